"""What a route's table says of gradients, limits, curves, tunnels and the wire."""

import math
import re
from collections.abc import Callable, Mapping
from itertools import pairwise

from hydrail.scenarios.readers.files import some
from hydrail.scenarios.readers.formats.layouts import PLAIN_SPEED
from hydrail.scenarios.readers.route.placement import Placement, Reader, Span, checked_radius, from_steps, held, numeric
from hydrail.scenarios.readers.spelling import DASHES, NO, PLACEHOLDERS, YES, is_numeral, plain
from hydrail.scenarios.readers.tabular.table import FALLING, RISING, Column, Table
from hydrail.scenarios.spec.fields import SPEED_LIMIT, rule_of
from hydrail.scenarios.spec.route import GRADIENT, Route
from hydrail.scenarios.units import PERMILLE

TUNNEL_FACTOR = 2.0
UNLIMITED_KMH = SPEED_LIMIT.high

_LEVEL = dict.fromkeys(("level", "flat", "l", "horizontal"), 0.0)
_STRAIGHT = dict.fromkeys(("straight", "tangent", "inf", "infinity", "∞", *DASHES), 0.0)
_UNRESTRICTED = dict.fromkeys(NO, UNLIMITED_KMH)
_OPEN_LINE = re.compile(
    r"(?:no|not|non|un|ohne|keine?|nicht|sans|sin).?(?:tunnel|in |electr|wire|cat|ole|elektr|ober).*"
    r"|(?:tunnel |wire )?(?:end|exit|out)s?"
    r"|open(?:.?(?:air|line|track|country|cut))?|outside|outdoors?|surface|above.?ground|at.?grade|daylight|normal"
    r"|plain line|bridge|viaduct|cutting|embankment|elevated|frei|freie strecke|offen|diesel|off|gap|without|0 ?k?v"
)
_PLAINLY_SO = re.compile(r".*t[uú]nn?el.*|.*\d ?k?v\b.*|electri\w+|wired?|overhead|catenary|oh?le|ac|dc|on|start|in")
_RESTRICTIONS = re.compile(r"restrict|\b[tpe]srs?\b|slow.?order|langsamfahr")
_NAMED_AFTER = {"tunnel": re.compile("tunnel"), "wire": re.compile(r"wire|electrif|catenary|\boh?le\b|oberleitung")}
_NEGATED = re.compile(r"(?<![a-z])(?:no|not|non|un|without)[ _-]?(?:tunnel|wire|electr|cat)|gap|free")
_NOISY_POINTS = 20  # fewer heights than this cannot show that they are noisy
_STEEP_PERMILLE = 40.0  # few adhesion railways are steeper
_NOISY_FLIPS = 1 / 3  # noise turns the gradient's sign at two points in three; a real line, at few


def topics_of(table: Table) -> set[str]:
    """What the table gives. A list of sections with nothing else is about what its sheet or file is named after."""
    topics = set()
    if "gradient" in table or "fall" in table or "height" in table:
        topics.add("gradient")
    if "limit" in table:
        is_restriction = _RESTRICTIONS.search(table.name) and not topics and "restriction" not in table
        topics.add("restriction" if is_restriction else "limit")
    if numeric(table, "restriction"):
        topics.add("restriction")
    if "radius" in table or numeric(table, "curvature"):
        topics.add("curve")
    if "tunnel" in table or "tunnel_factor" in table:
        topics.add("tunnel")
    if "wire" in table:
        topics.add("wire")
    if not topics and ("end" in table or "length" in table) and not _NEGATED.search(table.name):
        topics = {topic for topic, pattern in _NAMED_AFTER.items() if pattern.search(table.name)}
    return topics


def is_plain_speed(table: Table) -> bool:
    """Whether the column of limits is only called a speed, so that it may be a driven one."""
    if "limit" not in table or (title := table["limit"].title).meaning:
        return False
    heading = table.layout.headings["limit"]
    names = heading.names.split(",")
    return title.rank == len(names) or (title.rank < len(names) and names[title.rank] in PLAIN_SPEED.split(","))


def read_topics(table: Table, placement: Placement) -> dict[str, list[Span]]:
    """The spans of each topic that the table gives."""
    readers: dict[str, Callable[[Table, Placement], list[Span]]] = {
        "gradient": _gradients,
        "limit": _limits,
        "restriction": _restrictions,
        "curve": _curves,
        "tunnel": _tunnels,
        "wire": _marked,
    }
    given = topics_of(table)
    spans = {topic: read(table, placement) for topic, read in readers.items() if topic in given}
    return {topic: each for topic, each in spans.items() if each}


def _checked(
    column: Column, rule: Callable[[float], float], unit: str = "", words: Mapping[str, float] | None = None
) -> Reader:
    def read(row: int) -> float | None:
        value = column.number(row, unit, words)
        return None if value is None else column.check(row, rule, value)

    return read


def _metric_unit(placement: Placement) -> str:
    """The unit of heights and radii that name none: metres, unless the line is measured in miles or feet."""
    return "m" if placement.line or placement.column.title.unit in ("", "m", "km") else ""


def _gradients(table: Table, placement: Placement) -> list[Span]:
    if "fall" in table:
        return held(table["fall"], placement, _rise_or_fall(table))
    if not (column := table.get("gradient")):
        return _from_heights(table, table["height"], placement)
    size = _checked(column, GRADIENT.check, words=_LEVEL)
    if sense := _sense_column(table):
        return held(column, placement, _signed(size, sense))
    spans = held(column, placement, size)
    if all(span.value >= 0 for span in spans) and (rises := sum(span.value > 0 for span in spans)) > 1:
        for title in table.unknown_titles():
            if len(words := table.words(title)) >= rises and _may_be_sense(words):
                raise table.unknown_error(title, "no gradient is negative, and this column may tell rise from fall")
    return spans


def _may_be_sense(words: list[str]) -> bool:
    """Whether a column has as few different words as rise, fall and level would be."""
    return len(set(words)) in (2, 3) and all(word in RISING | FALLING or not is_numeral(word) for word in words)


def _rise_or_fall(table: Table) -> Reader:
    """Gradients from a column of falls, and the column of rises beside it if there is one."""
    falls = table["fall"]
    fall = _checked(falls, GRADIENT.check, words=_LEVEL)
    if not (rises := table.get("gradient")):
        table.note(f"a positive {falls.title.text!r:.60} was taken as downhill; if it is uphill, call it 'Gradient'")
        return lambda row: None if (down := fall(row)) is None else -down
    rise = _checked(rises, GRADIENT.check, words=_LEVEL)

    def read(row: int) -> float | None:
        up = rise(row)
        down = fall(row)
        if up and down:
            raise falls.error(row, "the row has both a rise and a fall; clear one of them")
        if down:
            return -abs(down)
        return down if up is None else up

    return read


def _sense_column(table: Table) -> Column | None:
    """The column that says whether each gradient rises or falls, whatever its header."""
    titles = [title for title in table.header.titles if title.role == "sense"]
    for title in titles or table.unknown_titles():
        words = set(table.words(title))
        is_one_track = words in ({"up"}, {"down"}, {"u"}, {"d"}) and (not titles or "down" in plain(title.name))
        has_signs = any(word.startswith("-") for word in table["gradient"].words)
        if is_one_track and titles and words & FALLING and not has_signs:
            raise table.unknown_error(title, "'down' may name the line's direction, or mean that every gradient falls")
        falls = words & FALLING or {"+", "-"} <= words
        is_only_sense = words <= RISING | FALLING | PLACEHOLDERS | set(_LEVEL)
        is_telling = words & RISING or any(len(word) > 1 for word in words & FALLING)
        is_evident = falls and is_only_sense and is_telling and not any(map(is_numeral, words))
        if words and not is_one_track and (titles or is_evident):
            return table.column(title._replace(role="sense"))
    return None


def _signed(size: Reader, sense: Column) -> Reader:
    """Gradients with the sign that the sense gives. A blank in either column repeats the one above."""
    falling = FALLING | DASHES if "+" in sense.words or not FALLING.intersection(sense.words) else FALLING
    last_size = None
    sign = 1

    def read(row: int) -> float | None:
        nonlocal last_size, sign
        value = size(row)
        word = plain(sense.text(row))
        if word in _LEVEL:
            return 0.0
        if word in RISING or word in falling:
            sign = 1 if word in RISING else -1
        elif word and word not in PLACEHOLDERS:
            raise sense.error(row, f"{word!r:.60} is neither a rise nor a fall; write Rise, Fall or Level")
        elif value is None:
            return None
        if value is not None and value < 0 and word in RISING:
            raise sense.error(row, "the gradient is negative, but is called a rise; correct one of them")
        last_size = last_size if value is None else value
        return last_size if last_size is None or last_size < 0 else sign * last_size

    return read


def _from_heights(table: Table, column: Column, placement: Placement) -> list[Span]:
    """The gradients between the heights that are given, or, if those are noisy, along their smoothed line."""
    unit = _metric_unit(placement)
    last_m = placement.ends[-1]
    known = []
    if not placement.is_surveyed:
        heights = zip(placement.rows, placement.starts, column.numbers(unit), strict=True)
        known = [(row, position, height) for row, position, height in heights if height is not None]
    if placement.is_surveyed or _are_noisy([(position, height) for _, position, height in known]):
        from hydrail.scenarios.readers.route.surveyed import smoothed_gradients

        return from_steps(smoothed_gradients(table, column, placement, unit), last_m)
    if known[0][1] > 0 or known[-1][1] < last_m:
        row = 0 if known[0][1] > 0 else len(column.cells) - 1
        raise column.error(row, "heights are needed at both ends of the route; add the missing one")
    spans = []
    for (_, start, low), (row, end, high) in pairwise(known):
        rise = high - low
        if abs(rise) > GRADIENT.high * PERMILLE * (end - start):
            problem = f"{rise:g} m in {end - start:g} m is too steep; check the units of height and position"
            raise column.error(row, problem)
        if end > start:
            spans.append(Span(start, end, rise / (end - start) / PERMILLE))
    return spans


def _are_noisy(points: list[tuple[float, float]]) -> bool:
    """Whether heights zigzag more steeply than a railway does."""
    slopes = [(high - low) / (end - start) / PERMILLE for (start, low), (end, high) in pairwise(points) if end > start]
    if len(slopes) < _NOISY_POINTS or max(map(abs, slopes)) <= _STEEP_PERMILLE:
        return False
    flips = sum(before * after < 0 or (before == 0) != (after == 0) for before, after in pairwise(slopes))
    return flips > _NOISY_FLIPS * len(slopes)


def _limits(table: Table, placement: Placement) -> list[Span]:
    column = table["limit"]
    if is_plain_speed(table) and placement.is_surveyed:
        return []
    if is_plain_speed(table) and column.number(0) == 0:
        raise column.error(0, "these look like driven speeds, and not limits; give a logged run to hydrail replay")
    if is_plain_speed(table):
        table.note(f"{column.title.text!r:.60} was taken as the speed limit, and not as a speed that was driven")
    spans = held(column, placement, _checked(column, SPEED_LIMIT.check))
    if placement.has_sections and "gradient" in table:  # the line goes on through a gap, and so does its limit
        carried = [span._replace(end=after.start) for span, after in pairwise(spans)]
        if carried != spans[:-1]:
            table.note("each speed limit holds on through the gap after its section")
        return carried + spans[-1:]
    return spans


def _restrictions(table: Table, placement: Placement) -> list[Span]:
    """Limits below the line's own. A blank is no restriction, unless the column ever says that there is none."""
    column = numeric(table, "restriction") or table["limit"]
    read = _checked(column, lambda speed: SPEED_LIMIT.check(speed or UNLIMITED_KMH), words=_UNRESTRICTED)
    blank = None if any(word and word in NO for word in column.words[:-1]) and not placement.has_sections else math.inf
    spans = held(column, placement, lambda row: read(row) or blank, first=UNLIMITED_KMH)
    return [span for span in spans if span.value < UNLIMITED_KMH]


def _curves(table: Table, placement: Placement) -> list[Span]:
    if column := table.get("radius"):
        return held(column, placement, _checked(column, checked_radius, _metric_unit(placement), _STRAIGHT), first=0.0)
    column = table["curvature"]
    read = _checked(column, lambda curvature: checked_radius(1 / curvature) if curvature else 0.0, words=_STRAIGHT)
    return held(column, placement, read, first=0.0)


def _tunnels(table: Table, placement: Placement) -> list[Span]:
    if column := table.get("tunnel_factor"):
        rule = rule_of(Route, "tunnels").columns[2]
        spans = held(column, placement, _checked(column, lambda each: rule.check(each or 1.0), "factor"), first=1.0)
        return [span for span in spans if span.value > 1]
    return [span._replace(value=TUNNEL_FACTOR) for span in _marked(table, placement, "tunnel")]


def _marked(table: Table, placement: Placement, role: str = "wire") -> list[Span]:
    """Where a column of marks says yes. A blank says no, unless the column ever does so in words: then it repeats."""
    if not (column := table.get(role) or _unnamed_marks(table, role)):
        table.note(f"going by its name, each of its sections was taken to have a {role}")
        return [Span(start, end, 1.0) for start, end in zip(placement.starts, placement.ends, strict=True)]
    marks = [plain(column.text(row)) for row in range(len(table))]
    noes = set(filter(_says_no, marks))
    others = [mark for mark in dict.fromkeys(marks) if mark and mark not in noes]
    unclear = [mark for mark in others if mark not in YES and not _PLAINLY_SO.fullmatch(mark[:60])]
    marks_all_the_line = all(marks[:-1]) and not noes and (not placement.has_sections or "gradient" in table)
    if unclear and marks_all_the_line and len(unclear) == len(others) > 1:
        raise column.error(0, f"which of {some(map(repr, unclear))} mean a {role} is unclear; write yes and no")
    if unclear and marks_all_the_line and len(others) > 1:  # beside a plain yes, the other words are its opposite
        noes = set(unclear)
    if unclear:
        meaning = "no" if unclear[0] in noes else "yes"
        table.note(f"in {column.title.text!r:.60}, these were taken to mean {meaning}: {some(map(repr, unclear))}")
    blank = None if noes else 0.0
    spans = held(column, placement, lambda row: float(marks[row] not in noes) if marks[row] else blank, first=0.0)
    return [span for span in spans if span.value]


def _says_no(mark: str) -> bool:
    return bool(mark) and (mark in NO or _OPEN_LINE.fullmatch(mark[:60]) is not None)


def _unnamed_marks(table: Table, role: str) -> Column | None:
    """In a list that is named after the role, an unknown column that says no of some of its sections."""
    for title in table.unknown_titles():
        if any(_says_no(word) and word.isalpha() for word in table.words(title)):
            return table.column(title._replace(role=role))
    return None
