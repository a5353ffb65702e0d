"""A battery in the cold: it takes less charge and loses more, and a heater can warm it."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import TIE_PRICE, Expression, Values, both_ends
from hydrail.controller.convex.term import Reference, Solution, Term, total_size
from hydrail.scenarios.journey.curves import Array, Curve

_SLOPE_K = 1.0  # a table's slope is taken over this much to each side, which rounds its corners
_FAR_FROM_CAP_K = 10.0  # this far under its cap, a battery's own heat can only be welcome
_LEAST_OHMS = 1e-9
_LEAST_YIELD = 0.3  # the tangent is taken no nearer to the greatest power than this marginal yield, where it is steep
_ROOM_FOR_CHARGE = 1e-4  # units of power, so that a frozen battery's bounds leave the solver an interior


class Heater(Term):
    """It takes 0 ≤ E ≤ P·τ from the DC link, and all of that warms the battery."""

    def write(self) -> Expression:
        problem = self.problem
        heater = problem.variable("heater", problem.joule)
        problem.require(heater >= 0, heater <= self.vehicle.pack.heater_power / problem.watt * problem.tau)
        problem.part_supplies.append(-heater)
        problem.battery_heating = problem.battery_heating + heater
        return TIE_PRICE * cp.sum(heater)

    def read(self, solution: Solution) -> None:
        heater = solution.values["heater"]
        solution.plan["heater"] = heater
        solution.part_supply = solution.part_supply - heater
        solution.battery_heating = solution.battery_heating + heater


class ColdBattery(Term):
    """Warmth is worth having: −E_battery ≤ P(T̄)·τ, and the loss falls with R(T̄). Both are linearised.

    The loss L is relaxed, so a plan could claim more of it for the heat alone. Far under the cap, the battery is
    therefore warmed by the tangent to L against the energy at its terminals, which is never above L and does not grow
    with a claimed loss. The tangent follows the temperature too: the loss that warmth saves is heat that it forgoes.
    """

    def write(self) -> Expression:
        problem = self.problem
        mean_heat = both_ends(problem.heat) / 2
        most_charge = (
            problem.times("charge_power", problem.watt, problem.tau)
            + problem.times("charge_by_heat", 1.0, mean_heat)
            + problem.parameter("charge_offset", problem.joule)
        )
        problem.require(-problem.battery <= most_charge)
        problem.battery_heating = (
            problem.times("loss_warms", 1.0, problem.loss)
            + problem.times("loss_by_output", 1.0, problem.battery)
            + problem.times("loss_by_time", problem.watt, problem.tau)
            + problem.times("loss_by_heat", 1.0, mean_heat)
            + problem.parameter("loss_offset", problem.joule)
        )
        return problem.parameter("warmth_price", 1.0) @ mean_heat

    def values(self, reference: Reference) -> Values:
        vehicle = self.vehicle
        case = reference.case
        temperature = both_ends(reference.guess.temperature) / 2
        heat = vehicle.heat_capacity * (temperature - case.temperature_cap)
        charge_share = vehicle.pack.charge_share
        by_heat = vehicle.charge_power * _slope(charge_share, temperature) * reference.duration / vehicle.heat_capacity

        per_ohm = case.conditions.resistance_factor / vehicle.voltage.at(both_ends(reference.guess.soc) / 2) ** 2
        ohms = np.maximum(vehicle.resistance.at(temperature), _LEAST_OHMS)
        loss_factor = ohms * per_ohm  # L is this times W²/τ
        is_cold = temperature < case.temperature_cap - _FAR_FROM_CAP_K
        drawn = np.minimum(reference.earlier_draw(), (1 - _LEAST_YIELD) / (2 * loss_factor))
        loss = loss_factor * drawn**2
        marginal_yield = 1 - 2 * loss_factor * drawn  # at the terminals, for a joule more out of the store
        loss_by_output = 1 / marginal_yield - 1
        loss_by_kelvin = _slope(vehicle.resistance, temperature) / ohms * loss / marginal_yield * reference.duration
        loss_by_heat = loss_by_kelvin / vehicle.heat_capacity
        return {
            "charge_power": vehicle.charge_power * charge_share.at(temperature) + _ROOM_FOR_CHARGE * self.problem.watt,
            "charge_by_heat": by_heat,
            "charge_offset": -by_heat * heat,
            "guessed_ohms": ohms,
            "loss_warms": 1.0 - is_cold,
            "loss_by_output": loss_by_output * is_cold,
            "loss_by_time": (loss - loss_by_output * (drawn - loss)) * is_cold,
            "loss_by_heat": loss_by_heat * is_cold,
            "loss_offset": -loss_by_heat * heat * is_cold,
            "warmth_price": reference.earlier_charge_price() * loss_by_heat,
        }

    def read(self, solution: Solution) -> None:
        inputs = solution.inputs
        values = solution.values
        heating = (
            inputs["loss_warms"] * values["loss"]
            + inputs["loss_by_output"] * solution.plan["battery"]
            + inputs["loss_by_time"] * values["tau"]
            + inputs["loss_by_heat"] * both_ends(values["heat"]) / 2
            + inputs["loss_offset"]
        )
        solution.battery_heating = heating

        temperature = solution.case.temperature_cap + both_ends(values["heat"]) / 2 / self.vehicle.heat_capacity
        by_law = self.vehicle.charge_power * self.vehicle.pack.charge_share.at(temperature) * solution.plan["duration"]
        overcharged = np.maximum(-solution.plan["battery"] - by_law, 0.0)
        ohms_missed = self.vehicle.resistance.at(temperature) - inputs["guessed_ohms"]
        loss_missed = values["loss"] * ohms_missed / inputs["guessed_ohms"]
        errors = overcharged, values["loss"] - heating, loss_missed
        solution.part_errors["cold_battery"] = sum(map(total_size, errors))


def _slope(table: Curve, temperature: Array) -> Array:
    return (table.at(temperature + _SLOPE_K) - table.at(temperature - _SLOPE_K)) / (2 * _SLOPE_K)
