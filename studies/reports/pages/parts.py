"""What a journey took from each part of the train: hydrogen and electricity, money, starts and life."""

import math

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO, PERCENT
from hydrail.studies.reports.page import Fact, ReportTable
from hydrail.studies.reports.pages.goals import met
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import count, number
from hydrail.studies.results.wording import corrected_to


def energy_facts(found: Summary, scenario: Scenario) -> list[Fact]:
    """What was used, in all and for a kilometre, and what it cost."""
    facts = []
    if scenario.train.fuel_cell.stacks:
        at_charge = f"at {corrected_to(scenario)}"
        corrected = f"{number(found['hydrogen_corrected_kg'], 3, 'kg')} {at_charge}"
        facts += [
            Fact("Hydrogen", number(found["hydrogen_kg"], 3, "kg"), corrected),
            Fact("Consumption", number(found["hydrogen_kg_per_km"], 3, "kg/km"), at_charge),
        ]
    if scenario.train.pantograph:
        per_km = found["wire_kwh"] / found["distance_m"] * KILO if found["distance_m"] >= 1 else math.nan
        facts.append(Fact("From the wire", number(found["wire_kwh"], 1, "kWh"), number(per_km, 2, "kWh/km")))
    shares = f"energy {number(found['cost_energy'], 2)} and wear {number(found['cost_wear'], 2)}"
    facts.append(Fact("Cost", number(found["cost_total"], 2), f"{shares}, in the currency of the prices"))
    return facts


def fuel_cell_facts(found: Summary, scenario: Scenario) -> list[Fact]:
    """The tank, and the stacks where they are modelled singly."""
    fuel_cell = scenario.train.fuel_cell
    if not fuel_cell.stacks:
        return []
    reach = f"; enough for {number(found['range_km'], 0, 'km')}" if math.isfinite(found["range_km"]) else ""
    tank = Fact("Hydrogen left", number(found["tank_left_kg"], 1, "kg"), f"of {fuel_cell.tank_kg:g} kg{reach}")
    if reserve := scenario.requirements.tank_reserve_kg:
        detail = f"{tank.detail}; {number(found['min_tank_kg'], 1, 'kg')} at least"
        tank = tank._replace(detail=detail, met=met(found, "tank reserve"), limit=f"{reserve:g} kg or more")
    facts = [tank]
    if fuel_cell.switchable:
        facts.append(Fact("Stack starts", number(found["stack_starts"]), f"among {count(fuel_cell.stacks, 'stack')}"))
    if fuel_cell.heat:
        facts.append(
            Fact(
                label="Stack temperature",
                value=number(found["max_stack_temperature_c"], 1, "°C"),
                detail=f"at most; derated from {fuel_cell.heat.derate_temperature_c:g}\N{NO-BREAK SPACE}°C",
                limit=f"{fuel_cell.heat.max_temperature_c:g}\N{NO-BREAK SPACE}°C",
            )
        )
    return facts


def wear_table(found: Summary, scenario: Scenario) -> ReportTable:
    """What the journey took out of the battery and the fuel cell."""
    parts = (
        {"Battery": "battery", "Fuel cell": "fuel_cell"} if scenario.train.fuel_cell.stacks else {"Battery": "battery"}
    )
    rows = [
        [name, number(found[f"{part}_life_used"] / PERCENT, 5), number(found[f"{part}_life_years"], 1)]
        for name, part in parts.items()
        if math.isfinite(found[f"{part}_life_used"])
    ]
    caption = f"The years are for {scenario.duty_h_per_day:.3g} hours a day of journeys like this one."
    return ReportTable("Wear", ["", "Life used (%)", "Lasts (years)"], rows, caption)
