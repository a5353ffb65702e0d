"""Dates and times of day, as logs and timetables write them."""

import datetime
import re
from typing import NamedTuple

from hydrail.scenarios.spec.clock import HOUR_S, MINUTE_S

DAY_S = 86_400

_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:(?P<date>\d{4}[-/.]\d\d[-/.]\d\d)[ t_]|(?P<day>\w{1,9}[./ -]+\w{1,9}[.,/ -]+\d{1,4}),? )?"
    r"(?P<first>\d{1,3})[:h](?P<second>[0-5]\d)"
    r"(?::(?P<third>[0-5]\d(?:[.,]\d+)?)|(?P<fraction>[.,]\d+))?(?P<half_minute> ?1⁄2)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
    r" ?(?:z|utc|gmt|ces?t|(?P<zone>[+-](?:0\d|1[0-4])):?(?P<zone_minutes>00|30|45)?)?",
    re.ASCII,
)


class Stamp(NamedTuple):
    """A time as it is written."""

    seconds: float
    """From midnight; with a full date, from the start of the calendar."""
    has_date: bool
    has_seconds: bool
    day: str
    """A date whose order of day and month is unknown, so that only a change in it counts."""
    zone_s: float
    """How far the clock is ahead of UTC."""


def looks_like_time(text: str) -> bool:
    """Whether plain text is written as a clock time is."""
    return _STAMP.fullmatch(text) is not None


def parse_stamp(text: str, minutes_first: bool = False) -> Stamp | None:
    """The time in plain text, or None if it is none. Raises ValueError for an impossible one.

    Two parts are hours and minutes, unless `minutes_first` or the second has a fraction, as in 45:25.4.
    """
    if not (match := _STAMP.fullmatch(text)):
        return None
    if match["zone"] and not (match["third"] or match["date"]):
        return None  # a span, as in 08:00-08:30
    first = int(match["first"])
    second = int(match["second"])
    if (minutes_first or match["fraction"]) and not match["third"]:
        seconds = MINUTE_S * first + second + float((match["fraction"] or "0").replace(",", "."))
        return Stamp(seconds=seconds, has_date=False, has_seconds=True, day="", zone_s=0.0)
    if match["half"] and first > 12:
        raise ValueError(f"{text!r} is not a time; write it without am or pm")
    hours = first % 12 + 12 * (match["half"] == "p") if match["half"] else first
    try:
        days = datetime.date.fromisoformat(re.sub("[/.]", "-", match["date"])).toordinal() if match["date"] else 0
    except ValueError:
        raise ValueError(f"{match['date']} is not a date; write it as year-month-day") from None
    seconds = MINUTE_S / 2 if match["half_minute"] else float((match["third"] or "0").replace(",", "."))
    zone = match["zone"] or "+0"
    return Stamp(
        seconds=days * DAY_S + HOUR_S * hours + MINUTE_S * second + seconds,
        has_date=bool(match["date"]),
        has_seconds=bool(match["third"]),
        day=match["day"] or "",
        zone_s=int(zone) * HOUR_S + int(zone[0] + (match["zone_minutes"] or "0")) * MINUTE_S,
    )
