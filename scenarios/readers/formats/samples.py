"""A log's or a track's columns as arrays, in which NaN is a blank."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, plain
from hydrail.scenarios.readers.stamps import DAY_S, parse_stamp
from hydrail.scenarios.readers.survey import travel
from hydrail.scenarios.readers.survey.earth import Array
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.clock import HOUR_S, clock_text
from hydrail.scenarios.spec.fields import Number

LATITUDE = Number("°", -90, 90, "latitudes are in degrees; check that the columns are not swapped or projected")
LONGITUDE = Number("°", -180, 360, "longitudes are in degrees; check that the column is not a projected one")

_BLANKS = dict.fromkeys(PLACEHOLDERS | {"#n/a"})
_UNIX_S = (1e9, 1e10)  # the years 2001 to 2286; a thousand times as much is in milliseconds
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2100
_LARGEST = 1e15  # no reading of any kind comes near it, and sums of smaller ones stay finite


class Clock(NamedTuple):
    """The rows that have a time of their own, in order of time, and each one's seconds from the first."""

    rows: NDArray[np.intp]
    time_s: Array
    start_s: float | None
    """The first one's seconds after a midnight, if the table tells."""

    def time_of_day(self, time_s: float) -> str | None:
        """What a clock showed at one of these times."""
        return None if self.start_s is None else clock_text(round(self.start_s + time_s) % DAY_S)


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


def read_clock(table: Table) -> Clock:
    """The table's times. Rows are put in order, and those without a time of their own are left out."""
    column = table["time"]
    seconds, day_s = _stamps(column) if any(":" in word for word in column.words) else _counts(column, table)
    timed = np.flatnonzero(np.isfinite(seconds))
    if np.any(np.diff(seconds[timed]) < 0):
        table.note("the rows are not in order of time, and were sorted")
    times, firsts = np.unique(seconds[timed], return_index=True)
    if len(times) < 2:
        raise column.error(0, "a log needs two different times or more; add rows")
    if len(times) < len(table):
        table.note(f"rows left out because their time is missing or repeated: {len(table) - len(times):,}")
    if not times[-1] - times[0] <= limits.DURATION_S:
        problem = f"the log spans more than {limits.DURATION_S:,} s; check this time and its unit, or split the log"
        raise column.error(int(timed[firsts[-1]]), problem)
    start_s = None if day_s is None else float(times[0] + day_s)
    return Clock(rows=timed[firsts], time_s=np.round(times - times[0], 4), start_s=start_s)


def _stamps(column: Column) -> tuple[Array, float | None]:
    """Seconds from clock times, and what to add to one to get the time of day."""
    seconds = np.full(len(column.cells), np.nan)
    first = None
    for index, word in enumerate(column.words):
        if not word or word in _BLANKS:
            continue
        try:
            stamp = parse_stamp(plain(column.text(index)), minutes_first=column.title.unit == "mm:ss")
        except ValueError as error:
            raise column.error(index, error) from None
        if not stamp:
            raise column.error(index, f"{word!r:.60} is not a time; write 10:45:25.4 or 2025-03-01T10:45:25.4")
        first = first or stamp
        if stamp.has_date != first.has_date:
            raise column.error(index, "only some of the times have a date; write them all alike")
        seconds[index] = stamp.seconds - stamp.zone_s
    if not first:
        return seconds, None
    timed = np.isfinite(seconds)
    is_minutes = first.has_seconds and all(word.count(":") < 2 for word in column.words)
    if not first.has_date:
        period = HOUR_S if is_minutes else DAY_S
        seconds[timed] -= period * np.r_[0, np.cumsum(_wraps(np.diff(seconds[timed]), period))]
    is_elapsed = is_minutes or (np.nanmin(seconds) == 0 and not first.day)
    origin = np.floor(np.nanmin(seconds))  # a calendar's seconds are so many that their fractions are rounded
    return np.round(seconds - origin, 4), None if is_elapsed else origin + first.zone_s


def _wraps(steps: Array, period: float) -> Array:
    """-1 where a clock has run past its end and begun again, and 1 where rows in falling order cross that place."""
    return np.where(np.abs(steps) > 0.75 * period, np.sign(steps), 0.0)


def _counts(column: Column, table: Table) -> tuple[Array, float | None]:
    """Seconds from plain numbers, and 0 if they count from a midnight."""
    numbers = values(column, "s")
    first = next((each for each in numbers if np.isfinite(each)), 0.0)
    if not column.title.unit:
        if _UNIX_S[0] <= first / 1000 < _UNIX_S[1]:
            table.note("the times were taken as milliseconds of Unix time")
            numbers = numbers / 1000
            first /= 1000
        elif _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and np.nanmax(numbers) - first < 1:
            table.note("the times were taken as a spreadsheet's days")
            return np.round(numbers * DAY_S, 3), 0.0
        elif first < _UNIX_S[0]:
            table.note(f"{column.title.text!r:.60} has no unit, and was taken as seconds")
    return np.round(numbers, 4), 0.0 if _UNIX_S[0] <= first < _UNIX_S[1] else None


def read_travel(table: Table, clock: Clock | None, *, by_coordinates: bool) -> travel.Travel:
    """Where the train is in each of the table's rows that has a sound position."""
    rows = clock.rows if clock else np.arange(len(table))
    try:
        if by_coordinates:
            latitude, longitude = coordinates(table)
            times = clock.time_s if clock else None
            found = travel.along_coordinates(latitude[rows], longitude[rows], times, table.note)
        else:
            assert clock is not None
            found = travel.along_positions(values(table["position"])[rows], clock.time_s, table.note)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{table.label}: {error}") from None
    return found._replace(rows=rows[found.rows])
