"""Sobol indices: the share of each metric's variance that each disturbance causes."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.sampling import factors as drawn_factors
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.batches import Batch
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.batch.gathering import gather
from hydrail.studies.batch.jobs import SEEDS, Job, seed_of
from hydrail.studies.results.judging import LEAST_SOBOL_DRAWS, METRICS
from hydrail.studies.robustness import summaries
from hydrail.studies.robustness.design import Findings, is_noisy
from hydrail.studies.robustness.intervals import CONFIDENCE

NOISE = "noise"
"""The factor that stands for the seed, and so for all gusts and sensor noise."""

_COLUMNS = ["first", "first_low", "first_high", "total", "total_low", "total_high"]
_SOUND_BLOCKS = 32
_RESAMPLES = 500
_FLAT = 1e-9  # a metric that varies less than this has no variance to share out


class Sensitivity:
    """Saltelli's design. A draw is a block: a point A, then A with each factor in turn taken from a point B, then B."""

    name = "sensitivity"
    usual_runs = 64
    tables: tuple[str, ...] = ("statistics", "failures", "sensitivity")
    terms: Mapping[str, Any] = {"--sensitivity": True}
    varied: Sequence[str] = ()
    values: Sequence[Mapping[str, Any]] = ()

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._factors = scenario, drawn_factors(scenario) + [NOISE] * is_noisy(scenario)
        if len(self._factors) < 2:
            raise InputError(
                f"--sensitivity: {scenario.name} has fewer than two random factors to rank; give its disturbances "
                "distributions, such as headwind_mps = { normal = [0, 5] }"
            )
        self.cases: Sequence[Scenario] = [scenario]
        self.journeys_a_draw = len(self._factors) + 2

    def conduct(self, batch: Batch, contenders: Sequence[Contender], runs: int) -> Findings:
        found, block = gather(batch.outcomes(self._jobs(contenders, runs))), self.journeys_a_draw
        rows, notes = [], []
        if runs < LEAST_SOBOL_DRAWS:
            notes.append(
                f"under {LEAST_SOBOL_DRAWS} draws there are no indices; ask for {_SOUND_BLOCKS} --runs or more"
            )
        elif runs < _SOUND_BLOCKS:
            notes.append(f"under {_SOUND_BLOCKS} draws the indices and their intervals are rough; ask for more --runs")
        for contender in contenders:
            own = found.runs[found.runs["controller"] == contender.name]
            whole = own["completed"].to_numpy().reshape(runs, block).all(axis=1)
            if not whole.all():
                notes.append(
                    f"the indices of {contender.name} leave out {runs - whole.sum()} of {runs} draws, in which a "
                    "journey was not finished, so they understate what causes that"
                )
            for metric in METRICS:
                shares = indices(own[metric].to_numpy(float).reshape(runs, block)[whole])
                rows += [(contender.name, metric, name, *row) for name, row in zip(self._factors, shares, strict=True)]
        independent = found.runs[(found.runs["run"] % block).isin([0, block - 1])]
        tables = {
            "runs": found.runs,
            "stops": found.stops,
            "statistics": summaries.statistics(independent),
            "failures": summaries.failures(independent),
            "sensitivity": pd.DataFrame(rows, columns=["controller", "metric", "factor", *_COLUMNS]),
        }
        return Findings(tables, notes=notes)

    def _jobs(self, contenders: Sequence[Contender], runs: int) -> Iterator[Job]:
        for run, point in enumerate(sample(len(self._factors), runs, seed_of(self.scenario, "sensitivity"))):
            quantiles = dict(zip(self._factors, point.tolist(), strict=True))
            seed = int(quantiles.pop(NOISE) * SEEDS) if NOISE in quantiles else self.scenario.seed
            for contender in contenders:
                yield replace(contender.job(self.scenario, run, seed), quantiles=quantiles)


def sample(factors: int, blocks: int, seed: int) -> Array:
    """The points of the design in the unit cube, block by block. More blocks leave the first ones as they were."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # that a power of two converges faster
        return np.asarray(sampling.sample(_problem(factors), blocks, calc_second_order=False, seed=seed))


def indices(outputs: Array) -> Array:
    """From a row of outputs for each block: for each factor, its first and total index with bootstrap intervals."""
    factors = outputs.shape[1] - 2
    if len(outputs) < LEAST_SOBOL_DRAWS or not np.ptp(outputs[:, [0, -1]]) > _FLAT:
        return np.full((factors, len(_COLUMNS)), np.nan)
    with np.errstate(invalid="ignore", divide="ignore"):
        found = analysis.analyze(
            _problem(factors), outputs.ravel(), False, num_resamples=_RESAMPLES, conf_level=CONFIDENCE, seed=1
        )
    columns = [found[key] + side * found[f"{key}_conf"] for key in ("S1", "ST") for side in (0, -1, 1)]
    return np.column_stack(columns).clip(0, 1)  # the estimators can stray outside the range of a share


def _problem(factors: int) -> dict[str, Any]:
    return {"num_vars": factors, "names": [f"x{number}" for number in range(factors)], "bounds": [[0, 1]] * factors}
