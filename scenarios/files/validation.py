"""Turns plain tables into a scenario, or into an error that names the key and the remedy."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.spec.scenario import Scenario

_MOST_SHOWN = 8
_FILE_KEYS = {
    "": ["base"],
    "train": ["base"],
    "route": ["file"],
    "timetable": ["file", "trains"],
}  # resolved by loading


def validate(data: Mapping[str, Any], source: str) -> Scenario:
    """The scenario that `data` describes. `source` says in errors where the data came from."""
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        problems = list(dict.fromkeys(_explain(problem) for problem in error.errors()))
        lines = [f"{source}: {problem}" for problem in problems[:_MOST_SHOWN]]
        if len(problems) > _MOST_SHOWN:
            lines.append(f"and {len(problems) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines)) from None


def _explain(problem: ErrorDetails) -> str:
    path, table = _locate(problem["loc"])
    key, given = ".".join(path), problem["input"]
    match problem["type"]:
        case "extra_forbidden":
            known = [*table.model_fields, *_FILE_KEYS.get(".".join(path[:-1]), [])]
            return f"{key}: unknown key; {_elsewhere(path[-1]) or suggest(path[-1], known)}"
        case "missing" if key == "route":
            return "route: missing; add a [route] table with a file or a length_m, or pass --route FILE"
        case "missing":
            return f"{key}: missing; add it ({table.model_fields[path[-1]].description})"
        case "union_tag_invalid":
            kinds = problem["ctx"]["expected_tags"].replace("'", "").split(", ")
            return f"{key}.kind: {given['kind']!r} is not a kind; {suggest(str(given['kind']), kinds)}"
        case "union_tag_not_found":
            return f'{key}.kind: missing; add it, as in kind = "wind"'
        case "value_error":
            return f"{key}: {problem['ctx']['error']}".removeprefix(": ")
        case "model_type" | "model_attributes_type" | "dict_type":
            return f"{key}: {given!r:.60} is not a table; write [{key}] with keys under it"
        case "tuple_type":
            return f"{key}: {given!r:.60} is not a list of tables; write [[{key}]] above each entry"
    return f"{key}: {problem['msg'].replace('Input', f'{given!r:.60}', 1)}"


def _locate(location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel]]:
    """The key's path without pydantic's union labels, and the table that holds the key."""
    path: list[str] = []
    holder: type[BaseModel] = Scenario
    tables: list[type[BaseModel]] = [Scenario]
    for part in location:
        if isinstance(part, int) or path[-1:] == ["options"]:
            path.append(str(part))
        elif len(tables) > 1:
            tables = [table for table in tables if part in get_args(table.model_fields["kind"].annotation)]
        elif tables:
            path.append(part)
            holder = tables[0]
            tables = list(_tables_in(holder.model_fields[part].annotation)) if part in holder.model_fields else []
    return path, holder


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _elsewhere(key: str, table: type[BaseModel] = Scenario, prefix: str = "") -> str:
    """The remedy for a key that is spelt right but stands in the wrong table."""
    for name, field in table.model_fields.items():
        if name == key and prefix:
            return f"did you mean {prefix}{name}?"
        inner = field.annotation
        if (
            isinstance(inner, type)
            and issubclass(inner, BaseModel)
            and (found := _elsewhere(key, inner, f"{prefix}{name}."))
        ):
            return found
    return ""
