"""What is asked of either solver, and what it gives back, in the program's own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hydrail.scenarios.journey.curves import Array


class Accuracy(NamedTuple):
    """When a solver may stop."""

    gap: float
    """How far the cost may be above its least: as an amount, and not as a share of the cost."""
    residual: float
    """How far the equations may be missed."""


@dataclass(slots=True)
class Outcome:
    """The result of one solver's attempts at a problem."""

    status: str
    """One of "solved", "inaccurate", "infeasible" and "failed"."""
    iterations: int
    seconds: float
    """In the solver itself."""
    x: Array | Sequence[float] = ()
    """The unknowns; empty if there is no solution."""
    z: Array | Sequence[float] = ()
    """The dual of each row."""
