"""Tuning for risk, on a margin whose failures and cost are known, and the front against lateness."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hydrail
from hydrail.scenarios.errors import InputError
from hydrail.studies.reports import render
from hydrail.studies.results.judging import METRICS, SCORE
from hydrail.studies.tuning.risk import EarlyStopping, Risk
from hydrail.studies.tuning.sampler import Sampler
from hydrail.studies.tuning.search import best_trial, search
from hydrail.studies.tuning.space import space_of
from hydrail.studies.tuning.verdict import risk_test, risk_verdict

SPACE = {"margin": {"uniform": (0.0, 1.5)}}
DELAYS = np.random.default_rng(1).random(100)


def drive(draws, settings):
    """A day is late by its delay less the margin. It scores its delay plus the margin."""
    rows = [
        dict.fromkeys(METRICS, 0.0)
        | {"controller": name, "run": run, "completed": True, SCORE: DELAYS[run] + each["margin"], "score_lateness": 0}
        | {"max_late_s": late, "passed": not late, "missed": "late_s" * bool(late), "violation": late}
        for run in draws
        for name, each in settings.items()
        for late in [max(DELAYS[run] - each["margin"], 0.0)]
    ]
    return pd.DataFrame(rows)


def searched(evaluate, allowed, pareto=None, trials=24):
    sampler = Sampler(SPACE, 2 if pareto else 1, seed=1)
    return search(sampler, evaluate, {"default": {"margin": 0.0}}, trials, pareto, allowed)[0]


@pytest.mark.parametrize(("share", "runs"), [(0.05, 100), (0.05, 1_000), (0.2, 40), (0.01, 500)])
def test_settings_at_the_risk_itself_pass_one_trial_in_ten_at_most(share, runs):
    allowed = Risk(share).allowed(runs)
    assert stats.binom.cdf(allowed, runs, share) <= 0.1 < stats.binom.cdf(allowed + 1, runs, share)


def test_stopping_early_spares_draws_and_loses_no_better_trial():
    trials = searched(EarlyStopping(drive, 100, 15, 1, None), 15)
    edge = np.sort(DELAYS)[-16]  # the least margin that fails on 15 days
    best = trials.loc[best_trial(trials)]
    assert best["margin"] == trials.loc[trials["margin"] >= edge, "margin"].min() < edge + 0.05
    assert (best["draws"], trials["draws"][0]) == (100, 100)
    stopped = trials[trials["stopped"]]
    assert set(stopped["failed"] > 15) == {True, False}, "some for their failures, and some for their score"
    assert not stopped["feasible"].any()
    assert trials["draws"].mean() < 70
    assert trials[SCORE].tolist() == pytest.approx((DELAYS.mean() + trials["margin"]).tolist())


def test_a_front_against_lateness_goes_past_the_requirement_on_it():
    trials = searched(partial(drive, range(8)), 0, "max_late_s", trials=12)
    late = trials[trials["max_late_s"] > 0].drop_duplicates("margin")
    assert len(late) > 2
    assert late["pareto"].all()
    assert trials["failed"][best_trial(trials)] == 0


def test_a_front_against_lateness_searches_prices_that_trade(short):
    low, high = space_of(short, "max_late_s")["controller.lateness_g_per_s"]["log"]
    plans = [hydrail.plan(hydrail.load(short, {"controller.lateness_g_per_s": price})) for price in (low, high)]
    assert plans[0].summary["max_late_s"] > 30
    assert plans[1].summary["max_late_s"] < 0.1


@pytest.mark.parametrize(
    ("failed", "saving", "recommended", "words"),
    [
        ([0, 40], -0.1, "best", "The tuned settings meet the risk of 5%: they fail on 0 of 300 fresh draws, so on at "
         "most 1.0% of days"),
        ([15, 40], -0.1, "best", "The tuned settings may meet the risk"),
        ([16, 40], -0.1, "best", "The tuned settings miss the risk"),
        ([8, 0], 0.1, "best", "The tuned settings meet the risk"),
        ([9, 0], 0.1, "default", "The defaults meet the risk"),
        ([0, 8], -0.1, "default", "The defaults meet the risk"),
        ([50, 40], 0.1, "default", "The defaults miss the risk"),
    ],
)  # fmt: skip
def test_the_verdict_begins_with_the_answer(short, failed, saving, recommended, words):
    gain = {"saving": saving, "low": saving - 0.01, "high": saving + 0.01, "percent": 2, "significant": True}
    counts = pd.DataFrame({"controller": ["best", "default"], "requirement": "any", "runs": 300, "failed": failed})
    found = risk_verdict(risk_test(counts, 0.05), 0.05, gain, short, is_default=False)
    assert found.recommended == recommended
    assert found.sentence.startswith(words)


def test_a_margin_is_found_that_absorbs_slow_boarding():
    changes = {"controller.kind": "rule", "tune.space": {"arrival_margin_s": {"choice": [0, 14]}}}
    changes["disturbances.0.boarding_s"] = {"uniform": [45, 55]}
    found = hydrail.tune(hydrail.load("rush-hour", changes), risk=0.3, trials=4, runs=12, fresh_runs=9, workers=2)
    assert found.scenarios["best"].controller.arrival_margin_s == 14
    assert found.summary["risk"]["shown"]
    assert not found.summary["risk"]["fresh"]["default"]["met"]
    assert "The tuned settings meet the risk of 30%" in render(found)


@pytest.mark.parametrize("risk", [0, 1, 5, -0.1, float("nan"), "5%", True, 1e-9, 1e-320])
def test_a_risk_that_cannot_be_tuned_for_is_refused(short, risk):
    with pytest.raises(InputError, match="--risk"):
        hydrail.tune(short, risk=risk)
