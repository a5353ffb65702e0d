"""A feed's trips as the stops of one train's day, on a level line or on the user's route."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.datafile import Note, some
from hydrail.scenarios.readers.gtfs.trips import FeedCall, FeedTrip, along_line, tied
from hydrail.scenarios.readers.service.placing import matched, turning_points
from hydrail.scenarios.readers.stamps import DAY_S
from hydrail.scenarios.readers.survey.earth import Polyline, east_north
from hydrail.scenarios.readers.track import Stop
from hydrail.scenarios.spec.clock import HOUR_S, clock_text
from hydrail.scenarios.units import KILO

_ONE_STATION_M = 500.0  # platforms that are nearer belong to one station, whatever they are called
_LONGEST_NIGHT_LAYOVER_S = 12 * HOUR_S
_SAME_LENGTH = 0.02  # by which a route and a trip may differ, and still have the same ends
_MOST_DETOUR = 0.3  # by which a route may be longer than straight lines between its stops
_PAST_THE_END_M = 200.0


def end_to_end(trips: list[FeedTrip]) -> list[list[float]]:
    """Each call's position on a line that has the trips one after the other."""
    positions = []
    start_m = 0.0
    for trip in trips:
        positions.append([round(start_m + call.along_m, 1) for call in trip.calls])
        start_m = positions[-1][-1]
    return positions


def on_route(
    trips: list[FeedTrip], held: dict[str, Any], line: Polyline | None, label: str, note: Note
) -> list[list[float]]:
    """Each call's position on a route: by the stops that it names, or by its coordinates, or by its length."""
    runs = [_runs(trip, held, line, note) for trip in trips]
    placed = iter(_one_way_on_route([run for own in runs for run in own], held, line, label, note))
    positions = []
    for own in runs:
        first, *later = (next(placed) for _ in own)
        positions.append(first + [position for run in later for position in run[1:]])
    return positions


def _runs(trip: FeedTrip, held: dict[str, Any], line: Polyline | None, note: Note) -> list[FeedTrip]:
    """The trip cut wherever it turns back, each part from 0 m. It stays whole if the route itself goes out and back."""
    calls = trip.calls
    trip_m = calls[-1].along_m
    stops = matched([call.station.name for call in calls], held["stops"])
    named = [number for number, stop in enumerate(stops) if "position_m" in stop]
    stations = [call.station.parent for call in calls]
    turns = {number for number in range(1, len(calls) - 1) if stations[number - 1] == stations[number + 1]}
    # A ring also comes back to a name, but much sooner than the way back along the route would.
    route_m = sum(abs(stops[after]["position_m"] - stops[before]["position_m"]) for before, after in pairwise(named))
    if not turns and named and route_m <= (1 + _MOST_DETOUR) * (calls[named[-1]].along_m - calls[named[0]].along_m):
        turns = {named[number] for number in turning_points([stops[number] for number in named])}
    if not turns or _by_names(trip, held["stops"]) or (line and along_line(line, [call.place for call in calls])):
        return [trip]
    if not named and not line and held["route"]["length_m"] >= (1 - _SAME_LENGTH) * trip_m:
        return [trip]
    note(f"the train turns round within a trip at {some(calls[number].station.name for number in sorted(turns))}")
    runs = []
    for first, last in pairwise([0, *sorted(turns), len(calls) - 1]):
        own = [call._replace(along_m=call.along_m - calls[first].along_m) for call in calls[first : last + 1]]
        runs.append(replace(trip, calls=own))
    return runs


def _one_way_on_route(
    trips: list[FeedTrip], held: dict[str, Any], line: Polyline | None, label: str, note: Note
) -> list[list[float]]:
    """The positions of trips that each keep to one direction."""
    length_m = held["route"]["length_m"]
    known = list(held["stops"])
    positions: dict[int, list[float]] = {}
    for number, trip in sorted(enumerate(trips), key=lambda each: -each[1].calls[-1].along_m):
        found = _by_names(trip, known, None if positions or line else length_m)
        if found and not positions:
            note(f"the stops were placed on {label} by the names that both have, and by the feed's distances between")
        if not found and line and (found := along_line(line, [call.place for call in trip.calls])):
            note(f"the stops were placed at the nearest points of {label}")
        if not found and not positions:
            found = _by_length(trip, trips[0], length_m, label, note)
        if not found or min(found) < -_PAST_THE_END_M or max(found) > length_m + _PAST_THE_END_M:
            raise InputError(
                f"{label}: trip {trip.trip_id!r:.80}, from {trip.calls[0].station.name} to "
                f"{trip.calls[-1].station.name}, does not lie on this route; name its stations in the route's Stop "
                "column as the feed does, or leave the trip out"
            )
        positions[number] = [min(max(round(each, 1), 0.0), length_m) for each in found]
        placed = {(each["position_m"], each["name"]) for each in known}
        names = {name for _, name in placed}
        calls = zip(positions[number], trip.calls, strict=True)
        placed.update((at, call.station.name) for at, call in calls if call.station.name not in names)
        known = [{"name": name, "position_m": at} for at, name in sorted(placed)]
    return [positions[number] for number in range(len(trips))]


def _by_names(trip: FeedTrip, known: list[Stop], length_m: float | None = None) -> list[float] | None:
    """Positions from the stops that are known, with the others as far from those as the feed has them.

    One known stop will do if the trip fits on a route of `length_m` in only one direction.
    """
    stops = matched([call.station.name for call in trip.calls], known)
    pairs = zip(trip.calls, stops, strict=True)
    ties = [(call.along_m, stop["position_m"]) for call, stop in pairs if "position_m" in stop]
    tied_along, tied_positions = np.array(ties).reshape(-1, 2).T
    along = np.array([call.along_m for call in trip.calls])
    if len(ties) == 1 and length_m:
        spare_m = _SAME_LENGTH * along[-1]
        ways = [tied(along, tied_along, tied_positions, direction) for direction in (1, -1)]
        fitting = [np.clip(at, 0, length_m) for at in ways if -spare_m <= min(at) and max(at) <= length_m + spare_m]
        return list(fitting[0].tolist()) if len(fitting) == 1 else None
    directions = {float(np.sign(after - before)) for before, after in pairwise(tied_positions)}
    if directions not in ({1}, {-1}):
        return None
    return list(tied(along, tied_along, tied_positions, directions.pop()).tolist())


def _by_length(trip: FeedTrip, first: FeedTrip, length_m: float, label: str, note: Note) -> list[float]:
    """Positions on a route that has nothing in common with the feed. It runs the way that the first trip does."""
    trip_m = trip.calls[-1].along_m
    lengths = f"{label} is {length_m / KILO:.2f} km long, and the trip {trip_m / KILO:.2f} km"
    if length_m < (1 - _SAME_LENGTH) * trip_m:
        raise InputError(f"{lengths}; give a route that covers the whole trip")
    has_same_ends = length_m <= (1 + (_SAME_LENGTH if trip.is_measured else _MOST_DETOUR)) * trip_m
    scale = length_m / trip_m if has_same_ends else 1.0
    own = [{"name": call.station.name, "position_m": call.along_m} for call in trip.calls]
    first_positions = _by_names(first, own)
    is_reversed = trip is not first and first_positions is not None and first_positions[-1] < first_positions[0]
    note(
        f"{lengths}. No stops' names tie them together, so the route was taken to start at "
        f"{trip.calls[-1 if is_reversed else 0].station.name}"
        + (", and the stops were spread over all of it" if has_same_ends else "")
    )
    return [scale * (trip_m - call.along_m if is_reversed else call.along_m) for call in trip.calls]


def day_stops(trips: list[FeedTrip], positions: list[list[float]], label: str, note: Note) -> tuple[list[Stop], str]:
    """The day's stops with their times from its first departure, and the time of day of that."""
    origin_s = trips[0].calls[0].depart_s or 0.0
    stops: list[Stop] = []
    shift_s = -origin_s
    for number, (trip, at) in enumerate(zip(trips, positions, strict=True)):
        first = trip.calls[0]
        if number:
            shift_s += _overnight_s(trips[number - 1], trip, stops[-1]["arrive_s"] - shift_s, label, note)
        else:
            stops.append({"name": first.station.name, "position_m": at[0]})
        stops[-1] |= {"depart_s": (first.depart_s or 0.0) + shift_s, "trip": trip.trip_id[:200]}
        runs_on = number and at[1] > at[0] and positions[number - 1][-1] > positions[number - 1][-2]
        if runs_on and _turns(trips[number - 1], trip):  # falling positions show a turn by themselves
            stops[-1]["turn"] = True
        for call, position in zip(trip.calls[1:], at[1:], strict=True):
            stops.append({"name": call.station.name, "position_m": position})
            if call.arrive_s is not None and call.depart_s is not None:
                stops[-1] |= {"arrive_s": call.arrive_s + shift_s, "depart_s": call.depart_s + shift_s}
        del stops[-1]["depart_s"]
        own = stops[-len(at) :]
        for turn in turning_points(own):
            own[turn]["turn"] = True
    return stops, clock_text(origin_s)


def _overnight_s(before: FeedTrip, trip: FeedTrip, arrived_s: float, label: str, note: Note) -> float:
    """A day if the trip follows the one before only on the next morning, and else 0. Refuses one that cannot follow."""
    end = before.calls[-1]
    start = trip.calls[0]
    if end.station.parent != start.station.parent and math.hypot(*_step(end, start)) > _ONE_STATION_M:
        raise InputError(
            f"{label}: trip {trip.trip_id!r:.80} starts at {start.station.name}, but trip {before.trip_id!r:.80} ends "
            f"at {end.station.name}; give trips that follow on from each other, in order"
        )
    wait_s = (start.depart_s or 0.0) - arrived_s
    if wait_s >= 0:
        return 0.0
    is_evening = arrived_s >= DAY_S - _LONGEST_NIGHT_LAYOVER_S / 2
    if is_evening and 0 <= wait_s + DAY_S <= _LONGEST_NIGHT_LAYOVER_S:
        note(f"trip {trip.trip_id} was taken to run on the next day")
        return DAY_S
    raise InputError(
        f"{label}: trip {trip.trip_id!r:.80} leaves {start.station.name} at {clock_text(start.depart_s or 0.0)}, "
        f"before trip {before.trip_id!r:.80} arrives at {clock_text(arrived_s)}; give the trips in order of time"
    )


def _step(start: FeedCall, end: FeedCall) -> list[float]:
    """Metres east and north from one call to another."""
    latitude, longitude = np.array([end.place]).T
    return list(east_north(latitude, longitude, *start.place)[0].tolist())


def _turns(before: FeedTrip, trip: FeedTrip) -> bool:
    """Whether a trip sets out back the way that the one before came in."""
    came = _step(before.calls[-2], before.calls[-1])
    goes = _step(trip.calls[0], trip.calls[1])
    return bool(np.dot(came, goes) < 0)
