"""The overhead wire and the chargers: one more source on the DC link."""

from itertools import pairwise

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import Expression, Values, both_ends
from hydrail.controller.convex.term import Reference, Solution, Term, total_size
from hydrail.controller.convex.terms.stacks import healthy_stacks
from hydrail.controller.planning.case import Case
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.parts.pantograph import FULL_POWER_SPEED, MOVING_SHARE

_ROOM_FOR_WIRE = 1e-5  # units of power, so that the two bounds leave the solver an interior where there is no wire
_SHORTEST_OUTAGE_M = 600.0  # two re-solves, so that no plan counts on power before the next is made
_INSIDE_SHARE = 0.45  # of its length to each side of its middle, an interval must be under the wire to count on it


class Wire(Term):
    """0 ≤ E_wire ≤ P(v)·τ, at the price of electricity, with the pantograph's limit P at the guess's speeds.

    That alone would let each pass gain power by creeping. So also E_wire ≤ P_rest·τ + (P_max − P_rest)·Δs/v_full,
    which is the least concave bound over the limit, and holds at any speed.
    """

    def write(self) -> Expression:
        problem = self.problem
        wire = problem.variable("wire", problem.joule)
        at_rest = problem.times("wire_at_rest", problem.watt, problem.tau)
        problem.require(
            wire >= 0,
            wire <= problem.times("wire_max", problem.watt, problem.tau),
            wire <= at_rest + problem.parameter("wire_by_moving", problem.joule),
        )
        problem.part_supplies.append(wire)
        return problem.parameter("wire_price", 1.0, ()) * cp.sum(wire)

    def values(self, reference: Reference) -> Values:
        at_rest, gain = wire_power(reference.case)
        at_rest = at_rest + _ROOM_FOR_WIRE * self.problem.watt
        return {
            "wire_max": at_rest + gain * _moving_share(reference.speed),
            "wire_at_rest": at_rest,
            # Where moving gains nothing, the two bounds would be one row twice, so the second is left slack.
            "wire_by_moving": gain * reference.length / FULL_POWER_SPEED + self.problem.joule * (gain == 0),
            "wire_price": reference.case.tariff.wire,
        }

    def read(self, solution: Solution) -> None:
        has_wire = solution.inputs["wire_max"] > _ROOM_FOR_WIRE * self.problem.watt
        solution.plan["wire"] = np.maximum(solution.values["wire"], 0.0) * has_wire
        solution.part_supply = solution.part_supply + solution.plan["wire"]

        at_rest, gain = wire_power(solution.case)
        speed = np.sqrt(np.maximum(solution.values["z"], 0.0))
        by_law = (at_rest + gain * _moving_share(speed)) * solution.plan["duration"]
        solution.part_errors["wire"] = total_size(np.maximum(solution.plan["wire"] - by_law, 0.0))


def _moving_share(speed: Array) -> Array:
    """The mean of `MOVING_SHARE` over each interval's time, in which the speed changes evenly between its nodes."""
    return np.array([MOVING_SHARE.mean(entry, leaving) for entry, leaving in pairwise(speed.tolist())])


def wire_power(case: Case) -> tuple[Array, Array]:
    """In each interval, the most that the wire or a charger gives at rest, and what a fast train gets beyond that."""
    journey = case.journey
    pantograph = journey.vehicle.pantograph
    assert pantograph is not None
    middle = both_ends(case.grid.position) / 2
    reach = _INSIDE_SHARE * np.diff(case.grid.position)
    wire = journey.line.wire
    is_under = wire.at(middle - reach) * wire.at(middle) * wire.at(middle + reach) > 0
    at_rest = pantograph.standstill_power * is_under
    gain = pantograph.gain_by_moving * is_under
    for interval, halt in case.grid.dwells:
        charger = 0.0 if halt.stop is None else journey.calls[halt.stop].charger
        at_rest[interval] = pantograph.most(under_wire=bool(is_under[interval]), charger=charger)
        gain[interval] = 0.0

    factor = case.conditions.wire_factor
    if np.ndim(factor) == 0:  # measured where the train is, so it says nothing of the next stretch of wire
        is_this_stretch = np.logical_and.accumulate(at_rest + gain > 0)
        factor = np.where(is_this_stretch & (middle < _end_of_outage(case)), factor, 1.0)
    return at_rest * factor, gain * factor


def _end_of_outage(case: Case) -> float:
    """An outage is taken to go on as far again as it has come, so that no stack is started for a short one.

    A train that has no stack to fall back on must allow for the worst.
    """
    if not (healthy_stacks(case) and case.tank > 0):
        return np.inf
    return case.start.position + max(case.start.outage, _SHORTEST_OUTAGE_M)
