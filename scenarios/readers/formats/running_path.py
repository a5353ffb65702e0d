"""A route from a railtoolkit running path of schema 2022.04, 2022.05 or 2024.07."""

from collections.abc import Sequence
from typing import Any

from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.documents import Node
from hydrail.scenarios.spec.fields import SPEED_LIMIT, Number
from hydrail.scenarios.spec.route import GRADIENT

_KEYS = ("position", "speed", "resistance")


def read(root: Node) -> dict[str, Any]:
    """The route, with the path's resistance as its gradient. Points of interest are not stops, so there are none."""
    path = root.get("path") or root["paths"].only()
    sections = path["characteristic_sections"].items()
    marks, speeds, resistances = zip(*map(_entries, sections), strict=True)
    positions = track.distances([mark.number() for mark in marks], lambda index, problem: marks[index].error(problem))
    for index in range(1, len(positions)):
        if positions[index] == positions[index - 1]:
            raise marks[index].error("the section above has the same position; remove one of them")
    length_m = track.length(positions, lambda index, problem: marks[index].error(problem))
    if not speeds[0] and any(speeds):
        raise sections[0].error("'speed' is missing, and there is none to carry forward; add it")
    route = track.route(
        length_m,
        gradients_permille=track.steps([(0.0, 0.0), *_values(positions, resistances, GRADIENT)], length_m),
        speed_limits_kmh=track.steps(_values(positions, speeds, SPEED_LIMIT), length_m),
    )
    return {"route": route, "stops": []}


def _entries(section: Node) -> tuple[Node, Node | None, Node | None]:
    """Position, speed and resistance, from a row or from keys."""
    if not isinstance(section.value, dict):
        position, speed, resistance = section.items(len(_KEYS))
        return position, speed, resistance
    given = [section.get(key) for key in _KEYS]
    if sum(map(bool, given)) < sum(value is not None for value in section.value.values()) and not all(given):
        raise section.error(f"a key is unknown, and may be a misspelt one; use only: {', '.join(_KEYS)}")
    return section["position"], given[1], given[2]


def _values(positions: list[float], nodes: Sequence[Node | None], rule: Number) -> list[tuple[float, float]]:
    """The values that are given. The last section only marks the end."""
    return [(position, node.number(rule.check)) for position, node in zip(positions, nodes[:-1], strict=False) if node]
