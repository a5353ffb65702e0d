"""A fuel cell of equal stacks, by the stack-seconds σ that they run in each interval.

σ is counted here in seconds of all the stacks together, so that the whole fuel cell's curve and limits apply as they
are. Every part of the fuel cell's equations is then the lump's, with σ in place of the time.
"""

import math
from typing import Any

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import TIME, Expression, Values
from hydrail.controller.convex.case import Case
from hydrail.controller.convex.term import Reference, Solution, Term, total_size
from hydrail.controller.convex.terms.fuel_cell import ROOM_FOR_FUEL_CELL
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
        solution.notes["stack_time"] = seconds
        solution.plan["stack_seconds"] = seconds * self.vehicle.stacks.count


class FreeStacks(Term):
    """Any σ up to that of the healthy stacks, with p_min·σ ≤ E_fc ≤ p_max·σ: a lower bound for every schedule."""

    def write(self) -> Expression:
        problem = self.problem
        running = problem.variable("running", TIME)
        problem.stack_time = problem.stack_spread = running
        problem.require(
            running >= 0,
            running <= problem.times("share_on", 1.0, problem.tau),
            problem.fuel_cell <= problem.times("fuel_cell_max", problem.watt, running),
            problem.fuel_cell >= problem.times("fuel_cell_min", problem.watt, running),
        )
        return 0

    def values(self, reference: Reference) -> Values:
        least, most = _power_range(self.vehicle, reference.case)
        return {
            "share_on": share_on(reference) + _ROOM_SHARE,
            "fuel_cell_max": most + ROOM_FOR_FUEL_CELL * self.problem.watt,
            "fuel_cell_min": least,
        }

    def read(self, solution: Solution) -> None:
        seconds = np.maximum(solution.values["running"], 0.0)
        solution.notes["stack_time"] = seconds
        solution.plan["stack_seconds"] = seconds * self.vehicle.stacks.count


def _power_range(vehicle: Vehicle, case: Case) -> tuple[Array, Array]:
    """The least and the most power if every stack ran. Stacks that may overheat at their least power have none."""
    count = vehicle.stacks.count
    most = stack_rating(case) * count
    least = np.minimum(vehicle.fuel_cell_min, most)
    if heat := vehicle.stacks.heat:
        idle_heat = vehicle.stack_fuel_power(vehicle.stack_min) - vehicle.stack_min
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
    seconds: Any = solution.notes.get("stack_time", solution.plan["duration"])
    fuel: Array = (np.outer(lines.slopes, solution.values["fuel_cell"]) + np.outer(lines.intercepts, seconds)).max(0)
    return fuel
