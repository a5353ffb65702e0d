"""From fixes that freeze, stray and jump to the distance travelled. Repairs are noted; a ValueError says why not."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from hydrail.scenarios import limits
from hydrail.scenarios.readers.files import Note
from hydrail.scenarios.readers.survey.earth import Array, Rows, flattened, has_fix, step_lengths
from hydrail.scenarios.spec.fields import SPEED_LIMIT
from hydrail.scenarios.units import KILO, KMH

_LONGEST_BACKSLIDE_M = 100.0  # a position that falls by more has not been misread: the train has turned back
_MOST_FAULTY_SHARE = 0.2  # of the steps; with more, the times are to blame and not the fixes
GAP_STEPS = 5  # a pause of this many usual steps is a gap
_AGREEMENT = 0.2  # how far the distances by speed and by position may differ before a unit is to blame
_LEAST_DISTANCE_M = 200.0  # below this, noise can explain such a difference
_AROUND_S = 3.0  # to each side of a row, over which the positions give a speed
_STUCK_MPS = 2.0  # that speed may err by this much where the acceleration changes,
_STUCK_SDS = 5.0  # and by this many times its noise
_FEWEST_STUCK = 3  # equal readings in a row
_MOST_STUCK_SHARE = 0.5  # of the log; if more of it disagrees, a unit is to blame

MEDIAN_TO_SIGMA = 1.4826  # of a normal distribution, from its median absolute value
TOP_SPEED_MPS = SPEED_LIMIT.high * KMH

_ACCELERATION_MPS2 = 1.5  # more than a train has in service, either way
_WINDOW_S = 3.0  # to each side; a jump is over in less
_WINDOW_STEPS = (3, 200)  # the fewest and the most steps to each side
_LEAST_JUMP_M = 3.0  # anything smaller is noise, and is left to smoothing
_NOISE_PERCENTILE = 90
_NOISE_MARGIN = 3.0  # times that percentile is five standard deviations
_LONGEST_STRAY_S = 30.0
_RETURN_SHARE = 0.3  # a stray has come back if this share of its jump, at most, is left
_STRAY_RATIO = 5.0  # without times: how much longer than its neighbours' a stray point's two steps are
_CHORD_SIGMAS = 20.0  # noise adds 1/20² to the length of a chord that is this many times as long as the noise
_LEAST_NOISE_M = 0.05  # fixes with less have been filtered, and what their means show is the line's curves
_DRIFT_S = 4.0  # over a longer time, curves would pass for noise
_MOST_DRIFT_GROWTH = 3.0  # that of a random walk, from those seconds to the dozen that smoothing spans
_MOST_JITTER_M = 20.0  # a longer step back is the train's
_FEWEST_JITTERS = 10  # and so may a few shorter ones be, at the ends of its trips
_CHORD_M = (1.0, 100.0)  # the longest cuts 0.5% off a curve of 300 m radius


class Travel(NamedTuple):
    """The rows that have a sound fix, and the position of each in metres. Positions never fall."""

    rows: Rows
    position_m: Array
    chainage_m: Array | None = None
    """The positions as they were logged, without their jumps."""
    drift_m: float = 0.0
    """See `drift_m`. Only coordinates with times have any."""


def travelled(columns: Mapping[str, Array], times: Array, note: Note) -> Travel:
    """By the positions, which stay as logged if they rise, or else by the coordinates, or else by the speeds."""
    if "position" in columns:
        found = _enough(np.isfinite(columns["position"]))
        points = np.column_stack([columns["position"][found], np.zeros(len(found))])
        rows, points = _without_faults(found, points, times, note)
        direction = direction_of(points[:, 0])
        along = never_falling(direction * points[:, 0]) if direction else distance_along(points)
        return Travel(rows, _checked(along if direction > 0 else along - along[0], times[rows]), points[:, 0])
    if "latitude" in columns and "longitude" in columns:
        return along_coordinates(columns["latitude"], columns["longitude"], times, note)
    found = _enough(np.isfinite(columns.get("speed", np.nan)))
    note("there are no positions, so the speeds were integrated")
    return Travel(found, np.asarray(cumulative_trapezoid(columns["speed"][found], times[found], initial=0)))


def along_coordinates(latitude: Array, longitude: Array, times: Array | None, note: Note) -> Travel:
    """Distances from the first fix."""
    found = _enough(has_fix(latitude, longitude))
    points = flattened(latitude[found], longitude[found])
    if times is None:
        is_sound = ~_strays(points)
        _note_left_out(int(is_sound.sum()), len(latitude), note)
        return Travel(found[is_sound], _checked(distance_along(points[is_sound]), None))
    rows, points = _without_faults(found, points, times, note)
    return Travel(rows, _checked(distance_along(points), times[rows]), drift_m=drift_m(points, times[rows]))


def direction_of(positions: Array) -> int:
    """1 if the positions only rise, -1 if they only fall, and 0 if the train turns back."""
    direction = 1 if positions[-1] >= positions[0] else -1
    backslide_m = np.max(np.maximum.accumulate(direction * positions) - direction * positions)
    return direction if backslide_m <= _LONGEST_BACKSLIDE_M else 0


def sound_speeds(speeds: Array, times: Array, note: Note) -> Array:
    """The speeds without their sign, and with NaN for those that no train could have had."""
    speeds = np.abs(speeds) if np.nanmean(speeds) < 0 or np.nanmin(speeds) < -1 else np.maximum(speeds, 0.0)
    known = np.flatnonzero(np.isfinite(speeds))
    if len(known) < 2 or np.median(speeds[known]) > TOP_SPEED_MPS:
        raise ValueError("the speeds are too few, or too high for a train; check the column and its unit")
    _, is_odd = usual_speeds(speeds[known], np.gradient(times[known]))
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
    is_logged = durations <= GAP_STEPS * np.median(durations)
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
    is_off = (off > _STUCK_MPS + _STUCK_SDS * MEDIAN_TO_SIGMA * np.median(off)) & ~is_beside_gap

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
    return bool(np.mean(speeds > TOP_SPEED_MPS) < _MOST_FAULTY_SHARE)


def _enough(has_position: NDArray[np.bool_]) -> Rows:
    if has_position.sum() < 2:
        raise ValueError("fewer than two points have a position; give at least a start and an end")
    return np.flatnonzero(has_position)


def _note_left_out(kept: int, count: int, note: Note) -> None:
    if kept < count:
        note(f"positions left out because they are missing, stale or far off the line: {count - kept:,} of {count:,}")


def _checked(positions: Array, times: Array | None) -> Array:
    length_m = positions[-1] - positions[0]
    if times is None and not length_m <= limits.LENGTH_M:
        raise ValueError(
            f"the points cover {length_m / KILO:.6g} km, and {limits.LENGTH_M / KILO:g} km are allowed; "
            "check their order and their unit"
        )
    if times is not None and (speed := length_m / np.ptp(times)) > TOP_SPEED_MPS:
        raise ValueError(
            f"the mean speed is {speed / KMH:.6g} km/h; check the order of the rows, and the units of time and position"
        )
    return np.round(positions, 6)


def _without_faults(rows: Rows, points: Array, times: Array, note: Note) -> tuple[Rows, Array]:
    """The rows and their flat points without those stale or astray, and with jumps closed. `times` has every row's."""
    is_sound = ~_stale(points, times[rows])
    is_telling = is_sound.sum() >= 2 * _WINDOW_STEPS[0]
    if is_telling:
        is_sound[is_sound] = ~_astray(points[is_sound], times[rows[is_sound]])
    rows, points = rows[is_sound], points[is_sound]
    _note_left_out(len(rows), len(times), note)
    return rows, _jumps_closed(points, times[rows], note) if is_telling else points


def _strays(points: Array) -> NDArray[np.bool_]:
    """Among points that have no times, the single ones that lie far off the line through their neighbours."""
    if len(points) < 2 * _WINDOW_STEPS[0]:
        return np.zeros(len(points), dtype=bool)
    lengths = step_lengths(points)
    usual = median_filter(lengths, 2 * _WINDOW_STEPS[0] + 1, mode="mirror")[1:]
    across = np.linalg.norm(points[2:] - points[:-2], axis=1)
    is_stray = np.minimum(lengths[:-1], lengths[1:]) > _STRAY_RATIO * np.maximum(np.maximum(usual, across), 1.0)
    return np.asarray(np.r_[False, is_stray, False])


def distance_along(points: Array) -> Array:
    """The distance travelled to each point. It is measured along chords long enough for noise not to add to it."""
    noise_m = max(_sideways_noise_m(points), _jitter_m(points))
    chord_m = float(np.clip(_CHORD_SIGMAS * noise_m, *_CHORD_M))
    corners = [0]
    flat = points.tolist()
    for index, point in enumerate(flat):
        if math.dist(point, flat[corners[-1]]) >= chord_m:
            corners.append(index)
    if len(corners) == 1:
        return np.zeros(len(points))
    lengths = step_lengths(points[corners])
    directions = np.diff(points[corners], axis=0) / lengths[:, None]
    chord = np.minimum(np.searchsorted(corners, np.arange(len(points)), side="right") - 1, len(lengths) - 1)
    beyond_corner = np.sum((points - points[corners][chord]) * directions[chord], axis=1)
    along = never_falling(np.r_[0.0, np.cumsum(lengths)][chord] + beyond_corner)
    return np.asarray(along - along[0])


def drift_m(points: Array, times: Array) -> float:
    """The white noise that would mislead as much as the receiver's drift does.

    Neighbouring fixes share most of a drift, and means over a few seconds show more of it. Along the track it looks
    like driving, so it is measured across the track.
    """
    of_fixes = _sideways_noise_m(points)
    if of_fixes < _LEAST_NOISE_M:
        return 0.0
    count = max(round(_DRIFT_S / float(np.median(np.diff(times)))), 1)
    means = points[: len(points) // count * count].reshape(-1, count, 2).mean(axis=1)
    of_means = _sideways_noise_m(means) * math.sqrt(count)  # for white noise, the same as of the fixes
    return of_means * float(np.clip(of_means / of_fixes, 1.0, _MOST_DRIFT_GROWTH))


def never_falling(positions: Array) -> Array:
    """The nearest positions that never fall. Unlike a running maximum, this does not turn noise into distance."""
    return np.asarray(isotonic_regression(positions).x, dtype=float)


def usual_speeds(speeds: Array, durations: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The running median of speeds, and which of them differ from it by more than a train or noise can."""
    typical_s = float(np.median(durations))
    half = int(np.clip(math.ceil(_WINDOW_S / typical_s), *_WINDOW_STEPS))
    usual = np.asarray(median_filter(speeds, 2 * half + 1, mode="mirror"), dtype=float)
    excess = np.abs(speeds - usual)
    by_train = _ACCELERATION_MPS2 * np.maximum(half * typical_s, durations) / 2
    by_noise = _NOISE_MARGIN * np.percentile(excess, _NOISE_PERCENTILE, method="lower")
    is_odd = (excess > by_train + by_noise) & (excess * durations > _LEAST_JUMP_M)
    return usual, is_odd | (speeds > TOP_SPEED_MPS)


def _stale(points: Array, times: Array) -> NDArray[np.bool_]:
    """Repeats of a fix that end more abruptly than a train starts, and after which it is under way or was before."""
    lengths = step_lengths(points)
    is_abrupt = lengths > _LEAST_JUMP_M + _ACCELERATION_MPS2 * np.diff(times) ** 2 / 2
    is_stale = np.zeros(len(points), dtype=bool)
    for first, last in np.flatnonzero(np.diff(np.r_[False, lengths == 0, False])).reshape(-1, 2).tolist():
        if last + 1 >= len(lengths) or not is_abrupt[last]:
            continue
        # A jump out of a real standstill is followed by none, or by the jump back.
        goes_on = is_abrupt[last + 1] and math.dist(points[last], points[last + 2]) > lengths[last]
        is_stale[first + 1 : last + 1] = goes_on or (first > 0 and is_abrupt[first - 1])
    return is_stale


def _astray(points: Array, times: Array) -> NDArray[np.bool_]:
    """The points between a jump and a later one that undoes it."""
    durations = np.diff(times)
    lengths = step_lengths(points)
    usual, is_jump = usual_speeds(lengths / durations, durations)
    jumps = np.flatnonzero(is_jump)
    is_astray = np.zeros(len(points), dtype=bool)
    for number, away in enumerate(jumps):
        if is_astray[away]:
            continue
        jumped_m = abs(lengths[away] - usual[away] * durations[away])
        for back in jumps[number + 1 : number + 1 + _WINDOW_STEPS[0] ** 2]:
            if times[back] - times[away + 1] > _LONGEST_STRAY_S:
                break
            expected_m = float(usual[away : back + 1] @ durations[away : back + 1])
            if abs(math.dist(points[away], points[back + 1]) - expected_m) < _RETURN_SHARE * jumped_m:
                is_astray[away + 1 : back + 1] = True
                break
    return is_astray


def _jumps_closed(points: Array, times: Array, note: Note) -> Array:
    """The points with each jump replaced by a step at the speed, and in the direction, of the steps round it."""
    durations = np.diff(times)
    steps = np.diff(points, axis=0)
    lengths = step_lengths(points)
    usual, is_jump = usual_speeds(lengths / durations, durations)
    sound = np.flatnonzero(~is_jump & (lengths > 0))
    if not is_jump.any() or not len(sound):
        return points
    before = sound[np.maximum(np.searchsorted(sound, np.flatnonzero(is_jump)) - 1, 0)]
    bridged_m = (usual * durations)[is_jump]
    steps[is_jump] = steps[before] * (bridged_m / lengths[before])[:, None]
    note(
        f"jumps in position that no train could make: {np.sum(is_jump & ~np.r_[False, is_jump[:-1]]):,}. The speed "
        f"round each was held through it, which changes the distance by {np.sum(bridged_m - lengths[is_jump]):+.0f} m"
    )
    return np.vstack([points[0], points[0] + np.cumsum(steps, axis=0)])


def _jitter_m(points: Array) -> float:
    """The usual length of the steps that turn back, as noise does at rest. Points put on a map have no other noise."""
    steps = np.diff(points, axis=0)
    lengths = step_lengths(points)
    turns_back = np.sum(steps[1:] * steps[:-1], axis=1) < 0
    shorter = np.minimum(lengths[1:], lengths[:-1])[turns_back]
    jitters = shorter[shorter < _MOST_JITTER_M]
    return float(np.median(jitters)) if len(jitters) >= _FEWEST_JITTERS else 0.0


def _sideways_noise_m(points: Array) -> float:
    """The noise of the points, from how their offsets from their neighbours' chord change. A steady curve adds none."""
    chords = points[2:] - points[:-2]
    middles = points[1:-1] - points[:-2]
    lengths = np.linalg.norm(chords, axis=1)
    moving = lengths > 0
    offsets = (chords[:, 0] * middles[:, 1] - chords[:, 1] * middles[:, 0])[moving] / lengths[moving]
    if len(offsets) < 2 * _WINDOW_STEPS[0]:
        return 0.0
    # A change of offset weighs four points by ½, 1½, 1½ and ½, so it has five times the variance of one.
    return MEDIAN_TO_SIGMA * float(np.median(np.abs(np.diff(offsets)))) / math.sqrt(5)
