"""The search: rounds of trials, each trial driven on the same draws."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hydrail.studies.results.judging import METRICS, SCORE
from hydrail.studies.tuning.sampler import Sampler
from hydrail.studies.tuning.space import Settings

_ROUND = 4  # trials that run together. It is fixed, so that the number of workers cannot steer the search
_BEFORE_LATENESS = "score_before_lateness"

Evaluate = Callable[[Mapping[str, Settings]], pd.DataFrame]
"""From settings by name to their table of runs, with the name in `controller`."""


def search(
    sampler: Sampler,
    evaluate: Evaluate,
    given: Mapping[str, Settings],
    trials: int,
    pareto: str | None,
) -> tuple[pd.DataFrame, list[Settings]]:
    """The table of trials, and the settings of each. The `given` settings are the first trials."""
    objectives = [front_of(pareto), pareto] if pareto else [SCORE]
    sources, tried, rows = list(given), list(given.values())[:trials], []
    for first in range(0, trials, _ROUND):
        numbers = range(first, min(first + _ROUND, trials))
        tried += [sampler.ask(trial) for trial in numbers if trial >= len(sources)]
        runs = evaluate({str(trial): tried[trial] for trial in numbers})
        for trial in numbers:
            scores = _scores(runs[runs["controller"] == str(trial)])
            sampler.tell(trial, tried[trial], [scores[name] for name in objectives], scores["violation"])
            source = sources[trial] if trial < len(sources) else "search"
            rows.append({"trial": trial, "source": source, **tried[trial], **scores})
    table = pd.DataFrame(rows)
    table["best_so_far"] = table[SCORE].where(table["feasible"]).cummin().ffill()
    table["pareto"] = on_front(table, pareto) if pareto else False
    return table, tried


def front_of(traded: str | None) -> str:
    """What a front sets against the traded column. Against lateness, that leaves the price of lateness out."""
    return _BEFORE_LATENESS if traded == "max_late_s" else SCORE


def best_trial(trials: pd.DataFrame) -> int:
    """The feasible trial with the least score. If there is none, the one that misses the requirements by least."""
    return int(trials.sort_values(["violation", SCORE], kind="stable")["trial"].iloc[0])


def on_front(trials: pd.DataFrame, other: str) -> "pd.Series[bool]":
    """The feasible trials that no other beats on the score and `other` at once. Of equal ones, the first."""
    ranked = trials[trials["feasible"]].sort_values([front_of(other), other], kind="stable")[other].astype(float)
    return (ranked < ranked.cummin().shift(fill_value=np.inf)).reindex(trials.index, fill_value=False)


def _scores(runs: pd.DataFrame) -> dict[str, Any]:
    failed = int((~runs["passed"]).sum())
    finished = runs[runs["completed"]].reindex(columns=[*METRICS, "solver_effort", "score_lateness"])
    means = {name: finished[name].astype(float).mean() for name in finished.columns}
    means[_BEFORE_LATENESS] = means[SCORE] - means.pop("score_lateness")
    return {"failed": failed, "violation": float(runs["violation"].mean()), "feasible": not failed} | means
