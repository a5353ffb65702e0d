"""The one way to place stops and logs on a route: by name, by coordinates or by chainage, on rings too."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from hydrail.scenarios.readers.spelling import name_key
from hydrail.scenarios.readers.survey.earth import Array, Foot, Polyline, east_north
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M

SAME_PLACE_M = 200.0
"""Two sources may put one place this far apart: a station is about as long, and timetables round to 0.1 km."""
SAME_LENGTH = 0.02
"""The share by which two measures of one distance may differ."""
FURTHEST_OFF_M = 1000.0
"""A place that is further from a line is not on it."""

# A way along the route costs the metres by which it misses the distances run. Where those are unknown it costs its
# length, and these shares of the route's.
_BACKWARDS_SHARE = 0.5  # for setting out against the route
_RETURN_SHARE = 0.25  # for turning within a trip, back to the place before; any other such turn costs a whole length
_TIE_BREAK_M = 1.0
_OFF_WEIGHT = 10.0  # a metre further from the line counts as so many along it


class Mark(NamedTuple):
    """A place on a train's way, by whatever is known of it."""

    name: str = ""
    coordinates: tuple[float, float] | None = None
    run_m: float | None = None
    """How far the train has run from the first mark, by the source's own measure. All marks have it, or none."""
    turns: bool = False
    """Whether the source shows that the train turns round here."""
    starts_trip: bool = False


class Placed(NamedTuple):
    """Where the marks lie. On a ring, positions run on from lap to lap, and the lowest lies in the first."""

    positions_m: list[float]
    """NaN for a mark that nothing places. One that is placed by the distance run may lie off the route."""
    matched: list[bool]
    """Whether each was found by its name or its coordinates."""
    is_either_way: bool = False
    """Whether the marks fit as well in the other direction."""


class _Way(NamedTuple):
    """A way as far as one mark, as a chain that leads back to the first one that was matched."""

    cost: float
    position_m: float
    direction: int
    """In which the train reached this mark."""
    is_matched: bool
    before: "_Way | None"


@dataclass(frozen=True)
class RouteMap:
    """What a route offers to find a place by."""

    length_m: float
    stations: Sequence[tuple[str, float]] = ()
    """Names and positions. A name comes again where the route does."""
    chainage_m: tuple[float, float] | tuple[()] = ()
    """The route's own chainage at its two ends, unless that is metres from its start."""
    line: Polyline | None = None

    @cached_property
    def is_ring(self) -> bool:
        """Whether the route ends where it starts, so that a train may go on to another lap."""
        starts = {name_key(name) for name, at in self.stations if at < LEAST_STOP_SPACING_M}
        ends = {name_key(name) for name, at in self.stations if at > self.length_m - LEAST_STOP_SPACING_M}
        if self.length_m < 2 * SAME_PLACE_M:
            return False
        if starts & ends or not self.line:
            return bool(starts & ends)
        at_start = self.passes(self.line.latitude[0], self.line.longitude[0], SAME_PLACE_M)
        return len(at_start) > 1 and at_start[-1].along_m > self.length_m - SAME_PLACE_M

    def holds(self, position_m: float) -> bool:
        """Whether a position lies on the route, as nearly as two measures of it agree."""
        spare_m = max(SAME_PLACE_M, SAME_LENGTH * self.length_m)
        return -spare_m <= position_m <= self.length_m + spare_m

    def apart_m(self, one_m: float, other_m: float) -> float:
        """How far two positions are from each other, whichever laps of a ring they are on."""
        return abs(math.remainder(one_m - other_m, self.length_m) if self.is_ring else one_m - other_m)

    def by_chainage(self, chainage_m: Sequence[float]) -> list[float] | None:
        """Positions from the route's own chainage. None unless they all lie on the route."""
        start_m, end_m = self.chainage_m or (0.0, self.length_m)
        positions = [each - start_m if end_m > start_m else start_m - each for each in chainage_m]
        return positions if self.holds(min(positions)) and self.holds(max(positions)) else None

    def passes(self, latitude: float, longitude: float, within_m: float = FURTHEST_OFF_M) -> list[Foot]:
        """Each time that the route passes a place, in order. A route that retraces itself does so twice."""
        feet: list[Foot] = []
        for foot in self.line.passes(latitude, longitude) if self.line else ():
            if foot.off_m <= within_m and all(abs(foot.along_m - each.along_m) > 2 * SAME_PLACE_M for each in feet):
                feet.append(foot)
        return sorted(feet)

    def place(self, marks: Sequence[Mark], *, in_proportion: bool = True) -> Placed:
        """The marks, in the order of travel, on the likeliest way along the route.

        Each is found by its name, or else by its coordinates. The others lie as far from those as the train has run:
        `in_proportion` between two of them, or else exactly so far from the one before.
        """
        options = [self._options(mark) for mark in marks]
        if not any(options):
            return Placed([math.nan] * len(marks), [False] * len(marks))
        ways = [self._best_way(marks, options, direction) for direction in (1, -1)]
        (forward_cost, forward), (backward_cost, backward) = ways
        has_runs = marks[0].run_m is not None
        handicap = _TIE_BREAK_M if has_runs else _BACKWARDS_SHARE * self.length_m
        way = forward if forward_cost <= backward_cost + handicap else backward
        matched = [each.is_matched for each in way]
        positions = [each.position_m for each in way]
        if has_runs and in_proportion:
            positions = _closed(marks, way)
        elif not has_runs:
            positions = [at if is_matched else math.nan for at, is_matched in zip(positions, matched, strict=True)]
        if self.is_ring:
            lowest_m = min(at for at in positions if not math.isnan(at))
            laps = math.floor((lowest_m + LEAST_STOP_SPACING_M) / self.length_m)
            positions = [at - laps * self.length_m for at in positions]
        is_one_place = len({each.position_m for each in way if each.is_matched}) == 1 and not self.is_ring
        is_either_way = has_runs and is_one_place and abs(forward_cost - backward_cost) <= SAME_PLACE_M
        return Placed([round(at, 6) + 0.0 for at in positions], matched, is_either_way)

    @cached_property
    def _by_name(self) -> dict[str, list[float]]:
        positions: dict[str, list[float]] = {}
        for name, at in self.stations:
            positions.setdefault(name_key(name), []).append(at)
        return positions

    def _options(self, mark: Mark) -> list[tuple[float, float]]:
        """Each position that a mark may have, and what it costs to take that one."""
        if named := self._by_name.get(name_key(mark.name)):
            return [(at, 0.0) for at in named]
        feet = self.passes(*mark.coordinates) if mark.coordinates else []
        return [(foot.along_m, _OFF_WEIGHT * (foot.off_m - min(each.off_m for each in feet))) for foot in feet]

    def _best_way(
        self, marks: Sequence[Mark], options: list[list[tuple[float, float]]], direction: int
    ) -> tuple[float, list[_Way]]:
        """The cheapest way that sets out in a direction, with its cost, by dynamic programming."""
        first = next(number for number, each in enumerate(options) if each)
        offsets = [direction * each for each in own_positions(marks[: first + 1])]
        direction *= (-1) ** sum(mark.turns for mark in marks[1:first])
        ways = []
        for at, own_cost in options[first]:
            start_m = at - offsets[-1]
            way = _Way(own_cost + self._beyond_m(start_m), start_m, direction, first == 0, None)
            for number, offset_m in enumerate(offsets[1:], 1):
                position_m = start_m + offset_m
                way = _Way(way.cost + self._beyond_m(position_m), position_m, direction, number == first, way)
            ways.append(way)
        seen = set()
        for number in range(first + 1, len(marks)):
            before, mark = marks[number - 1 : number + 1]
            seen.add(name_key(before.name))
            is_repeat = bool(mark.name) and name_key(mark.name) in seen
            if mark.run_m is not None:
                turn_cost = SAME_PLACE_M if before.turns else 2 * SAME_PLACE_M
            elif before.starts_trip:
                turn_cost = _TIE_BREAK_M
            else:
                is_return = number > 1 and options[number] == options[number - 2]
                turn_cost = self.length_m * (_RETURN_SHARE if is_return else 1.0)
            best: dict[tuple[int, int], _Way] = {}
            for way in ways:
                for option, step in self._steps(way, before, mark, options[number], turn_cost, is_repeat):
                    key = (option, step.direction)
                    best[key] = step if key not in best or step.cost < best[key].cost else best[key]
            ways = list(best.values())
        chain = [min(ways, key=lambda way: way.cost)]
        while earlier := chain[-1].before:
            chain.append(earlier)
        return chain[0].cost, chain[::-1]

    def _steps(
        self, way: _Way, before: Mark, mark: Mark, options: list[tuple[float, float]], turn_cost: float, is_repeat: bool
    ) -> Iterator[tuple[int, _Way]]:
        """Each way on to the next mark, after the number of the option that it takes."""
        leg_m = None if mark.run_m is None else mark.run_m - (before.run_m or 0.0)
        onward = -way.direction if before.turns and way.before else way.direction
        if not options or (is_repeat and leg_m):  # a route may name a station at only one of its passes
            position_m = way.position_m + onward * (leg_m or 0.0)
            cost = way.cost + self._beyond_m(position_m) + ((leg_m or 0.0) if options else 0.0)
            yield -1, _Way(cost, position_m, onward, False, way)
        for direction in (way.direction, -way.direction):
            for option, (at, own_cost) in enumerate(options):
                step_m = direction * (at - way.position_m)
                if self.is_ring:
                    step_m %= self.length_m
                    is_still = min(step_m, self.length_m - step_m) < LEAST_STOP_SPACING_M
                    is_lap = leg_m is None or leg_m > self.length_m / 2
                    step_m = (self.length_m if is_lap else 0.0) if is_still else step_m
                cost = step_m if leg_m is None else abs(step_m - leg_m)
                if step_m < 0 and (leg_m is None or way.is_matched):
                    continue
                if way.is_matched and direction != way.direction:
                    cost += turn_cost if way.before else math.inf
                elif not way.is_matched and direction != onward:
                    cost += turn_cost if leg_m is None else 2 * leg_m
                yield (
                    option,
                    _Way(way.cost + cost + own_cost, way.position_m + direction * step_m, direction, True, way),
                )

    def _beyond_m(self, position_m: float) -> float:
        return 0.0 if self.is_ring else max(-position_m, position_m - self.length_m, 0.0)


def own_positions(marks: Sequence[Mark]) -> list[float]:
    """Metres from the first mark by the source's own measure, counting down again where it turns round."""
    steps = []
    direction = 1
    for number, (before, mark) in enumerate(pairwise(marks)):
        direction = -direction if number and before.turns else direction
        steps.append(direction * ((mark.run_m or 0.0) - (before.run_m or 0.0)))
    return list(accumulate(steps, initial=0.0))


def bearing_deg(latitude: Array, longitude: Array) -> float:
    """The direction from the first of these points to the one furthest from it, clockwise from north."""
    east, north = max(
        east_north(latitude, longitude, latitude[0], longitude[0]).tolist(), key=lambda at: math.hypot(*at)
    )
    return round(math.degrees(math.atan2(east, north)) % 360, 1)


def turning_points(positions: Sequence[float]) -> list[int]:
    """The numbers of the positions at which a train changes direction."""
    steps = [after - before for before, after in pairwise(positions)]
    return [number for number, (step, after) in enumerate(pairwise(steps), 1) if step * after < 0]


def _closed(marks: Sequence[Mark], way: list[_Way]) -> list[float]:
    """The positions, with those between two matched marks in proportion to the distance run, unless the train turns."""
    positions = [each.position_m for each in way]
    runs = [mark.run_m or 0.0 for mark in marks]
    for first, last in pairwise(number for number, each in enumerate(way) if each.is_matched):
        if runs[last] > runs[first] and not any(mark.turns for mark in marks[first + 1 : last]):
            scale = (positions[last] - positions[first]) / (runs[last] - runs[first])
            positions[first:last] = [positions[first] + scale * (run - runs[first]) for run in runs[first:last]]
    return positions
