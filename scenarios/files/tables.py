"""A scenario as plain tables, before it is validated."""

import tomllib
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.spec.distributions import is_distribution

Tables = dict[str, Any]


def parse_toml(text: str) -> dict[str, Any]:
    """The text's tables. Raises ValueError if it is not TOML, or is nested too deeply."""
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"tables or lists are nested more than {limits.KEY_DEPTH} deep") from None
    check_depth(tables)
    return tables


def check_depth(value: object) -> None:
    """Raise ValueError if tables and lists are nested more deeply than the limit, or hold themselves."""
    level = [value]
    for _ in range(limits.KEY_DEPTH + 1):
        holders = {id(each): each for each in level if isinstance(each, dict | list | tuple)}
        level = [inner for each in holders.values() for inner in (each.values() if isinstance(each, dict) else each)]
        if not level:
            return
    raise ValueError(f"tables or lists are nested more than {limits.KEY_DEPTH} deep")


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
