"""Showing less, so that a long journey stays light and its labels stay apart."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.journey.curves import Array


def outline(values: Array, most: int) -> NDArray[np.intp]:
    """The indices of about `most` values at most, which keep both ends and the extremes of every short stretch.

    The inside of a flat stretch goes first, which loses nothing.
    """
    kept = np.arange(len(values))
    if len(kept) > most:
        changes = values[1:] != values[:-1]
        kept = kept[np.r_[True, changes[1:] | changes[:-1], True]]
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
