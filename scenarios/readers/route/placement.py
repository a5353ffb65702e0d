"""Where each row of a route's table lies: at a position, over a section, or at a coordinate."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.spelling import is_numeral, plain
from hydrail.scenarios.readers.survey.earth import Polyline
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.readers.tabular.workbook import UNCALCULATED

JOINT_M = 1e-3
"""Sections whose ends are this near meet."""
_ROUNDING_M = 1.0  # by which a length may differ from the step between two rounded positions
_LINE_LONG = ("gradient", "fall", "height", "station", "stop")  # what a table gives in the order of travel


@dataclass(frozen=True)
class Placement:
    """Metres from the first row, in the table's own direction, at which each of `rows` starts and ends."""

    rows: list[int]
    starts: list[float]
    ends: list[float]
    column: Column
    """The column to blame for the route's length."""
    origin_m: float = 0.0
    """The first row's chainage."""
    direction: int = 1
    """-1 if the chainage counts down."""
    has_sections: bool = False
    is_surveyed: bool = False
    """Whether the positions were measured on the move, so that many rows may share one."""
    line: Polyline | None = None


def numeric(table: Table, role: str) -> Column | None:
    """A role's column, unless it holds only text, as a From column of stations' names does."""
    titles = [title for title in table.header.titles if title.role == role]
    words = (word for title in titles for word in table.words(title))
    has_numbers = any(is_numeral(word.lstrip("kpm ")) or word == UNCALCULATED for word in words)
    return table.get(role) if has_numbers else None


def chainage(column: Column) -> list[float]:
    """A column of positions in metres, none of them blank."""
    values = column.numbers()
    if None in values:
        raise column.error(values.index(None), "the position is missing; fill it in, or delete the row")
    return [value for value in values if value is not None]


def place_rows(table: Table) -> Placement:
    """The placement by whichever of position, start, end and length the table has."""
    position = numeric(table, "position")
    start = numeric(table, "start")
    end = numeric(table, "end")
    length = numeric(table, "length")
    if position and start:
        return _at_positions(position)
    if position and _is_leg_distance(table, position):
        table.note(f"{position.title.text!r:.60} was taken as the length of each row's section")
        position, length = None, position
    first = position or start
    if first and end:
        return _between(table, first, end)
    if first and length and _are_section_lengths(table, first, length):
        starts = chainage(first)
        direction = track.direction_of(starts)
        ends = [at + direction * each for at, each in zip(starts, _lengths(length), strict=True)]
        return _sections(table, starts, ends, length, joint_m=_ROUNDING_M)
    if first and _is_plain_distance(first) and first.number(0):
        table.note(f"the route starts at the first row's {first.title.text!r:.60}; if these are lengths, call them so")
    if first:
        return _at_positions(first) if _says_more_than_names(table) else _in_any_order(table, first)
    if end:
        table.note(f"the first section was taken to start at 0, and each to end at its {end.title.text!r:.60}")
        ends = chainage(end)
        return _sections(table, [0.0, *ends[:-1]], ends, end)
    if length:
        edges = list(accumulate(_lengths(length), initial=0.0))
        return _sections(table, edges[:-1], edges[1:], length)
    return _at_positions(table.get("start") or table.get("end") or table.get("length") or table["position"])


def _is_plain_distance(column: Column) -> bool:
    """Whether a header leaves open if its distances are positions or lengths."""
    name = plain(column.title.name)
    return name.startswith("dist") and "from" not in name


def _is_leg_distance(table: Table, position: Column) -> bool:
    """Whether a plain Distance stands beside the names of each row's two ends, and so is the distance between them."""
    has_named_ends = all(role in table and not numeric(table, role) for role in ("start", "end"))
    return has_named_ends and "length" not in table and _is_plain_distance(position)


def _says_more_than_names(table: Table) -> bool:
    return any(role in table for role in table.header.roles - {"position", "station", "stop", "name"})


def _in_any_order(table: Table, column: Column) -> Placement:
    """A list of stations, which may be sorted by name or not at all."""
    values = chainage(column)
    if values in (sorted(values), sorted(values, reverse=True)):
        return _at_positions(column)
    table.note("the stations are not in order of position, and were sorted")
    rows = sorted(range(len(values)), key=values.__getitem__)
    starts = track.distances(sorted(values), lambda index, problem: column.error(rows[index], problem))
    return Placement(rows=rows, starts=starts, ends=[*starts[1:], starts[-1]], column=column, origin_m=min(values))


def _at_positions(column: Column) -> Placement:
    """Each row holds up to the next."""
    values = chainage(column)
    starts = track.distances(values, column.error)
    return Placement(
        rows=list(range(len(values))),
        starts=starts,
        ends=[*starts[1:], starts[-1]],
        column=column,
        origin_m=values[0],
        direction=track.direction_of(values),
    )


def _between(table: Table, start: Column, end: Column) -> Placement:
    """Sections from start to end. A last row with no end only marks the end of the route."""
    starts = chainage(start)
    ends = end.numbers()
    if None in ends[:-1]:
        raise end.error(ends.index(None), "the section's end is missing; fill it in, or delete the row")
    return _sections(table, starts, [starts[-1] if each is None else each for each in ends], end)


def _lengths(column: Column) -> list[float]:
    """The sections' lengths. Only a last row, which marks the end, may have none."""
    lengths = column.numbers()
    for index, length in enumerate(lengths):
        if (length is None and index < len(lengths) - 1) or (length or 0.0) < 0:
            raise column.error(index, "the section's length is missing or negative; correct it, or delete the row")
    return [length or 0.0 for length in lengths]


def _are_section_lengths(table: Table, first: Column, length: Column) -> bool:
    """Whether lengths beside positions are those of the rows' sections, and not, say, of platforms."""
    if not all(length.cells[:-1]):
        return False
    try:
        lengths = length.numbers()
    except InputError:
        if first.title.role == "start":
            raise
        lengths = []
    steps = [abs(after - before) for before, after in pairwise(chainage(first))]
    spare = [step - (each or 0.0) for step, each in zip(steps, lengths, strict=False)]
    tile = all(abs(each) <= _ROUNDING_M for each in spare)
    fit = all(each >= -_ROUNDING_M for each in spare)
    is_patchy = not any(role in table for role in (*_LINE_LONG, "name"))
    is_named_so = first.title.role == "start" or is_patchy
    are_sections = bool(lengths) and (tile or (fit and is_named_so))
    length.was_read = are_sections
    return are_sections


def _sections(
    table: Table, starts: list[float], ends: list[float], blamed: Column, joint_m: float = JOINT_M
) -> Placement:
    """Sections from their chainages. They may leave gaps; those of limits, tunnels and wires may also overlap."""
    origin = starts[0]
    direction = next((1 if end > start else -1 for start, end in zip(starts, ends, strict=True) if end != start), 1)
    begins = [round(direction * (each - origin), 6) + 0.0 for each in starts]
    finishes = [round(direction * (each - origin), 6) + 0.0 for each in ends]
    is_in_order = any(role in table for role in (*_LINE_LONG, "radius", "curvature"))
    for index, begin in enumerate(begins):
        if finishes[index] < begin:
            raise blamed.error(index, "this section runs the other way from the first; swap its start and its end")
        track.check_distance(max(abs(begin), abs(finishes[index])), index, blamed.error)
        if index and abs(begin - finishes[index - 1]) <= joint_m and begin >= begins[index - 1]:
            finishes[index - 1] = begin
        elif index and is_in_order and begin < finishes[index - 1]:
            raise blamed.error(
                index - 1, f"the next section starts at {starts[index]:.10g} m, before this one ends; make them meet"
            )
    return Placement(
        rows=list(range(len(starts))),
        starts=begins,
        ends=finishes,
        column=blamed,
        origin_m=origin,
        direction=direction,
        has_sections=True,
    )
