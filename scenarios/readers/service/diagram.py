"""A day with a row for each trip: its two ends with their times, or a column for each station."""

from functools import partial

from hydrail.scenarios.readers.service import grid, times
from hydrail.scenarios.readers.service.day import ARRIVE, DEPART, Trip, Visit
from hydrail.scenarios.readers.service.rows import refuelling_remarks, runs_upwards
from hydrail.scenarios.readers.spelling import plain
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.readers.track import Stop


def has_both_ends(table: Table) -> bool:
    """Whether each row names where it starts and where it ends. A From column has the role of a position."""
    return "name" not in table and "destination" in table and ("origin" in table or "position" in table)


def trips_between_ends(table: Table) -> list[Trip]:
    """Trips from rows of origin, departure, destination and arrival. Rows with one name are legs of one trip."""
    ends = {DEPART: table.get("origin") or table["position"], ARRIVE: table["destination"]}
    ends[DEPART].title = ends[DEPART].title._replace(role="origin")
    trips: list[Trip] = []
    for row in range(len(table)):
        label = _label(table, row)
        if not trips or label != trips[-1].name or not label:
            trips.append(Trip(label))
        for key, names in ends.items():
            if not names.text(row):
                raise names.error(row, "the stop's name is missing; fill it in, or delete the row")
            moments = [moment for moment in times.moments_in(table, row) if moment.key == key]
            trips[-1].add(Visit(names.text(row), partial(names.error, row), moments))
        trips[-1].visits[-1].keys |= _at_the_end(table, row)
    return trips


def trips_across_stations(table: Table) -> list[Trip]:
    """Trips from a column of times for each station. One whose times fall along its row runs from right to left."""
    stations = grid.named_times(table, role="a station's times")
    trips = []
    for row in range(len(table)):
        trip = Trip(_label(table, row))
        for station in stations:
            cells = (grid.moments_in(table, column, row, key) for key, column in station.columns)
            if moments := [moment for cell in cells for moment in cell]:
                trip.add(Visit(station.name, moments[0].error, moments))
        if runs_upwards(trip.visits):
            trip.visits.reverse()
        if trip.visits:
            trip.visits[-1].keys |= _at_the_end(table, row)
            trips.append(trip)
    return trips


def _label(table: Table, row: int) -> str:
    return table["trip"].text(row) if "trip" in table else ""


def _at_the_end(table: Table, row: int) -> Stop:
    """What a row says of the stop at which its trip ends."""
    keys = times.details(table, row)
    if any(times.REFUELS.search(plain(remark.text(row))) for remark in refuelling_remarks(table)):
        keys["refuel"] = True
    if "refuel" in keys:
        table.note(grid.REFUELS_AT_THE_END)
    if keys.keys() - {"refuel"}:
        table.note("a row's dwell or charger is that of the stop where its trip ends")
    return keys
