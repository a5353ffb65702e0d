"""Loading a scenario: its file, the files that it names, and the changes asked for."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from hydrail.scenarios import builtin
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files import named_files
from hydrail.scenarios.files.named_files import TABLE_FILES
from hydrail.scenarios.files.overrides import as_tables, refuse_no_effect, set_key
from hydrail.scenarios.files.tables import Tables, as_list, as_name, check_depth, merged, parse_toml, table_at
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.journey.whereabouts import refuse_outside
from hydrail.scenarios.readers.files import DataFile, is_file, read_text
from hydrail.scenarios.readers.formats.rolling_stock import read_train
from hydrail.scenarios.reading import Origin, reading
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import UNSAVED, names_own_code

Source = Scenario | Mapping[str, Any] | str | PathLike[str]
RouteFiles = str | PathLike[str] | Sequence[str | PathLike[str]]

_CODE_KEYS = ("kind", "driver", "energy_manager", "terms")
_DEEPEST_BASE = 16
_OF_THE_JOURNEY = {"route", "stops", "timetable", "service", "disturbances"}
_ALWAYS_SAVED = {"format", "timetable", "service", "simulation", "tune"}  # a saved scenario has every key, used or not
# These decide how files are read, and other changes may then reach into what the files hold.
_BEFORE_READING = (
    "train.base",
    "route.file",
    "timetable.file",
    "timetable.trains",
    "timetable.min_dwell_s",
    "encoding",
)


def load(
    source: Source = builtin.DEFAULT,
    changes: Mapping[str, Any] | None = None,
    *,
    route: RouteFiles | None = None,
    run_code: bool = False,
) -> Scenario:
    """A validated scenario from a TOML file, a built-in's name, plain tables or another scenario.

    `route` is a file, or a list of files, that replaces the route and the stops. `changes` then sets dotted keys, as
    `--set` does. Python code that only a file names, and not the caller, is refused unless `run_code` allows it.
    """
    with reading() as read:
        scenario = _assembled(source, changes, route)
        is_same_journey = route is None and not _OF_THE_JOURNEY & {key.partition(".")[0] for key in changes or {}}
        if is_same_journey and isinstance(source, str | PathLike) and is_file(Path(source)):
            _refuse_idle_keys(scenario, Path(source))
        named = code_names(scenario)
        earlier = source.origin if isinstance(source, Scenario) else Origin()
        for file in (*earlier.files, *(Path(name.rpartition(":")[0]) for name in named)):
            read.add(file)
    own = set(code_names(source)) - earlier.unapproved if isinstance(source, Scenario) else _code_in(source)
    approved = {Path(name).absolute() for name in (*own, *_code_in(changes))}
    unapproved = [name for name in named if Path(name).absolute() not in approved]
    if unapproved and not run_code:
        where = source if isinstance(source, str | PathLike) else scenario.name
        raise InputError(
            f"{where}: this scenario names Python code, which could do anything that you can: {', '.join(unapproved)}; "
            "read it, and then add --run-code, or in Python pass run_code=True to load"
        )
    return scenario.with_origin(Origin(files=frozenset(read.files)))


def _assembled(source: Source, changes: Mapping[str, Any] | None, route: RouteFiles | None) -> Scenario:
    if isinstance(source, Scenario):
        if not changes and route is None:
            return source
        label = source.name
        tables = as_tables(source)
    elif isinstance(source, Mapping):
        label = "scenario"
        tables = _with_bases(_copied(dict(source), label), Path(), label, ())
    else:
        label = str(source)
        tables = _scenario_file(label, Path(), ())
    if route is not None:
        _replace_route(tables, as_list(route))
        label += f" with {', '.join(map(str, as_list(route)))}"
    changes = _copied(dict(changes or {}), label)
    is_changed = any(not key.endswith(("base", "file")) for key in changes)
    for key in [key for key in changes if key in _BEFORE_READING or "columns" in key.split(".")[:3]]:
        set_key(tables, key, changes.pop(key))
    _read_files(tables, label)
    for key, value in changes.items():
        set_key(tables, key, value)
        named_files.record(tables, key, [])  # a curve's file no longer counts once a value replaces it
    _read_files(tables, label)
    named_files.read_samples(tables, label, changes)
    label = f"{label} (as changed)" if is_changed else label
    scenario = validate(tables, label)
    refuse_no_effect(scenario, changes, label)
    return scenario


def _refuse_idle_keys(scenario: Scenario, path: Path) -> None:
    """Refuse what a file says to no effect. Its `base` was written for other journeys too, and is not held to that."""
    written = _toml(path, ())
    if written.keys() >= _ALWAYS_SAVED:
        return
    unusual = scenario.model_dump(include={"timetable", "service"}, exclude_defaults=True)  # a default asks for nothing
    keys = [f"{table}.{key}" for table in unusual for key in unusual[table] if key in table_at(written, table)]
    refuse_no_effect(scenario, keys, str(path))
    if "disturbances" in written:
        refuse_outside(scenario, str(path))


def _copied(tables: Tables, label: str) -> Tables:
    try:
        check_depth(tables)
    except ValueError as error:
        raise InputError(f"{label}: {error}; flatten them") from None
    return copy.deepcopy(tables)


def _replace_route(tables: Tables, names: list[str | PathLike[str]]) -> None:
    """Put files in the place of the route, and drop what belonged to the old one."""
    named_files.gather_columns(tables, "scenario")
    tables.pop("stops", None)
    tables["route"] = {"file": [str(Path(name).absolute()) for name in names]}
    for key in ("file", "trains", "origin"):
        table_at(tables, "timetable").pop(key, None)
    for key in ("timetable.file", "feed"):
        named_files.record(tables, key, [])
    if names:
        tables["name"] = Path(names[0]).stem


def _scenario_file(name: str, folder: Path, visited: tuple[Path, ...]) -> Tables:
    path = folder / name
    if not is_file(path):
        if name not in builtin.names():
            beside = [str(Path(name).with_name(file.name)) for file in path.parent.glob("*.toml")] if path.name else []
            raise InputError(f"{path}: no such file or built-in scenario; {suggest(name, builtin.names() + beside)}")
        path = builtin.path(name)
    tables = _with_bases(_toml(path, visited), path.parent, str(path), (*visited, path.resolve()))
    tables.setdefault("name", path.stem)
    return tables


def _with_bases(tables: Tables, folder: Path, label: str, visited: tuple[Path, ...]) -> Tables:
    """The tables laid over the scenario that their `base` names."""
    anchor(tables, folder)
    named_files.gather_columns(tables, label)
    if "base" not in tables:
        return tables
    base = _scenario_file(as_name(tables.pop("base"), label, "base"), folder, visited)
    if {"file", "length_m"} & set(table_at(tables, "route")):
        base = {key: value for key, value in base.items() if key not in ("route", "stops")}
        for key in ("route.file", "feed"):
            named_files.record(base, key, [])
    if "base" in table_at(tables, "train"):
        base.pop("train", None)
        for key in ("base", *map(".".join, TABLE_FILES)):
            named_files.record(base, f"train.{key}", [])
    return merged(base, tables)


def _read_files(tables: Tables, label: str) -> None:
    """Replace every file name in the tables by what the file holds."""
    anchor(tables, Path())
    if train := table_at(tables, "train"):
        tables["train"] = _train(train, tables, label, ())
    named_files.gather_columns(tables, label)
    named_files.read_curves(tables, label)
    named_files.read_route_and_timetable(tables, label)


def _train(train: Tables, scenario: Tables, label: str, visited: tuple[Path, ...]) -> Tables:
    """A train's keys laid over those of its `base`."""
    if "base" not in train:
        return train
    name = as_name(train.pop("base"), label, "train.base")
    path = builtin.train_path(name) if name in builtin.trains() else Path(name)
    if not is_file(path):
        raise InputError(
            f"{label}: train.base: there is no file or built-in train {name}; {suggest(name, builtin.trains())}"
        )
    named = {"name": path.stem}
    if path.suffix.lower() != ".toml":
        file = DataFile(path, key="train.base")
        base = read_train(file)
        named_files.record(scenario, file.key, [file])
        return merged(named | base, train)
    content = _toml(path, visited)
    content.pop("format", None)
    base = table_at(anchor(content if "train" in content else {"train": content}, path.parent), "train")
    return merged(_train(named | base, scenario, name, (*visited, path.resolve())), train)


def anchor(tables: Tables, folder: Path) -> Tables:
    """Make the file names in the tables absolute, so that they outlive a merge with tables from elsewhere."""

    def anchored(name: Any) -> Any:
        return str((folder / name).absolute()) if isinstance(name, str | PathLike) else name

    for table in (table_at(tables, "route"), table_at(tables, "timetable"), *named_files.samples_in(tables)):
        if isinstance(table.get("file"), list | tuple):
            table["file"] = [anchored(name) for name in table["file"]]
        elif "file" in table:
            table["file"] = anchored(table["file"])
    train = table_at(tables, "train")
    for table, key in [(train, "base"), *((table_at(train, part), key) for part, key in TABLE_FILES)]:
        if _names_a_file(table.get(key)):
            table[key] = anchored(table[key])
    return rename_code(tables, anchored)


def rename_code(tables: Tables, rename: Callable[[str], str]) -> Tables:
    """Replace each `file.py:Name` that a job could run by what `rename` makes of it."""

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: renamed(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [renamed(item) for item in value]
        return rename(str(value)) if _is_code(value) and not str(value).startswith(f"{UNSAVED}:") else value

    for table in (table_at(tables, "controller"), table_at(table_at(tables, "tune"), "space")):
        table |= {key: renamed(table[key]) for key in _CODE_KEYS if key in table}
    return tables


def code_names(scenario: Scenario) -> list[str]:
    """Each `file.py:Name` that a job could run: the controller's own, and those that a tuning would try."""
    values = [(getattr(scenario.controller, key), scenario.tune.space.get(key)) for key in _CODE_KEYS]
    return list(dict.fromkeys(_code_in(values)))


def _code_in(value: Any) -> Iterator[str]:
    """Each `file.py:Name` in a value, however deep in its tables and lists."""
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _code_in(item)
    elif _is_code(value):
        yield str(value)


def _is_code(value: Any) -> bool:
    return isinstance(value, str | PathLike) and names_own_code(str(value))


def _names_a_file(value: Any) -> bool:
    """Whether a value is a file's name, and not a built-in's or a number."""
    return isinstance(value, str | PathLike) and Path(value).suffix[1:2].isalpha()


def _toml(path: Path, visited: tuple[Path, ...]) -> Tables:
    if path.resolve() in visited or len(visited) > _DEEPEST_BASE:
        raise InputError(f"{visited[-1]}: base: {path.name} leads round in a loop, or too deep; remove a base key")
    try:
        return parse_toml(read_text(path))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: not a TOML file: {error}; correct it, or pass a route with --route") from None
