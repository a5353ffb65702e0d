"""The columns of arrival, departure and dwell, which a timetable or a route's table may have."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from hydrail.scenarios.readers.quantities import DURATION
from hydrail.scenarios.readers.spelling import DASHES, plain
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.headers import Heading
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.fields import SPEED_LIMIT, TIME
from hydrail.scenarios.units import KMH

HEADINGS = {
    "arrive_s": Heading(
        "Arrival,arrival time,scheduled arrival,arrive,arrives,arr,arr time,Ankunft,an,arrivée", DURATION
    ),
    "depart_s": Heading(
        "Departure,departure time,scheduled departure,depart,departs,dep,dep time,Abfahrt,ab", DURATION
    ),
    "min_dwell_s": Heading("Min dwell,minimum dwell,min dwell time,minimum dwell time,Mindesthaltezeit", DURATION),
    "dwell_s": Heading("Dwell,dwell time,scheduled dwell,stop time,Haltezeit", DURATION),
}

_DAY_S = 86_400
_LONGEST_NIGHT_GAP_S = 8 * 3600
_CRAWL_KMH, _CRAWL_S = 3.0, 1800
_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ t]|(?P<day>\d{1,4}[./ -]+\w{1,9}[./ -]+\d{1,4}),? )?"
    r"(?P<first>\d{1,3})[:h](?P<second>[0-5]\d)"
    r"(?::(?P<third>[0-5]\d(?:[.,]\d+)?))? ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?",
    re.ASCII,
)


class _Event(NamedTuple):
    """An arrival or a departure as its cell gives it."""

    stop: int
    key: str
    column: Column
    row: int
    seconds: float
    kind: str  # "a number", "a clock time" or "a date and time"
    day: str = ""  # a date whose order of day and month is unknown, so that only a change in it counts


def add_times(stops: Sequence[dict[str, Any]], table: Table, indices: Sequence[int]) -> None:
    """Give each stop the times in its row of the table. Clock times count from the first departure."""
    events = [
        _event(number, key, column, index)
        for number, index in enumerate(indices)
        for key in ("arrive_s", "depart_s")
        if (column := table.get(key)) and _is_given(column, index)
    ]
    events = _in_order(events)
    origin = _origin(events)
    for event in events:
        if event.seconds >= origin or event.stop:  # an arrival before the first departure is no part of the journey
            stops[event.stop][event.key] = event.column.check(event.row, TIME.check, round(event.seconds - origin, 3))
    for before, event in pairwise(events):
        _check_pace(event, stops[event.stop]["position_m"] - stops[before.stop]["position_m"], before)
    for key in ("dwell_s", "min_dwell_s"):
        for stop, index in zip(stops, indices, strict=True):
            if (column := table.get(key)) and _is_given(column, index):
                stop[key] = column.check(index, TIME.check, round(_dwell(column, index), 3))


def _is_given(column: Column, index: int) -> bool:
    return column.text(index) not in ("", *DASHES)


def _event(stop: int, key: str, column: Column, index: int) -> _Event:
    text = plain(column.text(index))
    if match := _CLOCK.fullmatch(text):
        kind = "a date and time" if match["date"] else "a clock time"
        return _Event(stop, key, column, index, _clock_seconds(match, column, index), kind, match["day"] or "")
    unclear = not column.title.unit and re.fullmatch(r"0\d+|\d?\d[.,](?!0$)\d+", text)
    if ":" in text + column.title.unit or unclear:
        raise column.error(index, f"{text!r:.60} is not a time; write 08:15 or 8:15:30, or put (s) in the header")
    return _Event(stop, key, column, index, column.number(index, "s") or 0.0, "a number")


def _clock_seconds(match: re.Match[str], column: Column, index: int) -> float:
    first, second = int(match["first"]), int(match["second"])
    if column.title.unit == "mm:ss" and not match["third"]:
        return 60.0 * first + second
    if match["half"] and first > 12:
        raise column.error(index, f"{match[0]!r} is not a time; write it without am or pm")
    hours = first % 12 + 12 * (match["half"] == "p") if match["half"] else first
    try:
        days = datetime.date.fromisoformat(match["date"]).toordinal() if match["date"] else 0
    except ValueError:
        raise column.error(index, f"{match['date']} is not a date; write it as year-month-day") from None
    return days * _DAY_S + 3600 * hours + 60 * second + float((match["third"] or "0").replace(",", "."))


def _dwell(column: Column, index: int) -> float:
    match = _CLOCK.fullmatch(plain(column.text(index)))
    expects_clock = ":" in column.title.unit
    if not (match["third"] or expects_clock) if match else expects_clock:
        raise column.error(
            index, f"the unit of {column.text(index)!r:.60} is unclear; give seconds under (s), or 0:00:30"
        )
    return _clock_seconds(match, column, index) if match else column.number(index, "s") or 0.0


def _in_order(events: list[_Event]) -> list[_Event]:
    """The events with a day added wherever the clock has passed midnight."""
    ordered = events[:1]
    for event in events[1:]:
        before = ordered[-1]
        if event.kind != before.kind:
            raise event.column.error(event.row, f"this is {event.kind} after {before.kind}; write all times alike")
        gap = event.seconds - before.seconds
        if event.day != before.day and event.seconds >= before.seconds % _DAY_S:
            raise event.column.error(event.row, "the date changes, but not overnight; write dates as 2025-03-01")
        if gap < 0 and event.kind == "a clock time" and gap % _DAY_S <= _LONGEST_NIGHT_GAP_S:
            gap %= _DAY_S
        if gap < 0:
            raise event.column.error(
                event.row,
                f"{event.column.text(event.row)} comes before {before.column.text(before.row)}; "
                "put the times in order, on the 24-hour clock",
            )
        ordered.append(event._replace(seconds=before.seconds + gap))
    return ordered


def _origin(events: list[_Event]) -> float:
    """The time that counts as 0."""
    start = next((event for event in events if (event.stop, event.key) == (0, "depart_s")), None)
    if not events or events[0].kind == "a number":
        if start and start.seconds and not start.column.title.unit and start.column.text(start.row)[-1].isdigit():
            raise start.column.error(
                start.row,
                f"{start.seconds:g} could be seconds or a clock time; put (s) in the header, or write 08:15",
            )
        return 0.0
    if not start:
        raise events[0].column.error(events[0].row, "clock times count from the first stop's departure; add that")
    return start.seconds


def _check_pace(event: _Event, metres: float, before: _Event) -> None:
    """Refuse minutes that were taken for seconds or for hours."""
    seconds = event.seconds - before.seconds
    is_to_the_minute = event.kind != "a number" and metres < SPEED_LIMIT.high * KMH * 60
    if metres > SPEED_LIMIT.high * KMH * seconds and not is_to_the_minute:
        remedy = "check the time, and if these are minutes put (min) in the header"
    elif event.kind == "a clock time" and seconds > _CRAWL_S and 0 < metres < _CRAWL_KMH * KMH * seconds:
        remedy = "check the time, and if these are minutes and seconds put (mm:ss) in the header"
    else:
        return
    raise event.column.error(event.row, f"no train is timed at {seconds:g} s for {metres:g} m; {remedy}")
