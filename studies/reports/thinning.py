"""Showing less, so that a long journey stays light and its labels stay apart."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.journey.curves import Array

_SEEDED_SHARE = 8  # one point in so many is placed evenly, so that no stretch is long to begin with
_GROWTH = 4  # a round adds at most one point for every so many that are kept
_MOST_ROUNDS = 30
_UNSEEN = 1e-5  # of a line's range: under a pixel, even when zoomed in on a hundredth of it


def simplified(values: Array, axes: Sequence[Array], most: int, needed: NDArray[np.intp]) -> NDArray[np.intp]:
    """The indices of about `most` points at most, through which straight lines follow the values along every axis.

    This is Douglas and Peucker's method with a budget: each round adds the points that the lines miss by most. Both
    ends, the two extremes and the `needed` points are kept.
    """
    if len(values) <= most:
        return np.arange(len(values))
    gaps = np.flatnonzero(np.diff(np.isfinite(values)))
    values = np.nan_to_num(values)
    needed = np.r_[needed, gaps, gaps + 1]
    seeds = evenly(len(values), max(most // _SEEDED_SHARE, 2))
    kept = np.unique(np.r_[seeds, values.argmin(), values.argmax(), needed[evenly(len(needed), most // 2)]])
    for _ in range(_MOST_ROUNDS):
        room = min(most - len(kept), len(kept) // _GROWTH + 1)
        if room <= 0:
            break
        stretch = np.r_[np.repeat(np.arange(len(kept) - 1), np.diff(kept)), len(kept) - 2]
        miss = np.max([_missed(values, axis, kept, stretch) for axis in axes], axis=0)
        worst_of_stretch = np.maximum.reduceat(miss, kept[:-1])[stretch]
        worst = np.flatnonzero((miss == worst_of_stretch) & (miss > _UNSEEN * np.ptp(values)))
        if not len(worst):
            break
        worst = worst[np.unique(stretch[worst], return_index=True)[1]]
        kept = np.union1d(kept, worst[np.argsort(-miss[worst], kind="stable")[:room]])
    return kept


def _missed(values: Array, axis: Array, kept: NDArray[np.intp], stretch: NDArray[np.intp]) -> Array:
    """How far each value is from the line over its stretch. A stretch with no length on this axis misses nothing."""
    length = np.diff(axis[kept])
    slope = np.divide(np.diff(values[kept]), length, out=np.zeros(len(length)), where=length > 0)
    line = values[kept][stretch] + slope[stretch] * (axis - axis[kept][stretch])
    miss: Array = abs(values - line) * (length > 0)[stretch]
    miss[kept] = 0.0
    return miss


def unrepeated(values: Array) -> NDArray[np.intp]:
    """The indices of two values or more, but for the inside of each flat stretch."""
    changes = values[1:] != values[:-1]
    return np.flatnonzero(np.r_[True, changes[1:] | changes[:-1], True])


def outline(values: Array, most: int) -> NDArray[np.intp]:
    """The indices of about `most` values at most, which keep both ends and the extremes of every short stretch.

    The inside of a flat stretch goes first, which loses nothing.
    """
    kept = np.arange(len(values))
    if len(kept) > most:
        kept = unrepeated(values)
    if len(kept) <= most:
        return kept
    size = -(-2 * len(kept) // most)
    stretches = np.pad(kept, (0, -len(kept) % size), "edge").reshape(-1, size)
    shown, rows = np.nan_to_num(values[stretches]), np.arange(len(stretches))
    extremes = stretches[rows, shown.argmin(axis=1)], stretches[rows, shown.argmax(axis=1)]
    return np.unique(np.concatenate([kept[[0, -1]], *extremes]))


def evenly(count: int, most: int) -> NDArray[np.intp]:
    """At most `most` of `count` indices, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def spaced(places: Sequence[float], gap: float) -> list[int]:
    """The indices of rising places that are `gap` or more apart. The two ends come first."""
    kept: list[int] = []
    for index, place in enumerate(places):
        clears_the_end = index == len(places) - 1 or places[-1] - place >= gap
        if not kept or (place - places[kept[-1]] >= gap and clears_the_end):
            kept.append(index)
    return kept
