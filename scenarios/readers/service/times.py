"""A stop's times and other details, which a timetable or a route's table may have."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.spelling import NO, PLACEHOLDERS, YES, is_numeral, plain
from hydrail.scenarios.readers.stamps import DAY_S, Stamp, parse_stamp
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.clock import HOUR_S, MINUTE_S, clock_text
from hydrail.scenarios.spec.fields import SPEED_LIMIT, TIME, Number
from hydrail.scenarios.units import KMH

ARRIVE = "arrive_s"
DEPART = "depart_s"
PASSES = frozenset(
    {"pass", "passes", "passing", "passing time", "p", "through", "runs through", "durchfahrt", "|", "│", "↓", "→"}
    | {"non-stop", "non stop", "nonstop", "no stop", "does not stop"}
)
"""What stands in place of a time where the train does not stop."""
REFUELS = re.compile(r"(?<!no )(?<!not )(?:re-?fuel|refill|\bfuel(?!.?cell)|tanken|(?:hydrogen|h2) (?:top|fill))")

_PASSED_NAME = re.compile(r".*[(\[](?:pass|passes|passing|no stop|non-stop)[)\]]")
_PASSING_TIME = re.compile(
    r"\d\d?/[0-5]\d(?:1⁄2|h)?|[(\[]\d\d?:[\d:]+[)\]]|p(?:ass(?:es)?)? ?\d\d?:[\d:]+|\d\d?:[\d:]+ ?\(?(?:p|pass)\)?"
)
_LONGEST_NIGHT_GAP_S = 8 * HOUR_S  # between two times either side of midnight; a longer one is more likely a mistake
_LONGEST_NIGHT_LAYOVER_S = 20 * HOUR_S
_CRAWL_KMH = 3.0
_CRAWL_S = 1800
_CHARGER = Number("kW", 0, 30_000, "check the unit in the header")


class Moment(NamedTuple):
    """The cell of an arrival or a departure. `key` is "" while only the order of the times can tell which."""

    key: str
    column: Column
    row: int
    text: str


class _Event(NamedTuple):
    """A moment as a number."""

    stop: int
    moment: Moment
    seconds: float
    kind: str  # "a number", "a clock time" or "a date and time"
    day: str = ""

    def error(self, problem: str) -> Exception:
        return self.moment.column.error(self.moment.row, problem)


def is_passing(text: str) -> bool:
    """Whether a cell's plain text says that the train runs through."""
    return text in PASSES or _PASSING_TIME.fullmatch(text) is not None


def moments_in(table: Table, row: int) -> list[Moment]:
    """A row's arrival and departure, where they are given."""
    cells = [(key, column, plain(column.text(row))) for key in (ARRIVE, DEPART) if (column := table.get(key))]
    return [Moment(key, column, row, text) for key, column, text in cells if _is_given(text) and not is_passing(text)]


def passed_rows(table: Table, names: Mapping[int, str]) -> set[int]:
    """Those of the named rows at which the train does not stop, with a note of their names."""
    timed = [column for role in (ARRIVE, DEPART) if (column := table.get(role))]
    through = table.get("pass")
    passed = set()
    for row in names:
        texts = [plain(column.text(row)) for column in timed]
        mark = plain(through.text(row)) if through else ""
        is_said = mark in YES or PASSES.intersection(texts) or _PASSED_NAME.fullmatch(plain(names[row][:200]))
        if is_said or (not moments_in(table, row) and (mark not in NO or any(map(is_passing, texts)))):
            passed.add(row)
    if passed:
        table.note(f"the train passes these without stopping: {some(names[row] for row in sorted(passed))}")
    return passed


def add_details(stops: Sequence[dict[str, Any]], table: Table, rows: Sequence[int]) -> None:
    """Give each stop the dwells, the charger and the refuelling in its row."""
    for stop, row in zip(stops, rows, strict=True):
        for key in ("dwell_s", "min_dwell_s"):
            if (column := table.get(key)) and _is_given(plain(column.text(row))):
                stop[key] = column.check(row, TIME.check, round(_dwell(column, row), 3))
        if (column := table.get("charger_kw")) and plain(column.text(row)) not in NO:
            stop["charger_kw"] = column.check(row, _CHARGER.check, column.number(row) or 0.0)
        if (column := table.get("refuel")) and says_refuel(column, row, table):
            stop["refuel"] = True


def says_refuel(column: Column, row: int, table: Table) -> bool:
    """Whether a cell that is about refuelling says yes."""
    word = plain(column.text(row))
    if word in NO:
        return False
    if is_numeral(word) and word not in YES:
        table.note("refuelling fills the tank, whatever amount or time is given")
    elif word not in YES and not REFUELS.search(word) and word not in ("full", "fill", "h2", "hydrogen"):
        raise column.error(row, f"{word!r:.60} does not say whether the train refuels; write yes, or leave it empty")
    return True


def set_times(stops: Sequence[dict[str, Any]], moments: Sequence[Sequence[Moment]], table: Table) -> str | None:
    """Give each stop its moments as seconds. Clock times count from the first departure, whose time is returned."""
    events = [_event(number, moment) for number, at_stop in enumerate(moments) for moment in at_stop]
    if not events:
        return None
    events = _in_order(events, stops, table)
    origin = _origin(events)
    for event in events:
        if event.seconds >= origin or event.stop:  # an arrival before the first departure is no part of the journey
            key, column, row, _ = event.moment
            stops[event.stop][key] = column.check(row, TIME.check, round(event.seconds - origin, 3))
    for before, event in pairwise(events):
        calls = pairwise(stops[before.stop : event.stop + 1])
        _check_pace(event, sum(abs(after["position_m"] - stop["position_m"]) for stop, after in calls), before)
    is_elapsed = events[0].kind == "a number" or events[0].moment.column.title.unit == "mm:ss" or origin == 0
    return None if is_elapsed else clock_text(origin % DAY_S)


def seconds_of(moment: Moment) -> float:
    """A moment's time as it is written, with no day added for passing midnight."""
    return _event(0, moment).seconds


def wait_s(moment: Moment, after: Moment) -> float:
    """The time from one moment to another, on a clock that may pass midnight."""
    return (seconds_of(after) - seconds_of(moment)) % DAY_S


def _is_given(text: str) -> bool:
    return bool(text) and text not in PLACEHOLDERS


def _stamp(text: str, column: Column, row: int) -> Stamp | None:
    if column.title.unit == "hh:mm" and isinstance(column.cells[row], str):
        text = re.sub(r"^(\d\d?)[.,]?([0-5]\d)$", r"\1:\2", text)
    try:
        return parse_stamp(text, minutes_first=column.title.unit == "mm:ss")
    except ValueError as error:
        raise column.error(row, error) from None


def _event(stop: int, moment: Moment) -> _Event:
    _, column, row, text = moment
    if stamp := _stamp(text, column, row):
        kind = "a date and time" if stamp.has_date else "a clock time"
        return _Event(stop=stop, moment=moment, seconds=stamp.seconds, kind=kind, day=stamp.day)
    unclear = not column.title.unit and re.fullmatch(r"0\d+|\d?\d[.,](?!0$)\d+", text)
    if ":" in text + column.title.unit or unclear or not is_numeral(text):
        problem = f"{text!r:.60} is not a time; write 08:15 or 8:15:30, or put (s) or (hh:mm) in the header"
        if not column.title.unit and column.title.role in (ARRIVE, DEPART):
            problem += f". {column.remedy(column.title)}"
        raise column.error(row, problem)
    return _Event(stop=stop, moment=moment, seconds=column.number(row, "s") or 0.0, kind="a number")


def _dwell(column: Column, row: int) -> float:
    text = plain(column.text(row))
    stamp = _stamp(text, column, row) if ":" in text or "h" in text else None
    expects_clock = ":" in column.title.unit
    is_clear = stamp.has_seconds or expects_clock if stamp else not expects_clock
    if not is_clear:
        raise column.error(row, f"the unit of {column.text(row)!r:.60} is unclear; give seconds under (s), or 0:00:30")
    return stamp.seconds if stamp else column.number(row, "s") or 0.0


def _in_order(events: list[_Event], stops: Sequence[dict[str, Any]], table: Table) -> list[_Event]:
    """The events with a day added wherever the clock has passed midnight."""
    ordered = events[:1]
    for event in events[1:]:
        before = ordered[-1]
        if event.kind != before.kind:
            raise event.error(f"this is {event.kind} after {before.kind}; write all times alike")
        gap = event.seconds - before.seconds
        if event.day != before.day and event.seconds >= before.seconds % DAY_S:
            raise event.error("the date changes, but not overnight; write dates as 2025-03-01")
        is_layover = event.stop == before.stop and "trip" in stops[event.stop]
        longest_s = _LONGEST_NIGHT_LAYOVER_S if is_layover else _LONGEST_NIGHT_GAP_S
        if gap < 0 and event.kind == "a clock time" and gap % DAY_S <= longest_s:
            gap %= DAY_S
            if gap > _LONGEST_NIGHT_GAP_S:
                table.note(f"{event.moment.text} at {stops[event.stop]['name']} was taken to be on the next day")
        if gap < 0:
            raise event.error(
                f"{event.moment.text} comes before {before.moment.text}; put the times in order, on the 24-hour clock"
            )
        ordered.append(event._replace(seconds=before.seconds + gap))
    return ordered


def _origin(events: list[_Event]) -> float:
    """The time that counts as 0."""
    start = next((event for event in reversed(events) if event.stop == 0), None)
    if events[0].kind == "a number":
        is_bare = start and not start.moment.column.title.unit and start.moment.text[-1].isdigit()
        if start and start.moment.key == DEPART and start.seconds and is_bare:
            raise start.error(
                f"{start.seconds:g} could be seconds or a clock time; put (s) or (hh:mm) in the header, or write 08:15"
            )
        return 0.0
    if not start:
        raise events[0].error("clock times count from the first stop's departure; add that")
    return start.seconds


def _check_pace(event: _Event, metres: float, before: _Event) -> None:
    """Refuse minutes that were taken for seconds or for hours."""
    seconds = event.seconds - before.seconds
    is_to_the_minute = event.kind != "a number" and metres < SPEED_LIMIT.high * KMH * MINUTE_S
    is_one_leg = before.moment.key == DEPART and event.moment.key == ARRIVE  # or else a layover may lie between
    if metres > SPEED_LIMIT.high * KMH * seconds and not is_to_the_minute:
        remedy = "check the time, and if these are minutes put (min) in the header"
    elif event.kind == "a clock time" and seconds > _CRAWL_S and 0 < metres < _CRAWL_KMH * KMH * seconds:
        if not is_one_leg and before.stop:
            return
        remedy = "check the time, and if these are minutes and seconds put (mm:ss) in the header"
    else:
        return
    raise event.error(f"no train is timed at {seconds:g} s for {metres:g} m; {remedy}")
