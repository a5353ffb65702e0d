"""The controllers that a study compares, by name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.jobs import Job
from hydrail.studies.compare import HINDSIGHT, VARIANTS
from hydrail.studies.user_code import Code, own_code

_BUILT_IN = VARIANTS | {"mpc-no-estimator": VARIANTS["mpc"] | {"controller.estimator": False}, HINDSIGHT: {}}


class Contender(NamedTuple):
    """A controller, as changes to the scenario."""

    name: str
    changes: Mapping[str, Any]
    code: Code | None = None

    def job(self, scenario: Scenario, run: int, seed: int, case: int = 0, values: Mapping[str, Any] = {}) -> Job:
        """Its journey on one draw, with the varied keys at these values."""
        labels = {"run": run, "controller": self.name, "case": case, "seed": seed, **values}
        return Job(scenario, {**self.changes, **values, "seed": seed}, labels, self.code, self.name == HINDSIGHT)


def contenders_of(scenario: Scenario, names: Sequence[str]) -> list[Contender]:
    """Those named, or else the scenario's own controller."""
    if isinstance(names, str | Mapping) or not all(isinstance(name, str) for name in names):
        raise InputError("--controllers: give a list of names, such as ['mpc', 'rule', 'file.py:ClassName']")
    if not len(names):
        return [Contender(Path(scenario.controller.kind).name, {}, own_code(scenario.controller.kind))]
    contenders = [_named(name) for name in names]
    labels = [contender.name for contender in contenders]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"--controllers: {twice[0]} is there twice; name each once, and give files different names")
    return contenders


def _named(name: str) -> Contender:
    if name in _BUILT_IN:
        return Contender(name, _BUILT_IN[name])
    file, _, class_name = name.rpartition(":")
    if not (file.endswith(".py") and class_name.isidentifier()):
        raise InputError(f'--controllers: {name!r} is no controller or "file.py:ClassName"; {suggest(name, _BUILT_IN)}')
    if not Path(file).is_file():
        raise InputError(f"--controllers: there is no file {file}; give its path from the working folder")
    kind = str(Path(name).absolute())
    return Contender(Path(name).name, {"controller.kind": kind}, own_code(kind))
