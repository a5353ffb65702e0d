"""The fuel cell's curve and its hydrogen, and its limits where it is one lump that is never off."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.term import Reference, Solution, Term

ROOM_FOR_FUEL_CELL = 1e-4  # units of power, so that a failed fuel cell's two bounds leave the solver an interior


class FuelCurve(Term):
    """k·H ≥ τ·f(E_fc/τ), for the convex hull f of the fuel curve, and the factor k on worn stacks' efficiency."""

    def write(self) -> Expression:
        problem = self.problem
        lines = fits.fuel_lines(self.vehicle)
        problem.fit_errors["fuel_cell"] = lines.error
        as_if_new = problem.times("efficiency_factor", 1.0, problem.hydrogen)
        problem.require_over(as_if_new, lines, problem.fuel_cell, problem.stack_time, problem.stack_spread)
        return 0

    def values(self, reference: Reference) -> Values:
        return {"efficiency_factor": reference.case.conditions.efficiency_factor}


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
        conditions = reference.case.conditions
        most = conditions.fuel_cell_max * np.maximum(1 - conditions.failed_stacks / self.vehicle.stacks.count, 0.0)
        return {
            "fuel_cell_max": most + ROOM_FOR_FUEL_CELL * self.problem.watt,
            "fuel_cell_min": np.minimum(self.vehicle.fuel_cell_min, most),
        }


class Hydrogen(Term):
    """The cost that all others are measured in: the hydrogen burnt."""

    def write(self) -> Expression:
        problem = self.problem
        if problem.features.counts_life or self.vehicle.pantograph:
            return problem.parameter("hydrogen_price", 1.0, ()) * cp.sum(problem.hydrogen)
        return cp.sum(problem.hydrogen)

    def values(self, reference: Reference) -> Values:
        return {"hydrogen_price": reference.case.tariff.hydrogen}

    def read(self, solution: Solution) -> None:
        solution.plan.update(fuel_cell=solution.values["fuel_cell"], hydrogen=solution.values["hydrogen"])


class NoFuelCell(Term):
    """The train has none."""

    def write(self) -> Expression:
        self.problem.require(self.problem.fuel_cell == 0, self.problem.hydrogen == 0)
        return 0

    def read(self, solution: Solution) -> None:
        none = np.zeros(len(solution.values["fuel_cell"]))  # and not the solver's rounding errors
        solution.plan.update(fuel_cell=none, hydrogen=none)
