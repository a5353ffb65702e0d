"""The breaking point: how far a key can go before a requirement first fails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from scenarios.errors import InputError, suggest
from scenarios.scenario import Scenario
from studies.batch.batches import Batch
from studies.batch.gathering import gather
from studies.batch.jobs import Job, seed_of
from studies.batch.judging import REQUIREMENTS, fails
from studies.robustness.contenders import Contender
from studies.robustness.design import Findings, varied_scenario

_STRIDES, _HALVINGS = 8, 5


@dataclass
class Bracket:
    """One search, in shares of the range. It strides to the first failure, which bisection alone could jump over."""

    holds: float = np.nan
    fails: float = np.nan
    missed: str = ""

    def next_share(self) -> float | None:
        """Where to try next, or None when the search is over."""
        if np.isnan(self.fails):
            return 0.0 if np.isnan(self.holds) else self.holds + 1 / _STRIDES if self.holds < 1 else None
        return (self.holds + self.fails) / 2 if self.fails - self.holds > 1 / _STRIDES / 2**_HALVINGS else None

    def record(self, share: float, failed: bool, missed: str) -> None:
        """Narrow the bracket by what happened there."""
        if failed:
            self.fails, self.missed = share, missed
        else:
            self.holds = share


class Breaking:
    """A search for each controller and draw, from the mild end of a range towards the other."""

    name = "breaking"
    usual_runs = 10
    tables: tuple[str, ...] = ("breaking",)
    journeys_a_draw = 1 + _STRIDES + _HALVINGS

    def __init__(self, scenario: Scenario, span: tuple[str, float, float], requirement: str) -> None:
        match span:
            case [str(key), Real() as start, Real() as end] if start != end:
                self._key, self._start, self._end = key, float(start), float(end)
            case _:
                raise InputError(
                    "--breaking: give a key and two different numbers, such as disturbances.wind.headwind_mps=0,40"
                )
        if requirement not in REQUIREMENTS:
            raise InputError(f"--requirement: there is no {requirement!r}; {suggest(str(requirement), REQUIREMENTS)}")
        self._scenario, self._requirement = scenario, requirement
        self.terms: Mapping[str, Any] = {"--breaking": [key, self._start, self._end], "--requirement": requirement}
        self.varied: Sequence[str] = [key]
        self.cases: Sequence[Scenario] = [
            varied_scenario(scenario, {key: value}, "--breaking") for value in (self._start, self._end)
        ]

    def conduct(self, batch: Batch, contenders: Sequence[Contender], runs: int) -> Findings:
        searches = [(contender, run, Bracket()) for run in range(runs) for contender in contenders]
        jobs: list[Job] = []
        for step in range(self.journeys_a_draw):
            going = [(*search, share) for search in searches if (share := search[2].next_share()) is not None]
            if not going:
                break
            batch.to_drive = len(going) * (self.journeys_a_draw - step)
            asked = [self._job(contender, run, step, share) for contender, run, _, share in going]
            rows = gather(batch.outcomes(asked)).runs
            verdicts = zip(going, fails(rows, self._requirement), rows["missed"], strict=True)
            for (*_, bracket, share), failed, missed in verdicts:
                bracket.record(share, failed, missed)
            jobs += asked
        found = gather(batch.recall(sorted(jobs, key=lambda job: job.labels["run"])))
        table = pd.DataFrame(
            [(contender.name, run, self._at(end.holds), self._at(end.fails), end.missed) for contender, run, end in searches],
            columns=["controller", "run", "holds_at", "fails_at", "missed"],
        )  # fmt: skip
        summary = {
            "key": self._key,
            "from": self._start,
            "to": self._end,
            "requirement": self._requirement,
            "controllers": {
                contender.name: self._sum_up([end.fails for whose, _, end in searches if whose is contender])
                for contender in contenders
            },
        }
        return Findings({"runs": found.runs, "stops": found.stops, "breaking": table}, {"breaking": summary})

    def _job(self, contender: Contender, run: int, step: int, share: float) -> Job:
        seed = seed_of(self._scenario, f"run {run}")
        return contender.job(self._scenario, run, seed, step, {self._key: self._at(share)})

    def _at(self, share: float) -> float:
        return (1 - share) * self._start + share * self._end

    def _sum_up(self, shares: list[float]) -> dict[str, Any]:
        """The median is where half of all the draws have failed, so those that never do count too."""
        ranked = np.sort(shares).tolist()  # NaN, for never, sorts last
        first, median = (None if np.isnan(s) else self._at(s) for s in (ranked[0], ranked[(len(ranked) - 1) // 2]))
        return {"draws": len(shares), "broken": int(np.isfinite(shares).sum()), "first": first, "median": median}
