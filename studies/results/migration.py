"""Brings a result of format 1 to the present shape as it is read, so that nothing else knows the earlier one.

Format 1 has two shapes, of which the first has fewer keys, columns and tables. A step therefore takes what it finds,
and leaves blank what was never measured. `tests/stored/` has samples of both.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.results.storage import SUMMARY, digest, read_manifest


class Stored(NamedTuple):
    """A result as it was read. A step changes its summary and its tables in place."""

    kind: str
    scenario: Scenario
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def migrate(stored: Stored) -> None:
    """Take every step, in order."""
    for step in _STEPS:
        step(stored)


def digests(folder: Path, summary: bytes) -> dict[str, str]:
    """The tables' digests, which format 1 kept only in the folder's manifest.

    After a write that was cut short, that lists two for each file: the earlier result's, and then the later one's.
    """
    listed = read_manifest(folder).get("files", {})
    which = 0 if listed.get(SUMMARY, [])[:1] == [digest(summary)] else -1
    return {name: each[which] for name, each in listed.items() if name.endswith(".csv")}


_STEPS: list[Callable[[Stored], None]] = []
