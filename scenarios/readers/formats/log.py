"""A logged run: a time, and any of position, speed, latitude and longitude, and motor power."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.datafile import DataFile, some
from hydrail.scenarios.readers.formats import gpx, samples
from hydrail.scenarios.readers.formats.layouts import LOG
from hydrail.scenarios.readers.survey import fixes
from hydrail.scenarios.readers.survey.earth import Array
from hydrail.scenarios.readers.survey.travel import Travel
from hydrail.scenarios.readers.tabular.table import Table, read_table
from hydrail.scenarios.spec.fields import Number
from hydrail.scenarios.spec.inputs import InputFile
from hydrail.scenarios.units import KILO, KMH

_GAP_STEPS = 5  # a pause of this many usual steps is a gap,
_LEAST_GAP_S = 3.0  # if it is also this long
_AGREEMENT = 0.2  # how far the distances by speed and by position may differ before a unit is to blame
_LEAST_DISTANCE_M = 200.0  # below this, noise can explain such a difference
_AROUND_S = 3.0  # to each side of a row, over which the positions give a speed
_STUCK_MPS = 2.0  # that speed may err by this much where the acceleration changes,
_STUCK_SDS = 5.0  # and by this many times its noise
_FEWEST_STUCK = 3  # equal readings in a row
_MOST_STUCK_SHARE = 0.5  # of the log; if more of it disagrees, a unit is to blame
_POWER = Number("kW", -30_000, 30_000, "check the unit in the header: is it W?")


@dataclass(frozen=True)
class RunLog:
    """A run as it was logged, in SI, without its faults but not smoothed. The arrays have a value for each time."""

    time_s: Array
    """From 0, strictly rising, and as uneven as the log is."""
    position_m: Array
    """Never falling. As logged if there is a column of positions, and else from 0."""
    chainage_m: Array | None
    """A column of positions as it was logged, if that only rises or only falls."""
    drift_m: float
    """The noise that stands for the drift of its coordinates."""
    measured_position: bool
    """False if the positions are the integral of the speeds."""
    position_logged: NDArray[np.bool_]
    """True where the row had a sound position of its own, and False where one was interpolated or integrated."""
    speed_mps: Array | None
    speed_logged: NDArray[np.bool_]
    """The same for the speeds."""
    motor_w: Array | None
    """Drawn by the motors; negative when they regenerate, and NaN where the log is blank."""
    height_m: Array | None
    extra: dict[str, Array]
    """Those of soc, hydrogen_kg and auxiliary_w that the log has."""
    start_clock: str | None
    """The time of day of the first row, if the log tells."""
    gaps: list[tuple[float, float]]
    """The first and last time of each stretch in which the motion was not logged."""
    input: InputFile


def read_log(path: Path, columns: Mapping[str, str] | None = None) -> RunLog:
    """The run in a table or a GPX file. `columns` is the scenario's."""
    file = DataFile(Path(path), key="log", columns=columns or {})
    table = gpx.read_gpx(file, LOG).points if gpx.is_gpx(file.path) else read_table(file, LOG)
    clock = samples.read_clock(table)
    times = clock.time_s
    speeds = _speeds(table, clock)
    travel = _travel(table, clock)
    positions = travel.position_m if travel else None
    chainage = travel.chainage_m if travel else None
    is_measured = positions is not None
    if positions is None:
        if speeds is None:
            raise InputError(f"{table.label}: nothing says how the train moved; add a position, a speed or coordinates")
        table.note("there are no positions, so the speeds were integrated")
        positions = np.asarray(cumulative_trapezoid(_filled(speeds, times), times, initial=0), dtype=float)
        positions[np.isnan(speeds)] = np.nan
    elif speeds is not None:
        speeds = _without_stuck(speeds, positions, times, table)
        _check_agreement(table, _filled(speeds, times), _filled(positions, times), times)

    # A row is kept if it shows the motion, or has a power from a time between two rows that do.
    power = _optional(table, "power", clock, KILO, rule=_POWER)
    shows_motion = np.isfinite(positions) if speeds is None else np.isfinite(positions) | np.isfinite(speeds)
    kept = shows_motion if power is None else shows_motion | np.isfinite(power)
    first, last = times[np.isfinite(positions)][[0, -1]]
    kept = kept & (first <= times) & (times <= last)
    heights = _optional(table, "height", clock, unit="m")
    extra = {
        "soc": _soc(table, clock),
        "hydrogen_kg": _optional(table, "hydrogen", clock),
        "auxiliary_w": _optional(table, "auxiliary", clock, KILO),
    }
    gaps = _gaps(times[shows_motion & kept] - first, table)
    table.give_account()
    return RunLog(
        time_s=times[kept] - first,
        position_m=_filled(positions, times)[kept],
        chainage_m=None if chainage is None else _filled(chainage, times)[kept],
        drift_m=travel.drift_m if travel else 0.0,
        measured_position=is_measured,
        speed_mps=None if speeds is None else _filled(speeds, times)[kept],
        position_logged=np.isfinite(positions[kept]) & is_measured,
        speed_logged=np.zeros(kept.sum(), dtype=bool) if speeds is None else np.isfinite(speeds[kept]),
        motor_w=None if power is None else power[kept],
        height_m=None if heights is None else _filled(heights, times)[kept],
        extra={name: each[kept] for name, each in extra.items() if each is not None},
        start_clock=clock.time_of_day(first),
        gaps=gaps,
        input=file.account(),
    )


def _optional(
    table: Table, role: str, clock: samples.Clock, factor: float = 1.0, unit: str = "", rule: Number | None = None
) -> Array | None:
    """A column's values in order of time, or None if it has none."""
    if not (column := table.get(role)):
        return None
    numbers = samples.values(column, unit, rule)[clock.rows] * factor
    return numbers if np.isfinite(numbers).any() else None


def _soc(table: Table, clock: samples.Clock) -> Array | None:
    shares = _optional(table, "soc", clock, unit="share")
    if shares is not None and np.nanmax(shares) > 1:
        table.note("the state of charge passes 1, and was taken as a percentage")
        return shares / 100
    return shares


def _speeds(table: Table, clock: samples.Clock) -> Array | None:
    """The speeds without their sign, and with NaN for those that no train could have had."""
    speeds = _optional(table, "speed", clock, KMH)
    if speeds is None:
        return None
    speeds = np.abs(speeds) if np.nanmean(speeds) < 0 or np.nanmin(speeds) < -1 else np.maximum(speeds, 0.0)
    known = np.flatnonzero(np.isfinite(speeds))
    if len(known) < 2 or np.median(speeds[known]) > fixes.TOP_SPEED_MPS:
        raise table["speed"].error(0, "the speeds are too few, or too high for a train; check the column and its unit")
    _, is_odd = fixes.usual_speeds(speeds[known], np.gradient(clock.time_s[known]))
    if is_odd.any() and not is_odd.all():
        table.note(f"speeds left out because no train could reach them from their neighbours: {is_odd.sum():,}")
        speeds[known[is_odd]] = np.nan
    return speeds


def _travel(table: Table, clock: samples.Clock) -> Travel | None:
    """The motion in order of time, with NaN where a row has no sound position."""
    if "position" not in table and "latitude" not in table and "longitude" not in table:
        return None
    travel = samples.read_travel(table, clock, by_coordinates="position" not in table)

    def in_order(numbers: Array) -> Array:
        by_row = np.full(len(table), np.nan)
        by_row[travel.rows] = numbers
        return by_row[clock.rows]

    chainage = None if travel.chainage_m is None else in_order(travel.chainage_m)
    return travel._replace(rows=clock.rows, position_m=in_order(travel.position_m), chainage_m=chainage)


def _without_stuck(speeds: Array, positions: Array, times: Array, table: Table) -> Array:
    """The speeds with NaN where the sensor repeats one reading, such as 0, and the positions show another speed."""
    both = np.flatnonzero(np.isfinite(speeds + positions))
    if len(both) < 2:
        return speeds
    at = times[both]
    before, after = (np.interp(at + side * _AROUND_S, at, positions[both]) for side in (-1, 1))
    off = np.abs(speeds[both] - (after - before) / (2 * _AROUND_S))
    is_beside_gap = np.diff(at, prepend=-np.inf) + np.diff(at, append=np.inf) > 2 * _AROUND_S
    is_off = (off > _STUCK_MPS + _STUCK_SDS * fixes.MEDIAN_TO_SIGMA * np.median(off)) & ~is_beside_gap

    # A run of equal readings goes as a whole, if most of it is off.
    run = np.r_[0, np.cumsum(np.diff(speeds[both]) != 0)]
    lengths = np.bincount(run)
    is_stuck = ((lengths >= _FEWEST_STUCK) & (np.bincount(run, is_off) > lengths / 2))[run]
    if not is_stuck.any() or is_stuck.mean() > _MOST_STUCK_SHARE:
        return speeds
    table.note(f"speeds left out because they stay the same while the positions show another: {is_stuck.sum():,}")
    sound = speeds.copy()
    sound[both[is_stuck]] = np.nan
    return sound


def _filled(numbers: Array, times: Array) -> Array:
    known = np.isfinite(numbers)
    return np.asarray(np.interp(times, times[known], numbers[known]))


def _check_agreement(table: Table, speeds: Array, positions: Array, times: Array) -> None:
    """Refuse speeds that add up to another distance than the positions show. Gaps are left out of both."""
    durations = np.diff(times)
    is_logged = durations <= _GAP_STEPS * np.median(durations)
    by_speed = float(np.sum(((speeds[1:] + speeds[:-1]) / 2 * durations)[is_logged]))
    by_position = float(np.sum(np.diff(positions)[is_logged]))
    larger = max(by_speed, by_position)
    if larger > _LEAST_DISTANCE_M and abs(by_speed - by_position) > _AGREEMENT * larger:
        raise InputError(
            f"{table.label}: column {table['speed'].title.text!r:.60}: the speeds add up to {by_speed:.0f} m, but the "
            f"positions cover {by_position:.0f} m; check the units of speed, position and time"
        )


def _gaps(times: Array, table: Table) -> list[tuple[float, float]]:
    durations = np.diff(times)
    starts = np.flatnonzero(durations > max(_GAP_STEPS * np.median(durations), _LEAST_GAP_S))
    gaps = [(float(times[index]), float(times[index + 1])) for index in starts]
    if gaps:
        table.note(f"the log has gaps: {some(f'{end - start:.0f} s at {start:.0f} s' for start, end in gaps)}")
    return gaps
