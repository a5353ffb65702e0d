"""A solution of the convex problem, in SI, whichever formulation gave it."""

from dataclasses import dataclass
from typing import NamedTuple

from hydrail.controller.planning.grid import Grid
from hydrail.scenarios.journey.curves import Array

TIGHT = 2e-3
"""A relaxation whose gap is under this share is taken to hold with equality."""


class Gaps(NamedTuple):
    """How far each relaxation is from the equation that it stands for, as a share of what flows through it."""

    speed: float
    time: float
    dc_link: float
    battery: float
    heat: float


class Prices(NamedTuple):
    """At each node, the hydrogen energy that the rest of the plan would cost more for one more unit of a state."""

    squared_speed: Array
    time: Array
    stored: Array
    heat: Array
    deadline: Array
    """What a second more before this node's deadline would save, the later times unchanged."""


@dataclass(slots=True)
class Plan:
    """States at the nodes of a grid, and energies over its intervals."""

    grid: Grid
    time: Array
    squared_speed: Array
    stored: Array
    """Energy in the battery, counted from the charge that the journey should end with."""
    temperature: Array
    duration: Array
    motor_work: Array
    brake_work: Array
    fuel_cell: Array
    battery: Array
    """At the terminals; positive discharges."""
    cooling: Array
    resistor: Array
    misfit: Array
    """What the motor's table has taken beyond the convex fit of it, up to each node."""
    gaps: Gaps
    prices: Prices | None
