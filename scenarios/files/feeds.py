"""A scenario from trips of a GTFS feed."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import RouteFiles
from hydrail.scenarios.files.named_files import gather_columns, record
from hydrail.scenarios.files.tables import Tables, as_list
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.readers import DataFile
from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.gtfs import day
from hydrail.scenarios.readers.gtfs.archive import Archive
from hydrail.scenarios.readers.gtfs.catalogue import Catalogue
from hydrail.scenarios.readers.gtfs.trips import read_trips
from hydrail.scenarios.readers.routes import read_route_and_line
from hydrail.scenarios.readers.service import dwells
from hydrail.scenarios.spec.route import Timetable
from hydrail.scenarios.spec.scenario import FORMAT, Scenario

_LONGEST_NAME = 200


def import_feed(
    feed: str | PathLike[str],
    trips: str | Sequence[str],
    *,
    route: RouteFiles | None = None,
    columns: Mapping[str, str] | None = None,
) -> Scenario:
    """The scenario in which one train runs these trips of a GTFS zip or folder, in order.

    `route` gives the line's gradients and limits, and `columns` the meanings of its unknown headers. The scenario's
    `inputs` say what was assumed.
    """
    return validate(feed_tables(Catalogue(Archive(Path(feed))), as_list(trips), route, dict(columns or {})), str(feed))


def feed_tables(catalogue: Catalogue, trip_ids: Sequence[str], route: RouteFiles | None, columns: Any) -> Tables:
    """Only the keys that the trips and the route decide, so that a file of them is open to any train."""
    archive = catalogue.archive
    file = DataFile(archive.path.resolve(), key="feed")
    if not trip_ids:
        raise InputError(f"{archive.path}: no trip is given; name one or more")
    trips = read_trips(catalogue, [str(each) for each in trip_ids], file.note)
    named: Tables = {"columns": columns}
    gather_columns(named, str(archive.path))
    meanings = named.get("columns", {})
    route_files = [DataFile(Path(name), key="route.file", columns=meanings) for name in as_list(route or [])]
    if route_files:
        held, line = read_route_and_line(route_files)
        positions = day.on_route(trips, held, line, route_files[0].path.name, file.note)
        route_keys = held["route"]
    else:
        positions = day.end_to_end(trips)
        route_keys = {"length_m": positions[-1][-1]}
        file.note(
            "a feed has no gradients or speed limits, so the line is assumed to be level and straight, with only the "
            "train's own limit; give them with --route"
        )
    stops, origin = day.day_stops(trips, positions, str(archive.path), file.note)
    least_s = Timetable.model_fields["min_dwell_s"].default
    if untimed := [stop["name"] for stop in stops[1:] if "arrive_s" not in stop]:
        file.note(f"no time is given at {some(untimed)}, so the train stops there at times that are derived")
    dwells.give_least_dwells(stops, least_s, file.note)
    dwells.fit_dwells(stops, least_s)
    used = sorted({name for name in archive.read_names if name in archive})
    file.read.append(f"{'trip' if len(trips) == 1 else 'trips'} {some(trip_ids)}, from {', '.join(used)}")
    file.skipped += archive.unread()
    journey = f"{stops[0]['name']} to {stops[-1]['name']}"
    name = journey if len(trips) == 1 else f"{len(trips)} trips from {stops[0]['name']}"
    tables: Tables = {
        "format": FORMAT,
        "name": name[:_LONGEST_NAME],
        "route": route_keys,
        "timetable": {"origin": origin},
        "stops": stops,
    }
    record(tables, file.key, [file])
    record(tables, "route.file", route_files)
    return tables
