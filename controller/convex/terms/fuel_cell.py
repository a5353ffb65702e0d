"""The fuel cell as one lump that is never off."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.term import Reference, Solution, Term

ROOM_FOR_FUEL_CELL = 1e-4  # units of power, so that a failed fuel cell's two bounds leave the solver an interior


class FuelCurve(Term):
    """H ≥ τ·f(E_fc/τ), for the convex hull f of the fuel curve."""

    def write(self) -> Expression:
        problem = self.problem
        lines = fits.fuel_lines(self.vehicle)
        problem.fit_errors["fuel_cell"] = lines.error
        problem.require_over(problem.hydrogen, lines, problem.fuel_cell)
        return 0


class FuelCellLimits(Term):
    """The fuel cell's least and greatest power."""

    def write(self) -> Expression:
        problem = self.problem
        problem.require(
            problem.fuel_cell <= problem.times("fuel_cell_max", problem.watt, problem.tau),
            problem.fuel_cell >= problem.times("fuel_cell_min", problem.watt, problem.dt),
        )
        return 0

    def values(self, reference: Reference) -> Values:
        most = reference.case.conditions.fuel_cell_max
        return {
            "fuel_cell_max": most + ROOM_FOR_FUEL_CELL * self.problem.watt,
            "fuel_cell_min": np.minimum(self.vehicle.fuel_cell_min, most),
        }


class Hydrogen(Term):
    """The cost that all others are measured in: the hydrogen burnt."""

    def write(self) -> Expression:
        return cp.sum(self.problem.hydrogen)

    def read(self, solution: Solution) -> None:
        solution.plan["fuel_cell"] = solution.values["fuel_cell"]
