"""Fingerprints of everything that decides a batch's outcomes, so that those of two batches are never mixed."""

import hashlib
import io
import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from hydrail.scenarios.files.load import rename_code
from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.own_code.loading import Code, Given, module_of
from hydrail.studies.results import storage
from hydrail.studies.results.code_copies import imported_from

OWN_CODE = "hydrail's own code"

_PACKAGES = ("scenarios", "plant", "controller", "studies")
_ONLY_SHOW = {"reports", "cli"}  # folders whose code decides no outcome
_CLASS_TAG = re.compile("[0-9a-f]{32}")  # cloudpickle tags each class with a random name of 32 digits


def identity(scenario: Scenario, codes: Iterable[Code | Given], options: Mapping[str, Any]) -> dict[str, str]:
    """A digest of each part, under the name by which a user is told that it has changed.

    Code counts by what it says and not by where it lies, so that a study resumes after its folder has been moved.
    """
    tables = rename_code(as_tables(scenario), lambda name: Path(name).name)
    tables.pop("inputs", None)  # a record of reading, which decides nothing
    parts = {f"the scenario's {key}": table for key, table in tables.items()} | dict(options)
    parts["the code of your controller"] = sorted({digest(_substance(code)) for code in codes})
    return {name: digest(part) for name, part in parts.items()} | {OWN_CODE: source_digest()}


def digest(value: Any) -> str:
    """A short fingerprint of plain data."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def fingerprint(code: Code | Given) -> str:
    """Tells apart two pieces of code that one batch drives, even if they have the same name."""
    if isinstance(code, Code):
        modules = imported_from(Path(code.file).parent, code.text.encode())
        return digest([code.name, code.text, {name: storage.digest(content) for name, content in modules.items()}])
    stream = io.BytesIO()
    _SteadyPickler(stream).dump(code.part)
    return hashlib.sha256(stream.getvalue()).hexdigest()


class _SteadyPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out what differs between two processes that define the same class. Its output is never loaded."""

    def persistent_id(self, value: object) -> object:
        if isinstance(value, set | frozenset):  # their order changes with each process's hashing
            return sorted(map(repr, value))
        if isinstance(value, CodeType):  # without its file and lines, which change as a notebook's cells are run
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, str) and _CLASS_TAG.fullmatch(value):
            return "tag"
        return None


@cache
def source_digest() -> str:
    """Of the code that drives a journey. A version number would miss an edit to a built-in controller."""
    root = Path(__file__).parents[2]
    names = [file.relative_to(root) for package in _PACKAGES for file in (root / package).glob("**/*.py")]
    names = [name for name in names if name.stem.isidentifier() and _ONLY_SHOW.isdisjoint(name.parts)]
    return digest({name.as_posix(): (root / name).read_text(encoding="utf-8") for name in names})


def _substance(code: Code | Given) -> list[str]:
    """An object that can be imported is pickled as its name alone, so the text of its module counts too."""
    if isinstance(code, Given):
        file = Path(getattr(module_of(code.part), "__file__", None) or "")
        if file.suffix == ".py" and file.is_file():
            text = file.read_text(encoding="utf-8", errors="replace")
            return [fingerprint(code), fingerprint(Code(file=str(file), name="", text=text))]
    return [fingerprint(code)]
