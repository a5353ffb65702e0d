"""The battery's temperature: its heat balance, its chiller and its cap."""

import numpy as np

from hydrail.controller.convex.algebra import Expression, Values, both_ends, change
from hydrail.controller.convex.term import Reference, Solution, Term, total_size
from hydrail.controller.convex.terms.ends import end_price

_RECOVERY_SHARE = 0.5  # of the chiller's power; a battery that starts over its cap need cool no faster
_ROOM_FOR_CHILLER = 1e-5  # units of power, so that a failed chiller's two bounds leave the solver an interior


class BatteryHeat(Term):
    """C·(T' − T) = L − Q_cool − h·(T̄ − T_air)·τ, with the last product linearised."""

    def write(self) -> Expression:
        problem = self.problem
        passive = (
            problem.times("passive_power", problem.watt, problem.tau)
            + problem.times("passive_share", 2.0, both_ends(problem.heat))
            - problem.parameter("passive_offset", problem.joule)
        )
        gained = problem.battery_heating - problem.cooling - passive
        problem.price("heat", problem.joule, change(problem.heat) == gained)
        return 0

    def values(self, reference: Reference) -> Values:
        vehicle = self.vehicle
        case = reference.case
        temperature = both_ends(reference.guess.temperature) / 2
        share = vehicle.heat_transfer / vehicle.heat_capacity * reference.duration
        return {
            "passive_power": vehicle.heat_transfer * (temperature - case.conditions.ambient),
            "passive_share": share,
            "passive_offset": share * vehicle.heat_capacity * (temperature - case.temperature_cap),
        }


class Chiller(Term):
    """The most heat that the chiller takes from the battery."""

    def write(self) -> Expression:
        problem = self.problem
        problem.require(
            problem.cooling <= problem.times("cooling_max", problem.watt, problem.tau),
            problem.cooling >= 0,
        )
        return 0

    def values(self, reference: Reference) -> Values:
        return {"cooling_max": reference.case.conditions.cooling_max + _ROOM_FOR_CHILLER * self.problem.watt}


class TemperatureCap(Term):
    """The battery stays under its cap, but for heat that is counted as `hot`."""

    def write(self) -> Expression:
        problem = self.problem
        hot = problem.variable("hot", problem.joule)
        problem.require(problem.heat[1:] <= problem.parameter("heat_cap", problem.joule) + hot)
        return 0

    def values(self, reference: Reference) -> Values:
        """A start over the cap moves it, and it returns at a rate that can be kept up."""
        case = reference.case
        heat = self.vehicle.heat_capacity * (case.start.temperature - case.temperature_cap)
        if heat <= 0:
            return {"heat_cap": 0.0}
        removed = np.cumsum(_RECOVERY_SHARE * case.conditions.cooling_max * change(reference.clock))
        return {"heat_cap": np.maximum(heat - removed, 0.0)}

    def read(self, solution: Solution) -> None:
        case = solution.case
        heat = solution.values["heat"]
        cooling = solution.values["cooling"]
        temperature = case.temperature_cap + heat / self.vehicle.heat_capacity
        solution.plan.update(temperature=temperature, cooling=cooling)

        over_air = both_ends(temperature) / 2 - case.conditions.ambient
        passive = self.vehicle.heat_transfer * over_air * solution.plan["duration"]
        unbalanced = solution.battery_heating - cooling - passive - change(heat)
        solution.gaps["heat"] = total_size(unbalanced) / solution.energy_flow
        if solution.duals:
            solution.prices["heat"] = np.r_[-solution.duals["heat"], end_price(solution, "heat")]
