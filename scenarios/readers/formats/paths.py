"""A route from a JSON or YAML document: a TTOBench track, or a railtoolkit running path of 2022 or 2024.07."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from hydrail.scenarios.readers.documents import LABELS, Node, read_document
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.readers.quantities import LENGTH, SLOPE, SPEED, Quantity
from hydrail.scenarios.readers.route.assembly import Part
from hydrail.scenarios.readers.route.placement import changes_of, checked_length, checked_radius, distances, from_steps
from hydrail.scenarios.readers.service.day import Stop, check_stops
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.spec.fields import POSITION, SPEED_LIMIT
from hydrail.scenarios.spec.route import GRADIENT

_TRANSITION_PIECES = 3
_MOST_OVERRUN = 20  # rows may go on past the last stop, but not as far as a mix of metres and km would take them

Rule = Callable[[float], float]
Steps = list[tuple[float, float]]

_KEYS = ("position", "speed", "resistance")
_HARMLESS = LABELS | {"track", "label", "comment", "groups", *_KEYS}


def read_path(file: DataFile) -> Part:
    """The route in a document of either kind."""
    root = read_document(file.path)
    has_keys = isinstance(root.value, dict)
    if has_keys and (root.get("paths") or root.get("path")):
        return _running_path(root, file)
    if has_keys and (root.get("stops") or root.get("stations") or root.get("speed limits")):
        return _ttobench(root, file)
    if has_keys and (root.get("vehicles") or root.get("vehicle") or root.get("trains")):
        raise root.error("this is rolling stock, not a route; give it as train.base")
    raise root.error("not a route; give a TTOBench track (with 'stops') or a railtoolkit running path (with 'paths')")


def _part(root: Node, file: DataFile, length_m: float, stops: list[Stop], **topics: Steps) -> Part:
    """A topic that is level or unlimited all the way is left for another file to give."""
    steps = {topic: changes_of(rows, length_m) for topic, rows in topics.items()}
    neutral = [[], [[0.0, 0.0]], [[0.0, SPEED_LIMIT.high]]]
    spans = {topic: from_steps(rows, length_m) for topic, rows in steps.items() if rows not in neutral}
    file.skipped += root.unread()
    return Part(file.path.name, file, 0.0, length_m, root.error, spans=spans, stops=stops)


def _ttobench(root: Node, file: DataFile) -> Part:
    """Every field states its unit, except in version 1.0. The stops are named by number, and end the route."""
    listed = root.get("stations") if not root.get("stops") else None
    listed = listed or root["stops"]
    marks = _values(listed).items()
    if _is_old(listed) or _is_old(root["speed limits"]):
        file.note("this is the old version 1.0 of TTOBench, which states no units; they were taken as m, km/h and ‰")
    position = POSITION.check if _is_old(listed) else _in_unit(listed["unit"], LENGTH, POSITION.check)
    positions = [round(mark.number(position), 6) for mark in marks]
    stops = [{"name": f"Stop {number}", "position_m": each} for number, each in enumerate(positions, 1)]
    length_m = checked_length(positions, lambda index, problem: marks[index].error(problem))
    check_stops(stops, lambda index, problem: marks[index].error(problem))
    gradients = root.get("gradients")
    curvatures = root.get("curvatures")
    fields = ["stops", "speed limits"] + ["gradients"] * bool(gradients) + ["curvatures"] * bool(curvatures)
    file.read.append(f"a TTOBench track: {', '.join(fields)}")
    gradient = _steps(gradients, "slope", SLOPE, GRADIENT.check, length_m) if gradients else []
    limit = _steps(root["speed limits"], "velocity", SPEED, SPEED_LIMIT.check, length_m)
    curve = _curves(curvatures, length_m) if curvatures else []
    return _part(root, file, length_m, stops, gradient=gradient, limit=limit, curve=curve)


def _is_old(field: Node) -> bool:
    """Whether a field is a bare list, as in version 1.0."""
    return isinstance(field.value, list)


def _values(field: Node) -> Node:
    return field if _is_old(field) else field["values"]


def _rule_of(field: Node, key: str, quantity: Quantity, rule: Rule) -> Rule:
    """The rule for one of a field's entries. The scenario's units are those of version 1.0."""
    return rule if _is_old(field) else _in_unit(field["units"][key], quantity, rule)


def _in_unit(unit: Node, quantity: Quantity, rule: Rule) -> Rule:
    """The rule for values in a stated unit."""
    if (known := quantity.unit(unit.text())) is None:
        raise unit.error(f"{unit.text()!r:.40} is not a known unit here; use one of: {', '.join(quantity.usual)}")
    return lambda value: rule(quantity.convert(value, known))


def _rows(field: Node, width: int, length_m: float) -> list[tuple[float, list[Node]]]:
    """A field's rows as a position and the other entries."""
    position = _rule_of(field, "position", LENGTH, POSITION.check)
    rows: list[tuple[float, list[Node]]] = []
    for row in _values(field).items():
        first, *others = row.items(width)
        rows.append((round(first.number(position), 6), others))
        if len(rows) > 1 and rows[-1][0] <= rows[-2][0]:
            raise first.error(f"{rows[-1][0]:.10g} m does not come after {rows[-2][0]:.10g} m; put the rows in order")
    if rows[-1][0] > _MOST_OVERRUN * length_m:
        raise field.error(f"a row at {rows[-1][0]:.10g} m is far past the last stop; check the units of the positions")
    return rows


def _steps(field: Node, key: str, quantity: Quantity, rule: Rule, length_m: float) -> Steps:
    rows = _rows(field, 2, length_m)
    rule = _rule_of(field, key, quantity, rule)
    if rows[0][0] != 0:
        raise _values(field).error(f"the first row is at {rows[0][0]:.10g} m; add one at position 0")
    return [(position, value.number(rule)) for position, (value,) in rows]


def _curves(field: Node, length_m: float) -> Steps:
    rows = _rows(field, 3, length_m)
    rules = [_rule_of(field, key, LENGTH, _curvature) for key in ("radius at start", "radius at end")]
    pieces = [(0.0, 0.0)]
    for (start, radii), (end, _) in pairwise([*rows, (max(length_m, rows[-1][0]), [])]):
        first, last = map(_curvature_of, radii, rules)
        pieces += _pieces(start, end, first, last)
    return pieces


def _curvature_of(radius: Node, rule: Rule) -> float:
    is_straight = isinstance(radius.value, str | float) and squash(radius.text()) in ("infinity", "inf")
    return 0.0 if is_straight else radius.number(rule)


def _curvature(radius_m: float) -> float:
    return 1 / radius_m if checked_radius(radius_m) else 0.0


def _pieces(start: float, end: float, first: float, last: float) -> Iterator[tuple[float, float]]:
    """Positions and radii with the same mean |curvature| as one that runs linearly from `first` to `last`."""
    if first * last < 0:
        straight = start + (end - start) * first / (first - last)
        yield from _pieces(start, straight, first, 0.0)
        yield from _pieces(straight, end, 0.0, last)
        return
    for piece in range(_TRANSITION_PIECES):
        curvature = first + (last - first) * (piece + 0.5) / _TRANSITION_PIECES
        position = start + (end - start) * piece / _TRANSITION_PIECES
        yield round(position, 6), checked_radius(round(1 / curvature, 3)) if curvature else 0.0


def _running_path(root: Node, file: DataFile) -> Part:
    """The route, with the path's resistance as its gradient. Points of interest are not stops, so there are none."""
    path = root.get("path") or root["paths"].only()
    sections = _in_order(root, path["characteristic_sections"], file)
    marks, speeds, resistances = zip(*map(_entries, sections), strict=True)
    positions = distances([mark.number() for mark in marks], lambda index, problem: marks[index].error(problem))
    for index in range(1, len(positions)):
        if positions[index] == positions[index - 1]:
            raise marks[index].error("another section has the same position; remove one of them")
    length_m = checked_length(positions, lambda index, problem: marks[index].error(problem))
    if not speeds[0] and any(speeds):
        raise sections[0].error("'speed' is missing, and there is none to carry forward; add it")
    file.read.append("a railtoolkit running path: 'speed' as speed limit in km/h, 'resistance' as gradient in ‰")

    def given(nodes: Sequence[Node | None], rule: Rule) -> Steps:
        """The last section only marks the end."""
        return [(position, node.number(rule)) for position, node in zip(positions, nodes[:-1], strict=False) if node]

    gradient = [(0.0, 0.0), *given(resistances, GRADIENT.check)]
    return _part(root, file, length_m, [], gradient=gradient, limit=given(speeds, SPEED_LIMIT.check))


def _in_order(root: Node, listed: Node, file: DataFile) -> list[Node]:
    """The sections in the order of travel. Schema 2022 has that by rising position, and 2024.07 by the list."""
    sections = [section for section in listed.items() if not _is_only_label(section)]
    if not sections:
        raise listed.error("no section has a 'position'; add them")
    if len(sections) < len(listed.value):
        file.note("sections that have only a label, and no position, were left out")
    version = root.get("schema_version")
    is_2022 = version.text().startswith("2022") if version else not isinstance(sections[0].value, dict)
    by_position = sorted(sections, key=lambda section: _entries(section)[0].number())
    if not is_2022 or all(one is other for one, other in zip(by_position, sections, strict=True)):
        return sections
    file.note("the sections were sorted by position, as schema 2022 is read; service.reverse drives the other way")
    return by_position


def _is_only_label(section: Node) -> bool:
    keys = {squash(str(key)) for key in section.value} if isinstance(section.value, dict) else set()
    return bool(keys) and keys <= _HARMLESS - set(_KEYS)


def _entries(section: Node) -> tuple[Node, Node | None, Node | None]:
    """Position, speed and resistance, from a row or from keys."""
    if not isinstance(section.value, dict):
        position, speed, resistance = section.items(len(_KEYS))
        return position, speed, resistance
    given = [section.get(key) for key in _KEYS]
    unknown = [key for key, value in section.value.items() if value is not None and squash(str(key)) not in _HARMLESS]
    if unknown and not all(given):
        raise section.error(f"{unknown[0]!r:.60} is unknown, and may be a misspelt key; use only: {', '.join(_KEYS)}")
    return section["position"], given[1], given[2]
