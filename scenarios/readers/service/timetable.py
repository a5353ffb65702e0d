"""A timetable from one table or several, placed on the route."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers.clock import DAY_S, LONGEST_LAYOVER_S, following
from hydrail.scenarios.readers.files import DataFile, Note, some
from hydrail.scenarios.readers.formats.layouts import TIMETABLE
from hydrail.scenarios.readers.placing import Mark, RouteMap, own_positions, turning_points
from hydrail.scenarios.readers.service import day, layouts, times
from hydrail.scenarios.readers.service.day import ARRIVE, CLOCK, DEPART, ROUNDING_M, Stop, Trip, Visit
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, name_key, plain, squash
from hydrail.scenarios.readers.tabular.headers import Header, find_headers, only_header
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.clock import HOUR_S
from hydrail.scenarios.spec.fields import POSITION

_FOUR_DIGITS = re.compile(r"([012]\d)([0-5]\d)(1⁄2)?")
_DOTTED = re.compile(r"([012]?\d)\.([0-5]\d)(1⁄2)?")
_TIMED = (ARRIVE, DEPART, "time", "pass")
_OF_ONE_CALL = (ARRIVE, DEPART, "trip", "turn", "fixed", "route_m")
_PLAIN_NIGHT_S = 16 * HOUR_S  # a gap so long between departures is the night, whenever it falls
_DAY_STARTS_S = 3 * HOUR_S  # without one, a train that leaves earlier belongs to the evening before


def read_timetable(
    file: DataFile, stops: Any, trains: Sequence[str] = (), route: RouteMap | None = None
) -> dict[str, Any]:
    """The calls with their times under "stops"; with clock times, that of the first departure under "origin".

    `stops` are the route's, not yet validated. `trains` picks trips by name; without any, the train runs them all.
    On a ring, the positions run on from lap to lap.
    """
    stations = stations_of(stops, str(file.path))
    tables = _find_tables(file, stations)
    trips = [trip for table in tables for trip in layouts.trips_of(table)]
    times.on_one_clock([visit for trip in trips for visit in trip.visits], file.note)
    trips = _picked(trips, trains, file) if trains else _in_order_of_time(trips)
    _repeat_chainage(trips)
    visits = day.joined(trips, _how_to_pick(trips))
    if not 2 <= len(visits) <= limits.STOPS:
        problem = f"a timetable has 2 to {limits.STOPS:,} stops; add or remove rows"
        raise visits[-1].error(problem) if visits else InputError(f"{tables[0].label}: {problem}")
    route = replace(route or _own_route(visits, stations), stations=[(at["name"], at["position_m"]) for at in stations])
    positions = _positions(visits, route, file.note)
    for visit, at in zip(visits, positions, strict=True):
        if not route.is_ring and not route.holds(at):
            raise visit.error(f"its position puts {visit.name!r:.60} at {at:.10g} m, off the route; correct it")
    calls = day.stops_of(visits, positions, route, stations, file.note)
    day.check_stops(calls, lambda number, problem: visits[number].error(problem), either_way=True)
    origin = times.set_times(calls, visits, file.note)
    if lone := [call["name"] for call in calls[1:-1] if DEPART in call and not {ARRIVE, "dwell_s"} & set(call)]:
        remedy = "; write 'pass' as the arrival where it runs through" if ARRIVE in tables[0] else ""
        file.note(f"only a departure is given at {some(lone)}, so the train stands for timetable.dwell_s{remedy}")
    for table in tables:
        table.give_account()
    return {"stops": calls} | ({"origin": origin} if origin else {})


def stations_of(stops: Any, label: str) -> list[Stop]:
    """The route's stops along the route, each with what holds at every call there. They are not yet validated."""
    calls = defaultdict(list)
    try:
        for stop in stops:
            calls[POSITION.check(stop["position_m"]), str(stop["name"])].append(stop)
    except (TypeError, LookupError, ValueError):
        raise InputError(f"{label}: the scenario's stops are unusable; give each a name and a position_m") from None
    stations = []
    for (position_m, name), own in sorted(calls.items()):
        keys = {key: value for stop in own for key, value in stop.items() if key not in _OF_ONE_CALL}
        if not all(stop.get("refuel") for stop in own):
            keys.pop("refuel", None)
        stations.append(keys | {"name": name, "position_m": position_m})
    return stations


def _find_tables(file: DataFile, stations: list[Stop]) -> list[Table]:
    """The sheet that is named as the timetable, or else every sheet with times, as for Down and Up."""
    try:
        headers = find_headers(file, TIMETABLE)
    except InputError:
        if tables := _with_unnamed_stations(file, stations):
            return tables
        raise
    tables = [_table(file, header) for header in headers]
    timed = [table for table in tables if any(role in table for role in _TIMED) or layouts.train_titles(table)]
    exactly = [table for table in timed if squash(table.name) == TIMETABLE.name]
    named = exactly or [table for table in timed if TIMETABLE.name in squash(table.name)]
    if timed and not named and file.timed_sheets:
        unnamed = _with_unnamed_stations(file, stations)
        timed += [table for table in unnamed if table.header.sheet.name in file.timed_sheets]
        if unread := file.timed_sheets - {table.header.sheet.name for table in timed}:
            raise InputError(
                f"{file.path}: the sheet {min(unread)!r} has times, but no 'Station' column; add one, or hide the "
                f"sheet. {file.unknown_sheets[min(unread)]}"
            )
    chosen = named or timed
    if not chosen:
        header = only_header(file, headers, TIMETABLE)
        chosen = [table for table in tables if table.header is header]
    return [table if layouts.train_titles(table) else Table(file, table.header, TIMETABLE) for table in chosen]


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
    body = [row for row in header.sheet.rows[header.body :] if not times.REFUELS.match(plain(str(row.cell(0))))]
    named = [title for title in header.titles if title.role in _TIMED]
    titles = [title for title in named if not title.unit] if named else [t for t in header.titles if t.is_unknown]
    no_time = PLACEHOLDERS | times.PASSES | {""}
    for pattern in (_FOUR_DIGITS, _DOTTED):
        found = []
        for title in titles:
            given = [(row, text) for row in body if (text := plain(str(row.cell(title.place)))) not in no_time]
            matches = [(row, title.place, match) for row, text in given if (match := pattern.fullmatch(text))]
            found += matches if len(matches) == len(given) else []
        has_leading_zero = any(re.match(r"0\d", match[0]) for _, _, match in found)
        has_several_trains = len({place for _, place, _ in found}) > 1
        if has_leading_zero if named else has_several_trains:
            file.note("times without a colon were taken as hours and minutes")
            for row, place, match in found:
                row.cells[place] = f"{match[1]}:{match[2]}{':30' if match[3] else ''}"


def _with_unnamed_stations(file: DataFile, stations: list[Stop]) -> list[Table]:
    """The tables of times with stations down their first column or along their header, and no header that says so."""
    trial = replace(file, columns={"1": "Station", **file.columns}, skipped_sheets=[])
    names = {name_key(stop["name"]) for stop in stations}
    tables = []
    try:
        for header in find_headers(trial, TIMETABLE):
            corner, *others = header.titles
            if any(name_key(layouts.without_mark(title.text)[0]) in names for title in others):
                header = header._replace(titles=[corner._replace(role="trip", meaning=""), *others])
            if not squash(corner.text) or TIMETABLE.headings["trip"].match(corner.text):
                tables.append(_table(file, header))
    except InputError:
        return []
    return list(filter(layouts.train_titles, tables))


def _picked(trips: list[Trip], wanted: Sequence[str], file: DataFile) -> list[Trip]:
    """The trips that are wanted, in that order."""
    keys = dict.fromkeys(map(name_key, wanted))
    for name in wanted:
        found = sum(name_key(trip.name) == name_key(name) for trip in trips)
        if found != 1:
            remedy = "rename one" if found else suggest(name, [trip.name for trip in trips if trip.name])
            problem = f"there {'are several trains' if found else 'is no train'} {name!r:.60}; {remedy:.300}"
            raise InputError(f"{file.path}: timetable.trains: {problem}")
    if left := [trip.name for trip in trips if name_key(trip.name) not in keys]:
        file.note(f"trains left out by timetable.trains: {some(left)}")
    by_name = {name_key(trip.name): trip for trip in trips}
    return [by_name[key] for key in keys]


def _in_order_of_time(trips: list[Trip]) -> list[Trip]:
    """The trips as they are listed, if one train can run them so. Else the day starts after its night."""
    spans = [span for trip in trips if (span := trip.span_s())]
    if len(spans) < len(trips) or all(_follows(trip, after) for trip, after in pairwise(trips)):
        return trips
    starts = [start_s for start_s, _ in spans]
    first = trips[0].visits[0].moments[0]
    if first.kind == CLOCK and not (first.stamp and first.stamp.date):
        clock = sorted(start_s % DAY_S for start_s in starts)
        night_s, morning_s = max(((after - before) % DAY_S, after) for before, after in pairwise([clock[-1], *clock]))
        morning_s = morning_s if night_s > _PLAIN_NIGHT_S else _DAY_STARTS_S
        starts = [start_s + DAY_S * (start_s < morning_s) for start_s in starts]
    return [trips[number] for number in sorted(range(len(trips)), key=starts.__getitem__)]


def _follows(trip: Trip, after: Trip) -> bool:
    """Whether one train can run the second trip after the first."""
    first = trip.span_s()
    second = after.span_s()
    is_in_time = True
    if first and second:
        leaves_s = following(first[1], second[0])
        is_in_time = leaves_s is not None and leaves_s - first[1] <= LONGEST_LAYOVER_S
    return is_in_time and day.is_one_station(trip.visits[-1], after.visits[0])


def _how_to_pick(trips: list[Trip]) -> str:
    """The remedy for trips that one train cannot run, with a day that it can."""
    chain = trips[:1]
    for later in trips[1:]:
        if _follows(chain[-1], later):
            chain.append(later)
    names = [trip.name for trip in chain]
    if not all(names):
        return "keep only this train's trips"
    return f"pick this train's trips, as in:\ntimetable.trains = {json.dumps(names, ensure_ascii=False)}"


def _repeat_chainage(trips: list[Trip]) -> None:
    """A station that comes again need not repeat its chainage."""
    seen: dict[str, float | None] = {}
    for visit in (visit for trip in trips for visit in trip.visits):
        visit.along_m = seen.get(name_key(visit.name)) if visit.along_m is None else visit.along_m
        seen[name_key(visit.name)] = visit.along_m


def _own_route(visits: list[Visit], stations: list[Stop]) -> RouteMap:
    """Where there is no route: a line as long as the scenario's stops or the table's positions make it."""
    chainage = [visit.along_m for visit in visits if visit.along_m is not None] or [0.0]
    length_m = max([max(chainage) - min(chainage), *(stop["position_m"] for stop in stations)])
    return RouteMap(length_m, chainage_m=() if stations or not length_m else (min(chainage), max(chainage)))


def _positions(visits: list[Visit], route: RouteMap, note: Note) -> list[float]:
    """Where the visits are: by their names, and by the table's chainage, which must agree with those."""
    by_name = route.place([Mark(visit.name, starts_trip="trip" in visit.keys) for visit in visits])
    chainage = [visit.along_m for visit in visits if visit.along_m is not None]
    if len(chainage) < len(visits):
        for visit, is_matched in zip(visits, by_name.matched, strict=True):
            if not is_matched and visit.along_m is None:
                names = [name for name, _ in route.stations]
                remedy = suggest(visit.name, names) if names and not chainage else "give it a Position (km)"
                raise visit.error(f"the route has no stop {visit.name!r:.60}; {remedy:.300}")
        if not all(by_name.matched):
            raise next(each for each in visits if each.along_m is None).error("the position is missing; fill it in")
        return by_name.positions_m
    named = [number for number, is_matched in enumerate(by_name.matched) if is_matched]
    on_route = route.by_chainage(chainage)
    if on_route and all(route.apart_m(on_route[each], by_name.positions_m[each]) <= ROUNDING_M for each in named):
        if not route.is_ring:
            return [by_name.positions_m[number] if number in named else at for number, at in enumerate(on_route)]
        if len(named) == len(visits):
            return by_name.positions_m
    if named:
        return _tied_by_names(visits, route, note)
    if on_route:
        return on_route
    positions = [at for _, at in route.stations] or [0.0]
    if min(chainage) and abs(positions[-1] - positions[0] - max(chainage) + min(chainage)) > ROUNDING_M:
        raise visits[0].error(
            f"the positions start at {chainage[0]:.10g} m, and nothing says where that is on the route; "
            "name one of these stops in the route too, or use the route's chainage"
        )
    note("its positions are not the route's chainage, and were counted from the route's start")
    return [round(each - min(chainage) + positions[0] * bool(min(chainage)), 6) for each in chainage]


def _tied_by_names(visits: list[Visit], route: RouteMap, note: Note) -> list[float]:
    """Positions from a chainage of the table's own, or a distance run, by the stops that the route names too."""
    names = [name_key(visit.name) for visit in visits]
    returns = [number for number in range(1, len(names) - 1) if names[number - 1] == names[number + 1]]
    marks = day.marks_of(visits, turning_points([visit.along_m or 0.0 for visit in visits]) or returns)
    placed = route.place(marks, in_proportion=False)
    own = own_positions(marks)
    positions = placed.positions_m
    for before, number in pairwise(number for number, is_matched in enumerate(placed.matched) if is_matched):
        apart_m = abs(own[number] - own[before])
        if abs(apart_m - abs(positions[number] - positions[before])) > ROUNDING_M:
            raise visits[number].error(
                f"its position is {apart_m:.10g} m from {visits[before].name!r:.60}, but the route has it at "
                f"{positions[number]:.10g} m, and that at {positions[before]:.10g} m; correct one of them, or remove "
                "the column of positions"
            )
    places = {name_key(name): at for name, at in route.stations}
    for visit, name, at, is_matched in zip(visits, names, positions, placed.matched, strict=True):
        if not is_matched and route.apart_m(places.setdefault(name, at), at) > ROUNDING_M:
            raise visit.error(f"its positions put {visit.name!r:.60} at two places; name it in the route too")
    if placed.is_either_way and visits[1].step_m < 0:
        raise visits[0].error("its positions fall, and fit the route either way; name another stop in the route too")
    if placed.is_either_way:
        note("only one of its stops is named in the route, so the train was taken to set out the way the route runs")
    return positions
