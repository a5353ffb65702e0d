"""Rare failures: the chance of missing a requirement, and the likeliest days on which that happens."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.sampling import draws, readable_key, uncertain_keys
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import PERCENT
from hydrail.studies.batch.batches import Batch
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.batch.gathering import Gathered, gather
from hydrail.studies.batch.jobs import Job, seed_of
from hydrail.studies.journeys.variants import HINDSIGHT
from hydrail.studies.reports.wording import one_in, series
from hydrail.studies.results.judging import fails
from hydrail.studies.robustness import importance
from hydrail.studies.robustness.design import Findings, is_noisy, is_random

_COLUMNS = ["controller", "run", "share", "factor", "value", "median", "percentile", "importance"]
_NAMED_IMPORTANCE = 0.1  # a factor with less is not named as making a day, unless none has more


class Rare:
    """Importance sampling, for each controller by itself. Journeys are judged, and not scored."""

    name = "rare"
    usual_runs = 2_000
    tables: tuple[str, ...] = ("failing_days",)
    varied: Sequence[str] = ()
    values: Sequence[Mapping[str, Any]] = ()
    journeys_a_draw = 1

    def __init__(self, scenario: Scenario, requirement: str) -> None:
        if not is_random(scenario):
            raise InputError(
                f"--rare: nothing in {scenario.name} is random, so it fails on every day or on none; give it "
                "distributions, such as headwind_mps = { normal = [0, 5] }"
            )
        self.scenario = scenario
        self._requirement = requirement
        self.terms: Mapping[str, Any] = {"--rare": True, "--requirement": requirement}
        self.cases: Sequence[Scenario] = [scenario]

    def conduct(self, batch: Batch, contenders: Sequence[Contender], runs: int) -> Findings:
        journeys, stops, factors = [], [], []
        chances: dict[str, importance.Chance] = {}
        worst: dict[Hashable, str] = {}
        places: dict[Hashable, int] = {}
        for number, contender in enumerate(contenders):
            found, sampled = self._sample(batch, contender, runs)
            journeys.append(found.runs)
            stops.append(found.stops)
            chances[contender.name] = sampled.chance
            case = contender.variant.changed(self.scenario)
            for place, way in enumerate(sampled.ways):
                day = found.runs.iloc[way.day]
                factors.append(_factors(case, day, sampled.points[way.day], way.share))
                if contender.name != HINDSIGHT:
                    worst[number * runs + way.day] = _reason(case, day, factors[-1])
                    places[number * runs + way.day] = place
        tables = {
            "runs": pd.concat(journeys, ignore_index=True),
            "stops": pd.concat(stops, ignore_index=True),
            "failing_days": pd.concat(factors, ignore_index=True) if factors else pd.DataFrame(columns=_COLUMNS),
        }
        failed = fails(tables["runs"], self._requirement).groupby(tables["runs"]["controller"]).sum()
        summary = {
            "requirement": self._requirement,
            "rare": {name: _stored(chance) for name, chance in chances.items()},
            "verdict": " ".join(self._verdict(name, chance, failed[name], runs) for name, chance in chances.items()),
        }
        # Each controller's likeliest failing day comes before any second one.
        in_turn = {row: worst[row] for row in sorted(worst, key=places.__getitem__)}
        return Findings(tables, summary, self._notes(), in_turn)

    def _sample(self, batch: Batch, contender: Contender, runs: int) -> tuple[Gathered, importance.Sampled]:
        keys = uncertain_keys(contender.variant.changed(self.scenario))
        jobs: list[Job] = []

        def drive(points: Array) -> importance.Flags:
            first = len(jobs)
            for run, point in enumerate(special.ndtr(points).tolist(), first):
                job = contender.job(self.scenario, run, seed_of(self.scenario, f"run {run}"))
                jobs.append(replace(job, quantiles=dict(zip(keys, point, strict=True)), scored=False))
            return fails(gather(batch.outcomes(jobs[first:])).runs, self._requirement).to_numpy(bool)

        sampled = importance.sample(drive, len(keys), runs, seed_of(self.scenario, "rare"))
        found = gather(batch.recall(jobs))
        found.runs["weight"] = sampled.weights
        return found, sampled

    def _verdict(self, name: str, chance: importance.Chance, failed: int, runs: int) -> str:
        missing = "missing a requirement" if self._requirement == "any" else f"missing {self._requirement}"
        subject = f"With {name}, the chance of {missing} is"
        if np.isfinite(chance.probability):
            interval = f"95% interval: {one_in(chance.low)} to {one_in(chance.high)}"
            return f"{subject} {one_in(chance.probability)} ({interval})."
        if failed:
            why = "too few failures carry the weight for an estimate to be trusted; ask for more --runs"
        else:
            why = f"no failure was found in {runs:,} journeys"
        return f"{subject} at most {one_in(chance.high)}, which is only a bound: {why}."

    def _notes(self) -> list[str]:
        if not (is_noisy(self.scenario) or self.scenario.samples):
            return []
        return [
            "gusts, sensor noise and the rows of a table are drawn as they come, so a rare failure that they cause "
            "by themselves can be missed; give a distribution to whatever matters"
        ]


def _stored(chance: importance.Chance) -> dict[str, float | None]:
    return chance._asdict() | {"probability": None if np.isnan(chance.probability) else chance.probability}


def _factors(case: Scenario, day: "pd.Series[Any]", point: Array, share: float) -> pd.DataFrame:
    """A row for each factor of a failing day. Its importance is its share of the squared way from the median day."""
    keys = uncertain_keys(case)
    medians = draws(case, dict.fromkeys(keys, 0.5))
    percentiles = special.ndtr(point) / PERCENT
    importances = point**2 / (point @ point or 1.0)
    rows = [
        (day["controller"], day["run"], share, key, day.get(key, np.nan), medians[key], *figures)
        for key, *figures in zip(keys, percentiles, importances, strict=True)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).sort_values("importance", ascending=False, kind="stable")


def _reason(case: Scenario, day: "pd.Series[Any]", factors: pd.DataFrame) -> str:
    """What was missed, and the values that made the day."""
    most = factors["importance"].max()
    main = factors[(factors["importance"] >= min(_NAMED_IMPORTANCE, most / 2)) & (most > 0)]
    values = [f"{readable_key(case, row['factor'])} = {row['value']:.4g}" for _, row in main.iterrows()]
    return (day["failure"] or f"missed {day['missed']}") + f", with {series(values)}" * bool(values)
