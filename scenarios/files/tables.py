"""A scenario as plain tables, before it is validated."""

from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.spec.distributions import is_distribution

Tables = dict[str, Any]


def merged(base: Tables, over: Tables) -> Tables:
    """One set of tables laid over another, key by key. A distribution replaces another whole."""
    both = {key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict)}
    both = {key for key in both if not is_distribution(over[key])}
    return base | {key: merged(base[key], value) if key in both else value for key, value in over.items()}


def table_at(tables: Tables, key: str) -> Tables:
    """The table under a key. Anything else there is left for validation to report."""
    table = tables.get(key)
    return table if isinstance(table, dict) else {}


def as_name(value: Any, label: str, key: str) -> str:
    """The value of a key that names something."""
    if not isinstance(value, str):
        raise InputError(f"{label}: {key}: {value!r:.60} is not a name; write it in quotes")
    return value


def as_list(value: Any) -> list[Any]:
    """The value of a key that takes one entry or several."""
    return list(value) if isinstance(value, list | tuple) else [value]
