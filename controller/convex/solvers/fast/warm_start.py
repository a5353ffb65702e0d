"""Moving the last answer along the line, so that each row starts from the row that held at the same place."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrail.controller.convex.solvers.fast.cones import SIZE, Cones
from hydrail.controller.convex.solvers.fast.ldl import Integers
from hydrail.scenarios.journey.curves import Array

_SAME_HALT_M = 20.0  # a plan that starts at a halt has it where the train is believed to stand


class RowLayout(NamedTuple):
    """A constraint is a run of items, one for each interval or a single one. An item is a linear row, or a cone."""

    constraint: Integers
    """For each row, the number of its constraint."""
    item: Integers
    """For each row, the number of its item in that constraint."""
    part: Integers
    """For each row, its number in that item."""
    first_row: Integers
    """For each constraint."""
    item_size: Integers
    last_item: Integers


@dataclass(slots=True)
class LastAnswer:
    """What the next solve starts from."""

    layout: RowLayout
    position: Array
    s: Array
    z: Array


def row_layout(constraints: Iterable[slice], cones: Cones) -> RowLayout:
    """The layout of a program whose constraints have these rows."""
    first_row = np.unique([0, cones.first_cone, *(rows.start for rows in constraints)])
    first_row = first_row[first_row < cones.rows]
    row_count = np.diff(first_row, append=cones.rows)
    item_size = np.where(first_row < cones.first_cone, 1, SIZE)
    constraint = np.arange(len(first_row)).repeat(row_count)
    item, part = np.divmod(np.arange(cones.rows) - first_row[constraint], item_size[constraint])
    return RowLayout(
        constraint=constraint,
        item=item,
        part=part,
        first_row=first_row,
        item_size=item_size,
        last_item=row_count // item_size - 1,
    )


def shifted(last: LastAnswer, layout: RowLayout, position: Array) -> tuple[Array, Array] | None:
    """The last slacks and duals, for the same constraints on a grid with these nodes. None if they would mislead."""
    old = last.layout
    intervals = matching_intervals(last.position, position)
    if intervals is None or old.item_size.tobytes() != layout.item_size.tobytes():
        return None
    constraint = layout.constraint
    item = np.minimum(intervals.take(layout.item, mode="clip"), old.last_item[constraint])
    row = old.first_row[constraint] + old.item_size[constraint] * item + layout.part
    return last.s[row], last.z[row]


def matching_intervals(old: Array, new: Array) -> Integers | None:
    """For each interval between the new nodes, the old one that is most like it; and one more, for the last node.

    That is the one at its middle, except at halts. The duals there are a thousand times those elsewhere, so a dwell and
    the intervals on both sides of it match only their like. If the old grid has none, there is no match.
    """
    last = len(old) - 2
    old_dwells = _dwells(old)
    matches: list[int] = old[1:-1].searchsorted((new[1:] + new[:-1]) / 2).tolist()

    # No interval may match an old dwell or its neighbours by chance. With a dwell at 5, 4 becomes 3, and 5 and 6
    # become 7. At an end of the old grid, the other side of the dwell is taken.
    for dwell in old_dwells:
        before = dwell - 2 if dwell >= 2 else min(dwell + 2, last)
        after = dwell + 2 if dwell + 2 <= last else before
        clear_of_it = {dwell - 1: before, dwell: after, dwell + 1: after}
        matches = [clear_of_it.get(match, match) for match in matches]

    # A new dwell and its neighbours match those of the same halt.
    for dwell in _dwells(new):
        same = next((each for each in old_dwells if abs(old[each] - new[dwell]) < _SAME_HALT_M), None)
        for side in (-1, 0, 1):
            if 0 <= dwell + side < len(matches):
                if same is None or not 0 <= same + side <= last:
                    return None
                matches[dwell + side] = same + side
    return np.array([*matches, matches[-1] + 1])


def _dwells(position: Array) -> list[int]:
    """The intervals that have no length."""
    dwells: list[int] = (position[1:] == position[:-1]).nonzero()[0].tolist()
    return dwells
