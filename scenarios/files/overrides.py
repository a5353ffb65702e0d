"""Changes to a scenario by dotted key, as `--set`, sweeps and tuning make them."""

from collections.abc import Mapping
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.readers.toml import parse_toml
from hydrail.scenarios.spec.scenario import Scenario


def as_tables(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain, mutable tables and lists."""
    return scenario.model_dump(mode="json", exclude_none=True)


def change(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A validated copy of the scenario with these dotted keys set."""
    tables = as_tables(scenario)
    for key, value in changes.items():
        set_key(tables, key, value)
    return validate(tables, scenario.name)


def parse_value(text: str) -> Any:
    """A value as TOML would read it; anything else is text."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except ValueError:
        return text.strip()


def parse_setting(text: str) -> tuple[str, Any]:
    """Split `dotted.key=value`."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: write it as dotted.key=value, such as train.mass_t=125")
    return key.strip(), parse_value(value)


def set_key(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in place.

    An entry of a list is chosen by its number from 0, a stop also by its name, and a disturbance also by its
    kind. A disturbance of a kind that is not there yet is added.
    """
    *path, last = key.split(".")
    if len(path) >= limits.KEY_DEPTH:
        raise InputError(f"{key:.40}...: the key has more than {limits.KEY_DEPTH} parts; shorten it")
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers and arrays
    node: Any = tables
    for part in path:
        slot = _slot(node, part, key, node is tables.get("disturbances"))
        if isinstance(node, dict):
            node.setdefault(part, [] if part in ("stops", "disturbances") else {})
        node = node[slot]
    node[_slot(node, last, key, node is tables.get("disturbances"))] = value


def _slot(node: Any, part: str, key: str, may_add: bool) -> str | int:
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(f"{key}: the key before {part!r} holds a value, not a table; shorten the key")
    for number, entry in enumerate(node):
        if part == str(number) or (isinstance(entry, dict) and part in (entry.get("kind"), entry.get("name"))):
            return number
    if not may_add or part.isdigit():
        raise InputError(f"{key}: there is no entry {part!r} among the {len(node)} given; count from 0")
    node.append({"kind": part})
    return len(node) - 1
