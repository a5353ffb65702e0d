"""A timetable as it is printed: a row for each station, and a column, or two, for each train."""

import re
from collections import Counter
from typing import NamedTuple

from hydrail.scenarios.readers.clock import DAY_S, looks_like_time
from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.route.placement import numeric
from hydrail.scenarios.readers.service import times
from hydrail.scenarios.readers.service.day import ARRIVE, DEPART, Moment, Trip, Visit, wait_s
from hydrail.scenarios.readers.service.rows import runs_upwards, visit_in
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, plain, squash
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.headers import Title
from hydrail.scenarios.readers.tabular.table import Table

REFUELS_AT_THE_END = "a train that is marked to refuel does so where that trip ends"

_ARRIVES = "arrival|arrives?|arr|an|a"
_DEPARTS = "departure|departs?|dep|ab|d"
_MARK = re.compile(rf"(?:(?P<arrives>{_ARRIVES})|{_DEPARTS})\.?")
_MARKED_NAME = re.compile(rf"(?P<name>.*?)(?:^|[ ,_(]+)(?P<mark>(?i:{_ARRIVES}|{_DEPARTS})(?<![AD])\.?)\)?")
_TWO_TIMES = re.compile(r"(\d\d?:[\d:]+) ?[-/ ] ?(\d\d?:[\d:]+)")
_MARKED_TIME = re.compile(r"(?:(?P<before>[ad]) ?)?(?P<time>\d\d?:[\d:]+) ?(?P<after>[ad])?")


class NamedTimes(NamedTuple):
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


def trips_in_columns(table: Table) -> list[Trip]:
    """Each train's trip. One whose times fall down its column runs up the table."""
    trains = named_times(table, role="a train's times")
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
            ignored.append(names.row_numbers[index])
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


def named_times(table: Table, role: str) -> list[NamedTimes]:
    """The columns of times, by the name above them. Departures belong with the arrivals just before them."""
    header = table.header
    above = [row for row in header.sheet.rows[: header.body] if row.number < header.row.number]
    trains: list[NamedTimes] = []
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
            trains.append(NamedTimes(name=name or f"Train {len(trains) + 1}", columns=[(key, column)]))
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


def _block_trips(trains: list[NamedTimes], block: list[_Row], refuel_rows: list[int], table: Table) -> list[Trip]:
    chainage = numeric(table, "position")
    trips = []
    for train in trains:
        visits: list[Visit] = []
        for row in block:
            cells = (moments_in(table, column, row.number, key or row.key) for key, column in train.columns)
            if moments := [moment for cell in cells for moment in cell]:
                visits.append(visit_in(table, row.number, row.station, moments, chainage))
        if not visits:
            continue
        if runs_upwards(visits):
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
            table.note(REFUELS_AT_THE_END)
            trip.visits[-1].keys["refuel"] = True
        trips.append(trip)
    return trips


def moments_in(table: Table, column: Column, row: int, key: str = "") -> list[Moment]:
    """The one or two times in a cell, or none where the train passes. `key` is their kind, unless the cell says."""
    text = plain(column.text(row))
    found = _times_in(text)
    if text and not found and text not in PLACEHOLDERS and not times.is_passing(text):
        raise column.error(row, f"{text!r:.60} is not a time; write 08:15, or | where the train passes")
    return [times.moment_at(table, column, row, own_key or key, time) for own_key, time in found]
