"""A problem's program on a given number of intervals, with all that can be worked out before it has data."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.compiler import Template
from hydrail.controller.convex.problem import Problem
from hydrail.scenarios.journey.curves import Array

if TYPE_CHECKING:
    from hydrail.controller.convex.solvers.fast.shape import Shape

# The journeys of a study meet the same few sizes again and again. At up to 30 kB an interval, these limits hold the
# programs that a process keeps to about a hundred megabytes.
_KEPT_PROGRAMS = 48
MOST_KEPT_INTERVALS = 250


class NamedVector:
    """Where each named cvxpy object lies in one of the program's vectors, and in which unit."""

    def __init__(self, named: dict[str, tuple[Expression, float]], places: dict[int, slice], size: int) -> None:
        self._places = [(name, places[item.id]) for name, (item, _) in named.items()]
        # A scalar is written far sooner by its index than by a slice.
        self._targets = [(name, place if named[name][0].shape else place.start) for name, place in self._places]
        self._units = np.ones(size)
        for item, unit in named.values():
            self._units[places[item.id]] = unit

    def join(self, values: Values) -> Array:
        """The vector that holds these values, which are in SI. An entry with no name is 1."""
        vector = self._units.copy()
        for name, place in self._targets:
            vector[place] = values[name]
        return vector / self._units

    def split(self, scaled: Array | Sequence[float]) -> Values:
        """The values in this vector, in SI."""
        vector = np.multiply(scaled, self._units)
        return {name: vector[place] for name, place in self._places}


class SizedProgram:
    """It holds nothing of any solve, so runs and threads can share it."""

    def __init__(self, problem: Problem, template: Template, intervals: int) -> None:
        self.program = program = template.stretched(intervals)
        rows, columns = program.a_pattern.shape
        self.parameters = NamedVector(problem.parameters, program.parameters, program.data.shape[1])
        self.variables = NamedVector(problem.variables, program.variables, columns)
        self.duals = NamedVector(problem.priced, program.constraints, rows)
        self._p_entries = program.p_pattern.tocoo().coords
        self._cost_data = program.data[: program.p_pattern.nnz + columns]

    def cost(self, parameters: Array, unknowns: Array | Sequence[float]) -> float:
        """x'Px/2 + q'x. Only the upper triangle of P is stored."""
        x = np.asarray(unknowns)
        rows, columns = self._p_entries
        p, q = np.split(self._cost_data @ parameters, [len(rows)])
        return float(p * np.where(rows == columns, 0.5, 1.0) @ (x[rows] * x[columns]) + q @ x)

    @cached_property
    def fast_shape(self) -> "Shape | None":
        """What the fast solver needs, or None if it does not take this program."""
        from hydrail.controller.convex.solvers.fast.shape import shape_of  # only with the extra

        return shape_of(self.program)


_kept = lru_cache(maxsize=_KEPT_PROGRAMS)(SizedProgram)


def sized_program(problem: Problem, template: Template, intervals: int) -> SizedProgram:
    """The program on this many intervals. Those of a moderate size are made once in a process."""
    make = _kept if intervals <= MOST_KEPT_INTERVALS else SizedProgram
    return make(problem, template, intervals)
