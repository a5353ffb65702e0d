"""Journeys on which the MPC could lose to a simpler controller, run empty, or beat its own bound."""

from pathlib import Path

import pytest
from lines import assert_safe, line

import hydrail
from benchmarks import random_powertrains

CASES = Path(__file__).parents[1] / "cases" / "answers"


def case(name, changes=None):
    return hydrail.load(CASES / f"{name}.toml", changes)


def run(name, changes=None):
    result = hydrail.run(case(name, changes))
    assert_safe(result)
    return result


def test_the_rule_stays_for_the_charge_that_a_late_train_needs_flat_out():
    summary = run("leaves-charger-short", {"controller.kind": "rule"}).summary
    assert 0.1 < summary["min_soc"] < 0.112  # above the floor, by no more than a tenth of the 0.12 that it left with


def test_a_battery_train_stays_at_its_charger_until_it_can_arrive():
    result = run("leaves-charger-short")
    planned = hydrail.plan(case("leaves-charger-short"))["stops"]["departure_s"][1]
    assert planned == pytest.approx(310, abs=5)
    assert planned < result["stops"]["departure_s"][1] < planned + 60
    assert result.summary["min_soc"] > 0.1


def test_a_train_with_charge_enough_leaves_its_charger_on_time():
    stops = run("leaves-charger-short", {"initial.soc": 0.3})["stops"]
    assert stops["departure_s"][1] == pytest.approx(210, abs=0.01)


def test_a_station_holds_a_train_for_as_long_as_it_asks():
    plant = hydrail.Plant(line({"disturbances.dwell.stop": 0, "disturbances.dwell.extra_s": 2}))
    measured = plant.reset()
    while measured.doors_open:
        measured = plant.step(hydrail.Command(motor_force_n=50e3, stay=measured.time_s < 7))
    assert plant.result()["stops"]["departure_s"][0] == 7


def test_a_battery_train_takes_what_it_will_need_beyond_its_horizon():
    # Charge is dear only for its wear, so a price alone leaves open how much of it to take at the one charger.
    changes = {"train": {"base": "regional-battery"}, "controller.objective": "cost", "controller.horizon_m": 500}
    changes |= {"initial.soc": 0.12, "service.end_soc": 0.1, "stops.1.charger_kw": 1000, "stops.1.dwell_s": 400}
    result = hydrail.run(line(changes, length=7000, stops=[500], gradients=[(0, 0), (600, 20), (5000, -20)]))
    assert_safe(result)
    assert result.summary["gave_way"] == []
    assert result.summary["min_soc"] == pytest.approx(0.103, abs=0.002)


@pytest.mark.parametrize("name", ["cost-stack-never-stops", "cost-dearer-than-hydrogen", "hindsight-no-bound"])
def test_under_the_cost_objective_a_run_is_just_over_hindsight(name):
    hindsight = hydrail.plan(case(name), hindsight=True).summary
    summary = run(name).summary
    assert summary["stack_starts"] == hindsight["stack_starts"] == 0
    assert hindsight["score"] < summary["score"] < 1.03 * hindsight["score"]


def test_a_train_whose_regeneration_fades_does_not_creep_on_at_the_foot_of_a_descent():
    summary = hydrail.run(random_powertrains.scenario(143) | {"disturbances": []}).summary
    assert summary["max_late_s"] < 1


def test_the_cost_objective_costs_no_more_than_the_hydrogen_objective():
    by_hydrogen = run("cost-dearer-than-hydrogen", {"controller.objective": "hydrogen"}).summary
    assert run("cost-dearer-than-hydrogen").summary["cost_total"] <= by_hydrogen["cost_total"]


def test_a_start_is_made_only_where_it_saves_its_price():
    changes = {"train": {"base": "regional-h2"}, "stops.1.dwell_s": 900, "train.fuel_cell.max_power_kw": 800}
    changes |= {"train.fuel_cell.min_power_kw": 80}
    free, dear = (line(changes | {"prices.stack_start": price}, length=6000, stops=[3000]) for price in (0, None))
    with_starts = hydrail.plan(free, step_m=300).summary
    without = hydrail.plan(dear, step_m=300).summary
    start_kg = 1000 * 200 / 5100 / 7.5  # a stack of 200 kW lasts for 5,100 starts
    assert (with_starts["stack_starts"] > 0, without["stack_starts"]) == (True, 0)
    assert 0 < without["hydrogen_kg"] - with_starts["hydrogen_kg"] < start_kg


def test_no_stack_is_started_for_a_short_outage():
    summary = run("short-outage-restart").summary
    assert (summary["stack_starts"], summary["gave_way"]) == (0, [])
    assert summary["cost_total"] < 4.2  # hindsight takes 3.6


def test_a_stack_is_started_for_an_outage_that_would_empty_the_battery():
    outage = [{"kind": "wire_outage", "from_m": 400, "to_m": 7000}]
    summary = run("short-outage-restart", {"disturbances": outage, "initial.soc": 0.25}).summary
    assert summary["stack_starts"] > 0
    assert summary["min_soc"] > 0.2


@pytest.mark.parametrize(("limit_kmh", "clears_s"), [(40, 150), (100, 55)])
def test_a_signal_that_clears_before_braking_is_due_costs_nothing(limit_kmh, clears_s):
    changes = {"route.speed_limits_kmh": [[0, limit_kmh]], "disturbances.signal.clears_s": clears_s}
    with_signal = run("signal-already-clear", changes).summary
    without = run("signal-already-clear", changes | {"disturbances": []}).summary
    assert with_signal["max_late_s"] < 0.5
    assert with_signal["score"] == pytest.approx(without["score"], rel=1e-3)


def test_a_low_jerk_limit_costs_no_time_at_a_stop():
    changes = {"train": {"base": "regional-h2"}, "train.max_jerk_mps3": 0.3, "timetable.margin_percent": 25}
    assert hydrail.run(line(changes, length=3000, limits=[(0, 60)])).summary["max_late_s"] < 0.6


def test_a_stack_is_started_where_only_that_meets_the_goals():
    changes = {"train": {"base": "regional-bimode"}, "route.wire": [[0, 500]], "initial.soc": 0.25}
    changes |= {"weather.ambient_c": 15, "timetable.margin_percent": 10}
    failure = {"kind": "stack_failure", "stacks": 4, "to_m": 600}
    scenario = line(changes, length=5000, gradients=[(0, 0), (600, 8), (4200, -4)], disturbances=[failure])
    summary = hydrail.run(scenario, test_delays=False).summary
    assert (summary["stack_starts"], summary["gave_way"]) == (1, [])


def test_with_a_large_pack_the_sequential_baseline_is_as_good_as_the_mpc():
    # Its losses hardly depend on the speed profile, so the order of the two plans does not matter.
    scenario = line({"train": {"base": "regional-h2"}}, stops=[2000])
    joint, in_turn = (hydrail.run(hydrail.load(scenario, {"controller.kind": kind})) for kind in ("mpc", "sequential"))
    assert in_turn.summary["score"] == pytest.approx(joint.summary["score"], rel=0.01)
