"""Joining the parts of a route by their chainage, into the keys of a scenario."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations, pairwise
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import DataFile, some
from hydrail.scenarios.readers.placing import SAME_PLACE_M
from hydrail.scenarios.readers.route.placement import JOINT_M, Span, changes_of, checked_length, lowest
from hydrail.scenarios.readers.route.stations import Stations
from hydrail.scenarios.readers.route.topics import UNLIMITED_KMH
from hydrail.scenarios.readers.service import times
from hydrail.scenarios.readers.service.day import Visit, name_trips
from hydrail.scenarios.readers.survey.earth import Polyline
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M

_ONE_SOURCE = {"gradient": "gradients", "limit": "speed limits", "curve": "curves"}  # two would contradict each other


@dataclass
class Part:
    """What one table or document gives, in metres from its own first row and in its own direction."""

    name: str
    """Of the sheet, or else of the file."""
    file: DataFile
    first_m: float
    last_m: float
    blame: Callable[[object], InputError]
    """Makes the error about the part's length or place."""
    origin_m: float = 0.0
    direction: int = 1
    spans: dict[str, list[Span]] = field(default_factory=dict)
    stops: list[dict[str, Any]] = field(default_factory=list)
    stations: Stations | None = None
    """The rows of the stops, if a table names them."""
    line: Polyline | None = None


def assemble(parts: list[Part]) -> dict[str, Any]:
    """The route and its stops. It runs in the direction of the gradients' table, as far as any table reaches."""
    leader = min(parts, key=lambda part: ("gradient" not in part.spans, "limit" not in part.spans, not part.line))
    sign = leader.direction
    aligned = [_moved(part, sign * part.direction, sign * (part.origin_m - leader.origin_m)) for part in parts]
    _refuse_strangers(aligned, next(new for old, new in zip(parts, aligned, strict=True) if old is leader))
    first_m = min(part.first_m for part in aligned)
    aligned = [_moved(part, 1, -first_m) for part in aligned]
    length_m = max(part.last_m for part in aligned)
    checked_length([0.0, length_m] if length_m else [0.0], lambda _, problem: leader.blame(problem))
    _refuse_contradictions(aligned)
    _hand_over(aligned)
    start_m = leader.origin_m + leader.direction * first_m
    if start_m or leader.direction < 0:
        leader.file.chainage_m = (start_m, start_m + leader.direction * length_m)

    def spans(*topics: str) -> list[Span]:
        return [span for part in aligned for topic in topics for span in part.spans.get(topic, [])]

    def steps(otherwise: float, *topics: str) -> list[list[float]]:
        rows = lowest(spans(*topics), length_m)
        changes = changes_of(((at, otherwise if value is None else value) for at, value in rows), length_m)
        if len(changes) > limits.ROWS:
            raise leader.blame(f"the sections make more than the {limits.ROWS:,} rows allowed; merge similar ones")
        return changes

    for topic, outcome in (("gradient", "the line is level"), ("limit", "only the train's own limit holds")):
        source = next((part for part in aligned if topic in part.spans), None)
        if not source:
            leader.file.note(f"there are no {_ONE_SOURCE[topic]}, so {outcome}")
            continue
        sections = pairwise([*lowest(spans(topic), length_m), (length_m, None)])
        if uncovered := [f"{start:.0f} to {end:.0f} m" for (start, value), (end, _) in sections if value is None]:
            source.file.note(f"there are no {_ONE_SOURCE[topic]} from {some(uncovered)}, so {outcome} there")

    def stretches(topic: str) -> list[list[float]]:
        sections = pairwise([*steps(0.0, topic), [length_m, 0.0]])
        return [[start, end, value] for (start, value), (end, _) in sections if value]

    route = {
        "length_m": length_m,
        "gradients_permille": steps(0.0, "gradient"),
        "speed_limits_kmh": steps(UNLIMITED_KMH, "limit", "restriction"),
    }
    wire = [row[:2] for row in stretches("wire")]
    optional = {"curves": steps(0.0, "curve"), "tunnels": stretches("tunnel"), "wire": wire}
    route |= {key: rows for key, rows in optional.items() if any(row[1] for row in rows)}
    return {"route": route} | _stops(aligned, length_m)


def _moved(part: Part, sign: int, offset_m: float) -> Part:
    """The part in other metres, which count the other way if `sign` is -1."""

    def at(position: float) -> float:
        return round(offset_m + sign * position, 6) + 0.0

    def moved(span: Span, factor: int) -> Span:
        start, end = sorted((at(span.start), at(span.end)))
        return Span(start, end, factor * span.value)

    first_m, last_m = sorted((at(part.first_m), at(part.last_m)))
    stations = part.stations and replace(part.stations, rows=part.stations.rows[::sign])
    return replace(
        part,
        first_m=first_m,
        last_m=last_m,
        spans={
            topic: [moved(span, sign if topic == "gradient" else 1) for span in spans]
            for topic, spans in part.spans.items()
        },
        stops=[stop | {"position_m": at(stop["position_m"])} for stop in part.stops][::sign],
        stations=stations,
    )


def _refuse_strangers(parts: list[Part], leader: Part) -> None:
    """Refuse a part that touches no other: its chainage is another one."""
    leader_m = leader.last_m - leader.first_m

    def is_alone(part: Part) -> bool:
        others = (other for other in parts if other is not part)
        return not any(max(part.first_m, each.first_m) <= min(part.last_m, each.last_m) + JOINT_M for each in others)

    for part in parts:
        if part is not leader and (is_alone(part) or is_alone(leader)):
            raise part.blame(
                f"these positions lie from {part.first_m - leader.first_m:.10g} to {part.last_m - leader.first_m:.10g} "
                f"m along {leader.name!r}, which is {leader_m:.10g} m long; give both in the same chainage and unit"
            )


def _refuse_contradictions(parts: list[Part]) -> None:
    """Refuse two parts that give one thing for the same stretch."""
    for one, other in combinations(parts, 2):
        overlap_m = min(one.last_m, other.last_m) - max(one.first_m, other.first_m)
        shared = [name for topic, name in _ONE_SOURCE.items() if topic in one.spans and topic in other.spans]
        if one.stations and other.stations:
            shared.append("stations")
        if shared and overlap_m > JOINT_M:
            remedy = "name the one to read 'route'" if one.file is other.file else "leave one of them out"
            if shared[0] == _ONE_SOURCE["limit"]:
                remedy += ", or call the column of lower limits 'Speed restriction'"
            raise InputError(
                f"{other.file.path}: each of {one.name!r}, {other.name!r} gives {shared[0]} for one stretch; {remedy}"
            )


def _hand_over(parts: list[Part]) -> None:
    """Let a table's last row run on only as far as the nearest other table on the same topic."""
    for part in parts:
        for topic in _ONE_SOURCE.keys() & part.spans.keys():
            others = [other for other in parts if other is not part and topic in other.spans]
            low = max((other.last_m for other in others if other.first_m < part.first_m), default=-math.inf)
            high = min((other.first_m for other in others if other.last_m > part.last_m), default=math.inf)
            cut = [span._replace(start=max(span.start, low), end=min(span.end, high)) for span in part.spans[topic]]
            part.spans[topic] = [span for span in cut if span.start < span.end]


def _stops(parts: list[Part], length_m: float) -> dict[str, Any]:
    """The stops, and the time of day if they have clock times. Unless they have times, the ends are stops too."""
    named = sorted((part for part in parts if part.stations), key=lambda part: part.first_m)
    if not named:
        return {"stops": next((part.stops for part in parts if part.stops), [])}
    stops: list[dict[str, Any]] = []
    for part in named:
        assert part.stations is not None
        for stop, row in zip(part.stops, part.stations.rows, strict=True):
            stop |= times.details(part.stations.table, row)
        if any(times.moments_in(part.stations.table, row) for row in part.stations.rows):
            if len(named) > 1:
                raise part.blame("only one table's stations may have times; give the times as timetable.file")
            return _timed_stops(part.stops, part.stations)
        is_shared = stops and part.stops[0]["position_m"] < stops[-1]["position_m"] + LEAST_STOP_SPACING_M
        if is_shared:
            stops[-1] = part.stops[0] | stops[-1]
        stops += part.stops[1:] if is_shared else part.stops
    near_m = SAME_PLACE_M if any(part.line for part in parts) and len(stops) > 1 else LEAST_STOP_SPACING_M
    if stops[0]["position_m"] >= near_m:
        stops.insert(0, {"name": "Start", "position_m": 0.0})
    if stops[-1]["position_m"] + near_m <= length_m:
        stops.append({"name": "End", "position_m": length_m})
    return {"stops": stops}


def _timed_stops(stops: list[dict[str, Any]], stations: Stations) -> dict[str, Any]:
    """The stops in the order of their rows, which may be against the route, with their times and the time of day."""
    table = stations.table
    if len(stops) == 1:
        problem = "this is the only stop, and it has times; name the first and last stops too"
        raise stations.column.error(stations.rows[0], problem)
    by_row = dict(sorted(zip(stations.rows, stops, strict=True), key=lambda pair: pair[0]))
    calls = list(by_row.values())
    visits = [
        Visit(stop["name"], partial(stations.column.error, row), times.moments_in(table, row))
        for row, stop in by_row.items()
    ]
    name_trips(calls, table.note)
    times.on_one_clock(visits, table.note)
    origin = times.set_times(calls, visits, table.note)
    return {"stops": calls} | ({"origin": origin} if origin else {})
