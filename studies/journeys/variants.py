"""The contenders of a comparison or a study: each is a label, and the changes that make it out of the scenario."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from hydrail.scenarios import builtin
from hydrail.scenarios.builtin import ADVISED, DRIVERS, ENERGY_MANAGERS
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.load import load
from hydrail.scenarios.files.overrides import as_tables, change
from hydrail.scenarios.journey.resolve import STOP_TIMES, with_times_of
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import names_own_code
from hydrail.studies.own_code.loading import (
    CLASS_SLOTS,
    NO_LAYERS,
    OwnCode,
    Part,
    execute,
    named_changes,
    placeless,
    read_file,
)

HINDSIGHT = "hindsight"
_MPC: dict[str, Any] = {"controller.kind": "mpc", "controller.formulation": "energy"} | NO_LAYERS
_KINDS: dict[str, dict[str, Any]] = {
    "mpc": {},
    "mpc-published": {"controller.formulation": "published"},
    "sequential": {"controller.kind": "sequential"},
    "rule": {"controller.kind": "rule"},
    "open-loop": {"controller.kind": "open-loop"},
}
_LAYERS: dict[str, dict[str, Any]] = {
    **{name: {"controller.energy_manager": name} for name in ENERGY_MANAGERS},
    **{name: {"controller.driver": name} for name in DRIVERS},
}
_BUILT_IN = _KINDS | _LAYERS | {"mpc-no-estimator": {"controller.estimator": False}}
"""Each as changes to the MPC, so that a layer alone is set beside the MPC's other layers."""
USUAL = tuple(name for name in _KINDS | _LAYERS if name != ADVISED)
"""The contenders of every comparison. One draw says little of a person, who is compared only when named."""

_SHARED = {
    "seed": "all contenders meet the same draws",
    "route.file": "all contenders drive the same line",
    "timetable.file": "all contenders keep the same timetable",
}

_DECIDE_DERIVED_TIMES = ("train", "weather", "initial", "service", "stops")

Contenders = Sequence[str] | Mapping[str, str | Part | Mapping[str, Any]]
"""A list of names. Or by label: a name, a class, or changes by dotted key."""


@dataclass(frozen=True)
class Variant:
    """One contender."""

    name: str
    changes: Mapping[str, Any]
    code: OwnCode = field(default_factory=dict)
    """The code that its changes name, as far as that has been read."""
    given: Mapping[str, Any] = field(default_factory=dict)
    """The keys that the user changed, with their values. A sweep may not change them again."""
    is_labelled: bool = False
    """Its name is the user's word for some changes, or for none, and not that of a controller."""

    def changed(self, scenario: Scenario, values: Mapping[str, Any] | None = None) -> Scenario:
        """The scenario with this contender's changes, and with further keys at these values."""
        return change(scenario, copy.deepcopy({**self.changes, **named_changes(values or {})[0]}))

    def of(self, scenario: Scenario, values: Mapping[str, Any] | None = None) -> Scenario:
        """The same as this contender drives it, which is to the scenario's timetable."""
        return on_timetable_of(scenario, self.changed(scenario, values))


def asks_same_timetable(one: Scenario, other: Scenario) -> bool:
    """Whether both have the same line, calls, given times, and rules for deriving the other times."""

    def asked(scenario: Scenario) -> list[object]:
        calls = [stop.model_dump(include={"position_m", *STOP_TIMES}) for stop in scenario.stops]
        return [scenario.route, scenario.timetable, scenario.service.model_dump(exclude={"end_soc"}), calls]

    return asked(one) == asked(other)


def on_timetable_of(written: Scenario, changed: Scenario) -> Scenario:
    """The changed scenario with the times of the one as written, unless the change is to the timetable or the route.

    Derived times follow the train and the weather, so a weaker train would otherwise be given longer.
    """
    could_differ = any(getattr(written, key) != getattr(changed, key) for key in _DECIDE_DERIVED_TIMES)
    if could_differ and asks_same_timetable(written, changed):
        return with_times_of(written, changed)
    return changed


def own_variant(scenario: Scenario) -> Variant:
    """The scenario's controller as it stands, named for what sets it apart, as in "coasting+ecms"."""
    settings = scenario.controller
    layers = [name for name in (settings.driver, settings.energy_manager) if name]
    parts = layers if layers and settings.kind == "mpc" else [settings.kind, *layers]
    return Variant(name="+".join(Path(part).name for part in parts), changes={})


def variants_of(scenario: Scenario, given: Contenders) -> list[Variant]:
    """The contenders that a user asked for, each checked against the scenario."""
    if isinstance(given, Mapping):
        labelled = list(given.items())
    elif isinstance(given, str) or not all(isinstance(name, str) for name in given):
        raise InputError(
            "--controllers: give a list of names, such as ['mpc', 'rule', 'file.py:ClassName'], "
            "or each class under a name, as in {'mine': MyController}"
        )
    else:
        labelled = [(Path(name).name, name) for name in given]
    labels = [label for label, _ in labelled]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"--controllers: {twice[0]} is there twice; name each once, and give files different names")
    return [_variant(scenario, label, what) for label, what in labelled]


def described(variants: Sequence[Variant]) -> dict[str, Any]:
    """For a summary: by label, what each variant changed, and the whole train of any that named one or a file."""
    given = {variant.name: placeless(variant.given) for variant in variants if variant.is_labelled}
    trains = {variant.name: variant.changes["train"] for variant in variants if "train" in variant.changes}
    return {"variants": given} | ({"variant_trains": trains} if trains else {})


def stored_changes(scenario: Scenario, summary: Mapping[str, Any], label: str) -> dict[str, Any]:
    """The changes that make a stored contender out of its scenario. No file of the user's is read again."""
    given: dict[str, Any] = summary.get("variants", {}).get(label, {})
    others = {key: value for key, value in given.items() if not (key.startswith("train.") and isinstance(value, str))}
    if train := summary.get("variant_trains", {}).get(label):
        return {"train": train} | others
    if given.get("train.base") in builtin.trains():  # format 1 stored only the name
        return _with_train_read(scenario, {"train.base": given["train.base"]}) | others
    return given


def _variant(scenario: Scenario, label: object, what: object) -> Variant:
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"--controllers: {label!r:.60} is no label; name each contender with some text")
    if (label == HINDSIGHT) != (what == HINDSIGHT):
        raise InputError(f"--controllers: {label}: the optimum, and nothing else, is labelled {HINDSIGHT!r}; rename it")
    if isinstance(what, Mapping):
        return _changed(scenario, label, {str(key): value for key, value in what.items()})
    changes, code = named_changes(_by_name(what) if isinstance(what, str) else _by_class(what, what))
    return Variant(name=label, changes=changes, code=code)


def _by_name(name: str) -> dict[str, Any]:
    """A built-in contender, a user's class, or several built-in ones joined by "+"."""
    if name == HINDSIGHT:
        return {}
    if names_own_code(name):
        return _by_class(_class_in_file(name), name)
    changes = dict(_MPC)
    for part in name.split("+"):
        if part not in _BUILT_IN:
            remedy = suggest(part, [*_BUILT_IN, HINDSIGHT])
            raise InputError(f'--controllers: {part!r} is no controller or "file.py:ClassName"; {remedy}')
        changes |= _BUILT_IN[part]
    return changes


def _class_in_file(name: str) -> type:
    file = name.rpartition(":")[0]
    if not Path(file).is_file():
        raise InputError(f"--controllers: there is no file {file}; give its path from the working folder")
    code = read_file(str(Path(name).absolute()), "--controllers")
    members = vars(execute(code, "--controllers"))
    classes = {key: value for key, value in members.items() if isinstance(value, type) and _slot_keys(value)}
    if code.name not in classes:
        remedy = suggest(code.name, classes) if classes else "add one"
        raise InputError(
            f"{file}: --controllers: no class {code.name!r} with a command, force or split method; {remedy}"
        )
    return classes[code.name]


def _by_class(part: object, value: object) -> dict[str, Any]:
    """A class takes the place that its methods fit. Any other factory is taken to build a whole controller."""
    keys = _slot_keys(getattr(part, "func", part)) or ["controller.kind"]  # `func` is the class of a partial
    if "controller.kind" in keys:
        return NO_LAYERS | {"controller.kind": value}
    return _MPC | dict.fromkeys(keys, value)


def _slot_keys(part: object) -> list[str]:
    return [f"controller.{slot.key}" for slot in CLASS_SLOTS if hasattr(part, slot.method)]


def _changed(scenario: Scenario, label: str, given: dict[str, Any]) -> Variant:
    """The scenario's own controller, with some keys changed."""
    for key in given:
        if key in _SHARED:
            raise InputError(f"--variant {label}: {key} cannot be changed; {_SHARED[key]}")
    try:
        changes, code = named_changes({key: _plain(value) for key, value in given.items()})
        variant = Variant(
            name=label, changes=_with_train_read(scenario, changes), code=code, given=changes, is_labelled=True
        )
        variant.changed(scenario)
    except InputError as error:
        raise InputError(f"--variant {label}: {str(error).removeprefix(f'{scenario.name}: ')}") from None
    return variant


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, and paths, as a scenario file would hold them."""
    if isinstance(value, PathLike):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _with_train_read(scenario: Scenario, changes: dict[str, Any]) -> dict[str, Any]:
    """Changes to the train may name another train or a file. Those are read here, since a worker may lack them."""
    train = {key: value for key, value in changes.items() if key.startswith("train.")}
    if not any(isinstance(value, str) for value in train.values()):
        return changes
    others = {key: value for key, value in changes.items() if key not in train}
    if "train.base" in train:
        scenario = load(scenario, {"train": {"base": train.pop("train.base")}})
    numbers = {key: value for key, value in train.items() if isinstance(value, int | float)}  # no table may draw these
    return {"train": as_tables(load(scenario, train))["train"]} | numbers | others
