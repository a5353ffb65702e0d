"""The record of the powertrain. Each part opens its own entries, and so names its trace columns and its meters."""

import math

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import KILO


class Ledger:
    """Lists to which the parts append one value in each step."""

    def __init__(self) -> None:
        self.durations: list[float] = []
        self._states: dict[str, list[float]] = {}
        self._powers: dict[str, list[float]] = {}
        self._meters: list[tuple[str, list[float], float]] = []
        self._steps_read = 0

    def state(self, column: str, initial: float) -> list[float]:
        """Open a column for a value at the end of each step, in the column's own unit."""
        self._states[column] = [initial]
        return self._states[column]

    def power(self, name: str) -> list[float]:
        """Open the column `name_kw` for the mean power of each step, which is given in W."""
        self._powers[f"{name}_kw"] = []
        return self._powers[f"{name}_kw"]

    def metered_power(self, name: str, initial: float = 0.0) -> list[float]:
        """The same, and meter it as the field `name_w` of a measurement, which reads `initial` before any step."""
        entries = self.power(name)
        self._meters.append((f"{name}_w", entries, initial))
        return entries

    def read_meters(self) -> dict[str, float]:
        """The mean of each metered power since the last reading."""
        first = self._steps_read
        self._steps_read = len(self.durations)
        if self._steps_read - first <= 1:
            return {name: entries[-1] if entries else initial for name, entries, initial in self._meters}
        durations = self.durations[first:]
        span = sum(durations)
        return {
            name: math.fsum(power * duration for power, duration in zip(entries[first:], durations, strict=True)) / span
            for name, entries, _ in self._meters
        }

    def columns(self) -> dict[str, Array]:
        """A row for the start of each step, and a last row for the end, in which no power flows."""
        states = {column: np.array(entries, float) for column, entries in self._states.items()}
        powers = {column: np.array([*entries, 0.0]) / KILO for column, entries in self._powers.items()}
        return states | powers
