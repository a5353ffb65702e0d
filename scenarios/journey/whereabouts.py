"""Where on the journey each disturbance acts: on which trip, at which calls, and at which place of the route."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.spec.disturbances import DWELL_TIMES, EACH, Dwell
from hydrail.scenarios.spec.route import Stop
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO


def located(scenario: Scenario) -> Scenario:
    """An unrolled and drawn scenario, with the positions of each disturbance on a `trip` as metres of the journey."""
    changes = {}
    disturbances: tuple[Any, ...] = scenario.disturbances
    for number, each in enumerate(disturbances):
        try:
            calls = scenario.stop_numbers(each) if getattr(each, "stop", None) is not None else []
            if each.kind == "dwell":
                _check_lists(scenario, each)
            elif each.trip is not None:
                keys = each.model_dump(exclude={"trip", "stop"}, exclude_none=True)
                changes[f"disturbances.{number}"] = keys | _on_its_trip(scenario, each, calls)
        except ValueError as error:
            raise InputError(f"{scenario.name}: disturbances.{number}.{error}") from None
    return change(scenario, changes) if changes else scenario


def _check_lists(scenario: Scenario, dwell: Dwell) -> None:
    departures = len(scenario.stops) - 1
    for key in DWELL_TIMES:
        if isinstance(times := getattr(dwell, key), tuple) and (dwell.stop != EACH or len(times) != departures):
            raise ValueError(f'{key}: a list needs stop = "{EACH}", and a number for each of {departures} departures')


def _on_its_trip(scenario: Scenario, disturbance: Any, calls: list[int]) -> dict[str, float]:
    """A disturbance's positions along the journey. One that has no place on its trip is an error."""
    numbers = scenario.trip_calls(disturbance.trip)
    start, end = scenario.stops[numbers[0]], scenario.stops[numbers[-1]]
    direction = math.copysign(1.0, _route_m(end) - _route_m(start))
    given = [disturbance.position_m] if disturbance.kind == "signal" else [disturbance.from_m, disturbance.to_m]
    first_m, *others = sorted(start.position_m + direction * (each - _route_m(start)) for each in given)
    last_m = max([first_m, *others])
    if last_m < start.position_m or first_m > end.position_m:
        raise ValueError(
            f"trip: {disturbance.trip!r} runs from {_route_m(start):g} to {_route_m(end):g} m of the route, and does "
            f"not pass {' to '.join(f'{each:g}' for each in given)} m; correct the trip or the position"
        )
    if disturbance.kind == "signal":
        return {"position_m": first_m}
    first_m = max(first_m, scenario.stops[calls[0] if calls else numbers[0]].position_m)
    return {"from_m": first_m, "to_m": max(min(last_m, end.position_m), first_m)}


def whereabouts(scenario: Scenario) -> list[str]:
    """Notes on the calls and places that a located scenario's disturbances mean, where that is not plain."""
    disturbances: tuple[Any, ...] = scenario.disturbances
    notes = (
        (number, each.kind, _held_calls(scenario, each) if each.kind == "dwell" else _place(scenario, each))
        for number, each in enumerate(disturbances)
    )
    return [f"disturbances.{number} ({kind}) {note}" for number, kind, note in notes if note]


def _held_calls(scenario: Scenario, dwell: Any) -> str:
    calls = scenario.stop_numbers(dwell)
    held = [number for number in calls if number < len(scenario.stops) - 1]
    name = scenario.stops[calls[0]].name
    if not held:
        return "is at the last stop, and has no effect"
    if dwell.boarding_s and not dwell.extra_s and held == [0]:
        return "is at the first stop, where boarding is over before the journey starts, and has no effect"
    if any(scenario.stops[number].name != name for number in calls) or sum(s.name == name for s in scenario.stops) < 2:
        return ""
    trips = [_trip_at(scenario, scenario.stops[number].position_m) for number in held]
    if len(set(trips)) < len(trips):  # as on a ring, whose laps are one trip
        return f"holds the train at {name} {len(held)} times; the stop's number picks one: {str(held)[1:-1]:.100}"
    picking = "; its key trip picks one" if len(held) > 1 else ""
    return f"holds the train at {name} on trip {', '.join(trips)}{picking}"


def refuse_outside(scenario: Scenario, label: str) -> None:
    """Refuse a disturbance that the journey never meets. A drawn position may fall outside, and gets only a note."""
    line = unroll(scenario)
    disturbances: tuple[Any, ...] = scenario.disturbances
    drawn = [key for samples in scenario.samples for key in samples.values]
    for number, each in enumerate(disturbances):
        is_drawn = any(isinstance(at, Mapping) for at in _stretch(each)) or any(
            f"disturbances.{number}.{key}" in drawn for key in ("from_m", "to_m", "position_m")
        )
        if each.kind != "dwell" and each.trip is None and not is_drawn and (problem := _outside(line, each)):
            raise InputError(f"{label}: disturbances.{number} ({each.kind}) {problem}")


def _stretch(disturbance: Any) -> list[Any]:
    return [getattr(disturbance, key, getattr(disturbance, "position_m", 0.0)) for key in ("from_m", "to_m")]


def _outside(scenario: Scenario, disturbance: Any) -> str:
    first, last = scenario.stops[0].position_m, scenario.stops[-1].position_m
    start, end = _stretch(disturbance)
    if start <= last and end >= first:
        return ""
    where = f"lies outside the journey, which runs from {first:g} to {last:g} m, and has no effect"
    return f"{where}; count positions along the journey, or give its trip"


def _place(scenario: Scenario, disturbance: Any) -> str:
    first, last = scenario.stops[0].position_m, scenario.stops[-1].position_m
    start, end = _stretch(disturbance)
    if problem := _outside(scenario, disturbance):
        return problem
    if start < end <= last / KILO:
        return f"ends at {end:g} m; positions are in metres, not km"
    along = [stop.position_m for stop in scenario.stops]
    inside = [each for each in dict.fromkeys((start, end)) if first < each < last]
    on_route = np.interp(inside, along, [_route_m(stop) for stop in scenario.stops])
    if np.allclose(inside, on_route):
        return ""
    places = [
        f"at {at_m:g} m of the journey, which is {route_m:g} m of the route on trip {_trip_at(scenario, at_m)}"
        for at_m, route_m in zip(inside, on_route, strict=True)
    ]
    verbs = ["is"] if start == end else [verb for verb, at in (("starts", start), ("ends", end)) if at in inside]
    return ", and ".join(f"{verb} {place}" for verb, place in zip(verbs, places, strict=True))


def _trip_at(scenario: Scenario, position_m: float) -> str:
    """The name or the number of the trip that goes on from a position."""
    starts = [scenario.stops[calls[0]] for calls in scenario.trips()]
    number = max(sum(start.position_m <= position_m for start in starts), 1)
    return repr(starts[number - 1].trip or number)


def _route_m(stop: Stop) -> float:
    return stop.position_m if stop.route_m is None else stop.route_m
