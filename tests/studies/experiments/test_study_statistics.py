"""The statistics of studies, against known answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hydrail.studies.results.judging import METRICS, judge, unjudged
from hydrail.studies.results.wording import guarantee_sentences
from hydrail.studies.robustness import intervals, sensitivity, summaries
from hydrail.studies.robustness.breaking import Bracket

# Student's sleep data: extra hours under two drugs, for ten patients.
SLEEP = (
    [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
    [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
)


def runs_of(**values):
    rows = [
        {"run": run, "controller": name, "case": 0, "completed": True, "passed": True, "missed": ""}
        | dict.fromkeys(METRICS, value)
        for name, column in values.items()
        for run, value in enumerate(column)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(("draws", "from_the_top"), [(59, 1), (92, 1), (93, 2), (123, 2), (124, 3), (153, 4)])
def test_the_guarantee_takes_the_ranks_of_wilks_table(draws, from_the_top):
    assert intervals.guarantee(np.arange(draws, 0.0, -1)) == draws + 1 - from_the_top


@pytest.mark.parametrize(("draws", "rank"), [(59, 59), (100, 99), (500, 484)])
def test_the_guarantee_covers_95_percent_of_days_as_often_as_it_claims(draws, rank):
    days, studies = stats.lognorm(0.8), 3000
    samples = days.rvs((studies, draws), random_state=draws)
    covers = np.mean(days.cdf([intervals.guarantee(sample) for sample in samples]) >= 0.95)
    exact = stats.beta.sf(0.95, rank, draws + 1 - rank)  # the share under an order statistic has a beta distribution
    assert stats.beta.sf(0.95, rank - 1, draws + 2 - rank) < 0.95 <= exact
    assert covers == pytest.approx(exact, abs=3 * np.sqrt(exact * (1 - exact) / studies))


def test_a_guarantee_says_how_many_more_draws_it_needs():
    assert summaries.statistics(runs_of(a=range(58)))["guarantee"].isna().all()
    assert guarantee_sentences(summaries.guarantees(runs_of(a=range(58)))) == "A guarantee needs 1 more draw."
    assert [intervals.draws_for_guarantee(unfinished) for unfinished in range(4)] == [59, 93, 124, 153]


def test_an_unfinished_day_is_worse_than_any_guarantee():
    runs = runs_of(a=np.arange(100) + 0.001, b=range(100))
    runs.loc[[0, 100, 101], "completed"] = False
    guaranteed = summaries.statistics(runs).query("metric == 'cost_total'")["guarantee"]
    assert guaranteed.tolist() == pytest.approx([99.001, np.nan], nan_ok=True)
    assert guarantee_sentences(summaries.guarantees(runs)) == (
        "With a, 95% of days stay within 99.01 kg of hydrogen, 99.1 s of lateness and a cost of 99.01, each with 95% "
        "confidence. A guarantee for b needs 24 more draws, and no more unfinished journeys."
    )


def test_failure_rates_are_compared_draw_by_draw():
    """Their own intervals overlap widely, but b fails wherever a does, and on seven more draws."""
    runs = runs_of(a=np.ones(100), b=np.ones(100))
    runs["passed"] = runs["run"] >= runs["controller"].map({"a": 20, "b": 27})
    row = summaries.failures(runs).query("requirement == 'any'").iloc[1]
    assert row[["against", "alone", "other_alone", "difference"]].tolist() == ["a", 7, 0, 0.07]
    assert row["p_value"] == pytest.approx(2 / 2**7)
    assert summaries.verdict(runs)["verdict"].startswith("The best is a: it fails on 20 of its journeys")
    runs.loc[100:102, "passed"] = True
    assert summaries.verdict(runs)["verdict"].startswith("The best may be a")


def test_the_interval_of_a_difference_in_rate_covers_it():
    counts = np.random.default_rng(1).multinomial(100, [0.1, 0.04, 0.86], 2000)
    _, low, high = np.transpose([intervals.rate_difference(alone, other, 100) for alone, other, _ in counts])
    assert 0.94 < np.mean((low <= 0.06) & (high >= 0.06)) < 0.98


def test_mean_has_students_interval():
    half = 2.776445 * np.sqrt(2.5 / 5)
    assert intervals.mean(np.arange(1.0, 6.0)) == pytest.approx((3, 3 - half, 3 + half))


def test_too_small_a_sample_has_no_interval():
    assert intervals.mean(np.array([2.0])) == pytest.approx((2, np.nan, np.nan), nan_ok=True)
    assert np.isnan([*intervals.mean(np.empty(0)), *intervals.quantile(np.empty(0), 0.5)]).all()


def test_median_of_a_hundred_lies_between_the_40th_and_the_61st():
    assert intervals.quantile(np.arange(100.0, 0, -1), 0.5) == (50.5, 40, 61)


def test_95th_percentile_has_an_upper_end_from_72_runs():
    assert np.isnan(intervals.quantile(np.arange(71.0), 0.95).high)
    assert intervals.quantile(np.arange(72.0), 0.95).high == 71


@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("size", [7, 30, 200])
def test_percentile_intervals_agree_with_the_inverted_sign_test(size, share):
    sample = np.random.default_rng(size).exponential(size=size)
    expected = stats.quantile_test(sample, p=share).confidence_interval()
    assert intervals.quantile(sample, share)[1:] == pytest.approx(tuple(expected), nan_ok=True)


@pytest.mark.parametrize(
    ("failed", "runs", "low", "high"),
    [(0, 100, 0, 1 - 0.025**0.01), (5, 20, 0.08657, 0.49104), (1, 10, 0.00253, 0.44502), (10, 10, 0.025**0.1, 1)],
)
def test_failure_rate_has_the_exact_interval(failed, runs, low, high):
    assert intervals.rate(failed, runs) == pytest.approx((failed / runs, low, high), abs=1e-5)


def test_pairing_finds_the_difference_that_student_did():
    shuffled = runs_of(first=SLEEP[0], second=SLEEP[1]).sample(frac=1, random_state=0)
    row = summaries.differences(shuffled, [("second", "first")]).iloc[0]
    assert (row["pairs"], row["significant"]) == (10, True)
    assert row[["mean", "low", "high"]].tolist() == pytest.approx([1.58, 0.7001142, 2.4598858])
    assert row["percent"] == pytest.approx(100 * 1.58 / 0.75)


def test_a_difference_within_the_noise_is_not_significant():
    assert not summaries.differences(runs_of(a=[1, 2, 3], b=[2, 1, 3.5]), [("b", "a")])["significant"].any()


def test_an_unfinished_journey_fails_every_requirement_and_enters_no_mean():
    runs = runs_of(a=[1.0, 2.0, 3.0, 99.0], b=[1.0, 2.0, 3.0, 4.0])
    runs.loc[3, ["completed", "passed", "missed"]] = [unjudged()[key] for key in ("completed", "passed", "missed")]
    runs.loc[0, ["passed", "missed"]] = [False, "late_s; end_charge"]
    failed = summaries.failures(runs).query("controller == 'a'").set_index("requirement")["failed"]
    assert failed[["any", "completed", "late_s", "end_charge", "stop_error_m"]].tolist() == [2, 1, 2, 2, 1]
    assert summaries.statistics(runs).iloc[0][["runs", "mean", "max"]].tolist() == [3, 2, 3]
    assert summaries.differences(runs, [("b", "a")]).iloc[0][["pairs", "mean"]].tolist() == [3, 0]


def test_a_journey_is_judged_by_the_scenarios_requirements(short):
    fine = {"completed": True, "max_late_s": 5.0, "max_battery_temperature_c": 35.1, "final_soc": 0.7}
    fine |= {"min_soc": 0.5, "max_soc": 0.7}
    assert judge(short, fine)["passed"]
    verdict = judge(short, fine | {"max_late_s": 15.0, "max_battery_temperature_c": 35.4, "final_soc": 0.59})
    assert verdict["missed"] == "late_s; over_temperature_c"
    assert [verdict["violation"], verdict["soc_shortfall"]] == pytest.approx([2 + 1, 0.01])
    assert judge(short, fine | {"min_soc": 0.1})["missed"] == "charge_window"
    assert judge(short, fine | {"signals_passed": 1})["missed"] == "signals"


def test_sobol_indices_of_the_ishigami_function():
    x, y, z = (np.pi * (2 * sensitivity.sample(3, 2048, seed=1) - 1)).T
    found = sensitivity.indices((np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2).reshape(-1, 5))
    for (value, low, high), exact in (found.T[:3], [0.3139, 0.4424, 0]), (found.T[3:], [0.5576, 0.4424, 0.2437]):
        assert value == pytest.approx(exact, abs=0.02)
        assert (low <= exact).all()
        assert (high >= exact).all()
        assert (high - low < 0.2).all()


def test_a_constant_has_no_sobol_indices():
    assert np.isnan(sensitivity.indices(np.ones((16, 4)))).all()


def test_more_blocks_extend_the_sobol_sample():
    assert (sensitivity.sample(3, 8, seed=5)[:25] == sensitivity.sample(3, 5, seed=5)).all()


@pytest.mark.parametrize(
    ("fails", "expected"),
    [
        (lambda share: share > 0.3, (76 / 256, 77 / 256)),
        (lambda share: 0.2 < share < 0.4 or share > 0.9, (51 / 256, 52 / 256)),
        (lambda share: True, (np.nan, 0)),
        (lambda share: False, (1, np.nan)),
    ],
)
def test_the_bracket_closes_on_the_first_failure(fails, expected):
    bracket = Bracket()
    while (share := bracket.next_share()) is not None:
        bracket.record(share, fails(share))
    assert (bracket.holds, bracket.fails) == pytest.approx(expected, nan_ok=True)
