"""Functions of one variable, given by tables. Each is quick both for one float and for an array."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrail.scenarios.spec.fields import Rows

Array: TypeAlias = NDArray[np.float64]

_SAME_POINT = 1e-3  # between two nearer points, a difference of areas would be mostly rounding


class Curve:
    """Linear between its points, and flat past both ends."""

    def __init__(self, x: ArrayLike, y: ArrayLike) -> None:
        self.x, self.y = np.asarray(x, float), np.asarray(y, float)
        self.is_flat = len(self.x) == 1
        """Whether it has one point, and so one value."""
        self._level = float(self.y[0])
        # Piece k lies before point k, so that a bisection indexes it directly.
        self._origins = np.concatenate((self.x[:1], self.x))
        self._values = np.concatenate((self.y[:1], self.y))
        self._slopes = np.concatenate(([0], np.diff(self.y) / np.diff(self.x), [0]))
        self._areas = np.concatenate(([0, 0], np.cumsum(np.diff(self.x) * (self.y[1:] + self.y[:-1]) / 2)))
        self._x: list[float] = self.x.tolist()
        self._pieces: list[list[float]] = np.c_[self._origins, self._values, self._slopes, self._areas].tolist()

    @classmethod
    def of(cls, table: float | Rows, x_unit: float = 1.0, y_unit: float = 1.0) -> Self:
        """The curve of a scenario's number or table, in SI."""
        rows = np.array(table if isinstance(table, tuple) else [(0.0, table)])
        return cls(rows[:, 0] * x_unit, rows[:, 1] * y_unit)

    def __call__(self, x: float) -> float:
        if self.is_flat:
            return self._level
        origin, value, slope, _ = self._pieces[bisect_right(self._x, x)]
        return value + slope * (x - origin)

    def at(self, x: Array) -> Array:
        """The values at an array of points."""
        values: Array = np.interp(x, self.x, self.y)
        return values

    def integral(self, x: float) -> float:
        """The area under the curve from its first point."""
        origin, value, slope, area = self._pieces[bisect_right(self._x, x)]
        run = x - origin
        return area + run * (value + slope * run / 2)

    def integral_at(self, x: Array) -> Array:
        """The integrals up to an array of points."""
        piece = self.x.searchsorted(x, "right")
        run = x - self._origins[piece]
        areas: Array = self._areas[piece] + run * (self._values[piece] + self._slopes[piece] * run / 2)
        return areas

    def mean(self, start: float, end: float) -> float:
        """The mean value between two points."""
        piece = bisect_right(self._x, start)
        if piece == bisect_right(self._x, end):
            origin, value, slope, _ = self._pieces[piece]
            return value + slope * (0.5 * (start + end) - origin)
        if abs(end - start) < _SAME_POINT:
            return self(start)
        return (self.integral(end) - self.integral(start)) / (end - start)


class Steps:
    """Constant between changes. `values` has one entry more than `changes`: the value before them all."""

    def __init__(self, changes: ArrayLike, values: ArrayLike) -> None:
        every = np.asarray(values, float)
        differs = every[1:] != every[:-1]
        self.changes, self.values = np.asarray(changes, float)[differs], every[np.r_[True, differs]]
        self._changes: list[float] = self.changes.tolist()
        self._values: list[float] = self.values.tolist()

    def __call__(self, x: float) -> float:
        return self._values[bisect_right(self._changes, x)]

    def at(self, x: Array) -> Array:
        """The values at an array of points. At a change, the new value holds."""
        return self._on_side(x, "right")

    def before(self, x: Array) -> Array:
        """The values just before an array of points."""
        return self._on_side(x, "left")

    def _on_side(self, x: Array, side: Literal["left", "right"]) -> Array:
        values: Array = self.values[self.changes.searchsorted(x, side)]
        return values

    def lowered(self, zones: Iterable[tuple[float, float, float]]) -> "Steps":
        """These steps, held at or under each zone's value from its start to its end."""
        table = np.array(list(zones), float).reshape(-1, 3)
        changes = np.union1d(self.changes, table[:, :2])
        changes = changes[np.isfinite(changes)]
        starts = np.r_[-np.inf, changes]
        values = self.at(starts)
        for (first, last), value in zip(starts.searchsorted(table[:, :2]), table[:, 2], strict=True):
            values[first:last] = np.minimum(values[first:last], value)
        return Steps(changes, values)

    def trailing_mean(self, width: float) -> Curve:
        """The mean over the `width` before each point."""
        if not self.changes.size:
            return Curve([0.0], self.values)
        edges = np.r_[self.changes[0] - 2 * width, self.changes, self.changes[-1] + 2 * width]
        areas = np.r_[0, np.cumsum(np.diff(edges) * self.values)]
        x = np.unique(np.r_[self.changes, self.changes + width].round(6))
        means = (np.interp(x, edges, areas) - np.interp(x - width, edges, areas)) / width
        means[[0, -1]] = self.values[[0, -1]]  # exactly, for these hold for ever
        return Curve(x, means)
