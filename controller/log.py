"""What a built-in controller records during a run. Nothing that it does depends on this record."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.planning.plan import Plan


class Solve(NamedTuple):
    """One re-solve. It has no plan if it failed, and the controller fell back."""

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
    plan: Plan | None
    solver: str = ""
    """The one that answered."""


@dataclass
class Log:
    """The estimates at every tick, and every re-solve."""

    estimates: list[Estimate] = field(default_factory=list)
    solves: list[Solve] = field(default_factory=list)
    columns: dict[str, list[float]] = field(default_factory=dict)
    """What users' layers recorded: a value beside each estimate. It holds until the next, and is NaN at first."""
    journey_plans: int = 0
    fit_errors: dict[str, float] = field(default_factory=dict)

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


class NoLog(Log):
    """Keeps nothing, so that the controller's memory does not grow with the journey."""

    def add_estimate(self, estimate: Estimate) -> None:
        pass

    def add_solve(self, solve: Solve) -> None:
        pass
