"""A route from a TTOBench track, in which every field states its unit. Those of version 1.0 state none."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.datafile import DataFile
from hydrail.scenarios.readers.documents import Node
from hydrail.scenarios.readers.quantities import LENGTH, SLOPE, SPEED, Quantity
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.spec.fields import POSITION, SPEED_LIMIT
from hydrail.scenarios.spec.route import GRADIENT

_TRANSITION_PIECES = 3

Rule = Callable[[float], float]


def read(root: Node, file: DataFile) -> dict[str, Any]:
    """The route, which ends at the last stop, and the stops, which are named by number."""
    listed = root.get("stations") if not root.get("stops") else None
    listed = listed or root["stops"]
    marks = _values(listed).items()
    if _is_old(listed) or _is_old(root["speed limits"]):
        file.note("this is the old version 1.0 of TTOBench, which states no units; they were taken as m, km/h and ‰")
    position = POSITION.check if _is_old(listed) else _in_unit(listed["unit"], LENGTH, POSITION.check)
    positions = [round(mark.number(position), 6) for mark in marks]
    stops = [{"name": f"Stop {number}", "position_m": each} for number, each in enumerate(positions, 1)]
    length_m = track.length(positions, lambda index, problem: marks[index].error(problem))
    track.check_stops(stops, lambda index, problem: marks[index].error(problem))
    gradients = root.get("gradients")
    curvatures = root.get("curvatures")
    route = track.route(
        length_m,
        gradients_permille=_steps(gradients, "slope", SLOPE, GRADIENT.check, length_m) if gradients else [],
        speed_limits_kmh=_steps(root["speed limits"], "velocity", SPEED, SPEED_LIMIT.check, length_m),
        curves=_curves(curvatures, length_m) if curvatures else [],
    )
    fields = ["stops", "speed limits"] + ["gradients"] * bool(gradients) + ["curvatures"] * bool(curvatures)
    file.read.append(f"a TTOBench track: {', '.join(fields)}")
    file.skipped += root.unread()
    return {"route": route, "stops": stops}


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


def _rows(field: Node, width: int) -> list[tuple[float, list[Node]]]:
    """A field's rows as a position and the other entries."""
    position = _rule_of(field, "position", LENGTH, POSITION.check)
    rows: list[tuple[float, list[Node]]] = []
    for row in _values(field).items():
        first, *others = row.items(width)
        rows.append((round(first.number(position), 6), others))
        if len(rows) > 1 and rows[-1][0] <= rows[-2][0]:
            raise first.error(f"{rows[-1][0]:.10g} m does not come after {rows[-2][0]:.10g} m; put the rows in order")
    return rows


def _steps(field: Node, key: str, quantity: Quantity, rule: Rule, length_m: float) -> list[list[float]]:
    rows = _rows(field, 2)
    rule = _rule_of(field, key, quantity, rule)
    if rows[0][0] != 0:
        raise _values(field).error(f"the first row is at {rows[0][0]:.10g} m; add one at position 0")
    _refuse_overrun(field, rows[-1][0], length_m)
    return track.steps(((position, value.number(rule)) for position, (value,) in rows), length_m)


def _refuse_overrun(field: Node, last_m: float, length_m: float) -> None:
    """Rows may go on past the last stop, but not as far as a mix of metres and km would take them."""
    if last_m > 20 * length_m:
        raise field.error(f"a row at {last_m:.10g} m is far past the last stop; check the units of the positions")


def _curves(field: Node, length_m: float) -> list[list[float]]:
    rows = _rows(field, 3)
    _refuse_overrun(field, rows[-1][0], length_m)
    rules = [_rule_of(field, key, LENGTH, _curvature) for key in ("radius at start", "radius at end")]
    pieces = [(0.0, 0.0)]
    for (start, radii), (end, _) in pairwise([*rows, (max(length_m, rows[-1][0]), [])]):
        first, last = (
            0.0 if _is_straight(each) else each.number(rule) for each, rule in zip(radii, rules, strict=True)
        )
        pieces += _pieces(start, end, first, last)
    curves = track.steps(pieces, length_m)
    if len(curves) > limits.ROWS:
        raise field.error(f"these make more than the {limits.ROWS:,} rows allowed; merge similar curves")
    return curves


def _is_straight(radius: Node) -> bool:
    return isinstance(radius.value, str | float) and squash(radius.text()) in ("infinity", "inf")


def _curvature(radius_m: float) -> float:
    return 1 / radius_m if track.radius(radius_m) else 0.0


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
        yield round(position, 6), track.radius(round(1 / curvature, 3)) if curvature else 0.0
