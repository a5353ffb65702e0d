"""Numbers and names as a reader sees them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

BLANK = "–"

_UNITS = {
    "_g_per_kwh": "g/kWh", "_g_per_swing": "g/swing", "_kw_per_s": "kW/s", "_kj_per_k": "kJ/K", "_w_per_k": "W/K",
    "_n_per_mps2": "N/(m/s)²", "_n_per_mps": "N/(m/s)", "_mps2": "m/s²", "_mps": "m/s", "_kmh": "km/h", "_kwh": "kWh",
    "_kw": "kW", "_kn": "kN", "_kg": "kg", "_percent": "%", "_ohm": "Ω", "_c": "°C", "_m": "m", "_n": "N", "_s": "s",
    "_t": "t", "_v": "V",
}  # fmt: skip


class Measure(NamedTuple):
    """What a column or a key holds. Its unit is empty if it is a pure number."""

    name: str
    unit: str
    decimals: int = 2

    @property
    def title(self) -> str:
        """The name with the unit, for an axis or the head of a column."""
        return f"{self.name} ({self.unit or BLANK})"


_QUANTITIES = {
    "hydrogen_corrected_kg": Measure("Hydrogen", "kg", 3),
    "max_late_s": Measure("Lateness", "s", 1),
    "max_stop_error_m": Measure("Stop error", "m"),
    "max_overspeed_kmh": Measure("Overspeed", "km/h"),
    "max_battery_temperature_c": Measure("Peak temperature", "°C"),
    "over_temperature_c": Measure("Over the cap", "K"),
    "final_soc": Measure("End charge", "0–1", 3),
    "soc_shortfall": Measure("Charge shortfall", "0–1", 3),
    "battery_wear_percent": Measure("Battery wear", "%", 4),
    "fuel_cell_wear_percent": Measure("Fuel-cell wear", "%", 5),
    "solver_effort": Measure("Solver effort", "iterations × intervals", 0),
}


def quantity(key: str, name: str = "") -> Measure:
    """A metric's name and unit. Any other key goes by `name`, or by itself, with the unit that it ends in."""
    unit = next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "")
    return _QUANTITIES.get(key, Measure(name or key, unit, 3))


def number(value: float, decimals: int = 0, unit: str = "", *, signed: bool = False) -> str:
    """With a true minus, and no sign on what rounds to zero. NaN is a dash."""
    if not math.isfinite(value):
        return BLANK
    sign = "+" if signed and round(value, decimals) else ""
    digits = f"{value:{sign}z,.{decimals}f}".replace("-", "−")
    return digits + (unit if unit in ("", "%") else f"\N{NO-BREAK SPACE}{unit}")


def interval(low: float, high: float, decimals: int, unit: str = "") -> str:
    """From one number to another, or a dash if either is missing."""
    return f"{number(low, decimals)} to {number(high, decimals, unit)}" if math.isfinite(low + high) else BLANK


def clock(seconds: float) -> str:
    """Hours, minutes and seconds."""
    if not math.isfinite(seconds):
        return BLANK
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def count(how_many: float, noun: str) -> str:
    """As in "1 run" and "2 runs"."""
    return f"{number(how_many)} {noun}{'' if how_many == 1 else 's'}"


def series(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    return text[:1].upper() + text[1:].removesuffix(".") + "."
