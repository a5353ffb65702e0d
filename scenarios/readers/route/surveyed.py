"""A route from a track or a log: where its points lie, and gradients that a railway could have from their heights."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_smoothing_spline
from scipy.ndimage import median_filter

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import Note, some
from hydrail.scenarios.readers.formats import gpx, log
from hydrail.scenarios.readers.route.placement import Placement
from hydrail.scenarios.readers.survey import travel
from hydrail.scenarios.readers.survey.earth import Array, Polyline
from hydrail.scenarios.readers.survey.travel import MEDIAN_TO_SIGMA
from hydrail.scenarios.readers.tabular.table import Column, Table
from hydrail.scenarios.spec.fields import Number
from hydrail.scenarios.spec.route import GRADIENT
from hydrail.scenarios.units import KILO, KMH, PERMILLE

_HEIGHT = Number("m", -10_000, 10_000, "check the unit of the heights")
_NO_DATA = (-9999.0, -32768.0)  # what maps of the terrain give where they have no height
_FAR_APART_M = 1000.0  # straight lines this long cut off a railway's curves
_LEAST_COVER = 0.9  # of the line, by its heights, without a note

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


def place_points(table: Table, *, by_coordinates: bool) -> Placement:
    """The rows at the distance travelled, as a log of the same file has it."""
    times = _usable_times(table) if by_coordinates else log.read_times(table)
    rows = np.arange(len(table)) if times is None else times.in_order(np.arange(len(table)))
    seconds = None if times is None else times.seconds[rows]
    column = table["latitude" if by_coordinates else "position" if "position" in table else "limit"]
    try:
        if seconds is None or by_coordinates:
            latitude, longitude = (degrees[rows] for degrees in log.coordinates(table))
            found = travel.along_coordinates(latitude, longitude, seconds, table.note)
        else:
            role = "position" if "position" in table else "speed"
            numbers = log.numbers_in(column)[rows]
            numbers = numbers if role == "position" else travel.sound_speeds(numbers * KMH, seconds, table.note)
            found = travel.travelled({role: numbers}, seconds, table.note)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{table.label}: {error}") from None
    along = found.position_m - found.position_m[0]
    starts = np.round(np.interp(np.arange(len(rows)), found.rows, along), 6).tolist()
    line = None
    if by_coordinates:
        line = Polyline(latitude=latitude[found.rows], longitude=longitude[found.rows], along_m=along)
        if (longest := np.diff(along).max()) > _FAR_APART_M:
            table.note(f"distances are along straight lines of up to {longest / KILO:.1f} km, so they may be short")
    at_points = Placement.at_points(rows.tolist(), starts, column, float(found.position_m[0]))
    return replace(at_points, is_surveyed=True, line=line)


def _usable_times(table: Table) -> log.Times | None:
    """A track's times, if every point has one and a train could have kept them. They show which fixes are faulty.

    A table's rows may be in any order, but a GPX track's order is its direction, whatever its times.
    """
    if not (column := table.get("time")) or not all(column.cells):
        return None
    latitude, longitude = log.coordinates(table)
    with suppress(InputError):  # a route needs no times
        times = log.read_times(table)
        rows = times.in_order(np.arange(len(table)))
        keeps_order = not gpx.is_gpx(table.file.path) or np.all(np.diff(rows) > 0)
        if keeps_order and travel.times_fit(latitude[rows], longitude[rows], times.seconds[rows]):
            return times
    column.was_read = False
    return None


def smoothed_gradients(table: Table, column: Column, placement: Placement, unit: str) -> list[tuple[float, float]]:
    """Rows of position and gradient from measured heights, with a note of how much they were smoothed."""
    heights = log.numbers_in(column, unit)[placement.rows]
    known = np.flatnonzero(np.isfinite(heights) & ~np.isin(heights, _NO_DATA))
    for index in known[np.abs(heights[known]) > _HEIGHT.high]:
        column.check(placement.rows[index], _HEIGHT.check, float(heights[index]))
    if not len(known):
        return []
    positions = np.array(placement.starts)[known]
    if (is_dropout := dropouts(positions, heights[known])).any():
        first_m, last_m = positions[is_dropout][[0, -1]]
        table.note(
            f"{is_dropout.sum():,} heights of exactly 0, between {first_m:.0f} and {last_m:.0f} m, are far from those "
            "beside them, and were left out as a receiver's dropouts"
        )
        known = known[~is_dropout]
        positions = positions[~is_dropout]
    try:
        gradients = _gradients(positions, heights[known], table.note)
    except ValueError as error:
        raise InputError(f"{table.label}: column {column.title.text!r:.60}: {error}") from None
    if not gradients:
        return []
    if np.ptp(positions) < _LEAST_COVER * placement.ends[-1]:
        table.note(f"there are heights only from {positions[0]:.0f} to {positions[-1]:.0f} m; the rest is level")
    return [(0.0, 0.0), *gradients, (float(positions[-1]), 0.0)]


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


def _gradients(positions: Array, heights: Array, note: Note) -> list[tuple[float, float]]:
    """Rows of position and ‰ through heights at positions that never fall. Raises ValueError if they are too steep."""
    # The median in each step of the line, so that a long stand counts only once.
    firsts = np.flatnonzero(np.diff(np.round((positions - positions[0]) / _STEP_M))) + 1
    knots = np.array([np.median(each) for each in np.split(positions, firsts)])
    levels = np.array([np.median(each) for each in np.split(heights, firsts)])
    if len(knots) < 2:
        note("the heights cover too little of the line to give a gradient: it is level")
        return []
    is_gap = np.diff(positions) > max(_SPARSE_M, _GAP_SPACINGS * float(np.median(np.diff(knots))))
    gaps = list(zip(positions[:-1][is_gap].tolist(), positions[1:][is_gap].tolist(), strict=True))
    raw_steepest = _steepest(knots, levels)
    is_sparse = np.median(np.diff(knots)) >= _SPARSE_M and raw_steepest <= _STEEPEST_USUAL
    if len(knots) < _FEWEST_POINTS or is_sparse:
        edges = np.r_[positions[0], knots[1:-1], positions[-1]]
        slopes = np.diff(levels) / np.diff(knots)
        note("the heights are too far apart to smooth, so the gradient is steady from each to the next")
    else:
        edges = np.linspace(positions[0], positions[-1], max(round((positions[-1] - positions[0]) / _STEP_M), 1) + 1)
        smoothed, width_m = _smoothed(knots, levels, edges)
        for gap in gaps:  # a spline would carry the slopes at a gap's ends far into it
            inside = slice(*np.searchsorted(edges, gap))
            smoothed[inside] = np.interp(edges[inside], gap, np.interp(gap, edges, smoothed))
        slopes = np.diff(smoothed) / np.diff(edges)
        moved = heights - np.interp(positions, edges, smoothed)
        note(
            f"the heights were smoothed over about {2 * width_m:.0f} m, which moved them by "
            f"{math.sqrt(np.mean(moved**2)):.1f} m (rms) and {np.abs(moved).max():.1f} m at most; the steepest "
            f"gradient went from {raw_steepest / PERMILLE:.0f}‰ to {np.abs(slopes).max() / PERMILLE:.1f}‰"
        )
    if (steepest := np.abs(slopes).max() / PERMILLE) > GRADIENT.high:
        raise ValueError(f"the heights give a gradient of {steepest:.0f}‰, even smoothed; check their unit")
    if stretches := some(f"from {start_m:.0f} to {end_m:.0f} m" for start_m, end_m in gaps):
        note(f"there are no heights {stretches}, so the gradient there is taken to be steady")
    return list(zip(np.round(edges[:-1], 3).tolist(), np.round(slopes / PERMILLE, 3).tolist(), strict=True))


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

    # Smoothing must not move an end by more than noise explains, or the line would no longer climb as far as it did.
    near, wide = (spline(share * width_m, None, knots[[0, -1]]) for share in (_WIDTH_AT_ENDS, 1.0))
    noise_at_ends_m = math.sqrt(noise_density / (_WIDTH_AT_ENDS * width_m))
    levels[[0, -1]] = np.where(np.abs(near - wide) > noise_at_ends_m, near, wide)
    weights = np.r_[_PINNED_WEIGHT, np.ones(len(knots) - 2), _PINNED_WEIGHT]
    while True:
        smoothed = spline(width_m, weights, edges)
        if _steepest(edges, smoothed) <= steepest_allowed or width_m >= _WIDEST_M:
            return smoothed, width_m
        width_m *= _WIDENING
