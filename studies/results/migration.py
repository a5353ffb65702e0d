"""Brings a result of format 1 to the present shape as it is read, so that nothing else knows the earlier one.

Format 1 has two shapes, of which the first has fewer keys, columns and tables. A step therefore takes what it finds,
and leaves blank what was never measured. `tests/stored/` has samples of both.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from hydrail.scenarios.spec.scenario import Scenario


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


def _no_recorded_origin(stored: Stored) -> None:
    """Format 1 did not record what made a result."""
    stored.summary["made_by"] = None


_STEPS: list[Callable[[Stored], None]] = [
    _no_recorded_origin,
]
