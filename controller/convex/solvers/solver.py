"""Solving a compiled problem with Clarabel, again and again, with its data updated in place."""

import math
import time
from functools import lru_cache
from typing import Any, NamedTuple

import clarabel
import numpy as np

from hydrail.controller.convex.compiler import TEMPLATE_INTERVALS, Template
from hydrail.controller.convex.problem import Expression, Problem, Values, Wear
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

_CAREFUL_TOLERANCE = 1e-6
_STALLED_GAP = 1e-2


class Answer(NamedTuple):
    """One call of the solver. `values` holds each variable in SI, and is empty if there is no solution."""

    status: str
    iterations: int
    seconds: float
    values: Values
    duals: Values
    solver: str = "clarabel"
    """Which solver gave it."""


@lru_cache(maxsize=16)
def compiled(formulation: type[Problem], vehicle: Vehicle, wear: Wear) -> tuple[Problem, Template]:
    """The problem for this train, written and compiled once in a process."""
    problem = formulation(vehicle, wear, TEMPLATE_INTERVALS)
    return problem, Template(problem.problem)


class Solver:
    """The problem on a fixed number of intervals.

    Clarabel keeps the scaling of the first data that it is given. So that a result never depends on what ran
    before, a solver belongs to one run.
    """

    def __init__(
        self,
        problem: Problem,
        template: Template,
        intervals: int,
        tolerance: float,
        *,
        fast: bool = False,
        previous: "Solver | None" = None,
    ) -> None:
        self.intervals, self._tolerance = intervals, tolerance
        self._program = program = template.stretched(intervals)
        self._inputs, self._input_units = _layout(problem.parameters, program.parameters, program.data.shape[1])
        rows, columns = program.a_pattern.shape
        self._outputs, self._output_units = _layout(problem.variables, program.variables, columns)
        self._duals, self._dual_units = _layout(problem.priced, program.constraints, rows)
        self._vector = np.ones(len(self._input_units))
        self._ends = np.cumsum([program.p_pattern.nnz, columns, program.a_pattern.nnz]).tolist()
        varies = np.diff(program.data[:, :-1].indptr) > 0
        varying = program.data[varies]
        self._terms = varying.data, varying.indices.astype(np.intp), varying.indptr[:-1].astype(np.intp)
        self._updates: list[tuple[str, list[int], slice]] = []
        """For P, q, A and b: the entries that depend on a parameter, and where they lie among all such entries."""
        for name, part in zip("PqAb", np.split(varies, self._ends), strict=True):
            first = self._updates[-1][2].stop if self._updates else 0
            self._updates.append((name, np.flatnonzero(part).tolist(), slice(first, first + part.sum())))
        self._quick: Any = None

    def solve(
        self, inputs: Values, *, position: Array | None = None, duals: bool = False, carefully: bool = False
    ) -> Answer:
        """Solve quickly, unless told otherwise, and again with care if that was inaccurate or failed."""
        for name, place in self._inputs:
            self._vector[place] = inputs[name]
        parameters = self._vector / self._input_units
        if not math.isfinite(parameters @ parameters):
            return Answer("invalid data", 0, 0.0, {}, {})
        iterations, seconds, status, usable = 0, 0.0, "", None
        for prepare in (self._careful,) if carefully else (self._updated, self._careful):
            solver = prepare(parameters)
            began = time.perf_counter()
            solution = solver.solve()
            iterations, seconds = iterations + solution.iterations, seconds + time.perf_counter() - began
            if (outcome := _status(solution)) in ("solved", "inaccurate"):
                status, usable = outcome, solution
            if status == "solved":
                break
        if usable is None:
            return Answer(outcome, iterations, seconds, {}, {})
        values = _split(usable.x, self._output_units, self._outputs)
        prices = _split(usable.z, self._dual_units, self._duals) if duals else {}
        return Answer(status, iterations, seconds, values, prices)

    def _updated(self, parameters: Array) -> Any:
        """The quick solver, holding these parameters' data."""
        if self._quick is None:
            self._quick = self._fresh(parameters, self._tolerance, refine=False)
        else:
            factors, columns, rows = self._terms  # SciPy's product spends longer on its checks than on so few terms
            entries = np.add.reduceat(factors * parameters[columns], rows).tolist()
            self._quick.update(**{name: (indices, entries[place]) for name, indices, place in self._updates})
        return self._quick

    def _careful(self, parameters: Array) -> Any:
        return self._fresh(parameters, min(self._tolerance, _CAREFUL_TOLERANCE), refine=True)

    def _fresh(self, parameters: Array, tolerance: float, *, refine: bool) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        # The problem is scaled already. Left free, Clarabel rescales it by the penalties and starts far off.
        settings.equilibrate_min_scaling, settings.equilibrate_max_scaling = 0.1, 10.0
        settings.presolve_enable = settings.chordal_decomposition_enable = False  # either would forbid updates
        settings.direct_solve_method, settings.max_threads = "qdldl", 1
        settings.iterative_refinement_enable = refine
        settings.max_iter = 150 if refine else 70
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        p, a = self._program.p_pattern.copy(), self._program.a_pattern.copy()
        p.data, q, a.data, b = np.split(self._program.data @ parameters, self._ends)
        return clarabel.DefaultSolver(p, q, a, b, self._program.cones, settings)


_STATUSES = {
    "Solved": "solved",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
}


def _status(solution: Any) -> str:
    """On a degenerate problem Clarabel may stall just short of its tolerance. That point is feasible, and will do."""
    if status := _STATUSES.get(str(solution.status)):
        return status
    is_feasible = solution.r_prim < _CAREFUL_TOLERANCE and solution.r_dual < _CAREFUL_TOLERANCE
    is_close = abs(solution.obj_val - solution.obj_val_dual) < _STALLED_GAP * max(abs(solution.obj_val), 1.0)
    return "inaccurate" if is_feasible and is_close else "failed"


def _layout(
    named: dict[str, tuple[Expression, float]], places: dict[int, slice], size: int
) -> tuple[list[tuple[str, slice]], Array]:
    """Where each named cvxpy object lies in a vector, and the unit of every entry of that vector."""
    units = np.ones(size)
    for item, unit in named.values():
        units[places[item.id]] = unit
    return [(name, places[item.id]) for name, (item, _) in named.items()], units


def _split(scaled: list[float], units: Array, layout: list[tuple[str, slice]]) -> Values:
    vector = np.fromiter(scaled, float, len(units)) * units
    return {name: vector[place] for name, place in layout}
