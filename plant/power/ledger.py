"""The record of the powertrain. Each part opens its own entries, and so names its trace columns and its meters."""

import sys
from array import array
from collections.abc import MutableSequence
from operator import mul
from typing import Any, TypeAlias

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import KILO

Entries: TypeAlias = MutableSequence[float]
"""Held as arrays of doubles. Lists would take four times the memory, and a day has millions of entries."""


class Ledger:
    """Columns to which the parts append one value in each step."""

    def __init__(self) -> None:
        self._times = [0.0]
        self._states: dict[str, Entries] = {}
        self._powers: dict[str, Entries] = {}
        self._settings: dict[str, Entries] = {}
        self._meters: list[tuple[str, Entries, float]] = []
        self._steps_read = 0

    def state(self, column: str, initial: float) -> Entries:
        """Open a column for a value at the end of each step, in the column's own unit."""
        self._states[column] = array("d", [initial])
        return self._states[column]

    def setting(self, column: str, initial: float) -> Entries:
        """Open a column for a value that holds all through each step. The last row repeats the last step's."""
        self._settings[column] = array("d", [initial])
        return self._settings[column]

    def power(self, name: str) -> Entries:
        """Open the column `name_kw` for the mean power of each step, which is given in W."""
        self._powers[f"{name}_kw"] = array("d")
        return self._powers[f"{name}_kw"]

    def metered_power(self, name: str, initial: float = 0.0) -> Entries:
        """The same, and meter it as the field `name_w` of a measurement, which reads `initial` before any step."""
        entries = self.power(name)
        field = sys.intern(f"{name}_w")  # it is passed as a keyword at every tick, and an interned one is found sooner
        self._meters.append((field, entries, initial))
        return entries

    def end_step(self, duration: float) -> None:
        """Close a step, once every part has appended its values."""
        self._times.append(self._times[-1] + duration)

    def read_meters(self, meters: dict[str, Any]) -> None:
        """Put the mean of each metered power since the last reading into `meters`."""
        times = self._times
        first = self._steps_read
        self._steps_read = last = len(times) - 1
        if last - first <= 1:
            for name, entries, initial in self._meters:
                meters[name] = entries[-1] if entries else initial
            return
        shares = [(times[step + 1] - times[step]) / (times[last] - times[first]) for step in range(first, last)]
        for name, entries, _ in self._meters:
            meters[name] = sum(map(mul, shares, entries[first:]))

    def columns(self) -> dict[str, Array]:
        """A row for the start of each step, and a last row for the end, in which no power flows."""
        states = {column: np.array(entries, float) for column, entries in self._states.items()}
        powers = {column: np.append(entries, 0.0) / KILO for column, entries in self._powers.items()}
        settings = {column: np.append(entries[1:], entries[-1]) for column, entries in self._settings.items()}
        return states | powers | settings
