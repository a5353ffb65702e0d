"""TOML text, and the depth to which a scenario's tables may be nested."""

import tomllib
from typing import Any

from hydrail.scenarios import limits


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
