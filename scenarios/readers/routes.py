"""Choosing the reader for each of a route's files, and the tables in them that are parts of the route."""

from collections.abc import Sequence
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.documents import DOCUMENT_SUFFIXES
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.readers.formats import gpx, paths
from hydrail.scenarios.readers.formats.layouts import ROUTE
from hydrail.scenarios.readers.placing import bearing_deg
from hydrail.scenarios.readers.route import topics
from hydrail.scenarios.readers.route.assembly import Part, assemble
from hydrail.scenarios.readers.route.placement import numeric, place_rows
from hydrail.scenarios.readers.route.stations import name_column, read_stations, stations_beside
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.readers.tabular.headers import columns_line, find_headers, side_by_side
from hydrail.scenarios.readers.tabular.table import Table

_PLACING = ("position", "start", "end", "length", "latitude")
_LEAST_LOG_ROWS = 10  # a shorter table with times is more likely a route with a running time beside it


def read_route(files: Sequence[DataFile]) -> dict[str, Any]:
    """The keys of `[route]` under "route", and the stops under "stops"; positions count from 0 along the journey.

    With clock times, "origin" is the time of day of the first departure. A track has its coordinates under "line".
    """
    parts: list[Part] = []
    tables: list[Table] = []
    places: list[Table] = []
    for file in files:
        if file.path.suffix.lower() == ".toml":
            raise InputError(f"{file.path}: a TOML file is a scenario, not a route; give it as the scenario or a base")
        if gpx.is_gpx(file.path):
            points, named = gpx.read_gpx(file, ROUTE)
            tables.append(points)
            places += [named] if named else []
        elif file.path.suffix.lower() in DOCUMENT_SUFFIXES:
            parts.append(paths.read_path(file))
        else:
            tables += _route_tables(file)
    if any(_is_track(table) and not name_column(table) for table in tables):
        places = [table for table in tables if _is_track(table) and name_column(table)] or places
        tables = [table for table in tables if table not in places]
    _refuse_unknown_columns(tables, parts)
    timetables = [table for table in tables if _has_times(table) and table.header.sheet.name and len(tables) > 1]
    tables = [table for table in tables if table not in timetables]
    parts += map(_table_part, tables)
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
        if line_part.last_m == held["route"]["length_m"]:
            held["line"] = line_part.line
    return held


def _is_track(table: Table) -> bool:
    return "latitude" in table and "position" not in table


def _with_timetable(held: dict[str, Any], parts: list[Part], table: Table) -> dict[str, Any]:
    """The route with the stops of a timetable's sheet, if that is one trip along it. Else the sheet is skipped."""
    try:
        timed = assemble([*parts, _table_part(table)])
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


def _table_part(table: Table) -> Part:
    """Everything that a table gives."""
    is_track = not any(numeric(table, role) for role in _PLACING[:-1]) and "latitude" in table
    if is_track or _is_log(table):
        from hydrail.scenarios.readers.route.surveyed import place_points

        placement = place_points(table, by_coordinates=is_track)
    else:
        placement = place_rows(table)
    stations = read_stations(table, placement)
    return Part(
        name=table.header.sheet.name or table.file.path.name,
        file=table.file,
        first_m=min(placement.starts),
        last_m=max(placement.ends),
        blame=lambda problem: placement.column.error(placement.rows[-1], problem),
        origin_m=placement.origin_m,
        direction=placement.direction,
        spans=topics.read_topics(table, placement),
        stops=stations.stops if stations else [],
        stations=stations,
        line=placement.line,
    )


def _is_log(table: Table) -> bool:
    """Whether the rows are samples in time, and not places where something changes."""
    if "time" not in table or "gradient" in table or name_column(table):
        return False
    if "position" not in table:
        return topics.is_plain_speed(table) and not any(role in table for role in _PLACING)
    is_only_motion = topics.is_plain_speed(table) or not topics.topics_of(table)
    return all(table["time"].cells) and (is_only_motion or len(table) >= _LEAST_LOG_ROWS)


def _has_times(table: Table) -> bool:
    """Whether the table is a timetable, and says nothing of the line."""
    return ("arrive_s" in table or "depart_s" in table) and not topics.topics_of(table)


def _route_tables(file: DataFile) -> list[Table]:
    """The file's tables that belong to the route. A sheet named after the route displaces others on its topics."""
    tables = [Table(file, part, ROUTE) for header in find_headers(file, ROUTE) for part in side_by_side(header, ROUTE)]
    useful = [table for table in tables if _is_useful(table)]
    if not useful:
        tables[0].refuse_stand_ins("gradient", "height")
        tables[0].refuse_stand_ins("limit")
        if names := tables[0].get("name"):
            raise tables[0].unknown_error(names.title, "it need not be a station's name")
        raise InputError(
            f"{tables[0].label}: row {tables[0].header.row.number}: no 'Gradient' or 'Speed limit' or 'Station' column "
            f"has values beside a position; use a header such as: {ROUTE.example}"
        )
    for table in tables:
        if table not in useful and table.header.sheet.name:
            file.unknown_sheets[table.header.sheet.name] = columns_line(table.header, ROUTE, file.columns)
    exactly = [table for table in useful if squash(table.header.sheet.name) == ROUTE.name]
    named = exactly or [table for table in useful if ROUTE.name in squash(table.header.sheet.name)]
    if len(named) == 1:
        taken = topics.topics_of(named[0])
        useful = [table for table in useful if table is named[0] or not taken & topics.topics_of(table)]
    if any("gradient" in table for table in useful):  # then heights are not needed
        heights = [table for table in useful if "height" in table and not ("gradient" in table or name_column(table))]
        useful = [table for table in useful if table not in heights or topics.topics_of(table) != {"gradient"}]
    if any(name_column(table) and not _has_times(table) for table in useful) or sum(map(_has_times, useful)) > 1:
        useful = [table for table in useful if not _has_times(table)] or useful
    if any(name_column(table) and topics.topics_of(table) for table in useful):
        useful = [table for table in useful if topics.topics_of(table) or not name_column(table)]
    return useful


def _is_useful(table: Table) -> bool:
    is_placed = any(numeric(table, role) for role in _PLACING) or "position" in table or "latitude" in table
    is_path = "longitude" in table or ("time" in table and "position" in table and not table.header.sheet.name)
    return bool(topics.topics_of(table) or name_column(table) or is_path) if is_placed else _is_log(table)
