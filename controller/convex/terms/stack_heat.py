"""The stacks' heat: one temperature for them all, their radiators and fans, and the derating of hot stacks."""

import numpy as np

from hydrail.controller.convex.algebra import Expression, Values, change
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Reference, Solution, Term, total_size
from hydrail.controller.convex.terms.ends import end_cost, end_price, end_values
from hydrail.controller.convex.terms.stacks import lasting_power, share_on, stack_rating, stack_temperature_at_start
from hydrail.controller.planning.case import TerminalCost
from hydrail.scenarios.journey.curves import Array

_FUEL_FOR_A_JOULE = 1.7  # about what a joule for the fans costs
_THERMOSTAT_S = 60.0  # keeping heat above the working temperature for this long is priced as passing it would be
_END_BAND_K = 10.0  # the price of the last node's heat moves by that of passing it, over this many kelvin
_LEAST_OVER_AIR_K = 5.0  # nearer to the air's temperature, a radiator is taken to pass nothing more for being warmer
_HELD_K = 1.0  # stacks that start within this of the working temperature are held there by their thermostats
_LEAST_FAN_SHARE = 1e-3  # even with no fan, heat is not passed for no reason
_ROOM = 1e-4  # units of power, so that the bounds of stacks that are off leave the solver an interior


class StackHeat(Term):
    """C·(T' − T) = H − E_fc − Q_cabin − Q_rad − h·(T' − T_air)·Δt, with T counted from the working temperature.

    Q_rad ≤ k·σ·(T' − T_air), and E_fc ≤ p_max·σ·(T_max − T')/(T_max − T_derate). Each product of σ and T' is
    linearised. T' stands for the whole interval, since a stack settles within a minute and a dwell may last an hour.

    Stacks are cooled ahead of need only in air so hot that the radiators cannot hold them at full power. Otherwise
    Q_rad ≤ H − E_fc − Q_cabin, or a plan would chill them whenever braking leaves power for the fans.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert self.vehicle.stacks.heat is not None
        self._one = self.vehicle.stacks.heat
        self._count = self.vehicle.stacks.count
        self._capacity = self._one.capacity * self._count

    def write(self) -> Expression:
        problem = self.problem
        joule = problem.joule
        heat = problem.variable("stack_heat", joule, problem.n + 1)
        radiator = problem.variable("radiator", joule)
        warm = problem.variable("stack_warm", joule)
        # A parameter may not multiply another, so a scheduled count is in the parameters that multiply τ.
        time = problem.stack_spread if problem.features.free_count else problem.tau

        lost = problem.parameter("stack_loss", joule) + problem.times("stack_loss_share", 1.0, heat[1:])
        gained = problem.hydrogen - problem.fuel_cell - problem.cabin_heat
        problem.price("stack_heat", joule, change(heat) == gained - radiator - lost)
        most_rejected = problem.times("radiator_power", problem.watt, time)
        most_rejected += problem.times("radiator_share", 1.0, heat[1:])
        derated = problem.times("stack_power", problem.watt, time) + problem.parameter("derate_offset", joule)
        derated -= problem.times("derate_share", 1.0, heat[1:])
        problem.require(
            heat[0] == problem.parameter("start_stack_heat", joule, ()),
            radiator >= 0,
            radiator <= most_rejected,
            radiator <= gained + problem.parameter("cooling_ahead", joule),
            problem.fuel_cell <= derated,
            warm >= 0,
            warm >= heat[1:],
        )
        problem.part_supplies.append(-problem.times("fan_share", 1.0, radiator))
        return problem.parameter("stack_warm_price", 1.0) @ warm + end_cost(problem, "stack_heat")

    def values(self, reference: Reference) -> Values:
        one = self._one
        case = reference.case
        share = share_on(reference)
        seconds = share * reference.duration
        time_share = 1.0 if self.problem.features.free_count else share
        room = _ROOM * self.problem.watt
        start = stack_temperature_at_start(case)
        over_air = one.working_temperature - case.conditions.ambient

        # Where σ is known, the radiator's law is linear in T'. Elsewhere it passes what it would flat out.
        is_warm = start >= case.conditions.ambient
        is_linear = is_warm & (over_air > _LEAST_OVER_AIR_K) & (not self.problem.features.free_count)
        radiating = over_air
        if is_linear is not True:  # a horizon has one air temperature, and so mostly needs none of this
            flat_out = one.hottest_for(lasting_power(case) / self.vehicle.stack_max)
            radiating = np.where(is_linear, over_air, np.maximum(flat_out - case.conditions.ambient, 0.0))
        passing = np.maximum(over_air + self._earlier_overheating(reference), _LEAST_OVER_AIR_K)
        fan_share = np.maximum(one.fan_power / one.radiator / passing, _LEAST_FAN_SHARE)
        passing_price = _FUEL_FOR_A_JOULE * fan_share

        full_fuel = self.vehicle.stack_fuel_power(self.vehicle.stack_max) / case.conditions.efficiency_factor
        full_heat = full_fuel - self.vehicle.stack_max
        runs_hot = (full_heat > one.radiator * over_air) | (start > one.working_temperature + _HELD_K)
        all_heat = self._capacity * np.maximum(one.max_temperature - case.conditions.ambient, 0.0)

        rating = stack_rating(case) * self._count
        lost_for_a_kelvin = rating * seconds / (one.max_temperature - one.derate_temperature)
        return {
            "start_stack_heat": self._capacity * (start - one.working_temperature),
            "stack_loss": one.loss * self._count * over_air * reference.duration,
            "stack_loss_share": one.loss / one.capacity * reference.duration,
            "radiator_power": one.radiator * self._count * radiating * time_share + room,
            "radiator_share": one.radiator / one.capacity * seconds * is_linear,
            "cooling_ahead": runs_hot * all_heat + room * reference.duration,
            "fan_share": fan_share,
            "stack_power": rating * time_share + 2 * room,
            "derate_offset": lost_for_a_kelvin * (one.derate_temperature - one.working_temperature),
            "derate_share": lost_for_a_kelvin / self._capacity,
            "stack_warm_price": passing_price * reference.duration / _THERMOSTAT_S,
            **end_values("stack_heat", self._end_cost(reference, float(passing_price.max()))),
        }

    def _earlier_overheating(self, reference: Reference) -> Array | float:
        """How far over their working temperature the guess's plan has the stacks, where fans pass heat more cheaply."""
        plan = reference.guess.plan
        if plan is None or plan.stack_temperature is None:
            return 0.0
        temperature = plan.stack_temperature[1:][reference.earlier_intervals()]
        return np.maximum(temperature - self._one.working_temperature, 0.0)

    def _end_cost(self, reference: Reference, passing_price: float) -> TerminalCost:
        """The journey plan's price. At the journey's end, heat costs what the thermostat would spend to pass it.

        In stacks that end cold it has no price. A pull to their working temperature would pay a plan to heat them.
        """
        weight = passing_price / (_END_BAND_K * self._capacity)
        journey_plan = reference.case.goal.journey_plan
        if (
            not (journey_plan and journey_plan.prices)
            or journey_plan.stack_temperature is None
            or journey_plan.prices.stack_heat is None
        ):
            return TerminalCost() if self._ends_cold(reference) else TerminalCost(price=passing_price, weight=weight)
        node = journey_plan.grid.last_node_by(reference.case.grid.position[-1])
        target = self._capacity * (journey_plan.stack_temperature[node] - self._one.working_temperature)
        return TerminalCost(target=target, price=journey_plan.prices.stack_heat[node], weight=weight)

    def _ends_cold(self, reference: Reference) -> bool:
        plan = reference.guess.plan
        if plan is None or plan.stack_temperature is None:
            temperature = stack_temperature_at_start(reference.case)
        else:
            temperature = plan.stack_temperature[-1]
        return temperature < self._one.working_temperature - _END_BAND_K

    def read(self, solution: Solution) -> None:
        one = self._one
        radiator = solution.values["radiator"]
        temperature = one.working_temperature + solution.values["stack_heat"] / self._capacity
        fan = solution.inputs["fan_share"] * radiator
        solution.plan.update(stack_temperature=temperature, radiator=radiator, fan=fan)
        solution.part_supply = solution.part_supply - fan

        over_air = np.maximum(temperature[1:] - solution.case.conditions.ambient, 0.0)
        by_law = one.radiator * over_air * solution.plan["stack_seconds"]
        # Heat beyond the radiator's law matters through the fan power that it stands for.
        solution.part_errors["stack_heat"] = total_size(solution.inputs["fan_share"] * np.maximum(radiator - by_law, 0))
        if solution.duals:
            solution.prices["stack_heat"] = np.r_[-solution.duals["stack_heat"], end_price(solution, "stack_heat")]
