"""The contract of a term, and the two records that terms work from: one before a solve, and one after."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.planning.case import Case, Linearisation
from hydrail.scenarios.journey.curves import Array

if TYPE_CHECKING:
    from hydrail.controller.convex.problem import Problem


@dataclass(slots=True)
class Reference:
    """A case, and the run through it that the problem is linearised about."""

    case: Case
    guess: Linearisation
    length: Array
    """Of each interval."""
    squared_speed: Array
    speed: Array
    """At each node. It is never quite zero, so that every duration is finite."""
    duration: Array
    """Of each interval, dwells included."""
    min_duration: Array
    clock: Array
    """At each node, the time since the start."""
    by_entry_speed: Array
    by_exit_speed: Array
    """The derivatives of each duration."""
    lag: Array | float
    """The part of each duration that a jerk limit adds, at a start or a stop."""
    share_on: Array | float | None = None
    """Of the stacks; several terms need it, and the first keeps it here."""
    _earlier: NDArray[np.intp] | None = None

    def earlier_intervals(self) -> NDArray[np.intp]:
        """For each interval, the one of the guess's plan that holds its middle. A dwell finds that plan's dwell."""
        if self._earlier is None:
            assert self.guess.plan is not None
            nodes = self.guess.plan.grid.position
            found = nodes.searchsorted(self.case.grid.position[:-1] + self.length / 2) - (self.length > 0)
            self._earlier = np.minimum(np.maximum(found, 0), len(nodes) - 2)
        return self._earlier

    def earlier_draw(self) -> Array:
        """The power out of the battery's store in the guess's plan; none if it has no plan."""
        plan = self.guess.plan
        if plan is None:
            return np.zeros(len(self.length))
        power: Array = (plan.stored[:-1] - plan.stored[1:]) / plan.duration
        return power[self.earlier_intervals()]

    def earlier_charge_price(self) -> Array | float:
        """What a joule in the battery is worth, by the guess's plan or else by the goal."""
        plan = self.guess.plan
        if plan is None or plan.prices is None:
            return max(-self.case.goal.stored.price, 0.0)
        return np.maximum(-plan.prices.stored[self.earlier_intervals()], 0.0)


@dataclass(slots=True)
class Solution:
    """One solve in SI, and what the terms have read from it so far."""

    case: Case
    inputs: Values
    values: Values
    duals: Values
    """Empty unless prices were asked for."""
    plan: Values = field(default_factory=dict)
    """The fields of the `Plan`."""
    gaps: dict[str, float] = field(default_factory=dict)
    """The fields of its `Gaps`."""
    prices: Values = field(default_factory=dict)
    """The fields of its `Prices`."""
    tangent_error: float = 0.0
    """How far the linearised time is from the true one, as a share of the whole."""
    motor_input: Array | float = 0.0
    """The energy that the motor takes from the DC link in each interval."""
    battery_heating: Array | float = 0.0
    """The heat that the battery makes and is given in each interval."""
    excess_loss: Array | float = 0.0
    """The battery's loss in each interval beyond its law."""
    stack_time: Array | None = None
    """In each interval, the time for which the stacks are on, averaged over all; None if they always are."""
    energy_flow: float = 1.0
    """All the energy that passes the DC link, of which each gap is a share."""
    part_supply: Array | float = 0.0
    """What the parts give the DC link, less what they take."""
    part_errors: dict[str, float] = field(default_factory=dict)
    """The energy by which each part's relaxation misses its law."""


class Term:
    """One equation, limit, cost or part of the problem.

    A term writes its share of the problem once, gives the values of its own parameters before each solve, and reads
    its own results after it. Each step runs through the terms in their order, so a term may use what earlier ones made.

    What `write` adds must be convex, affine in the parameters (cvxpy's DPP), and the same all along the line: a row
    may join an interval to its neighbours, or name the first or the last node, and the cost may sum over all. The
    compiler relies on that, and `stretching.check` names a term that breaks it.
    """

    def __init__(self, problem: "Problem") -> None:
        self.problem = problem
        self.vehicle = problem.vehicle

    def write(self) -> Expression:
        """Add variables, parameters and constraints to the problem. Return the cost, in its unit of energy."""
        raise NotImplementedError

    def values(self, reference: Reference) -> Values:
        """The value of each parameter that `write` made, in SI."""
        return {}

    def read(self, solution: Solution) -> None:
        """Add this term's results to the solution: fields of the plan, gaps of relaxations, and prices."""


def total_size(terms: Any) -> float:
    """The sum of the absolute values. On a horizon's few intervals, a list adds up sooner than an array."""
    return float(sum(abs(terms).tolist()))


def at_each(law: Callable[[float], float], values: Array | float) -> Any:
    """A law of one number, at a condition that may differ from interval to interval."""
    return np.array([law(value) for value in values]) if isinstance(values, np.ndarray) else law(values)


def from_here_on(duals: Array) -> Array:
    """At each node, the sum of the duals at the nodes after it: the price of a state that only accumulates."""
    return np.append(np.cumsum(duals[::-1])[::-1], 0.0)
