"""Fingerprints of everything that decides a batch's outcomes, so that those of two batches are never mixed."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.changes import as_tables
from scenarios.scenario import Scenario
from studies.batch.jobs import digest
from studies.own_controller import Code

_SOURCES = ("scenarios/**/*.py", "plant/**/*.py", "controller/**/*.py", "studies/*.py", "studies/batch/*.py")


def identity(scenario: Scenario, codes: Iterable[Code | None], options: Mapping[str, Any]) -> dict[str, str]:
    """A digest of each part, under the name by which a user is told that it has changed."""
    parts = {f"the scenario's {key}": table for key, table in as_tables(scenario).items()} | dict(options)
    parts["the code of your controller"] = [code.text for code in codes if code]
    return {name: digest(part) for name, part in parts.items()} | {"hydrail's own code": source_digest()}


@cache
def source_digest() -> str:
    """Of the code that drives a journey. A version number would miss an edit to a built-in controller."""
    root = Path(__file__).parents[2]
    files = [file for pattern in _SOURCES for file in root.glob(pattern) if file.stem.isidentifier()]
    return digest({file.relative_to(root).as_posix(): file.read_text(encoding="utf-8") for file in files})
