"""The layers of a tick, each alone, against known answers."""

import math
from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import FRICTIONLESS, line

from hydrail import Measurement
from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.estimation.covariance import Covariance, PerState
from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.estimation.motion_filter import MotionFilter
from hydrail.controller.realtime.brake_blending import BrakeBlending, MotorBudget
from hydrail.controller.realtime.jerk import JerkLimiter
from hydrail.controller.realtime.standstill import Standstill
from hydrail.controller.realtime.supervisor import AllowedMotion, Supervisor
from hydrail.controller.realtime.tracker import Tracker
from hydrail.scenarios.journey.resolve import resolve

MASS, INERTIA = 118e3, 118e3 * 1.05
AMPLE = MotorBudget(most_drawn=1e7, most_stored=1e7)


def journey(changes=None, **route):
    return resolve(line(FRICTIONLESS | (changes or {}), **route)).journey


def state(position, speed, time=0.0, soc=0.6):
    return Estimate(time, position, speed, soc, temperature=30.0, mass=MASS, extra_resistance=0.0, auxiliary=60e3)


def reading(position, speed, time=0.0, **more):
    meters = {"motor_force_n": 0.0, "brake_force_n": 0.0, "at_rest": not speed} | more
    return Measurement(time, position, speed, soc=0.6, temperature_c=30.0, next_stop=1, **meters)


def supervised(force, position, speed, *, position_sd=0.0, **route):
    """The acceleration that the supervisor makes of a force, on a level line of 4 km."""
    trip = journey(**route)
    estimator = Estimator(trip)
    estimator.motion.position_sd = position_sd
    supervisor = Supervisor(trip, estimator)
    snapshot = supervisor.survey(reading(position, speed), state(position, speed))
    return supervisor.supervise(force, snapshot).force / INERTIA


def test_the_supervisor_leaves_a_safe_force_alone():
    assert supervised(30e3, 1000, 15) == pytest.approx(30e3 / INERTIA)


def test_the_supervisor_brakes_along_the_curve_to_the_mark():
    assert supervised(1e5, 4000 - 8**2 / (2 * 0.8), 8) == pytest.approx(-0.8, abs=0.01)


def test_the_supervisor_holds_a_limit():
    assert supervised(1e5, 1000, 99.99 / 3.6) == pytest.approx(0, abs=1e-6)


def test_a_doubtful_position_brakes_as_if_the_train_were_three_deviations_further_on():
    doubtful = supervised(1e5, 3945, 8, position_sd=2)
    assert doubtful == pytest.approx(supervised(1e5, 3951, 8))
    assert doubtful < supervised(1e5, 3945, 8) - 0.1


def test_a_doubtful_position_keeps_to_a_limit_that_may_not_have_ended():
    limits = [(0, 36), (1000, 100)]
    just_clear = 1000 + 46.6 + 5
    assert supervised(5e4, just_clear, 9.99, limits=limits) > 0.3
    assert supervised(5e4, just_clear, 9.99, limits=limits, position_sd=3) < 0.01


def test_a_train_that_rolls_back_waits_twice_as_long_each_time():
    standstill = Standstill(0.5)
    speeds = {0: -0.5, 4.5: 0, 5: 0, 6: -0.5, 15.5: 0, 16: 0}
    assert [standstill.must_hold(*each) for each in speeds.items()] == [True, True, False, True, True, False]


@pytest.mark.parametrize(("doors_open", "steps"), [(False, 1.5), (True, 1.0)])
def test_a_ramp_does_not_count_on_a_tick_in_which_a_station_may_have_held_the_train(doors_open, steps):
    limiter = JerkLimiter(journey({"train.max_jerk_mps3": 0.6}))
    for speed, measured in [(0, reading(0, 0, doors_open=doors_open)), (0.1, reading(0, 0.1))]:
        snapshot = SimpleNamespace(now=state(0, speed), measured=measured, to_halt=4000)
        acceleration = limiter.limit(1.0, snapshot, allowed=1.0, metered=0.0)
    assert acceleration == pytest.approx(steps * 0.85 * 0.6 * 0.5)


def level_plan(speed, force=0.0):
    nodes = np.array([0.0, 2000.0, 4000.0])
    return Tracker(journey(), position=nodes, squared_speed=np.full(3, speed**2), work=np.full(2, 2000 * force))


def test_on_its_plan_the_tracker_gives_the_planned_force():
    assert level_plan(20, 3e3).force(0, state(500, 20), 3500) == pytest.approx(3e3, rel=1e-3)


def test_the_tracker_closes_a_gap_in_the_tracking_time():
    assert level_plan(20).force(0, state(500, 19.9), 3500) == pytest.approx(INERTIA * 0.1 / 25, rel=0.01)


def test_the_tracker_lets_a_hump_within_an_interval_slow_the_train():
    hump = journey({"train.length_m": 0}, gradients=[(0, 2), (1000, -2), (2000, 0)])
    tracker = Tracker(hump, position=np.array([0.0, 2000.0]), squared_speed=np.full(2, 625.0), work=np.zeros(1))
    coasting = math.sqrt(625 - 2 * 9.80665 / 1.05 * 2)
    assert tracker.force(0, state(1000, coasting), 3000) == pytest.approx(0, abs=1)


def blended(force, speed, budget=AMPLE, changes=None):
    trip = journey({"train.brake.lag_s": 0, "train.motor.efficiency": 0.9} | (changes or {}))
    return BrakeBlending(trip, Estimator(trip)).blend(AllowedMotion(force, speed), math.inf, budget, state(0, speed))


def test_braking_regenerates_first_and_adds_friction_beyond_the_motors_power():
    assert astuple(blended(-30e3, 20))[:2] == pytest.approx((-30e3 + 27, 27))  # the touch that tests the brake
    assert astuple(blended(-60e3, 20))[:2] == pytest.approx((-42.5e3, 17.5e3))


def test_power_that_cannot_be_stored_goes_to_the_friction_brake():
    assert astuple(blended(-30e3, 20, replace(AMPLE, most_stored=180e3)))[:2] == pytest.approx((-10e3, 20e3))


def test_a_train_that_has_all_but_stopped_is_braked_by_friction_alone():
    fading = {"train.motor.regen_fade_kmh": 3.6, "train.motor.max_regen_force_kn": 100}
    assert astuple(blended(-3e3, 0.001, changes=fading))[:2] == pytest.approx((-100, 2900))


def test_a_lagging_motor_is_asked_for_more_than_its_regenerative_power():
    trip = journey({"train.brake.lag_s": 0, "train.motor.max_regen_force_kn": 100})
    estimator = Estimator(trip)
    before, after = (reading(0, 20, motor_force_n=force) for force in (40e3, 20e3))
    estimator.limits.motor.learn(0.0, before, after, speed=20)  # half of a cut is left after a tick
    forces = BrakeBlending(trip, estimator).blend(AllowedMotion(-42.5e3, 20), math.inf, AMPLE, state(0, 20))
    assert forces.motor == pytest.approx(2 * -42.5e3, rel=1e-3)


def test_at_a_limit_the_tracker_regenerates_no_more_than_a_plan_that_brakes_by_friction():
    z = np.full(2, 400.0)
    position = np.array([0.0, 2000.0])
    tracker = Tracker(
        journey(), position=position, squared_speed=z, work=np.full(1, -4e7), most_regen=lambda _: 6e4, ceiling=z
    )
    assert tracker.most_regen(0, state(1000, 20)) == 6e4


def test_traction_gives_way_to_the_dc_link():
    assert blended(40e3, 20, replace(AMPLE, most_drawn=400e3)).motor == pytest.approx(18e3)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(-1, 1), st.floats(0.01, 2)), min_size=1, max_size=6))
def test_the_scalar_covariance_is_the_matrix_one(steps):
    noise, start = PerState(0.1, 0.2, 0.3, 0.4), PerState(1.0, 2.0, 3.0, 4.0)
    scalar, matrix = Covariance(start), np.diag(astuple(start))
    for by_mass, by_drag, variance in steps:
        jacobian = np.diag([1, 1, 1, 0.9])
        jacobian[0, 1:] = by_mass, by_drag, by_drag
        matrix = jacobian @ matrix @ jacobian.T + np.diag(astuple(noise))
        gain = matrix[0] / (matrix[0, 0] + variance)
        matrix -= np.outer(gain, matrix[0])
        scalar.predict(by_mass, by_drag, 0.9, noise)
        assert astuple(scalar.observe_speed(variance)) == pytest.approx(gain, abs=1e-9)


def accelerated(mass, delay_ticks=0):
    """The motion filter, after 50 kN have pushed this mass for 10 s and the train has coasted for as long."""
    motion, inertia = MotionFilter(journey()), mass + 0.05 * MASS
    speeds = 50e3 / inertia * np.minimum(np.arange(41) * 0.5, 10)
    positions = np.r_[0, np.cumsum(speeds[1:] + speeds[:-1]) / 4]
    for tick in range(41):
        read = max(tick - delay_ticks, 0)
        meters = {"motor_force_n": 50e3 * (0 < tick <= 20), "at_rest": not tick, "age_s": (tick - read) / 2}
        motion.update(reading(positions[read], speeds[read], tick / 2, **meters))
    return motion, positions[-1]


def test_the_motion_filter_finds_the_mass_from_force_and_acceleration():
    assert accelerated(130e3)[0].mass == pytest.approx(130e3, rel=0.005)


def test_the_motion_filter_carries_a_late_reading_forward():
    motion, position = accelerated(MASS, delay_ticks=4)
    assert motion.position == pytest.approx(position, abs=0.01)
