"""The search: rounds of trials, each trial driven on the same draws."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hydrail.studies.results.judging import METRICS, SCORE
from hydrail.studies.tuning.sampler import Sampler
from hydrail.studies.tuning.space import Settings

_ROUND = 4  # trials that run together. It is fixed, so that the number of workers cannot steer the search
_LATENESS = "max_late_s"
_BEFORE_LATENESS = "score_before_lateness"

Evaluate = Callable[[Mapping[str, Settings]], pd.DataFrame]
"""From settings by name to their table of runs, with the name in `controller`."""


def search(
    sampler: Sampler,
    evaluate: Evaluate,
    given: Mapping[str, Settings],
    trials: int,
    pareto: str | None,
    allowed: int = 0,
) -> tuple[pd.DataFrame, list[Settings]]:
    """The table of trials, and the settings of each. The `given` settings are the first trials.

    A trial is feasible if it was driven on as many draws as the first, and failed on no more than are `allowed`.
    """
    objectives = [front_of(pareto), pareto] if pareto else [SCORE]
    sources, tried, rows = list(given), list(given.values())[:trials], []
    may_trade = []
    for first in range(0, trials, _ROUND):
        numbers = range(first, min(first + _ROUND, trials))
        tried += [sampler.ask(trial) for trial in numbers if trial >= len(sources)]
        runs = evaluate({str(trial): tried[trial] for trial in numbers})
        if not first:
            whole = runs[runs["controller"] == "0"]
        for trial in numbers:
            own = runs[runs["controller"] == str(trial)]
            scores = _scores(own, whole, allowed)
            is_sound = failed(own, pareto) <= allowed
            may_trade.append(is_sound and not scores["stopped"])
            violation = 0.0 if is_sound else scores["violation"]
            sampler.tell(trial, tried[trial], [scores[name] for name in objectives], violation)
            source = sources[trial] if trial < len(sources) else "search"
            rows.append({"trial": trial, "source": source, **tried[trial], **scores})
    table = pd.DataFrame(rows)
    table["best_so_far"] = table[SCORE].where(table["feasible"]).cummin().ffill()
    table["pareto"] = on_front(table.assign(feasible=may_trade), pareto) if pareto else False
    return table, tried


def front_of(traded: str | None) -> str:
    """What a front sets against the traded column. Against lateness, that leaves the price of lateness out."""
    return _BEFORE_LATENESS if traded == _LATENESS else SCORE


def failed(runs: pd.DataFrame, traded: str | None) -> int:
    """How many missed a requirement. A front against lateness is not held to the one on lateness."""
    is_failed = ~runs["passed"]
    if traded == _LATENESS:
        is_failed &= runs["missed"] != "late_s"
    return int(is_failed.sum())


def best_trial(trials: pd.DataFrame, *, by_rate: bool = False) -> int:
    """The feasible trial with the least score. If there is none, the one that misses by least, or least often."""
    if trials["feasible"].any():
        return int(trials[trials["feasible"]].sort_values(SCORE, kind="stable")["trial"].iloc[0])
    ranked = trials.assign(rate=by_rate * trials["failed"] / trials["draws"])
    return int(ranked.sort_values(["rate", "violation", SCORE], kind="stable")["trial"].iloc[0])


def on_front(trials: pd.DataFrame, other: str) -> "pd.Series[bool]":
    """The feasible trials that no other beats on the score and `other` at once. Of equal ones, the first."""
    ranked = trials[trials["feasible"]].sort_values([front_of(other), other], kind="stable")[other].astype(float)
    return (ranked < ranked.cummin().shift(fill_value=np.inf)).reindex(trials.index, fill_value=False)


def _scores(runs: pd.DataFrame, whole: pd.DataFrame, allowed: int) -> dict[str, Any]:
    """A trial's row. If it was stopped, its scores allow for how the draws that it had differ in a `whole` trial."""
    means = _means(runs)
    is_stopped = len(runs) < len(whole)
    if is_stopped:
        luck = (_means(whole.head(len(runs))) - _means(whole)).fillna(0.0)
        means[[SCORE, _BEFORE_LATENESS]] -= luck[[SCORE, _BEFORE_LATENESS]]
    count = failed(runs, None)
    row = {"draws": len(runs), "stopped": is_stopped, "failed": count, "violation": float(runs["violation"].mean())}
    return row | {"feasible": count <= allowed and not is_stopped} | {str(name): mean for name, mean in means.items()}


def _means(runs: pd.DataFrame) -> "pd.Series[float]":
    finished = runs[runs["completed"]].reindex(columns=[*METRICS, "solver_effort", "score_lateness"])
    means = finished.astype(float).mean()
    means[_BEFORE_LATENESS] = means[SCORE] - means.pop("score_lateness")
    return means
