"""A table's cells about a stop: its times and other details, which a timetable or a route may have."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise

from hydrail.scenarios.readers.clock import Stamp, instants, parse_stamp, refuse_change_of_clock
from hydrail.scenarios.readers.files import Note, some
from hydrail.scenarios.readers.service import day
from hydrail.scenarios.readers.service.day import ARRIVE, CLOCK, DATED, DEPART, NUMBER, Moment, Stop, Visit
from hydrail.scenarios.readers.spelling import NO, PLACEHOLDERS, YES, is_numeral, plain
from hydrail.scenarios.readers.tabular.table import Column, Table
from hydrail.scenarios.spec.clock import MINUTE_S
from hydrail.scenarios.spec.fields import SPEED_LIMIT, TIME, Number
from hydrail.scenarios.units import KMH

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
_CRAWL_KMH = 3.0
_CRAWL_S = 1800
_CHARGER = Number("kW", 0, 30_000, "check the unit in the header")


def is_passing(text: str) -> bool:
    """Whether a cell's plain text says that the train runs through."""
    return text in PASSES or _PASSING_TIME.fullmatch(text) is not None


def moment_at(table: Table, column: Column, row: int, key: str, text: str) -> Moment:
    """The time that `text`, from a cell, gives. A Date column dates it."""
    error = partial(column.error, row)
    unit = column.title.unit
    if stamp := _stamp(text, column, row):
        kind = DATED if stamp.date else CLOCK
        if not stamp.date and (dates := table.get("date")):
            date = next(filter(None, map(dates.text, range(row, -1, -1))), "")  # a blank repeats the one above
            stamp = stamp._replace(date=plain(date).removesuffix(" 00:00:00"))
        return Moment(key, text, stamp.seconds, error, kind, stamp, unit)
    is_unclear = not unit and re.fullmatch(r"0\d+|\d?\d[.,](?!0$)\d+", text)
    if ":" in text + unit or is_unclear or not is_numeral(text):
        problem = f"{text!r:.60} is not a time; write 08:15 or 8:15:30, or put (s) or (hh:mm) in the header"
        raise error(f"{problem}. {table.ask(column.title)}" if is_unclear else problem)
    return Moment(key, text, column.number(row, "s") or 0.0, error, NUMBER, None, unit)


def moments_in(table: Table, row: int) -> list[Moment]:
    """A row's arrival and departure, where they are given."""
    cells = [(key, column, plain(column.text(row))) for key in (ARRIVE, DEPART) if (column := table.get(key))]
    return [moment_at(table, column, row, key, text) for key, column, text in cells if _is_time(text)]


def passed_rows(table: Table, names: Mapping[int, str], marked: Iterable[int] = ()) -> set[int]:
    """Those of the named rows at which the train does not stop, with any that are `marked` so, and a note of them."""
    timed = [column for role in (ARRIVE, DEPART) if (column := table.get(role))]
    through = table.get("pass")
    passed = set(marked)
    for row in names:
        texts = [plain(column.text(row)) for column in timed]
        mark = plain(through.text(row)) if through else ""
        is_said = mark in YES or PASSES.intersection(texts) or _PASSED_NAME.fullmatch(plain(names[row][:200]))
        if is_said or (not any(map(_is_time, texts)) and (mark not in NO or any(map(is_passing, texts)))):
            passed.add(row)
    if passed:
        table.note(f"the train passes these without stopping: {some(names[row] for row in sorted(passed))}")
    return passed


def details(table: Table, row: int) -> Stop:
    """The dwells, the charger, the refuelling and the fixed times in a row."""
    keys: Stop = {}
    for key in ("dwell_s", "min_dwell_s"):
        if (column := table.get(key)) and plain(column.text(row)) not in PLACEHOLDERS | {""}:
            keys[key] = column.check(row, TIME.check, round(_dwell(column, row), 3))
    if (column := table.get("charger_kw")) and plain(column.text(row)) not in NO:
        keys["charger_kw"] = column.check(row, _CHARGER.check, column.number(row) or 0.0)
    if (column := table.get("refuel")) and says_refuel(column, row, table):
        keys["refuel"] = True
    if (column := table.get("fixed")) and (word := plain(column.text(row))) not in NO:
        if word not in YES:
            raise column.error(row, f"{word!r:.60} does not say whether the times are fixed; write yes, or nothing")
        keys["fixed"] = True
    return keys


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


def on_one_clock(visits: Sequence[Visit], note: Note) -> None:
    """Count the visits' times from one midnight, whatever their dates and UTC offsets."""
    moments = [moment for visit in visits for moment in visit.moments]
    for before, moment in pairwise(moments):
        if moment.kind != before.kind:
            raise moment.error(f"this is {moment.kind} after {before.kind}; write all times alike")
    if stamps := [moment.stamp for moment in moments if moment.stamp]:
        seconds = instants(stamps, lambda number, problem: moments[number].error(problem), note)
        for moment, each in zip(moments, seconds, strict=True):
            moment.seconds = each


def set_times(stops: Sequence[Stop], visits: Sequence[Visit], note: Note) -> str | None:
    """What `day.set_times` does, for times that a table may have in another unit than it seems to."""
    moments = [(number, moment) for number, visit in enumerate(visits) for moment in visit.moments]
    if stamps := [moment.stamp for _, moment in moments if moment.stamp and moment.stamp.date]:
        seconds = [moment.seconds for _, moment in moments]
        refuse_change_of_clock(stamps, seconds, lambda number, problem: moments[number][1].error(problem))
    for start in visits[0].moments[-1:]:
        is_bare = start.kind == NUMBER and not start.unit and start.text[-1].isdigit()
        if is_bare and start.key == DEPART and start.seconds:
            raise start.error(
                f"{start.seconds:g} could be seconds or a clock time; put (s) or (hh:mm) in the header, or write 08:15"
            )
    origin = day.set_times(stops, visits, note)
    for (first, before), (last, moment) in pairwise(moments):
        metres = sum(abs(after["position_m"] - stop["position_m"]) for stop, after in pairwise(stops[first : last + 1]))
        is_one_leg = not first or (before.key, moment.key) == (DEPART, ARRIVE)  # or else a layover may lie between
        _check_pace(moment, metres, moment.seconds - before.seconds, is_one_leg)
    return origin


def _is_time(text: str) -> bool:
    return bool(text) and text not in PLACEHOLDERS and not is_passing(text)


def _stamp(text: str, column: Column, row: int) -> Stamp | None:
    is_typed = isinstance(column.cells[row], str) or column.title.unit != "hh:mm"  # a stored 8.1 may have been 8.10
    try:
        return parse_stamp(text, column.title.unit if is_typed or text.isdigit() else "")
    except ValueError as error:
        raise column.error(row, error) from None


def _dwell(column: Column, row: int) -> float:
    text = plain(column.text(row))
    stamp = _stamp(text, column, row) if ":" in text or "h" in text else None
    expects_clock = ":" in column.title.unit
    is_clear = stamp.has_seconds or expects_clock if stamp else not expects_clock
    if not is_clear:
        raise column.error(row, f"the unit of {column.text(row)!r:.60} is unclear; give seconds under (s), or 0:00:30")
    return stamp.seconds if stamp else column.number(row, "s") or 0.0


def _check_pace(moment: Moment, metres: float, seconds: float, is_one_leg: bool) -> None:
    """Refuse minutes that were taken for seconds or for hours."""
    is_to_the_minute = moment.kind != NUMBER and metres < SPEED_LIMIT.high * KMH * MINUTE_S
    if metres > SPEED_LIMIT.high * KMH * seconds and not is_to_the_minute:
        remedy = "check the time, and if these are minutes put (min) in the header"
    elif moment.kind != NUMBER and is_one_leg and seconds > _CRAWL_S and 0 < metres < _CRAWL_KMH * KMH * seconds:
        remedy = "check the time, and if these are minutes and seconds put (mm:ss) in the header"
    else:
        return
    raise moment.error(f"no train is timed at {seconds:g} s for {metres:g} m; {remedy}")
