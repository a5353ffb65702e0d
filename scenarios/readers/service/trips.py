"""Trips as a table lists them, and how they join into one train's day."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.service import times
from hydrail.scenarios.readers.service.times import ARRIVE, DEPART, Moment
from hydrail.scenarios.readers.spelling import NO, PLACEHOLDERS, YES, plain, squash
from hydrail.scenarios.readers.stamps import DAY_S
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.clock import HOUR_S

_DAY_STARTS_S = 3 * HOUR_S  # a train that leaves earlier belongs to the evening before
_REFUELLING_ROW = re.compile(r"(?:re-?)?fuel(?:l?ing)?|tanken")
_NOT_REFUELLING = 40  # characters: a longer remark that mentions fuel may say anything


@dataclass
class Visit:
    """A train's call at a station. Arrival and departure may stand in rows of their own."""

    name: str
    column: Column
    """Where the name stands, or the time if the name is a header."""
    rows: list[int]
    moments: list[Moment]
    refuels: bool = False
    trip: str = ""
    """The name of a trip that starts here."""

    def error(self, problem: object) -> InputError:
        """The error to raise about this call."""
        return self.column.error(self.rows[0], problem)


@dataclass
class Trip:
    """A train's visits from one end of its run to the other. The name is "" if the table has none."""

    name: str
    visits: list[Visit] = field(default_factory=list)

    def add(self, visit: Visit) -> None:
        """Add a visit, or its times to the last one if that is at the same station."""
        if self.visits and name_key(self.visits[-1].name) == name_key(visit.name):
            self.visits[-1].rows += visit.rows
            self.visits[-1].moments += visit.moments
            self.visits[-1].refuels |= visit.refuels
        else:
            self.visits.append(visit)

    def span_s(self) -> tuple[float, float] | None:
        """The trip's first departure and last arrival, the latter after the former even across midnight."""
        if not self.visits[0].moments or not self.visits[-1].moments:
            return None
        start = times.seconds_of(self.visits[0].moments[-1])
        end = times.seconds_of(self.visits[-1].moments[0])
        return start, end if end >= start else end + DAY_S


def name_key(name: str) -> str:
    """What is compared of a station's or a train's name."""
    return squash(name) or name


def runs_upwards(visits: list[Visit]) -> bool:
    """Whether most steps down the table, from one station to another, go back in time."""
    timed = [visit for visit in visits if visit.moments]
    steps = [(visit, below) for visit, below in pairwise(timed) if visit.name != below.name]
    waits = [times.wait_s(visit.moments[0], below.moments[0]) for visit, below in steps]
    return sum(wait > DAY_S / 2 for wait in waits) > sum(0 < wait <= DAY_S / 2 for wait in waits)


def trips_in_rows(table: Table) -> list[Trip]:
    """The trips of a table with a row for each call. A blank in its Trip column repeats the name above."""
    names = table["name"]
    labels = table.get("trip")
    single = None if ARRIVE in table or DEPART in table else table.get("time")
    remarks = refuelling_remarks(table)
    stations = {row: names.text(row) for row in range(len(table))}
    passed = times.passed_rows(table, stations) | _marked_as_passed(table, stations, single)
    trips: list[Trip] = []
    for row, name in stations.items():
        label = labels.text(row) if labels else ""
        if not trips or (label and label != trips[-1].name):
            trips.append(Trip(label))
        if row in passed:
            continue
        if not name:
            raise names.error(row, "the stop's name is missing; fill it in, or delete the row")
        if trips[-1].visits and _REFUELLING_ROW.fullmatch(plain(name)):
            trips[-1].visits[-1].refuels = True
            continue
        moments = times.moments_in(table, row)
        if single and (text := plain(single.text(row))) and text not in PLACEHOLDERS:
            moments = [Moment("", single, row, text)]
        refuels = any(times.REFUELS.search(plain(column.text(row))) for column in remarks)
        trips[-1].add(Visit(name=name, column=names, rows=[row], moments=moments, refuels=refuels))
    trips = [trip for trip in trips if trip.visits]
    for trip in trips:
        if not _has(trip.visits[0], DEPART) and not _has(trip.visits[-1], ARRIVE) and runs_upwards(trip.visits):
            table.note("times that fall down the table were read upwards")
            trip.visits.reverse()
    return trips


def refuelling_remarks(table: Table) -> list[Column]:
    """The columns of activities or remarks that say where the train refuels, if there is no column for that."""
    titles = [title for title in table.header.titles if title.role == "activity"] + table.unknown_titles()
    return [
        table.column(title._replace(role="refuel"))
        for title in titles
        if "refuel" not in table
        and any(times.REFUELS.search(word) and len(word) < _NOT_REFUELLING for word in table.words(title))
    ]


def _marked_as_passed(table: Table, stations: dict[int, str], single: Column | None) -> set[int]:
    """The rows that an activity, a remark or a Stop column of yes and no marks as passed."""
    passed = {row for row in stations if single and times.is_passing(plain(single.text(row)))}
    for title in table.header.titles:
        words = set(table.words(title))
        is_flag = title.role in ("name", "calls") and title != table["name"].title and words <= YES | NO | times.PASSES
        marks = (NO - {""}) | times.PASSES if is_flag else times.PASSES
        if not (is_flag or title.role == "activity" or words == {"s", "p"}):
            marks -= {"p"}  # by itself it may stand for anything
        if (is_flag or title.role == "activity" or title.is_unknown) and words & marks:
            column = table.column(title._replace(role="activity"))
            passed.update(row for row in stations if plain(column.text(row)) in marks)
    if passed:
        table.note(f"the train passes these without stopping: {some(stations[row] for row in sorted(passed))}")
    return passed


def chosen(trips: list[Trip], wanted: Sequence[str], table: Table) -> list[Trip]:
    """The trips that are wanted, in that order; or all of them, in order of time."""
    if not wanted:
        return _in_order_of_time(trips)
    by_name = {name_key(trip.name): trip for trip in reversed(trips)}
    for name in wanted:
        if name_key(name) not in by_name:
            remedy = suggest(name, [trip.name for trip in trips if trip.name])
            raise InputError(f"{table.label}: timetable.trains: there is no train {name!r:.60}; {remedy:.300}")
    keys = dict.fromkeys(map(name_key, wanted))
    if left := [trip.name for trip in trips if name_key(trip.name) not in keys]:
        table.note(f"trains left out by timetable.trains: {some(left)}")
    return [by_name[key] for key in keys]


def _in_order_of_time(trips: list[Trip]) -> list[Trip]:
    spans = [trip.span_s() for trip in trips]
    if not all(spans) or all(_joins(trip, after) for trip, after in pairwise(trips)):
        return trips

    def start_s(trip: Trip) -> float:
        start, _ = trip.span_s() or (0.0, 0.0)
        return start + DAY_S if start < _DAY_STARTS_S and ":" in trip.visits[0].moments[-1].text else start

    return sorted(trips, key=start_s)


def _joins(trip: Trip, after: Trip) -> bool:
    """Whether one train can run the second trip after the first."""
    first = trip.span_s()
    second = after.span_s()
    wait_s = second[0] - first[1] if first and second else 0.0
    is_in_time = wait_s >= 0 or wait_s % DAY_S < DAY_S / 2
    return is_in_time and name_key(trip.visits[-1].name) == name_key(after.visits[0].name)


def joined(trips: list[Trip]) -> list[Visit]:
    """One train's visits over all the trips, each with its arrival and departure told apart."""
    visits: list[Visit] = []
    for number, trip in enumerate(trips):
        for visit in trip.visits:
            _settle(visit, is_first=visit is trip.visits[0], is_last=visit is trip.visits[-1])
        first, *others = trip.visits
        name = trip.name[:200]
        if not visits:
            first.trip = name
            visits.append(first)
        elif name_key(visits[-1].name) == name_key(first.name) and not _overlap(trips[number - 1], trip):
            visits[-1] = _layover(visits[-1], first, name)
        elif _has(visits[-1], DEPART) and not _overlap(trips[number - 1], trip) and _has(first, ARRIVE):
            _continue_trip(visits, first, name, trips[number - 1])
        else:
            raise _broken_chain(trips, number)
        visits += others
    return visits


def _continue_trip(visits: list[Visit], first: Visit, name: str, before: Trip) -> None:
    """Start a trip at a terminus that has one row for both trips: the row with the longer stand."""

    def stand_s(visit: Visit) -> float:
        return times.wait_s(visit.moments[0], visit.moments[-1])

    terminus = first if stand_s(first) > stand_s(before.visits[-1]) else visits[-1]
    terminus.trip = name
    visits.append(first)


def _has(visit: Visit, key: str) -> bool:
    return any(moment.key == key for moment in visit.moments)


def _overlap(trip: Trip, after: Trip) -> bool:
    """Whether the second trip leaves while the first is still running."""
    first = trip.span_s()
    second = after.span_s()
    return bool(first and second and first[0] <= second[0] < first[1])


def _settle(visit: Visit, *, is_first: bool, is_last: bool) -> None:
    """Leave a visit with at most an arrival and a departure. A single time is a departure, except at the end."""
    if len(visit.moments) > 1:
        visit.moments = [visit.moments[0]._replace(key=ARRIVE), visit.moments[-1]._replace(key=DEPART)]
    elif visit.moments and (is_first or not visit.moments[0].key):
        key = ARRIVE if is_last and not is_first else DEPART
        visit.moments = [visit.moments[0]._replace(key=key)]


def _layover(end: Visit, start: Visit, trip: str) -> Visit:
    """The end of one trip and the start of the next as one visit."""
    arrival = [moment._replace(key=ARRIVE) for moment in end.moments[:1]]
    departure = [moment._replace(key=DEPART) for moment in start.moments[-1:] or end.moments[1:]]
    return Visit(
        name=end.name,
        column=end.column,
        rows=end.rows + start.rows,
        moments=arrival + departure,
        refuels=end.refuels or start.refuels,
        trip=trip,
    )


def _broken_chain(trips: list[Trip], number: int) -> InputError:
    """The error about a trip that the train cannot run next, with a day that it can run."""
    before = trips[number - 1]
    trip = trips[number]
    name = f"{trip.name!r:.60}" if trip.name else "this trip"
    name_before = f"{before.name!r:.60}" if before.name else "the trip before it"
    day = trips[:1]
    for later in trips[1:]:
        if _joins(day[-1], later):
            day.append(later)
    names = [each.name for each in day]
    picking = f"pick this train's trips, as in:\ntimetable.trains = {json.dumps(names, ensure_ascii=False)}"
    otherwise = picking if all(names) else "keep only this train's trips"
    if _overlap(before, trip):
        departure = trip.visits[0].moments[-1]
        arrival = before.visits[-1].moments[0]
        return departure.column.error(
            departure.row,
            f"{name} leaves before {name_before} has arrived, at {departure.text:.60} against an arrival at "
            f"{arrival.text:.60}, so one train cannot run both. Correct the times, or {otherwise}",
        )
    return trip.visits[0].error(
        f"{name} starts at {trip.visits[0].name!r:.60}, but {name_before} ends at {before.visits[-1].name!r:.60}, "
        f"so one train cannot run both. Add the empty run between them, or {otherwise}"
    )
