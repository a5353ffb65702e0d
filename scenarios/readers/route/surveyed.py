"""The placement and the gradients of a track or a log, whose positions and heights were measured."""

from contextlib import suppress

import numpy as np

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.formats import gpx, samples
from hydrail.scenarios.readers.route.placement import Placement
from hydrail.scenarios.readers.survey import travel
from hydrail.scenarios.readers.survey.earth import Polyline
from hydrail.scenarios.readers.survey.heights import dropouts, smooth_profile
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.fields import Number
from hydrail.scenarios.units import KILO, KMH

_HEIGHT = Number("m", -10_000, 10_000, "check the unit of the heights")
_NO_DATA = (-9999.0, -32768.0)  # what maps of the terrain give where they have no height
_FAR_APART_M = 1000.0  # straight lines this long cut off a railway's curves
_LEAST_COVER = 0.9  # of the line, by its heights, without a note


def place_points(table: Table, *, by_coordinates: bool) -> Placement:
    """The rows at the distance travelled, as a log of the same file has it."""
    times = _usable_times(table) if by_coordinates else samples.read_times(table)
    rows = np.arange(len(table)) if times is None else times.in_order(np.arange(len(table)))
    seconds = None if times is None else times.seconds[rows]
    column = table["latitude" if by_coordinates else "position" if "position" in table else "limit"]
    try:
        if seconds is None or by_coordinates:
            latitude, longitude = (degrees[rows] for degrees in samples.coordinates(table))
            found = travel.along_coordinates(latitude, longitude, seconds, table.note)
        elif "position" in table:
            found = travel.along_positions(samples.values(column)[rows], seconds, table.note)
        else:
            speeds = travel.sound_speeds(samples.values(column)[rows] * KMH, seconds, table.note)
            found = travel.along_speeds(speeds, seconds, table.note)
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
    return Placement(
        rows=rows.tolist(),
        starts=starts,
        ends=[*starts[1:], starts[-1]],
        column=column,
        origin_m=float(found.position_m[0]),
        is_surveyed=True,
        line=line,
    )


def _usable_times(table: Table) -> samples.Times | None:
    """A track's times, if every point has one and a train could have kept them. They show which fixes are faulty.

    A table's rows may be in any order, but a GPX track's order is its direction, whatever its times.
    """
    if not (column := table.get("time")) or not all(column.cells):
        return None
    latitude, longitude = samples.coordinates(table)
    with suppress(InputError):  # a route needs no times
        times = samples.read_times(table)
        rows = times.in_order(np.arange(len(table)))
        keeps_order = not gpx.is_gpx(table.file.path) or np.all(np.diff(rows) > 0)
        if keeps_order and travel.times_fit(latitude[rows], longitude[rows], times.seconds[rows]):
            return times
    column.was_read = False
    return None


def smoothed_gradients(table: Table, column: Column, placement: Placement, unit: str) -> list[tuple[float, float]]:
    """Rows of position and gradient from measured heights, with a note of how much they were smoothed."""
    heights = samples.values(column, unit)[placement.rows]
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
        profile = smooth_profile(positions, heights[known])
    except ValueError as error:
        raise InputError(f"{table.label}: column {column.title.text!r:.60}: {error}") from None
    table.note(profile.note)
    if not profile.gradients:
        return []
    if profile.gaps:
        stretches = some(f"from {start_m:.0f} to {end_m:.0f} m" for start_m, end_m in profile.gaps)
        table.note(f"there are no heights {stretches}, so the gradient there is taken to be steady")
    if np.ptp(positions) < _LEAST_COVER * placement.ends[-1]:
        table.note(f"there are heights only from {positions[0]:.0f} to {positions[-1]:.0f} m; the rest is level")
    return [(0.0, 0.0), *profile.gradients, (float(positions[-1]), 0.0)]
