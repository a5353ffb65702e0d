"""Tuning for risk: how many failures a trial may have, and stopping one that is hopeless."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import pandas as pd
from scipy import stats

from hydrail.scenarios.errors import InputError
from hydrail.studies.results.judging import SCORE
from hydrail.studies.robustness import intervals
from hydrail.studies.tuning.search import failed
from hydrail.studies.tuning.space import Settings

# The search ends at the edge of what passes. Were that edge the risk itself, it would be missed on fresh draws every
# other time. So settings whose risk is just the share pass a trial only this often.
_LUCKY_PASS = 0.1
_FAILURES_IN_TRIAL = 5  # that such settings have on average, in the usual number of draws
_FAILURES_IN_TEST = 15  # and in the usual number of fresh ones
_LEAST_SHARE = 0.0001  # a single trial then takes 50,000 journeys
_FIRST_STAGE = 10  # draws. Each further stage doubles them


@dataclass(frozen=True)
class Risk:
    """The share of days on which a requirement may be missed."""

    share: float

    def __post_init__(self) -> None:
        share: object = self.share
        if not (isinstance(share, Real) and _LEAST_SHARE <= float(share) < 1):
            raise InputError(
                f"--risk: {share!r:.60} is out of range; give a share from {_LEAST_SHARE} to under 1, as in 0.05 for 5%"
            )

    @property
    def usual_runs(self) -> int:
        """Draws of a trial."""
        return math.ceil(_FAILURES_IN_TRIAL / self.share)

    @property
    def usual_fresh_runs(self) -> int:
        """Draws of the final test."""
        return math.ceil(_FAILURES_IN_TEST / self.share)

    @property
    def least_runs(self) -> int:
        """With fewer, even a trial with no failure says little."""
        return math.ceil(math.log(_LUCKY_PASS) / math.log1p(-self.share))

    def allowed(self, runs: int) -> int:
        """The failures that a trial on this many draws may have."""
        return max(int(stats.binom.ppf(_LUCKY_PASS, runs, self.share)) - 1, 0)


class EarlyStopping:
    """Drives trials in stages, and drops one that has failed too often, or that surely scores more than the best.

    `drive` gives the runs of some settings on a range of draws. The first `kept` trials are driven whole.
    """

    def __init__(
        self,
        drive: Callable[[range, Mapping[str, Settings]], pd.DataFrame],
        runs: int,
        allowed: int,
        kept: int,
        pareto: str | None,
    ) -> None:
        self._drive = drive
        self._runs = runs
        self._allowed = allowed
        self._kept = {str(trial) for trial in range(kept)}
        self._pareto = pareto
        self._best: pd.Series[float] | None = None  # the scores, by draw, of the best trial within the risk so far

    def __call__(self, settings: Mapping[str, Settings]) -> pd.DataFrame:
        runs = pd.DataFrame()
        going = dict(settings)
        done = 0
        while going and done < self._runs:
            stage = range(done, min(max(2 * done, _FIRST_STAGE), self._runs))
            runs = pd.concat([runs, self._drive(stage, going)], ignore_index=True)
            done = stage.stop
            going = {name: going[name] for name in going if not self._is_hopeless(runs, name)}
        for name in going:
            own = runs[runs["controller"] == name].set_index("run")
            is_better = self._best is None or own[SCORE].mean() < self._best.mean()
            if is_better and failed(own, None) <= self._allowed:
                self._best = own.loc[own["completed"], SCORE]
        return runs

    def _is_hopeless(self, runs: pd.DataFrame, name: str) -> bool:
        own = runs[runs["controller"] == name].set_index("run")
        if name in self._kept:
            return False
        if failed(own, self._pareto) > self._allowed:
            return True
        if self._pareto or self._best is None:  # a higher score may still be on a front
            return False
        excess = (own.loc[own["completed"], SCORE] - self._best).dropna()
        return intervals.mean(excess.to_numpy(float)).low > 0
