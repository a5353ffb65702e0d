"""Points of a trip's shape that are no part of the line."""

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.readers.datafile import Note
from hydrail.scenarios.readers.survey.earth import Polyline, east_north

_LONGEST_RUN = 3  # stray points in a row; more may be a curve
_SPIKE_RATIO = 5.0  # how much longer the steps out and back are than the gap that they span; no curve is so sharp
_LEAST_GAP_M = 1_000.0  # so steps under 5 km are never a spike: a switchback or a coarse horseshoe may have those
_BESIDE_M = 200.0  # a stop that is this near to a line is on it


def without_spikes(shape: Polyline, places: list[tuple[float, float]], note: Note) -> Polyline:
    """The shape without the points to which it jumps and comes straight back, unless that is the way to a stop."""
    spikes = _spikes(shape)
    if not len(spikes):
        return shape
    bare = _without(shape, spikes)
    starts_m, ends_m = shape.along_m[spikes].T
    is_stray = np.ones(len(spikes), dtype=bool)
    for place in places:
        if bare.passes(*place)[0].off_m > shape.passes(*place)[0].off_m + _BESIDE_M:
            for foot in shape.passes(*place):
                is_stray &= (foot.along_m < starts_m + _BESIDE_M) | (foot.along_m > ends_m - _BESIDE_M)
    if not is_stray.any():
        return shape
    sound = _without(shape, spikes[is_stray])
    first = spikes[is_stray].min() + 1
    note(
        f"points in shapes.txt that lie far off the line were left out: {len(shape.along_m) - len(sound.along_m):,}, "
        f"the first at {shape.latitude[first]:.8g}° {shape.longitude[first]:.8g}°"
    )
    return sound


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


def _without(shape: Polyline, spikes: NDArray[np.intp]) -> Polyline:
    is_kept = np.ones(len(shape.along_m), dtype=bool)
    for before, after in spikes:
        is_kept[before + 1 : after] = False
    return Polyline.through(shape.latitude[is_kept], shape.longitude[is_kept])
