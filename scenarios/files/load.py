"""Loading a scenario: its file, the files that it names, and the changes asked for."""

import copy
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from hydrail.scenarios import builtin, readers
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.overrides import as_tables, set_key
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.spec.scenario import Scenario

Tables = dict[str, Any]
Source = Scenario | Mapping[str, Any] | str | PathLike[str]

_DEEPEST_BASE = 16
CODE_KEYS = ("kind", "driver", "energy_manager", "terms")
TABLE_FILES = (
    ("motor", "max_force_kn"),
    ("motor", "efficiency"),
    ("fuel_cell", "efficiency"),
    ("battery", "open_circuit_v"),
    ("battery", "resistance_ohm"),
)


def load(
    source: Source = "showcase", changes: Mapping[str, Any] | None = None, *, route: str | PathLike[str] | None = None
) -> Scenario:
    """A validated scenario from a TOML file, a built-in's name, plain tables or another scenario.

    `route` is a file that replaces the route and the stops. `changes` then sets dotted keys, as `--set` does.
    """
    if isinstance(source, Scenario):
        if not changes and route is None:
            return source
        tables, label = as_tables(source), source.name
    elif isinstance(source, Mapping):
        tables, label = _with_bases(copy.deepcopy(dict(source)), Path(), "scenario", ()), "scenario"
    else:
        tables, label = _scenario_file(str(source), Path(), ()), str(source)
    if route is not None:
        tables.pop("stops", None)
        tables["route"] = {"file": str(Path(route).absolute())}
        if isinstance(tables.get("timetable"), dict):
            tables["timetable"].pop("file", None)
        tables["name"] = Path(route).stem
        label += f" with {route}"
    changes = dict(changes or {})
    for key in [key for key in changes if key in ("train.base", "route.file", "timetable.file")]:
        set_key(tables, key, changes.pop(key))  # first, so that other changes can reach what these files hold
    _read_files(_anchor(tables, Path()), label)
    for key, value in changes.items():
        set_key(tables, key, copy.deepcopy(value))
    _read_files(_anchor(tables, Path()), label)
    return validate(tables, f"{label} (as changed)" if changes else label)


def _scenario_file(name: str, folder: Path, visited: tuple[Path, ...]) -> Tables:
    path = folder / name
    if not readers.is_file(path):
        if name not in builtin.names():
            beside = [str(Path(name).with_name(file.name)) for file in path.parent.glob("*.toml")] if path.name else []
            raise InputError(f"{path}: no such file or built-in scenario; {suggest(name, builtin.names() + beside)}")
        path = builtin.path(name)
    tables = _with_bases(_toml(path, visited), path.parent, str(path), (*visited, path.resolve()))
    tables.setdefault("name", path.stem)
    return tables


def _with_bases(tables: Tables, folder: Path, label: str, visited: tuple[Path, ...]) -> Tables:
    """The tables laid over the scenario that their `base` names."""
    _anchor(tables, folder)
    if "base" not in tables:
        return tables
    base = _scenario_file(_text(tables.pop("base"), label, "base"), folder, visited)
    if isinstance(tables.get("route"), dict) and {"file", "length_m"} & set(tables["route"]):
        base = {key: value for key, value in base.items() if key not in ("route", "stops")}
    if "base" in _table(tables, "train"):
        base.pop("train", None)
    return _merge(base, tables)


def _train(tables: Tables, label: str, visited: tuple[Path, ...]) -> Tables:
    """A train's keys laid over those of its `base`."""
    name = _text(tables.pop("base", builtin.TRAIN), label, "train.base")
    if name == builtin.TRAIN:
        return tables
    path = builtin.train_path(name) if name in builtin.trains() else Path(name)
    if not readers.is_file(path):
        raise InputError(
            f"{label}: train.base: there is no file or built-in train {name}; {suggest(name, builtin.trains())}"
        )
    if path.suffix.lower() != ".toml":
        return _merge(readers.read_train(path), tables)
    content = _toml(path, visited)
    content.pop("format", None)
    base = _table(_anchor(content if "train" in content else {"train": content}, path.parent), "train")
    return _merge(_train(base, name, (*visited, path.resolve())), tables)


def _anchor(tables: Tables, folder: Path) -> Tables:
    """Make the file names in the tables absolute, so that they outlive a merge with tables from elsewhere."""
    train = _table(tables, "train")
    places = [(train, "base"), (_table(tables, "route"), "file"), (_table(tables, "timetable"), "file")]
    places += [(_table(train, part), key) for part, key in TABLE_FILES]
    for table, key in places:
        if isinstance(name := table.get(key), str | PathLike) and (key == "file" or _has_suffix(name)):
            table[key] = str((folder / name).absolute())
    return rename_code(tables, lambda name: str((folder / name).absolute()))


def rename_code(tables: Tables, rename: Callable[[str], str]) -> Tables:
    """Replace each `file.py:Name` among the controller's keys by what `rename` makes of it."""

    def renamed(name: Any) -> Any:
        return rename(str(name)) if isinstance(name, str | PathLike) and _has_suffix(name) else name

    controller = _table(tables, "controller")
    for key in CODE_KEYS:
        if isinstance(controller.get(key), list | tuple):
            controller[key] = [renamed(name) for name in controller[key]]
        elif key in controller:
            controller[key] = renamed(controller[key])
    return tables


def _has_suffix(name: str | PathLike[str]) -> bool:
    """Whether a name is a file's, and not a built-in's or a number."""
    return Path(name).suffix[1:2].isalpha()


def _read_files(tables: Tables, label: str) -> None:
    """Replace every file name in the tables by what the file holds."""
    if train := _table(tables, "train"):
        tables["train"] = train = _train(train, label, ())
    for part, key in TABLE_FILES:
        if isinstance(name := _table(train, part).get(key), str) and Path(name).is_absolute():
            train[part][key] = readers.read_curve(Path(name), f"{part}.{key}", _rating_kw(train, part))
    if "file" in (route := _table(tables, "route")):
        held = readers.read_route(Path(_text(route.pop("file"), label, "route.file")))
        tables["route"] = held["route"] | route
        tables.setdefault("stops", held["stops"])
    if "file" in (timetable := _table(tables, "timetable")):
        path = Path(_text(timetable.pop("file"), label, "timetable.file"))
        tables["stops"] = readers.read_timetable(path, tables.get("stops", []))


def _rating_kw(train: Tables, part: str) -> float:
    """The power that a part's efficiency table is a share of. A bad one is reported by validation."""
    default = getattr(getattr(Scenario.model_fields["train"].default, part), "max_power_kw", 1.0)
    given = train[part].get("max_power_kw")
    return float(given if isinstance(given, int | float) and 0 < given < 1e9 else default)


def _toml(path: Path, visited: tuple[Path, ...]) -> Tables:
    if path.resolve() in visited or len(visited) > _DEEPEST_BASE:
        raise InputError(f"{visited[-1]}: base: {path.name} leads round in a loop, or too deep; remove a base key")
    try:
        return readers.parse_toml(readers.read_text(path))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: not a TOML file: {error}; correct it, or pass a route with --route") from None


def _merge(base: Tables, over: Tables) -> Tables:
    both = {key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict)}
    return base | {key: _merge(base[key], value) if key in both else value for key, value in over.items()}


def _table(tables: Tables, key: str) -> Tables:
    """The table under a key. Anything else there is left for validation to report."""
    table = tables.get(key)
    return table if isinstance(table, dict) else {}


def _text(value: Any, label: str, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{label}: {key}: {value!r:.60} is not a name; write it in quotes")
    return value
