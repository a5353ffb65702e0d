"""A log's or a track's columns as arrays, in which NaN is a blank."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.readers.clock import DAY_S, timeline
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, plain
from hydrail.scenarios.readers.survey.earth import Array
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.fields import Number

Rows = NDArray[np.intp]

LATITUDE = Number("°", -90, 90, "latitudes are in degrees; check that the columns are not swapped or projected")
LONGITUDE = Number("°", -180, 360, "longitudes are in degrees; check that the column is not a projected one")

_BLANKS = dict.fromkeys(PLACEHOLDERS | {"#n/a"})
_UNIX_S = (1e9, 1e10)  # the years 2001 to 2286; a thousand times as much is in milliseconds
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2100
_LONGEST_LOG_DAYS = 31  # a count that starts among those days and spans more is one of seconds,
_LEAST_STEP_S = 0.01  # and so is one whose steps are not finer than any logger's seconds
_LARGEST = 1e15  # no reading of any kind comes near it, and sums of smaller ones stay finite


class Times(NamedTuple):
    """Each row's time in seconds, from any zero."""

    seconds: Array
    zero_s: float | None
    """The time of day of that zero, if the table tells."""

    def in_order(self, rows: Rows) -> Rows:
        """Those of the rows that have a time of their own, in order of time."""
        timed = rows[np.isfinite(self.seconds[rows])]
        return timed[np.unique(self.seconds[timed], return_index=True)[1]]


def values(column: Column, unit: str = "", rule: Number | None = None) -> Array:
    """A column's numbers in the scenario's unit."""
    numbers = np.array(column.numbers(unit, _BLANKS), dtype=float)
    rule = rule or Number("", -_LARGEST, _LARGEST, "correct the cell")
    for index in np.flatnonzero((numbers < rule.low) | (numbers > rule.high)):
        column.check(int(index), rule.check, float(numbers[index]))
    return numbers


def coordinates(table: Table) -> tuple[Array, Array]:
    """Latitudes and longitudes in degrees."""
    return values(table["latitude"], "deg", LATITUDE), values(table["longitude"], "deg", LONGITUDE)


def read_times(table: Table) -> Times:
    """The table's times, with their dates if those have a column of their own."""
    column = table["time"]
    rows = [row for row, word in enumerate(column.words) if word and word not in _BLANKS]
    if len(rows) < 2:
        raise column.error(0, "a log needs two different times or more; add rows")
    texts = [plain(column.text(row)) for row in rows]
    if (dates := table.get("date")) and not any(mark in texts[0][:10] for mark in "-/ ") and ":" in texts[0]:
        date = ""
        for number, row in enumerate(rows):
            date = plain(dates.text(row)).removesuffix(" 00:00:00") or date  # it may be given only where it changes
            texts[number] = f"{date} {texts[number]}".lstrip()
    found = timeline(texts, column.title.unit, lambda number, problem: column.error(rows[number], problem), table.note)
    if found is None:
        return _counts(column, table)
    seconds = np.full(len(table), np.nan)
    seconds[rows] = found.seconds
    return Times(seconds, found.start_s)


def _counts(column: Column, table: Table) -> Times:
    """Times from plain numbers."""
    numbers = values(column, "s")
    known = numbers[np.isfinite(numbers)]
    if not column.title.unit:
        is_finely_spaced = np.median(np.abs(np.diff(known))) < _LEAST_STEP_S and np.ptp(known) < _LONGEST_LOG_DAYS
        if _UNIX_S[0] <= known[0] / 1000 < _UNIX_S[1]:
            table.note("the times were taken as milliseconds of Unix time")
            return Times(numbers / 1000, 0.0)
        if _SPREADSHEET_DAYS[0] < known[0] < _SPREADSHEET_DAYS[1] and is_finely_spaced:
            table.note("the times were taken as a spreadsheet's days")
            return Times(np.round(numbers * DAY_S, 3), 0.0)
        if known[0] < _UNIX_S[0]:
            table.note(f"{column.title.text!r:.60} has no unit, and was taken as seconds")
    return Times(np.round(numbers, 4), 0.0 if _UNIX_S[0] <= known[0] < _UNIX_S[1] else None)
