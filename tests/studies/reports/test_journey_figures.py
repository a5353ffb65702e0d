"""The figures that a run, a plan and a check show, each against arithmetic done here."""

import json

import numpy as np
import pytest
from lines import line

import hydrail
from hydrail.scenarios.files.overrides import change
from hydrail.studies.cli import printing
from hydrail.studies.journeys import check as checking
from hydrail.studies.reports.pages import describe
from hydrail.studies.results.judging import judge
from hydrail.studies.results.wording import score_parts

COOL = {"weather.ambient_c": 15, "initial.battery_temperature_c": 20}
MODULE = [[0.1, 0.46], [0.2, 0.54], [0.3, 0.55], [0.4, 0.545], [0.5, 0.53], [0.7, 0.5], [0.85, 0.475], [1, 0.45]]
TWO_MODULES = COOL | {
    "train.base": "regional-h2",
    "train.fuel_cell.stacks": 2,
    "train.fuel_cell.efficiency": MODULE,
    "train.battery.capacity_kwh": 110,
    "stops.1.arrive_s": 420,
}


def plain(text):
    return " ".join(text.split())


def facts_of(result):
    return {fact.label: fact._replace(value=plain(fact.value)) for fact in describe(result).facts}


def table_of(result, title):
    [table] = [
        block for part in describe(result).sections for block in part.shown if getattr(block, "title", 0) == title
    ]
    return dict(zip(table.heads, zip(*table.rows, strict=True), strict=True))


def printed(show, result, capsys):
    show(result)
    return plain(capsys.readouterr().out)


def two_legs(first_s, second_s, **changes):
    times = {
        "stops.1.arrive_s": first_s,
        "stops.1.depart_s": first_s + 120,
        "stops.2.arrive_s": first_s + 120 + second_s,
    }
    return line(COOL | times | changes, stops=[2000])


def test_a_leg_that_cannot_be_kept_has_no_price_and_the_other_has_its_slope(tmp_path, capsys):
    plan = hydrail.plan(two_legs(150, 100))
    sooner, later = (hydrail.plan(two_legs(150 + more, 100)).summary["hydrogen_kg"] for more in (-1, 1))
    plan.save(tmp_path, report=False)
    stored = json.loads((tmp_path / "summary.json").read_text())
    assert stored["time_price_g_per_s"] == [pytest.approx((sooner - later) / 2 * 1000, rel=0.05), None]
    assert plan["stops"].iloc[2][["time_price_g_per_s", "dwell_price_g_per_s"]].isna().all()
    assert stored["charge_price_g_per_kwh"] < 100  # a kWh is 30 g of hydrogen, and no stack is only 30% efficient
    assert table_of(plan, "Legs")["Price of time (g/s)"][1] == "–"
    assert "only be the penalty" in printed(printing.show_plan, plan, capsys)


@pytest.mark.parametrize("job", [hydrail.plan, hydrail.retime])
def test_a_plan_that_ends_short_of_charge_has_no_prices(job, capsys):
    plan = job(two_legs(150, 150, **{"train.fuel_cell.max_power_kw": 70}))
    assert plan.summary["final_soc"] < 0.59
    assert plan.summary["charge_price_g_per_kwh"] is None
    assert plan.summary["time_price_g_per_s"] == [None, None]
    assert plan["plan"]["charge_price_g_per_kwh"].isna().all()
    assert facts_of(plan)["Price of charge"].value == "none"
    assert "nan" not in printed(printing.show_plan, plan, capsys)


def test_a_cap_that_makes_the_train_late_gives_heat_no_price():
    hot = {"train.cooling.max_heat_kw": 0, "initial.battery_temperature_c": 34.9, "weather.ambient_c": 35}
    plan = hydrail.plan(line(hot, stops=[2000]))
    assert "timetable" in plan.summary["gave_way"]
    assert not (plan["plan"]["heat_price_g_per_kwh"] > 300).any()
    assert plan.summary["time_price_g_per_s"] == [None, None]


@pytest.mark.parametrize(("job", "name"), [(hydrail.run, "trace"), (hydrail.plan, "plan")])
def test_a_trips_hydrogen_is_corrected_and_the_same_everywhere(job, name, capsys):
    service = {"service.return_trips": 1, "service.turnaround_s": 120}
    result = job(line(COOL | service, length=2500, gradients=[(0, 20)]))
    found, trips, trace = result.summary, result["trips"], result[name]

    # The pack's 220 kWh are at 800 V throughout, so its energy follows its charge.
    def corrected_kg(start_s, end_s):
        burnt, charge = (
            np.diff(np.interp([start_s, end_s], trace["time_s"], trace[key]))[0] for key in ("hydrogen_kg", "soc")
        )
        return burnt - charge * 220 * found["shortfall_price_g_per_kwh"] / 1000

    expected = [corrected_kg(*times) for times in trips[["departure_s", "arrival_s"]].to_numpy()]
    assert trips["hydrogen_corrected_kg"].tolist() == pytest.approx(expected, abs=0.01)
    assert abs(trips["hydrogen_kg"][0] - expected[0]) > 0.1  # or this test would show nothing
    total = (trips["hydrogen_corrected_kg"] + trips["layover_corrected_kg"]).sum()
    assert total == pytest.approx(found["hydrogen_corrected_kg"], abs=1e-6)
    assert trips["hydrogen_kg_per_km"].tolist() == pytest.approx((trips["hydrogen_corrected_kg"] / 2.5).tolist())
    assert trips["range_km"].tolist() == pytest.approx((trips["tank_left_kg"] / (total / 5)).tolist(), rel=1e-3)

    shown = tuple(f"{kg:.2f}" for kg in trips["hydrogen_corrected_kg"])
    assert [cell.replace("−", "-") for cell in table_of(result, "Trip by trip")["Hydrogen (kg)"]] == list(shown)
    terminal = printed(printing.show_run if name == "trace" else printing.show_plan, result, capsys)
    assert all(f" {kg} " in terminal for kg in shown)


def test_check_says_by_how_much_a_tank_is_too_small(capsys):
    roomy = line(TWO_MODULES, length=10_000, limits=[(0, 120)])
    needed = hydrail.plan(roomy, step_m=400).summary["hydrogen_kg"]
    assert needed == pytest.approx(1.50, abs=0.02)
    facts = hydrail.check(change(roomy, {"train.fuel_cell.tank_kg": 1.4}))
    assert (facts["tank_needed_kg"], facts["tank_short_kg"]) == pytest.approx((needed, needed - 1.4), abs=1e-3)
    said = printed(printing.show_check, facts, capsys)
    enough = np.ceil(100 * needed) / 100
    assert f"{enough - 1.4:.2f} kg too small: {enough:.2f} kg is needed" in said
    assert "can be kept" not in said
    assert hydrail.check(roomy)["tank_short_kg"] == 0


def test_check_gives_the_need_of_a_tank_that_cannot_make_the_journey():
    empty = line(COOL | {"initial.soc": 0.2}, gradients=[(0, 10)])
    facts = hydrail.check(change(empty, {"train.fuel_cell.tank_kg": 0.1, "stops.1.arrive_s": 400}))
    needed = hydrail.plan(change(empty, {"stops.1.arrive_s": 400}), step_m=400).summary["hydrogen_kg"]
    assert not facts["possible"]
    assert facts["tank_short_kg"] == pytest.approx(needed - 0.1, abs=1e-3)


def test_the_reserve_is_kept_between_fillings_and_is_a_requirement():
    scenario = line(
        COOL | {"stops.1.refuel": True, "train.fuel_cell.tank_kg": 3, "controller.kind": "rule"}, stops=[3000]
    )
    plan = hydrail.plan(scenario, step_m=400)
    needed = np.interp(plan["stops"]["arrival_s"][1], plan["plan"]["time_s"], plan["plan"]["hydrogen_kg"])
    assert needed > plan.summary["hydrogen_kg"] / 2

    strict = change(scenario, {"requirements.tank_reserve_kg": 2.9})
    facts = hydrail.check(strict)
    assert facts["tank_short_kg"] == pytest.approx(needed + 2.9 - 3, abs=1e-3)
    assert facts["gave_way"] == ["tank reserve"]
    run = hydrail.run(strict)
    verdict = judge(strict, run.summary)
    assert verdict["missed"] == "tank_reserve_kg"
    assert verdict["violation"] == pytest.approx(1 - run.summary["min_tank_kg"] / 2.9)
    assert facts_of(run)["Hydrogen left"].met is False
    assert judge(change(scenario, {"requirements.tank_reserve_kg": 1}), run.summary)["passed"]


def test_a_day_is_checked_in_one_pass_and_to_a_percent(monkeypatch):
    scenario = line(TWO_MODULES | {"service.return_trips": 1}, length=10_000, limits=[(0, 120)])
    settled = hydrail.check(scenario)
    monkeypatch.setattr(checking, "_A_DAY_M", 10_000)
    quick = hydrail.check(scenario)
    assert quick["hydrogen_kg"] != settled["hydrogen_kg"]
    assert quick["hydrogen_kg"] == pytest.approx(settled["hydrogen_kg"], rel=0.01)
    assert quick["gave_way"] == settled["gave_way"] == []


def test_the_page_of_an_unfinished_run_has_the_summarys_figures(capsys):
    class Stays:
        def __init__(self, journey):
            pass

        def command(self, measurement):
            if measurement.time_s >= 200:
                raise RuntimeError("no more")
            return hydrail.Command(brake_force_n=50e3)

    run = hydrail.run(line(COOL | {"stops.1.arrive_s": 150}, length=1500), controller=Stays)
    found, facts, page = run.summary, facts_of(run), describe(run)
    assert found["max_late_s"] == pytest.approx(200 - 150)
    assert (facts["Punctuality"].value, facts["Punctuality"].met) == ("50.0 s", False)
    assert found["gave_way"] == ["timetable"]
    assert page.verdict.text.endswith("Missed: timetable.")
    assert not any(fact.met for fact in page.facts)
    assert "Lateness 50.0 s" in printed(printing.show_run, run, capsys)


def test_a_headline_has_the_answer_the_train_the_air_and_the_end_charge(capsys):
    run = hydrail.run(line(COOL | {"service.end_soc": 0.75, "controller.kind": "rule"}, length=1500))
    found, page = run.summary, describe(run)
    terminal = printed(printing.show_run, run, capsys)
    assert plain(page.verdict.text) == (
        f"{found['hydrogen_kg']:.2f} kg of hydrogen for 1.5 km "
        f"({found['hydrogen_corrected_kg']:.2f} kg at an end charge of 0.75), on time. Missed: end charge."
    )
    for text in (page.words, terminal):
        assert "regional (118 t, 400 kW fuel cell, 220 kWh battery) in air at 15 °C" in text
        assert "starting charge" not in text


def test_a_score_is_shown_with_its_parts_only_where_it_is_a_figure_of_its_own():
    plain_journey = {"score": 1.5, "score_unit": "kg", "score_lateness": 0.0, "hydrogen_corrected_kg": 1.5}
    plain_journey |= {"score_starts": 0.0, "score_whole_stacks": 0.0}
    assert score_parts(plain_journey) == ""
    late_bimode = plain_journey | {"score": 2.0, "score_lateness": 0.2}
    assert score_parts(late_bimode) == "hydrogen 1.500, electricity 0.300 and lateness 0.200"
    restarted = plain_journey | {"score": 4.2, "score_starts": 2.6, "score_whole_stacks": 0.1}
    assert score_parts(restarted) == "hydrogen 1.500, starts 2.600 and borrowed charge 0.100"
