"""The units of the convex problem, and the few expressions that every term uses."""

from typing import Any

import cvxpy as cp

from hydrail.scenarios.journey.vehicle import Vehicle

Values = dict[str, Any]
"""Numbers or arrays in SI, by the name of their parameter, variable or constraint."""
Expression = Any  # cvxpy's expressions are untyped

# The problem counts in these units, which make its numbers about 1.
SPEED = 10.0  # m/s
TIME = 10.0  # s
LENGTH = SPEED * TIME  # m

TIE_PRICE = 2e-3
"""For a joule: enough to break a tie, where energy is free, and too little to change a plan elsewhere."""


def energy_unit(vehicle: Vehicle) -> float:
    """The unit of energy and of cost: about a megajoule for a regional train."""
    return vehicle.mass * SPEED**2 / 10


def change(state: Expression) -> Expression:
    """A state's gain over each interval."""
    return state[1:] - state[:-1]


def both_ends(state: Expression) -> Expression:
    """The sum of a state at the two ends of each interval, which is twice its mean."""
    return state[1:] + state[:-1]


def square_under(x: Expression, a: Expression, b: Expression) -> Expression:
    """x² ≤ a·b with a, b ≥ 0, element by element: a rotated cone."""
    return cp.SOC(a + b, cp.vstack([a - b, 2 * x]), axis=0)
