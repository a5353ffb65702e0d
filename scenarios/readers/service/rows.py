"""A timetable with a row for each call, and what the other layouts share with it."""

import re
from functools import partial
from itertools import pairwise

from hydrail.scenarios.readers.clock import DAY_S
from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.route.placement import numeric
from hydrail.scenarios.readers.service import times
from hydrail.scenarios.readers.service.day import ARRIVE, DEPART, Moment, Trip, Visit, wait_s
from hydrail.scenarios.readers.spelling import NO, PLACEHOLDERS, YES, plain
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table

_REFUELLING_ROW = re.compile(r"(?:re-?)?fuel(?:l?ing)?|tanken")
_NOT_REFUELLING = 40  # characters: a longer remark that mentions fuel may say anything


def visit_in(table: Table, row: int, name: str, moments: list[Moment], chainage: Column | None) -> Visit:
    """The call at a row's station, with what the row says of it."""
    along_m = chainage.number(row) if chainage else None
    return Visit(name, partial(table["name"].error, row), moments, times.details(table, row), along_m=along_m)


def runs_upwards(visits: list[Visit]) -> bool:
    """Whether most steps down the table, from one station to another, go back in time."""
    timed = [visit for visit in visits if visit.moments]
    steps = [(visit, below) for visit, below in pairwise(timed) if visit.name != below.name]
    waits = [wait_s(visit.moments[0], below.moments[0]) for visit, below in steps]
    return sum(wait > DAY_S / 2 for wait in waits) > sum(0 < wait <= DAY_S / 2 for wait in waits)


def trips_in_rows(table: Table) -> list[Trip]:
    """The trips of a table with a row for each call. A blank in its Trip column repeats the name above."""
    names = table["name"]
    labels = table.get("trip")
    single = None if ARRIVE in table or DEPART in table else table.get("time")
    remarks = refuelling_remarks(table)
    chainage = numeric(table, "position")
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
            trips[-1].visits[-1].keys["refuel"] = True
            continue
        moments = times.moments_in(table, row)
        if single and (text := plain(single.text(row))) and text not in PLACEHOLDERS:
            moments = [times.moment_at(table, single, row, "", text)]
        trips[-1].add(visit_in(table, row, name, moments, chainage))
        if any(times.REFUELS.search(plain(column.text(row))) for column in remarks):
            trips[-1].visits[-1].keys["refuel"] = True
    trips = [trip for trip in trips if trip.visits]
    for trip in trips:
        if not trip.visits[0].has(DEPART) and not trip.visits[-1].has(ARRIVE) and runs_upwards(trip.visits):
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
