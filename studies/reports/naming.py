"""The names and units of columns and of a scenario's keys, as a reader sees them."""

from typing import NamedTuple

from hydrail.scenarios.journey.sampling import readable_key
from hydrail.scenarios.spec.distributions import FAMILIES
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.reports.wording import BLANK, number

MONEY = "money"
"""The unit of a cost: whichever currency the scenario's prices are in."""

# Longer endings stand before the shorter ones that they end in.
_UNITS = {
    "_g_per_kwh": "g/kWh", "_g_per_swing": "g/swing", "_g_per_s": "g/s", "_kg_per_km": "kg/km", "_kw_per_s": "kW/s",
    "_kj_per_k": "kJ/K", "_kw_per_k": "kW/K", "_w_per_k": "W/K", "_n_per_mps2": "N/(m/s)²", "_n_per_mps": "N/(m/s)",
    "_per_kwh": f"{MONEY}/kWh", "_per_kw": f"{MONEY}/kW", "_per_kg": f"{MONEY}/kg", "_mps3": "m/s³", "_mps2": "m/s²",
    "_mps": "m/s", "_kmh": "km/h", "_kwh": "kWh", "_kw": "kW", "_kn": "kN", "_kg": "kg", "_km": "km", "_ms": "ms",
    "_percent": "%", "_permille": "‰", "_ohm": "Ω", "_c": "°C", "_g": "g", "_j": "J", "_k": "K", "_m": "m", "_n": "N",
    "_s": "s", "_t": "t", "_v": "V", "_w": "W",
}  # fmt: skip
_TABLES_LEFT_OUT = ("train", "controller", "disturbances", "weather", "service", "options")
_WORDS = {"max": "greatest", "min": "least", "soc": "charge", "prices": "price of", "cop": "COP", "davis": "Davis"}
_ARGUMENTS = {"normal": ("mean", "standard deviation"), "uniform": ("lower end", "upper end")}


class Measure(NamedTuple):
    """What a column or a key holds. Its unit is empty if it is a pure number."""

    name: str
    unit: str
    decimals: int = 2

    @property
    def title(self) -> str:
        """The name with the unit, for an axis or the head of a column."""
        return f"{self.name} ({self.unit or BLANK})"

    @property
    def heading(self) -> str:
        """The same, for a key that may hold words, which have no unit."""
        return self.title if self.unit else self.name

    @property
    def noun(self) -> str:
        """The name inside a sentence."""
        return self.name[:1].lower() + self.name[1:]

    @property
    def suffix(self) -> str:
        """What follows a value. A scale or an unnamed currency is not written there."""
        return "" if self.unit in ("0–1", MONEY) else self.unit

    def text(self, value: float) -> str:
        """A value with its unit."""
        return number(value, self.decimals, self.suffix)

    def setting(self, value: str) -> str:
        """As in "headwind 12 m/s"."""
        return f"{self.noun} {value}\N{NO-BREAK SPACE}{self.suffix}".strip()


_MEASURES = {
    "hydrogen_corrected_kg": Measure("Hydrogen", "kg", 3),
    "max_late_s": Measure("Lateness", "s", 1),
    "max_stop_error_m": Measure("Stop error", "m"),
    "max_overspeed_kmh": Measure("Overspeed", "km/h"),
    "max_battery_temperature_c": Measure("Peak temperature", "°C"),
    "over_temperature_c": Measure("Over the cap", "K"),
    "final_soc": Measure("End charge", "0–1", 3),
    "soc_shortfall": Measure("Charge shortfall", "0–1", 3),
    "battery_life_used": Measure("Battery life used", "ppm"),
    "fuel_cell_life_used": Measure("Fuel-cell life used", "ppm"),
    "cost_total": Measure("Cost", MONEY),
    "cost_energy": Measure("Cost of energy", MONEY),
    "cost_wear": Measure("Cost of wear", MONEY),
    "wire_kwh": Measure("From the wire", "kWh", 1),
    "soc_outside_window": Measure("Outside the window", "0–1", 3),
    "stack_starts": Measure("Stack starts", "number", 0),
    "solver_effort": Measure("Solver effort", "iterations × intervals", 0),
    # Keys whose own words would read badly, or mislead. A disturbance's goes by its kind.
    "train.fuel_cell.max_power_kw": Measure("Fuel-cell power", "kW"),
    "weather.ambient_c": Measure("Air temperature", "°C"),
    "controller.resolve_every_m": Measure("Distance between re-solves", "m"),
    "controller.temperature_margin_c": Measure("Temperature margin", "K"),
    "controller.thermostat_band_c": Measure("Thermostat band", "K"),
    "wind.headwind_mps": Measure("Headwind", "m/s"),
    "wind.gust_mps": Measure("Gusts", "m/s"),
    "payload.extra_t": Measure("Extra payload", "t"),
    "auxiliary.extra_kw": Measure("Extra auxiliary load", "kW"),
    "ambient.extra_c": Measure("Extra air temperature", "K"),
    "dwell.extra_s": Measure("Extra dwell", "s"),
    "dwell.boarding_s": Measure("Boarding time", "s"),
    "wind.speed_mps": Measure("Wind speed", "m/s"),
    "wind.from_deg": Measure("Wind direction", "°"),
    "cost_per_year": Measure("Cost of a year", MONEY, 0),
    "price_to_buy": Measure("Price to buy", MONEY, 0),
    "signal.clears_s": Measure("Time at which the signal clears", "s"),
    "stack_failure.stacks": Measure("Failed stacks", ""),
    "motor_lag.lag_s": Measure("Motor lag", "s"),
}


def quantity(key: str) -> Measure:
    """A column's or a key's name and unit. One that is not listed is spelt out from its own words."""
    if key in _MEASURES:
        return _MEASURES[key]
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    *tables, last = key.removesuffix(ending).split(".")
    spelt = " ".join([*(table for table in tables if table not in _TABLES_LEFT_OUT), last]).replace("_", " ")
    name = " ".join(_WORDS.get(word, word) for word in spelt.split()).replace("fuel cell ", "fuel-cell ") or key
    return Measure(name[0].upper() + name[1:], _UNITS.get(ending, ""), 3)


def score_quantity(unit: str, key: str = "score") -> Measure:
    """The score, or a part of it, in a summary's `score_unit`."""
    name = quantity(key).name
    return Measure(name, MONEY, 2) if unit == "cost" else Measure(name, "kg", 3)


def key_quantity(scenario: Scenario, key: str) -> Measure:
    """The same, for any key of this scenario. A disturbance has its number too, where its kind is there twice."""
    table, *parts = key.split(".")
    if table == "samples":
        return Measure(readable_key(scenario, key).replace("the row", "Row", 1), "")
    if len(parts) > 2 and parts[-2] in FAMILIES and table != "disturbances":
        what = quantity(".".join([table, *parts[:-2]]))
        return what._replace(name=", ".join([what.name, *_argument_name(parts[-2:])]))
    if table != "disturbances" or len(parts) < 2:
        return quantity(key)
    which, field, *argument = parts
    kinds: list[str] = [each.kind for each in scenario.disturbances]
    kind = kinds[int(which)] if which.isdecimal() and int(which) < len(kinds) else which
    what = quantity(f"{kind}.{field}")
    names = [what.name, *_argument_name(argument)]
    if which != kind and kinds.count(kind) > 1:
        names.append(f"disturbance {which}")
    return what._replace(name=", ".join(names))


def _argument_name(parts: list[str]) -> list[str]:
    """What `normal.1` stands for, after a key that holds a distribution."""
    match parts:
        case [family, "0" | "1" as place] if family in _ARGUMENTS:
            return [_ARGUMENTS[family][int(place)]]
        case [call] if call.isdecimal():
            return [f"stop {call}"]
    return [" ".join(parts)] if parts else []
