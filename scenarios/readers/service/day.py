"""One train's day, from a table or a feed: its trips, how they join, and the stops and dwells that they make."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from hydrail.scenarios import limits
from hydrail.scenarios.errors import Blame, InputError
from hydrail.scenarios.readers.clock import DAY_S, Stamp, following
from hydrail.scenarios.readers.files import Note, some
from hydrail.scenarios.readers.placing import Mark, RouteMap, turning_points
from hydrail.scenarios.readers.spelling import name_key
from hydrail.scenarios.readers.survey.earth import distance_m
from hydrail.scenarios.spec.clock import clock_text
from hydrail.scenarios.spec.fields import TIME
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M

Stop = dict[str, Any]
"""The keys of one of a scenario's stops, not yet validated."""

ARRIVE = "arrive_s"
DEPART = "depart_s"

# The kinds of time. Only the first may pass midnight unannounced.
CLOCK = "a clock time"
DATED = "a date and time"
NUMBER = "a number"

ROUNDING_M = 100.0  # timetables print positions to a tenth of a kilometre
_PLATFORMS_APART_M = 500.0  # platforms that are nearer belong to one station, whatever they are called
_NAMESAKES_APART_M = 2000.0  # stops of one name that are further apart are two stations

_MOST_OF_A_LEG = 0.5  # the share of the time since the last departure that a timed stop may take
_MOST_OF_A_GAP = 0.25  # the share of the time between two timed stops that the stops between them may take


@dataclass
class Moment:
    """An arrival or a departure. `key` is "" while only the order of the times can tell which."""

    key: str
    text: str
    seconds: float
    error: Callable[[object], InputError]
    kind: str = CLOCK
    stamp: Stamp | None = None
    unit: str = ""
    """That of a table's header."""

    def at(self, seconds: float) -> "Moment":
        """The same at another time."""
        return replace(self, text=clock_text(seconds), seconds=seconds)


@dataclass
class Visit:
    """A train's call at a station."""

    name: str
    error: Callable[[object], InputError]
    moments: list[Moment]
    keys: Stop = field(default_factory=dict)
    """Further keys of its stop, such as a charger."""
    coordinates: tuple[float, float] | None = None
    along_m: float | None = None
    """By the source's own measure: a table's chainage, or a feed's distance from the trip's start."""
    step_m: float = 0.0
    """By how much that has changed since the visit before, once the trips are joined."""

    def has(self, key: str) -> bool:
        """Whether the arrival, or the departure, is given."""
        return any(moment.key == key for moment in self.moments)


@dataclass
class Trip:
    """A train's visits from one end of its run to the other. The name is "" if the source has none."""

    name: str
    visits: list[Visit] = field(default_factory=list)
    is_measured: bool = True
    """False if its distances are along straight lines, and so too short."""

    def add(self, visit: Visit) -> None:
        """Add a visit, or merge it with the last one if that has the same name."""
        if not self.visits or name_key(self.visits[-1].name) != name_key(visit.name):
            self.visits.append(visit)
            return
        last = self.visits[-1]
        last.moments += visit.moments
        last.keys |= visit.keys
        last.along_m = visit.along_m if last.along_m is None else last.along_m

    def span_s(self) -> tuple[float, float] | None:
        """The trip's first departure and last arrival, the latter after the former even across midnight."""
        if not self.visits[0].moments or not self.visits[-1].moments:
            return None
        start_s = self.visits[0].moments[-1].seconds
        end_s = self.visits[-1].moments[0].seconds
        return start_s, end_s if end_s >= start_s else end_s + DAY_S


class Station(NamedTuple):
    """A place in a feed. A platform has its station's name."""

    name: str
    coordinates: tuple[float, float] | None


def is_one_station(one: Visit | Station, other: Visit | Station) -> bool:
    """Whether a train that ends at one place can start from the other."""
    is_namesake = name_key(one.name) == name_key(other.name)
    if not one.coordinates or not other.coordinates:
        return is_namesake
    return distance_m(one.coordinates, other.coordinates) <= (_NAMESAKES_APART_M if is_namesake else _PLATFORMS_APART_M)


def overlap(trip: Trip, after: Trip) -> bool:
    """Whether the second trip leaves while the first is still running."""
    first = trip.span_s()
    second = after.span_s()
    return bool(first and second and first[0] <= second[0] < first[1])


def joined(trips: Sequence[Trip], remedy: str) -> list[Visit]:
    """One train's visits over all the trips. `remedy` says how to pick trips that one train can run."""
    visits: list[Visit] = []
    for number, trip in enumerate(trips):
        for visit in trip.visits:
            _settle(visit, is_first=visit is trip.visits[0], is_last=visit is trip.visits[-1])
        first = start = trip.visits[0]
        if number and overlap(trips[number - 1], trip):
            raise _broken_chain(trips[number - 1], trip, remedy)
        if not number:
            visits.append(first)
        elif is_one_station(visits[-1], first):
            start = visits[-1] = _layover(visits[-1], first)
        elif visits[-1].has(DEPART) and first.has(ARRIVE):  # the terminus has one row, the one with the longer stand
            start = max(visits[-1], first, key=lambda visit: wait_s(visit.moments[0], visit.moments[-1]))
            first.step_m = (first.along_m or 0.0) - (visits[-1].along_m or 0.0)
            visits.append(first)
        else:
            raise _broken_chain(trips[number - 1], trip, remedy)
        if trip.name:
            start.keys["trip"] = trip.name[:200]
        for before, visit in pairwise(trip.visits):
            visit.step_m = (visit.along_m or 0.0) - (before.along_m or 0.0)
            visits.append(visit)
    return visits


def wait_s(moment: Moment, after: Moment) -> float:
    """The time from one moment to another, on a clock that may pass midnight."""
    return (after.seconds - moment.seconds) % DAY_S


def put_in_order(visits: Sequence[Visit], note: Note, layovers: Container[int] = ()) -> None:
    """Add a day to the times wherever the clock has passed midnight, and refuse those that fall."""
    moments = [(number, moment) for number, visit in enumerate(visits) for moment in visit.moments]
    for (number_before, before), (number, moment) in pairwise(moments):
        visit = visits[number]
        is_layover = number == number_before and number in layovers
        seconds = following(before.seconds, moment.seconds, is_layover=is_layover)
        if seconds is None or (seconds != moment.seconds and moment.kind != CLOCK):
            raise moment.error(
                f"{moment.text} comes before {before.text}, at {visit.name:.60}; put the times and the trips in order, "
                "on the 24-hour clock"
            )
        if is_layover and seconds // DAY_S > before.seconds // DAY_S and seconds != moment.seconds:
            note(f"{moment.text} at {visit.name:.60} was taken to be on the next day")
        moment.seconds = seconds


def marks_of(visits: Sequence[Visit], turns: Sequence[int] = ()) -> list[Mark]:
    """The visits as places to find on a route, with the distances run if the source has them all."""
    is_measured = all(visit.along_m is not None for visit in visits)
    runs = accumulate(abs(visit.step_m) for visit in visits)
    return [
        Mark(visit.name, visit.coordinates, run_m if is_measured else None, number in turns, "trip" in visit.keys)
        for number, (visit, run_m) in enumerate(zip(visits, runs, strict=True))
    ]


def stops_of(
    visits: Sequence[Visit], positions: Sequence[float], route: RouteMap, stations: Sequence[Stop], note: Note
) -> list[Stop]:
    """A stop for each visit, with what the route says of its station. One that is just off the route moves onto it."""
    by_name = defaultdict(list)
    for station in stations:
        by_name[name_key(station["name"])].append(station)
    called = {name_key(visit.name) for visit in visits}
    others = [each for key, namesakes in by_name.items() if key not in called for each in namesakes]
    stops = []
    for visit, position_m in zip(visits, positions, strict=True):
        if not route.is_ring and route.holds(position_m):
            position_m = min(max(position_m, 0.0), route.length_m)
        namesakes = by_name.get(name_key(visit.name))
        here = [each for each in namesakes or others if route.apart_m(each["position_m"], position_m) <= ROUNDING_M]
        called.update(name_key(each["name"]) for each in here)
        stop = {key: value for each in here for key, value in each.items()}
        name = namesakes[0]["name"] if namesakes else visit.name
        stops.append(stop | {"name": name, "position_m": position_m} | visit.keys)
    if passed := [each["name"] for each in others if name_key(each["name"]) not in called]:
        note(f"the route's stops at which the train does not call: {some(passed)}")
    name_trips(stops, note)
    return stops


def check_count(stops: int, blame: Blame) -> None:
    """Refuse more stops than a journey may have."""
    if stops > limits.STOPS:
        raise blame(limits.STOPS, f"more than the {limits.STOPS:,} stops allowed; split the route")


def check_stops(stops: Sequence[dict[str, Any]], blame: Blame, *, either_way: bool = False) -> None:
    """Refuse stops that are too many, too close together, named at too great a length or, by default, out of order."""
    check_count(len(stops), blame)
    for index, stop in enumerate(stops):
        if len(stop["name"]) > 200:
            raise blame(index, "the name is over 200 characters long; shorten it")
        step_m = stop["position_m"] - stops[index - 1]["position_m"]
        if index and (abs(step_m) if either_way else step_m) < LEAST_STOP_SPACING_M:
            raise blame(
                index,
                f"{stop['name']!r} is not {LEAST_STOP_SPACING_M:g} m or more past {stops[index - 1]['name']!r}; "
                "check the order of the stops and the unit of their positions",
            )


def name_trips(stops: Sequence[Stop], note: Note) -> None:
    """Start a trip wherever the train turns round, and name it after its ends unless it has a name."""
    turns = turning_points([stop["position_m"] for stop in stops])
    starts_backwards = stops[1]["position_m"] < stops[0]["position_m"]
    if starts_backwards:
        note("the train sets out against the direction of the route")
    if unnamed := [stops[number]["name"] for number in turns if "trip" not in stops[number]]:
        note(f"the train turns round at {some(unnamed)}")
    if turns or starts_backwards:
        starts = sorted({0, *turns, *(number for number, stop in enumerate(stops[:-1]) if "trip" in stop)})
        for start, end in pairwise([*starts, len(stops) - 1]):
            stops[start].setdefault("trip", f"{stops[start]['name']:.90} to {stops[end]['name']:.90}")


def set_times(stops: Sequence[Stop], visits: Sequence[Visit], note: Note) -> str | None:
    """Give each stop its visit's times. Clock times count from the first departure, whose time of day is returned."""
    first = next((moment for visit in visits for moment in visit.moments), None)
    if not first:
        return None
    put_in_order(visits, note, layovers={number for number, stop in enumerate(stops) if "trip" in stop})
    if first.kind != NUMBER and not visits[0].moments:
        raise first.error("clock times count from the first stop's departure; add that")
    origin_s = 0.0 if first.kind == NUMBER else visits[0].moments[-1].seconds
    for stop, visit in zip(stops, visits, strict=True):
        for moment in visit.moments:
            try:
                if moment.seconds >= origin_s or visit is not visits[0]:  # an earlier arrival is no part of the journey
                    stop[moment.key] = TIME.check(round(moment.seconds - origin_s, 3))
            except ValueError as error:
                raise moment.error(error) from None
    if untimed := [visit.name for visit in visits[1:] if not visit.moments]:
        note(f"no exact time is given at {some(untimed)}, so the train stops there at times that are derived")
    is_elapsed = first.kind == NUMBER or first.unit == "mm:ss"
    return None if is_elapsed else clock_text(math.floor(origin_s) % DAY_S)


def _settle(visit: Visit, *, is_first: bool, is_last: bool) -> None:
    """Leave a visit with at most an arrival and a departure. A single time is a departure, except at the end."""
    if len(visit.moments) > 1:
        visit.moments = [replace(visit.moments[0], key=ARRIVE), replace(visit.moments[-1], key=DEPART)]
    elif visit.moments and (is_first or not visit.moments[0].key):
        visit.moments[0].key = ARRIVE if is_last and not is_first else DEPART


def _layover(end: Visit, start: Visit) -> Visit:
    """The end of one trip and the start of the next as one visit."""
    arrival = [replace(moment, key=ARRIVE) for moment in end.moments[:1]]
    departure = [replace(moment, key=DEPART) for moment in start.moments[-1:] or end.moments[1:]]
    return replace(end, moments=arrival + departure, keys=end.keys | start.keys)


def _broken_chain(before: Trip, trip: Trip, remedy: str) -> InputError:
    """The error about a trip that the train cannot run next."""
    name = f"{trip.name!r:.80}" if trip.name else "this trip"
    name_before = f"{before.name!r:.80}" if before.name else "the trip before it"
    if overlap(before, trip):
        departure = trip.visits[0].moments[-1]
        return departure.error(
            f"{name} leaves before {name_before} has arrived, at {departure.text:.60} against an arrival at "
            f"{before.visits[-1].moments[0].text:.60}, so one train cannot run both. Correct the times, or {remedy}"
        )
    return trip.visits[0].error(
        f"{name} starts at {trip.visits[0].name!r:.60}, but {name_before} ends at {before.visits[-1].name!r:.60}, "
        f"so one train cannot run both. Add the run between them, or {remedy}"
    )


def give_least_dwells(stops: Sequence[Stop], least_s: float, note: Note) -> None:
    """Let the train stand for its least dwell wherever it is timed to leave as it arrives.

    A published time is a departure, so it is the arrival that moves. A stop that is timed at the same moment as the
    one before loses its times, which are then derived.
    """
    if untimed := _untime_instant_legs(stops):
        note(f"no running time is given next to {some(stop['name'] for stop in untimed)}, so times there are derived")
        fit_dwells(stops, least_s)
    moved = []
    left_s = 0.0
    for number, stop in enumerate(stops[:-1]):
        dwell_s = stop.get("dwell_s") or stop.get("min_dwell_s", least_s)
        if number and dwell_s and stop.get("dwell_s") == 0 and not ("arrive_s" in stop and "depart_s" in stop):
            stop["dwell_s"] = dwell_s
            moved.append(stop["name"])
        if number and dwell_s and "depart_s" in stop and stop.get("arrive_s") == stop["depart_s"]:
            stop["arrive_s"] = stop["depart_s"] - min(dwell_s, _MOST_OF_A_LEG * (stop["depart_s"] - left_s))
            moved.append(stop["name"])
        left_s = _left_s(stop) if _is_timed(stop) else left_s
    overruled = []
    for stop in stops:
        if {"arrive_s", "depart_s", "dwell_s"} <= stop.keys():
            dwell_s = stop.pop("dwell_s")
            overruled += [stop["name"]] if dwell_s and abs(stop["depart_s"] - stop["arrive_s"] - dwell_s) >= 1 else []
    if overruled:
        note(f"the arrival and the departure overrule the dwell at {some(overruled)}")
    if moved:
        note(
            f"no dwell is given at {some(moved)}, so the train stands there for the least dwell "
            f"(timetable.min_dwell_s, {least_s:g} s), and keeps its departures"
        )


def fit_dwells(stops: Sequence[Stop], least_s: float) -> None:
    """Give the stops without times, between two that have them, the least dwell, or less if there is no room."""
    timed = [number for number, stop in enumerate(stops) if _is_timed(stop)]
    for before, after in pairwise(timed):
        between = stops[before + 1 : after]
        room_s = _MOST_OF_A_GAP * (_reached_s(stops[after]) - _left_s(stops[before]))
        for stop in between:
            stop.setdefault("dwell_s", round(min(least_s, room_s / len(between)), 1))


def _is_timed(stop: Stop) -> bool:
    return ARRIVE in stop or DEPART in stop


def _reached_s(stop: Stop) -> float:
    return float(stop["arrive_s"] if "arrive_s" in stop else stop["depart_s"])


def _left_s(stop: Stop) -> float:
    return float(stop["depart_s"] if "depart_s" in stop else stop["arrive_s"])


def _untime_instant_legs(stops: Sequence[Stop]) -> list[Stop]:
    """Take the times from one end of each leg that has no running time. A trip's own ends keep theirs if they can."""
    untimed = []
    kept: list[Stop] = []
    for stop in filter(_is_timed, stops):
        if kept and _reached_s(stop) == _left_s(kept[-1]):
            is_terminus = stop is stops[-1] or "trip" in stop
            if not is_terminus or len(kept) == 1 or "trip" in kept[-1]:
                untimed.append(stop)
                continue
            untimed.append(kept.pop())
        kept.append(stop)
    for stop in untimed:
        is_layover = "trip" in stop and _left_s(stop) > _reached_s(stop)
        stop.pop("arrive_s", None)
        if not is_layover:
            stop.pop("depart_s", None)
    return untimed
