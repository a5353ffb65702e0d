"""The life that the battery and the stacks use up, priced as the score prices it. See also `wear.Swing`."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import TIE_PRICE, Expression, Values, both_ends, change
from hydrail.controller.convex.term import Reference, Term
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.parts.battery import PackLife
from hydrail.scenarios.units import HOUR

_MILD_C = 25.0  # where a pack ages slowest
_SLOPE_K = 1.0  # ageing's slope with temperature is taken over this much
_LEAST_C_RATE = 0.1  # per hour; the law of one chemistry gives no ageing at all at rest


class BatteryLife(Term):
    """Cycling, as a convex function of the power, and the ageing that each kelvin away from 25 °C adds.

    The first is scaled to the earlier plan's temperature, and the second to its power.
    """

    def write(self) -> Expression:
        problem = self.problem
        self._life = self.vehicle.pack.life
        lines = fits.cycling_lines(self.vehicle, _MILD_C)
        charged = change(problem.stored)
        cycling = problem.variable("cycling", problem.joule)
        charging_price = problem.parameter("charging_price", 1.0)
        discharging_price = problem.parameter("discharging_price", 1.0)
        for slope, intercept in zip(lines.slopes, lines.intercepts / problem.watt, strict=True):
            problem.require(
                cycling >= cp.multiply(charging_price, slope * charged + intercept * problem.tau),
                cycling >= cp.multiply(discharging_price, -slope * charged + intercept * problem.tau),
            )

        off_mild = problem.variable("off_mild", problem.joule)
        mean_heat = both_ends(problem.heat) / 2
        problem.require(
            off_mild >= problem.times("hot_ageing", 1.0, mean_heat) + problem.parameter("hot_offset", problem.joule),
            off_mild >= problem.times("cold_ageing", 1.0, mean_heat) + problem.parameter("cold_offset", problem.joule),
        )
        return cp.sum(cycling) + cp.sum(off_mild)

    def values(self, reference: Reference) -> Values:
        life = self._life
        case = reference.case
        price = case.tariff.battery_life
        temperature = both_ends(reference.guess.temperature) / 2
        power = reference.earlier_draw()

        def slope_from(lower: Array) -> Array:
            """The cost of a joule of heat more, kept for the whole interval."""
            faster = _ageing_rate(life, lower + _SLOPE_K, power) - _ageing_rate(life, lower, power)
            return price * faster * reference.duration / (_SLOPE_K * self.vehicle.heat_capacity)

        hot = slope_from(np.maximum(temperature, _MILD_C))
        cold = slope_from(np.minimum(temperature, _MILD_C - _SLOPE_K))
        mild_heat = self.vehicle.heat_capacity * (_MILD_C - case.temperature_cap)
        return {
            "charging_price": price * life.per_joule(temperature, charging=True),
            "discharging_price": price * life.per_joule(temperature),
            "hot_ageing": hot,
            "hot_offset": -hot * mild_heat,
            "cold_ageing": cold,
            "cold_offset": -cold * mild_heat,
        }


def _ageing_rate(life: PackLife, temperature: Array, drawn: Array) -> Array:
    """The share of life used in a second, at this power out of the store."""
    c_rate = np.maximum(abs(drawn) * HOUR / life.energy, _LEAST_C_RATE)
    return life.per_joule(temperature, c_rate, charging=drawn < 0) * abs(drawn) + life.per_second(temperature)


class StackLife(Term):
    """Running uses the greatest of a few lines a·σ + b·E_fc. Starts are priced where the schedule is made."""

    def write(self) -> Expression:
        problem = self.problem
        stacks = self.vehicle.stacks
        # Life is counted in the energy that the stacks would give at full power while they used as much of it.
        self._life_per_joule = float(stacks.life.running(1 / self.vehicle.stack_max, 1.0))
        used = problem.variable("stack_life", problem.joule)
        for by_time, by_energy in stacks.life.running_lines:
            time = problem.stack_time if by_time > 0 else problem.stack_spread
            line = by_time * stacks.count / problem.watt * time + by_energy * problem.fuel_cell
            problem.require(used >= line / self._life_per_joule)
        return problem.parameter("stack_life_price", 1.0, ()) * cp.sum(used)

    def values(self, reference: Reference) -> Values:
        return {"stack_life_price": max(reference.case.tariff.stack_life * self._life_per_joule, TIE_PRICE)}
