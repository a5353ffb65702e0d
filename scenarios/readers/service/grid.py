"""A timetable as it is printed: a row for each station, and a column, or two, for each train."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.service import times
from hydrail.scenarios.readers.service.times import ARRIVE, DEPART, Moment
from hydrail.scenarios.readers.service.trips import Trip, Visit
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, plain, squash
from hydrail.scenarios.readers.stamps import DAY_S, looks_like_time
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.headers import Title
from hydrail.scenarios.readers.tabular.table import Table

_ARRIVES = "arrival|arrives?|arr|an|a"
_DEPARTS = "departure|departs?|dep|ab|d"
_MARK = re.compile(rf"(?:(?P<arrives>{_ARRIVES})|{_DEPARTS})\.?")
_MARKED_NAME = re.compile(rf"(?P<name>.*?)(?:^|[ ,_(]+)(?P<mark>(?i:{_ARRIVES}|{_DEPARTS})(?<![AD])\.?)\)?")
_TWO_TIMES = re.compile(r"(\d\d?:[\d:]+) ?[-/ ] ?(\d\d?:[\d:]+)")
_MARKED_TIME = re.compile(r"(?:(?P<before>[ad]) ?)?(?P<time>\d\d?:[\d:]+) ?(?P<after>[ad])?")


class _Train(NamedTuple):
    """The name in a train's header, and its columns with the kind of time that each holds ("" for either)."""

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
    trains = _trains(table)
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


def _trains(table: Table) -> list[_Train]:
    """The trains. A column of departures belongs to the train whose arrivals stand just before it."""
    header = table.header
    above = [row for row in header.sheet.rows[: header.body] if row.number < header.row.number]
    trains: list[_Train] = []
    for title in train_titles(table):
        name = title.text
        key = title.role
        if key:
            name = str(above[-1].cell(title.place)) if above else ""
        elif match := _MARKED_NAME.fullmatch(title.text[:200]):
            name = match["name"]
            key = _key(match["mark"])
        column = table.column(title._replace(role="a train's times"), table.layout.headings[ARRIVE].quantity)
        if trains and key == DEPART and trains[-1].columns[-1][0] == ARRIVE and name in ("", trains[-1].name):
            trains[-1].columns.append((key, column))
        else:
            trains.append(_Train(name=name or f"Train {len(trains) + 1}", columns=[(key, column)]))
    return trains


def _mark_column(table: Table) -> Column | None:
    """The column that says "arr" or "dep" beside a station."""
    for title in table.header.titles:
        words = table.words(title)
        if title.role in ("", "activity") and words and 2 * sum(bool(_key(word)) for word in words) > len(words):
            return table.column(title._replace(role="arrival or departure"))
    return None


def _row(index: int, names: Column, marks: Column | None, block: list[_Row]) -> _Row:
    station = names.text(index)
    key = _key(marks.text(index)) if marks else ""
    if match := _MARKED_NAME.fullmatch(station[:200]):
        station = match["name"]
        key = _key(match["mark"])
    if not station and not block:
        raise names.error(index, "the stop's name is missing; fill it in, or delete the row")
    return _Row(number=index, station=station or block[-1].station, key=key)


def _starts_a_block(table: Table, text: str, cells: list[str]) -> bool:
    """Whether a row is a header again, with the names of other trains, as for the other direction."""
    is_corner = not text or any(table.layout.headings[role].match(text[:200]) for role in ("name", "trip"))
    return is_corner and any(squash(cell) and not times.is_passing(cell) and not _key(cell) for cell in cells)


def _block_trips(trains: list[_Train], block: list[_Row], refuel_rows: list[int], table: Table) -> list[Trip]:
    trips = []
    for train in trains:
        visits = [visit for row in block if (visit := _visit(train, row))]
        if not visits:
            continue
        if _runs_upwards(visits):
            visits.reverse()
            for visit in visits:  # the rows' marks may be those of the other direction
                visit.moments = [moment._replace(key="") for moment in visit.moments]
        trip = Trip(train.name)
        for visit in visits:
            trip.add(visit)
        for visit in trip.visits:
            if (
                len(visit.moments) == 2
                and _wait_s(*visit.moments) > DAY_S / 2
                and visit.moments[0].row != visit.moments[1].row
            ):
                visit.moments.reverse()  # the arrival stands above the departure, whichever way the train runs
        if any(times.says_refuel(column, row, table) for row in refuel_rows for _, column in train.columns):
            table.note("a train with a mark in the refuelling row refuels where that trip ends")
            trip.visits[-1].refuels = True
        trips.append(trip)
    return trips


def _visit(train: _Train, row: _Row) -> Visit | None:
    """The train's call in a row, or None if it does not stop there."""
    moments = []
    for column_key, column in train.columns:
        text = plain(column.text(row.number))
        found = _times_in(text)
        if text and not found and text not in PLACEHOLDERS and not times.is_passing(text):
            raise column.error(row.number, f"{text!r:.60} is not a time; write 08:15, or | where the train passes")
        moments += [Moment(key or column_key or row.key, column, row.number, time) for key, time in found]
    return Visit(name=row.station, rows=[row.number], moments=moments) if moments else None


def _wait_s(moment: Moment, after: Moment) -> float:
    return (times.seconds_of(after) - times.seconds_of(moment)) % DAY_S


def _runs_upwards(visits: list[Visit]) -> bool:
    """Whether most steps down the column, from one station to another, go back in time."""
    steps = [(visit, below) for visit, below in pairwise(visits) if visit.name != below.name]
    waits = [_wait_s(visit.moments[0], below.moments[0]) for visit, below in steps]
    return sum(wait > DAY_S / 2 for wait in waits) > sum(0 < wait <= DAY_S / 2 for wait in waits)
