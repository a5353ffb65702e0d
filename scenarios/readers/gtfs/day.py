"""A feed's trips as the stops of one train's day, on a level line or on the user's route."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import placing
from hydrail.scenarios.readers.files import Note, some
from hydrail.scenarios.readers.placing import SAME_LENGTH, SAME_PLACE_M, Mark, Placed, RouteMap
from hydrail.scenarios.readers.service import day
from hydrail.scenarios.readers.service.day import Stop, Trip, Visit, is_one_station
from hydrail.scenarios.readers.spelling import name_key
from hydrail.scenarios.readers.survey.earth import offset_m
from hydrail.scenarios.units import KILO

_MOST_DETOUR = 0.3  # by which a route may be longer than straight lines between its stops


def day_stops(
    trips: Sequence[Trip], route: RouteMap | None, stations: Sequence[Stop], label: str, note: Note
) -> tuple[list[Stop], str | None]:
    """The day's stops, and the time of day of its first departure. Without a route, the trips lie end to end.

    `label` names the route's file.
    """
    visits = day.joined(trips, "give trips that follow on from each other, in order")
    turns = _turns(visits)
    if route:
        marks = day.marks_of(visits, turns)
        detour = SAME_LENGTH if any(trip.is_measured for trip in trips) else _MOST_DETOUR
        positions = _on_route(marks, route, label, note) or _by_length(marks, route, detour, label, note)
    else:
        positions = list(accumulate(visit.step_m for visit in visits))
    positions = [round(each, 1) for each in positions]
    stops = day.stops_of(visits, positions, route or RouteMap(positions[-1]), stations, note)
    for number in set(turns) - set(placing.turning_points(positions)):  # falling positions show a turn by themselves
        stops[number]["turn"] = True
    return stops, day.set_times(stops, visits, note)


def _turns(visits: list[Visit]) -> list[int]:
    """The visits from which the train goes back the way that it came."""
    turns = []
    start = 0
    for number in range(1, len(visits) - 1):
        before, visit, after = visits[number - 1 : number + 2]
        goes_back = name_key(before.name) == name_key(after.name) != name_key(visit.name)
        if "trip" in visit.keys:
            is_next_lap = is_one_station(visits[start], visit) and is_one_station(visits[start + 1], after)
            came, goes = (offset_m(visit.coordinates or (0, 0), each.coordinates or (0, 0)) for each in (before, after))
            goes_back |= not is_next_lap and bool(came @ goes > 0)
            start = number
        if goes_back:
            turns.append(number)
    return turns


def _on_route(marks: list[Mark], route: RouteMap, label: str, note: Note) -> list[float] | None:
    """Each mark's position, by the route's stations or its coordinates. None if it shares neither with the feed."""
    placed = route.place(marks)
    if not any(placed.matched) and not route.line:
        return None
    if aliases := _aliases(marks, placed, route):
        note(f"taken to be the same stations: {some(f'{ours} and {theirs}' for ours, theirs in aliases.items())}")
        placed = route.place([mark._replace(name=aliases.get(mark.name, mark.name)) for mark in marks])
    remedy = "name the stations in the route's Stop column as the feed does"
    found = list(zip(marks, placed.positions_m, placed.matched, strict=True))
    if outside := [mark.name for mark, at, _ in found if not (route.holds(at) or (route.is_ring and at >= 0))]:
        raise InputError(f"{label}: this route does not reach {some(outside)}; {remedy}, or leave their trips out")
    matched = some(mark.name for mark, _, is_matched in found if is_matched)
    if placed.is_either_way:
        raise InputError(f"{label}: only {matched} is found on this route, so the direction is unknown; {remedy}")
    how = "by the names that both have" if not route.line else "by their names, or at the nearest points"
    note(f"these stops were found on {label} {how}: {matched}")
    if unmatched := [mark.name for mark, _, is_matched in found if not is_matched]:
        note(f"these were not, and are placed by the feed's distances: {some(unmatched)}")
    return placed.positions_m


def _aliases(marks: list[Mark], placed: Placed, route: RouteMap) -> dict[str, str]:
    """For a stop that was not found, the route's one station near it whose name has a word more or less."""

    def words(name: str) -> set[str]:
        return set(map(name_key, re.findall(r"\w+", name)))

    called = {name_key(mark.name) for mark in marks}
    legs = [0.0, *((after.run_m or 0.0) - (mark.run_m or 0.0) for mark, after in pairwise(marks))]
    aliases = {}
    for number, mark in enumerate(marks):
        reach_m = max(_MOST_DETOUR * max(legs[number : number + 2]), SAME_PLACE_M)
        alike = {
            name
            for name, at in route.stations
            if not placed.matched[number] and name_key(name) not in called
            if route.apart_m(at, placed.positions_m[number]) <= reach_m
            if words(name) <= words(mark.name) or words(mark.name) <= words(name)
        }
        if len(alike) == 1:
            aliases[mark.name] = alike.pop()
    return aliases


def _by_length(marks: list[Mark], route: RouteMap, detour: float, label: str, note: Note) -> list[float]:
    """Positions on a route that has nothing in common with the feed. It runs the way that the first trip does."""
    own = placing.own_positions(marks)
    span_m = max(own) - min(own)
    lengths = f"{label} is {route.length_m / KILO:.2f} km long, and the trips span {span_m / KILO:.2f} km"
    if route.length_m < (1 - SAME_LENGTH) * span_m:
        raise InputError(f"{lengths}; give a route that covers them, and name its stations as the feed does")
    has_same_ends = route.length_m <= (1 + detour) * span_m
    scale = route.length_m / span_m if has_same_ends else 1.0
    note(
        f"{lengths}. No stops' names tie them together, so the route was taken to start at "
        f"{marks[own.index(min(own))].name}" + (", and the stops were spread over all of it" if has_same_ends else "")
    )
    return [scale * (each - min(own)) for each in own]
