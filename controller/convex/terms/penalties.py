"""What it costs to miss a soft bound."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.term import Reference, Term
from hydrail.controller.planning.case import Case
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import HYDROGEN_J_PER_G

# A miss also costs its square, which stiffens its bound where the price is low. These are in the problem's units.
_LATE_CURVATURE = 40.0
_HEAT_CURVATURE = 100.0
_DRAIN_CURVATURE = 10.0
_LEAST_LATE_PRICE = 1e-3  # or a plan could claim any lateness at all


class Penalties(Term):
    """Lateness, heat over the cap, charge under the window and a short end charge, each at the goal's price."""

    def write(self) -> Expression:
        problem = self.problem
        late, hot, drained, short = (problem.variables[name][0] for name in ("late", "hot", "drained", "short"))
        problem.require(late >= 0, hot >= 0, drained >= 0, short >= 0)
        late_squared = 0 if problem.features.priced_lateness else _LATE_CURVATURE / 2 * cp.sum_squares(late)
        return (
            problem.parameter("late_price", problem.watt) @ late
            + problem.parameter("hot_price", 1.0, ()) * cp.sum(hot)
            + problem.parameter("drained_price", 1.0, ()) * cp.sum(drained)
            + problem.parameter("short_price", 1.0, ()) * short
            + late_squared
            + _HEAT_CURVATURE / 2 * cp.sum_squares(hot)
            + _DRAIN_CURVATURE / 2 * cp.sum_squares(drained)
        )

    def values(self, reference: Reference) -> Values:
        goal = reference.case.goal
        return {
            "late_price": self._late_price(reference.case),
            "hot_price": goal.hot,
            "drained_price": goal.drained,
            "short_price": goal.short,
        }

    def _late_price(self, case: Case) -> Array | float:
        """The goal's, up to what the settings say that a second at a stop is worth."""
        grams = case.journey.settings.lateness_g_per_s
        if grams is None:
            return case.goal.late
        price = max(grams * HYDROGEN_J_PER_G * case.tariff.hydrogen, _LEAST_LATE_PRICE * self.problem.watt)
        most = np.full(len(case.grid.position) - 1, price)
        for interval, halt in case.grid.dwells:
            if interval and halt.latest_departure < np.inf:  # a late last arrival misses two bounds, and pays once
                most[interval - 1 : interval + 1] = price / 2
        prices: Array = np.minimum(case.goal.late, most)
        return prices
