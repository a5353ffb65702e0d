"""The verb import: what a GTFS feed offers, and a scenario from some of its trips."""

import shlex
import sys
from argparse import Namespace
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.feeds import feed_tables
from hydrail.scenarios.files.load import anchor, code_names, load
from hydrail.scenarios.files.overrides import parse_setting, set_key
from hydrail.scenarios.files.save import tables_to_toml
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.readers.gtfs.archive import Archive
from hydrail.scenarios.readers.gtfs.catalogue import Catalogue, Listed
from hydrail.scenarios.readers.spelling import clean
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.clock import clock_text
from hydrail.scenarios.units import KILO
from hydrail.studies.results.storage import Folder

_FILE = "scenario.toml"
_HEADING = "# Trips of a GTFS feed. Any other key of a scenario may be added.\n\n"
_SCREENFUL = 200  # trips; with more, a terminal shows only a few of each route
_TRIPS_OF_A_ROUTE = 3
_ROUNDING_S = 0.05


def import_verb(arguments: Namespace) -> None:
    if sum(map(bool, (arguments.trip, arguments.block, arguments.day_from))) > 1:
        raise InputError("--trip, --block and --day-from each pick the trips; give only one of them")
    is_writing = arguments.trip or arguments.block or arguments.day_from
    if not is_writing and (arguments.out or arguments.route or arguments.set or arguments.distance_unit):
        raise InputError("there is no trip to write; give --trip ID, or only --line and --date to list them")
    catalogue = Catalogue(Archive(arguments.feed), arguments.date, arguments.distance_unit)
    if arguments.block:
        _write(catalogue, catalogue.block(arguments.block), arguments)
    elif arguments.day_from:
        _write(catalogue, catalogue.day_from(arguments.day_from), arguments)
    elif arguments.trip:
        _write(catalogue, arguments.trip, arguments)
    else:
        _list(catalogue, arguments.line)


def _list(catalogue: Catalogue, line: str | None) -> None:
    """Each rail route, with a line for each trip. Ids are never cut short, so that they can be copied."""
    trips = catalogue.listed(catalogue.on_line(line) if line else catalogue.rail_trips)
    by_route: dict[str, list[Listed]] = defaultdict(list)
    for trip in trips:
        by_route[trip.route_id].append(trip)
    is_brief = sys.stdout.isatty() and not line and len(trips) > _SCREENFUL
    for route_id, own in sorted(by_route.items()):
        route = catalogue.routes.loc[route_id]
        names = dict.fromkeys(filter(None, (route_id, route["route_short_name"], route["route_long_name"])))
        print(clean(f"{', '.join(map(str, names))} ({route['mode']}): {len(own):,} trips"))
        for trip in own[:_TRIPS_OF_A_ROUTE] if is_brief else own:
            times = f"{clock_text(trip.depart_s)} {trip.start.name} to {clock_text(trip.arrive_s)} {trip.end.name}"
            block = f", block {_shown(trip.block_id)}" if trip.block_id else ""
            repeats = ", the first run in frequencies.txt" if trip.trip_id in catalogue.frequencies else ""
            print(f"  {_shown(trip.trip_id)}  {times}, {trip.stops} stops{block}{repeats}")
    left_out = int((catalogue.routes["mode"] == "").sum())
    print(f"{len(trips):,} trips on {len(by_route):,} rail routes; {left_out:,} other routes are not listed.")
    if is_brief:
        print(
            f"Only the first {_TRIPS_OF_A_ROUTE} of each are shown: add --line ROUTE and --date YYYY-MM-DD, or a pipe."
        )
    if trips:
        feed = shlex.quote(str(catalogue.archive.path))
        first = _shown(trips[0].trip_id)
        print(
            f"Next: hydrail import {feed} --trip{'=' if first.startswith('-') else ' '}{shlex.quote(first)} --out DIR"
        )


def _shown(feed_id: str) -> str:
    """An id as it is, with all its spaces, unless it has characters that a terminal would act on."""
    return feed_id if feed_id.isprintable() else clean(feed_id)


def _write(catalogue: Catalogue, trip_ids: list[str], arguments: Namespace) -> None:
    changes = dict(map(parse_setting, arguments.set))
    reading: dict[str, Any] = {}
    for key in [key for key in changes if key.split(".")[0] in ("columns", "encoding")]:
        if not arguments.route:
            raise InputError(f"--set {key}: it is about the tables of --route, and none is given; a feed is in UTF-8")
        set_key(reading, key, changes.pop(key))
    tables = feed_tables(catalogue, trip_ids, arguments.route, reading)
    validate(tables, str(arguments.feed))
    for key, value in changes.items():
        set_key(tables, key, value)
    scenario = load(anchor(tables, Path()))
    resolved = resolve(scenario)
    folder: Path = arguments.out or Path(f"{arguments.feed.resolve().stem}-import")
    Folder(folder, "import").write({_FILE: _HEADING + tables_to_toml(tables)}, whole=True)
    calls = resolved.journey.calls
    origin_s = scenario.timetable.origin_s or 0.0
    print(
        f"{scenario.name}: {(calls[-1].position - calls[0].position) / KILO:.2f} km with {len(calls)} stops, "
        f"from {clock_text(origin_s)} to {clock_text(origin_s + calls[-1].arrive)}"
    )
    for line in inputs.listing(scenario.inputs):
        print(f"  {line}")
    for note in inputs.notes(scenario.inputs) + _legs_not_kept(resolved, origin_s):
        print(f"  Note: {note}")
    command = f"hydrail run {shlex.quote(str(folder / _FILE))}" + " --run-code" * bool(code_names(scenario))
    print(f"Wrote {folder / _FILE}. Next: {command}")


def _legs_not_kept(resolved: Resolved, origin_s: float) -> list[str]:
    """Every leg that the train cannot run in its time."""
    if resolved.fastest.stall:
        return [str(resolved.fastest.stall)]
    legs = zip(pairwise(resolved.journey.calls), resolved.fastest.leg_times(), strict=True)
    return [
        f"the timetable cannot be kept from {before.name} at {clock_text(origin_s + before.depart)} to {call.name}: "
        f"it allows {call.arrive - before.depart:.0f} s, and the train needs {least_s:.0f} s"
        for (before, call), least_s in legs
        if call.arrive - before.depart < least_s - _ROUNDING_S
    ]
