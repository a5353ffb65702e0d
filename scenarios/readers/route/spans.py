"""Values that hold over stretches of a route, and the columns that give them."""

import contextlib
import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.route.placement import Placement
from hydrail.scenarios.readers.tabular.column import Column

Reader = Callable[[int], float | None]
"""Gives the value in a row, or None for a blank. Raises InputError."""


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


def gaps(rows: list[tuple[float, float | None]], length_m: float) -> list[str]:
    """The stretches without a value, in words."""
    sections = pairwise([*rows, (length_m, None)])
    return [f"{start:.0f} to {end:.0f} m" for (start, value), (end, _) in sections if value is None]
