"""The prices at which a journey pays for the charge and the time that it borrowed: the hindsight optimum's own.

The least objective is convex in the end charge and in the times of arrival. So at these prices no journey gains on the
optimum by ending with another charge, or by being late. They follow from the drawn day and the objective alone.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydrail.controller.convex import fits
from hydrail.controller.planning.offline_optimum import Optimum, optimum
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.sequential_convex import Effort
from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KWH
from hydrail.studies.knowledge import Knowledge

# A coarse plan will do: an error in a price costs only its product with what was borrowed.
_EFFORT = Effort(tolerance=1e-3, settled=0.02, passes=3, prices=True, on_board=False, whole_stacks=False)
_STEP_M = 1_000.0
_LEAST_STEPS = 10  # on a short line, a kilometre would put the price 3% off
_CHARGING_EFFICIENCY = 0.9  # assumed at its worst, for the cap on the price
_SURPLUS_SOC = 1e-3  # a plan that ends this far over its target had charge for nothing
_LATE_S = 0.01  # a plan that is late by less has only the solver's error

# Flat out, the saving grows as the root of the extra time, so it has no slope. The slope at a quarter of a second is
# the secant over the first second.
_EASED_S = 0.25


class DayPrices:
    """In grams of hydrogen, or of hydrogen that costs as much as the electricity and the wear that are counted."""

    def __init__(self, resolved: Resolved, objective: str = "hydrogen") -> None:
        self.known = Knowledge(resolved, hindsight=True)
        self.journey = replace(self.known.journey, settings=ControllerSettings(objective=objective), terms=())
        self._gram = HYDROGEN_J_PER_G * tariff_of(self.journey).hydrogen
        self.due = np.array([call.arrive for call in self.journey.calls[1:]])
        """For each stop after the first: its scheduled arrival, or hindsight's if that is later."""
        self.best: Optimum | None = None
        """The plan whose prices these are, if there is one."""
        with suppress(JourneyError):
            self.best = self.optimum(self.journey)
            self._ease(self.best.plan)

    def optimum(self, journey: Journey, step_m: float = _STEP_M, *, whole_stacks: bool = False) -> Optimum:
        """A quick plan of this day, by default on a coarse grid."""
        step_m = min(step_m, (journey.calls[-1].position - journey.calls[0].position) / _LEAST_STEPS)
        return optimum(journey, self.known.foresight, step_m, _EFFORT._replace(whole_stacks=whole_stacks))

    @cached_property
    def charge_g_per_kwh(self) -> float:
        """For a kWh in the battery at the journey's end.

        Where the end charge cannot be met, or no plan is found, it is the most that the train's sources ever take.
        """
        return min(self._charge_dual(), _dearest_joule(self.journey)) * KWH / self._gram

    @cached_property
    def lateness_g_per_s(self) -> Array:
        """For a second past each of the `due` times. With no plan there is no optimum to gain on, and no price."""
        if self.best is None:
            return np.zeros(len(self.due))
        prices = self.best.plan.prices
        assert prices is not None
        nodes = _arrival_nodes(self.best.plan)
        of_deadline = prices.deadline[nodes] + prices.deadline[nodes + 1]  # the last stop has one for ending, too
        of_leg = prices.time[nodes - 1]
        # A plan that ends short values the charge that a second saves at its penalty, and not at its price.
        dearest = _dearest_joule(self.journey)
        true_share = dearest / self._charge_dual() if self._charge_dual() > dearest > 0 else 1.0
        grams: Array = np.maximum(of_deadline, of_leg).clip(min=0.0) * true_share / self._gram
        return grams

    def _ease(self, plan: Plan) -> None:
        """The dual of a deadline that is missed is its penalty. So plan again, to times that can just be kept."""
        arrivals = plan.time[_arrival_nodes(plan)]
        is_late = arrivals > self.due + _LATE_S
        if not is_late.any():
            return
        self.due = np.where(is_late, arrivals, self.due)
        eased = self.due + _EASED_S * _count_in_a_row(is_late)
        first, *later = self.journey.calls
        calls = [call._replace(arrive=float(arrive)) for call, arrive in zip(later, eased, strict=True)]
        self.best = self.optimum(replace(self.journey, calls=(first, *calls)))

    def _charge_dual(self) -> float:
        if self.best is None:
            return np.inf
        plan = self.best.plan
        assert plan.prices is not None
        if plan.stored[-1] > self.best.battery_energy.energy(self.journey.end_soc + _SURPLUS_SOC):
            return 0.0
        # The last interval's price, and not the last node's: it holds even where the target is the window's edge.
        return max(-float(plan.prices.stored[-2]), 0.0)


def charge_price(resolved: Resolved) -> float:
    """Grams of hydrogen for a kWh in the battery at the journey's end. Electricity counts at the scenario's prices."""
    return DayPrices(resolved).charge_g_per_kwh


def _arrival_nodes(plan: Plan) -> NDArray[np.int_]:
    """For each stop after the first."""
    return np.array([node for node, halt in plan.grid.dwells if halt.stop])


def _count_in_a_row(flags: NDArray[np.bool_]) -> Array:
    """For each flag, how many are set up to it without a break."""
    counts = np.cumsum(flags)
    in_a_row: Array = counts - np.maximum.accumulate(np.where(flags, 0, counts))
    return in_a_row


def _dearest_joule(journey: Journey) -> float:
    """The marginal cost of a joule in the battery, from the dearest source at its worst, with the wear it causes."""
    vehicle = journey.vehicle
    tariff = tariff_of(journey)
    sources = [tariff.wire]
    if vehicle.stacks.count:
        running = tariff.stack_life * float(vehicle.stacks.life.running(1 / vehicle.stack_max, 1.0))
        sources.append(tariff.hydrogen * float(fits.fuel_lines(vehicle).slopes.max()) + running)
    cycling = tariff.battery_life * float(vehicle.pack.life.per_joule(vehicle.max_temperature))
    return max(sources) / _CHARGING_EFFICIENCY + 2 * cycling  # in, and out again
