"""The runs in a fleet's logs: where each begins and ends, where on the route it lies, and its smoothed motion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.readers.files import some
from hydrail.scenarios.readers.formats.log import PAUSE_S, LogFile, RunLog, read_log
from hydrail.scenarios.readers.placing import SAME_PLACE_M, Mark, RouteMap, turning_points
from hydrail.scenarios.readers.survey.earth import Polyline, flattened
from hydrail.scenarios.readers.survey.travel import direction_of, never_falling
from hydrail.scenarios.spec.inputs import route_chainage
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import HOUR
from hydrail.studies.replay.itinerary import SHORTEST_RUN_M
from hydrail.studies.replay.power import LoggedPower, logged_power, positive_in_traction, without_spikes
from hydrail.studies.replay.smoothing import CREEP_MPS, Course, smooth, spans_of

_STABLED_S = HOUR  # a train that stands for so long has ended its run, whatever the scenario's journey
_AT_REST_S = 30.0  # over so long, noise does not hide that a train stands; so much of a stand is kept at a cut
_CHORD_M = 100.0  # over so far, noise does not hide which way it runs
_OPPOSED = -0.9  # the cosine between two such chords, with one between them: no curve of a railway is so tight
_OTHERWISE = "for another start or direction, set service.from_m, service.to_m or service.reverse"


class Placed(NamedTuple):
    """A log with its positions along the scenario's journey, or along the same line driven backwards."""

    log: RunLog
    is_backwards: bool = False
    note: str = ""


@dataclass(frozen=True)
class Run:
    """One run, without the faults of its log."""

    label: str
    """Its file, and which of that file's runs it is."""
    file: LogFile
    log: RunLog
    is_backwards: bool
    course: Course
    power: LoggedPower | None
    notes: tuple[str, ...]


def read_runs(scenario: Scenario, paths: Sequence[Path]) -> list[Run]:
    """Every run of every log, in order."""
    placer = Placer(scenario)
    found = []
    for path in paths:
        file = read_log(path, scenario.columns, scenario.encoding)
        logs = placer.split(file)
        moving = [log for log in logs if np.ptp(log.position_m) >= SHORTEST_RUN_M] or logs[:1]
        if still := [log.stretch for log in logs if all(log is not each for each in moving)]:
            note = f"parts in which the train hardly moves were left out, in {some(still)}"
            file = file._replace(input=file.input.model_copy(update={"notes": (*file.input.notes, note)}))
        before = None
        for number, log in enumerate(moving, 1):
            label = f"{path}, run {number}" if len(moving) > 1 else str(path)
            if log.time_s[-1] > limits.DURATION_S:
                raise InputError(f"{label}: it lasts over {limits.DURATION_S:,} s; check the unit of its time")
            before = placer.place(file, log, before, label)
            found.append((label, file, before))
    if len(found) > limits.STOPS:
        raise InputError(f"the logs hold {len(found):,} runs, and {limits.STOPS:,} are allowed; give fewer at a time")
    ways = in_both_directions(scenario, [placed.is_backwards for _, _, placed in found])
    return [_smoothed(label, file, placed, ways[placed.is_backwards]) for label, file, placed in found]


def in_both_directions(scenario: Scenario, are_backwards: Sequence[bool]) -> dict[bool, Resolved]:
    """The scenario's journey, and the same line driven backwards, as far as these are asked for."""
    return {each: _backwards(scenario) if each else resolve(scenario) for each in set(are_backwards)}


def _backwards(scenario: Scenario) -> Resolved:
    """One trip the other way. Disturbances keep their places on the ground, and signals face the first trip only."""
    forwards = resolve(scenario).scenario
    drawn: tuple[Any, ...] = forwards.disturbances
    one_trip = change(scenario, {"disturbances": [], "service.return_trips": 0})
    resolved = resolve(change(one_trip, {"service.reverse": not scenario.service.reverse}))
    length = resolved.scenario.route.length_m
    mirrored = []
    for each in drawn:
        if hasattr(each, "from_m") and each.from_m < length and getattr(each, "stop", None) is None:
            keys = {
                "from_m": max(length - each.to_m, 0.0),
                "to_m": length - each.from_m if each.from_m else limits.LENGTH_M,
            }
            if each.kind == "wind":
                keys |= {
                    "headwind_mps": -each.first_headwind(forwards.route.bearing_deg),
                    "speed_mps": 0.0,
                    "from_deg": None,
                }
            mirrored.append(each.model_copy(update=keys))
    return replace(resolved, scenario=resolved.scenario.model_copy(update={"disturbances": tuple(mirrored)}))


def _smoothed(label: str, file: LogFile, placed: Placed, resolved: Resolved) -> Run:
    log = placed.log
    is_measured = bool(log.position_logged.any())
    # The reader fills what the log lacks along straight lines, which the smoother must not take for data.
    position = np.where(log.position_logged | (not is_measured), log.position_m, np.nan)
    watts, of_spikes = without_spikes(log.columns.get("power"), resolved.journey.vehicle.traction_power)
    slope = resolved.journey.line.slope
    course = smooth(log.time_s, position, log.columns.get("speed"), is_measured, slope, watts, log.drift_m)
    watts, of_sign = positive_in_traction(log.time_s, watts, course, slope)
    if watts is not None:
        log = replace(log, columns=log.columns | {"power": watts})
    notes = tuple(filter(None, (*log.notes, placed.note, *course.notes, *of_spikes, *of_sign)))
    return Run(label, file, log, placed.is_backwards, course, logged_power(log.time_s, watts, course), notes)


class Placer:
    """Cuts logs into runs that the scenario's journey can hold, and finds each one's place on it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        journey = unroll(scenario)
        self._stops = journey.stops
        self._journey = RouteMap(journey.route.length_m)
        self._turns = any(stop.turn for stop in journey.stops)
        service = scenario.service
        self._is_one_way = not turning_points([stop.position_m for stop in scenario.stops])
        self._trip = RouteMap(unroll(change(scenario, {"service.return_trips": 0, "disturbances": []})).route.length_m)
        self._is_whole_route = self._is_one_way and service.from_m is None and service.to_m is None
        self._route = RouteMap(scenario.route.length_m, chainage_m=route_chainage(scenario.inputs))
        self._surveyed: RouteMap | None = None
        """The line that the longest run with coordinates has drawn so far."""

    def split(self, file: LogFile) -> list[RunLog]:
        """A stretch is one run if the journey holds it. If not, it is cut at its layovers and where it turns back."""
        logs = []
        for stretch in file.stretches:
            for log in _cut(stretch, _stands(stretch, _STABLED_S)):
                turns = [] if self._is_own_route(file) else _turns(log)
                is_held = self._journey.holds(float(np.ptp(log.position_m))) and (self._turns or not turns)
                logs += [log] if is_held else _cut(log, _stands(log, PAUSE_S) + turns)
        return logs

    def place(self, file: LogFile, log: RunLog, before: Placed | None, label: str) -> Placed:
        """By its positions, or by its coordinates, or from where the run before it ended, or from the first stop."""
        if self._is_own_route(file):
            start = before.log.position_m[-1] + (_distance_between(before.log, log) or 0.0) if before else 0.0
            placed: Placed | None = Placed(_from(log, start))
        else:
            placed = self._by_positions(file, log) or self._by_coordinates(log) or self._going_on(before, log)
        if placed is None:
            first, second, *_ = self._stops
            why = "nothing in the log places it on the route"
            if "position" in log.columns:
                why = f"the log's positions, from {log.columns['position'][0]:.0f} m, have no place on this journey"
            note = f"{why}, so it is taken to start at {first.name}, towards {second.name}; {_OTHERWISE}"
            placed = Placed(_from(log, first.position_m), note=note)
        if not self._journey.holds(placed.log.position_m[-1]):
            raise self._too_long(log, label)
        self._survey(placed)
        return placed

    def _is_own_route(self, file: LogFile) -> bool:
        return any((each.key, each.file) == ("route.file", file.input.file) for each in self._scenario.inputs)

    def _by_positions(self, file: LogFile, log: RunLog) -> Placed | None:
        """As the route's chainage or as metres along the journey. Where both fit, the stations or the header decide."""
        if "position" not in log.columns or not (direction := direction_of(log.columns["position"])):
            return None
        logged = direction * never_falling(direction * log.columns["position"])
        options = []
        if direction > 0 and self._journey.holds(logged[0]) and self._journey.holds(logged[-1]):
            taken = "the log's positions are taken as metres from the journey's start, and not as the route's chainage"
            options.append(Placed(replace(log, position_m=logged), note=taken if self._route.chainage_m else ""))
        if self._is_whole_route and (found := self._route.by_chainage(logged.tolist())):
            on_route = np.array(found)
            on_trip = self._route.length_m - on_route if self._scenario.service.reverse else on_route
            placed = self._along(replace(log, position_m=on_trip), "by its positions")
            is_the_same = options and np.allclose(placed.log.position_m, logged) and not placed.is_backwards
            if not is_the_same:
                options.insert(0 if file.is_chainage else 1, placed)
        return max(options, key=self._ends_at_stations, default=None)

    def _by_coordinates(self, log: RunLog) -> Placed | None:
        """On the line that an earlier run has drawn."""
        if self._surveyed is None or "latitude" not in log.columns or _turns(log):
            return None
        travelled = log.position_m - log.position_m[0]
        latitude, longitude = log.columns["latitude"], log.columns["longitude"]
        rows = [0, int(travelled.searchsorted(travelled[-1] / 2)), -1]
        found = self._surveyed.place(
            [Mark(coordinates=(latitude[row], longitude[row]), run_m=travelled[row]) for row in rows]
        )
        if sum(found.matched) < 2 or not all(map(self._trip.holds, found.positions_m)):
            return None
        start, _, end = found.positions_m
        on_trip = start + np.sign(end - start) * travelled
        return self._along(replace(log, position_m=on_trip), "by its coordinates beside an earlier run's")

    def _going_on(self, before: Placed | None, log: RunLog) -> Placed | None:
        """A train that has not moved between two runs goes on, or turns back where the line leaves it no room."""
        if before is None or (apart := _distance_between(before.log, log)) is None or apart > SAME_PLACE_M:
            return None
        start = float(before.log.position_m[-1])
        length = float(np.ptp(log.position_m))
        way = self._trip if before.is_backwards else self._journey
        if way.holds(start + length):
            return Placed(_from(log, start), before.is_backwards, "it is taken to go on from the run before it")
        start = self._trip.length_m - start
        if self._is_one_way and self._trip.holds(start) and self._trip.holds(start + length):
            return Placed(_from(log, start), not before.is_backwards, "it is taken to run back from the run before it")
        return None

    def _along(self, log: RunLog, how: str) -> Placed:
        """A log whose positions are those of the first trip, and may fall."""
        start, end = log.position_m[[0, -1]]
        note = f"{how}, the log runs from {start:z.0f} to {end:z.0f} m of the scenario's trip"
        if end >= start:
            return Placed(log, note=note)
        note += ", which is therefore driven backwards. The results' positions count from its far end"
        return Placed(replace(log, position_m=self._trip.length_m - log.position_m), True, note)

    def _ends_at_stations(self, placed: Placed) -> int:
        ends = placed.log.position_m[[0, -1]]
        ends = self._trip.length_m - ends if placed.is_backwards else ends
        return sum(any(abs(end - stop.position_m) < _CHORD_M for stop in self._stops) for end in ends)

    def _survey(self, placed: Placed) -> None:
        log = placed.log
        line = self._surveyed.line if self._surveyed else None
        is_longest = line is None or np.ptp(log.position_m) > np.ptp(line.along_m) + SAME_PLACE_M
        if "latitude" in log.columns and is_longest and self._is_one_way and self._trip.holds(log.position_m[-1]):
            along = self._trip.length_m - log.position_m if placed.is_backwards else log.position_m
            line = Polyline(log.columns["latitude"], log.columns["longitude"], along)
            self._surveyed = replace(self._trip, line=line)

    def _too_long(self, log: RunLog, label: str) -> InputError:
        remedy = "give the route that it was logged on, or the log as its own with --route"
        remedy += ". If the train turns back, set service.return_trips, or number the runs in a column 'Run'"
        if log.gaps and not log.position_logged.any():
            remedy = f"its speeds were carried across gaps, where the train may have stood. Split it there, or {remedy}"
        covered = np.ptp(log.position_m)
        return InputError(
            f"{label}: the log covers {covered:.0f} m, and the route {self._journey.length_m:.0f} m; {remedy}"
        )


def _from(log: RunLog, start_m: float) -> RunLog:
    return replace(log, position_m=log.position_m - log.position_m[0] + start_m)


def _points(*logs: RunLog) -> Array | None:
    """The places of the logs' rows in flat metres, if they were measured."""
    if all("position" in log.columns for log in logs):
        return np.concatenate([log.columns["position"] for log in logs])[:, None]
    if all("latitude" in log.columns for log in logs):
        return flattened(*(np.concatenate([log.columns[role] for log in logs]) for role in ("latitude", "longitude")))
    return None


def _distance_between(before: RunLog, log: RunLog) -> float | None:
    """From the end of one run to the start of the next. Speeds tell only if the logger ran all the while."""
    last = len(before.time_s) - 1
    if (points := _points(before.between(last, last), log.between(0, 0))) is not None:
        return float(np.linalg.norm(points[1] - points[0]))
    return 0.0 if log.stretch == before.stretch else None


def _stands(log: RunLog, least_s: float) -> list[tuple[int, int]]:
    """The rows at which each stand of at least this length is left out, between two movements."""
    time = log.time_s
    behind, ahead = (np.interp(time + side * _AT_REST_S / 2, time, log.position_m) for side in (-1, 1))
    stands = [(first, end - 1) for first, end in spans_of((ahead - behind) / _AT_REST_S < CREEP_MPS)]
    return [
        (int(time.searchsorted(time[first] + _AT_REST_S)), int(time.searchsorted(time[last] - _AT_REST_S, "right")) - 1)
        for first, last in stands
        if time[last] - time[first] + _AT_REST_S >= least_s and first and last < len(time) - 1
    ]


def _turns(log: RunLog) -> list[tuple[int, int]]:
    """The rows at which the train changes direction, each as a cut of no length."""
    if (points := _points(log)) is None:
        return []
    corners = np.unique((log.position_m - log.position_m[0]) // _CHORD_M, return_index=True)[1]
    chords = np.diff(points[corners], axis=0)
    headings = chords / np.maximum(np.linalg.norm(chords, axis=1), 1.0)[:, None]
    turns: list[tuple[int, int]] = []
    for number in np.flatnonzero(np.sum(headings[:-2] * headings[2:], axis=1) < _OPPOSED):
        first, last = corners[[number, number + 3]]
        if not turns or first > turns[-1][0]:
            reach = points[first : last + 1] @ headings[number]
            furthest = first + int(np.median(np.flatnonzero(reach > reach.max() - SHORTEST_RUN_M / 4)))
            turns.append((furthest, furthest))
    return turns


def _cut(log: RunLog, cuts: list[tuple[int, int]]) -> list[RunLog]:
    """The parts between the cuts. A cut that lies within another is none."""
    ends = [(0, 0)]
    for first, last in sorted(cuts):
        if first > ends[-1][1]:
            ends.append((first, max(first, last)))
        else:
            ends[-1] = (ends[-1][0], max(ends[-1][1], last))
    ends.append((len(log.time_s) - 1,) * 2)
    return [log.between(start, end) for (_, start), (end, _) in pairwise(ends) if end > start]
