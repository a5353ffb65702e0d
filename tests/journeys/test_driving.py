"""Safe and smooth driving when the line surprises the train."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import assert_safe, line

import hydrail
from benchmarks import random_scenarios
from benchmarks.cases import REAL_TRACKS, track
from hydrail.controller.realtime import timed_signal

TWO_LEGS = {"length": 3500, "stops": [1500], "limits": [(0, 100), (2400, 50), (2700, 100)]}
HILLS = [(0, 12), (900, -20), (2000, 8)]


class FlatOut:
    def __init__(self, journey):
        pass

    def force(self, measurement):
        return 1e9


def safely(scenario, **layers):
    result = hydrail.run(scenario, **layers)
    assert_safe(result)
    return result


def jerk(trace):
    """Between the mean accelerations of neighbouring rows, the standing ones included."""
    step = np.diff(trace["time_s"])
    if not trace["speed_kmh"].iloc[-2]:
        step[-1] = step.max()  # the train stands on after its trace ends, as it does at any other stop
    acceleration = np.diff(trace["speed_kmh"]) / 3.6 / step
    return abs(np.diff(acceleration) / ((step[1:] + step[:-1]) / 2)).max()


@pytest.mark.parametrize(("from_m", "load_t"), [(0, 0), (500, 0), (0, 25)])
def test_a_weak_brake_is_known_before_the_first_stop(from_m, load_t):
    weak = {"kind": "brake_derate", "factor": 0.3, "from_m": from_m}
    hurried = {
        "timetable.margin_percent": 2,
        "train.motor.max_regen_power_kw": 200,
        "disturbances.payload.extra_t": load_t,
    }
    result = safely(line(hurried, length=2500, gradients=[(0, -20)], disturbances=[weak]))
    assert result.summary["max_stop_error_m"] < 0.2


def test_a_frozen_pack_is_not_counted_on_for_braking():
    frozen = {"train.base": "regional-h2", "weather.ambient_c": -25, "initial.battery_temperature_c": -25}
    weak = {"train.brake.resistor_kw": 0, "train.brake.max_force_kn": 40, "train.battery.cell": "nmc"}
    safely(line(frozen | weak, length=1500), driver=FlatOut)


def test_a_low_limit_between_two_others_does_not_make_the_train_hurry():
    limits = [(0, 100), (600, 40), (1400, 30), (2000, 60)]
    scenario = line({"timetable.margin_percent": 2.5}, length=3000, limits=limits)
    best = hydrail.plan(scenario, step_m=25).summary["hydrogen_corrected_kg"]
    assert safely(scenario).summary["hydrogen_corrected_kg"] < 1.03 * best  # 1.047 with no nodes at the knees


def test_a_horizon_that_ends_just_short_of_a_planned_node_takes_that_nodes_prices():
    """One on this journey does. Held to the time of the node before, it would sprint and use 1% more."""
    mild = {"train.base": "regional-h2", "weather.ambient_c": 17, "initial.battery_temperature_c": 17}
    trace = safely(hydrail.load("branch", mild))["trace"]
    assert trace.query("20000 < position_m < 23000")["motor_force_kn"].max() < 10


def test_leaves_overrun_a_stop_unless_they_are_forecast():
    leaves = {"kind": "adhesion", "factor": 0.15, "from_m": 1200}
    scenario = line({"timetable.margin_percent": 2}, length=1500, disturbances=[leaves])
    assert hydrail.run(scenario).summary["max_stop_error_m"] > 20
    safely(hydrail.load(scenario, {"weather.adhesion_factor": 0.15}))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"train.max_jerk_mps3": 0.3},
        {"train.motor.regen_fade_kmh": 12},
        {"simulation.tick_s": 0.2},
        {"controller.kind": "rule"},
        {"controller.driver": "coasting"},
        {"disturbances.payload.extra_t": 10, "disturbances.dwell.stop": 1, "disturbances.dwell.extra_s": 0.3},
    ],
    ids=str,
)
def test_the_jerk_limit_holds_from_start_to_stop(changes):
    scenario = line({"train.max_jerk_mps3": 0.6} | changes, gradients=HILLS, **TWO_LEGS)
    result = safely(scenario)
    assert jerk(result["trace"]) <= scenario.train.max_jerk_mps3
    assert result.summary["max_late_s"] < 1.5
    assert result.summary["max_stop_error_m"] < 0.5


def test_the_jerk_limit_holds_at_a_signal():
    signal = {"kind": "signal", "position_m": 1200, "clears_s": 200}
    assert jerk(safely(line({"train.max_jerk_mps3": 0.6}, length=2500, disturbances=[signal]))["trace"]) <= 0.6


@pytest.mark.parametrize("seed", [3, 4])
def test_the_jerk_limit_holds_at_stops_with_noisy_sensors(seed):
    noise = {"kind": "sensor_noise", "speed_kmh": 0.5, "odometry_percent": 1}
    changes = {"train.base": "regional-h2", "train.max_jerk_mps3": 0.6, "seed": seed}
    scenario = line(changes, length=1400, stops=[700], limits=[(0, 80)], gradients=HILLS[:2], disturbances=[noise])
    assert safely(scenario).summary["max_jerk_mps3"] <= 0.6


def test_a_lagging_motor_does_not_carry_the_train_over_a_limit():
    changes = {"disturbances.motor_lag.lag_s": 0.8, "timetable.margin_percent": 2}
    scenario = line(changes, length=1000, gradients=HILLS[:1], limits=[(0, 30), (600, 60)])
    assert safely(scenario).summary["max_overspeed_kmh"] < 0.1


def test_a_motor_that_stops_lagging_is_not_made_to_hunt():
    lag = {"kind": "motor_lag", "lag_s": 2, "to_m": 500}
    trace = safely(line({"timetable.margin_percent": 2}, length=1500, limits=[(0, 40)], disturbances=[lag]))["trace"]
    assert trace[trace["position_m"].between(700, 1300)]["motor_force_kn"].diff().abs().max() < 10


@pytest.mark.parametrize("name", REAL_TRACKS.values())
@pytest.mark.parametrize("changes", [{"train.max_jerk_mps3": 0.6}, {"disturbances.motor_lag.lag_s": 0.8}], ids=str)
def test_the_real_lines_are_kept_with_a_jerk_limit_or_a_lagging_motor(shared, name, changes):
    summary = safely(track(name, changes)).summary
    assert summary["gave_way"] == []
    assert summary["max_late_s"] < 2
    assert summary["max_stop_error_m"] < 0.5
    assert summary["max_jerk_mps3"] <= changes.get("train.max_jerk_mps3", math.inf)


def at_red(**signal):
    signal = {"kind": "signal", "position_m": 4032, "clears_s": 338} | signal
    limits = [(0, 160), (2180, 100), (7080, 40)]
    return line({"timetable.margin_percent": 10}, length=7720, limits=limits, disturbances=[signal])


def test_told_of_a_red_signal_the_train_eases_off_by_regeneration():
    result = safely(at_red())
    assert json.loads(json.dumps(result.summary))["signals_passed"] == 0
    trace = result["trace"]
    approach = trace[trace["position_m"].between(2100, 4028)]
    at_half_the_service_rate = 3.6 * math.sqrt(2 * 0.4 * (4032 - 3500))
    assert np.interp(3500, trace["position_m"], trace["speed_kmh"]) == pytest.approx(at_half_the_service_rate, abs=3)
    assert approach["brake_force_kn"].max() < 1


def test_with_its_time_and_enough_notice_a_signal_is_passed_as_it_clears():
    result = safely(at_red(time_known=True, notice_m=4100))
    trace, best = result["trace"], hydrail.plan(result.scenario, hindsight=True).summary
    assert 338 <= np.interp(4032, trace["position_m"], trace["time_s"]) < 339
    assert result.summary["max_late_s"] < best["max_late_s"] + 1
    assert result.summary["hydrogen_corrected_kg"] < 1.03 * best["hydrogen_corrected_kg"]


@pytest.mark.parametrize("notice", [700, 1400, 1600, 2000, 2400])
def test_with_its_time_and_short_notice_no_plan_claims_time_that_it_does_not_take(notice):
    assert safely(at_red(time_known=True, notice_m=notice)).summary["slack_solves"] == 0


@settings(max_examples=200)
@given(distance=st.floats(1, 2000), time_left=st.floats(0.5, 200), speed=st.floats(0, 30))
def test_holding_the_allowed_acceleration_and_then_braking_just_reaches_a_timed_signal(distance, time_left, speed):
    hold, braking = 1.5, 0.5
    most = timed_signal.most_acceleration(
        distance=distance, time_left=time_left, speed=speed, hold=hold, braking=braking
    )
    time = np.linspace(0, time_left, 20_001)
    speeds = np.maximum(speed + most * np.minimum(time, hold) - braking * np.maximum(time - hold, 0), 0)
    assert np.trapezoid(speeds, time) == pytest.approx(distance, rel=0.01, abs=0.05)


@pytest.mark.parametrize("changes", [{}, {"train.max_jerk_mps3": 0.6}, {"disturbances.motor_lag.lag_s": 0.8}], ids=str)
def test_a_driver_who_asks_for_everything_is_kept_safe(changes):
    surprises = [
        {"kind": "signal", "position_m": 700, "clears_s": 90, "time_known": True},
        {"kind": "signal", "position_m": 3000, "clears_s": 400},
        {"kind": "speed_restriction", "from_m": 2000, "to_m": 2100, "limit_kmh": 30},
    ]
    safely(line(changes, gradients=HILLS, disturbances=surprises, **TWO_LEGS), driver=FlatOut)


def test_a_price_on_lateness_saves_more_hydrogen_than_the_seconds_are_worth():
    late = line(length=3000, disturbances=[{"kind": "dwell", "stop": 0, "extra_s": 40}])
    hurried, priced = (safely(hydrail.load(late, {"controller.lateness_g_per_s": g})).summary for g in (None, 3))
    seconds = priced["max_late_s"] - hurried["max_late_s"]
    assert seconds > 3
    assert 1000 * (hurried["hydrogen_corrected_kg"] - priced["hydrogen_corrected_kg"]) > 3 * seconds


def test_the_coasting_driver_is_on_time_and_coasts():
    scenario = line({"controller.kind": "rule"}, length=6000, limits=[(0, 120)])
    cruising, coasting = safely(scenario), safely(hydrail.load(scenario, {"controller.driver": "coasting"}))
    moving = coasting["trace"].query("speed_kmh > 30")
    assert (moving["motor_force_kn"].abs() < 0.5).mean() > 0.15
    assert coasting.summary["max_late_s"] < 1
    assert coasting.summary["motor_energy_kwh"] < cruising.summary["motor_energy_kwh"]


def test_through_an_outage_the_journey_plan_is_followed_at_little_cost():
    clear = line(length=6000, stops=[1500, 3500])
    outage = safely(hydrail.load(clear, {"disturbances.solver_outage.from_m": 1000})).summary
    assert outage["fallbacks"] > 10
    assert outage["hydrogen_corrected_kg"] < 1.02 * safely(clear).summary["hydrogen_corrected_kg"]


@pytest.mark.parametrize("seed", range(6))
def test_random_scenarios_are_driven_safely(seed):
    safely(random_scenarios.with_forecast(random_scenarios.scenario(seed)))
