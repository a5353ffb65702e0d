"""Rationing a tank that would otherwise run dry."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.term import Reference, Solution, Term
from hydrail.controller.convex.terms.ends import end_cost, end_price, end_values
from hydrail.controller.planning.case import Case, TerminalCost
from hydrail.controller.planning.line_ahead import Halt
from hydrail.controller.planning.plan import Plan, StackSchedule
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

_DRY_PRICE = 300.0  # for a joule that the tank lacks: more than the end charge and the timetable would give for it
_PRICE_DOUBLING_SHARE = 0.1  # hydrogen's price doubles when this share of what the journey plan has left is gone
_LEAST_LEFT = 10.0  # units of energy, added to what is left so that the weight stays finite


class Allowance(NamedTuple):
    """What may be burnt, counted from the start or from the last filling. Each array has an entry for each interval."""

    most: Array
    fills: Array
    """True where the tank is filled."""


def allowance(case: Case) -> Allowance:
    """The hydrogen on board, less what a journey plan that did not ration needs beyond this one's end."""
    fills = _fills(case, case.grid.dwells, len(case.grid.position) - 1)
    most = np.where(np.logical_or.accumulate(fills), case.full_tank, case.tank)
    journey_plan = case.goal.journey_plan
    if journey_plan and journey_plan.tank is None and journey_plan.hydrogen is not None:
        burnt = burnt_since_filling(
            journey_plan.hydrogen, _fills(case, journey_plan.grid.dwells, len(journey_plan.hydrogen))
        )
        first = journey_plan.grid.last_node_by(case.grid.position[0])
        end = journey_plan.grid.last_node_by(case.grid.position[-1])
        burnt_until_filling = burnt[end:][np.logical_and.accumulate(np.diff(burnt[end:], prepend=0.0) >= 0)]
        beyond = burnt_until_filling[-1] - burnt[end]
        within = burnt[end] - (0.0 if fills.any() else burnt[first])
        # If both cannot be had, each stretch gives up the same share.
        most[-1] -= beyond * min(most[-1] / max(within + beyond, 1.0), 1.0)
    return Allowance(most=most, fills=fills)


def runs_dry(case: Case, plan: Plan) -> bool:
    """Whether this plan, made with no thought for the tank, burns more than there is."""
    assert plan.hydrogen is not None
    most, fills = allowance(case)
    burnt = burnt_since_filling(plan.hydrogen + _start_hydrogen(case, plan.schedule, plan.time), fills)
    return bool((burnt[1:] > most).any())


def burnt_since_filling(hydrogen: Array, fills: Array) -> Array:
    """At each node."""
    burnt = np.append(0.0, np.cumsum(np.maximum(hydrogen, 0.0)))
    at_filling = np.maximum.accumulate(burnt[:-1] * fills)  # a tank is filled on arrival
    since: Array = burnt - np.append(0.0, at_filling)
    return since


def _fills(case: Case, dwells: list[tuple[int, Halt]], intervals: int) -> Array:
    fills = np.zeros(intervals, bool)
    for interval, halt in dwells:
        fills[interval] = halt.stop is not None and case.journey.calls[halt.stop].refuel
    return fills


def _start_hydrogen(case: Case, schedule: StackSchedule | None, time: Array) -> Array | float:
    """What the schedule's starts burn in each interval."""
    if schedule is None:
        return 0.0
    return schedule.starts(time) * case.journey.vehicle.stacks.start_hydrogen * HYDROGEN_J_PER_KG


class Tank(Term):
    """The hydrogen burnt since the last filling is within the tank's, at the next filling and at the end."""

    def write(self) -> Expression:
        problem = self.problem
        joule = problem.joule
        burnt = problem.variable("burnt", joule, problem.n + 1)
        dry = problem.variable("dry", joule)
        carried = problem.times("not_filled", 1.0, burnt[:-1]) + problem.hydrogen
        problem.price("burnt", joule, burnt[1:] == carried + problem.parameter("start_hydrogen", joule))
        problem.require(
            burnt[0] == 0,
            problem.times("is_lowest", 1.0, burnt[1:]) <= problem.parameter("most_burnt", joule) + dry,
            dry >= 0,
        )
        return _DRY_PRICE * cp.sum(dry) + end_cost(problem, "burnt")

    def values(self, reference: Reference) -> Values:
        case = reference.case
        most, fills = allowance(case)
        is_lowest = np.append(fills[1:], True)
        starts = _start_hydrogen(case, reference.guess.schedule, case.start.time + reference.clock)
        return {
            "not_filled": 1.0 - fills,
            "start_hydrogen": starts,
            "is_lowest": is_lowest * 1.0,
            "most_burnt": np.where(is_lowest, most, self.problem.joule),  # a bound that does not apply is always met
            "tank_holds": most,
            **end_values("burnt", self._end_cost(case, most[-1])),
        }

    def _end_cost(self, case: Case, holds: float) -> TerminalCost:
        journey_plan = case.goal.journey_plan
        if not (journey_plan and journey_plan.prices) or journey_plan.tank is None or journey_plan.prices.burnt is None:
            return TerminalCost()
        node = journey_plan.grid.last_node_by(case.grid.position[-1])
        price = max(journey_plan.prices.burnt[node], 0.0)
        left = max(journey_plan.tank[node], 0.0) + _LEAST_LEFT * self.problem.joule
        weight = price / (_PRICE_DOUBLING_SHARE * left)
        return TerminalCost(target=holds - journey_plan.tank[node], price=price, weight=weight)

    def read(self, solution: Solution) -> None:
        holds = np.append(solution.case.tank, solution.inputs["tank_holds"])
        solution.plan["tank"] = holds - solution.values["burnt"]
        if solution.duals:
            solution.prices["burnt"] = np.r_[-solution.duals["burnt"], end_price(solution, "burnt")]
