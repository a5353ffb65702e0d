"""The closed loop on trains whose energy is short, frozen or taken from a wire, against their own plans."""

import numpy as np
import pytest
from lines import FRICTIONLESS, assert_safe, line

import hydrail

H2 = {"train": {"base": "regional-h2"}}


def driven_and_planned(scenario):
    result = hydrail.run(scenario)
    assert_safe(result)
    return result, hydrail.plan(scenario, step_m=200)


def test_a_tank_that_strands_the_rule_is_rationed_to_the_end_of_the_line():
    scenario = line({"train.fuel_cell.tank_kg": 0.8, "initial.soc": 0.21}, gradients=[(0, 2)])
    result, plan = driven_and_planned(scenario)
    assert result.summary["gave_way"] == ["timetable"]
    assert result.summary["tank_left_kg"] > 0
    assert result.summary["journey_time_s"] == pytest.approx(plan.summary["journey_time_s"], rel=0.1)
    flat_out = hydrail.run(scenario, controller="rule").summary
    assert flat_out["tank_left_kg"] < 1e-4


def test_a_battery_that_is_short_of_range_arrives_late_within_its_window():
    battery = {"train": {"base": "regional-battery"}, "train.battery.capacity_kwh": 200}
    scenario = line(battery | {"initial.soc": 0.19, "service.end_soc": 0.1}, gradients=[(0, 4)])
    result, plan = driven_and_planned(scenario)
    assert result.summary["gave_way"] == plan.summary["gave_way"] == ["timetable"]
    assert result.summary["journey_time_s"] == pytest.approx(plan.summary["journey_time_s"], rel=0.1)


def test_a_frozen_pack_is_driven_as_planned_and_running_stacks_are_not_chilled():
    frozen = {"weather.ambient_c": -25, "initial.battery_temperature_c": -25}
    result, plan = driven_and_planned(line(H2 | frozen, length=8000, stops=[4000]))
    excess = result.summary["hydrogen_corrected_kg"] / plan.summary["hydrogen_corrected_kg"] - 1
    assert -0.002 < excess < 0.02
    assert result["trace"]["stack_temperature_c"].min() > 55


def test_a_bimode_train_burns_nothing_under_a_cheaper_wire():
    result = hydrail.run(line({"train": {"base": "regional-bimode"}, "route.wire": [[0, 2000]]}, length=2000))
    assert_safe(result)
    assert result.summary["hydrogen_kg"] < 1e-3


def test_under_the_wire_the_rule_charges_for_the_climb_beyond_it_with_15_percent_to_spare():
    lossless = {"train.motor.efficiency": 1, "train.auxiliary_kw": 0, "train.length_m": 0}
    battery = {"train.fuel_cell.stacks": 0, "train.pantograph.max_power_kw": 2000, "route.wire": [[0, 1500]]}
    route = {"length": 2500, "gradients": [(0, 0), (1500, 20)], "limits": [(0, 50)]}
    trace = hydrail.run(line(FRICTIONLESS | lossless | battery, **route), controller="rule")["trace"]
    charged_kwh = 220 * (np.interp(1500, trace["position_m"], trace["soc"]) - 0.6)
    assert charged_kwh == pytest.approx(1.15 * 118e3 * 9.80665 * 20 / 3.6e6, rel=0.02)
