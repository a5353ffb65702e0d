"""How far along each row of a track or a log is, with a note of every repair. A ValueError says why none can be."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid

from hydrail.scenarios import limits
from hydrail.scenarios.readers.datafile import Note
from hydrail.scenarios.readers.survey import fixes
from hydrail.scenarios.readers.survey.earth import Array, flattened, has_fix, step_lengths
from hydrail.scenarios.units import KILO, KMH

_LONGEST_BACKSLIDE_M = 100.0  # a position that falls by more has not been misread: the train has turned back
_MOST_FAULTY_SHARE = 0.2  # of the steps; with more, the times are to blame and not the fixes
_GAP_STEPS = 5  # a pause of this many usual steps is a gap
_AGREEMENT = 0.2  # how far the distances by speed and by position may differ before a unit is to blame
_LEAST_DISTANCE_M = 200.0  # below this, noise can explain such a difference
_AROUND_S = 3.0  # to each side of a row, over which the positions give a speed
_STUCK_MPS = 2.0  # that speed may err by this much where the acceleration changes,
_STUCK_SDS = 5.0  # and by this many times its noise
_FEWEST_STUCK = 3  # equal readings in a row
_MOST_STUCK_SHARE = 0.5  # of the log; if more of it disagrees, a unit is to blame


class Travel(NamedTuple):
    """The rows that have a sound fix, and the position of each in metres. Positions never fall."""

    rows: NDArray[np.intp]
    position_m: Array
    chainage_m: Array | None = None
    """The positions as they were logged, without their jumps."""
    drift_m: float = 0.0
    """See `fixes.drift_m`. Only coordinates with times have any."""


def along_coordinates(latitude: Array, longitude: Array, times: Array | None, note: Note) -> Travel:
    """Distances from the first fix."""
    found = _enough(np.flatnonzero(has_fix(latitude, longitude)))
    raw = fixes.Fixes(rows=found, points=flattened(latitude[found], longitude[found]))
    sound = fixes.without_strays(raw) if times is None else fixes.without_faults(raw, times)
    _note_repairs(sound, len(latitude), note)
    travel = _checked(sound, fixes.distance_along(sound.points), times)
    return travel if times is None else travel._replace(drift_m=fixes.drift_m(sound.points, times[sound.rows]))


def along_positions(positions: Array, times: Array, note: Note) -> Travel:
    """The positions as logged if they rise, and else the distance travelled."""
    found = _enough(np.flatnonzero(np.isfinite(positions)))
    raw = fixes.Fixes(rows=found, points=np.column_stack([positions[found], np.zeros(len(found))]))
    sound = fixes.without_faults(raw, times)
    _note_repairs(sound, len(positions), note)
    logged = sound.points[:, 0]
    direction = direction_of(logged)
    along = fixes.never_falling(direction * logged) if direction else fixes.distance_along(sound.points)
    return _checked(sound, along if direction > 0 else along - along[0], times)._replace(chainage_m=logged)


def along_speeds(speeds: Array, times: Array, note: Note) -> Travel:
    """The distance that the speeds add up to."""
    found = _enough(np.flatnonzero(np.isfinite(speeds)))
    note("there are no positions, so the speeds were integrated")
    return Travel(found, np.asarray(cumulative_trapezoid(speeds[found], times[found], initial=0), dtype=float))


def direction_of(positions: Array) -> int:
    """1 if the positions only rise, -1 if they only fall, and 0 if the train turns back."""
    direction = 1 if positions[-1] >= positions[0] else -1
    backslide_m = np.max(np.maximum.accumulate(direction * positions) - direction * positions)
    return direction if backslide_m <= _LONGEST_BACKSLIDE_M else 0


def sound_speeds(speeds: Array, times: Array, note: Note) -> Array:
    """The speeds without their sign, and with NaN for those that no train could have had."""
    speeds = np.abs(speeds) if np.nanmean(speeds) < 0 or np.nanmin(speeds) < -1 else np.maximum(speeds, 0.0)
    known = np.flatnonzero(np.isfinite(speeds))
    if len(known) < 2 or np.median(speeds[known]) > fixes.TOP_SPEED_MPS:
        raise ValueError("the speeds are too few, or too high for a train; check the column and its unit")
    _, is_odd = fixes.usual_speeds(speeds[known], np.gradient(times[known]))
    if is_odd.any() and not is_odd.all():
        note(f"speeds left out because no train could reach them from their neighbours: {is_odd.sum():,}")
        speeds[known[is_odd]] = np.nan
    return speeds


def speeds_beside(travel: Travel, speeds: Array, times: Array, note: Note) -> Array:
    """The speeds with NaN where the sensor is stuck. The others must add up to the distance that the positions show."""
    has_speed = np.isfinite(speeds[travel.rows])
    both = travel.rows[has_speed]
    if len(both) > 1 and (is_stuck := _stuck(speeds[both], travel.position_m[has_speed], times[both])).any():
        note(f"speeds left out because they stay the same while the positions show another: {is_stuck.sum():,}")
        speeds = np.where(np.isin(np.arange(len(speeds)), both[is_stuck]), np.nan, speeds)
    known = np.isfinite(speeds)
    filled = np.interp(times, times[known], speeds[known])
    durations = np.diff(times)
    is_logged = durations <= _GAP_STEPS * np.median(durations)
    by_speed = float(np.sum(((filled[1:] + filled[:-1]) / 2 * durations)[is_logged]))
    by_position = float(np.sum(np.diff(np.interp(times, times[travel.rows], travel.position_m))[is_logged]))
    larger = max(by_speed, by_position)
    if larger > _LEAST_DISTANCE_M and abs(by_speed - by_position) > _AGREEMENT * larger:
        raise ValueError(
            f"the speeds add up to {by_speed:.0f} m, but the positions cover {by_position:.0f} m; "
            "check the units of speed, position and time"
        )
    return speeds


def _stuck(speeds: Array, positions: Array, times: Array) -> NDArray[np.bool_]:
    """Where the sensor repeats one reading, such as 0, and the positions show another speed."""
    before, after = (np.interp(times + side * _AROUND_S, times, positions) for side in (-1, 1))
    off = np.abs(speeds - (after - before) / (2 * _AROUND_S))
    is_beside_gap = np.diff(times, prepend=-np.inf) + np.diff(times, append=np.inf) > 2 * _AROUND_S
    is_off = (off > _STUCK_MPS + _STUCK_SDS * fixes.MEDIAN_TO_SIGMA * np.median(off)) & ~is_beside_gap

    # A run of equal readings goes as a whole, if most of it is off.
    run = np.r_[0, np.cumsum(np.diff(speeds) != 0)]
    lengths = np.bincount(run)
    is_stuck = ((lengths >= _FEWEST_STUCK) & (np.bincount(run, is_off) > lengths / 2))[run]
    return np.asarray(is_stuck & (is_stuck.mean() <= _MOST_STUCK_SHARE))


def times_fit(latitude: Array, longitude: Array, times: Array) -> bool:
    """Whether a train could have passed the points at these times. A planned track's times are often made up."""
    known = np.isfinite(latitude + longitude)
    durations = np.diff(times[known])
    if len(durations) < 2 or not np.all(durations > 0):
        return False
    speeds = step_lengths(flattened(latitude[known], longitude[known])) / durations
    return bool(np.mean(speeds > fixes.TOP_SPEED_MPS) < _MOST_FAULTY_SHARE)


def _enough(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    if len(rows) < 2:
        raise ValueError("fewer than two points have a position; give at least a start and an end")
    return rows


def _note_repairs(sound: fixes.Fixes, count: int, note: Note) -> None:
    if missing := count - len(sound.rows):
        note(f"positions left out because they are missing, stale or far off the line: {missing:,} of {count:,}")
    if sound.jumps:
        note(
            f"jumps in position that no train could make: {sound.jumps:,}. The speed round each was held through it, "
            f"which changes the distance by {-sound.jumped_m:+.0f} m"
        )


def _checked(sound: fixes.Fixes, positions: Array, times: Array | None) -> Travel:
    length_m = positions[-1] - positions[0]
    if times is None and not length_m <= limits.LENGTH_M:
        raise ValueError(
            f"the points cover {length_m / KILO:.6g} km, and {limits.LENGTH_M / KILO:g} km are allowed; "
            "check their order and their unit"
        )
    if times is not None and (speed := length_m / np.ptp(times[sound.rows])) > fixes.TOP_SPEED_MPS:
        raise ValueError(
            f"the mean speed is {speed / KMH:.6g} km/h; check the order of the rows, and the units of time and position"
        )
    return Travel(rows=sound.rows, position_m=np.round(positions, 6))
