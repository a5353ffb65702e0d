"""Points of a trip's shape that are no part of the line."""

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.readers.datafile import Note
from hydrail.scenarios.readers.placing import SAME_PLACE_M
from hydrail.scenarios.readers.survey.earth import Polyline, east_north

_LONGEST_RUN = 3  # stray points in a row; more may be a curve
_SPIKE_RATIO = 5.0  # how much longer the steps out and back are than the gap that they span; no curve is so sharp
_LEAST_GAP_M = 1_000.0  # so steps under 5 km are never a spike: a switchback or a coarse horseshoe may have those


def sound_points(shape: Polyline, places: list[tuple[float, float]], note: Note) -> NDArray[np.bool_]:
    """All but the points to which the shape jumps and comes straight back, unless that is the way to a stop."""
    spikes = _spikes(shape)
    is_kept = _outside(shape, spikes)
    if is_kept.all():
        return is_kept
    bare = Polyline.through(shape.latitude[is_kept], shape.longitude[is_kept])
    starts_m, ends_m = shape.along_m[spikes].T
    is_stray = np.ones(len(spikes), dtype=bool)
    for place in places:
        if bare.passes(*place)[0].off_m > shape.passes(*place)[0].off_m + SAME_PLACE_M:
            for foot in shape.passes(*place):
                is_stray &= (foot.along_m < starts_m + SAME_PLACE_M) | (foot.along_m > ends_m - SAME_PLACE_M)
    is_kept = _outside(shape, spikes[is_stray])
    if not is_kept.all():
        first = np.argmin(is_kept)
        note(
            f"points in shapes.txt that lie far off the line were left out: {np.sum(~is_kept):,}, "
            f"the first at {shape.latitude[first]:.8g}° {shape.longitude[first]:.8g}°"
        )
    return is_kept


def _spikes(shape: Polyline) -> NDArray[np.intp]:
    """A row for each spike: the numbers of the points before it and after it."""
    steps_m = np.diff(shape.along_m)
    found = []
    for count in range(1, _LONGEST_RUN + 1):
        before = np.arange(len(steps_m) - count)
        after = before + count + 1
        gaps = east_north(
            shape.latitude[after], shape.longitude[after], shape.latitude[before], shape.longitude[before]
        )
        gaps_m = np.maximum(np.linalg.norm(gaps, axis=1), _LEAST_GAP_M)
        is_spike = np.minimum(steps_m[before], steps_m[after - 1]) > _SPIKE_RATIO * gaps_m
        found.append(np.column_stack([before, after])[is_spike])
    return np.vstack(found)


def _outside(shape: Polyline, spikes: NDArray[np.intp]) -> NDArray[np.bool_]:
    is_kept = np.ones(len(shape.along_m), dtype=bool)
    for before, after in spikes:
        is_kept[before + 1 : after] = False
    return is_kept
