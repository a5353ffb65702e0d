"""A chart as data, which Plotly and Matplotlib both draw: panels of marks, with their axes and legends."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.studies.reports.marks import Band, Bars, Cells, Limits, Mark, Named, Rule, Series, Spans
from hydrail.studies.reports.palette import Pen

_MARGIN = 0.06  # share of an axis that is left free at each end
_ROOM_FOR_LABELS = 0.28  # share of an axis that is left free for the labels of bars
_ROOM_FOR_SPANS = 0.2  # and for those of spans
_ROW_PX = 26
_AXIS_PX = 50


@dataclass(frozen=True)
class Axis:
    """A scale with its unit in the title, or else `names` at 0, 1, 2 and so on, from the left or from the top."""

    title: str = ""
    names: Sequence[str] = ()
    log: bool = False
    least_span: float = 0.0
    """Keeps rounding errors from filling the panel."""
    from_zero: bool = False
    most_names: int = 1000

    @property
    def ticks(self) -> dict[int, str]:
        """The names that there is room for, by their places."""
        step = -(-len(self.names) // self.most_names) or 1
        return dict(list(enumerate(self.names))[::step])

    def limits(self, values: Array, headroom: float = _MARGIN) -> Limits:
        """The stretch that shows all these values."""
        if self.names:
            return -0.5, len(self.names) - 0.5
        values = np.log10(values[values > 0]) if self.log else np.r_[values, [0.0] * self.from_zero]
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        if self.from_zero and low > -1e-6 * high:
            low = 0.0
        span = max(high - low, self.least_span, 1e-4 * abs(high)) or 1.0
        if self.from_zero and low == 0:
            return 0.0, span * (1 + headroom)
        low, high = (low + high - span) / 2 - _MARGIN * span, (low + high + span) / 2 + headroom * span
        return (10**low, 10**high) if self.log else (low, high)


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Along the line, the section's ruler stands in for `x`."""

    title: str
    marks: Sequence[Mark]
    y: Axis
    x: Axis = Axis()
    height: int = 230
    """In pixels."""

    @property
    def legend(self) -> list[Named]:
        """The first mark of each name. A name that is alone needs no legend, unless it is a rule's or a span's."""
        entries = _first_of_each_name(self.marks)
        return entries if len(entries) > 1 else [mark for mark in entries if isinstance(mark, Rule | Spans)]

    @property
    def headroom(self) -> float:
        """The share of the height that is left free above the values."""
        is_labelled = any(isinstance(mark, Spans) and any(mark.labels) for mark in self.marks)
        return _ROOM_FOR_SPANS if is_labelled else _MARGIN

    def limits(self) -> tuple[Limits, Limits]:
        """The stretches of x and of y that show every mark."""
        reaches = [(np.empty(0), np.empty(0)), *map(_reach, self.marks)]
        x, y = (np.concatenate(values) for values in zip(*reaches, strict=True))
        is_labelled = any(isinstance(mark, Bars) and mark.labels for mark in self.marks)
        return self.x.limits(x, _ROOM_FOR_LABELS if is_labelled else _MARGIN), self.y.limits(y, self.headroom)


@dataclass(frozen=True)
class Chart:
    """Panels that make one figure, whose file is called `name`."""

    name: str
    panels: Sequence[Panel]
    caption: str = ""
    columns: int = 1
    linked: bool = False
    """Whether a name means the same in every panel, as a controller's does, so that one click hides it in all."""

    @property
    def legend(self) -> list[Named]:
        """The one legend of a grid. Panels in a single column have their own."""
        return _first_of_each_name(mark for panel in self.panels for mark in panel.legend) if self.columns > 1 else []


def listing(title: str, marks: Sequence[Mark], names: Sequence[str], x: Axis, per_row: int = 1) -> Panel:
    """A panel with a row for each name, tall enough for `per_row` marks in each."""
    row = _ROW_PX + (per_row - 1) * _ROW_PX // 3
    return Panel(title, marks, Axis(names=names), x, height=_AXIS_PX + row * max(len(names), 2))


def whiskers(name: str, at: Array, low: Array, high: Array, pen: Pen, *, upright: bool = False) -> Series:
    """A stroke from each `low` to its `high`."""
    across, along = np.repeat(at, 3), np.c_[low, high, np.full(len(at), np.nan)].ravel()
    x, y = (across, along) if upright else (along, across)
    return Series(name, x, y, pen._replace(dash="solid"), is_backdrop=True)


def side_by_side(count: int) -> Array:
    """Offsets that fit so many marks into one row."""
    return (np.arange(count, dtype=float) - (count - 1) / 2) * 0.8 / max(count, 1)


def bound(name: str, value: float, among: Array, *, reach: float = 3.0, upright: bool = False) -> list[Rule]:
    """A rule, unless it is further from these values than `reach` times their spread, and so would squeeze them."""
    known = among[np.isfinite(among)]
    is_near = len(known) and abs(value - known).min() <= reach * np.ptp(known)
    return [Rule(name, value, upright)] if is_near else []


def heights(marks: Iterable[Mark]) -> Array:
    """Every y of these marks."""
    return np.concatenate([np.empty(0), *(_reach(mark)[1] for mark in marks)])


def log_ticks(limits: Limits) -> list[float]:
    """Round values on a logarithmic axis, fewer to a decade the more decades it has."""
    low, high = np.log10(limits)
    steps = (1, 1.5, 2, 3, 5, 7) if high - low < 1 else (1, 2, 5) if high - low < 2.4 else (1,)
    decades = range(int(np.floor(low)), int(high) + 1, int((high - low) // 6) + 1)
    return [tick for decade in decades for step in steps if limits[0] <= (tick := step * 10.0**decade) <= limits[1]]


def _first_of_each_name(marks: Iterable[Mark]) -> list[Named]:
    first: dict[str, Named] = {}
    for mark in marks:
        if not isinstance(mark, Cells) and mark.name:
            first.setdefault(mark.name, mark)
    return list(first.values())


def _reach(mark: Mark) -> tuple[Array, Array]:
    match mark:
        case Band():
            return mark.x, np.r_[mark.low, mark.high]
        case Bars():
            return np.r_[mark.start, mark.end], mark.y
        case Rule():
            return (np.array([mark.value]), np.empty(0)) if mark.upright else (np.empty(0), np.array([mark.value]))
        case Cells() | Spans():
            return np.empty(0), np.empty(0)
    return mark.x, mark.y
