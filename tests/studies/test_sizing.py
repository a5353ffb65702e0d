"""Sizing as a sweep, ranking by cost, and a battery that is too small to reach its wire."""

import re

import pandas as pd
import pytest
from lines import line

import hydrail
from hydrail.studies.brief.cases import cases_of
from hydrail.studies.reports import describe
from hydrail.studies.robustness import sizing

CAPACITY = "train.battery.capacity_kwh"
POWER = "train.fuel_cell.max_power_kw"
H2 = {"train": {"base": "regional-h2"}, "weather.ambient_c": 17, "initial.battery_temperature_c": 25}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sizing")


@pytest.fixture(scope="module")
def swept(folder):
    scenario = line(H2 | {"controller.objective": "cost"}, length=3000)
    return hydrail.study(scenario, sweep={CAPACITY: [10, 150, 1000]}, workers=1, out=folder)


def test_the_cheapest_design_that_meets_the_requirements_is_named_and_stored(swept, folder):
    table = swept["sizing"].set_index(CAPACITY)
    assert table["feasible"].tolist() == [False, True, True]
    assert table.loc[10, "missed"]
    assert table.loc[1000, "cost_total"] > table.loc[150, "cost_total"]
    cheapest = swept.summary["sizing"]["cheapest"]
    assert cheapest["values"] == {CAPACITY: 150}
    assert hydrail.run(folder / "cheapest.toml").summary["cost_total"] == cheapest["cost_total"]


def test_a_weak_design_gets_no_more_time(swept):
    own = hydrail.check(swept.scenario)["journey_time_s"]
    assert {hydrail.check(each)["journey_time_s"] for each in swept.scenarios.values()} == {own}


def test_a_study_ranks_by_the_scenarios_objective(swept):
    assert (swept.summary["ranked_by"], swept.summary["score_unit"]) == ("score", "cost")
    assert not any("hydrogen" in each["reason"] for each in swept.summary["worst"])


def test_a_design_that_fails_one_draw_is_not_the_cheapest():
    runs = pd.DataFrame(
        {"controller": "mpc", "case": [0, 0, 1, 1], POWER: [200, 200, 400, 400], "cost_total": [1.0, 1.0, 2.0, 4.0]}
    ).assign(
        passed=[True, False, True, True], missed=["", "end_charge", "", ""], completed=True, violation=[0, 1, 0, 0]
    )
    runs[["cost_energy", "cost_wear", "hydrogen_corrected_kg", "max_late_s"]] = 0.0
    runs["cost_per_year"] = 1000 * runs["cost_total"]
    cheapest = sizing.summary(sizing.designs(runs, [POWER]), [POWER])["cheapest"]
    assert (cheapest["values"], cheapest["cost_total"]) == ({POWER: 400}, 3)
    assert sizing.summary(sizing.designs(runs[:2], [POWER]), [POWER])["cheapest"] is None


def test_the_cheapest_design_passes_in_every_condition_and_the_others_say_by_how_much_they_miss():
    wind = "disturbances.wind.headwind_mps"
    scenario = line({"controller.kind": "rule"}, length=1500)
    found = hydrail.study(
        scenario,
        sweep={POWER: [400, 90, 300], wind: [12, 0]},
        controllers={"usual": {}, "loaded": {"disturbances.auxiliary.extra_kw": 60}},
        workers=1,
    )
    runs = found["runs"]
    table = found["sizing"].set_index(POWER)
    assert table["feasible"].to_dict() == {400: True, 90: False, 300: True}
    usual = runs.query("controller == 'usual'").groupby(POWER)["cost_total"].mean()
    assert table["cost_total"].to_dict() == pytest.approx(usual.to_dict())
    short = 0.6 - runs["final_soc"].min() - scenario.requirements.end_charge
    assert table.loc[90, "missed_by.end_charge"] == pytest.approx(short)
    assert table.loc[90, "worst_in"] == f"controller = loaded; {wind} = 12"
    best = table.loc[[400, 300], "cost_per_year"].idxmin()
    cheapest = found.summary["sizing"]["cheapest"]
    assert (cheapest["values"], cheapest["at_edge"]) == ({POWER: best}, [POWER] if best == 400 else [])
    assert found.scenarios["cheapest"].disturbances == ()
    page = describe(found)
    assert "with every headwind and every contender has fuel-cell power" in page.verdict.text
    assert f"end charge by {short:.3g}; worst with loaded and headwind 12" in page.words
    [maps] = [section.shown[0] for section in page.sections if section.title == "Sweep"]
    assert (maps.panels[0].x.names, maps.panels[0].y.names) == (["90", "300", "400"], ["0", "12"])


def test_a_design_is_costed_for_a_year_and_must_pass_new_aged_and_with_a_stack_failed():
    changes = {"controller.kind": "rule", "train.fuel_cell.stacks": 2, "train.duty_h_per_day": 24}
    changes |= {"prices.interest_percent": 5, "prices.fixed_per_year": 7000, "prices.battery_per_kwh": 600}
    scenario = line(changes | {"requirements.end_charge": 0.01}, length=1500)
    lives = {
        "new": {},
        "aged": {"disturbances.stack_ageing.efficiency_factor": 0.9},
        "failed": {"disturbances.stack_failure.stacks": 1},
    }
    found = hydrail.study(scenario, sweep={POWER: [220, 600]}, controllers=lives, workers=1)
    table = found["sizing"].set_index(POWER)
    journeys = 365.25 * 86_400 / hydrail.check(scenario)["journey_time_s"]
    price = 220 * 600 + 1000 * table.index.to_numpy()
    assert table["price_to_buy"].tolist() == price.tolist()
    year = journeys * found["runs"].query("controller == 'new'").set_index(POWER)["cost_total"] + 0.05 * price + 7000
    assert table["cost_per_year"].tolist() == pytest.approx(year.tolist())
    assert found["runs"].query("not passed")["controller"].tolist() == ["failed"]
    assert table["cheapest"].to_dict() == {220: False, 600: True}
    assert f"costs {year[600]:,.0f} a year and 732,000 to buy" in describe(found).verdict.text
    in_brief = [case.mean("cost_total") * case.journeys_a_year for case in cases_of(found, "sizes", 1, by_cost=True)]
    assert in_brief == pytest.approx(year.tolist())


def test_a_year_pays_for_the_batterys_ageing_off_duty_too():
    found = hydrail.plan(line(H2 | {"train.duty_h_per_day": 4}, length=1500)).summary
    besides_battery = found["cost_total"] - 220_000 * found["battery_life_used"]
    year = found["journeys_per_year"] * besides_battery + 220_000 / found["battery_life_years"]
    assert found["cost_per_year"] == pytest.approx(year, rel=1e-4)


def battery_train(capacity_kwh):
    """It climbs 300 m between two wires, which takes 98 kWh at the wheel for 120 t."""
    changes = {
        "train": {"base": "regional-battery", "battery": {"capacity_kwh": capacity_kwh}},
        "route.wire": [[0, 500], [20_500, 30_000]],
        "service.end_soc": 0.2,
        "weather.ambient_c": 17,
        "initial.battery_temperature_c": 25,
    }
    return line(changes, length=30_000, gradients=((0, 0), (500, 15), (20_500, 0)))


def test_check_says_where_a_battery_runs_out_before_the_next_wire():
    facts = hydrail.check(battery_train(100))
    assert not facts["possible"]
    assert "cannot reach the next wire at 20500 m" in facts["failure"]
    # Of the 80 kWh in its window, at most 70 reach the wheel. They lift 108 t by 240 m, which takes 16 km.
    assert 5000 < int(re.search(r"empty at (\d+) m", facts["failure"])[1]) < 16_500
    assert hydrail.check(battery_train(600))["gave_way"] == []


@pytest.mark.parametrize(
    ("kwh", "cause"), [(25, "the battery cannot reach the last stop"), (2, "battery is far too small")]
)
def test_a_plan_that_the_battery_cannot_supply_is_refused_for_that(kwh, cause):
    scenario = hydrail.load("starter", {"train.base": "regional-battery", "train.battery.capacity_kwh": kwh})
    with pytest.raises(hydrail.JourneyError, match=f"{cause}.*raise train.battery.capacity_kwh"):
        hydrail.plan(scenario, step_m=400)
