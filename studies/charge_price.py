"""The price at which a different end charge is scored: the hindsight optimum's own.

The least hydrogen for ending short of charge is convex in the shortfall. So at this price no controller that is on time
can gain on the optimum by borrowing charge, or by storing it.
"""

from dataclasses import replace

from hydrail.controller.convex import fits
from hydrail.controller.convex.solvers.availability import is_installed
from hydrail.controller.planning.offline_optimum import optimum
from hydrail.controller.planning.sequential_convex import Effort
from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KWH
from hydrail.studies.knowledge import Knowledge

# A coarse plan will do: an error in the price costs only its product with the difference in charge.
_EFFORT = Effort(tolerance=1e-3, settled=0.02, passes=3, prices=True, on_board=False, whole_stacks=False)
_STEP_M = 1_000.0
_LEAST_STEPS = 10  # on a short line, a kilometre would put the price 3% off
_CHARGING_EFFICIENCY = 0.9  # assumed at its worst, for the cap on the price
_SURPLUS_SOC = 1e-3  # a plan that ends this far over its target had charge for nothing


def charge_price(resolved: Resolved) -> float:
    """Grams of hydrogen for a kWh in the battery at the journey's end. Electricity counts at the scenario's prices.

    It depends on the drawn scenario alone: of the controller, only the solver is used. Where the end charge cannot be
    met, or no plan is found, it is the most that the train's sources ever take to make a kWh.
    """
    known = Knowledge(resolved, hindsight=True)
    journey = replace(known.journey, settings=ControllerSettings(), terms=())
    solver = known.journey.settings.solver if is_installed(known.journey.settings.solver) else "clarabel"
    price = _dearest_joule(journey)
    length = journey.calls[-1].position - journey.calls[0].position
    try:
        best = optimum(journey, known.foresight, min(_STEP_M, length / _LEAST_STEPS), _EFFORT, solver)
    except JourneyError:
        pass
    else:
        assert best.plan.prices is not None
        has_surplus = best.plan.stored[-1] > best.battery_energy.energy(journey.end_soc + _SURPLUS_SOC)
        # The last interval's price, and not the last node's: it holds even where the target is the window's edge.
        price = 0.0 if has_surplus else min(max(-float(best.plan.prices.stored[-2]), 0.0), price)
    return price / tariff_of(journey).hydrogen * KWH / HYDROGEN_J_PER_G


def _dearest_joule(journey: Journey) -> float:
    """The marginal cost of a joule in the battery, from the dearest source at its worst."""
    vehicle = journey.vehicle
    tariff = tariff_of(journey)
    sources = [tariff.wire]
    if vehicle.stacks.count:
        sources.append(tariff.hydrogen * float(fits.fuel_lines(vehicle).slopes.max()))
    return max(sources) / _CHARGING_EFFICIENCY
