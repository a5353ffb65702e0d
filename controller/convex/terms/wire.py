"""The overhead wire and the chargers: one more source on the DC link."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import Expression, Values, both_ends
from hydrail.controller.convex.case import Case
from hydrail.controller.convex.term import Reference, Solution, Term
from hydrail.scenarios.journey.curves import Array

_ROOM_FOR_WIRE = 1e-5  # units of power, so that the two bounds leave the solver an interior where there is no wire
_INSIDE_SHARE = 0.45  # of its length to each side of its middle, an interval must be under the wire to count on it


class Wire(Term):
    """0 ≤ E_wire ≤ P·τ, at the price of electricity."""

    def write(self) -> Expression:
        problem = self.problem
        wire = problem.variable("wire", problem.joule)
        problem.require(wire >= 0, wire <= problem.times("wire_max", problem.watt, problem.tau))
        problem.part_supplies.append(wire)
        return problem.parameter("wire_price", 1.0, ()) * cp.sum(wire)

    def values(self, reference: Reference) -> Values:
        most = wire_power(reference.case) + _ROOM_FOR_WIRE * self.problem.watt
        return {"wire_max": most, "wire_price": reference.case.tariff.wire}

    def read(self, solution: Solution) -> None:
        has_wire = solution.inputs["wire_max"] > _ROOM_FOR_WIRE * self.problem.watt
        solution.plan["wire"] = np.maximum(solution.values["wire"], 0.0) * has_wire
        solution.part_supply = solution.part_supply + solution.plan["wire"]


def wire_power(case: Case) -> Array:
    """The most that the wire or a charger gives in each interval."""
    journey = case.journey
    pantograph = journey.vehicle.pantograph
    assert pantograph is not None
    middle = both_ends(case.grid.position) / 2
    reach = _INSIDE_SHARE * np.diff(case.grid.position)
    wire = journey.line.wire
    is_under = wire.at(middle - reach) * wire.at(middle) * wire.at(middle + reach) > 0
    power = pantograph.max_power * is_under
    for interval, halt in case.grid.dwells:
        charger = 0.0 if halt.stop is None else journey.calls[halt.stop].charger
        power[interval] = pantograph.most(under_wire=bool(is_under[interval]), at_rest=True, charger=charger)

    factor = case.conditions.wire_factor
    if np.ndim(factor) == 0:  # measured where the train is, so it says nothing of the next stretch of wire
        factor = np.where(np.logical_and.accumulate(power > 0), factor, 1.0)
    most: Array = power * factor
    return most
