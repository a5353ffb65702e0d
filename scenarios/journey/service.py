"""Cutting, reversing and repeating a route, into the one line that is driven."""

from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M
from hydrail.scenarios.spec.scenario import Scenario

_Route = dict[str, Any]
_Stops = list[dict[str, Any]]
_STEP_TABLES = {"gradients_permille": -1, "speed_limits_kmh": 1, "curves": 1}  # and each one's sign in reverse
_STRETCH_TABLES = ("tunnels", "wire")
_TIMES = ("arrive_s", "depart_s")


def unroll(scenario: Scenario) -> Scenario:
    """The same journey with its stops listed and no `[service]` left to apply.

    The given times hold for the first trip, if it runs in the given direction. The others are left to be derived.
    """
    tables, service = as_tables(scenario), scenario.service
    tables["service"] = {"end_soc": service.end_soc}
    route = tables["route"]
    stops = tables["stops"] or _ends([], route["length_m"])
    if service.from_m is not None or service.to_m is not None:
        start, end = service.from_m or 0.0, route["length_m"] if service.to_m is None else service.to_m
        if not start < end <= route["length_m"]:
            raise InputError(
                f"{scenario.name}: service: from_m = {start:g} and to_m = {end:g} are not a section of this "
                f"{route['length_m']:g} m route; give them in rising order, and reverse = true to drive back"
            )
        route, stops = _section(route, stops, start, end)
        stops = _ends(stops, route["length_m"])
    if service.reverse:
        route, stops = _reversed(route, stops)
    if service.return_trips:
        route, stops = _section(route, stops, stops[0]["position_m"], stops[-1]["position_m"])
        _check_size(scenario, route, stops)
        trips = [(route, stops), _reversed(route, stops)]
        for number in range(1, 2 * service.return_trips):
            route, stops = _joined((route, stops), trips[number % 2], service.turnaround_s)
    return validate(tables | {"route": route, "stops": stops}, scenario.name)


def _check_size(scenario: Scenario, route: _Route, stops: _Stops) -> None:
    trips = 2 * scenario.service.return_trips
    rows = max(len(route[key]) for key in _STEP_TABLES)
    if trips * route["length_m"] > limits.LENGTH_M or trips * len(stops) > limits.STOPS or trips * rows > limits.ROWS:
        raise InputError(
            f"{scenario.name}: service.return_trips: {trips} trips come to more than {limits.LENGTH_M:,} m, "
            f"{limits.STOPS:,} stops or {limits.ROWS:,} rows; ask for fewer"
        )


def _ends(stops: _Stops, length: float) -> _Stops:
    """The stops, with one added at each end of the route that has none."""
    if not stops or stops[0]["position_m"] >= LEAST_STOP_SPACING_M:
        stops = [{"name": "Start", "position_m": 0.0}, *_without(stops, _TIMES)]
    if length - stops[-1]["position_m"] >= LEAST_STOP_SPACING_M:
        stops = [*stops, {"name": "End", "position_m": length}]
    return stops


def _section(route: _Route, stops: _Stops, start: float, end: float) -> tuple[_Route, _Stops]:
    cut: _Route = {"length_m": end - start}
    for key in _STEP_TABLES:
        first = [[0.0, value] for position, value in route[key] if position <= start][-1:]
        cut[key] = first + [[position - start, value] for position, value in route[key] if start < position < end]
    for key in _STRETCH_TABLES:
        cut[key] = [
            [max(entry, start) - start, min(leave, end) - start, *rest]
            for entry, leave, *rest in route[key]
            if entry < end and leave > start
        ]
    return cut, [
        stop | {"position_m": stop["position_m"] - start} for stop in stops if start <= stop["position_m"] <= end
    ]


def _reversed(route: _Route, stops: _Stops) -> tuple[_Route, _Stops]:
    length = route["length_m"]
    back: _Route = {"length_m": length}
    for key, sign in _STEP_TABLES.items():
        rows = _from_zero([row for row in route[key] if row[0] < length])
        ends = [*(position for position, _ in rows[1:]), length]
        back[key] = [[length - end, sign * value + 0.0] for (_, value), end in zip(rows, ends, strict=False)][::-1]
    for key in _STRETCH_TABLES:
        back[key] = [[max(length - end, 0.0), length - start, *rest] for start, end, *rest in route[key][::-1]]
    return back, [stop | {"position_m": length - stop["position_m"]} for stop in _without(stops[::-1], _TIMES)]


def _joined(first: tuple[_Route, _Stops], second: tuple[_Route, _Stops], turnaround: float) -> tuple[_Route, _Stops]:
    (route, stops), (more, calls) = first, second
    offset = route["length_m"]
    joined: _Route = {"length_m": offset + more["length_m"]}
    for key in _STEP_TABLES:
        joined[key] = route[key] + [[position + offset, value] for position, value in _from_zero(more[key])]
    for key in _STRETCH_TABLES:
        joined[key] = route[key] + [[start + offset, end + offset, *rest] for start, end, *rest in more[key]]
    [terminus] = _without(stops[-1:], ("depart_s",))
    later = [stop | {"position_m": stop["position_m"] + offset} for stop in _without(calls[1:], _TIMES)]
    return joined, [*stops[:-1], terminus | {"dwell_s": turnaround}, *later]


def _from_zero(rows: list[list[float]]) -> list[list[float]]:
    """Curves may start anywhere, and the track before them is straight."""
    return [[0.0, 0.0], *rows] if rows and rows[0][0] else rows


def _without(stops: _Stops, keys: tuple[str, ...]) -> _Stops:
    return [{key: value for key, value in stop.items() if key not in keys} for stop in stops]
