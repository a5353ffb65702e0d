"""The parts of a route that a file holds: one for a document or a track, and one for each table that is used."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.datafile import DataFile
from hydrail.scenarios.readers.formats.layouts import ROUTE
from hydrail.scenarios.readers.route import topics
from hydrail.scenarios.readers.route.placement import numeric, place_rows
from hydrail.scenarios.readers.route.spans import Span, from_steps
from hydrail.scenarios.readers.route.stations import Stations, name_column, read_stations
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.readers.tabular.headers import columns_line
from hydrail.scenarios.readers.tabular.locating import find_headers, side_by_side
from hydrail.scenarios.readers.tabular.table import Table

if TYPE_CHECKING:
    from hydrail.scenarios.readers.survey.earth import Polyline

_PLACING = ("position", "start", "end", "length", "latitude")
_LEAST_LOG_ROWS = 10  # a shorter table with times is more likely a route with a running time beside it


@dataclass
class Part:
    """What one table or document gives, in metres from its own first row and in its own direction."""

    name: str
    """Of the sheet, or else of the file."""
    file: DataFile
    first_m: float
    last_m: float
    blame: Callable[[object], InputError]
    """Makes the error about the part's length or place."""
    origin_m: float = 0.0
    direction: int = 1
    spans: dict[str, list[Span]] = field(default_factory=dict)
    stops: list[dict[str, Any]] = field(default_factory=list)
    stations: Stations | None = None
    """The rows of the stops, if a table names them."""
    line: "Polyline | None" = None


def document_part(file: DataFile, held: dict[str, Any]) -> Part:
    """A route that a document gave whole."""
    route = held["route"]
    length_m = route["length_m"]
    keys = {"gradient": "gradients_permille", "limit": "speed_limits_kmh", "curve": "curves"}
    neutral = ([[0.0, 0.0]], [[0.0, topics.UNLIMITED_KMH]], None)
    return Part(
        name=file.path.name,
        file=file,
        first_m=0.0,
        last_m=length_m,
        blame=lambda problem: InputError(f"{file.path}: {problem}"),
        spans={topic: from_steps(route[key], length_m) for topic, key in keys.items() if route.get(key) not in neutral},
        stops=held["stops"],
    )


def table_part(table: Table) -> Part:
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


def has_times(table: Table) -> bool:
    """Whether the table is a timetable, and says nothing of the line."""
    return ("arrive_s" in table or "depart_s" in table) and not topics.topics_of(table)


def route_tables(file: DataFile) -> list[Table]:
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
        useful = [table for table in useful if not _has_only_heights(table)]
    if any(name_column(table) and not has_times(table) for table in useful) or sum(map(has_times, useful)) > 1:
        useful = [table for table in useful if not has_times(table)] or useful
    if any(name_column(table) and topics.topics_of(table) for table in useful):
        useful = [table for table in useful if topics.topics_of(table) or not name_column(table)]
    return useful


def _is_useful(table: Table) -> bool:
    is_placed = any(numeric(table, role) for role in _PLACING) or "position" in table or "latitude" in table
    is_path = "longitude" in table or ("time" in table and "position" in table and not table.header.sheet.name)
    return bool(topics.topics_of(table) or name_column(table) or is_path) if is_placed else _is_log(table)


def _has_only_heights(table: Table) -> bool:
    return (
        "height" in table
        and "gradient" not in table
        and topics.topics_of(table) == {"gradient"}
        and not name_column(table)
    )
