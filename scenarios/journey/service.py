"""From a route, its stops and a service, to the one line that is driven."""

from itertools import pairwise
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.journey.track import Track, joined, most_rows, section
from hydrail.scenarios.spec.inputs import route_bearing
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M
from hydrail.scenarios.spec.scenario import Scenario

_Stops = list[dict[str, Any]]
_TIMES = ("arrive_s", "depart_s")
_OF_ONE_TRIP = (*_TIMES, "trip")  # the keys that do not carry over to another trip


def unroll(scenario: Scenario) -> Scenario:
    """The same journey along one line, with its stops listed and only `end_soc` left of `[service]`.

    The given times hold for the first trip, if it runs in the given direction. The others are left to be derived.
    """
    tables = as_tables(scenario)
    service = scenario.service
    track = tables["route"]
    stops = tables["stops"] or _with_ends([], track["length_m"])
    if any(stop["position_m"] < before["position_m"] for before, stop in pairwise(stops)):
        track, stops = _along_the_calls(scenario, track, stops, "stops")
    if service.from_m is not None or service.to_m is not None or service.reverse:
        track, stops = _section(scenario, track, stops)
    if service.return_trips:
        calls = _out_and_back(scenario, stops)
        track, stops = _along_the_calls(scenario, track, calls, "service.return_trips")
    track = track | {"bearing_deg": _first_bearing(scenario, stops)}
    return validate(tables | {"route": track, "stops": stops, "service": {"end_soc": service.end_soc}}, scenario.name)


def _first_bearing(scenario: Scenario, stops: _Stops) -> float | None:
    """The direction of the first trip: as it is given, or else by the route's coordinates."""
    bearing = route_bearing(scenario.inputs)
    if scenario.route.bearing_deg is not None or bearing is None:
        return scenario.route.bearing_deg
    first, second = (stop["route_m" if "route_m" in stop else "position_m"] for stop in stops[:2])
    return bearing if second > first else (bearing + 180) % 360


def _section(scenario: Scenario, track: Track, stops: _Stops) -> tuple[Track, _Stops]:
    """The part of the route that the service drives, in its direction."""
    service = scenario.service
    length = track["length_m"]
    start = service.from_m or 0.0
    end = length if service.to_m is None else service.to_m
    if not start < end <= length:
        raise InputError(
            f"{scenario.name}: service: from_m = {start:g} and to_m = {end:g} are not a section of this "
            f"{length:g} m route; give them in rising order, and reverse = true to drive back"
        )
    stops = [stop for stop in stops if start <= stop["position_m"] <= end]
    if service.from_m is not None or service.to_m is not None:
        stops = _with_ends(stops, end, start)
    if service.reverse:
        start, end = end, start
        stops = _without(stops[::-1], _OF_ONE_TRIP)
    stops = [_moved(stop, abs(stop["position_m"] - start)) for stop in stops]
    return section(track, start, end, scenario.train.length_m), stops


def _with_ends(stops: _Stops, end: float, start: float = 0.0) -> _Stops:
    """The stops, with one added at each end that has none."""
    if not stops or stops[0]["position_m"] - start >= LEAST_STOP_SPACING_M:
        stops = [{"name": "Start", "position_m": start}, *_without(stops, _TIMES)]
    if end - stops[-1]["position_m"] >= LEAST_STOP_SPACING_M:
        stops = [*stops, {"name": "End", "position_m": end}]
    return stops


def _out_and_back(scenario: Scenario, stops: _Stops) -> _Stops:
    """Every call of the return trips, at its position on the route."""
    service = scenario.service
    trips = 2 * service.return_trips
    if trips * len(stops) > limits.STOPS:
        raise _too_long(scenario, "service.return_trips", trips)
    out = _without(stops, _OF_ONE_TRIP)
    calls = list(stops)
    for number in range(1, trips):
        [terminus] = _without(calls[-1:], ("depart_s",))
        calls[-1] = terminus | {"dwell_s": service.turnaround_s}
        calls += (out[::-1] if number % 2 else out)[1:]
    return calls


def _along_the_calls(scenario: Scenario, track: Track, calls: _Stops, key: str) -> tuple[Track, _Stops]:
    """The line of a train that makes these calls in order, and changes ends wherever they turn back."""
    positions = [call["position_m"] for call in calls]
    rises = [after > before for before, after in pairwise(positions)]
    turns = [number for number in range(1, len(rises)) if rises[number] != rises[number - 1]]
    runs = list(pairwise([0, *turns, len(calls) - 1]))
    ends = [(positions[first], positions[last]) for first, last in runs]
    rows = {each: most_rows(track, *each) for each in set(ends)}
    length = sum(abs(end - start) for start, end in ends)
    if length > limits.LENGTH_M or sum(rows[each] for each in ends) > limits.ROWS:
        raise _too_long(scenario, key, len(runs))

    stops = [_moved(calls[0], 0.0)]
    for first, last in runs:
        offset = stops[-1]["position_m"]
        if first:
            stops[-1] = _as_terminus(stops[-1], scenario.service.turnaround_s)
        for call in calls[first + 1 : last + 1]:
            stops.append(_moved(call, abs(call["position_m"] - positions[first]) + offset))
    later = {each: section(track, *each) for each in set(ends[1:])}
    return joined([section(track, *ends[0], scenario.train.length_m), *(later[each] for each in ends[1:])]), stops


def _moved(stop: dict[str, Any], position: float) -> dict[str, Any]:
    """The stop at its position along the journey. It keeps the one that it has on the route."""
    return stop if position == stop["position_m"] else {"route_m": stop["position_m"]} | stop | {"position_m": position}


def _as_terminus(stop: dict[str, Any], turnaround: float) -> dict[str, Any]:
    is_timed = any(key in stop for key in (*_TIMES, "dwell_s"))
    return stop | {"turn": True} | ({} if is_timed else {"dwell_s": turnaround})


def _too_long(scenario: Scenario, key: str, trips: int) -> InputError:
    return InputError(
        f"{scenario.name}: {key}: {trips} trips come to more than {limits.LENGTH_M:,} m, "
        f"{limits.STOPS:,} stops or {limits.ROWS:,} rows; ask for fewer"
    )


def _without(stops: _Stops, keys: tuple[str, ...]) -> _Stops:
    return [{key: value for key, value in stop.items() if key not in keys} for stop in stops]
