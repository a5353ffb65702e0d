"""A route from a railtoolkit running path of schema 2022.04, 2022.05 or 2024.07."""

from collections.abc import Sequence
from typing import Any

from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.datafile import DataFile
from hydrail.scenarios.readers.documents import LABELS, Node
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.spec.fields import SPEED_LIMIT, Number
from hydrail.scenarios.spec.route import GRADIENT

_KEYS = ("position", "speed", "resistance")
_HARMLESS = LABELS | {"track", "label", "comment", "groups", *_KEYS}


def read(root: Node, file: DataFile) -> dict[str, Any]:
    """The route, with the path's resistance as its gradient. Points of interest are not stops, so there are none."""
    path = root.get("path") or root["paths"].only()
    sections = _in_order(root, path["characteristic_sections"], file)
    marks, speeds, resistances = zip(*map(_entries, sections), strict=True)
    positions = track.distances([mark.number() for mark in marks], lambda index, problem: marks[index].error(problem))
    for index in range(1, len(positions)):
        if positions[index] == positions[index - 1]:
            raise marks[index].error("another section has the same position; remove one of them")
    length_m = track.length(positions, lambda index, problem: marks[index].error(problem))
    if not speeds[0] and any(speeds):
        raise sections[0].error("'speed' is missing, and there is none to carry forward; add it")
    route = track.route(
        length_m,
        gradients_permille=track.steps([(0.0, 0.0), *_values(positions, resistances, GRADIENT)], length_m),
        speed_limits_kmh=track.steps(_values(positions, speeds, SPEED_LIMIT), length_m),
    )
    file.read.append("a railtoolkit running path: 'speed' as speed limit in km/h, 'resistance' as gradient in ‰")
    file.skipped += root.unread()
    return {"route": route, "stops": []}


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
    keys = [squash(str(key)) for key in section.value] if isinstance(section.value, dict) else []
    return bool(keys) and all(key in _HARMLESS and key not in _KEYS for key in keys)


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


def _values(positions: list[float], nodes: Sequence[Node | None], rule: Number) -> list[tuple[float, float]]:
    """The values that are given. The last section only marks the end."""
    return [(position, node.number(rule.check)) for position, node in zip(positions, nodes[:-1], strict=False) if node]
