"""A timetable from a table, placed on the route's stops."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.datafile import DataFile, as_data_file, some
from hydrail.scenarios.readers.formats.layouts import TIMETABLE
from hydrail.scenarios.readers.service import diagram, grid, placing, times, trips
from hydrail.scenarios.readers.service.times import ARRIVE, DEPART
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, plain, squash
from hydrail.scenarios.readers.tabular.headers import Header
from hydrail.scenarios.readers.tabular.locating import find_headers, only_header
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.readers.track import Stop

_FOUR_DIGITS = re.compile(r"([012]\d)([0-5]\d)(1⁄2)?")
_DOTTED = re.compile(r"([012]?\d)\.([0-5]\d)(1⁄2)?")
_TIMED = (ARRIVE, DEPART, "time", "pass")


def read_timetable(source: DataFile | Path, stops: Any, trains: Sequence[str] = ()) -> dict[str, Any]:
    """The calls with their times under "stops"; with clock times, that of the first departure under "origin".

    `stops` are the route's, not yet validated. `trains` picks trips by name; without any, the train runs them all.
    """
    file = as_data_file(source)
    known = placing.usable_stops(stops, str(file.path))
    table = _find_table(file, known)
    visits = trips.joined(trips.chosen(_trips(table), trains, table))
    if not 2 <= len(visits) <= limits.STOPS:
        problem = f"a timetable has 2 to {limits.STOPS:,} stops; add or remove rows"
        raise visits[-1].error(problem) if visits else InputError(f"{table.label}: {problem}")
    calls = placing.place_calls(visits, known, table)
    track.check_stops(calls, lambda number, problem: visits[number].error(problem), either_way=True)
    for call, visit in zip(calls, visits, strict=True):
        if "name" in table:  # or else a row is a whole trip
            times.add_details([call] * len(visit.rows), table, visit.rows)
        if visit.refuels:
            call["refuel"] = True
        if visit.trip:
            call["trip"] = visit.trip
    _name_trips(calls, table)
    origin = times.set_times(calls, [visit.moments for visit in visits], table)
    if untimed := [call["name"] for call in calls[1:] if ARRIVE not in call and DEPART not in call]:
        table.note(f"no time is given at {some(untimed)}, so the train stops there at times that are derived")
    _note_lone_departures(calls, table)
    called = {(call["name"], call["position_m"]) for call in calls}
    if unlisted := [stop["name"] for stop in known if (stop["name"], stop["position_m"]) not in called]:
        table.note(f"the route's stops at which the train does not call: {some(unlisted)}")
    table.give_account()
    return {"stops": calls} | ({"origin": origin} if origin else {})


def _find_table(file: DataFile, known: list[Stop]) -> Table:
    """The file's timetable. Among sheets that name stations, those with times come first."""
    try:
        headers = find_headers(file, TIMETABLE)
    except InputError:
        if table := _with_unnamed_stations(file, known):
            return table
        raise
    tables = [_table(file, header) for header in headers]
    timed = [table for table in tables if ARRIVE in table or DEPART in table] or [
        table for table in tables if "time" in table or grid.train_titles(table)
    ]
    header = only_header(file, [table.header for table in timed or tables], TIMETABLE)
    table = next(table for table in tables if table.header is header)
    return table if grid.train_titles(table) else Table(file, header, TIMETABLE)


def _table(file: DataFile, header: Header) -> Table:
    if len(header.sheet.rows) > limits.TIMETABLE_ROWS:
        raise InputError(
            f"{header.sheet.label}: more than the {limits.TIMETABLE_ROWS:,} rows allowed in a timetable; "
            "keep only this train's trips"
        )
    _add_colons(file, header)
    return Table(file, header, TIMETABLE, every_column=True)


def _add_colons(file: DataFile, header: Header) -> None:
    """Rewrite columns of times such as 0805 or 8.05, if a leading zero or a layout of trains shows that they are so."""
    rows = [row for row in header.sheet.rows[header.body :] if not times.REFUELS.match(plain(str(row.cell(0))))]
    named = [title for title in header.titles if title.role in _TIMED]
    titles = [title for title in named if not title.unit] if named else [t for t in header.titles if t.is_unknown]
    no_time = PLACEHOLDERS | times.PASSES | {""}
    for pattern in (_FOUR_DIGITS, _DOTTED):
        found = []
        for title in titles:
            given = [(row, text) for row in rows if (text := plain(str(row.cell(title.place)))) not in no_time]
            matches = [(row, title.place, match) for row, text in given if (match := pattern.fullmatch(text))]
            found += matches if len(matches) == len(given) else []
        has_leading_zero = any(re.match(r"0\d", match[0]) for _, _, match in found)
        has_several_trains = len({place for _, place, _ in found}) > 1
        if has_leading_zero if named else has_several_trains:
            file.note("times without a colon were taken as hours and minutes")
            for row, place, match in found:
                row.cells[place] = f"{match[1]}:{match[2]}{':30' if match[3] else ''}"


def _with_unnamed_stations(file: DataFile, known: list[Stop]) -> Table | None:
    """A table of times with stations down its first column or along its header, and no header that says so."""
    trial = replace(file, columns={"1": "Station", **file.columns}, skipped_sheets=[])
    try:
        header = only_header(trial, find_headers(trial, TIMETABLE), TIMETABLE)
        corner, *others = header.titles
        stations = {trips.name_key(stop["name"]) for stop in known}
        if any(trips.name_key(grid.without_mark(title.text)[0]) in stations for title in others):
            header = header._replace(titles=[corner._replace(role="trip", meaning=""), *others])
        table = _table(file, header)
    except InputError:
        return None
    is_blank = not squash(corner.text) or TIMETABLE.headings["trip"].match(corner.text)
    return table if is_blank and grid.train_titles(table) else None


def _trips(table: Table) -> list[trips.Trip]:
    if diagram.has_both_ends(table):
        return diagram.trips_between_ends(table)
    if "name" not in table and "trip" in table and grid.train_titles(table):
        return diagram.trips_across_stations(table)
    if "name" not in table.header.roles:
        raise table.unknown_error(table.header.titles[0], "there is no 'Station' column")
    if not (titles := grid.train_titles(table)):
        table.refuse_misspelt_titles()
        if "time" not in table or ARRIVE in table or DEPART in table:
            table.refuse_stand_ins(ARRIVE)
            table.refuse_stand_ins(DEPART)
        return trips.trips_in_rows(table)
    found = grid.trips_in_columns(table)
    if len(titles) == len(found) == 2 and not titles[0].role and not any(map(str.isdigit, titles[0].text)):
        first, second = (trip.span_s() or (0.0, 0.0) for trip in found)
        if (first[0] < second[1] and second[0] < first[1]) or min(len(trip.visits) for trip in found) < 2:
            raise table.unknown_error(titles[0], "it is unknown, and there is no 'Arrival' column")
    return found


def _note_lone_departures(calls: list[Stop], table: Table) -> None:
    """Say what is made of a departure with no arrival, by which some working timetables mean a pass."""
    if lone := [call["name"] for call in calls[1:-1] if DEPART in call and not {ARRIVE, "dwell_s"} & set(call)]:
        remedy = "; write 'pass' as the arrival where it runs through" if ARRIVE in table else ""
        table.note(f"only a departure is given at {some(lone)}, so the train stands for timetable.dwell_s{remedy}")


def _name_trips(calls: list[Stop], table: Table) -> None:
    """Start a trip wherever the train turns round, and name it after its ends unless the table names it."""
    turns = placing.turning_points(calls)
    starts_backwards = calls[1]["position_m"] < calls[0]["position_m"]
    if starts_backwards:
        table.note("the train sets out against the direction of the route")
    if unnamed := [calls[number]["name"] for number in turns if "trip" not in calls[number]]:
        table.note(f"the train turns round at {some(unnamed)}")
    if turns or starts_backwards:
        starts = sorted({0, *turns, *(number for number, call in enumerate(calls[:-1]) if "trip" in call)})
        for start, end in pairwise([*starts, len(calls) - 1]):
            calls[start].setdefault("trip", f"{calls[start]['name']:.90} to {calls[end]['name']:.90}")
