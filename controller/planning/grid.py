"""The nodes of a plan, and the state that it begins from."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrail.controller.planning.line_ahead import Halt
from hydrail.plant.signals import StackReading
from hydrail.scenarios.journey.curves import Array

SHORTEST_DWELL_S = 0.02  # so that a power in a dwell, its energy over its time, exists


class Start(NamedTuple):
    """The state that a plan begins from."""

    time: float
    position: float
    speed: float
    soc: float
    temperature: float
    fuel_cell: float
    leg: int
    """The number of the next halt in the line ahead."""
    standing: Halt | None = None
    """The halt that the train is at, with what is left of its wait."""
    stacks: tuple[StackReading, ...] = ()
    """Each stack. It may be empty for a fuel cell that cannot be switched."""
    tank: float | None = None
    """The hydrogen left, kg. None is a full tank."""
    outage: float = 0.0
    """How far the train has come under a dead wire, m."""


@dataclass(slots=True)
class Grid:
    """The nodes of a plan, with their bounds. A dwell is an interval of no length."""

    position: Array
    ceiling: Array
    """The highest squared speed at each node; 0 at halts."""
    dwells: list[tuple[int, Halt]]
    """Each dwell's interval, and its halt."""
    gates: Sequence[tuple[int, float]] = ()
    """Nodes that must not be passed before a time."""

    def last_node_by(self, position: float) -> int:
        """The number of the last node at or before a position; at a halt, the departure. Before the grid, 0."""
        return max(bisect_right(self.position.data, position) - 1, 0)

    def nearest_node(self, position: float) -> int:
        """The number of the node nearest to a position; at a halt, the departure."""
        nodes = self.position.data
        before = self.last_node_by(position)
        is_next_nearer = before + 1 < len(nodes) and nodes[before + 1] - position < position - nodes[before]
        return self.last_node_by(nodes[before + is_next_nearer])

    def node_at_or_after(self, position: float) -> float:
        """The position of the first node that is not before this one. Beyond the grid, its end."""
        return self.position.item(min(bisect_left(self.position.data, position), len(self.position) - 1))

    def min_durations(self) -> Array:
        """The least time in each interval."""
        least = np.zeros(len(self.position) - 1)
        for interval, halt in self.dwells:
            least[interval] = max(halt.min_dwell, SHORTEST_DWELL_S)
        return least
