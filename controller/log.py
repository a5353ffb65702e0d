"""What a built-in controller records during a run. Nothing that it does depends on this record."""

import math
from typing import NamedTuple

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.planning.plan import Plan


class Solve(NamedTuple):
    """One re-solve."""

    time: float
    position: float
    reason: str
    """The trigger that set it off."""
    journey_plan_reason: str
    """The one for which the journey was planned again before it; empty if it was not."""
    status: str
    iterations: int
    solver_seconds: float
    seconds: float
    gap: float
    """The greatest of its relaxations' gaps. It is NaN if the solve failed, and the controller fell back."""
    intervals: int
    plan: Plan | None
    solver: str = ""
    """The one that answered."""


class Log:
    """The estimates at every tick, and every re-solve."""

    def __init__(self) -> None:
        self.estimates: list[Estimate] = []
        self.solves: list[Solve] = []
        self.columns: dict[str, list[float]] = {}
        """What the layers recorded: a value beside each estimate. It holds until the next, and is NaN at first."""
        self.journey_plans = 0
        self.fit_errors: dict[str, float] = {}

    def add_estimate(self, estimate: Estimate) -> None:
        """Begin a tick."""
        self.estimates.append(estimate)
        for column in self.columns.values():
            column.append(column[-1])

    def add_solve(self, solve: Solve) -> None:
        """Note a re-solve."""
        self.solves.append(solve)

    def record(self, column: str, value: float) -> None:
        """Set a column's value at this tick. Before the first tick there is no row for it."""
        if not self.estimates:
            return
        if column not in self.columns:
            self.columns[column] = [math.nan] * len(self.estimates)
        self.columns[column][-1] = value


class BriefLog(Log):
    """Keeps what a study's tables need: the figures of each re-solve, without its plan, and no tick."""

    def add_estimate(self, estimate: Estimate) -> None:
        pass

    def add_solve(self, solve: Solve) -> None:
        self.solves.append(solve._replace(plan=None))


class NoLog(BriefLog):
    """Keeps nothing, so that the controller's memory does not grow with the journey."""

    def add_solve(self, solve: Solve) -> None:
        pass
