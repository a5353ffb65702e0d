"""A timetable from a table, placed on the route's stops."""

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
from hydrail.scenarios.readers.service import grid, placing, times, trips
from hydrail.scenarios.readers.service.placing import Stop
from hydrail.scenarios.readers.service.times import ARRIVE, DEPART
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.readers.tabular.locating import find_headers, only_header
from hydrail.scenarios.readers.tabular.table import Table


def read_timetable(source: DataFile | Path, stops: Any, trains: Sequence[str] = ()) -> dict[str, Any]:
    """The calls with their times under "stops"; with clock times, that of the first departure under "origin".

    `stops` are the route's, not yet validated. `trains` picks trips by name; without any, the train runs them all.
    """
    file = as_data_file(source)
    known = placing.usable_stops(stops, str(file.path))
    table = _find_table(file)
    names = table["name"]
    visits = trips.joined(trips.chosen(_trips(table), trains, table), table)
    if not 2 <= len(visits) <= limits.STOPS:
        raise names.error(len(table) - 1, f"a timetable has 2 to {limits.STOPS:,} stops; add or remove rows")
    calls = placing.place_calls(visits, known, table)
    track.check_stops(calls, lambda number, problem: names.error(visits[number].rows[0], problem), either_way=True)
    for call, visit in zip(calls, visits, strict=True):
        times.add_details([call] * len(visit.rows), table, visit.rows)
        if visit.refuels:
            call["refuel"] = True
        if visit.trip:
            call["trip"] = visit.trip
    _name_trips(calls, table)
    origin = times.set_times(calls, [visit.moments for visit in visits], table)
    if untimed := [call["name"] for call in calls[1:] if ARRIVE not in call and DEPART not in call]:
        table.note(f"no time is given at {some(untimed)}, so the train stops there at times that are derived")
    called = {(call["name"], call["position_m"]) for call in calls}
    if unlisted := [stop["name"] for stop in known if (stop["name"], stop["position_m"]) not in called]:
        table.note(f"the route's stops at which the train does not call: {some(unlisted)}")
    table.give_account()
    return {"stops": calls} | ({"origin": origin} if origin else {})


def _find_table(file: DataFile) -> Table:
    """The file's timetable. Among sheets that name stations, those with times come first."""
    try:
        headers = find_headers(file, TIMETABLE)
    except InputError:
        if table := _with_blank_corner(file):
            return table
        raise
    tables = [Table(file, header, TIMETABLE, every_column=True) for header in headers]
    timed = [table for table in tables if ARRIVE in table or DEPART in table] or [
        table for table in tables if "time" in table or grid.train_titles(table)
    ]
    header = only_header(file, [table.header for table in timed or tables], TIMETABLE)
    table = next(table for table in tables if table.header is header)
    return table if grid.train_titles(table) else Table(file, header, TIMETABLE)


def _with_blank_corner(file: DataFile) -> Table | None:
    """A table of trains in columns whose first column, of stations, has no header of its own."""
    trial = replace(file, columns={"1": "Station", **file.columns}, skipped_sheets=[])
    try:
        header = only_header(trial, find_headers(trial, TIMETABLE), TIMETABLE)
        table = Table(file, header, TIMETABLE, every_column=True)
    except InputError:
        return None
    corner = header.titles[0].text
    is_blank = not squash(corner) or TIMETABLE.headings["trip"].match(corner)
    return table if is_blank and grid.train_titles(table) else None


def _trips(table: Table) -> list[trips.Trip]:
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
