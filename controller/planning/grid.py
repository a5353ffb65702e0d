"""Where a plan's nodes go: on halts and changes of limit, and closer where the speed changes or the train is near."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, compress, pairwise
from typing import NamedTuple

import numpy as np

from hydrail.controller.planning.line_ahead import Halt, LineAhead
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

_SLOW_LINE = 13.0  # m/s; under a lower limit, intervals keep their duration and not their length
_BY_SPEED = 40.0  # metres that a change of speed by 1 m/s counts as
_BY_LOG_SPEED = 900.0  # and an e-fold of it at constant power, where constant acceleration fits worst
_SAME_PLACE_M = 0.5
_SHORTEST_DWELL_S = 0.02
_INTERVALS_FOR_A_LEG = 3


class Start(NamedTuple):
    """The state that a plan begins from. `standing` is the halt that the train is at, with what is left of its wait."""

    time: float
    position: float
    speed: float
    soc: float
    temperature: float
    fuel_cell: float
    leg: int
    standing: Halt | None = None


@dataclass(slots=True)
class Grid:
    """The nodes of a plan, with their bounds. A dwell is an interval of no length."""

    position: Array
    ceiling: Array
    """The highest squared speed at each node; 0 at halts."""
    dwells: list[tuple[int, Halt]]
    """Each dwell's interval, and its halt."""
    gates: Sequence[tuple[int, float]] = ()
    """Nodes that must not be passed before a time."""

    def last_node_by(self, position: float) -> int:
        """The number of the last node at or before a position; at a halt, the departure. Before the grid, 0."""
        return max(int(self.position.searchsorted(position, "right")) - 1, 0)

    def node_at_or_after(self, position: float) -> float:
        """The position of the first node that is not before this one. Beyond the grid, its end."""
        return float(self.position[min(int(self.position.searchsorted(position)), len(self.position) - 1)])

    def min_durations(self) -> Array:
        """The least time in each interval."""
        least = np.zeros(len(self.position) - 1)
        for interval, halt in self.dwells:
            least[interval] = max(halt.min_dwell, _SHORTEST_DWELL_S)
        return least


class GridBuilder:
    """Measures a course by how many intervals each part deserves, and cuts grids at even steps of that measure.

    `grading` adds metres for each e-fold of speed, which packs nodes geometrically towards the halts.
    """

    def __init__(self, line_ahead: LineAhead, grading: float, marks: Sequence[float] = ()) -> None:
        self.line_ahead = line_ahead
        fastest = line_ahead.fastest
        position, speed = fastest.position, np.sqrt(fastest.squared_speed)
        vehicle = line_ahead.journey.vehicle
        self._extent = (
            np.diff(position) * np.maximum(_SLOW_LINE / line_ahead.limit.at(position[:-1]), 1.0)
            + _BY_SPEED * abs(np.diff(speed))
            + _BY_LOG_SPEED * abs(np.diff(np.log(np.maximum(speed, min(corner_speeds(vehicle))))))
            + grading * abs(np.diff(np.log(speed + 0.5)))
        )
        self._positions: list[float] = position.tolist()
        self._halt_room = _INTERVALS_FOR_A_LEG + round(grading / 40)
        halts = [halt.position for halt in line_ahead.halts]
        marks = [*marks, *_corners(line_ahead)]
        self._halts = set(halts)
        self._musts: list[float] = []
        for mark in sorted({*halts, *marks, *line_ahead.limit.changes.tolist()}):
            if self._musts and mark - self._musts[-1] < _SAME_PLACE_M and self._musts[-1] not in self._halts:
                self._musts.pop()
            if mark in self._halts or not self._musts or mark - self._musts[-1] >= _SAME_PLACE_M:
                self._musts.append(mark)

    def reach(self, start: Start, end: float, intervals: int, least: float) -> float:
        """How far towards `end` this many intervals should go: each halt and limit needs its share of them.

        A halt resets the speed and the clock, so nothing is gained by passing one that is `least` metres away or more.
        """
        room = 0.8 * intervals - (start.standing is not None)
        for mark in self._marks(start, end):
            is_halt = mark in self._halts
            room -= self._halt_room if is_halt else 1
            if room < 2 or (is_halt and mark >= start.position + least):
                return mark
        return end

    def grid(self, start: Start, end: float, *, step: float = 0.0, intervals: int = 0, near: float = np.inf) -> Grid:
        """The grid from `start` to `end`, with intervals of about `step` metres or exactly `intervals` of them.

        At the distance `near`, intervals are twice as long as at the train.
        """
        line_ahead, fastest = self.line_ahead, self.line_ahead.fastest
        first, arrival = line_ahead.nodes(start.leg)
        origin = min(start.position, self._positions[arrival] - _SAME_PLACE_M)
        first = max(bisect_right(self._positions, origin, first, arrival) - 1, first)
        last = min(bisect_right(self._positions, end), len(self._positions) - 1) + 1
        table = fastest.position[first:last].copy()
        table[0] = min(table[0], origin)
        measure = np.zeros(len(table))
        weight = np.maximum(1 / (1 + (table[1:] - origin) / near), 0.4 if step else 0.0)
        (self._extent[first : last - 1] * weight + 1e-9).cumsum(out=measure[1:])

        marks = [origin, *self._marks(start, end)]
        if end - marks[-1] >= _SAME_PLACE_M:
            marks.append(end)
        levels: list[float] = np.interp(marks, table, measure).tolist()
        halts = [mark in self._halts for mark in marks[1:]]
        dwells = sum(halts) + (start.standing is not None)
        spans = [after - before for before, after in pairwise(levels)]
        edges = [0, *accumulate(_share(spans, halts, step, intervals - dwells))]
        position = np.interp(np.interp(np.arange(edges[-1] + 1.0), edges, levels), measure, table)
        position[edges] = marks
        ceiling = np.interp(position, table, fastest.envelope[first:last])

        standing = [(0, start.standing)] if start.standing else []
        standing += zip(compress(edges[1:], halts), line_ahead.halts[start.leg :], strict=False)
        if not standing:
            return Grid(position, ceiling, [])
        copies = [1] * len(position)
        for node, _ in standing:
            ceiling[node], copies[node] = 0.0, 2
        numbered = [(node + before, halt) for before, (node, halt) in enumerate(standing)]
        return Grid(position.repeat(copies), ceiling.repeat(copies), numbered)

    def _marks(self, start: Start, end: float) -> list[float]:
        """The places after the start, up to `end`, that need a node."""
        halts = self.line_ahead.halts
        beyond = max(start.position, halts[start.leg - 1].position if start.leg else -np.inf) + _SAME_PLACE_M
        first = bisect_left(self._musts, min(beyond, halts[start.leg].position))
        return self._musts[first : bisect_right(self._musts, end)]


@lru_cache(maxsize=32)
def corner_speeds(vehicle: Vehicle) -> tuple[float, float]:
    """The speeds at which power takes over from force as the limit: in traction, and in regenerative braking."""
    inertia, efficiency = vehicle.mass + vehicle.rotating_mass, vehicle.motor_efficiency(vehicle.traction_power)
    drawn = (vehicle.discharge_power + vehicle.fuel_cell_max / 2) * efficiency
    stored = (vehicle.charge_power + vehicle.auxiliary) / efficiency
    traction = min(vehicle.traction_power, drawn) / max(vehicle.traction_force(0), 1.0)
    regen = min(vehicle.regen_power, stored) / max(min(vehicle.regen_force, inertia * vehicle.deceleration), 1.0)
    return max(traction, 2.0), max(regen, 2.0)


def _corners(line_ahead: LineAhead) -> list[float]:
    """Where a train passes the corner speeds, or meets a lower limit, after and before each halt.

    Its acceleration changes there, so no interval should straddle one.
    """
    leaving, arriving = (speed**2 for speed in corner_speeds(line_ahead.journey.vehicle))
    marks = []
    for first, last in map(line_ahead.nodes, range(len(line_ahead.halts))):
        for corner, nodes in ((leaving, slice(first, last)), (arriving, slice(last, first, -1))):
            position, z = line_ahead.fastest.position[nodes], line_ahead.fastest.squared_speed[nodes]
            level = min(corner, 0.99 * line_ahead.limit(position[0]) ** 2)
            if above := int((z > level).argmax()):
                mark = np.interp(level, z[above - 1 : above + 1], position[above - 1 : above + 1])
                away = max(abs(mark - position[0]), 2 * _SAME_PLACE_M)
                marks.append(float(position[0] + np.copysign(away, position[-1] - position[0])))
    return marks


def _share(spans: list[float], halts: list[bool], step: float, intervals: int) -> list[int]:
    """The number of intervals in each span. A span into a halt needs two, for it may start at rest."""
    least = [2 if halt else 1 for halt in halts]
    if step:
        intervals = max(round(sum(spans) / step), _INTERVALS_FOR_A_LEG)
        return [max(floor, round(span * intervals / sum(spans))) for span, floor in zip(spans, least, strict=True)]
    unit = sum(spans) / intervals
    wishes = [max(span / unit - floor, 1e-6) for span, floor in zip(spans, least, strict=True)]
    rate, granted, counts = max(intervals - sum(least), 0) / sum(wishes), 0.0, []
    for wish, floor in zip(wishes, least, strict=True):
        counts.append(floor + round(granted + wish * rate) - round(granted))
        granted += wish * rate
    return counts
