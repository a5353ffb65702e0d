"""Times of day, as timetables write them. Hours run on past 24, so that a day's service stays in order."""

import datetime
import re
from typing import Any

from hydrail.scenarios.spec.fields import KeyRule

_PATTERN = r"^(\d{1,2}):([0-5]\d)(?::([0-5]\d))?$"
MINUTE_S = 60
HOUR_S = 3600


def clock_seconds(text: str) -> float:
    """The seconds after midnight of "6:30" or "06:30:00"."""
    match = re.match(_PATTERN, text)
    if not match:
        raise ValueError(f'{text!r:.60} is not a time of day; write it as "06:30" or "06:30:00"')
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return float(hours * HOUR_S + minutes * MINUTE_S + seconds)


def clock_text(seconds: float) -> str:
    """So many seconds after midnight as "06:30:00", to the nearest second."""
    hours, rest = divmod(round(seconds), HOUR_S)
    return f"{hours:02d}:{rest // MINUTE_S:02d}:{rest % MINUTE_S:02d}"


class ClockTime(KeyRule):
    """A time of day, with or without quotes. It is stored as text."""

    def check(self, value: Any) -> str:
        text = value.strftime("%H:%M:%S") if isinstance(value, datetime.time) else str(value)
        return clock_text(clock_seconds(text))

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "pattern": _PATTERN}
