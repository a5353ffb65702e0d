"""What a train's description leaves out, where the scenario makes that matter."""

from hydrail.scenarios.spec.disturbances import Ambient
from hydrail.scenarios.spec.parts.battery import FROM_CELL, Battery
from hydrail.scenarios.spec.scenario import Scenario

_COLD_C = 5.0  # below this, heating a cabin takes a tenth of a regional train's energy, and a pack takes less charge
_HOT_C = 35.0  # above this, cooling a cabin takes half as much, and a radiator has lost a third of its capacity


def train_notes(scenario: Scenario) -> list[str]:
    """The notes for a scenario whose distributions have been drawn."""
    return _missing_models(scenario) + _capacity_with_no_cell(scenario.train.battery) + _unused_supply(scenario)


def _missing_models(scenario: Scenario) -> list[str]:
    train = scenario.train
    changes = [each.extra_c for each in scenario.disturbances if isinstance(each, Ambient)]
    airs = [scenario.weather.ambient_c + change for change in (0.0, *changes) if isinstance(change, float)]
    lacks_stack_heat = train.fuel_cell.stacks > 0 and train.fuel_cell.heat is None
    tables = (train.battery.resistance_ohm, train.battery.max_charge_kw)
    ignores_the_cold = not all(isinstance(table, tuple) for table in tables)
    coldest = min(airs)
    hottest = max(airs)
    in_the_cold = {
        "the cabin's heating ([train.climate])": coldest < _COLD_C and train.climate is None,
        "a cold battery's resistance and charging limit (train.battery.cell)": ignores_the_cold,
        "cold starts ([train.fuel_cell.heat])": coldest < _COLD_C and lacks_stack_heat and train.fuel_cell.switchable,
    }
    in_the_heat = {
        "the cabin's cooling ([train.climate])": train.climate is None,
        "the stacks' heat ([train.fuel_cell.heat])": lacks_stack_heat,
    }
    coldest = min(coldest, scenario.initial.battery_temperature_c)
    notes = []
    if coldest < _COLD_C:
        notes += _lacking(coldest, in_the_cold)
    if hottest > _HOT_C:
        notes += _lacking(hottest, in_the_heat)
    return notes


def _lacking(temperature: float, is_missing: dict[str, bool]) -> list[str]:
    missing = [model for model, lacks in is_missing.items() if lacks]
    if not missing:
        return []
    return [
        f"at {temperature:g} °C these figures are too hopeful, since the train has no model of "
        f'{" or of ".join(missing)}; add what is missing, or use train.base = "regional-h2"'
    ]


def _capacity_with_no_cell(battery: Battery) -> list[str]:
    """A pack of another capacity that still has some of the default pack's values."""
    default = Battery()
    if battery.cell or battery.capacity_kwh == default.capacity_kwh:
        return []
    kept = [key for key in FROM_CELL if getattr(battery, key) == getattr(default, key)]
    if kept == ["mass_t"] or not kept:  # a pack described in full, whose mass is in the train's
        return []
    return [
        f"train.battery.capacity_kwh is {battery.capacity_kwh:g}, but with no cell the pack's {', '.join(kept)} "
        f'stay those of {default.capacity_kwh:g} kWh; set train.battery.cell to "lto", "nmc" or "lfp" '
        "to make them follow"
    ]


def _unused_supply(scenario: Scenario) -> list[str]:
    if scenario.train.pantograph or not any(stop.charger_kw for stop in scenario.stops):
        return []
    return ["the train has no pantograph, so it takes nothing from the chargers; add [train.pantograph]"]
