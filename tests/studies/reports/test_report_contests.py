"""The pages of a comparison, a study and a tuning: every contender counts, and the winner is the summary's."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from lines import line
from scipy import stats
from test_report_findings import panels_of, table_of, with_rows

import hydrail
from hydrail.studies.cli.findings import show_study
from hydrail.studies.reports import describe
from hydrail.studies.results.judging import best_contender
from hydrail.studies.robustness.summaries import verdict


def test_a_comparisons_banner_names_its_best_the_lead_and_each_failure(made):
    result = made("compare")
    best, second = result["compare"].query("comparable and gave_way == ''").iloc[:-1].nsmallest(2, "score").itertuples()
    banner = describe(result).verdict
    assert result.summary["best"] == best.controller
    assert f", {best.controller} scored least: {best.score:.3f}" in banner.text
    assert f"leads {second.controller} by {100 * (1 - best.score / second.score):.2f}%" in banner.text
    assert "<b>A&B</b> $x$ did not finish" in banner.text
    assert not banner.good


def test_a_row_that_is_not_comparable_is_never_crowned_or_credited(made):
    result = made("compare")
    table = result["compare"]
    is_rule = table["controller"] == "rule"
    cheat = with_rows(result, "compare", score=table["score"].mask(is_rule, 0.001), gave_way="")
    assert best_contender(cheat["compare"]) == "rule"
    apart = with_rows(cheat, "compare", comparable=table["comparable"] & ~is_rule)
    assert best_contender(apart["compare"]) != "rule"
    [row] = [row for row in table_of(apart, "Side by side") if row["Controller"] == "rule"]
    assert (row["Over hindsight (%)"], row["mpc saves (%)"]) == ("not comparable", "–")
    assert not [title for title in panels_of(apart, "savings") if "rule" in title]


def test_by_cost_the_savings_are_split_for_the_winner_and_add_up(made):
    table = made("compare")["compare"]
    money = table["cost_total"] + 7.5 * table["score_lateness"]
    result = with_rows(made("compare"), "compare", score=money, score_lateness=7.5 * table["score_lateness"])
    result = replace(result, summary=result.summary | {"score_unit": "cost", "best": "rule"})
    scores = result["compare"].set_index("controller").query("comparable")["score"]
    sums = [panel.marks[0].end.sum() for panel in panels_of(result, "savings").values()]
    assert sums == pytest.approx((scores - scores["rule"]).drop("rule").tolist())


def test_a_studys_banner_is_bad_when_the_second_contender_fails(made):
    banner = describe(made("monte carlo")).verdict
    assert "GivesUp, 4 of 4 journeys missed a requirement (finishing)" in banner.text
    assert "The best may be rule" in banner.text
    assert not banner.good


def test_the_better_contender_comes_with_the_interval_of_its_saving():
    dear = [10.0, 20.0, 30.0]
    runs = pd.DataFrame({"controller": ["a"] * 3 + ["b"] * 3, "run": [0, 1, 2] * 2, "score": [*dear, 9.0, 18.8, 28.6]})
    runs = runs.assign(case=0, completed=True, passed=True)
    half = stats.t.isf(0.025, 2) * 1.0 / 3**0.5  # the savings are 5, 6 and 7% of a's mean
    assert verdict(runs) == {
        "best": "b",
        "verdict": "The best is b: it scores 6.00% less than a, which is significant (95% interval of the saving: "
        f"{6 - half:.2f} to {6 + half:.2f}%).",
    }
    assert verdict(runs.assign(passed=runs.index != 5))["best"] == "a"
    assert verdict(runs.assign(score=[*dear, 11.0, 18.0, 30.0]))["verdict"].startswith("The best may be b")
    assert verdict(runs.assign(score=dear * 2))["best"] is None


def test_a_tunings_banner_is_bad_when_a_fresh_draw_fails(made):
    tuning = made("tune")
    assert describe(with_rows(tuning, "failures", failed=0)).verdict.good
    assert not describe(with_rows(tuning, "failures", failed=1)).verdict.good


def test_a_sweep_names_what_each_case_missed(capsys):
    held = line({"controller.kind": "rule", "requirements.end_charge": 0.2}, length=800)
    sweep = hydrail.study(held, sweep={"train.motor.max_power_kw": [1000, 150]}, workers=1)
    assert [row["Missed"] for row in table_of(sweep, "Every case")] == ["", "punctuality"]
    assert describe(sweep).verdict.text.endswith("in 1 of 2 cases; missed: punctuality.")
    show_study(sweep)
    assert "late_s" in capsys.readouterr().out.partition("The worst")[0]


def test_too_few_draws_are_the_reason_for_no_ranking_and_the_headline_has_the_end_charge():
    drawn = [{"kind": "wind", "headwind_mps": {"normal": [0, 5]}}, {"kind": "payload", "extra_t": {"uniform": [0, 9]}}]
    changes = {"controller.kind": "rule", "service.end_soc": 0.59, "weather.ambient_c": 12}
    page = describe(hydrail.study(line(changes, length=800, disturbances=drawn), runs=1, sensitivity=True, workers=1))
    assert page.verdict.text.startswith("The disturbances cannot be ranked on fewer than 4 draws")
    assert "220 kWh battery) in air at 12 °C" in page.subtitle
    assert page.subtitle.endswith("corrected to an end charge of 0.59.")


def test_life_used_is_shown_in_parts_per_million(made):
    study = made("monte carlo")
    ppm = 1e6 * study["runs"].query("controller == 'rule'")["battery_life_used"]
    row = next(row for row in table_of(study, "Statistics") if row[""] == "Battery life used (ppm)")
    assert (row["Least"], row["Greatest"]) == (f"{ppm.min():.2f}", f"{ppm.max():.2f}")


def test_a_stored_comparison_of_a_bi_mode_is_ranked_with_its_electricity():
    stored = hydrail.load_result(Path(__file__).parents[2] / "stored" / "format-1-later" / "compare-wire")
    cost = stored["compare"].set_index("controller")["cost_energy"]
    assert stored["compare"]["over_hindsight_percent"][0] == pytest.approx(100 * (cost["mpc"] / cost["hindsight"] - 1))
