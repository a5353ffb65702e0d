"""The battery's charge: its loss, its power limits and its window."""

import numpy as np

from hydrail.controller.convex.algebra import Expression, Values, both_ends, change, square_under
from hydrail.controller.convex.term import Reference, Solution, Term, from_here_on
from hydrail.controller.convex.terms.ends import end_price
from hydrail.controller.planning.plan import Plan
from hydrail.scenarios.journey.curves import Array

_LOSS_SCALE = 0.05  # the battery's loss is about this share of the energies around it
_RECOVERY_SHARE = 0.25  # of the fuel cell's spare power; a battery under its window need return no faster
_ROOM_AT_BRIM = 1e-3  # units of energy, so that a start at the brim is not on the bound


class Battery(Term):
    """With W drawn from the store, L ≥ (R/U²)·W²/τ is lost and W − L reaches the terminals."""

    def write(self) -> Expression:
        problem = self.problem
        drawn = -change(problem.stored)
        loss = problem.variable("loss", _LOSS_SCALE * problem.joule)
        weighed = problem.times("root_resistance", (_LOSS_SCALE / problem.watt) ** 0.5, drawn)
        problem.require(square_under(weighed, loss, problem.tau))
        problem.loss = _LOSS_SCALE * loss
        problem.battery = drawn - problem.loss
        problem.battery_heating = problem.loss
        return 0

    def values(self, reference: Reference) -> Values:
        guess = reference.guess
        ohms = self.vehicle.resistance.at(both_ends(guess.temperature) / 2)
        volts = self.vehicle.voltage.at(both_ends(guess.soc) / 2)
        return {"root_resistance": np.sqrt(ohms * reference.case.conditions.resistance_factor) / volts}

    def read(self, solution: Solution) -> None:
        drawn = -change(solution.values["stored"])
        loss = solution.values["loss"]
        by_law = (solution.inputs["root_resistance"] * drawn) ** 2 / solution.plan["duration"]
        solution.plan["battery"] = drawn - loss
        solution.excess_loss = loss - by_law
        solution.battery_heating = loss


class BatteryPower(Term):
    """The most power out of and into the battery's terminals."""

    def write(self) -> Expression:
        problem = self.problem
        problem.require(
            problem.battery <= self.vehicle.discharge_power / problem.watt * problem.tau,
            problem.battery >= -self.vehicle.charge_power / problem.watt * problem.tau,
        )
        return 0


class ChargeWindow(Term):
    """The top of the window is hard. The battery may be `drained` under its floor, and end `short` of its target."""

    def write(self) -> Expression:
        problem = self.problem
        joule = problem.joule
        stored = problem.stored
        drained = problem.variable("drained", joule)
        short = problem.variable("short", joule, ())
        problem.price("floor", joule, stored[1:] >= problem.parameter("floor", joule) - drained)
        problem.price("brim", joule, stored[1:] <= problem.parameter("brim", joule, ()))
        problem.price("end_charge", joule, stored[problem.n] >= problem.parameter("end_charge", joule, ()) - short)
        return 0

    def values(self, reference: Reference) -> Values:
        """A start outside the window moves the bound, and it returns at a rate that can be kept up."""
        case = reference.case
        floor: Array | float = case.window[0]
        if case.stored < floor:
            spare = max(float(np.min(case.conditions.fuel_cell_max - case.conditions.auxiliary)), 0.0)
            floor = np.minimum(floor, case.stored + _RECOVERY_SHARE * spare * reference.clock[1:])
        if case.goal.journey_plan and not self.vehicle.stacks.count:
            floor = np.broadcast_to(floor, len(reference.length)).copy()
            floor[-1] = max(
                floor[-1], min(_kept_for_later(case.goal.journey_plan, case.grid.position[-1]), case.window[1])
            )
        return {
            "floor": floor,
            "brim": max(case.window[1], case.stored + _ROOM_AT_BRIM * self.problem.joule),
            "end_charge": min(case.window[1], 0.0),
        }

    def read(self, solution: Solution) -> None:
        solution.plan["stored"] = solution.values["stored"]
        solution.plan["floor"] = solution.inputs["floor"]
        if solution.duals:
            duals = solution.duals
            by_bounds = from_here_on(duals["brim"] - duals["floor"]) - duals["end_charge"]
            solution.prices["stored"] = by_bounds + end_price(solution, "stored")


def _kept_for_later(journey_plan: Plan, position: float) -> float:
    """The stored energy with which the journey plan, from here, would just reach its next wire or charger.

    A price cannot stand for this bound: where charge costs the same now and later, it does not say how much to take.
    """
    node = journey_plan.grid.last_node_by(position)
    has_source = np.zeros(0, bool) if journey_plan.wire is None else journey_plan.wire[node:] > 0
    reaches_source = np.flatnonzero(has_source[1:] & ~has_source[:-1])
    last = node + 1 + reaches_source[0] if reaches_source.size else len(journey_plan.duration)
    spare = (journey_plan.stored[1:] - journey_plan.floor)[max(node - 1, 0) : last].min()
    return float(journey_plan.stored[node] - max(spare, 0.0))
