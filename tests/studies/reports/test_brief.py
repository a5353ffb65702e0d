"""The brief. Its cases are stored results whose journeys are replaced by figures with known answers."""

import base64
import html
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hydrail
from hydrail.scenarios.files.overrides import change
from hydrail.studies.brief import layout
from hydrail.studies.brief.answer import Contest
from hydrail.studies.brief.cases import cases_of
from hydrail.studies.journeys.variants import described, variants_of

STORED = Path(__file__).parents[2] / "stored"
STUDY = hydrail.load_result(STORED / "format-2/study")
TIMED = {"route.length_m": 5000, "stops.1.position_m": 5000, "stops.1.arrive_s": 400, "stops.0.depart_s": 0}
A_YEAR = 365.25 * 16 * 3600 / 400  # journeys
BATTERY = {"train.fuel_cell.stacks": 0, "train.pantograph": {}, "route.wire": [[0, 5000]]}
DAYS = np.array([10.0, 12.0, 14.0, 16.0])  # kg
WORDY = {"payload": "extra_t", "auxiliary": "extra_kw", "resistance": "factor", "ambient": "extra_c"}
MARKUP = '<script>alert("x")</script> $y$ &lt;'


def study(hydrogen=DAYS, changes=None, first_seed=0, **columns):
    """A Monte Carlo over 5 km in 400 s, whose hydrogen costs 7.5 a kg, and whose wear costs 10."""
    hydrogen = np.asarray(hydrogen, float)
    runs = pd.DataFrame([STUDY["runs"].iloc[0]] * len(hydrogen)).reset_index(drop=True)
    runs = runs.assign(run=runs.index, seed=runs.index + first_seed, hydrogen_corrected_kg=hydrogen, score=hydrogen)
    runs = runs.assign(cost_energy=7.5 * hydrogen, cost_wear=10.0, score_lateness=0.0, cost_per_year=np.nan).assign(
        **columns
    )
    runs["cost_total"] = runs["cost_energy"] + runs["cost_wear"]
    summary = STUDY.summary | {"controllers": ["mpc"], "runs": len(runs)}
    scenario = change(STUDY.scenario, TIMED | (changes or {}))
    return replace(STUDY, scenario=scenario, summary=summary, tables={"runs": runs})


def battery(kwh, changes=None, **columns):
    return study(0 * kwh, BATTERY | (changes or {}), wire_kwh=kwh, cost_energy=0.18 * kwh, **columns)


class Brief:
    def __init__(self, file, results):
        self.answer = hydrail.brief(results, file).replace("\N{NO-BREAK SPACE}", " ")
        self.text = file.read_text(encoding="utf-8").replace("\N{NO-BREAK SPACE}", " ")
        self.is_good = 'class="verdict met"' in self.text
        self.rows = {}
        for label, cells in re.findall(r'<th scope="row">(.*?)</th>(.*?)</tr>', self.text):
            self.rows.setdefault(html.unescape(label), []).extend(re.findall(r">([^<]*)</td>", cells))


@pytest.fixture
def brief(tmp_path, monkeypatch):
    """Without the pictures, which take most of the time."""
    monkeypatch.setattr(layout, "_as_address", lambda panel: "")
    return lambda *results, **named: Brief(tmp_path / "brief.html", named or results)


@pytest.mark.parametrize("base", ["regional-bimode", "mine.toml"])
def test_a_variant_is_described_by_its_own_train(brief, base, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text('train.base = "regional-bimode"')
    result = study(controller=["mpc", "mpc", "other", "other"])
    stored = described(variants_of(result.scenario, {"other": {"train.base": base}}))
    Path("mine.toml").unlink()
    shapes = [stored] if base == "mine.toml" else [stored, {"variants": stored["variants"]}]  # the last is format 1's
    for shape in shapes:
        trains = brief(replace(result, summary=result.summary | shape)).rows["Train"]
        assert ["(122 t" in train for train in trains] == [False, True]


def test_a_variant_that_changes_nothing_is_driven_as_its_scenario_is(brief):
    result = study(controller=["new", "new", "heavy", "heavy"])
    stored = described(variants_of(result.scenario, {"new": {}, "heavy": {"train.mass_t": 130}}))
    assert "Driving" not in brief(replace(result, summary=result.summary | stored)).rows


def test_every_price_that_is_paid_is_stated(brief):
    fixed = {"prices.fixed_per_year": 10_000}
    dear = study(changes=fixed | {"prices.hydrogen_per_kg": 9})
    found = brief(wired=battery(10 * DAYS, fixed), cheap=study(changes=fixed), dear=dear)
    assert "hydrogen 7.5 or 9 a kg" in found.text
    assert "fixed costs of 10,000 a year" in found.text
    assert ["–", "7.5", "9"] in found.rows.values()


def test_a_return_trip_has_the_margin_of_the_trip_out():
    result = study(changes={"service.return_trips": 1, "service.turnaround_s": 100, "disturbances": []})
    [case] = cases_of(result, "shuttle", 1, by_cost=False)
    assert case.arrivals[-1] == pytest.approx(hydrail.check(result.scenario)["journey_time_s"])


def test_two_trains_over_a_year(brief):
    kwh = np.array([300.0, 380.0, 420.0, 500.0])
    lives = {"battery_life_years": [2, 4, 4, 4], "max_late_s": [0, 3.2, 1, 0]}
    found = brief(h2=study(**lives), wired=battery(kwh))
    ours, theirs = 0.18 * kwh + 10, 7.5 * DAYS + 10
    low, high = 100 * np.array(stats.ttest_rel(theirs, ours).confidence_interval()) / 107.5
    assert found.answer == (
        f"“wired” costs least: 82.00 a journey, 23.7% less than “h2” (95% interval: {low:.1f} to {high:.1f}%). "
        "A year costs 4,310,000 with “wired”, and 5,650,000 with “h2”. "
        "The wire or chargers that “wired” uses are taken to be there already."
    )
    assert found.is_good
    assert [float(f"{cost * A_YEAR:.3g}") for cost in (82, 107.5)] == [4_310_000, 5_650_000]
    assert found.rows["Hydrogen a journey (kg)"] == ["13.00", "0"]
    assert found.rows["Electricity a journey (kWh)"] == ["0", "400.0"]
    assert found.rows["Cost a journey"] == ["107.50", "82.00"]
    assert found.rows["Cost a km"] == ["21.50", "16.40"]
    assert found.rows["Cost against “wired”"] == [f"+25.50 ± {(high - low) / 2 * 1.075:.2f}", "–"]
    assert found.rows["Hydrogen a year (t)"] == [f"{13 * A_YEAR / 1000:.0f}", "0"]
    assert found.rows["Worst lateness (s)"][0] == "3.2"
    assert found.rows["Battery life (years)"][0] == "3.2"  # 4 journeys use 1/2 + 3/4 of a year's wear
    assert found.rows["Wire and chargers"] == ["none", "5.0 km under a wire"]


def test_a_years_fixed_costs_can_turn_the_answer(brief):
    def yearly(case, fixed):
        case["runs"]["journeys_per_year"] = A_YEAR
        case["runs"]["cost_per_year"] = A_YEAR * case["runs"]["cost_total"] + fixed
        return case

    wired = battery(np.full(4, 400.0), {"prices.fixed_per_year": 2e6})
    found = brief(h2=yearly(study(), 0), wired=yearly(wired, 2e6))
    assert "“h2” costs" in found.answer
    assert "The energy of “h2” costs 35.4% more, so its lead rests on wear and fixed" in found.answer  # 97.5 to 72
    assert found.rows["Cost a journey"] == ["107.50", f"{82 + 2e6 / A_YEAR:.2f}"]
    assert found.rows["– of it, energy and wear"] == ["107.50", "82.00"]
    assert found.rows["Cost a year"] == ["5,650,000", "6,310,000"]


def test_a_guarantee_is_the_worst_of_59_days_and_the_second_worst_of_93(brief):
    def days(count, **columns):
        return study(np.arange(count) + 1.001, max_late_s=np.arange(count) / 20, **columns)

    rows = brief(a=days(58), b=days(59), c=days(93), d=days(59, completed=[False] + [True] * 58)).rows
    assert rows["Guarantee"] == ["needs 1 more journey", "–", "–", "needs 34 more journeys"]
    assert rows["Guaranteed hydrogen (kg)"] == ["–", "59.01", "92.01", "–"]  # rounded up
    assert rows["Guaranteed cost of energy and wear"] == ["–", "452.51", "700.01", "–"]
    assert rows["Guaranteed lateness (s)"] == ["–", "2.9", "4.6", "–"]


def test_among_cases_that_all_fail_now_and_then_the_least_is_named_with_its_failures(brief):
    def late_on(days, factor):
        return study(np.linspace(10, 20, 50) * factor, missed=["late_s"] * days + [""] * (50 - days))

    found = brief(a=late_on(1, 1.0), b=late_on(3, 0.9), c=late_on(9, 0.5))  # 8 to none has a chance of 1 in 128
    assert found.answer.startswith("Of the cases that fail least often, “b” uses the least hydrogen: 13.50 kg")
    assert "but no case meets every requirement on every journey. “c” misses the timetable on 9 of 50" in found.answer
    assert not found.is_good


def test_a_bi_mode_pays_for_its_electricity(brief):
    both = {"train.pantograph": {}, "route.wire": [[0, 2000]]}
    found = brief(h2=study(), bimode=study(DAYS / 2, both, wire_kwh=400.0, cost_energy=3.75 * DAYS + 72))
    assert found.answer.startswith("“h2” costs least: 107.50 a journey, 17.8% less than “bimode”")  # of 130.75
    assert "more hydrogen" not in found.answer


def test_a_bi_modes_electricity_leaves_out_the_charge_that_is_left_over(brief):
    both = {"train.pantograph": {}, "route.wire": [[0, 2000]]}
    drawn = np.array([6.0, 7.0, 8.0, 9.0])
    surplus = {"battery_drawn_kwh": -100.0, "charge_shortfall_kwh": -100.0, "prices.hydrogen_per_kg": drawn}
    bimode = study(DAYS, both, wire_kwh=400.0, cost_energy=drawn * DAYS + 0.18 * 300, **surplus)
    assert brief(h2=study(), bimode=bimode).rows["Electricity a journey (kWh)"] == ["0", "300.0"]


def test_charge_from_the_depot_is_not_free(brief):
    used_up = battery(np.zeros(4), {"service.end_soc": 0.3}, battery_drawn_kwh=700.0, charge_shortfall_kwh=0.0)
    found = brief(h2=study(), depot=used_up)
    assert found.rows["Cost a journey"] == ["107.50", f"{700 * 0.18 + 10:.2f}"]
    assert found.rows["Electricity a journey (kWh)"] == ["0", "700.0"]


def test_the_same_days_tell_apart_what_other_days_cannot(brief):
    less = DAYS - [0.4, 0.5, 0.5, 0.6]
    assert brief(a=study(), b=study(less)).answer.startswith(
        "“b” uses the least hydrogen: 12.50 kg a journey, 3.8% less"
    )
    unpaired = brief(a=study(), b=study(less, first_seed=100)).answer
    half = stats.t.isf(0.025, 3) * np.sqrt(DAYS.var(ddof=1) / 4 + less.var(ddof=1) / 4)
    assert unpaired.startswith("“b” and “a” cannot be told apart: the difference is within the noise")
    assert f"−{(half - 0.5) / 0.13:.1f} to {(half + 0.5) / 0.13:.1f}%" in unpaired


def test_a_trifle_is_no_lead(brief):
    assert brief(a=study(), b=study(DAYS * 0.9995)).answer.startswith("“b” and “a” are level")


def test_running_late_wins_nothing(brief):
    found = brief(punctual=study(), late=study(DAYS * 0.95, score=DAYS * 1.04))
    assert found.answer.startswith("“punctual” is best on hydrogen once lateness and fuel-cell starts are counted")
    assert "3.8% less than “late”" in found.answer  # 1 − 1 / 1.04


def test_a_cheaper_case_that_fails_is_not_the_best(brief):
    flawed = study(DAYS / 2, missed=["", "late_s", "late_s; end_charge", "completed"], completed=[1, 1, 1, 0])
    found = brief(flawed=flawed, sound=study())
    assert found.answer.startswith("Only “sound” meets every requirement on all 4 journeys.")
    assert "116.7% more than “flawed”" in found.answer  # 13 kg, against 6 on the three that it finished
    assert "“flawed” does not finish 1, and misses the timetable or the end charge on 2 of 4 journeys." in found.answer
    assert "in failures is within the noise" in found.answer  # three to none has a chance of 1 in 4
    many = np.arange(10.0, 20.0)
    surely = brief(flawed=study(many, missed=["late_s"] * 6 + [""] * 4), sound=study(many))
    assert "in failures is within the noise" not in surely.answer  # six to none, of 1 in 32


def test_where_all_fail_none_is_the_best(brief):
    found = brief(often=study(DAYS / 2, missed="late_s"), once=study(missed=["late_s", "", "", ""]))
    assert found.answer.startswith("No case meets every requirement on every journey, so none is named the best.")
    assert "“once” fails least often" in found.answer
    assert not found.is_good


@pytest.mark.parametrize(
    ("aspect", "changes"),
    [
        ("route", {"route.gradients_permille": [[0, -5]]}),
        ("route", {"stops.1.position_m": 2500}),
        ("timetable", {"stops.1.arrive_s": 430}),
        ("conditions", {"weather.ambient_c": 10}),
        ("conditions", {"disturbances.wind.headwind_mps": {"normal": [0, 1]}}),
        ("prices", {"prices.hydrogen_per_kg": 3}),
        ("requirements", {"requirements.late_s": 60}),
    ],
)
def test_another_job_is_not_ranked(brief, aspect, changes):
    easy = study(DAYS / 4, changes | {"train.mass_t": 100})
    pair = brief(usual=study(), easy=easy)
    assert pair.answer.startswith(
        f"No case is named the best, since they did not do the same job: they differ in {aspect}."
    )
    assert not pair.is_good
    row = {"prices": "Price of hydrogen (money/kg)", "requirements": "Allowed lateness (s)"}.get(aspect, aspect.title())
    assert len(set(pair.rows[row])) == 2
    if "stops.1.position_m" in changes:
        assert "runs from 13.75 for “easy” to 21.50 for “usual”" in pair.answer
    if aspect == "timetable":
        assert pair.answer.endswith("“easy” has 30 s more in its timetable than “usual”.")
    three = brief(easy=easy, usual=study(), better=study(DAYS * 0.9)).answer
    assert three.startswith("Of the cases that did the same job, “better” costs least")
    assert three.endswith(f"Not ranked: “easy” differs in {aspect}.")


def test_a_few_seconds_in_the_timetable_are_named_and_explain_only_a_small_lead(brief):
    def with_4_s_more(factor):
        return brief(usual=study(), slow=study(DAYS * factor, {"stops.1.arrive_s": 404})).answer

    assert with_4_s_more(0.97).startswith("“slow” and “usual” cannot be told apart: the difference may come from")
    assert with_4_s_more(0.9).startswith("“slow” uses the least hydrogen")
    assert "“slow” has 4 s more in its timetable than “usual”." in with_4_s_more(0.9)
    assert with_4_s_more(1.01).startswith("“usual” uses the least hydrogen")


def test_a_price_that_only_one_train_pays_is_no_other_job(brief):
    assert brief(h2=study(DAYS, {"prices.electricity_per_kwh": 1}), wired=battery(DAYS)).is_good


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 30), st.booleans()), min_size=2, max_size=4, unique_by=lambda each: each[0]))
def test_the_least_of_those_that_pass_leads_in_any_order(entries):
    results = {f"n{kg}": study([kg, 1.1 * kg], missed="late_s" * fails) for kg, fails in entries}
    contest = Contest([case for name in results for case in cases_of(results[name], name, 4, False)], False)
    passing = [kg for kg, fails in entries if not fails]
    assert contest.is_good == bool(passing)
    assert re.findall(r"n(\d+)", contest.sentences[0])[:1] == [str(kg) for kg in sorted(passing)[:1]]


def test_an_unfinished_run_has_no_figures(brief):
    whole = hydrail.load_result(STORED / "format-2/run-code")
    cut = replace(whole, summary=whole.summary | {"completed": False, "hydrogen_corrected_kg": 0.001})
    found = brief(cut=cut, whole=whole)
    assert found.answer.startswith("Only “whole” meets every requirement.")
    assert found.rows["Hydrogen a journey (kg)"] == ["–", f"{whole.summary['hydrogen_corrected_kg']:.4f}"]
    assert brief(cut=cut).answer == "“cut” does not finish."


def test_a_comparison_has_its_contenders_but_not_hindsight(brief):
    compared = hydrail.load_result(STORED / "format-2/compare-wire")
    rows = compared["compare"].query("controller != 'hindsight'")
    assert brief(compared).rows["Cost a km"] == [f"{cost / 0.06:.2f}" for cost in rows["cost_total"]]


def test_every_stored_result_goes_into_one_brief(brief):
    folders = sorted(file.parent for file in STORED.glob("*/*/summary.json"))
    found = brief(*folders)
    assert len(found.rows["Requirements"]) == len(folders) > 8
    assert not re.search(r"\b(nan|None|inf|score|hindsight|gave way)\b", found.text)
    old, new = (STORED / each / "run-code" for each in ("format-1-later", "format-2"))
    assert "they differ in version of hydrail" in brief(old, new).answer


def test_the_command_replaces_only_its_own_brief(tmp_path, capsys):
    folder = shutil.copytree(STORED / "format-2/run-code", tmp_path / "a")
    (folder / "report.html").write_text("mine")
    before = {file: file.read_bytes() for file in folder.glob("*.*")}
    file = tmp_path / "new" / "brief.html"

    def command(target, *more):
        return hydrail.main(["report", str(folder), *more, "--brief", str(target)])

    assert [command(file), command(file)] == [0, 0]
    assert "“a” uses 0.0237" in capsys.readouterr().out
    file.write_text(file.read_text(encoding="utf-8").replace("The figures", "Our figures"), encoding="utf-8")
    assert [command(each) for each in (file, folder / "report.html", folder / "summary.json", folder)] == [2] * 4
    assert command(tmp_path / "twice.html", str(folder)) == 2
    assert before == {file: file.read_bytes() for file in folder.glob("*.*")}


def test_eight_wordy_results_keep_their_text_and_fit_two_sheets_and_a_telephone(tab, tmp_path):
    def wordy(n):
        changes = {"name": MARKUP * 5, "train.name": "A long name of a train " * 8, "train.mass_t": 100 + n}
        changes |= {f"disturbances.{kind}.{key}": 1 + n / 100 for kind, key in WORDY.items()}
        changes |= {"stops.1.position_m": 4000 + n, "prices.hydrogen_per_kg": 1 + n, "requirements.late_s": n + 1}
        missed = "late_s; end_charge; over_temperature_c; stop_error_m; overspeed_kmh"
        completed = [False] + [True] * 59
        return study(np.linspace(1e3, 2e3, 60), changes, missed=missed, completed=completed, wire_kwh=5.0)

    file = tmp_path / "brief.html"
    found = Brief(file, {f"{MARKUP[:29]} {n}" * (1 + n % 2): wordy(n) for n in range(8)})
    assert file.stat().st_size < 500_000
    assert "<script" not in found.text
    assert b"<script" not in b"".join(map(base64.b64decode, re.findall(r'base64,(.*?)"', found.text)))
    tab.goto(file.as_uri())
    assert tab.inner_text("h1") == MARKUP * 5
    assert tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    assert len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) == 2
    window = tab.viewport_size
    tab.set_viewport_size({"width": 400, "height": 800})
    assert tab.evaluate("document.documentElement.scrollWidth") == 400
    tab.set_viewport_size(window)
