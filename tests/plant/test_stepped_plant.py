"""The plant as a controller meets it: one tick at a time."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import FRICTIONLESS, hold, line, true_train

import hydrail
from hydrail import Command
from hydrail.plant.plant import SteppedPlant
from hydrail.scenarios.journey.resolve import resolve

INERTIA = 118e3 * 1.05


def stepped(scenario):
    resolved = resolve(scenario)
    return SteppedPlant(resolved.scenario, resolved.journey)


def test_a_step_is_a_tick_and_its_meters_are_means_over_it():
    plant = stepped(line(FRICTIONLESS | {"simulation.steps_per_tick": 4}))
    first = plant.reset()
    after = plant.step(Command(motor_force_n=40e3))
    assert (first.time_s, first.next_stop, first.doors_open, first.at_rest) == (0, 1, False, True)
    assert (after.time_s, len(plant.rows())) == (0.5, 5)
    assert after.motor_force_n == pytest.approx(40e3)
    assert after.speed_mps == pytest.approx(40e3 / INERTIA * 0.5)


def test_a_reset_repeats_the_journey_with_the_same_noise():
    plant = stepped(line({"disturbances.sensor_noise.speed_kmh": 1}))
    journeys = []
    for _ in range(2):
        plant.reset()
        journeys.append([plant.step(Command(motor_force_n=40e3)).speed_mps for _ in range(20)])
    assert journeys[0] == journeys[1]


def test_a_train_that_is_never_driven_fails_and_takes_no_more_steps():
    plant = stepped(line())
    while not plant.done:
        plant.step(Command())
    assert "the controller does not move it on" in plant.failure
    with pytest.raises(RuntimeError, match="reset"):
        plant.step(Command())


def test_a_gust_adds_to_the_air_speed():
    train = true_train(line({"disturbances.wind.gust_mps": 8}), position=1000, speed=20)
    gust = train.environment.gusts(1000)
    row = hold(train, Command(), 1e-3, step=1e-3)
    assert abs(gust) > 1
    air_at_30_c = 288.15 / 303.15
    assert row.resistance == pytest.approx(1036 + 3.92 * 20 + 6.74 * air_at_30_c * (20 + gust) ** 2, rel=1e-3)


class IgnoresSignals:
    def __init__(self, journey):
        self.end = journey.calls[-1].position

    def command(self, measurement):
        if measurement.speed_mps**2 / (2 * 0.5) >= self.end - measurement.position_m:
            return Command(brake_force_n=0.5 * INERTIA)
        return Command(motor_force_n=50e3 * (measurement.speed_mps < 15))


def test_only_the_signals_passed_at_danger_are_counted():
    signals = [
        {"kind": "signal", "position_m": 300, "clears_s": 100},
        {"kind": "signal", "position_m": 600, "clears_s": 100},
        {"kind": "signal", "position_m": 900, "clears_s": 10},
    ]
    result = hydrail.run(line(length=1500, disturbances=signals), controller=IgnoresSignals)
    assert result.summary["signals_passed"] == 2


def test_a_signal_tells_when_it_clears_only_if_its_time_is_known():
    secret = {"kind": "signal", "position_m": 300, "clears_s": 100}
    told = {"kind": "signal", "position_m": 600, "clears_s": 150, "time_known": True}
    assert stepped(line(disturbances=[secret])).reset().signals_clear_s == ()
    measurement = stepped(line(disturbances=[secret, told])).reset()
    assert (measurement.signals_m, measurement.signals_clear_s) == ((300, 600), (math.inf, 150))


@pytest.mark.parametrize(("commanded", "reached"), [(30e3, 30e3), (1e9, 104.5e3)])
def test_the_motor_lags_by_its_time_constant(commanded, reached):
    train = true_train(line(FRICTIONLESS | {"disturbances.motor_lag.lag_s": 0.8}))
    hold(train, Command(motor_force_n=commanded), 2)
    assert train.motion.speed == pytest.approx(reached / INERTIA * (2 - 0.8 * (1 - math.exp(-2 / 0.8))), rel=1e-12)


def test_faded_regeneration_slows_the_train_exponentially():
    train = true_train(line(FRICTIONLESS | {"train.motor.regen_fade_kmh": 18}), speed=4)
    hold(train, Command(motor_force_n=-1e6), 10, step=0.05)
    assert train.motion.speed == pytest.approx(4 * math.exp(-104.5e3 / 5 / INERTIA * 10), rel=1e-4)


_WILD = st.floats(allow_nan=False) | st.floats(-2e5, 2e5)
_COMMANDS = st.builds(Command, _WILD, _WILD, _WILD, _WILD, heater_w=_WILD, radiator_w=_WILD, wire_w=st.none() | _WILD)


@settings(max_examples=40)
@given(st.lists(_COMMANDS, min_size=1, max_size=8), st.sampled_from([0, 0.8]))
def test_the_plant_stays_physical_under_wild_commands(commands, lag):
    changes = {"disturbances.motor_lag.lag_s": lag, "train.motor.regen_fade_kmh": 8}
    plant = stepped(line(changes, gradients=[(0, 15)]))
    for command in commands:
        for _ in range(6):
            plant.step(command)
    rows = np.array([astuple(row) for row in plant.rows()], float)
    _, position, speed, motor, brake, resistance, gravity, *_ = rows.T
    assert np.isfinite(rows).all()
    assert all(np.isfinite(column).all() for column in plant.train.powertrain.columns().values())
    assert abs(motor).max() <= 104.5e3
    assert 0 <= brake.min() <= brake.max() <= 135e3
    work = (motor - resistance - gravity)[:-1] * np.diff(position) - brake[:-1] * abs(np.diff(position))
    np.testing.assert_allclose(work, INERTIA / 2 * np.diff(speed**2), atol=1)
