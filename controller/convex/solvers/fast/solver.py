"""Solving one program again and again, each time from the last answer if that helps."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydrail.controller.convex.compiler import Program
from hydrail.controller.convex.solvers.fast import interior_point
from hydrail.controller.convex.solvers.fast.compilation import compile_with_cache
from hydrail.controller.convex.solvers.fast.linear_algebra import Matrix, add_product
from hydrail.controller.convex.solvers.fast.residuals import ConicProblem, Point
from hydrail.controller.convex.solvers.fast.shape import Shape
from hydrail.controller.convex.solvers.fast.warm_start import LastAnswer, shifted
from hydrail.controller.convex.solvers.outcome import Accuracy, Outcome
from hydrail.scenarios.journey.curves import Array

# Tuned on the horizons and journey plans of random scenarios. A warm start takes about 10 iterations, a cold one 25.
_WARM_MU = 0.3  # less saves an iteration where little has changed, and loses many where much has
_COLD_MU = 3e4  # over the duals of a late train near a halt, since an iterate shrinks far more readily than it grows
_WARM_ITERATIONS = 30
_COLD_ITERATIONS = 80

_minimise = compile_with_cache(interior_point.minimise)
_add_product = compile_with_cache(add_product)


@dataclass(slots=True)
class _Start:
    point: Point
    mu: float
    iterations: int


class FastSolver:
    """The interior-point method on one program. `last` is the answer that its next solve starts from."""

    def __init__(self, program: Program, shape: Shape, last: LastAnswer | None = None) -> None:
        self.last = last
        self._parameter_count = program.data.shape[1]
        self._shape = shape
        self._unknowns = program.a_pattern.shape[1]
        self._workspace = interior_point.allocate(shape.normal, shape.cones)
        self._load()

    def solve(self, parameters: Array, position: Array | None, accuracy: Accuracy) -> Outcome:
        """Solve for these parameters, on a grid with these nodes. The status is "solved" or "failed"."""
        problem = self._problem(parameters)
        iterations = 0
        seconds = 0.0
        for start in self._starts(position):
            point = start.point
            began = time.perf_counter()
            is_solved, taken = _minimise(problem, point, start.mu, start.iterations, accuracy, self._workspace)
            seconds += time.perf_counter() - began
            iterations += taken
            if is_solved:
                if position is not None:
                    self.last = LastAnswer(layout=self._shape.layout, position=position, s=point.s, z=point.z)
                return Outcome(status="solved", iterations=iterations, seconds=seconds, x=point.x, z=point.z)
        self.last = None
        return Outcome(status="failed", iterations=iterations, seconds=seconds)

    def _problem(self, parameters: Array) -> ConicProblem:
        shape = self._shape
        if len(parameters) != self._parameter_count:
            raise ValueError(f"the program has {self._parameter_count} parameters, and not {len(parameters)}")
        first_q = self._unknowns
        first_a = first_q + self._unknowns
        first_b = first_a + len(shape.rows)
        entries = np.zeros(first_b + shape.cones.rows)
        _add_product(shape.data, parameters, entries)
        return ConicProblem(
            p=entries[:first_q],
            q=entries[first_q:first_a],
            a=Matrix(rows=shape.rows, columns=shape.columns, values=entries[first_a:first_b]),
            b=entries[first_b:],
            cones=shape.cones,
        )

    def _starts(self, position: Array | None) -> Iterator[_Start]:
        """Warm if the last answer covers the same halts, and then cold. The method finds x from s and z."""
        if self.last and position is not None and (warm := shifted(self.last, self._shape.layout, position)):
            s, z = warm
            yield _Start(point=Point(x=np.zeros(self._unknowns), s=s, z=z), mu=_WARM_MU, iterations=_WARM_ITERATIONS)
        yield _Start(point=self._origin(), mu=_COLD_MU, iterations=_COLD_ITERATIONS)

    def _origin(self) -> Point:
        rows = self._shape.cones.rows
        return Point(x=np.zeros(self._unknowns), s=np.zeros(rows), z=np.zeros(rows))

    def _load(self) -> None:
        """Compile the method or load it now, by a call with no iterations, so that no tick waits for that."""
        problem = self._problem(np.zeros(self._parameter_count))
        _minimise(problem, self._origin(), _COLD_MU, 0, Accuracy(gap=0.0, residual=0.0), self._workspace)
