"""The stops that a route's table names."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from hydrail.scenarios.readers.files import some
from hydrail.scenarios.readers.placing import SAME_PLACE_M, RouteMap
from hydrail.scenarios.readers.route.placement import Placement
from hydrail.scenarios.readers.service import times
from hydrail.scenarios.readers.service.day import check_count, check_stops
from hydrail.scenarios.readers.spelling import DASHES, NO, YES, is_numeral, is_serial_name, plain, squash
from hydrail.scenarios.readers.survey.earth import Polyline
from hydrail.scenarios.readers.tabular.table import Column, Table
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M

_RIVAL_M = 50.0  # a pass that is this much further from a station than the nearest is on another line, as at a hairpin
_ABOUT_STATIONS = re.compile(r"station|stop|halt|bahnh|gare")
_NO_NAME = re.compile(
    r"|0+|n[ao]|none|null|nan|nil|blank|empty|false|tb[acd]|kein[er]?|no(stop|station)|(open|plain)line"
)
"""What stands in place of a name, once punctuation is gone."""


@dataclass(frozen=True)
class Stations:
    """Stops with their positions in a table's own metres, and the rows that name them."""

    stops: list[dict[str, Any]]
    rows: list[int]
    table: Table
    column: Column


def name_column(table: Table) -> Column | None:
    """The column that names or marks stops. One that is only called Name does so in a list of stations."""
    if column := table.get("station") or table.get("stop"):
        return column
    if not (column := table.get("name")):
        return None
    has_places = "latitude" in table and not all(is_serial_name(word) for word in column.words if word)
    is_list = _ABOUT_STATIONS.search(table.name) and "gradient" not in table and "limit" not in table
    return column if has_places or is_list else None


def read_stations(table: Table, placement: Placement) -> Stations | None:
    """The stops in the order of the rows."""
    if not (column := name_column(table)):
        return None
    names = _names(table, column)
    stops: list[dict[str, Any]] = []
    rows = []
    for row, position in zip(placement.rows, placement.starts, strict=True):
        if row not in names:
            continue
        is_repeat = stops and stops[-1]["name"] == names[row]
        if not is_repeat or not (placement.is_surveyed or position == stops[-1]["position_m"]):
            stops.append({"name": names[row], "position_m": position})
            rows.append(row)
    if repeated := [stop["name"] for stop, after in pairwise(stops) if stop["name"] == after["name"]]:
        table.note(f"the train stops at each row that names {some(repeated)}; clear the cells where it does not")
    check_stops(stops, lambda number, problem: column.error(rows[number], problem))
    return Stations(stops=stops, rows=rows, table=table, column=column) if stops else None


def stations_beside(line: Polyline, table: Table) -> Stations | None:
    """The places of a table of coordinates, as stops wherever a track passes them."""
    from hydrail.scenarios.readers.formats.log import coordinates

    column = table.get("station") or table.get("stop") or table["name"]
    names = _names(table, column)
    check_count(len(names), column.error)
    latitude, longitude = coordinates(table)
    route = RouteMap(float(line.along_m[-1]), line=line)
    passes = []
    for row in names:
        feet = route.passes(latitude[row], longitude[row], SAME_PLACE_M)
        nearest_m = min((foot.off_m for foot in feet), default=0.0)
        passes += [(round(foot.along_m, 1), row) for foot in feet if foot.off_m <= nearest_m + _RIVAL_M]
    stops: list[dict[str, Any]] = []
    rows = []
    for position, row in sorted(passes):
        if not stops or position >= stops[-1]["position_m"] + LEAST_STOP_SPACING_M:
            stops.append({"name": names[row][:200], "position_m": min(position, route.length_m)})
            rows.append(row)
    check_count(len(stops), lambda number, problem: column.error(rows[number], problem))
    if stops:
        table.note(f"these named points were taken as stops: {some(stop['name'] for stop in stops)}")
    if left := [names[row] for row in names if row not in rows]:
        table.note(f"no stops, as they are over {SAME_PLACE_M:g} m from the track or at another stop: {some(left)}")
    return Stations(stops=stops, rows=rows, table=table, column=column) if stops else None


def _names(table: Table, column: Column) -> dict[int, str]:
    """Names by row. A Stop column of yes and no picks the rows, which a Station column may name."""
    flags = table.get("stop")
    words = set(flags.words) if flags else set()
    are_names = {"x", "y"} <= words or bool(words & {"t", "f"} and not words <= {"t", "f", ""})
    if flags and words <= YES | NO | times.PASSES and not are_names:
        picked = [row for row in range(len(table)) if plain(flags.text(row)) in YES]
        names = {row: column.text(row) if column is not flags else "" for row in picked}
        names = {row: name or f"Stop {number}" for number, (row, name) in enumerate(names.items(), 1)}
    else:
        names = {row: name for row in range(len(table)) if (name := column.text(row)) and name not in DASHES}
    texts = list(names.values())
    are_numbered = all(map(is_numeral, texts)) and len(set(texts)) == len(texts) > 1  # then 0 is a name too
    blanks = {row for row, name in names.items() if _NO_NAME.fullmatch(squash(name)) and not are_numbered}
    if blanks:
        table.note(f"in {column.title.text!r:.60}, these were taken as no stop: {some(names[row] for row in blanks)}")
    passed = times.passed_rows(table, {row: name for row, name in names.items() if row not in blanks})
    return {row: name for row, name in names.items() if row not in blanks and row not in passed}
