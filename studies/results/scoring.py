"""A journey's hydrogen and costs, with a different end charge settled at a given price."""

import math
from collections.abc import Mapping
from typing import Any

from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.disturbances import BatteryAgeing
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO, KWH, PERCENT, YEAR
from hydrail.studies.results.judging import gave_way
from hydrail.studies.results.life import life_notes, life_used_at_rest
from hydrail.studies.results.trips import range_km

_LEAST_DISTANCE_M = 1.0  # under this, a figure for each km means nothing
_EMPTY_SHARE = 1e-4  # of the tank
_NOTABLE_SOC = 0.01  # a surplus of charge that is worth a note


def assess(resolved: Resolved, figures: Mapping[str, Any], charge_price: float, in_hydrogen: float) -> dict[str, Any]:
    """What gave way, the notes, and the figures with the charge settled.

    Its price is in g of hydrogen a kWh, and `in_hydrogen` is the part of that which is burnt.
    """
    scenario = resolved.scenario
    shortfall_kwh = figures["energy_kwh"]["battery_drawn"] - _allowance_kwh(scenario, resolved.journey)
    owed_kg = charge_price * shortfall_kwh / KILO
    owed_hydrogen_kg = in_hydrogen * shortfall_kwh / KILO
    # A surplus is credited up to what the journey used, and no further: charge that cost nothing is worth nothing.
    corrected_kg = max(figures["hydrogen_kg"] + owed_hydrogen_kg, 0.0)
    distance_m = figures["distance_m"]
    notes = inputs.notes(scenario.inputs) + resolved.notes() + _drawn(resolved)
    return {
        "gave_way": gave_way(scenario, figures),
        "notes": notes + _remarks(resolved.journey, figures, owed_hydrogen_kg),
        **figures,
        "hydrogen_corrected_kg": corrected_kg,
        "hydrogen_kg_per_km": corrected_kg / distance_m * KILO if distance_m > _LEAST_DISTANCE_M else math.nan,
        "range_km": range_km(figures["tank_left_kg"], corrected_kg, distance_m),
        **costs(resolved, figures, owed_kg),
        "charge_shortfall_kwh": shortfall_kwh,
        "shortfall_price_g_per_kwh": charge_price,
        "shortfall_hydrogen_g_per_kwh": in_hydrogen,
    }


def price_of_a_kg(journey: Journey) -> float:
    """The money that a kg of the score stands for: hydrogen's price, unless that is a trifle beside the wire's."""
    tariff = tariff_of(journey)
    by_the_wire = journey.prices.electricity_per_kwh / wire_kg_per_kwh(journey) if tariff.wire else 0.0
    return max(journey.prices.hydrogen_per_kg, by_the_wire)


def wire_kg_per_kwh(journey: Journey) -> float:
    """The hydrogen that costs as much as a kWh from the wire."""
    tariff = tariff_of(journey)
    return tariff.wire / tariff.hydrogen * KWH / HYDROGEN_J_PER_KG


def costs(resolved: Resolved, figures: Mapping[str, Any], owed_kg: float) -> dict[str, float]:
    """In the currency of `[prices]`. A start costs `stack_start`, in place of its share of the stacks' life."""
    journey = resolved.journey
    prices = journey.prices
    hydrogen = prices.hydrogen_per_kg * figures["hydrogen_kg"]
    electricity = prices.electricity_per_kwh * figures["wire_kwh"]
    energy = max(hydrogen + electricity + price_of_a_kg(journey) * owed_kg, 0.0)
    battery = prices.battery_per_kwh * resolved.scenario.train.battery.capacity_kwh * figures["battery_life_used"]
    starts = figures["stack_starts"]
    running = journey.stacks_cost * (figures["fuel_cell_life_used"] - starts * journey.vehicle.stacks.life.per_start)
    wear = battery + running + starts * journey.start_cost
    return {"cost_energy": energy, "cost_wear": wear, "cost_total": energy + wear}


def journeys_per_year(journey: Journey) -> float:
    """By the timetable, so that a late train is not spared any."""
    return journey.duty * YEAR / (journey.calls[-1].arrive - journey.calls[0].depart)


def yearly_costs(resolved: Resolved, cost_of_journey: float) -> dict[str, float]:
    """A year of such journeys, with the battery's ageing between duties, the interest and the fixed costs.

    Wear has already paid for the equipment, so of its price only the interest is added.
    """
    journey = resolved.journey
    prices = journey.prices
    battery = prices.battery_per_kwh * resolved.scenario.train.battery.capacity_kwh
    price_to_buy = battery + journey.stacks_cost
    besides = battery * life_used_at_rest(journey) + prices.interest_percent * PERCENT * price_to_buy
    journeys = journeys_per_year(journey)
    return {
        "journeys_per_year": journeys,
        "cost_per_year": journeys * cost_of_journey + besides + prices.fixed_per_year,
        "price_to_buy": price_to_buy,
    }


def _allowance_kwh(scenario: Scenario, journey: Journey) -> float:
    """The energy between the first charge and the one to end with, which the journey may draw for nothing."""
    factors = [each.capacity_factor for each in scenario.disturbances if isinstance(each, BatteryAgeing)]
    capacity_factor = math.prod(factor for factor in factors if isinstance(factor, float))
    return BatteryEnergy(journey.vehicle, journey.end_soc, capacity_factor).energy(journey.initial_soc) / KWH


def _drawn(resolved: Resolved) -> list[str]:
    values = ", ".join(f"{key} = {value:z.4g}" for key, value in resolved.known_draws.items())
    return [f"this is one drawn day, that of seed {resolved.scenario.seed}: {values}"] if values else []


def _remarks(journey: Journey, figures: Mapping[str, Any], owed_kg: float) -> list[str]:
    """What a reader needs to know, to understand these figures."""
    remarks = life_notes(journey, figures)
    if figures["min_tank_kg"] < _EMPTY_SHARE * journey.vehicle.tank:
        remarks.append("the hydrogen tank ran empty; raise train.fuel_cell.tank_kg")
    elif journey.vehicle.stacks.count and figures["tank_left_kg"] < owed_kg:
        remarks.append("the tank holds too little hydrogen to restore the charge; raise train.fuel_cell.tank_kg")
    if figures["final_soc"] > journey.end_soc + _NOTABLE_SOC:
        remarks.append("the journey ends with more charge than it had to, which is credited to its score")
    return remarks
