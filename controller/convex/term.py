"""The contract of a term, and the two records that terms work from: one before a solve, and one after."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.case import Case, Linearisation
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
    notes: Values = field(default_factory=dict)
    """What one term works out for a later one."""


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


def total_size(terms: Array) -> float:
    """The sum of the absolute values. On a horizon's few intervals, a list adds up sooner than an array."""
    return float(sum(abs(terms).tolist()))


def from_here_on(duals: Array) -> Array:
    """At each node, the sum of the duals at the nodes after it: the price of a state that only accumulates."""
    return np.append(np.cumsum(duals[::-1])[::-1], 0.0)
