"""Prices on wear, and the ramp limit of a slow fuel cell."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import TIE_PRICE, TIME, Expression, Values, change
from hydrail.controller.convex.term import Reference, Solution, Term, total_size
from hydrail.controller.convex.terms.stacks import share_on
from hydrail.controller.planning.case import Case
from hydrail.controller.planning.plan import BRIEF_S
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

_RAMP_PRICE = 2000.0  # more than the lateness that a jump in power could save
_QUICK_RAMP_S = 20.0  # a fuel cell that swings its whole range sooner than this needs no ramp in the plan


def has_slow_ramp(vehicle: Vehicle) -> bool:
    """Whether a plan must allow for the fuel cell's ramp."""
    return vehicle.fuel_cell_max > _QUICK_RAMP_S * vehicle.fuel_cell_ramp


class _Running(NamedTuple):
    """Shares of all the stacks."""

    mean: Array | float
    """That run, in each interval."""
    at_nodes: Array
    switched: Array | float
    """That start or stop, in each interval."""


class Throughput(Term):
    """A price on each joule into or out of the battery."""

    def write(self) -> Expression:
        problem = self.problem
        throughput = problem.variable("throughput", problem.joule)
        problem.require(throughput >= change(problem.stored), throughput >= -change(problem.stored))
        return problem.wear.throughput * cp.sum(throughput)


class Swing(Term):
    """A price on each change of a stack's power, and a high one beyond its ramp, at the guessed durations.

    `power` is what all stacks would give at the load of those that run. A change of it costs by the share that runs,
    and a stack that starts or stops moves by all of its own. A plan that ends within a journey plan also pays for the
    change to that plan's next power.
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
            problem.parameter("swing_price", TIME) @ swing
            + problem.parameter("switching_price", TIME) @ power[1:]
            + problem.parameter("last_swing_price", TIME, ()) * last_swing
            + _RAMP_PRICE * cp.sum(beyond_ramp)
        )

    def values(self, reference: Reference) -> Values:
        vehicle = self.vehicle
        price = self.problem.wear.swing
        running = self._running(reference)
        duration = np.maximum(reference.duration, BRIEF_S)
        is_instant = reference.duration * running.mean * vehicle.stacks.count < BRIEF_S
        between_middles = (duration + np.r_[0, duration[:-1]]) / 2
        ramp = np.where(running.at_nodes[:-1] > 0, vehicle.fuel_cell_ramp * between_middles, vehicle.fuel_cell_max)
        next_power = self._next_power(reference.case)
        last_swing_price = 0.0 if next_power is None else price * running.at_nodes[-1]
        return {
            "per_dt": ~is_instant / (duration * np.where(is_instant, 1.0, running.mean)),
            "is_instant": is_instant * 1.0,
            "ramp": ramp,
            "start_power": self._start_power(reference.case),
            "next_power": next_power or 0.0,
            "swing_price": price * running.at_nodes[:-1],
            "switching_price": price * running.switched,
            "last_swing_price": max(last_swing_price, TIE_PRICE * TIME),
        }

    def read(self, solution: Solution) -> None:
        if self.problem.features.free_count:
            return
        power = solution.values["power"][1:]
        solution.plan["smooth_power"] = power
        stretched = solution.plan["duration"] / solution.inputs["guessed_dt"].clip(min=BRIEF_S) - 1
        solution.part_errors["swing"] = total_size(solution.values["fuel_cell"] * stretched)

    def _running(self, reference: Reference) -> _Running:
        """With no schedule, the power is simply the whole fuel cell's."""
        schedule = reference.guess.schedule
        if schedule is None:
            return _Running(mean=1.0, at_nodes=np.ones(len(reference.clock)), switched=0.0)
        time = reference.case.start.time + reference.clock
        count = self.vehicle.stacks.count
        return _Running(
            mean=share_on(reference),
            at_nodes=schedule.counts_at(time) / count,
            switched=schedule.switches(time) / count,
        )

    def _start_power(self, case: Case) -> float:
        """A stack that is on its way down to stop does not count."""
        if self.problem.features.free_count or not self.vehicle.stacks.switchable:
            return case.start.fuel_cell
        return max(stack.power_w for stack in case.start.stacks) * self.vehicle.stacks.count

    def _next_power(self, case: Case) -> float | None:
        """That of the journey plan, where this one ends."""
        journey_plan = case.goal.journey_plan
        if journey_plan is None:
            return None
        interval = journey_plan.grid.last_node_by(case.grid.position[-1])
        if interval >= len(journey_plan.duration):
            return None
        if journey_plan.schedule is None:
            return journey_plan.fuel_cell_power(interval)
        count = self.vehicle.stacks.count
        running = (
            journey_plan.schedule.count_at(journey_plan.time[interval]) if self.problem.features.free_count else count
        )
        return journey_plan.stack_power(interval, count) * running
