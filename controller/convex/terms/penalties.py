"""What it costs to miss a soft bound."""

import cvxpy as cp

from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.term import Reference, Term

# A miss also costs its square, which stiffens its bound where the price is low. These are in the problem's units.
_LATE_CURVATURE = 40.0
_HEAT_CURVATURE = 100.0
_DRAIN_CURVATURE = 10.0


class Penalties(Term):
    """Lateness, heat over the cap, charge under the window and a short end charge, each at the goal's price."""

    def write(self) -> Expression:
        problem = self.problem
        late, hot, drained, short = (problem.variables[name][0] for name in ("late", "hot", "drained", "short"))
        problem.require(late >= 0, hot >= 0, drained >= 0, short >= 0)
        return (
            problem.parameter("late_price", problem.watt) @ late
            + problem.parameter("hot_price", 1.0, ()) * cp.sum(hot)
            + problem.parameter("drained_price", 1.0, ()) * cp.sum(drained)
            + problem.parameter("short_price", 1.0, ()) * short
            + _LATE_CURVATURE / 2 * cp.sum_squares(late)
            + _HEAT_CURVATURE / 2 * cp.sum_squares(hot)
            + _DRAIN_CURVATURE / 2 * cp.sum_squares(drained)
        )

    def values(self, reference: Reference) -> Values:
        goal = reference.case.goal
        return {
            "late_price": goal.late,
            "hot_price": goal.hot,
            "drained_price": goal.drained,
            "short_price": goal.short,
        }
