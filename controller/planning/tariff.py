"""What energy and wear cost, in the problem's one currency: joules of hydrogen."""

from typing import NamedTuple

from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.spec.prices import Prices
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KWH

# The penalties on missed goals assume that a joule on the DC link costs about this much, as it does from a fuel cell.
# Where the prices make anything dearer, the currency is enlarged to match.
_USUAL_JOULE = 2.0
_LEAST_PRICE = 1e-3  # even what is free is not wasted, or the relaxations would go slack


class Tariff(NamedTuple):
    """Each is 0 where the train lacks the part, or the objective leaves it out."""

    hydrogen: float
    """For a joule of it. This is 1, unless hydrogen is far cheaper than the rest."""
    wire: float
    """For a joule on the DC link."""
    battery_life: float
    """For the whole life of the pack."""
    stack_life: float
    """For the whole life of all the stacks."""
    stack_start: float
    """For the wear of one start of one stack. Either objective counts it."""


def tariff_of(journey: Journey) -> Tariff:
    """Electricity and starts count at the ratio of the scenario's prices. So does all wear, if cost is the aim."""
    vehicle = journey.vehicle
    prices = journey.prices
    counts_wear = journey.settings.objective == "cost"
    hydrogen = prices.hydrogen_per_kg / HYDROGEN_J_PER_KG
    wire = prices.electricity_per_kwh / KWH if vehicle.pantograph else 0.0
    pack = prices.battery_per_kwh * vehicle.pack.life.energy / KWH if counts_wear else 0.0
    stacks = journey.stacks_cost if counts_wear else 0.0

    cycling = pack * float(vehicle.pack.life.per_joule(vehicle.max_temperature)) if pack else 0.0
    running = stacks * float(vehicle.stacks.life.running(1 / vehicle.stack_max, 1.0)) if stacks else 0.0
    currency = max(hydrogen, max(wire, cycling, running) / _USUAL_JOULE)
    if not currency:  # nothing has a price, so hydrogen is saved for its own sake
        currency = hydrogen = Prices().hydrogen_per_kg / HYDROGEN_J_PER_KG
    return Tariff(
        hydrogen=max(hydrogen / currency, _LEAST_PRICE),
        wire=max(wire / currency, _LEAST_PRICE) if vehicle.pantograph else 0.0,
        battery_life=pack / currency,
        stack_life=stacks / currency,
        stack_start=journey.start_cost / currency,
    )
