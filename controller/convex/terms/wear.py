"""Prices on wear, and the ramp limit of a slow fuel cell."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import TIE_PRICE, TIME, Expression, Values, change
from hydrail.controller.convex.term import Reference, Term
from hydrail.scenarios.journey.vehicle import Vehicle

_RAMP_PRICE = 2000.0  # more than the lateness that a jump in power could save
_QUICK_RAMP_S = 20.0  # a fuel cell that swings its whole range sooner than this needs no ramp in the plan
_INSTANT_S = 0.5  # a shorter interval keeps the power of the one before, for its own is a ratio of two trifles


def has_slow_ramp(vehicle: Vehicle) -> bool:
    """Whether a plan must allow for the fuel cell's ramp."""
    return vehicle.fuel_cell_max > _QUICK_RAMP_S * vehicle.fuel_cell_ramp


class Throughput(Term):
    """A price on each joule into or out of the battery."""

    def write(self) -> Expression:
        problem = self.problem
        throughput = problem.variable("throughput", problem.joule)
        problem.require(throughput >= change(problem.stored), throughput >= -change(problem.stored))
        return problem.wear.throughput * cp.sum(throughput)


class Swing(Term):
    """A price on each change of the fuel cell's power, and a high one beyond its ramp, at the guessed durations.

    A plan that ends within a longer one also pays for the change to that plan's next power.
    """

    def write(self) -> Expression:
        problem = self.problem
        watt = problem.watt
        power = problem.variable("power", watt, problem.n + 1)  # at the start, and then in each interval
        swing = problem.variable("swing", watt)
        beyond_ramp = problem.variable("beyond_ramp", watt)
        last_swing = problem.variable("last_swing", watt, ())
        to_next = problem.parameter("next_power", watt, ()) - power[problem.n]
        by_energy = problem.times("per_dt", 1 / TIME, problem.fuel_cell)
        problem.require(
            power[0] == problem.parameter("start_power", watt, ()),
            power[1:] == by_energy + problem.times("is_instant", 1.0, power[:-1]),
            swing >= change(power),
            swing >= -change(power),
            swing <= problem.parameter("ramp", watt) + beyond_ramp,
            beyond_ramp >= 0,
            last_swing >= to_next,
            last_swing >= -to_next,
        )
        return (
            problem.wear.swing / TIME * cp.sum(swing)
            + problem.parameter("last_swing_price", TIME, ()) * last_swing
            + _RAMP_PRICE * cp.sum(beyond_ramp)
        )

    def values(self, reference: Reference) -> Values:
        case = reference.case
        is_instant = reference.duration < _INSTANT_S
        duration = np.maximum(reference.duration, _INSTANT_S)
        between_middles = (duration + np.r_[0, duration[:-1]]) / 2
        next_power = 0.0
        last_swing_price = 0.0
        if longer := case.goal.longer:
            interval = longer.grid.last_node_by(case.grid.position[-1])
            if interval < len(longer.duration):
                next_power = longer.fuel_cell[interval] / longer.duration[interval]
                last_swing_price = self.problem.wear.swing
        return {
            "per_dt": ~is_instant / duration,
            "is_instant": is_instant * 1.0,
            "ramp": self.vehicle.fuel_cell_ramp * between_middles,
            "start_power": case.start.fuel_cell,
            "next_power": next_power,
            "last_swing_price": max(last_swing_price, TIE_PRICE * TIME),
        }
