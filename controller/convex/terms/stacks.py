"""A fuel cell of equal stacks, by the stack-seconds σ that they run in each interval.

σ is counted here in seconds of all the stacks together, so that the whole fuel cell's curve and limits apply as they
are. Every part of the fuel cell's equations is then the lump's, with σ in place of the time.
"""

import math
from typing import Any

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import TIE_PRICE, TIME, Expression, Values, change
from hydrail.controller.convex.term import Reference, Solution, Term, total_size
from hydrail.controller.convex.terms.fuel_cell import ROOM_FOR_FUEL_CELL
from hydrail.controller.planning.case import Case
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

_ROOM_SHARE = 1e-5  # of the stacks, so that the two bounds on σ leave the solver an interior when all have failed


def healthy_stacks(case: Case) -> Any:
    """The stacks that have not failed. This and the next are a number, or an array like the case's conditions."""
    return np.maximum(case.journey.vehicle.stacks.count - case.conditions.failed_stacks, 0)


def stack_rating(case: Case) -> Any:
    """The most that one healthy stack gives, heat aside."""
    return case.conditions.fuel_cell_max / case.journey.vehicle.stacks.count


def lasting_power(case: Case) -> Any:
    """The power at which a stack settles when it gives all that it can: its radiator then passes its waste heat."""
    vehicle = case.journey.vehicle
    heat = vehicle.stacks.heat
    assert heat is not None
    power, fuel = (corners / vehicle.stacks.count for corners in fits.fuel_lines(vehicle).corners)
    fuel = fuel / np.min(case.conditions.efficiency_factor)
    hottest_air = heat.hottest_for(power / vehicle.stack_max) - (fuel - power) / (heat.radiator + heat.loss)
    return np.interp(-case.conditions.ambient, np.maximum.accumulate(-hottest_air), power)


def share_on(reference: Reference) -> Any:
    """In each interval, the share of all stacks that run by the schedule. With no schedule, that may run."""
    if reference.share_on is None:
        case = reference.case
        count = healthy_stacks(case)
        if schedule := reference.guess.schedule:
            count = np.minimum(schedule.mean_counts(case.start.time + reference.clock), count)
        reference.share_on = count / case.journey.vehicle.stacks.count
    return reference.share_on


class ScheduledStacks(Term):
    """The count of running stacks is given. A switch within an interval makes its mean count a fraction."""

    def write(self) -> Expression:
        problem = self.problem
        share = problem.parameter("share_on", 1.0)
        problem.stack_time = cp.multiply(share, problem.dt)
        problem.stack_spread = cp.multiply(share, problem.tau)
        problem.require(
            problem.fuel_cell <= problem.times("fuel_cell_max", problem.watt, problem.tau),
            problem.fuel_cell >= problem.times("fuel_cell_min", problem.watt, problem.dt),
        )
        return 0

    def values(self, reference: Reference) -> Values:
        share = share_on(reference)
        least, most = _power_range(self.vehicle, reference.case)
        return {
            "share_on": share,
            "fuel_cell_max": share * most + ROOM_FOR_FUEL_CELL * self.problem.watt,
            "fuel_cell_min": share * least,
        }

    def read(self, solution: Solution) -> None:
        seconds = solution.inputs["share_on"] * solution.plan["duration"]
        solution.stack_time = seconds
        solution.plan["stack_seconds"] = seconds * self.vehicle.stacks.count


class FreeStacks(Term):
    """Any share u of the stacks may run, within what their least times allow. Each rise of u costs its starts.

    σ = u·τ is linearised about the earlier plan, and p_min·σ ≤ E_fc ≤ p_max·σ.
    """

    def write(self) -> Expression:
        problem = self.problem
        share = problem.variable("share", 1.0, problem.n + 1)  # at the start, and then in each interval
        rise = problem.variable("rise", 1.0)
        running = problem.variable("running", TIME)
        problem.stack_time = problem.stack_spread = running
        by_share = problem.times("share_dt", TIME, share[1:])
        by_time = problem.times("guessed_share", 1.0, problem.tau) - problem.parameter("guessed_running", TIME)
        problem.require(
            share[0] == problem.parameter("start_share", 1.0, ()),
            share[1:] >= problem.parameter("least_share", 1.0),
            share[1:] <= problem.parameter("most_share", 1.0),
            rise >= change(share),
            rise >= 0,
            running == by_share + by_time,
            problem.fuel_cell <= problem.times("fuel_cell_max", problem.watt, running),
            problem.fuel_cell >= problem.times("fuel_cell_min", problem.watt, running),
        )
        return problem.parameter("rise_price", problem.joule, ()) * cp.sum(rise)

    def values(self, reference: Reference) -> Values:
        case = reference.case
        count = self.vehicle.stacks.count
        time = case.start.time + reference.clock
        bounds = reference.guess.count_bounds
        assert bounds is not None
        most_share = np.minimum(bounds.most.mean_counts(time), healthy_stacks(case)) / count
        least_share = np.minimum(bounds.least.mean_counts(time) / count, most_share)
        guessed = np.clip(self._earlier_share(reference), least_share, most_share)
        least, most = _power_range(self.vehicle, case)
        return {
            "start_share": bounds.most.counts[0] / count,
            "least_share": least_share,
            "most_share": most_share + _ROOM_SHARE,
            "share_dt": reference.duration,
            "guessed_share": guessed,
            "guessed_running": guessed * reference.duration,
            "rise_price": max(bounds.start_price * count, TIE_PRICE * self.problem.joule),
            "fuel_cell_max": most + ROOM_FOR_FUEL_CELL * self.problem.watt,
            "fuel_cell_min": least,
        }

    def _earlier_share(self, reference: Reference) -> Array | float:
        plan = reference.guess.plan
        if plan is None or plan.stack_seconds is None:
            return 0.0
        share: Array = plan.stack_seconds / plan.duration / self.vehicle.stacks.count
        return share[reference.earlier_intervals()]

    def read(self, solution: Solution) -> None:
        seconds = np.maximum(solution.values["running"], 0.0)
        solution.stack_time = seconds
        solution.plan["stack_seconds"] = seconds * self.vehicle.stacks.count


def _power_range(vehicle: Vehicle, case: Case) -> tuple[Array, Array]:
    """The least and the most power if every stack ran. Stacks that may overheat at their least power have none."""
    count = vehicle.stacks.count
    most = stack_rating(case) * count
    least = np.minimum(vehicle.fuel_cell_min, most)
    if heat := vehicle.stacks.heat:
        idle_heat = vehicle.stack_fuel_power(vehicle.stack_min) / case.conditions.efficiency_factor - vehicle.stack_min
        is_cooled = heat.radiator * (heat.derate_temperature - case.conditions.ambient) > idle_heat
        least = least * (is_cooled & (stack_temperature_at_start(case) <= heat.derate_temperature))
    return least, most


def stack_temperature_at_start(case: Case) -> float:
    """The mean of the stacks that run, or of all if none does."""
    heat = case.journey.vehicle.stacks.heat
    assert heat is not None
    measured = [stack for stack in case.start.stacks if not math.isnan(stack.temperature_c)]
    chosen = [stack for stack in measured if stack.state == "on"] or measured
    return sum(stack.temperature_c for stack in chosen) / len(chosen) if chosen else heat.initial_temperature


class FuelGap(Term):
    """Adds nothing, but measures the hydrogen that a plan burns beyond its curve. Heat could be a motive for that."""

    def write(self) -> Expression:
        return 0

    def read(self, solution: Solution) -> None:
        by_curve = fuel_by_curve(self.vehicle, solution)
        solution.part_errors["fuel"] = total_size(solution.values["hydrogen"] - by_curve)


def fuel_by_curve(vehicle: Vehicle, solution: Solution) -> Array:
    """The hydrogen that the solution's stacks need for its energy, by the fitted lines."""
    lines = fits.fuel_lines(vehicle)
    seconds: Any = solution.plan["duration"] if solution.stack_time is None else solution.stack_time
    if_new = (np.outer(lines.slopes, solution.values["fuel_cell"]) + np.outer(lines.intercepts, seconds)).max(0)
    fuel: Array = if_new / solution.case.conditions.efficiency_factor
    return fuel
