"""Gradients that a railway could have, from heights that a receiver or a map of the terrain gives."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_smoothing_spline
from scipy.ndimage import median_filter

from hydrail.scenarios.readers.survey.earth import Array
from hydrail.scenarios.readers.survey.fixes import MEDIAN_TO_SIGMA
from hydrail.scenarios.spec.route import GRADIENT
from hydrail.scenarios.units import PERMILLE

_STEP_M = 100.0  # about a train's length: it feels nothing shorter
_SPARSE_M = 500.0  # heights this far apart show the line's shape, and not noise
_FEWEST_POINTS = 5  # that a spline can be fitted to
_GRADIENT_NOISE = 1.0 * PERMILLE  # what may be left of the noise, as a standard deviation
_STEEPEST_USUAL = 40.0 * PERMILLE  # few adhesion railways are steeper
_SLOPE_KERNEL = 0.088  # the integral of the squared slope of a smoothing spline's kernel, at unit width
_WIDEST_M = 3000.0
_WIDENING = 1.3
_WIDTH_AT_ENDS = 1 / 3  # of the kernel's: a height needs less smoothing than a gradient does
_PINNED_WEIGHT = 1e6  # of a height that a spline must pass through, where the others have 1
_CLEAN_M = 0.1  # heights with less noise than this are surveyed ones, and their steep stretches are real
_SPIKE_SIGMAS = 5.0
_LEAST_DROP_M = 10.0  # a receiver's noise may make a smaller step to 0 on a line by the sea
_GAP_SPACINGS = 5.0  # heights this many times their usual distance apart have some missing between them


class Profile(NamedTuple):
    """Rows of position and gradient in ‰, a note of how the heights were changed, and where they are missing."""

    gradients: list[tuple[float, float]]
    note: str
    gaps: list[tuple[float, float]]
    """The ends of each long stretch without heights, over which the gradient is steady."""


def dropouts(positions: Array, heights: Array) -> NDArray[np.bool_]:
    """Which heights are a receiver's "unknown": runs of exactly 0 that no railway could reach from either side."""
    is_dropout = np.zeros(len(heights), dtype=bool)
    bounds = np.flatnonzero(np.diff(np.r_[False, heights == 0, False])).reshape(-1, 2)
    for start, end in bounds.tolist():
        sides = []  # the distance to the next point, and the heights from that point outwards
        if start > 0:
            sides.append((positions[start] - positions[start - 1], heights[start - 1 :: -1][:_FEWEST_POINTS]))
        if end < len(heights):
            sides.append((positions[end] - positions[end - 1], heights[end:][:_FEWEST_POINTS]))
        cliffs = [(_LEAST_DROP_M + GRADIENT.high * PERMILLE * distance_m, beyond) for distance_m, beyond in sides]
        is_cut_off = all(abs(beyond[0]) > least_m for least_m, beyond in cliffs)
        # A single wild height on a line at sea level is no high ground.
        is_dropout[start:end] = is_cut_off and any(abs(np.median(beyond)) > least_m for least_m, beyond in cliffs)
    return is_dropout


def smooth_profile(positions: Array, heights: Array) -> Profile:
    """The profile through heights at positions that never fall. Raises ValueError if none is gentle enough."""
    knots, levels = _binned(positions, heights)
    if len(knots) < 2:
        return Profile(
            gradients=[], note="the heights cover too little of the line to give a gradient: it is level", gaps=[]
        )
    gaps = _gaps(positions, knots)
    raw_steepest = _steepest(knots, levels)
    is_sparse = np.median(np.diff(knots)) >= _SPARSE_M and raw_steepest <= _STEEPEST_USUAL
    if len(knots) < _FEWEST_POINTS or is_sparse:
        edges = np.r_[positions[0], knots[1:-1], positions[-1]]
        slopes = np.diff(levels) / np.diff(knots)
        note = "the heights are too far apart to smooth, so the gradient is steady from each to the next"
    else:
        edges = np.linspace(positions[0], positions[-1], max(round((positions[-1] - positions[0]) / _STEP_M), 1) + 1)
        smoothed, width_m = _smoothed(knots, levels, edges)
        for gap in gaps:  # a spline would carry the slopes at a gap's ends far into it
            inside = slice(*np.searchsorted(edges, gap))
            smoothed[inside] = np.interp(edges[inside], gap, np.interp(gap, edges, smoothed))
        slopes = np.diff(smoothed) / np.diff(edges)
        moved = heights - np.interp(positions, edges, smoothed)
        note = (
            f"the heights were smoothed over about {2 * width_m:.0f} m, which moved them by "
            f"{math.sqrt(np.mean(moved**2)):.1f} m (rms) and {np.abs(moved).max():.1f} m at most; the steepest "
            f"gradient went from {raw_steepest / PERMILLE:.0f}‰ to {np.abs(slopes).max() / PERMILLE:.1f}‰"
        )
    if (steepest := np.abs(slopes).max() / PERMILLE) > GRADIENT.high:
        raise ValueError(f"the heights give a gradient of {steepest:.0f}‰, even smoothed; check their unit")
    gradients = zip(np.round(edges[:-1], 3).tolist(), np.round(slopes / PERMILLE, 3).tolist(), strict=True)
    return Profile(gradients=list(gradients), note=note, gaps=gaps)


def _gaps(positions: Array, knots: Array) -> list[tuple[float, float]]:
    usual_m = float(np.median(np.diff(knots)))
    before = np.flatnonzero(np.diff(positions) > max(_SPARSE_M, _GAP_SPACINGS * usual_m))
    return list(zip(positions[before].tolist(), positions[before + 1].tolist(), strict=True))


def _binned(positions: Array, heights: Array) -> tuple[Array, Array]:
    """The median position and height in each step of the line, so that a long stand counts only once."""
    bins = np.round((positions - positions[0]) / _STEP_M)
    firsts = np.flatnonzero(np.diff(bins)) + 1
    knots = np.array([np.median(each) for each in np.split(positions, firsts)])
    levels = np.array([np.median(each) for each in np.split(heights, firsts)])
    return knots, levels


def _steepest(positions: Array, heights: Array) -> float:
    return float(np.abs(np.diff(heights) / np.diff(positions)).max())


def _noise_m(knots: Array, levels: Array, lag: int) -> float:
    """The standard deviation of the heights, from how far each lies off the line between those `lag` away."""
    if len(knots) <= 2 * lag:
        return 0.0
    before = slice(None, -2 * lag)
    middle = slice(lag, -lag)
    after = slice(2 * lag, None)
    share = (knots[middle] - knots[before]) / (knots[after] - knots[before])
    off = levels[middle] - (1 - share) * levels[before] - share * levels[after]
    return MEDIAN_TO_SIGMA * float(np.median(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)))


def _smoothed(knots: Array, levels: Array, edges: Array) -> tuple[Array, float]:
    """A smoothing spline's heights at the edges, and its kernel's width: the least that leaves usual gradients."""
    spacing_m = float(np.mean(np.diff(knots)))
    noise_m = _noise_m(knots, levels, 1)
    # A receiver's error drifts, so neighbours share some of it. Points further apart show more of it.
    noise_density = max(lag * spacing_m * _noise_m(knots, levels, lag) ** 2 for lag in (1, 2))
    width_m = float(np.clip((_SLOPE_KERNEL * noise_density / _GRADIENT_NOISE**2) ** (1 / 3), _STEP_M / 2, _WIDEST_M))
    steepest_allowed = _STEEPEST_USUAL if noise_m > _CLEAN_M else GRADIENT.high * PERMILLE
    usual = median_filter(levels, _FEWEST_POINTS, mode="nearest")
    is_spike = np.abs(levels - usual) > _SPIKE_SIGMAS * noise_m + _STEEPEST_USUAL * spacing_m
    levels = np.where(is_spike, usual, levels)

    def spline(width_m: float, weights: Array | None, at: Array) -> Array:
        # In units of the spacing, the weight on curvature is the fourth power of the kernel's width.
        fitted = make_smoothing_spline(knots / spacing_m, levels, weights, lam=(width_m / spacing_m) ** 4)
        return np.asarray(fitted(at / spacing_m), dtype=float)

    # The ends stay where the heights near them put them, so that the line climbs as far as it did.
    levels[[0, -1]] = spline(_WIDTH_AT_ENDS * width_m, None, knots[[0, -1]])
    weights = np.r_[_PINNED_WEIGHT, np.ones(len(knots) - 2), _PINNED_WEIGHT]
    while True:
        smoothed = spline(width_m, weights, edges)
        if _steepest(edges, smoothed) <= steepest_allowed or width_m >= _WIDEST_M:
            return smoothed, width_m
        width_m *= _WIDENING
