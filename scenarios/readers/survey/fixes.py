"""From a receiver's fixes, which freeze, stray and jump, to the distance that a train has travelled."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from hydrail.scenarios.readers.survey.earth import Array, step_lengths
from hydrail.scenarios.spec.fields import SPEED_LIMIT
from hydrail.scenarios.units import KMH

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


@dataclass(frozen=True)
class Fixes:
    """Flat points in metres, and the rows that they came from."""

    rows: NDArray[np.intp]
    points: Array
    jumps: int = 0
    """How many jumps were taken out."""
    jumped_m: float = 0.0
    """The distance that they would have added."""

    def only(self, keep: NDArray[np.bool_]) -> "Fixes":
        """The fixes that a mask keeps."""
        return replace(self, rows=self.rows[keep], points=self.points[keep])


def without_faults(fixes: Fixes, times: Array) -> Fixes:
    """The fixes without those that are stale or astray, and with jumps closed. `times` rises, and has every row's."""
    fixes = fixes.only(~_stale(fixes.points, times[fixes.rows]))
    if len(fixes.rows) < 2 * _WINDOW_STEPS[0]:
        return fixes
    fixes = fixes.only(~_astray(fixes.points, times[fixes.rows]))
    return _jumps_closed(fixes, times[fixes.rows])


def without_strays(fixes: Fixes) -> Fixes:
    """Fixes that have no times, without single points that lie far off the line through their neighbours."""
    if len(fixes.rows) < 2 * _WINDOW_STEPS[0]:
        return fixes
    lengths = step_lengths(fixes.points)
    usual = median_filter(lengths, 2 * _WINDOW_STEPS[0] + 1, mode="mirror")[1:]
    across = np.linalg.norm(fixes.points[2:] - fixes.points[:-2], axis=1)
    is_stray = np.minimum(lengths[:-1], lengths[1:]) > _STRAY_RATIO * np.maximum(np.maximum(usual, across), 1.0)
    return fixes.only(~np.r_[False, is_stray, False])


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


def _jumps_closed(fixes: Fixes, times: Array) -> Fixes:
    """The fixes with each jump replaced by a step at the speed, and in the direction, of the steps round it."""
    durations = np.diff(times)
    steps = np.diff(fixes.points, axis=0)
    lengths = step_lengths(fixes.points)
    usual, is_jump = usual_speeds(lengths / durations, durations)
    sound = np.flatnonzero(~is_jump & (lengths > 0))
    if not is_jump.any() or not len(sound):
        return fixes
    before = sound[np.maximum(np.searchsorted(sound, np.flatnonzero(is_jump)) - 1, 0)]
    bridged_m = (usual * durations)[is_jump]
    steps[is_jump] = steps[before] * (bridged_m / lengths[before])[:, None]
    return Fixes(
        rows=fixes.rows,
        points=np.vstack([fixes.points[0], fixes.points[0] + np.cumsum(steps, axis=0)]),
        jumps=int(np.sum(is_jump & ~np.r_[False, is_jump[:-1]])),
        jumped_m=float(np.sum(lengths[is_jump] - bridged_m)),
    )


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
