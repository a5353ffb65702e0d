"""Prices on wear, and the ramp limit of a slow fuel cell."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import TIME, Expression, Values, change
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Reference, Term

_RAMP_PRICE = 2000.0  # more than the lateness that a jump in power could save
_QUICK_RAMP_S = 20.0  # a fuel cell that swings its whole range sooner than this needs no ramp in the plan
_SHORTEST_STEP_S = 0.5  # a shorter interval's power is counted over this, or its step would dwarf the others


def wear_terms(problem: Problem) -> list[type[Term]]:
    """The terms of this module that the problem needs."""
    terms: list[type[Term]] = []
    if problem.wear.throughput:
        terms.append(Throughput)
    is_slow = problem.vehicle.fuel_cell_max > _QUICK_RAMP_S * problem.vehicle.fuel_cell_ramp
    if problem.wear.swing or is_slow:
        terms.append(Swing)
    return terms


class Throughput(Term):
    """A price on each joule into or out of the battery."""

    def write(self) -> Expression:
        problem = self.problem
        throughput = problem.variable("throughput", problem.joule)
        problem.require(throughput >= change(problem.stored), throughput >= -change(problem.stored))
        return problem.wear.throughput * cp.sum(throughput)


class Swing(Term):
    """A price on each change of the fuel cell's power, and a high one beyond its ramp, at the guessed durations."""

    def write(self) -> Expression:
        problem = self.problem
        power = problem.times("per_dt", 1 / TIME, problem.fuel_cell)
        before = cp.hstack([problem.parameter("start_power", problem.watt, ()), power[: problem.n - 1]])
        swing = problem.variable("swing", problem.watt)
        beyond_ramp = problem.variable("beyond_ramp", problem.watt)
        problem.require(
            swing >= power - before,
            swing >= before - power,
            swing <= problem.parameter("ramp", problem.watt) + beyond_ramp,
            beyond_ramp >= 0,
        )
        return problem.wear.swing / TIME * cp.sum(swing) + _RAMP_PRICE * cp.sum(beyond_ramp)

    def values(self, reference: Reference) -> Values:
        duration = np.maximum(reference.duration, _SHORTEST_STEP_S)
        between_middles = (duration + np.r_[0, duration[:-1]]) / 2
        return {
            "per_dt": 1 / duration,
            "ramp": self.vehicle.fuel_cell_ramp * between_middles,
            "start_power": reference.case.start.fuel_cell,
        }
