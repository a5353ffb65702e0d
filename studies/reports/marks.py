"""What can be drawn in a panel, as data. All text is plain: each backend escapes it.

A mark along the line has its `x` in km, and may have the same points' `time` in minutes. Marks of one name share an
entry in the legend, and a mark with no name has none. NaN is a gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from hydrail.scenarios.journey.curves import Array
from hydrail.studies.reports.palette import LIMIT, Pen

Limits = tuple[float, float]

MINUTE = 60.0  # s

_MOST_LABELLED_CELLS = 8  # across a map


@dataclass(frozen=True)
class Series:
    """Points that are joined. With `steps`, each value holds up to the next point."""

    name: str
    x: Array
    y: Array
    pen: Pen
    time: Array | None = None
    steps: bool = False
    is_backdrop: bool = False
    """Whether it only supports other marks, and has no values to show under the pointer."""


@dataclass(frozen=True)
class Band:
    """The area between two lines."""

    name: str
    x: Array
    low: Array
    high: Array
    pen: Pen
    time: Array | None = None
    opacity: float = 0.2
    is_layer: bool = False
    """Whether it is one of a pile, whose thickness is a value to show under the pointer."""


@dataclass(frozen=True)
class Points:
    """Single points. A browser shows each one's note under the pointer."""

    name: str
    x: Array
    y: Array
    pen: Pen
    time: Array | None = None
    notes: Sequence[str] = ()
    size: float = 7.0


@dataclass(frozen=True)
class Bars:
    """Level bars from `start` to `end`, at heights `y`, each with a label on its right."""

    name: str
    start: Array
    end: Array
    y: Array
    pen: Pen
    labels: Sequence[str] = ()
    thickness: float = 0.7


@dataclass(frozen=True)
class Rule:
    """A value marked across the whole panel."""

    name: str
    value: float
    upright: bool = False
    pen: Pen = LIMIT


@dataclass(frozen=True)
class Cells:
    """A map: `values[row, column]`, shaded over `scale`, with labels in the same order."""

    values: Array
    labels: Sequence[Sequence[str]]
    scale: Limits
    unit: str = ""

    @property
    def fits_its_labels(self) -> bool:
        """Whether the cells are wide enough to be labelled. If not, the map needs a key to its shades."""
        return bool(self.values.shape[1] <= _MOST_LABELLED_CELLS)


@dataclass(frozen=True)
class Forecasts:
    """Many short lines, of which a slider shows one. Number n has the points from `starts[n]` to `starts[n + 1]`."""

    name: str
    x: Array
    y: Array
    pen: Pen
    time: Array
    starts: Sequence[int]


@dataclass(frozen=True)
class Spans:
    """Stretches of the line, shaded over the whole height of a panel. One that has no length is an upright line."""

    name: str
    x: Sequence[Limits]
    time: Sequence[Limits]
    labels: Sequence[str]
    """Written at the top, where there is room."""
    pen: Pen


Named = Series | Band | Points | Bars | Rule | Forecasts | Spans
Mark = Named | Cells
