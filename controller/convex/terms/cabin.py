"""The cabin's heating and cooling, and the stacks' waste heat that it uses."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import TIE_PRICE, Expression, Values
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Reference, Solution, Term, at_each, total_size
from hydrail.controller.convex.terms.stacks import fuel_by_curve, share_on
from hydrail.scenarios.journey.curves import Array

_RUNS_S = 1e-3  # stacks that ran for less than this in an earlier plan tell nothing of their load


class Climate(Term):
    """The cabin's load with no waste heat, which follows the air's temperature alone."""

    def write(self) -> Expression:
        problem = self.problem
        problem.part_supplies.append(-problem.times("climate", problem.watt, problem.dt))
        return 0

    def values(self, reference: Reference) -> Values:
        assert self.vehicle.cabin is not None
        return {"climate": at_each(self.vehicle.cabin.power, reference.case.conditions.ambient)}

    def read(self, solution: Solution) -> None:
        solution.plan["climate"] = solution.inputs["climate"] * solution.plan["duration"]
        solution.part_supply = solution.part_supply - solution.plan["climate"]


class WasteHeat(Term):
    """Q_cabin ≤ the heating needed, and Q_cabin ≤ share·(a·σ + (b − 1)·E_fc). It spares the DC link Q_cabin/COP.

    The waste heat is H − E_fc, but H is relaxed, and a plan would burn hydrogen for the heat alone. So the bound takes
    the line a·σ + b·E_fc of the fuel curve at the earlier plan's load, which is never above the curve.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert self.vehicle.cabin is not None
        self._cabin = self.vehicle.cabin
        self._lines = fits.fuel_lines(self.vehicle)
        power, fuel = self._lines.corners
        self._best_slope = float((fuel[power > 0] / power[power > 0]).min())

    def write(self) -> Expression:
        problem = self.problem
        heat = problem.cabin_heat = problem.variable("cabin_heat", problem.joule)
        time = problem.stack_time if problem.features.free_count else problem.dt
        usable = problem.times("waste_slope", 1.0, problem.fuel_cell) + problem.times("waste_power", problem.watt, time)
        problem.require(heat <= problem.times("heating", problem.watt, problem.dt), heat <= usable)
        problem.part_supplies.append(heat / self._cabin.heating_cop)
        # Where energy is free, nothing else would keep this from falling without end.
        return -TIE_PRICE * cp.sum(heat)

    def values(self, reference: Reference) -> Values:
        heating = at_each(self._cabin.heating, reference.case.conditions.ambient)
        share = self._cabin.waste_heat_share * (heating > 0)
        slope, intercept = (part / reference.case.conditions.efficiency_factor for part in self._line(reference))
        if not self.problem.features.free_count:
            intercept = intercept * share_on(reference)
        if schedule := reference.guess.schedule:  # heat is not kept for the part of an interval in which no stack runs
            any_on = schedule._replace(counts=[min(count, 1) for count in schedule.counts])
            heating = heating * any_on.mean_counts(reference.case.start.time + reference.clock)
        return {"heating": heating, "waste_slope": share * (slope - 1), "waste_power": share * intercept}

    def _line(self, reference: Reference) -> tuple[Array | float, Array | float]:
        """With no load to go by, the line through the origin and the point of best efficiency."""
        plan = reference.guess.plan
        if plan is None:
            return self._best_slope, 0.0
        seconds = plan.duration if plan.stack_seconds is None else plan.stack_seconds / self.vehicle.stacks.count
        load = (plan.fuel_cell / np.maximum(seconds, _RUNS_S))[reference.earlier_intervals()]
        line = self._lines.corners[0][1:-1].searchsorted(load)
        ran = seconds[reference.earlier_intervals()] > _RUNS_S
        return np.where(ran, self._lines.slopes[line], self._best_slope), self._lines.intercepts[line] * ran

    def read(self, solution: Solution) -> None:
        heat = solution.values["cabin_heat"]
        spared = heat / self._cabin.heating_cop
        solution.plan["climate"] = solution.plan["climate"] - spared
        solution.part_supply = solution.part_supply + spared

        waste = fuel_by_curve(self.vehicle, solution) - solution.values["fuel_cell"]
        by_law = np.minimum(
            solution.inputs["heating"] * solution.plan["duration"], self._cabin.waste_heat_share * waste
        )
        solution.part_errors["waste_heat"] = total_size(by_law - heat) / self._cabin.heating_cop
