"""A log or a track: a time, any of position, speed and coordinates, and the train's meters. NaN is a blank."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.clock import DAY_S, timeline
from hydrail.scenarios.readers.files import DataFile, some
from hydrail.scenarios.readers.formats import gpx
from hydrail.scenarios.readers.formats.layouts import LOG
from hydrail.scenarios.readers.quantities import POWER
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, plain
from hydrail.scenarios.readers.survey import travel
from hydrail.scenarios.readers.survey.earth import Array, Rows
from hydrail.scenarios.readers.tabular.headers import unit_in
from hydrail.scenarios.readers.tabular.table import Column, Table, read_table
from hydrail.scenarios.spec.fields import Number
from hydrail.scenarios.spec.inputs import InputFile
from hydrail.scenarios.units import KILO, KMH, PERCENT

PAUSE_S = 300.0
"""A logger that is silent for so long has been switched off."""

_LEAST_GAP_S = 3.0  # a shorter pause is no gap, however fast the logger
_FEWEST_ROWS = 20  # of a run whose clock starts afresh; shorter stretches are rows out of order
_RESET_M = 500.0  # a position that jumps back by this much at a standstill, and stays there, counts afresh
_STANDING_MPS = 3.0  # as nearly as noisy positions show it
_POWER = Number("kW", -30_000, 30_000, "check the unit in the header: is it W?")
_OF_THE_DRIVE = re.compile(r"motor|tract|drive|inverter|brak|brems|regen|re[ck]up")
_NOT_OF_THE_DRIVE = re.compile(r"fuel|stack|batter|wire|resistor|cool|heat|radiator|fan")
_FROM_THE_START = re.compile(r"position_m|dist|odo")  # a trace's header, and those that name no chainage

LATITUDE = Number("°", -90, 90, "latitudes are in degrees; check that the columns are not swapped or projected")
LONGITUDE = Number("°", -180, 360, "longitudes are in degrees; check that the column is not a projected one")

_BLANKS = dict.fromkeys(PLACEHOLDERS | {"#n/a"})
_UNIX_S = (1e9, 1e10)  # the years 2001 to 2286; a thousand times as much is in milliseconds
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2100
_LONGEST_LOG_DAYS = 31  # a count that starts among those days and spans more is one of seconds,
_LEAST_STEP_S = 0.01  # and so is one whose steps are not finer than any logger's seconds
_LARGEST = 1e15  # no reading of any kind comes near it, and sums of smaller ones stay finite


@dataclass(frozen=True)
class RunLog:
    """Unbroken motion as it was logged, in SI, without its faults but not smoothed. Arrays go with the times."""

    time_s: Array
    """From 0, strictly rising, and as uneven as the log is."""
    start_s: float
    """That 0, on the file's clock."""
    stretch: str
    """The rows of the file's stretch that this is, or is a part of, in words."""
    position_m: Array
    """Never falling. As logged if a column of positions rises, and else from 0."""
    position_logged: NDArray[np.bool_]
    """True where the row had a sound position of its own, and False where one was interpolated or integrated."""
    drift_m: float
    """The noise that stands for the drift of its coordinates."""
    columns: dict[str, Array]
    """By role, those that the log has. The power is net of regeneration. NaN is a blank, or a fault."""
    notes: tuple[str, ...]

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The first and last time of each stretch in which the motion was not logged."""
        times = self.time_s[self.position_logged | np.isfinite(self.columns.get("speed", np.nan))]
        return [(float(times[index]), float(times[index + 1])) for index in _before_gaps(times, _LEAST_GAP_S)]

    def between(self, first: int, last: int) -> "RunLog":
        """The part from one row to another."""
        rows = slice(first, last + 1)
        return replace(
            self,
            time_s=self.time_s[rows] - self.time_s[first],
            start_s=self.start_s + float(self.time_s[first]),
            position_m=self.position_m[rows],
            position_logged=self.position_logged[rows],
            columns={role: values[rows] for role, values in self.columns.items()},
        )


class LogFile(NamedTuple):
    """A file's stretches, between which the logger paused, counted afresh or named another run."""

    stretches: list[RunLog]
    zero_s: float | None
    """The time of day at the zero of its clock, if it tells."""
    is_chainage: bool
    """Whether the header of its positions could mean the line's own chainage."""
    input: InputFile


class Times(NamedTuple):
    """Each row's time in seconds, from any zero."""

    seconds: Array
    zero_s: float | None
    """The time of day of that zero, if the table tells."""

    def in_order(self, rows: Rows) -> Rows:
        """Those of the rows that have a time of their own, in order of time."""
        timed = rows[np.isfinite(self.seconds[rows])]
        return timed[np.unique(self.seconds[timed], return_index=True)[1]]


def read_log(path: Path, columns: Mapping[str, str] | None = None, encoding: str = "utf-8") -> LogFile:
    """A table or a GPX file. `columns` and `encoding` are the scenario's."""
    file = DataFile(Path(path), key="log", columns=columns or {}, encoding=encoding)
    is_track = gpx.is_gpx(file.path)
    table = gpx.read_gpx(file, LOG)[0] if is_track else read_table(file, LOG)
    times = read_times(table)
    if is_track and np.nanmedian(np.diff(times.seconds)) < 0:
        raise table["time"].error(
            1, "the times run backwards along the track, as if it was reversed; give the original"
        )
    by_role = _columns(table)
    parts = _unbroken_parts(table, times, by_role.get("position"))
    numbers = table.row_numbers
    stretches = []
    left_out = []
    for rows in parts:
        name = f"rows {numbers[rows.min()]} to {numbers[rows.max()]}"
        try:
            stretches.append(_stretch(name, times.seconds[rows], {role: each[rows] for role, each in by_role.items()}))
        except ValueError as error:
            left_out.append(name)
            if len(rows) >= _FEWEST_ROWS or len(left_out) == len(parts):
                raise InputError(f"{table.label}: {name}: {error}") from None
    if left_out:
        table.note(f"left out, since they stand alone and show no motion: {some(left_out)}")
    table.give_account()
    is_chainage = "position" in table and not _FROM_THE_START.search(plain(table["position"].title.name))
    return LogFile(stretches, times.zero_s, is_chainage, file.account())


def _columns(table: Table) -> dict[str, Array]:
    """The columns that hold any numbers, by role, in SI."""
    factors = {"position": 1.0, "speed": KMH, "hydrogen": 1.0, "hydrogen_flow": 1.0}
    found = {role: numbers_in(table[role]) * factor for role, factor in factors.items() if role in table}
    for role in ("power", "regeneration", "auxiliary", "climate"):
        if role in table:
            found[role] = numbers_in(table[role], rule=_POWER) * KILO
    if "position" not in table and ("latitude" in table or "longitude" in table):
        found["latitude"], found["longitude"] = coordinates(table)
    if "soc" in table:
        found["soc"] = numbers_in(table["soc"], "share")
        if np.any(found["soc"] > 1):
            table.note("the state of charge passes 1, and was taken as a percentage")
            found["soc"] *= PERCENT
    found = {role: values for role, values in found.items() if np.isfinite(values).any()}
    if not found.keys() & {"position", "speed", "latitude"}:
        raise InputError(f"{table.label}: nothing says how the train moved; add a position, a speed or coordinates")
    if "power" in found:
        _refuse_second_power(table, is_one_way="regeneration" not in found and not np.any(found["power"] < 0))
    if "regeneration" in found:
        if "power" not in found:
            raise table.unknown_error(table["regeneration"].title, "there is no 'Motor power' to go with it")
        # Either sign may stand for regeneration, and the motor's power may be net of it already.
        returned = np.abs(np.nan_to_num(found.pop("regeneration")))
        power = np.where(np.isnan(found["power"]) & (returned > 0), 0.0, found["power"])
        found["power"] = np.where(power < -returned / 2, power, power - returned)
    return found


def _refuse_second_power(table: Table, *, is_one_way: bool) -> None:
    """Refuse an unknown power that may be part of the motor's: by its name, or as the regeneration that it lacks."""
    for title in table.unknown_titles():
        is_suspect = _OF_THE_DRIVE.search(plain(title.text)) or (
            is_one_way and not _NOT_OF_THE_DRIVE.search(plain(title.text))
        )
        if is_suspect and unit_in(title.text, POWER):
            raise table.unknown_error(title, "it is an unknown power, and may belong to the motor's")


def _unbroken_parts(table: Table, times: Times, positions: Array | None) -> list[Rows]:
    """The rows of each stretch, in order of time."""
    every_row = np.arange(len(table))
    if run := table.get("run"):
        names = np.array([run.text(row) for row in range(len(table))])
        named = np.maximum.accumulate(np.where(names != "", every_row, 0))  # a name may be given only where it changes
        groups = np.split(every_row, np.flatnonzero(names[named][1:] != names[named][:-1]) + 1)
    else:
        timed = every_row[np.isfinite(times.seconds)]
        groups = np.split(timed, np.flatnonzero(np.diff(times.seconds[timed]) < 0) + 1)
        spans = sorted((times.seconds[rows[0]], times.seconds[rows[-1]]) for rows in groups)
        starts_afresh = all(start < (before + end) / 2 for (before, end), (start, _) in pairwise(spans))
        if not starts_afresh or min(map(len, groups)) < _FEWEST_ROWS:
            groups = [every_row]
    if any(np.any(np.diff(times.seconds[rows]) < 0) for rows in groups):
        table.note("the rows are not in order of time, and were sorted")
    groups = [ordered for rows in groups if len(ordered := times.in_order(rows))]
    if missing := len(table) - sum(map(len, groups)):
        table.note(f"rows left out because their time is missing or repeated: {missing:,}")
    parts = []
    for rows in groups:
        cuts = _before_gaps(times.seconds[rows], PAUSE_S)
        if positions is not None:
            cuts += _before_resets(times.seconds[rows], positions[rows])
        parts += np.split(rows, np.array(sorted(set(cuts)), dtype=int) + 1)
    return parts


def _before_gaps(times: Array, least_s: float) -> list[int]:
    durations = np.diff(times)
    usual_s = float(np.median(durations)) if len(durations) else 0.0
    return np.flatnonzero((durations >= least_s) & (durations > travel.GAP_STEPS * usual_s)).tolist()


def _before_resets(times: Array, positions: Array) -> list[int]:
    known = np.flatnonzero(np.isfinite(positions))
    at = positions[known]
    speeds = np.abs(np.diff(at)) / np.diff(times[known])
    way = np.sign(np.sum(np.diff(at)[speeds <= travel.TOP_SPEED_MPS]))
    resets = []
    for step in np.flatnonzero((-way * np.diff(at) > _RESET_M) & (speeds > travel.TOP_SPEED_MPS)):
        before = at[: step + 1][-_FEWEST_ROWS:]
        after = at[step + 1 :][:_FEWEST_ROWS]
        stays = len(before) == len(after) == _FEWEST_ROWS and abs(np.median(after) - np.median(before)) > _RESET_M
        if stays and speeds[[step - 1, step + 1]].min() < _STANDING_MPS:
            resets.append(int(known[step]))
    return resets


def _stretch(name: str, seconds: Array, columns: dict[str, Array]) -> RunLog:
    """The log of some rows. Raises ValueError if they show no motion that a train could have had."""
    if len(seconds) < 2:
        raise ValueError("a log needs two different times or more; add rows")
    notes: list[str] = []
    times = np.round(seconds - seconds[0], 4)
    columns = {role: values for role, values in columns.items() if np.isfinite(values).any()}
    if "speed" in columns:
        columns["speed"] = travel.sound_speeds(columns["speed"], times, notes.append)
    found = travel.travelled(columns, times, notes.append)
    is_measured = bool(columns.keys() & {"position", "latitude"})
    is_sound = np.isin(np.arange(len(times)), found.rows)
    for role in columns.keys() & {"position", "latitude", "longitude"}:
        columns[role] = np.interp(times, times[is_sound], columns[role][is_sound])
    if found.chainage_m is not None:
        columns["position"] = np.interp(times, times[is_sound], found.chainage_m)
    if is_measured and "speed" in columns:
        columns["speed"] = travel.speeds_beside(found, columns["speed"], times, notes.append)
    log = RunLog(
        time_s=times,
        start_s=float(seconds[0]),
        stretch=name,
        position_m=np.interp(times, times[is_sound], found.position_m),
        position_logged=is_sound & is_measured,
        drift_m=found.drift_m,
        columns=columns,
        notes=tuple(notes),
    )
    return log.between(found.rows[0], found.rows[-1])


def numbers_in(column: Column, unit: str = "", rule: Number | None = None) -> Array:
    """A column's numbers in the scenario's unit."""
    numbers = np.array(column.numbers(unit, _BLANKS), dtype=float)
    rule = rule or Number("", -_LARGEST, _LARGEST, "correct the cell")
    for index in np.flatnonzero((numbers < rule.low) | (numbers > rule.high)):
        column.check(int(index), rule.check, float(numbers[index]))
    return numbers


def coordinates(table: Table) -> tuple[Array, Array]:
    """Latitudes and longitudes in degrees."""
    return numbers_in(table["latitude"], "deg", LATITUDE), numbers_in(table["longitude"], "deg", LONGITUDE)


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
    seconds[rows], zero_s = found
    return Times(seconds, zero_s)


def _counts(column: Column, table: Table) -> Times:
    """Times from plain numbers."""
    numbers = numbers_in(column, "s")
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
