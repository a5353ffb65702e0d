"""The scenario's `[requirements]`, in words."""

import math

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.reports.naming import quantity
from hydrail.studies.reports.wording import series
from hydrail.studies.results.judging import BOUNDED

REQUIREMENTS = {
    "any": "Any requirement",
    "completed": "Finishing",
    "signals": "Signals",
    "late_s": "Punctuality",
    "stop_error_m": "Stopping",
    "overspeed_kmh": "Speed limits",
    "over_temperature_c": "Temperature",
    "end_charge": "End charge",
    "charge_window": "Charge window",
    "tank_reserve_kg": "Tank reserve",
}
_BEYOND = {
    "late_s": "late",
    "stop_error_m": "from a stop's mark",
    "overspeed_kmh": "over a speed limit",
    "over_temperature_c": "over the battery's cap",
    "end_charge": "short of the end charge",
    "charge_window": "outside the charge's window",
}


def requirement_names(keys: str) -> list[str]:
    """From a cell such as "late_s; end_charge"."""
    return [REQUIREMENTS.get(key, key) for key in keys.split("; ") if key]


def miss(requirement: str, amount: float) -> str:
    """As in "punctuality by 12 s". An unfinished journey has no amount."""
    name = REQUIREMENTS.get(requirement, requirement).lower()
    unit = quantity(BOUNDED.get(requirement, requirement)).suffix
    return name if math.isnan(amount) else f"{name} by {amount:.3g}\N{NO-BREAK SPACE}{unit}".strip()


def limit_of(scenario: Scenario, requirement: str) -> str:
    """What a requirement allows, with its unit."""
    if requirement == "tank_reserve_kg":
        return f"{scenario.requirements.tank_reserve_kg:g}\N{NO-BREAK SPACE}kg"
    if requirement not in BOUNDED:
        return ""
    unit = quantity(BOUNDED[requirement]).suffix
    return f"{getattr(scenario.requirements, requirement):g}\N{NO-BREAK SPACE}{unit}".strip()


def limits(scenario: Scenario) -> str:
    """What every journey has to keep to."""
    kept = [f"{limit_of(scenario, key)} {_BEYOND.get(key, key)}" for key in BOUNDED]
    has_reserve = scenario.train.fuel_cell.stacks and scenario.requirements.tank_reserve_kg
    reserve = f"keep {limit_of(scenario, 'tank_reserve_kg')} in the tank, " if has_reserve else ""
    return f"a journey must finish, pass no signal at danger, {reserve}and be at most {series(kept)}."
