"""The chance of a rare failure: on formulas whose answer is known, and through short journeys."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hydrail
from hydrail.scenarios.errors import InputError
from hydrail.studies.batch.journal import JOURNAL
from hydrail.studies.reports import render
from hydrail.studies.reports.wording import one_in
from hydrail.studies.robustness.importance import sample

TANK = "train.fuel_cell.tank_kg"
HOP = """
stops = [{ name = "A", position_m = 0 }, { name = "B", position_m = 50 }]
route = { length_m = 50, speed_limits_kmh = [[0, 60]] }
controller = { kind = "rule" }
requirements = { tank_reserve_kg = 70 }
train = { fuel_cell = { tank_kg = { normal = [100, 10] } } }
disturbances = [{ kind = "wind", headwind_mps = { normal = [0, 1] } }]
"""


def causes_of(chance, count):
    """Each cause is the sum of its own share of ten factors."""
    distance = stats.norm.isf(1 - (1 - chance) ** (1 / count))
    return lambda days: (days.reshape(len(days), count, -1).sum(axis=2) > distance * (10 / count) ** 0.5).any(axis=1)


@pytest.mark.parametrize("chance", [1e-3, 1e-4])
@pytest.mark.parametrize("count", [1, 2])
def test_2000_days_come_within_30_percent_in_8_of_10_seeds(chance, count):
    found = [sample(causes_of(chance, count), 10, 2_000, seed) for seed in range(10)]
    assert sum(abs(each.chance.probability / chance - 1) < 0.3 for each in found) >= 8
    assert sum(each.chance.low < chance < each.chance.high for each in found) >= 8
    assert np.mean([each.chance.probability for each in found]) == pytest.approx(chance, rel=0.08)
    assert {(len(each.points), len(each.ways)) for each in found} == {(2_000, count)}


def test_each_way_to_fail_has_its_share_and_its_nearest_day():
    found = sample(lambda days: (days[:, 0] > 3.0) | (days[:, 1] < -3.3), 6, 2_000, seed=1)
    first, second = found.ways
    assert found.points[first.day] == pytest.approx([3.0, 0, 0, 0, 0, 0], abs=0.25)
    assert found.points[second.day] == pytest.approx([0, -3.3, 0, 0, 0, 0], abs=0.25)
    assert first.share == pytest.approx(stats.norm.sf(3) / (stats.norm.sf(3) + stats.norm.sf(3.3)), abs=0.08)


@pytest.mark.parametrize("distance", [-9.0, -0.5, 1.0])
def test_a_failure_that_is_not_rare_is_measured_too(distance):
    chance = sample(lambda days: days[:, 0] > distance, 3, 2_000, seed=1).chance
    assert chance.probability == pytest.approx(stats.norm.sf(distance), rel=0.1)
    assert chance.low <= stats.norm.sf(distance) <= chance.high <= 1


def test_with_no_failure_there_is_only_the_exact_bound_of_the_plain_days():
    found = sample(lambda days: np.zeros(len(days), bool), 4, 2_000, seed=1)
    assert np.isnan(found.chance.probability)
    assert (found.chance.low, found.chance.high, found.ways) == (0, pytest.approx(1 - 0.025 ** (1 / 1_000)), [])


def test_weights_that_rest_on_few_failures_give_only_a_bound():
    """A thin shell is nothing like the model's causes, so few of the counted days hit it."""
    found = sample(lambda days: abs(days[:, 0] - 3) < 0.02, 1, 2_000, seed=1)
    assert np.isnan(found.chance.probability)
    assert found.chance.high > stats.norm.sf(2.98) - stats.norm.sf(3.02)
    assert found.ways


def test_with_no_factor_it_is_a_plain_monte_carlo():
    chance = sample(lambda days: np.arange(len(days)) < 30, 0, 600, seed=1).chance
    assert chance[:3] == pytest.approx((0.05, *stats.binomtest(30, 600).proportion_ci()))


@pytest.mark.parametrize("days", [1, 2, 11, 75])
def test_it_asks_for_just_so_many_days(days):
    found = sample(lambda days: days[:, 0] > 0, 2, days, seed=1)
    assert len(found.points) == len(found.weights) == days


def test_more_days_extend_the_counted_ones():
    few, more = (sample(causes_of(1e-3, 1), 10, days, seed=1).points for days in (2_000, 3_000))
    np.testing.assert_array_equal(few[:1_970], more[:1_970])


@pytest.mark.parametrize(
    ("chance", "words"), [(1e-4, "1 in 10,000"), (4.1e-4, "1 in 2,400"), (0.062, "6.2%"), (0.5, "50%"), (0, "0%")]
)
def test_a_chance_in_words(chance, words):
    assert one_in(chance) == words


@pytest.fixture(scope="module")
def hop(tmp_path_factory):
    file = tmp_path_factory.mktemp("hop") / "hop.toml"
    file.write_text(HOP)
    return file


@pytest.fixture(scope="module")
def studied(hop):
    return hydrail.study(hop, rare=True, runs=240, workers=2, out=hop.parent / "rare")


def test_a_tank_three_deviations_low_is_found_through_journeys(studied):
    chance, runs = studied.summary["rare"]["rule"], studied["runs"]
    assert chance["low"] < stats.norm.sf(3) < chance["high"] < 3 * chance["low"]
    assert runs.loc[~runs["passed"], "weight"].sum() == pytest.approx(chance["probability"])
    assert (len(runs), runs["score"].notna().sum()) == (240, 0)
    main = studied["failing_days"].iloc[0]
    assert (main["factor"], main["median"]) == (TANK, pytest.approx(100))
    assert main["importance"] > 0.9
    assert 64 < main["value"] < 70.2


def test_the_likeliest_failing_day_fails_again(studied, hop):
    again = hydrail.run(hop.parent / "rare" / "worst-1.toml")
    assert again.summary["gave_way"] == ["tank reserve"]
    assert again.scenario.train.fuel_cell.tank_kg == pytest.approx(studied["failing_days"]["value"][0])


def test_the_page_gives_the_chance_first(studied, hop):
    answer = (
        f"With rule, the chance of missing a requirement is {one_in(studied.summary['rare']['rule']['probability'])}"
    )
    assert studied.summary["verdict"].startswith(answer)
    assert answer in render(hydrail.load_result(hop.parent / "rare"))


def test_a_study_cut_short_resumes_to_the_same_answer(studied, hop, tmp_path, capsys):
    header, *journeys = (hop.parent / "rare" / JOURNAL).read_text().splitlines(keepends=True)
    (tmp_path / JOURNAL).write_text("".join([header, *journeys[:30], *journeys[35:]]))
    flags = ["--rare", "--runs=240", "--workers=1", f"--out={tmp_path}", "--no-report"]
    assert hydrail.main(["study", str(hop), *flags]) == 0
    assert studied.summary["verdict"] in capsys.readouterr().out
    resumed = hydrail.load_result(tmp_path)
    assert resumed.summary["resumed"] == 235
    pd.testing.assert_frame_equal(resumed["failing_days"], studied["failing_days"], check_dtype=False)


def test_only_the_requirement_that_was_asked_for_counts(hop):
    small = hydrail.load(hop, {TANK: 60})
    found = hydrail.study(small, rare=True, requirement="late_s", runs=10, workers=1)
    assert not found["runs"]["passed"].any()
    assert found.summary["rare"]["rule"]["probability"] is None
    assert "only a bound: no failure was found in 10 journeys" in render(found)
    assert not found.scenarios


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({TANK: 100, "disturbances": []}, {}, "nothing in .* is random"),
        ({}, {"sensitivity": True}, "different studies"),
        ({}, {"requirement": "late"}, "late_s"),
    ],
)
def test_what_cannot_be_studied_is_refused(hop, changes, options, words):
    with pytest.raises(InputError, match=words):
        hydrail.study(hydrail.load(hop, changes), rare=True, **options)
