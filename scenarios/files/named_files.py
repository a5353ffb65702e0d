"""Replacing the names of a scenario's data files by what they hold, with an account of each."""

import math
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean, median_high
from typing import Any, get_args

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.overrides import numbered, stop_sampling, write_key
from hydrail.scenarios.files.tables import Tables, as_list, as_name, table_at
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.journey import track
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.readers.formats import layouts
from hydrail.scenarios.readers.formats.curves import curve_layout, read_curve
from hydrail.scenarios.readers.formats.days import read_days
from hydrail.scenarios.readers.placing import RouteMap
from hydrail.scenarios.readers.route.placement import JOINT_M
from hydrail.scenarios.readers.routes import read_route
from hydrail.scenarios.readers.service.day import give_least_dwells
from hydrail.scenarios.readers.service.timetable import read_timetable
from hydrail.scenarios.readers.tabular.headers import SKIP
from hydrail.scenarios.spec.disturbances import Disturbance
from hydrail.scenarios.spec.inputs import route_chainage, text_encoding
from hydrail.scenarios.spec.route import Timetable
from hydrail.scenarios.spec.scenario import Scenario, sampled_rule

TABLE_FILES = (
    ("motor", "max_force_kn"),
    ("motor", "efficiency"),
    ("fuel_cell", "efficiency"),
    ("battery", "open_circuit_v"),
    ("battery", "resistance_ohm"),
    ("battery", "max_charge_kw"),
)
_LONGEST_MEANING = 200
_DISTURBANCES = get_args(get_args(Disturbance)[0])


def read_route_and_timetable(tables: Tables, label: str) -> None:
    """Read `route.file` and `timetable.file`, where they are given."""
    route = table_at(tables, "route")
    timetable = table_at(tables, "timetable")
    if "file" in route:
        files = [data_file(tables, name, label, "route.file") for name in _route_names(route.pop("file"), label)]
        held = read_route(files)
        tables["route"] = held["route"] | route
        if "stops" not in tables:
            _take_stops(tables, held, files[0] if "file" not in timetable else None)
        elif held["stops"]:
            files[0].note("its stops are not used, since the scenario lists its own")
        record(tables, "route.file", files)
    if "file" in timetable:
        file = data_file(tables, timetable.pop("file"), label, "timetable.file")
        trains = [str(name) for name in as_list(timetable.pop("trains", []))]
        stops = tables.get("stops", [])
        line = _route_map(tables, label) if "route" in tables else None
        if any(isinstance(stop, dict) and {"arrive_s", "depart_s"} & set(stop) for stop in as_list(stops)):
            file.note("its times replace those that the stops had")
        _take_stops(tables, read_timetable(file, stops, trains, line), file)
        furthest_m = max(stop["position_m"] for stop in tables["stops"])
        if line:
            tables["route"] = with_laps(tables["route"], furthest_m, file, label)
        else:
            file.note("there is no route, so the line is assumed to be level and straight, and without speed limits")
            tables["route"] = {"length_m": furthest_m}
        record(tables, "timetable.file", [file])
    elif "trains" in timetable:
        raise InputError(f"{label}: timetable.trains: it picks from timetable.file, which is not given; add that")


def with_laps(route: Tables, furthest_m: float, file: DataFile, label: str) -> Tables:
    """A ring's keys, repeated for as many laps as it takes to get so far."""
    lap = validate({"route": route}, label).route.model_dump(mode="json")
    laps = math.ceil((furthest_m - JOINT_M) / lap["length_m"])
    if laps <= 1:
        return route
    if laps * lap["length_m"] > limits.LENGTH_M or laps * track.most_rows(lap, 0, lap["length_m"]) > limits.ROWS:
        raise InputError(f"{file.path}: {laps} laps are over {limits.LENGTH_M:,} m or {limits.ROWS:,} rows; run fewer")
    file.note(f"the route is a ring, so it is laid out for {laps} laps, and positions run on from one to the next")
    return track.joined([track.section(lap, 0.0, lap["length_m"])] * laps)


def read_curves(tables: Tables, label: str) -> None:
    """Read each of the train's tables that is given as a file."""
    train = table_at(tables, "train")
    for part, key in TABLE_FILES:
        if isinstance(name := table_at(train, part).get(key), str) and Path(name).is_absolute():
            file = data_file(tables, name, label, f"train.{part}.{key}")
            stacks = train[part].get("stacks")
            count = stacks if isinstance(stacks, int) else 1  # a bad one is reported by validation
            train[part][key] = read_curve(file, f"{part}.{key}", _rating_kw(train, part), count)
            record(tables, file.key, [file])


def samples_in(tables: Tables) -> list[Tables]:
    """The entries of `samples`. Anything else there is left for validation to report."""
    return [each for each in as_list(tables.get("samples", [])) if isinstance(each, dict)]


def read_samples(tables: Tables, label: str, overridden: Iterable[str]) -> None:
    """Replace each `file` and `keys` of `samples` by the columns, but for those of the `overridden` keys.

    A key that the controller knows holds its column's median, as it would a distribution's.
    """
    if isinstance(tables.get("samples"), dict):
        raise InputError(f"{label}: samples: this is not a list of tables; write [[samples]] above each entry")
    read: list[dict[str, list[float]]] = []
    for number, entry in enumerate(samples_in(tables)):
        if "values" in entry and entry.keys().isdisjoint({"file", "keys"}):
            continue
        where = f"{label}: samples.{number}"
        if unknown := [key for key in entry if key not in ("file", "keys")]:
            raise InputError(f"{where}.{unknown[0]}: unknown key; {suggest(str(unknown[0]), ['file', 'keys'])}")
        if "file" not in entry or not isinstance(entry.get("keys"), dict) or not entry["keys"]:
            raise InputError(f'{where}: give a file, and keys such as {{ "Temperature (°C)" = "weather.ambient_c" }}')
        file = data_file(tables, entry.pop("file"), label, f"samples.{number}.file")
        file.columns = {}  # those are of the route and the timetable
        entry["values"] = _sampled_columns(tables, file, entry.pop("keys"), where)
        record(tables, file.key, [file])
        read.append(entry["values"])
    count = sum(len(as_list(column)) for each in samples_in(tables) for column in table_at(each, "values").values())
    if count > limits.SAMPLED_NUMBERS:
        raise InputError(f"{label}: samples: over the {limits.SAMPLED_NUMBERS:,} numbers allowed; keep fewer rows")
    for key in overridden if read else ():
        if key.count(".") > key.startswith("disturbances"):  # a single number, and not a table of them
            stop_sampling(tables, key)
    for columns in read:
        for key, column in columns.items():
            if not key.startswith("disturbances."):
                median = float(median_high(column))
                write_key(tables, key, int(median) if median.is_integer() else median)  # a count takes no float


def _sampled_columns(tables: Tables, file: DataFile, keys: Tables, where: str) -> dict[str, list[float]]:
    """By dotted key. A disturbance that the scenario lacks is added, and holds its columns' means until a draw."""
    pairs = [(header, key) for header, named in keys.items() for key in as_list(named)]
    headers = {numbered(tables, as_name(key, where, f"keys.{header!s:.60}")): str(header) for header, key in pairs}
    if len(headers) < len(pairs):
        raise InputError(f"{where}.keys: two headers give the same key; keep one")
    kinds = {kind: table for table in _DISTURBANCES for kind in get_args(table.model_fields["kind"].annotation)}
    given = [
        str(each.get("kind")) if isinstance(each, dict) else "" for each in as_list(tables.get("disturbances", []))
    ]
    try:
        if unknown := [kind for kind in given if kind not in kinds]:
            raise ValueError(f"{unknown[0]!r:.60} is not a kind of disturbance; {suggest(unknown[0], kinds)}")
        rules = {key: sampled_rule(key, [kinds[kind] for kind in given]).number for key in headers}
    except ValueError as error:
        raise InputError(f"{where}.keys: {str(error).removeprefix('samples: ')}") from None
    columns = read_days(file, headers, rules)
    for key, column in columns.items():
        if key.startswith("disturbances."):
            _, number, name = key.split(".")
            written = tables["disturbances"][int(number)]
            written[name] = written[name] if isinstance(written.get(name), int | float) else fmean(column)
    return columns


def record(tables: Tables, key: str, files: list[DataFile]) -> None:
    """Put the files' accounts in `inputs`, in place of those of any files that the key named before."""
    earlier = tables.get("inputs", [])
    if not isinstance(earlier, list | tuple):
        return  # validation reports it
    kept = [each for each in earlier if not isinstance(each, dict) or each.get("key") != key]
    if kept or files or earlier:
        tables["inputs"] = kept + [file.account().model_dump(mode="json", exclude_none=True) for file in files]


def gather_columns(tables: Tables, label: str) -> None:
    """Move `columns` to the top from any table that names a file, so that the line works wherever it is pasted."""
    train = table_at(tables, "train")
    holders = [tables, table_at(tables, "route"), table_at(tables, "timetable"), train]
    holders += [table_at(train, part) for part in dict(TABLE_FILES)]
    columns: dict[str, str] = {}
    for holder in holders:
        given = holder.pop("columns", None) or {}
        if not isinstance(given, dict):
            raise InputError(f'{label}: columns: this is not a table; write columns = {{ "km" = "Position (km)" }}')
        columns |= {str(header): _meaning(header, meaning, label) for header, meaning in given.items()}
    if len(columns) > limits.NAMED_COLUMNS:
        raise InputError(f"{label}: columns: more than the {limits.NAMED_COLUMNS:,} allowed; name only those to read")
    if columns:
        tables["columns"] = columns


def _meaning(header: Any, given: Any, label: str) -> str:
    """A column's meaning, if it is a header that some kind of table knows."""
    where = f"columns.{header!s:.60}"
    meaning = as_name(given, label, where)[:_LONGEST_MEANING]
    if not meaning.strip():
        raise InputError(f'{label}: {where}: the meaning is blank; write one such as "Position (km)", or "{SKIP}"')
    kinds = [layouts.ROUTE, layouts.TIMETABLE, layouts.LOG, *(curve_layout(*each, 1.0) for each in TABLE_FILES)]
    headings = (heading for layout in kinds for heading in layout.headings.values())
    if meaning.lower() == SKIP or any(heading.match(meaning) for heading in headings):
        return meaning
    usual = [SKIP, *(heading.usual for layout in kinds for heading in layout.headings.values())]
    raise InputError(
        f"{label}: {where}: {meaning!r:.60} is not a known header; the file's header comes first, and its meaning "
        f"second, with any unit in brackets; {suggest(meaning.partition('(')[0].strip(), usual)}"
    )


def _route_map(tables: Tables, label: str) -> RouteMap:
    """The route's length, and its own chainage if its file had one."""
    known = validate({key: tables[key] for key in ("route", "inputs") if key in tables}, label)
    return RouteMap(known.route.length_m, chainage_m=route_chainage(known.inputs))


def _route_names(names: Any, label: str) -> list[Any]:
    if not 1 <= len(as_list(names)) <= limits.ROUTE_FILES:
        raise InputError(f"{label}: route.file: give a file, or a list of 1 to {limits.ROUTE_FILES} files")
    return as_list(names)


def data_file(tables: Tables, name: Any, label: str, key: str) -> DataFile:
    """A file that the scenario names, with what the scenario says of its headers and its encoding."""
    try:
        encoding = text_encoding(str(tables.get("encoding", "utf-8")))
    except ValueError as error:
        raise InputError(f"{label}: encoding: {error}") from None
    return DataFile(Path(as_name(name, label, key)), key=key, columns=tables.get("columns", {}), encoding=encoding)


def _take_stops(tables: Tables, held: Tables, file: DataFile | None) -> None:
    """Make a file's stops the scenario's. `file` is None if a timetable is about to replace their times."""
    tables["stops"] = held["stops"]
    if not file:
        return
    least_s = table_at(tables, "timetable").get("min_dwell_s")
    if not isinstance(least_s, int | float) or not 0 <= least_s <= limits.DURATION_S:
        least_s = Timetable.model_fields["min_dwell_s"].default  # a bad one is reported by validation
    give_least_dwells(held["stops"], least_s, file.note)
    if "origin" in held and isinstance(tables.setdefault("timetable", {}), dict):
        tables["timetable"]["origin"] = held["origin"]
    elif file.key == "timetable.file" and any(each.get("key") == file.key for each in _accounts(tables)):
        table_at(tables, "timetable").pop("origin", None)  # that of the timetable which this one replaces


def _accounts(tables: Tables) -> list[Tables]:
    return [each for each in as_list(tables.get("inputs", [])) if isinstance(each, dict)]


def _rating_kw(train: Tables, part: str) -> float:
    """The power that a part's efficiency table is a share of. A bad one is reported by validation."""
    default = getattr(getattr(Scenario.model_fields["train"].default, part), "max_power_kw", 1.0)
    given = train[part].get("max_power_kw")
    return float(given if isinstance(given, int | float) and 0 < given < 1e9 else default)
