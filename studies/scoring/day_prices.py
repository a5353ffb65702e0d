"""The prices at which a journey pays for the charge and the time that it borrowed: the hindsight optimum's own.

The least objective is convex in the end charge and in the times of arrival. So at these prices no journey gains on the
optimum by ending with another charge, or by being late. They follow from the drawn day and the objective alone.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrail.controller.convex import fits
from hydrail.controller.convex.optimum import Optimum, optimum
from hydrail.controller.convex.planner import Effort
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KWH
from hydrail.studies.results.judging import Objective
from hydrail.studies.scoring.foresight import Knowledge

# A coarse plan will do: an error in a price costs only its product with what was borrowed.
_EFFORT = Effort(tolerance=1e-3, settled=0.02, passes=3, prices=True, on_board=False, whole_stacks=False)
_STEP_M = 1_000.0
_LEAST_STEPS = 10  # on a short line, a kilometre would put the price 3% off
_CHARGING_EFFICIENCY = 0.9  # assumed at its worst, for the cap on the price
_OTHER_SOC = 0.01  # a plan that ends this far from the target shows which source makes the last of the charge
_SURPLUS_SOC = 1e-3  # a plan that ends this far over its target had charge for nothing
_LATE_S = 0.01  # a plan that is late by less has only the solver's error

# The dual of a deadline that is missed is its penalty, and flat out the saving grows as the root of the extra time.
# So each further band of lateness has the price of a plan that is eased to the band's start. The first is eased by a
# quarter of a second, where the slope is the secant over the first second.
_FIRST_EASED_S = 0.25
_BAND_STARTS_S = (1.5, 6.0)


class _Slopes(NamedTuple):
    """Of the least objective, in the problem's currency."""

    charge: float
    """For a joule. It is at most what the train's sources ever take to make one."""
    lateness: Array
    """For a second at each stop after the first."""


class DayPrices:
    """In grams of hydrogen, or of hydrogen that costs as much as the electricity and the wear that are counted."""

    def __init__(self, resolved: Resolved, objective: Objective = "hydrogen") -> None:
        self.known = Knowledge(resolved, hindsight=True)
        self.journey = replace(self.known.journey, settings=ControllerSettings(objective=objective), terms=())
        self._gram = HYDROGEN_J_PER_G * tariff_of(self.journey).hydrogen
        self.due = np.array([call.arrive for call in self.journey.calls[1:]])
        """For each stop after the first: its scheduled arrival, or hindsight's if that is later."""
        self._is_unkept = np.zeros(len(self.due), bool)
        ageing = self.known.environment.of_kind("stack_ageing")
        self._dearest = _dearest_joule(self.journey, math.prod(each.efficiency_factor for each in ageing))
        self._by_easing: dict[float, _Slopes] = {}
        slopes = _Slopes(charge=self._dearest, lateness=np.zeros(len(self.due)))
        self._best: Optimum | None = None
        with suppress(JourneyError):  # with no plan there is no optimum to gain on, and time has no price
            self._best = best = self.optimum(self.journey)
            arrivals = best.plan.time[_arrival_nodes(best.plan)]
            self._is_unkept = arrivals > self.due + _LATE_S
            self.due = np.where(self._is_unkept, arrivals, self.due)
            slopes = self._eased(_FIRST_EASED_S) if self._is_unkept.any() else self._slopes(best)
        self.charge_g_per_kwh = slopes.charge * KWH / self._gram
        """For a kWh in the battery at the journey's end."""
        self._first_second = slopes.lateness

    @cached_property
    def burnt_share(self) -> float:
        """Of the charge's price, the share that is hydrogen and not the wire's electricity, to the nearest tenth."""
        journey = self.journey
        vehicle = journey.vehicle
        if not vehicle.stacks.count:
            return 0.0
        has_wire = journey.line.wire.values.any() or any(call.charger for call in journey.calls)
        if not (vehicle.pantograph and has_wire and self._best and self.charge_g_per_kwh):
            return 1.0
        has_room = journey.end_soc - _OTHER_SOC > vehicle.min_soc
        end_soc = journey.end_soc + (-_OTHER_SOC if has_room else _OTHER_SOC)
        other = self.optimum(replace(journey, end_soc=end_soc))
        kwh_more = self._best.battery_energy.energy(end_soc) / KWH
        hydrogen, wire = np.maximum((_paid_for_energy(other) - _paid_for_energy(self._best)) / kwh_more, 0.0)
        if hydrogen + wire < self.charge_g_per_kwh * self._gram / 2:
            return 1.0  # both plans end short, so the wire has no more to give
        return round(float(hydrogen / (hydrogen + wire)), 1)

    def lateness_g(self, arrivals: ArrayLike) -> float:
        """The price of these arrivals at the stops after the first. One that is NaN has not been made."""
        later_s = np.fmax(np.subtract(arrivals, self.due), 0.0)
        price = self._first_second
        joules = price @ later_s
        for start_s in _BAND_STARTS_S:
            beyond_s = np.maximum(later_s - start_s, 0.0) * self._is_unkept
            if beyond_s.any():
                with suppress(JourneyError):
                    lower = np.minimum(self._eased(start_s).lateness, price)
                    joules -= (price - lower) @ beyond_s
                    price = lower
        return float(joules / self._gram)

    def optimum(
        self, journey: Journey, step_m: float = _STEP_M, *, whole_stacks: bool = False, solver: str = "clarabel"
    ) -> Optimum:
        """A quick plan of this day, by default on a coarse grid."""
        step_m = min(step_m, (journey.calls[-1].position - journey.calls[0].position) / _LEAST_STEPS)
        return optimum(journey, self.known.foresight, step_m, _EFFORT._replace(whole_stacks=whole_stacks), solver)

    def _eased(self, extra_s: float) -> _Slopes:
        """Of the plan that has this much more time than hindsight took, on each leg that cannot be kept."""
        if extra_s not in self._by_easing:
            eased = self.due + extra_s * _count_in_a_row(self._is_unkept)
            first, *later = self.journey.calls
            calls = [call._replace(arrive=float(arrive)) for call, arrive in zip(later, eased, strict=True)]
            self._by_easing[extra_s] = self._slopes(self.optimum(replace(self.journey, calls=(first, *calls))))
        return self._by_easing[extra_s]

    def _slopes(self, best: Optimum) -> _Slopes:
        plan = best.plan
        prices = plan.prices
        assert prices is not None
        has_surplus = plan.stored[-1] > best.battery_energy.energy(self.journey.end_soc + _SURPLUS_SOC)
        # The last interval's price, and not the last node's: it holds even where the target is the window's edge.
        charge = 0.0 if has_surplus else max(-float(prices.stored[-2]), 0.0)
        nodes = _arrival_nodes(plan)
        of_deadline = prices.deadline[nodes] + prices.deadline[nodes + 1]  # the last stop has one for ending, too
        lateness = np.maximum(of_deadline, prices.time[nodes - 1]).clip(min=0.0)
        if charge > self._dearest:
            # The plan ends short, so it values charge at a penalty, and with it the charge that a second saves.
            return _Slopes(self._dearest, lateness * self._dearest / charge)
        return _Slopes(charge, lateness)


def charge_price(resolved: Resolved) -> float:
    """Grams of hydrogen for a kWh in the battery at the journey's end. Electricity counts at the scenario's prices."""
    return DayPrices(resolved).charge_g_per_kwh


def _paid_for_energy(best: Optimum) -> Array:
    """For hydrogen and for the wire, in the problem's currency."""
    plan = best.plan
    assert plan.hydrogen is not None
    assert plan.wire is not None
    return np.array([best.tariff.hydrogen * plan.hydrogen.sum(), best.tariff.wire * plan.wire.sum()])


def _arrival_nodes(plan: Plan) -> NDArray[np.int_]:
    """For each stop after the first."""
    return np.array([node for node, halt in plan.grid.dwells if halt.stop])


def _count_in_a_row(flags: NDArray[np.bool_]) -> Array:
    """For each flag, how many are set up to it without a break."""
    counts = np.cumsum(flags)
    in_a_row: Array = counts - np.maximum.accumulate(np.where(flags, 0, counts))
    return in_a_row


def _dearest_joule(journey: Journey, efficiency_factor: float) -> float:
    """The marginal cost of a joule in the battery, from the dearest source at its worst, with the wear it causes."""
    vehicle = journey.vehicle
    tariff = tariff_of(journey)
    sources = [tariff.wire]
    if vehicle.stacks.count:
        running = tariff.stack_life * float(vehicle.stacks.life.running(1 / vehicle.stack_max, 1.0))
        sources.append(tariff.hydrogen * float(fits.fuel_lines(vehicle).slopes.max()) / efficiency_factor + running)
    cycling = tariff.battery_life * float(vehicle.pack.life.per_joule(vehicle.max_temperature))
    return max(sources) / _CHARGING_EFFICIENCY + 2 * cycling  # in, and out again
