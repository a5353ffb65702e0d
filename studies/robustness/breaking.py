"""The breaking point: how far a key can go before a requirement first fails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.batches import Batch
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.batch.gathering import gather
from hydrail.studies.batch.jobs import Job, seed_of
from hydrail.studies.journeys.variants import HINDSIGHT
from hydrail.studies.results.judging import fails
from hydrail.studies.robustness.design import Findings, varied_scenario

_STRIDES, _HALVINGS = 8, 5
_REPLAYED = 3


@dataclass
class Bracket:
    """One search, in shares of the range. It strides to the first failure, which bisection alone could jump over."""

    holds: float = np.nan
    fails: float = np.nan

    def next_share(self) -> float | None:
        """Where to try next, or None when the search is over."""
        if np.isnan(self.fails):
            return 0.0 if np.isnan(self.holds) else self.holds + 1 / _STRIDES if self.holds < 1 else None
        return (self.holds + self.fails) / 2 if self.fails - self.holds > 1 / _STRIDES / 2**_HALVINGS else None

    def record(self, share: float, failed: bool) -> None:
        """Narrow the bracket by what happened there."""
        if failed:
            self.fails = share
        else:
            self.holds = share


class _Search(NamedTuple):
    contender: Contender
    run: int
    bracket: Bracket


class Breaking:
    """A search for each controller and draw, from the mild end of a range towards the other."""

    name = "breaking"
    usual_runs = 10
    tables: tuple[str, ...] = ("breaking",)
    journeys_a_draw = 1 + _STRIDES + _HALVINGS

    def __init__(self, scenario: Scenario, span: tuple[str, float, float], requirement: str) -> None:
        self.scenario, self._requirement = scenario, requirement
        self._key, self._start, self._end = _checked(span)
        self.terms: Mapping[str, Any] = {"--breaking": _checked(span), "--requirement": requirement}
        self.varied: Sequence[str] = [self._key]
        self.values: Sequence[Mapping[str, Any]] = [{self._key: self._start}, {self._key: self._end}]
        self.cases: Sequence[Scenario] = [_end(scenario, self._key, value) for value in (self._start, self._end)]

    def conduct(self, batch: Batch, contenders: Sequence[Contender], runs: int) -> Findings:
        searches = [_Search(contender, run, Bracket()) for run in range(runs) for contender in contenders]
        found = gather(batch.recall(sorted(self._search(batch, searches), key=lambda job: job.labels["run"])))
        ends = pd.DataFrame(
            [(each.name, run, self._at(bracket.holds), self._at(bracket.fails)) for each, run, bracket in searches],
            columns=["controller", "run", "holds_at", "fails_at"],
        )
        failures = found.runs.rename(columns={self._key: "fails_at"})[["controller", "run", "fails_at", "missed"]]
        table = ends.merge(failures.reset_index(names="row"), how="left").fillna({"missed": ""})
        broken = table[table["fails_at"].notna() & (table["controller"] != HINDSIGHT)]
        soonest = broken.sort_values("fails_at", ascending=self._start < self._end, kind="stable").head(_REPLAYED)
        summary = {
            "key": self._key,
            "from": self._start,
            "to": self._end,
            "requirement": self._requirement,
            "controllers": {
                contender.name: self._sum_up([each.bracket.fails for each in searches if each.contender is contender])
                for contender in contenders
            },
        }
        reasons = {row["row"]: f"missed {row['missed']} at {row['fails_at']:.4g}" for _, row in soonest.iterrows()}
        return Findings(
            {"runs": found.runs, "stops": found.stops, "breaking": table.drop(columns="row")},
            {"breaking": summary},
            worst={int(row): reason for row, reason in reasons.items()} or None,
        )

    def _search(self, batch: Batch, searches: Sequence[_Search]) -> list[Job]:
        """Take all the searches a step at a time, so that they share the workers. Returns the jobs that it took."""
        taken: list[Job] = []
        for step in range(self.journeys_a_draw):
            going = [(each, share) for each in searches if (share := each.bracket.next_share()) is not None]
            if not going:
                break
            batch.to_drive = len(going) * (self.journeys_a_draw - step)
            jobs = [self._job(search, step, share) for search, share in going]
            failures = fails(gather(batch.outcomes(jobs)).runs, self._requirement)
            for (search, share), failed in zip(going, failures, strict=True):
                search.bracket.record(share, failed)
            taken += jobs
        return taken

    def _job(self, search: _Search, step: int, share: float) -> Job:
        seed = seed_of(self.scenario, f"run {search.run}")
        return search.contender.job(self.scenario, search.run, seed, step, {self._key: self._at(share)})

    def _at(self, share: float) -> float:
        return (1 - share) * self._start + share * self._end

    def _sum_up(self, shares: list[float]) -> dict[str, Any]:
        """The median is where half of all the draws have failed, so those that never do count too."""
        ranked = np.sort(shares).tolist()  # NaN, for never, sorts last
        first, median = (None if np.isnan(s) else self._at(s) for s in (ranked[0], ranked[(len(ranked) - 1) // 2]))
        return {"draws": len(shares), "broken": int(np.isfinite(shares).sum()), "first": first, "median": median}


def _end(scenario: Scenario, key: str, value: float) -> Scenario:
    try:
        return varied_scenario(scenario, {key: value}, "--breaking")
    except InputError:
        if not value.is_integer():
            raise
    varied_scenario(scenario, {key: int(value)}, "--breaking")  # raises again, unless the float alone was the fault
    raise InputError(f"--breaking: {key} is a whole number, and the search needs fractions; use --sweep")


def _checked(span: object) -> tuple[str, float, float]:
    if isinstance(span, tuple | list) and len(span) == 3:
        key, start, end = span
        if isinstance(key, str) and isinstance(start, Real) and isinstance(end, Real) and start != end:
            return key, float(start), float(end)
    raise InputError("--breaking: give a key and two different numbers, such as disturbances.wind.headwind_mps=0,40")
