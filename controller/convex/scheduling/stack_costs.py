"""What each whole count of stacks would cost in each step of time, at the loads and prices of a relaxed plan."""

from typing import NamedTuple

import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import both_ends
from hydrail.controller.convex.term import at_each
from hydrail.controller.convex.terms.stacks import healthy_stacks, lasting_power, stack_rating
from hydrail.controller.planning.case import Case, CountBounds
from hydrail.controller.planning.plan import Plan, StackSchedule
from hydrail.plant.signals import StackReading
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

_LEAST_CHARGE_PRICE = 0.05  # even a surplus is worth keeping
_UNMET_PRICE = 20.0  # times the price of charge, for a joule of a peak that neither battery nor stacks can give
_FORBIDDEN_PRICE = 1e3  # times a stack's rating, for each stack and second outside the counts that can be had
_TIE_SHARE = 1e-4  # of a stack's energy in a step: the least that a switch costs, so that none is made for nothing
_USUAL_LOAD = 0.5  # of its rating: what a stack gives up when it stops, and the others take on
_ROUNDING = 1e-6


class Steps(NamedTuple):
    """The grids of time and of the fuel cell's energy."""

    edges: Array
    quantum: float
    """The energy of one level, J."""
    levels_for_a_stack: int


class StepCosts(NamedTuple):
    """In joules of hydrogen, or of the battery's store."""

    running: Array
    """By step, count and level; infinite for a level that the count cannot give."""
    start: float
    stop: float
    charge_price: Array
    """In each step."""
    planned: Array
    """The energy that the relaxed plan's fuel cell has given, at each edge. So too the next two."""
    under_brim: Array
    above_floor: Array
    first_count: int
    """The stacks that are on or starting before the first step."""
    last_count: int
    """The stacks that a journey plan runs after the last."""


def step_costs(case: Case, relaxed: Plan, steps: Steps) -> StepCosts:
    """The tables for a search over these steps."""
    vehicle = case.journey.vehicle
    stacks = vehicle.stacks
    tariff = case.tariff
    sampler = _Sampler(relaxed, steps.edges)
    readings = case.start.stacks
    stored = np.interp(steps.edges, relaxed.time, relaxed.stored)
    switch = max(
        tariff.stack_life * stacks.life.per_watt_moved * 2 * _USUAL_LOAD * vehicle.stack_max,
        _TIE_SHARE * steps.quantum * steps.levels_for_a_stack,
    )
    hydrogen_price = float(sampler.hydrogen_price(case).mean())
    start_hydrogen = stacks.start_hydrogen * HYDROGEN_J_PER_KG * _mean_start_factor(vehicle, readings)
    return StepCosts(
        running=_running(case, sampler, steps) + _counting(case, sampler)[:, :, None],
        start=hydrogen_price * start_hydrogen + tariff.stack_start + switch,
        stop=switch,
        charge_price=sampler.charge_price,
        planned=sampler.cumulative(relaxed.fuel_cell),
        under_brim=np.maximum(case.window[1] - stored, 0.0),
        above_floor=np.maximum(stored - case.window[0], 0.0),
        first_count=sum(stack.state in ("on", "starting") for stack in readings),
        last_count=count_after(case, relaxed),
    )


class _Sampler:
    """Takes what a plan has for each of its intervals over to the steps."""

    def __init__(self, plan: Plan, edges: Array) -> None:
        assert plan.prices is not None
        self.plan = plan
        self.edges = edges
        self.duration = np.diff(edges)
        self.charge_price = np.maximum(self.mean(-plan.prices.stored[:-1]), _LEAST_CHARGE_PRICE)

    def cumulative(self, energy: Array) -> Array:
        """The sum of these energies up to each edge."""
        sums: Array = np.interp(self.edges, self.plan.time, np.append(0.0, np.cumsum(energy)))
        return sums

    def mean(self, rate: Array | float) -> Array:
        """The mean over each step."""
        means: Array = np.diff(self.cumulative(rate * np.diff(self.plan.time))) / self.duration
        return means

    def peak(self, power: Array) -> Array:
        """The greatest in each step, or 0 if that is more."""
        peak = np.zeros(len(self.duration))
        step = np.maximum(self.edges.searchsorted(self.plan.time, "right") - 1, 0)
        for interval in np.flatnonzero(power > 0):
            touched = slice(step[interval], step[interval + 1] + 1)
            peak[touched] = np.maximum(peak[touched], power[interval])
        return peak

    def hydrogen_price(self, case: Case) -> Array:
        """In each step; it is higher where the tank is rationed."""
        assert self.plan.prices is not None
        scarcity = self.plan.prices.burnt
        return case.tariff.hydrogen + self.mean(0.0 if scarcity is None else np.maximum(scarcity[:-1], 0.0))


def _running(case: Case, sampler: _Sampler, steps: Steps) -> Array:
    """Hydrogen, wear and the battery's loss, less the cabin's gain. The axes are step, count and level."""
    vehicle = case.journey.vehicle
    plan = sampler.plan
    all_stacks = vehicle.stacks.count

    def by_step(values: Array) -> Array:
        return values[:, None, None]

    duration = by_step(sampler.duration)
    count = np.arange(all_stacks + 1.0)[:, None]
    power = np.arange(all_stacks * steps.levels_for_a_stack + 1) * steps.quantum / duration
    rating = by_step(sampler.mean(_most_of_a_stack(case, plan)))
    each = np.minimum(np.maximum(power / np.maximum(count, 1), vehicle.stack_min), rating)  # any excess is dumped
    fuel = count * np.interp(each * all_stacks, *fits.fuel_lines(vehicle).corners) / all_stacks
    fuel /= by_step(sampler.mean(case.conditions.efficiency_factor))
    rate = by_step(sampler.hydrogen_price(case)) * fuel
    if case.tariff.stack_life:
        rate += case.tariff.stack_life * count * vehicle.stacks.life.running(np.ones(each.shape), each)

    temperature = sampler.mean(both_ends(plan.temperature) / 2)
    battery = by_step(sampler.mean((plan.fuel_cell + plan.battery) / plan.duration)) - power
    ohms = vehicle.resistance.at(temperature) * sampler.mean(case.conditions.resistance_factor)
    most_charge = vehicle.charge_power * vehicle.pack.charge_share.at(temperature)
    lost = by_step(ohms) * (battery / vehicle.voltage(case.start.soc)) ** 2
    lost = lost + np.maximum(-battery - by_step(most_charge), 0.0)
    if cabin := vehicle.cabin:
        heating = by_step(sampler.mean(at_each(cabin.heating, case.conditions.ambient)))
        lost = lost - np.minimum(heating, cabin.waste_heat_share * (fuel - count * each)) / cabin.heating_cop
    rate += by_step(sampler.charge_price) * lost
    return np.where(power <= count * rating * (1 + _ROUNDING), rate * duration, np.inf)


def _most_of_a_stack(case: Case, relaxed: Plan) -> Array | float:
    """Its rating, or what its radiator lets it keep up. The relaxed plan may show that it can give more for a while."""
    rating: Array | float = stack_rating(case)
    if case.journey.vehicle.stacks.heat is None or relaxed.stack_seconds is None:
        return rating
    planned = relaxed.fuel_cell / np.maximum(relaxed.stack_seconds, _ROUNDING)
    most: Array = np.minimum(rating, np.maximum(lasting_power(case), planned))
    return most


def _counting(case: Case, sampler: _Sampler) -> Array:
    """By step and count: the price of too few stacks for a peak of power, and of a count that cannot be had."""
    vehicle = case.journey.vehicle
    plan = sampler.plan
    count = np.arange(vehicle.stacks.count + 1.0)
    beyond_battery = sampler.peak((plan.fuel_cell + plan.battery) / plan.duration - vehicle.discharge_power)
    unmet = np.maximum(beyond_battery[:, None] - count * sampler.mean(stack_rating(case))[:, None], 0.0)

    bounds = count_bounds(case)
    begins = sampler.edges[:-1] + _ROUNDING
    held_on = bounds.least.counts_at(begins)
    most = np.minimum(bounds.most.counts_at(begins), np.ceil(sampler.mean(healthy_stacks(case)) - _ROUNDING))
    outside = np.maximum(count - most[:, None], 0.0) + np.maximum(np.minimum(held_on, most)[:, None] - count, 0.0)

    rate = _UNMET_PRICE * sampler.charge_price[:, None] * unmet
    rate += _FORBIDDEN_PRICE * sampler.charge_price.max() * vehicle.stack_max * outside
    costs: Array = rate * sampler.duration[:, None]
    return costs


def count_after(case: Case, plan: Plan) -> int:
    """The stacks that a journey plan runs where this one ends."""
    journey_plan = case.goal.journey_plan
    return journey_plan.schedule.count_at(plan.time[-1]) if journey_plan and journey_plan.schedule else 0


def count_bounds(case: Case) -> CountBounds:
    """What the stacks' states and least times allow from here on, and what a start costs."""
    vehicle = case.journey.vehicle
    stacks = vehicle.stacks
    now = case.start.time
    held_until = []
    ready_at = []
    for stack in case.start.stacks:
        if stack.state == "off":
            ready_at.append(now + stack.wait_s + stacks.start_time * _start_factor(vehicle, stack))
        elif stack.state != "failed":
            held_until.append(now + stack.wait_s + stacks.min_on * (stack.state == "starting"))
    running = len(held_until)
    hydrogen = stacks.start_hydrogen * HYDROGEN_J_PER_KG * _mean_start_factor(vehicle, case.start.stacks)
    return CountBounds(
        least=StackSchedule([now, *sorted(held_until)], list(range(running, -1, -1))),
        most=StackSchedule([now, *sorted(ready_at)], list(range(running, running + len(ready_at) + 1))),
        start_price=case.tariff.hydrogen * hydrogen + case.tariff.stack_start,
    )


def _start_factor(vehicle: Vehicle, stack: StackReading) -> float:
    heat = vehicle.stacks.heat
    return heat.start_factor(stack.temperature_c) if heat and not np.isnan(stack.temperature_c) else 1.0


def _mean_start_factor(vehicle: Vehicle, readings: tuple[StackReading, ...]) -> float:
    """Starts are spread evenly, so any stack may be the next."""
    factors = [_start_factor(vehicle, stack) for stack in readings if stack.state != "failed"]
    return sum(factors) / len(factors) if factors else 1.0
