"""Numbers, times and lists as a reader sees them."""

import math

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.results.wording import series as series

BLANK = "–"

_RARE = 0.05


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


def one_in(chance: float) -> str:
    """To two digits: as in "1 in 2,400", or "12%" for what is not rare."""
    if not 0 < chance < _RARE:
        return f"{chance:.0%}" if chance >= 0.1 or not chance else f"{chance:.1%}"
    return f"1 in {float(f'{1 / chance:.2g}'):,.0f}"


def clock(seconds: float) -> str:
    """Hours, minutes and seconds."""
    if not math.isfinite(seconds):
        return BLANK
    minutes, second = divmod(abs(round(seconds)), 60)
    return f"{'−' * (round(seconds) < 0)}{minutes // 60}:{minutes % 60:02}:{second:02}"


def time_of_day(scenario: Scenario, seconds: float) -> str:
    """A time on the scenario's timetable, as a clock time if that has any."""
    return clock((scenario.timetable.origin_s or 0.0) + seconds)


def count(how_many: float, noun: str) -> str:
    """As in "1 run" and "2 runs"."""
    return f"{number(how_many)} {noun}{'' if how_many == 1 else 's'}"


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    return text[:1].upper() + text[1:].removesuffix(".") + "."
