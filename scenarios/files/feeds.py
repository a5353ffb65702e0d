"""A scenario from trips of a GTFS feed."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import RouteFiles
from hydrail.scenarios.files.named_files import data_file, gather_columns, record, with_laps
from hydrail.scenarios.files.tables import Tables, as_list
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.readers.files import DataFile, some
from hydrail.scenarios.readers.gtfs.archive import Archive
from hydrail.scenarios.readers.gtfs.catalogue import Catalogue
from hydrail.scenarios.readers.gtfs.day import day_stops
from hydrail.scenarios.readers.gtfs.trips import read_trips
from hydrail.scenarios.readers.placing import RouteMap, bearing_deg
from hydrail.scenarios.readers.routes import read_route
from hydrail.scenarios.readers.service.day import fit_dwells, give_least_dwells
from hydrail.scenarios.readers.service.timetable import stations_of
from hydrail.scenarios.spec.route import Timetable
from hydrail.scenarios.spec.scenario import FORMAT, Scenario

_LONGEST_NAME = 200


def import_feed(
    feed: str | PathLike[str],
    trips: str | Sequence[str],
    *,
    route: RouteFiles | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str = "utf-8",
    distance_unit: str | None = None,
) -> Scenario:
    """The scenario in which one train runs these trips of a GTFS zip or folder, in order.

    `route` gives the line's gradients and limits, with its `columns` and `encoding` as in a scenario. `distance_unit`
    is that of shape_dist_traveled, where the feed leaves it open. The scenario's `inputs` say what was assumed.
    """
    catalogue = Catalogue(Archive(Path(feed)), distance_unit=distance_unit)
    reading = {"columns": dict(columns or {}), "encoding": encoding}
    return validate(feed_tables(catalogue, as_list(trips), route, reading), str(feed))


def feed_tables(catalogue: Catalogue, trip_ids: Sequence[str], route: RouteFiles | None, reading: Tables) -> Tables:
    """Only the keys that the trips and the route decide, so that a file of them is open to any train.

    `reading` has the `columns` and the `encoding` of the route's files.
    """
    archive = catalogue.archive
    label = str(archive.path)
    file = DataFile(archive.path.resolve(), key="feed", notes=catalogue.notes)
    if not trip_ids:
        raise InputError(f"{label}: no trip is given; name one or more")
    trips = read_trips(catalogue, [str(each) for each in trip_ids], file.note)
    gather_columns(reading, label)
    route_files = [data_file(reading, str(name), label, "route.file") for name in as_list(route or [])]
    if route_files:
        held = read_route(route_files)
        stations = stations_of(held["stops"], label)
        places = [(each["name"], each["position_m"]) for each in stations]
        route_map = RouteMap(held["route"]["length_m"], places, line=held.get("line"))
        stops, origin = day_stops(trips, route_map, stations, route_files[0].path.name, file.note)
        route_keys = with_laps(held["route"], max(stop["position_m"] for stop in stops), file, label)
    else:
        stops, origin = day_stops(trips, None, [], label, file.note)
        route_keys = {"length_m": stops[-1]["position_m"]}
        file.note(
            "a feed has no gradients or speed limits, so the line is assumed to be level and straight, with only the "
            "train's own limit; give them with --route"
        )
    bearing = bearing_deg(*np.array([visit.coordinates for visit in trips[0].visits]).T)
    file.bearing_deg = bearing if stops[1]["position_m"] > stops[0]["position_m"] else (bearing + 180) % 360
    least_s = Timetable.model_fields["min_dwell_s"].default
    give_least_dwells(stops, least_s, file.note)
    fit_dwells(stops, least_s)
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
