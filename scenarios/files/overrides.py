"""Changes to a scenario by dotted key, as `--set`, sweeps and tuning make them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.tables import as_list, parse_toml
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.spec.route import calls_at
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
    """Set a dotted key in place. No table of samples draws it any longer."""
    write_key(tables, key, value)
    stop_sampling(tables, key)


def write_key(tables: dict[str, Any], key: str, value: Any) -> None:
    """Put a value at a dotted key.

    An entry of a list is chosen by its number from 0. A station's name means every call there. A disturbance is also
    chosen by its kind, and one of a kind that is not there yet is added.
    """
    *path, last = key.split(".")
    if len(path) >= limits.KEY_DEPTH:
        raise InputError(f"{key:.40}...: the key has more than {limits.KEY_DEPTH} parts; shorten it")
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers and arrays
    nodes: list[Any] = [tables]
    for part in path:
        for node in nodes:
            if isinstance(node, dict):
                node.setdefault(part, [] if part in ("stops", "disturbances", "samples") else {})
        nodes = [node[slot] for node in nodes for slot in _slots(node, part, key, tables)]
    for node in nodes:
        for slot in _slots(node, last, key, tables):
            node[slot] = value


def numbered(tables: dict[str, Any], key: str) -> str:
    """A dotted key, with a disturbance's number in place of its kind. One of a kind that is not there is added."""
    table, *parts = key.split(".")
    if table != "disturbances" or not parts:
        return key
    number = _slots(tables.setdefault(table, []), parts[0], key, tables)[0]
    return ".".join([table, str(number), *parts[1:]])


def stop_sampling(tables: dict[str, Any], key: str) -> None:
    """Take a key, or the keys of the disturbances that it names, out of the `samples` that have been read."""
    for samples in as_list(tables.get("samples", [])):
        if isinstance(samples, dict) and isinstance(columns := samples.get("values"), dict):
            key = numbered(tables, key)
            for name in list(columns):
                if name == key or (key.startswith("disturbances") and str(name).startswith(f"{key}.")):
                    del columns[name]


def refuse_no_effect(scenario: Scenario, keys: Iterable[str], label: str) -> None:
    """Refuse a key that the scenario's own times leave nothing to decide."""
    stops = scenario.stops
    service = scenario.service
    keeps_its_times = not service.reverse and service.from_m is None and service.to_m is None
    is_timed = [stop.arrive_s is not None or stop.depart_s is not None for stop in stops]
    turns_back = any(after.position_m < stop.position_m for stop, after in pairwise(stops))
    has_dwells = all(None not in (stop.arrive_s, stop.depart_s) or stop.dwell_s is not None for stop in stops[1:-1])
    for key in keys:
        problem = ""
        match key.split("."):
            case ["timetable", "margin_percent"] if keeps_its_times and is_timed and is_timed[-1]:
                problem = "the last stop has a time, so no running time is derived; remove it, or change the times"
            case ["timetable", "dwell_s"] if keeps_its_times and stops[1:-1] and has_dwells:
                problem = "every stop has both its times or its own dwell_s; remove it, or change those"
            case ["service", "turnaround_s"] if not service.return_trips and not turns_back:
                problem = "the train never turns round; set service.return_trips too"
            case ["service", "turnaround_s"] if keeps_its_times and not service.return_trips and has_dwells:
                problem = "every stop has both its times or its own dwell_s; remove it, or change those"
            case ["stops", which, "dwell_s" | "min_dwell_s" as name] if keeps_its_times:
                is_used_later = service.return_trips and name == "min_dwell_s"
                if set(_calls([stop.name for stop in stops], which)) <= {0, len(stops) - 1} and not is_used_later:
                    problem = "the journey starts or ends there; set depart_s, or service.turnaround_s for return trips"
        if problem:
            raise InputError(f"{label}: {key}: this would have no effect, as {problem}")


def _calls(names: list[str], which: str) -> list[int]:
    """The stop with a number, or else every call at a station."""
    if which in map(str, range(len(names))):
        return [int(which)]
    return calls_at(names, which)


def _slots(node: Any, part: str, key: str, tables: dict[str, Any]) -> Sequence[str | int]:
    """The keys or the entries of a node that one part of a dotted key stands for."""
    if isinstance(node, dict):
        return [part]
    if not isinstance(node, list):
        raise InputError(f"{key}: the key before {part!r} holds a value, not a table; shorten the key")
    is_disturbances = node is tables.get("disturbances")
    names = [
        str(each.get("kind" if is_disturbances else "name", "")) if isinstance(each, dict) else "" for each in node
    ]
    numbers = _calls(names, part)
    if is_disturbances and len(numbers) > 1:
        raise InputError(f"{key}: there are several of this kind; give the number of one: {str(numbers)[1:-1]:.100}")
    if not numbers and is_disturbances and not part.isdigit():
        node.append({"kind": part})
        return [len(node) - 1]
    if not numbers:
        remedy = suggest(part, names) if any(names) and not part.isdigit() else "count from 0"
        raise InputError(f"{key}: there is no entry {part!r} among the {len(node)} given; {remedy:.300}")
    return numbers
