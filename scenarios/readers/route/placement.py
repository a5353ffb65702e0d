"""Where each row of a route lies, by its chainage or as a section, and the stretches over which its values hold."""

import contextlib
import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from hydrail.scenarios import limits
from hydrail.scenarios.errors import Blame, InputError
from hydrail.scenarios.readers.spelling import is_numeral, plain
from hydrail.scenarios.readers.survey.earth import Polyline
from hydrail.scenarios.readers.tabular.sheet import UNCALCULATED
from hydrail.scenarios.readers.tabular.table import Column, Table
from hydrail.scenarios.spec.fields import rule_of
from hydrail.scenarios.spec.route import LEAST_RADIUS_M, RADIUS, TIGHTEST_TRACK_M, Route
from hydrail.scenarios.units import KILO

JOINT_M = 1e-3
"""Sections whose ends are this near meet."""
_ROUNDING_M = 1.0  # by which a length may differ from the step between two rounded positions
_LINE_LONG = ("gradient", "fall", "height", "station", "stop")  # what a table gives in the order of travel

Reader = Callable[[int], float | None]
"""Gives the value in a row, or None for a blank. Raises InputError."""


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

    @classmethod
    def at_points(cls, rows: list[int], starts: list[float], column: Column, origin_m: float) -> "Placement":
        """Each row holds up to the next."""
        return cls(rows, starts, [*starts[1:], starts[-1]], column, origin_m)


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
        return _at_positions(table, position)
    has_named_ends = "start" in table and "end" in table and not (start or end)
    if position and has_named_ends and "length" not in table and _is_plain_distance(position):
        table.note(f"{position.title.text!r:.60} was taken as the length of each row's section")
        position, length = None, position
    first = position or start
    if first and end:
        return _between(table, first, end)
    if first and length and _are_section_lengths(table, first, length):
        starts = chainage(first)
        direction = direction_of(starts)
        ends = [at + direction * each for at, each in zip(starts, _lengths(length), strict=True)]
        return _sections(table, starts, ends, length, joint_m=_ROUNDING_M)
    if first and _is_plain_distance(first) and first.number(0):
        table.note(f"the route starts at the first row's {first.title.text!r:.60}; if these are lengths, call them so")
    if first:
        says_more = any(role in table for role in table.header.roles - {"position", "station", "stop", "name"})
        return _at_positions(table, first, may_sort=not says_more)
    if end:
        table.note(f"the first section was taken to start at 0, and each to end at its {end.title.text!r:.60}")
        ends = chainage(end)
        return _sections(table, [0.0, *ends[:-1]], ends, end)
    if length:
        edges = list(accumulate(_lengths(length), initial=0.0))
        return _sections(table, edges[:-1], edges[1:], length)
    return _at_positions(table, table.get("start") or table.get("end") or table.get("length") or table["position"])


def _is_plain_distance(column: Column) -> bool:
    """Whether a header leaves open if its distances are positions or lengths."""
    name = plain(column.title.name)
    return name.startswith("dist") and "from" not in name


def _at_positions(table: Table, column: Column, *, may_sort: bool = False) -> Placement:
    """Each row holds up to the next. A list of stations alone may be sorted by name, or not at all."""
    values = chainage(column)
    rows = list(range(len(values)))
    if may_sort and values not in (sorted(values), sorted(values, reverse=True)):
        table.note("the stations are not in order of position, and were sorted")
        rows.sort(key=values.__getitem__)
        values.sort()
    starts = distances(values, lambda index, problem: column.error(rows[index], problem))
    return replace(Placement.at_points(rows, starts, column, values[0]), direction=direction_of(values))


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
        check_distance(max(abs(begin), abs(finishes[index])), index, blamed.error)
        if index and abs(begin - finishes[index - 1]) <= joint_m and begin >= begins[index - 1]:
            finishes[index - 1] = begin
        elif index and is_in_order and begin < finishes[index - 1]:
            raise blamed.error(
                index - 1, f"the next section starts at {starts[index]:.10g} m, before this one ends; make them meet"
            )
    return Placement(list(range(len(starts))), begins, finishes, blamed, origin, direction, has_sections=True)


class Span(NamedTuple):
    """A value from one position to another. An infinite end is the route's, however far other tables take it."""

    start: float
    end: float
    value: float


def held(column: Column, placement: Placement, read: Reader, first: float | None = None) -> list[Span]:
    """The spans of a column in which a blank repeats the value above. `first` holds where there is none above."""
    spans = []
    current = first
    given_at = None
    last_m = max(placement.ends)
    for row, start, end in zip(placement.rows, placement.starts, placement.ends, strict=True):
        if start >= last_m:
            continue
        if (value := read(row)) is not None:
            if given_at == start and value != current and not (placement.has_sections or placement.is_surveyed):
                raise column.error(row, "a row above gives another value at this position; remove one of them")
            current = value
            given_at = start
        if end > start and current is None:
            raise column.error(placement.rows[0], "there is no value for the start of the route; fill it in")
        if end > start and current is not None:
            spans.append(Span(start, end, current))
    if not placement.has_sections:
        with contextlib.suppress(InputError):  # the last row may only mark the end, with anything in it
            if (value := read(placement.rows[-1])) is not None:
                spans.append(Span(last_m, math.inf, value))
    return spans


def from_steps(rows: Sequence[Sequence[float]], length_m: float) -> list[Span]:
    """Rows of position and value, each of which holds up to the next, as spans."""
    return [Span(start, end, value) for (start, value), (end, _) in pairwise([*rows, (length_m, 0.0)]) if end > start]


def lowest(spans: Iterable[Span], length_m: float) -> list[tuple[float, float | None]]:
    """Rows of position and the lowest value that holds from there, or None where no span does."""
    waiting = sorted(spans, reverse=True)
    edges = sorted({0.0, *(edge for span in waiting for edge in (span.start, span.end) if 0 < edge < length_m)})
    holding: list[tuple[float, float]] = []  # a heap of value and end
    rows = []
    for edge in edges:
        while waiting and waiting[-1].start <= edge:
            span = waiting.pop()
            heapq.heappush(holding, (span.value, span.end))
        while holding and holding[0][1] <= edge:
            heapq.heappop(holding)
        rows.append((edge, holding[0][0] if holding else None))
    return rows


def direction_of(chainage: Sequence[float]) -> int:
    """-1 if chainage counts down, and else 1. The first entries tell, so that a later slip is the one blamed."""
    if len(chainage) > 2 and (chainage[1] - chainage[0]) * (chainage[2] - chainage[1]) > 0:
        return 1 if chainage[1] > chainage[0] else -1
    return 1 if chainage[-1] >= chainage[0] else -1


def distances(chainage: Sequence[float], blame: Blame) -> list[float]:
    """Metres from the first entry, for chainage that starts anywhere and counts either up or down."""
    direction = direction_of(chainage)
    positions = [round(direction * (each - chainage[0]), 6) + 0.0 for each in chainage]
    for index, position in enumerate(positions):
        if index and position < positions[index - 1]:
            raise blame(
                index,
                f"{chainage[index]:.10g} m is out of order after {chainage[index - 1]:.10g} m; "
                "put the rows in the order of travel. If these are the sections' lengths, call the column Length",
            )
        check_distance(position, index, blame)
    return positions


def check_distance(distance_m: float, index: int, blame: Blame) -> None:
    """Refuse an entry that is further from the start than a route may be long."""
    if not distance_m <= limits.LENGTH_M:
        raise blame(
            index,
            f"{distance_m / KILO:.10g} km from the start is beyond the {limits.LENGTH_M / KILO:g} km allowed; "
            "check that metres are not labelled as km",
        )


def checked_length(positions: Sequence[float], blame: Blame) -> float:
    """The last position, if it can be a route's length."""
    if len(positions) < 2:
        raise blame(0, "a route needs a start and an end; add an entry for its end")
    try:
        return float(rule_of(Route, "length_m").check(positions[-1]))
    except ValueError as error:
        raise blame(len(positions) - 1, f"as the route's length, {error}") from None


def changes_of(rows: Iterable[tuple[float, float | None]], length_m: float) -> list[list[float]]:
    """Rows of position and value, only where the value changes before the end. None changes nothing."""
    changes: list[list[float]] = []
    for position, value in rows:
        if value is None or position >= length_m:
            continue
        if changes and changes[-1][0] == position:
            changes.pop()
        if not changes or changes[-1][1] != round(value, 6):
            changes.append([position, round(value, 6) + 0.0])
    return changes


def checked_radius(signed_m: float) -> float:
    """A radius without its sign; 0 is straight. Raises ValueError for one that no train can take."""
    if 0 < abs(signed_m) < TIGHTEST_TRACK_M:
        raise ValueError(f"a radius of {signed_m:g} m is under {LEAST_RADIUS_M:g} m; check that km are not given as m")
    if 0 < abs(signed_m) < LEAST_RADIUS_M:
        raise ValueError(
            f"the radius is {abs(signed_m):g} m, and the model of curve resistance holds only from "
            f"{LEAST_RADIUS_M:g} m; give {LEAST_RADIUS_M:g} for a tighter curve"
        )
    return abs(signed_m) if abs(signed_m) < RADIUS.high else 0.0
