"""A timetable's trips in each layout: a row for each call, a column for each train, or a row for each trip."""

import re
from collections import Counter
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from hydrail.scenarios.readers.clock import DAY_S, looks_like_time
from hydrail.scenarios.readers.files import some
from hydrail.scenarios.readers.route.placement import numeric
from hydrail.scenarios.readers.service import times
from hydrail.scenarios.readers.service.day import ARRIVE, DEPART, Moment, Stop, Trip, Visit, wait_s
from hydrail.scenarios.readers.spelling import NO, PLACEHOLDERS, YES, plain, squash
from hydrail.scenarios.readers.tabular.headers import Title
from hydrail.scenarios.readers.tabular.table import Column, Table

_REFUELLING_ROW = re.compile(r"(?:re-?)?fuel(?:l?ing)?|tanken")
_NOT_REFUELLING = 40  # characters: a longer remark that mentions fuel may say anything
_REFUELS_AT_THE_END = "a train that is marked to refuel does so where that trip ends"

_ARRIVES = "arrival|arrives?|arr|an|a"
_DEPARTS = "departure|departs?|dep|ab|d"
_MARK = re.compile(rf"(?:(?P<arrives>{_ARRIVES})|{_DEPARTS})\.?")
_MARKED_NAME = re.compile(rf"(?P<name>.*?)(?:^|[ ,_(]+)(?P<mark>(?i:{_ARRIVES}|{_DEPARTS})(?<![AD])\.?)\)?")
_TWO_TIMES = re.compile(r"(\d\d?:[\d:]+) ?[-/ ] ?(\d\d?:[\d:]+)")
_MARKED_TIME = re.compile(r"(?:(?P<before>[ad]) ?)?(?P<time>\d\d?:[\d:]+) ?(?P<after>[ad])?")


def trips_of(table: Table) -> list[Trip]:
    """The trips, in whichever layout the headers show."""
    has_origin = "origin" in table or "position" in table  # a From column has the role of a position
    if "name" not in table and "destination" in table and has_origin:
        return _trips_between_ends(table)
    if "name" not in table and "trip" in table and train_titles(table):
        return _trips_across_stations(table)
    if "name" not in table.header.roles:
        raise table.unknown_error(table.header.titles[0], "there is no 'Station' column")
    if not (titles := train_titles(table)):
        table.refuse_misspelt_titles()
        table.refuse_by_unit("charger_kw")
        if "time" not in table or ARRIVE in table or DEPART in table:
            table.refuse_stand_ins(ARRIVE)
            table.refuse_stand_ins(DEPART)
        return _trips_in_rows(table)
    found = _trips_in_columns(table)
    if len(titles) == len(found) == 2 and not titles[0].role and not any(map(str.isdigit, titles[0].text)):
        first, second = (trip.span_s() or (0.0, 0.0) for trip in found)
        if (first[0] < second[1] and second[0] < first[1]) or min(len(trip.visits) for trip in found) < 2:
            raise table.unknown_error(titles[0], "it is unknown, and there is no 'Arrival' column")
    return found


def _visit_in(table: Table, row: int, name: str, moments: list[Moment], chainage: Column | None) -> Visit:
    """The call at a row's station, with what the row says of it."""
    along_m = chainage.number(row) if chainage else None
    return Visit(name, partial(table["name"].error, row), moments, times.details(table, row), along_m=along_m)


def _runs_upwards(visits: list[Visit]) -> bool:
    """Whether most steps down the table, from one station to another, go back in time."""
    timed = [visit for visit in visits if visit.moments]
    steps = [(visit, below) for visit, below in pairwise(timed) if visit.name != below.name]
    waits = [wait_s(visit.moments[0], below.moments[0]) for visit, below in steps]
    return sum(wait > DAY_S / 2 for wait in waits) > sum(0 < wait <= DAY_S / 2 for wait in waits)


def _trips_in_rows(table: Table) -> list[Trip]:
    """The trips of a table with a row for each call. A blank in its Trip column repeats the name above."""
    names = table["name"]
    single = None if ARRIVE in table or DEPART in table else table.get("time")
    remarks = _refuelling_remarks(table)
    chainage = numeric(table, "position")
    stations = {row: names.text(row) for row in range(len(table))}
    passed = times.passed_rows(table, stations, _marked_as_passed(table, stations, single))
    trips: list[Trip] = []
    for row, name in stations.items():
        label = _label(table, row)
        if not trips or (label and label != trips[-1].name):
            trips.append(Trip(label))
        if row in passed:
            continue
        if not name:
            raise names.error(row, "the stop's name is missing; fill it in, or delete the row")
        if trips[-1].visits and _REFUELLING_ROW.fullmatch(plain(name)):
            trips[-1].visits[-1].keys["refuel"] = True
            continue
        moments = times.moments_in(table, row)
        if single and (text := plain(single.text(row))) and text not in PLACEHOLDERS:
            moments = [times.moment_at(table, single, row, "", text)]
        trips[-1].add(_visit_in(table, row, name, moments, chainage))
        if any(times.REFUELS.search(plain(column.text(row))) for column in remarks):
            trips[-1].visits[-1].keys["refuel"] = True
    trips = [trip for trip in trips if trip.visits]
    for trip in trips:
        if not trip.visits[0].has(DEPART) and not trip.visits[-1].has(ARRIVE) and _runs_upwards(trip.visits):
            table.note("times that fall down the table were read upwards")
            trip.visits.reverse()
    return trips


def _refuelling_remarks(table: Table) -> list[Column]:
    """The columns of activities or remarks that say where the train refuels, if there is no column for that."""
    titles = [title for title in table.header.titles if title.role == "activity"] + table.unknown_titles()
    return [
        table.column(title._replace(role="refuel"))
        for title in titles
        if "refuel" not in table
        and any(times.REFUELS.search(word) and len(word) < _NOT_REFUELLING for word in table.words(title))
    ]


def _marked_as_passed(table: Table, stations: dict[int, str], single: Column | None) -> set[int]:
    """The rows that an activity, a remark or a Stop column of yes and no marks as passed."""
    passed = {row for row in stations if single and times.is_passing(plain(single.text(row)))}
    for title in table.header.titles:
        words = set(table.words(title))
        is_flag = title.role in ("name", "calls") and title != table["name"].title and words <= YES | NO | times.PASSES
        marks = (NO - {""}) | times.PASSES if is_flag else times.PASSES
        if not (is_flag or title.role == "activity" or words == {"s", "p"}):
            marks -= {"p"}  # by itself it may stand for anything
        if (is_flag or title.role == "activity" or title.is_unknown) and words & marks:
            column = table.column(title._replace(role="activity"))
            passed.update(row for row in stations if plain(column.text(row)) in marks)
    return passed


class _NamedTimes(NamedTuple):
    """The name of a train or a station, and its columns with the kind of time that each holds ("" for either)."""

    name: str
    columns: list[tuple[str, Column]]


class _Row(NamedTuple):
    """A row's station, and the kind of time that it is marked to hold."""

    number: int
    station: str
    key: str


def train_titles(table: Table) -> list[Title]:
    """The columns of the trains, or none if the table is not laid out so."""
    timed = [title for title in table.header.titles if title.role in (ARRIVE, DEPART)]
    if timed or any(title.role == "time" for title in table.header.titles):
        most = max(Counter((title.role, title.rank, title.unit) for title in timed).values(), default=0)
        return timed if most > 1 else []
    return [title for title in table.unknown_titles() if any(map(_times_in, table.words(title)))]


def _trips_in_columns(table: Table) -> list[Trip]:
    """Each train's trip. One whose times fall down its column runs up the table."""
    trains = _named_times(table, role="a train's times")
    names = table["name"]
    marks = _mark_column(table)
    trips = []
    block: list[_Row] = []
    refuel_rows: list[int] = []
    ignored = []
    for index in range(len(table)):
        cells = [plain(column.text(index)) for train in trains for _, column in train.columns]
        text = names.text(index)
        if times.REFUELS.match(plain(text)):
            refuel_rows.append(index)
        elif any(map(_times_in, cells)):
            block.append(_row(index, names, marks, block))
        elif _starts_a_block(table, text, cells):
            trips += _block_trips(trains, block, refuel_rows, table)
            trains = [train._replace(name=train.columns[0][1].text(index) or train.name) for train in trains]
            block = []
            refuel_rows = []
        elif any(cell and cell not in PLACEHOLDERS and not times.is_passing(cell) for cell in cells):
            ignored.append(table.row_numbers[index])
    if ignored:
        table.note(f"rows skipped because they hold no time: {some(ignored)}")
    return trips + _block_trips(trains, block, refuel_rows, table)


def _times_in(text: str) -> list[tuple[str, str]]:
    """The kind and text of each clock time in a cell's plain text."""
    if match := _TWO_TIMES.fullmatch(text):
        return [(ARRIVE, match[1]), (DEPART, match[2])]
    if match := _MARKED_TIME.fullmatch(text):
        return [(_key(match["before"] or match["after"] or ""), match["time"])]
    return [("", text)] if looks_like_time(text) else []


def _key(mark: str) -> str:
    match = _MARK.fullmatch(mark.lower())
    return "" if not match else ARRIVE if match["arrives"] else DEPART


def without_mark(text: str) -> tuple[str, str]:
    """The name in a text such as "Aby dep", and the kind of time that it is marked to have, if any."""
    match = _MARKED_NAME.fullmatch(text[:200])
    return (match["name"], _key(match["mark"])) if match else (text, "")


def _named_times(table: Table, role: str) -> list[_NamedTimes]:
    """The columns of times, by the name above them. Departures belong with the arrivals just before them."""
    header = table.header
    above = [row for row in header.sheet.rows[: header.body] if row.number < header.row.number]
    trains: list[_NamedTimes] = []
    for title in train_titles(table):
        key = title.role
        if key:
            name = str(above[-1].cell(title.place)) if above else ""
        else:
            name, key = without_mark(title.text)
        column = table.column(title._replace(role=role), table.layout.headings[ARRIVE].quantity)
        if trains and key == DEPART and trains[-1].columns[-1][0] == ARRIVE and name in ("", trains[-1].name):
            trains[-1].columns.append((key, column))
        else:
            trains.append(_NamedTimes(name=name or f"Train {len(trains) + 1}", columns=[(key, column)]))
    return trains


def _mark_column(table: Table) -> Column | None:
    """The column that says "arr" or "dep" beside a station."""
    for title in table.header.titles:
        words = table.words(title)
        if title.role in ("", "activity") and words and 2 * sum(bool(_key(word)) for word in words) > len(words):
            return table.column(title._replace(role="arrival or departure"))
    return None


def _row(index: int, names: Column, marks: Column | None, block: list[_Row]) -> _Row:
    station, key = without_mark(names.text(index))
    if marks and not key:
        key = _key(marks.text(index))
    if not station and not block:
        raise names.error(index, "the stop's name is missing; fill it in, or delete the row")
    return _Row(number=index, station=station or block[-1].station, key=key)


def _starts_a_block(table: Table, text: str, cells: list[str]) -> bool:
    """Whether a row is a header again, with the names of other trains, as for the other direction."""
    is_corner = not text or any(table.layout.headings[role].match(text[:200]) for role in ("name", "trip"))
    return is_corner and any(squash(cell) and not times.is_passing(cell) and not _key(cell) for cell in cells)


def _block_trips(trains: list[_NamedTimes], block: list[_Row], refuel_rows: list[int], table: Table) -> list[Trip]:
    chainage = numeric(table, "position")
    trips = []
    for train in trains:
        visits: list[Visit] = []
        for row in block:
            cells = (_cell_moments(table, column, row.number, key or row.key) for key, column in train.columns)
            if moments := [moment for cell in cells for moment in cell]:
                visits.append(_visit_in(table, row.number, row.station, moments, chainage))
        if not visits:
            continue
        if _runs_upwards(visits):
            visits.reverse()
            for moment in (moment for visit in visits for moment in visit.moments):
                moment.key = ""  # the rows' marks may be those of the other direction
        trip = Trip(train.name)
        for visit in visits:
            trip.add(visit)
            moments = trip.visits[-1].moments
            if len(visit.moments) == 1 and len(moments) == 2 and wait_s(*moments) > DAY_S / 2:
                moments.reverse()  # the arrival stands above the departure, whichever way the train runs
        if any(times.says_refuel(column, row, table) for row in refuel_rows for _, column in train.columns):
            table.note(_REFUELS_AT_THE_END)
            trip.visits[-1].keys["refuel"] = True
        trips.append(trip)
    return trips


def _cell_moments(table: Table, column: Column, row: int, key: str = "") -> list[Moment]:
    """The one or two times in a cell, or none where the train passes. `key` is their kind, unless the cell says."""
    text = plain(column.text(row))
    found = _times_in(text)
    if text and not found and text not in PLACEHOLDERS and not times.is_passing(text):
        raise column.error(row, f"{text!r:.60} is not a time; write 08:15, or | where the train passes")
    return [times.moment_at(table, column, row, own_key or key, time) for own_key, time in found]


def _trips_between_ends(table: Table) -> list[Trip]:
    """Trips from rows of origin, departure, destination and arrival. Rows with one name are legs of one trip."""
    ends = {DEPART: table.get("origin") or table["position"], ARRIVE: table["destination"]}
    ends[DEPART].title = ends[DEPART].title._replace(role="origin")
    trips: list[Trip] = []
    for row in range(len(table)):
        label = _label(table, row)
        if not trips or label != trips[-1].name or not label:
            trips.append(Trip(label))
        for key, names in ends.items():
            if not names.text(row):
                raise names.error(row, "the stop's name is missing; fill it in, or delete the row")
            moments = [moment for moment in times.moments_in(table, row) if moment.key == key]
            trips[-1].add(Visit(names.text(row), partial(names.error, row), moments))
        trips[-1].visits[-1].keys |= _at_the_end(table, row)
    return trips


def _trips_across_stations(table: Table) -> list[Trip]:
    """Trips from a column of times for each station. One whose times fall along its row runs from right to left."""
    stations = _named_times(table, role="a station's times")
    trips = []
    for row in range(len(table)):
        trip = Trip(_label(table, row))
        for station in stations:
            cells = (_cell_moments(table, column, row, key) for key, column in station.columns)
            if moments := [moment for cell in cells for moment in cell]:
                trip.add(Visit(station.name, moments[0].error, moments))
        if _runs_upwards(trip.visits):
            trip.visits.reverse()
        if trip.visits:
            trip.visits[-1].keys |= _at_the_end(table, row)
            trips.append(trip)
    return trips


def _label(table: Table, row: int) -> str:
    """The row's trip. A program may have saved the number 101 as 101.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", table["trip"].text(row)) if "trip" in table else ""


def _at_the_end(table: Table, row: int) -> Stop:
    """What a row says of the stop at which its trip ends."""
    keys = times.details(table, row)
    if any(times.REFUELS.search(plain(remark.text(row))) for remark in _refuelling_remarks(table)):
        keys["refuel"] = True
    if "refuel" in keys:
        table.note(_REFUELS_AT_THE_END)
    if keys.keys() - {"refuel"}:
        table.note("a row's dwell or charger is that of the stop where its trip ends")
    return keys
