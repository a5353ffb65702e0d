"""From a problem's inputs to its solution, both in SI: by the fast solver where it can, and else by Clarabel."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hydrail.controller.convex.algebra import Values
from hydrail.controller.convex.compiler import Template
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.solvers.availability import require_solver
from hydrail.controller.convex.solvers.clarabel_solver import ClarabelSolver
from hydrail.controller.convex.solvers.outcome import Accuracy, Outcome
from hydrail.controller.convex.solvers.sized import sized_program
from hydrail.scenarios.journey.curves import Array

if TYPE_CHECKING:
    from hydrail.controller.convex.solvers.fast.solver import FastSolver

# The gap allowed is the tolerance times this much energy for each interval, in the problem's unit. It is no share of
# the cost, for on a late train that is nearly all penalty, and a share of it would hide the fuel. Tuned: with a
# horizon's tolerance, the gap is half of what the least price in the problem charges for a unit of energy.
_GAP_ENERGY = 0.25
_CAREFUL_TOLERANCE = 2e-5

_NOT_TRIED = Outcome(status="failed", iterations=0, seconds=0.0)


@dataclass(slots=True)
class Answer:
    """One call of the solver. `values` holds each variable in SI, and is empty if there is no solution."""

    status: str
    iterations: int
    seconds: float
    values: Values
    duals: Values
    solver: str = "clarabel"
    """Which solver gave it."""
    cost: float = math.nan
    """What was minimised, in the problem's unit. Like the duals, it is there only if asked for."""


class Solver:
    """The problem on a fixed number of intervals. It remembers its last solve, so it belongs to one run."""

    def __init__(
        self,
        problem: Problem,
        template: Template,
        intervals: int,
        tolerance: float,
        *,
        fast: bool = False,
        previous: "Solver | None" = None,
    ) -> None:
        """`previous` solved the same problem on another number of intervals, and lends its last answer as a start."""
        self.intervals = intervals
        self._sized = sized_program(problem, template, intervals)
        self._quick = _accuracy(tolerance, intervals)
        self._careful = _accuracy(min(tolerance, _CAREFUL_TOLERANCE), intervals)
        self._clarabel = ClarabelSolver(self._sized.program, self._quick, self._careful)
        self._fast: FastSolver | None = self._fast_solver(previous) if fast else None

    def solve(
        self, inputs: Values, *, position: Array | None = None, duals: bool = False, carefully: bool = False
    ) -> Answer:
        """`position` has the grid's nodes, by which the fast solver moves its last answer along the line."""
        parameters = self._sized.parameters.join(inputs)
        attempt = _NOT_TRIED
        if self._fast:
            attempt = self._fast.solve(parameters, position, self._careful if carefully else self._quick)
            if attempt.status == "solved":
                return self._answer(attempt, "fast", parameters, duals)
        if not math.isfinite(parameters @ parameters):  # the fast solver's residuals have refused these already
            return Answer(status="invalid data", iterations=0, seconds=0.0, values={}, duals={})
        outcome = self._clarabel.solve(parameters, carefully=carefully, duals=duals)
        outcome.iterations += attempt.iterations
        outcome.seconds += attempt.seconds
        return self._answer(outcome, "clarabel", parameters, duals)

    def _answer(self, outcome: Outcome, solver: str, parameters: Array, duals: bool) -> Answer:
        is_usable = len(outcome.x) > 0
        return Answer(
            status=outcome.status,
            iterations=outcome.iterations,
            seconds=outcome.seconds,
            values=self._sized.variables.split(outcome.x) if is_usable else {},
            duals=self._sized.duals.split(outcome.z) if is_usable and duals else {},
            solver=solver,
            cost=self._sized.cost(parameters, outcome.x) if is_usable and duals else math.nan,
        )

    def _fast_solver(self, previous: "Solver | None") -> "FastSolver | None":
        """None if the program is not of the shape that it takes."""
        require_solver("fast")
        from hydrail.controller.convex.solvers.fast.solver import FastSolver  # only with the extra

        shape = self._sized.fast_shape
        if shape is None:
            return None
        last = previous._fast.last if previous and previous._fast else None
        return FastSolver(self._sized.program, shape, last)


def _accuracy(tolerance: float, intervals: int) -> Accuracy:
    return Accuracy(gap=tolerance * _GAP_ENERGY * intervals, residual=tolerance)
