"""The kinds of case that break train simulators and controllers."""

import numpy as np
import pytest
from lines import assert_balanced, assert_safe, line

import hydrail

CLIMB = {"length": 2400, "gradients": [(0, 0), (1000, 40), (1700, 0)], "stops": [1400]}
DESCENT = {"length": 8000, "gradients": [(0, -25)]}


def safely(scenario):
    result = hydrail.run(scenario)
    assert_safe(result)
    return result


def between(result, start, end):
    trace = result["trace"]
    return trace[trace["position_m"].between(start, end)]


def test_a_train_that_cannot_restart_on_a_climb_says_where_and_by_how_much():
    result = hydrail.run(line({"train.motor.max_force_kn": 44}, **CLIMB))
    missing = 118 * 9.80665 * 0.04 + 1.036 - 44
    assert not result.summary["completed"]
    assert f"stalls at 1400 m: it lacks {missing:.1f} kN" in result.summary["failure"]
    assert result["trace"]["speed_kmh"].iloc[-1] == 0
    assert hydrail.check(result.scenario)["minimum_time_s"] is None
    assert_balanced(result)


def test_a_train_that_can_just_restart_on_a_climb_does():
    result = safely(line({"train.motor.max_force_kn": 49}, **CLIMB))
    assert result["trace"]["speed_kmh"].min() >= 0


def test_an_unknown_load_can_stall_the_train():
    summary = hydrail.run(line({"train.motor.max_force_kn": 49, "disturbances.payload.extra_t": 15}, **CLIMB)).summary
    assert "it lacks 4.2 kN" in summary["failure"]


def test_a_long_descent_with_a_full_battery():
    summary = safely(line({"initial.soc": 0.8}, **DESCENT)).summary
    assert summary["max_soc"] <= 0.8 + 1e-9
    assert summary["gave_way"] == []
    assert summary["energy_kwh"]["friction_brake"] + summary["energy_kwh"]["resistor"] > 30


def test_brakes_that_fail_on_a_descent_show_the_overspeed():
    weak = {"initial.soc": 0.8, "train.brake.resistor_kw": 50}
    weak |= {"disturbances.brake_derate.factor": 0.03, "disturbances.brake_derate.from_m": 1000}
    result = hydrail.run(line(weak, length=6000, gradients=[(0, -30), (3000, 10)], limits=[(0, 60)]))
    assert_balanced(result)
    assert result.summary["max_overspeed_kmh"] == pytest.approx(result["trace"]["speed_kmh"].max() - 60)
    assert result.summary["max_overspeed_kmh"] > 10
    assert "speed limit" in result.summary["gave_way"]


def test_brakes_that_cannot_hold_a_loaded_train_at_a_stop_are_named():
    weak = [{"kind": "brake_derate", "factor": 0.3}, {"kind": "payload", "extra_t": 35}]
    fading = {"train.motor.regen_fade_kmh": 5, "controller.kind": "rule"}
    result = hydrail.run(line(fading, length=400, gradients=[(0, -30)], disturbances=weak))
    assert "rolls on past S1 at 400 m: its brakes do not hold it" in result.summary["failure"]


def test_a_long_train_keeps_a_short_restriction_until_its_tail_is_clear():
    result = safely(line({"train.length_m": 200}, limits=[(0, 100), (2000, 30), (2050, 100)]))
    assert between(result, 2000, 2250)["speed_kmh"].between(25, 30).all()


def test_a_descent_into_a_low_limit_neither_stops_nor_hunts():
    result = safely(line(gradients=[(0, -30)], limits=[(0, 100), (2000, 20), (3000, 60)]))
    slow = between(result, 2020, 3000)
    assert slow["speed_kmh"].between(19, 20).all()
    assert abs(np.diff(slow["speed_kmh"])).sum() < 2


@pytest.mark.parametrize("kind", ["mpc", "sequential", "open-loop"])
def test_a_slow_train_gets_over_a_hump_inside_one_interval(kind):
    changes = {"controller.kind": kind, "controller.journey_step_m": 1000, "timetable.margin_percent": 40}
    humps = [(0, -7), (140, 20), (280, -26), (660, 22), (940, 13), (1060, -8)]
    result = safely(line(changes, length=1200, gradients=humps, limits=[(0, 30)]))
    assert between(result, 50, 1150)["speed_kmh"].min() > 8


@pytest.mark.parametrize(
    "scenario",
    [
        line({"controller.horizon_m": 150, "controller.resolve_every_m": 50}),
        line(length=800, stops=range(100, 800, 100)),
        line(
            gradients=[(0, 0), *((1000 + step / 10, 30 * (-1) ** step) for step in range(50)), (1005, 2)],
            limits=[(0, 100), (2000, 60), (2000.1, 100), (2000.2, 50), (2000.3, 100)],
        ),
        line({"controller.latency_s": 2}, stops=[2000]),
        line({"train.brake.lag_s": 3}, stops=[2000]),
        line({"train.fuel_cell.ramp_kw_per_s": 4}, stops=[2000]),
        line({"route.curves": [[500, 400], [1500, 0]], "route.tunnels": [[2000, 3000, 2]]}),
    ],
    ids=[
        "short horizon",
        "close stops",
        "tiny sections",
        "latency",
        "slow brake",
        "slow fuel cell",
        "curve and tunnel",
    ],
)
def test_awkward_lines_and_trains_are_driven_on_time(scenario):
    summary = safely(scenario).summary
    assert summary["max_stop_error_m"] < 0.5
    assert (summary["gave_way"], summary["fallbacks"]) == ([], 0)


@pytest.mark.parametrize("bias", [-1.5, 1.5])
def test_a_measured_speed_under_zero_or_over_the_limit(bias):
    sensor = {"kind": "sensor_noise", "speed_kmh": 0.5, "speed_bias_kmh": bias}
    summary = safely(line({"timetable.margin_percent": 3}, limits=[(0, 60)], disturbances=[sensor])).summary
    assert summary["fallbacks"] == 0


def test_a_start_over_the_temperature_cap_cools_down():
    result = safely(line({"initial.battery_temperature_c": 36}, stops=[2000]))
    assert result.summary["fallbacks"] == 0
    assert result.summary["max_battery_temperature_c"] < 36.2
    assert result["trace"]["battery_temperature_c"].iloc[-1] < 35.6


def test_a_start_under_the_charge_window_charges_up():
    summary = safely(line({"initial.soc": 0.18, "timetable.margin_percent": 40})).summary
    assert summary["fallbacks"] == 0
    assert summary["min_soc"] >= 0.18 - 1e-9
    assert summary["final_soc"] > 0.195


@pytest.mark.parametrize(("times", "late_share"), [(0.9, 0.1), (1.0, 0.0), (3.0, 0.0)])
def test_timetables_from_impossible_to_idle(times, late_share):
    scenario = line({"timetable.margin_percent": 100 * (times - 1)})
    summary, facts = safely(scenario).summary, hydrail.check(scenario)
    assert summary["max_late_s"] == pytest.approx(late_share * facts["minimum_time_s"], abs=2)
    assert (summary["fallbacks"], summary["slack_solves"]) == (0, 0)
    assert any("cannot be kept from S0 to S1" in note for note in summary["notes"]) == (times < 1)
    assert ("timetable" in facts["gave_way"]) == (times < 1)


@pytest.mark.parametrize("start", [0, 600])
def test_no_solver_for_kilometres_into_a_stop(start):
    outage = {"kind": "solver_outage", "from_m": start, "to_m": 6500}
    result = safely(line(length=9000, stops=[6000], disturbances=[outage]))
    solves = result["solves"]
    assert (solves["fallback"] == solves["position_m"].between(start, 6500)).all()
    assert result.summary["fallbacks"] == (solves["status"] == "outage").sum() > 15
    assert result.summary["gave_way"] == []


def test_a_tank_that_is_too_small_is_named():
    summary = safely(line({"train.fuel_cell.tank_kg": 0.2})).summary
    assert (summary["gave_way"], "raise train.fuel_cell.tank_kg" in summary["notes"][0]) == (["end charge"], True)


def test_a_start_under_a_walking_pace_limit_is_brisk():
    summary = safely(line({"train.brake.lag_s": 2}, length=1000, limits=[(0, 5), (60, 25)])).summary
    assert summary["gave_way"] == []


@pytest.mark.parametrize("kind", ["mpc", "rule"])
def test_a_slow_descent_holds_its_speed(kind):
    changes = {"controller.kind": kind, "timetable.margin_percent": 3}
    result = safely(line(changes, length=2500, gradients=[(0, -30)], limits=[(0, 50), (800, 15)]))
    assert between(result, 850, 2400)["speed_kmh"].min() > 13.5
    assert result.summary["max_late_s"] < 2


def test_a_plan_keeps_to_a_slow_fuel_cells_ramp_and_is_late_if_it_must_be():
    slow = {"train.fuel_cell.ramp_kw_per_s": 4, "train.battery.max_discharge_kw": 300, "timetable.margin_percent": 5}
    scenario = line(slow, length=1400)
    planned, driven = hydrail.plan(scenario).summary["max_late_s"], safely(scenario).summary["max_late_s"]
    assert planned > 2
    assert driven == pytest.approx(planned, abs=2)


def test_an_empty_tank_ends_the_journey_with_its_remedy():
    result = hydrail.run(line({"train.fuel_cell.tank_kg": 0.05, "initial.soc": 0.21}, gradients=[(0, 10)]))
    assert not result.summary["completed"]
    assert "tank_kg" in result.summary["failure"]
    position = result["trace"]["position_m"]
    assert position.iloc[-1] > position.max() - 10, "a train without power is held, not left to roll back"
    assert result["trace"]["speed_kmh"].iloc[-1] == 0
