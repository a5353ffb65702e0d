"""Where a plan's nodes go: on halts and changes of limit, and closer where the speed changes or the train is near."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, compress, pairwise

import numpy as np

from hydrail.controller.planning.grid import Grid, Start
from hydrail.controller.planning.line_ahead import Halt, LineAhead
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

# The measure by which intervals are shared out, in metres of steady running. Tuned on the showcase and the real lines.
SLOW_LINE_MPS = 13.0  # under a lower limit, intervals keep their duration and not their length
METRES_PER_MPS = 40.0  # what a change of speed counts as
METRES_PER_E_FOLD = 900.0  # and an e-fold of it at constant power, where constant acceleration fits worst
METRES_PER_HUMP = 2e6  # for a change of gradient, over the limit squared: 10‰ counts as 200 m at 10 m/s
SLOWEST_HUMP_MPS = 8.0  # under a lower limit, a change of gradient counts no more
GRADING_FLOOR_MPS = 0.5  # keeps the logarithm of the speed finite at a halt
LEAST_FAR_WEIGHT = 0.4  # with a set step, the furthest intervals are at most 2.5 times as long as the nearest
TINY_M = 1e-9  # keeps the measure rising

SAME_PLACE_M = 0.5  # marks nearer than this share a node
INTERVALS_FOR_A_LEG = 3  # to speed up, to run and to brake
GRADING_PER_INTERVAL = 40.0  # a graded grid needs another interval at each halt for this much grading
MARKS_SHARE = 0.8  # of a horizon's intervals may go to its marks; the rest is for the running between them
LEAST_WISH = 1e-6  # intervals; keeps the sharing defined where no span wants more than its least
LEAST_ROOM = 2.0  # intervals; a horizon ends at the mark that leaves fewer

LEAST_CORNER_MPS = 2.0  # a corner at a lower speed would put a node on top of the halt
UNDER_LIMIT = 0.99  # of a limit's square: the fastest run passes this as it reaches the limit


class GridBuilder:
    """Measures the line ahead by how many intervals each part deserves, and cuts grids at even steps of that measure.

    `grading` adds metres for each e-fold of speed, which packs nodes geometrically towards the halts. `marks` are
    further places that need a node.
    """

    def __init__(self, line_ahead: LineAhead, grading: float, marks: Sequence[float] = ()) -> None:
        self.line_ahead = line_ahead
        self._measure = _measure(line_ahead, grading)
        self._positions: list[float] = line_ahead.fastest.position.tolist()
        self._intervals_for_a_halt = INTERVALS_FOR_A_LEG + round(grading / GRADING_PER_INTERVAL)
        self._halts = {halt.position for halt in line_ahead.halts}
        changes = line_ahead.limit.changes.tolist()
        if line_ahead.journey.vehicle.pantograph:
            changes += line_ahead.journey.line.wire.changes.tolist()
        gates = [gate.position for gate in line_ahead.gates]
        bends = [*_corners(line_ahead), *_knees(line_ahead)]
        self._marks = _apart(sorted({*self._halts, *marks, *gates, *changes, *bends}), self._halts)

    def reach(self, start: Start, end: float, intervals: int, least: float) -> float:
        """How far towards `end` this many intervals should go: each halt and limit needs its share of them.

        A halt resets the speed and the clock, so nothing is gained by passing one that is `least` metres away or more.
        """
        room = MARKS_SHARE * intervals - (start.standing is not None)
        for mark in self._marks_up_to(start, end):
            is_halt = mark in self._halts
            room -= self._intervals_for_a_halt if is_halt else 1
            if room < LEAST_ROOM or (is_halt and mark >= start.position + least):
                return mark
        return end

    def grid(
        self,
        start: Start,
        end: float,
        *,
        step: float = 0.0,
        intervals: int = 0,
        near: float = np.inf,
        multiple: int = 1,
    ) -> Grid:
        """The grid from `start` to `end`, with intervals of about `step` metres or exactly `intervals` of them.

        At the distance `near`, intervals are twice as long as at the train. With a `step`, their number is rounded up
        to a `multiple`.
        """
        line_ahead = self.line_ahead
        first, arrival = line_ahead.nodes(start.leg)
        origin = min(start.position, self._positions[arrival] - SAME_PLACE_M)
        first = max(bisect_right(self._positions, origin, first, arrival) - 1, first)
        last = min(bisect_right(self._positions, end), len(self._positions) - 1) + 1
        along = line_ahead.fastest.position[first:last].copy()
        along[0] = min(along[0], origin)
        weight = np.maximum(1 / (1 + (along[1:] - origin) / near), LEAST_FAR_WEIGHT if step else 0.0)
        measure = np.zeros(len(along))
        (self._measure[first : last - 1] * weight + TINY_M).cumsum(out=measure[1:])

        # Each span between two marks gets a whole number of intervals, at even steps of the measure.
        marks = [origin, *self._marks_up_to(start, end)]
        if end - marks[-1] >= SAME_PLACE_M:
            marks.append(end)
        levels: list[float] = np.interp(marks, along, measure).tolist()
        spans = [after - before for before, after in pairwise(levels)]
        into_halt = [mark in self._halts for mark in marks[1:]]
        least = [2 if is_halt else 1 for is_halt in into_halt]  # a span into a halt may also start at rest
        dwells = sum(into_halt) + (start.standing is not None)
        if step:
            counts = _by_step(spans, least, step)
            _refine(counts, spans, more=-(sum(counts) + dwells) % multiple)
        else:
            counts = _by_count(spans, least, intervals - dwells)
        nodes_of_marks = [0, *accumulate(counts)]
        position = np.interp(np.interp(np.arange(nodes_of_marks[-1] + 1.0), nodes_of_marks, levels), measure, along)
        position[nodes_of_marks] = marks
        ceiling = np.interp(position, along, line_ahead.fastest.envelope[first:last])

        standing = [(0, start.standing)] if start.standing else []
        standing += zip(compress(nodes_of_marks[1:], into_halt), line_ahead.halts[start.leg :], strict=False)
        grid = _with_dwells(position, ceiling, standing)
        grid.gates = [
            (node, gate.opens)
            for gate in line_ahead.gates
            if gate.position <= end + SAME_PLACE_M and (node := grid.last_node_by(gate.position + SAME_PLACE_M))
        ]
        return grid

    def _marks_up_to(self, start: Start, end: float) -> list[float]:
        """The places after the start, up to `end`, that need a node."""
        halts = self.line_ahead.halts
        last_halt = halts[start.leg - 1].position if start.leg else -np.inf
        beyond = max(start.position, last_halt) + SAME_PLACE_M
        first = bisect_left(self._marks, min(beyond, halts[start.leg].position))
        return self._marks[first : bisect_right(self._marks, end)]


@lru_cache(maxsize=32)
def corner_speeds(vehicle: Vehicle) -> tuple[float, float]:
    """The speeds at which power takes over from force as the limit: in traction, and in regenerative braking."""
    inertia = vehicle.mass + vehicle.rotating_mass
    efficiency = vehicle.motor_efficiency(vehicle.traction_power)
    supplied = (vehicle.discharge_power + vehicle.fuel_cell_max / 2) * efficiency
    stored = (vehicle.charge_power + vehicle.auxiliary) / efficiency
    traction = min(vehicle.traction_power, supplied) / max(vehicle.traction_force(0), 1.0)
    regen = min(vehicle.regen_power, stored) / max(min(vehicle.regen_force, inertia * vehicle.deceleration), 1.0)
    return max(traction, LEAST_CORNER_MPS), max(regen, LEAST_CORNER_MPS)


def _measure(line_ahead: LineAhead, grading: float) -> Array:
    """What each piece of the fastest run counts as."""
    position = line_ahead.fastest.position
    speed = np.sqrt(line_ahead.fastest.squared_speed)
    corner = min(corner_speeds(line_ahead.journey.vehicle))
    limit = line_ahead.limit.at(position[:-1])
    slope = line_ahead.journey.line.slope.at(position)
    measure: Array = (
        np.diff(position) * np.maximum(SLOW_LINE_MPS / limit, 1.0)
        + METRES_PER_MPS * abs(np.diff(speed))
        + METRES_PER_E_FOLD * abs(np.diff(np.log(np.maximum(speed, corner))))
        + METRES_PER_HUMP * abs(np.diff(slope)) / np.maximum(limit, SLOWEST_HUMP_MPS) ** 2
        + grading * abs(np.diff(np.log(speed + GRADING_FLOOR_MPS)))
    )
    return measure


def _apart(marks: list[float], halts: set[float]) -> list[float]:
    """Of two marks at the same place, the halt, or else the later one."""
    kept: list[float] = []
    for mark in marks:
        if kept and mark - kept[-1] < SAME_PLACE_M and kept[-1] not in halts:
            kept.pop()
        if mark in halts or not kept or mark - kept[-1] >= SAME_PLACE_M:
            kept.append(mark)
    return kept


def _corners(line_ahead: LineAhead) -> list[float]:
    """Where a train passes the corner speeds, or meets a lower limit, after and before each halt.

    Its acceleration changes there, so no interval should straddle one.
    """
    leaving, arriving = corner_speeds(line_ahead.journey.vehicle)
    marks = []
    for first, last in map(line_ahead.nodes, range(len(line_ahead.halts))):
        for corner, nodes in ((leaving, slice(first, last)), (arriving, slice(last, first, -1))):
            position = line_ahead.fastest.position[nodes]  # from the halt outwards
            z = line_ahead.fastest.squared_speed[nodes]
            level = min(corner**2, UNDER_LIMIT * line_ahead.limit(position[0]) ** 2)
            if above := int((z > level).argmax()):
                mark = np.interp(level, z[above - 1 : above + 1], position[above - 1 : above + 1])
                away = max(abs(mark - position[0]), 2 * SAME_PLACE_M)
                marks.append(float(position[0] + np.copysign(away, position[-1] - position[0])))
    return marks


def _knees(line_ahead: LineAhead) -> list[float]:
    """Where the fastest run reaches a limit, or leaves it to brake.

    An interval has one acceleration. Without these nodes, a plan would lose seconds at each change of a low limit.
    """
    position = line_ahead.fastest.position
    z = line_ahead.fastest.squared_speed
    limit = np.minimum(line_ahead.limit.at(position), line_ahead.limit.before(position))
    is_at_limit = z > UNDER_LIMIT * limit**2
    is_inside = np.r_[True, is_at_limit[:-1]] & np.r_[is_at_limit[1:], True]
    knees: list[float] = position[is_at_limit & ~is_inside].tolist()
    return knees


def _by_step(spans: list[float], least: list[int], step: float) -> list[int]:
    """The number of intervals in each span, for intervals of about this measure."""
    total = sum(spans)
    intervals = max(round(total / step), INTERVALS_FOR_A_LEG)
    return [max(floor, round(span * intervals / total)) for span, floor in zip(spans, least, strict=True)]


def _refine(counts: list[int], spans: list[float], more: int) -> None:
    """Add so many intervals, each to the span whose own are the longest."""
    for _ in range(more):
        coarsest = max(range(len(counts)), key=lambda span: spans[span] / counts[span])
        counts[coarsest] += 1


def _by_count(spans: list[float], least: list[int], intervals: int) -> list[int]:
    """The same for exactly this many in all. What is left over the least goes to the spans that most want more."""
    unit = sum(spans) / intervals
    wishes = [max(span / unit - floor, LEAST_WISH) for span, floor in zip(spans, least, strict=True)]
    rate = max(intervals - sum(least), 0) / sum(wishes)
    granted = [round(total) for total in accumulate((wish * rate for wish in wishes), initial=0.0)]
    return [floor + after - before for floor, (before, after) in zip(least, pairwise(granted), strict=True)]


def _with_dwells(position: Array, ceiling: Array, standing: list[tuple[int, Halt]]) -> Grid:
    """The grid in which each of these nodes stands twice, with a dwell between."""
    if not standing:
        return Grid(position, ceiling, [])
    copies = [1] * len(position)
    for node, _ in standing:
        ceiling[node] = 0.0
        copies[node] = 2
    dwells = [(node + added, halt) for added, (node, halt) in enumerate(standing)]
    return Grid(position.repeat(copies), ceiling.repeat(copies), dwells)
