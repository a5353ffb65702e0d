"""The quantities that a user's terms see. `own_terms` compiles those terms, and joins them to these variables."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import TIME, Expression, Values
from hydrail.controller.convex.term import Reference, Solution, Term, from_here_on
from hydrail.scenarios.journey.vehicle import Vehicle

_MISS_PRICE = 3000.0  # a user's constraint is as firm as the temperature cap, and gives way after the timetable
_MISSED = 0.05  # in the problem's units; less is the solver's error
MIDDLE_SOC = 0.5


def soc_unit(vehicle: Vehicle, joule: float) -> float:
    """About the change of charge that one unit of energy makes."""
    return joule / (vehicle.charge * vehicle.voltage(MIDDLE_SOC))


class OwnQuantities(Term):
    """The battery's energy, its charge, its temperature and the delay, each as a variable with no parameter in it.

    The charge is the tangent to its curve against stored energy, at the guess. `missed_N` is by how much the
    constraints of the user's term N are missed.
    """

    def write(self) -> Expression:
        problem = self.problem
        joule = problem.joule
        nodes = problem.n + 1
        battery = problem.variable("own_battery", joule)
        soc = problem.variable("own_soc", soc_unit(self.vehicle, joule), nodes)  # over MIDDLE_SOC
        heat = problem.variable("own_heat", joule, nodes)  # counted from the train's own cap, and not the case's
        by_stored = cp.multiply(problem.parameter("soc_slope", 1.0, nodes), problem.stored)
        problem.price("own_soc", joule, by_stored + problem.parameter("soc_offset", 1.0, nodes) == soc)
        problem.price("own_delay", TIME, problem.delay == problem.variable("own_delay", TIME, nodes))
        problem.require(battery == problem.battery, heat == problem.heat + problem.parameter("cap_heat", joule, ()))
        missed = [problem.variable(f"missed_{number}", 1.0, ()) for number in range(problem.features.own_terms)]
        problem.require(*(amount >= 0 for amount in missed))
        return _MISS_PRICE * sum(missed)

    def values(self, reference: Reference) -> Values:
        case = reference.case
        joule = self.problem.joule
        unit = soc_unit(self.vehicle, joule)
        soc = np.r_[case.start.soc, reference.guess.soc[1:]]
        stored, by_soc = case.battery_energy.tangent(soc)
        slope = joule / unit / by_soc
        return {
            "soc_slope": slope,
            "soc_offset": (soc - MIDDLE_SOC) / unit - slope * stored / joule,
            "cap_heat": self.vehicle.heat_capacity * (case.temperature_cap - self.vehicle.max_temperature),
        }

    def read(self, solution: Solution) -> None:
        numbers = range(self.problem.features.own_terms)
        missed = [number for number in numbers if solution.values[f"missed_{number}"][0] > _MISSED]
        solution.plan["missed_terms"] = tuple(missed)
        if solution.duals:  # a term on the charge or the time adds to its price, as the built-in bounds do
            by_terms = solution.duals["own_soc"] * solution.inputs["soc_slope"]
            solution.prices["stored"] = solution.prices["stored"] + from_here_on(by_terms[1:])
            solution.prices["time"] = solution.prices["time"] + from_here_on(solution.duals["own_delay"][1:])
