"""Choosing the reader for each of a route's files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.datafile import DataFile, as_data_file
from hydrail.scenarios.readers.documents import DOCUMENT_SUFFIXES, read_document
from hydrail.scenarios.readers.formats import gpx, running_path, ttobench
from hydrail.scenarios.readers.formats.layouts import ROUTE
from hydrail.scenarios.readers.placing import bearing_deg
from hydrail.scenarios.readers.route import topics
from hydrail.scenarios.readers.route.assembly import assemble
from hydrail.scenarios.readers.route.parts import Part, document_part, has_times, route_tables, table_part
from hydrail.scenarios.readers.route.stations import name_column, stations_beside
from hydrail.scenarios.readers.survey.earth import Polyline
from hydrail.scenarios.readers.tabular.table import Table

Files = DataFile | Path | Sequence[DataFile | Path]


def read_route(source: Files) -> dict[str, Any]:
    """The keys of `[route]` under "route", and the stops under "stops"; positions count from 0 along the journey.

    If the stops have clock times, "origin" is the time of day of the first departure.
    """
    return read_route_and_line(source)[0]


def read_route_and_line(source: Files) -> tuple[dict[str, Any], Polyline | None]:
    """What `read_route` gives, and the route's coordinates if it is a track."""
    files = [as_data_file(each) for each in (source if isinstance(source, Sequence) else [source])]
    parts: list[Part] = []
    tables: list[Table] = []
    places: list[Table] = []
    for file in files:
        if file.path.suffix.lower() == ".toml":
            raise InputError(
                f"{file.path}: a TOML file is a scenario, not a route; give it as the scenario, or as its base"
            )
        if gpx.is_gpx(file.path):
            track = gpx.read_gpx(file, ROUTE)
            tables.append(track.points)
            places += [track.places] if track.places else []
        elif file.path.suffix.lower() in DOCUMENT_SUFFIXES:
            held = _read_document(file)
            if len(files) == 1:
                return held, None
            parts.append(document_part(file, held))
        else:
            tables += route_tables(file)
    if any(_is_track(table) and not name_column(table) for table in tables):
        places = [table for table in tables if _is_track(table) and name_column(table)] or places
        tables = [table for table in tables if table not in places]
    _refuse_unknown_columns(tables, parts)
    timetables = [table for table in tables if has_times(table) and table.header.sheet.name and len(tables) > 1]
    tables = [table for table in tables if table not in timetables]
    parts += map(table_part, tables)
    line_part = next((part for part in parts if part.line), None)
    if line_part and line_part.line and places and not any(part.stations for part in parts):
        line_part.stations = stations_beside(line_part.line, places[0])
        line_part.stops = line_part.stations.stops if line_part.stations else []
        tables.append(places[0])
    held = assemble(parts)
    for table in timetables:
        held = _with_timetable(held, parts, table)
    for table in tables:
        table.give_account()
    for file in files:
        _note_unknown_sheets(file, parts)
    if line_part and line_part.line:
        line_part.file.bearing_deg = bearing_deg(line_part.line.latitude, line_part.line.longitude)
    is_whole = line_part and line_part.last_m == held["route"]["length_m"]
    return held, line_part.line if line_part and is_whole else None


def _is_track(table: Table) -> bool:
    return "latitude" in table and "position" not in table


def _with_timetable(held: dict[str, Any], parts: list[Part], table: Table) -> dict[str, Any]:
    """The route with the stops of a timetable's sheet, if that is one trip along it. Else the sheet is skipped."""
    try:
        timed = assemble([*parts, table_part(table)])
    except InputError:
        return held
    if timed["route"] != held["route"]:
        return held
    table.give_account()
    return timed


def _refuse_unknown_columns(tables: list[Table], documents: list[Part]) -> None:
    """Refuse a column that may be the gradients or the limits that the route lacks. A track has many other columns."""
    given = {topic for table in tables for topic in topics.topics_of(table)}
    given.update(topic for part in documents for topic in part.spans)
    for table in tables:
        if _is_track(table) or ("time" in table and "gradient" not in table):
            continue
        table.refuse_misspelt_titles()
        if "height" in table and "fall" not in table:
            table.refuse_by_unit("gradient")
        if name_column(table):
            table.refuse_by_unit("charger_kw")
        if len(tables) > 1 and not topics.topics_of(table) & {"gradient", "limit"}:
            continue
        if "gradient" not in given:
            table.refuse_stand_ins("gradient", "height")
        if "limit" not in given:
            table.refuse_stand_ins("limit")


def _note_unknown_sheets(file: DataFile, parts: list[Part]) -> None:
    """Show how to read a skipped sheet that may hold the gradients, the limits or the stops that the route lacks."""
    given = {topic for part in parts for topic in part.spans} | {"stop" for part in parts if part.stops}
    for sheet, line in file.unknown_sheets.items() if {"gradient", "limit", "stop"} - given else ():
        file.note(f"the sheet {sheet!r} has unknown headers. If it belongs to the route, say what they mean. {line}")


def _read_document(file: DataFile) -> dict[str, Any]:
    root = read_document(file.path)
    if isinstance(root.value, dict):
        if root.get("paths") or root.get("path"):
            return running_path.read(root, file)
        if root.get("stops") or root.get("stations") or root.get("speed limits"):
            return ttobench.read(root, file)
        if root.get("vehicles") or root.get("vehicle") or root.get("trains"):
            raise root.error("this is rolling stock, not a route; give it as train.base")
    raise root.error("not a route; give a TTOBench track (with 'stops') or a railtoolkit running path (with 'paths')")
