"""Solving one program with Clarabel, again and again, with its data updated in place."""

import time
from itertools import accumulate
from typing import Any

import clarabel
import numpy as np

from hydrail.controller.convex.compiler import Program
from hydrail.controller.convex.solvers.outcome import Accuracy, Outcome
from hydrail.scenarios.journey.curves import Array

_QUICK_ITERATIONS = 70
_CAREFUL_ITERATIONS = 150
_SCALING = 10.0  # the problem is scaled already; left free, Clarabel rescales it by the penalties and starts far off
_SWITCH_STEP = 1e-3  # after a shorter step Clarabel rescales exponential cones; at its own 0.1 it does so and stalls
_GAP_SHARE = 1e-7  # of the cost; rounding stalls Clarabel soon after this, so it will do whatever gap was asked for
_STALLED_RESIDUAL = 1e-6  # a point at which Clarabel stalls is still of use if it is this feasible
_STALLED_GAP_SHARE = 1e-2  # and this near to the least cost

_STATUSES = {
    "Solved": "solved",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
}


class ClarabelSolver:
    """Clarabel keeps the scaling of the first data that it is given.

    So that a result never depends on what ran before, a solver belongs to one run.
    """

    def __init__(self, program: Program, quick: Accuracy, careful: Accuracy) -> None:
        self._program = program
        self._quick_accuracy = quick
        self._careful_accuracy = careful
        self._quick: Any = None
        self._changes: _Changes | None = None

    def solve(self, parameters: Array, *, carefully: bool, duals: bool) -> Outcome:
        """Solve quickly, unless told otherwise, and again with care if that was inaccurate or failed."""
        iterations = 0
        seconds = 0.0
        best: Any = None
        for prepare in (self._careful,) if carefully else (self._updated, self._careful):
            solver = prepare(parameters)
            began = time.perf_counter()
            solution = solver.solve()
            seconds += time.perf_counter() - began
            iterations += solution.iterations
            status = _status(solution)
            if status in ("solved", "inaccurate"):
                best = solution
            if status == "solved":
                break
        if best is None:
            return Outcome(status=status, iterations=iterations, seconds=seconds)
        z = best.z if duals else ()  # each reading builds a list
        return Outcome(status=_status(best), iterations=iterations, seconds=seconds, x=best.x, z=z)

    def _updated(self, parameters: Array) -> Any:
        """The quick solver, holding these parameters' data."""
        if self._quick is None:
            self._quick = self._fresh(parameters, self._quick_accuracy, refine=False)
        else:
            self._changes = self._changes or _Changes(self._program)
            self._quick.update(**self._changes.given(parameters))
        return self._quick

    def _careful(self, parameters: Array) -> Any:
        return self._fresh(parameters, self._careful_accuracy, refine=True)

    def _fresh(self, parameters: Array, accuracy: Accuracy, *, refine: bool) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.equilibrate_min_scaling = 1 / _SCALING
        settings.equilibrate_max_scaling = _SCALING
        settings.presolve_enable = False  # it would forbid updates
        settings.chordal_decomposition_enable = False  # and so would this
        settings.direct_solve_method = "qdldl"
        settings.max_threads = 1
        settings.min_switch_step_length = _SWITCH_STEP
        settings.iterative_refinement_enable = refine
        settings.max_iter = _CAREFUL_ITERATIONS if refine else _QUICK_ITERATIONS
        settings.tol_feas = accuracy.residual
        settings.tol_gap_abs = accuracy.gap
        settings.tol_gap_rel = min(_GAP_SHARE, accuracy.residual)
        p = self._program.p_pattern.copy()
        a = self._program.a_pattern.copy()
        p.data, q, a.data, b = np.split(self._program.data @ parameters, _ends(self._program))
        return clarabel.DefaultSolver(p, q, a, b, self._program.cones, settings)


class _Changes:
    """The entries of P, q, A and b that depend on a parameter. Only they are handed to Clarabel again."""

    def __init__(self, program: Program) -> None:
        varies = np.diff(program.data[:, :-1].indptr) > 0  # the last parameter is the constant 1
        varying = program.data[varies]
        self._factors = varying.data
        self._parameters = varying.indices.astype(np.intp)
        self._first_terms = varying.indptr[:-1].astype(np.intp)
        self._parts: list[tuple[str, list[int], slice]] = []
        first = 0
        for name, part in zip("PqAb", np.split(varies, _ends(program)), strict=True):
            indices = np.flatnonzero(part).tolist()
            self._parts.append((name, indices, slice(first, first + len(indices))))
            first += len(indices)

    def given(self, parameters: Array) -> dict[str, tuple[list[int], list[float]]]:
        """For each of P, q, A and b: where its entries change, and to what."""
        # SciPy's product spends longer on its checks than on so few terms.
        entries = np.add.reduceat(self._factors * parameters[self._parameters], self._first_terms).tolist()
        return {name: (indices, entries[place]) for name, indices, place in self._parts}


def _ends(program: Program) -> list[int]:
    """Where the entries of P, q and A end in the program's data."""
    return list(accumulate([program.p_pattern.nnz, program.a_pattern.shape[1], program.a_pattern.nnz]))


def _status(solution: Any) -> str:
    """On a degenerate problem Clarabel may stall just short of its tolerance. That point is feasible, and will do."""
    if status := _STATUSES.get(str(solution.status)):
        return status
    is_feasible = solution.r_prim < _STALLED_RESIDUAL and solution.r_dual < _STALLED_RESIDUAL
    is_close = abs(solution.obj_val - solution.obj_val_dual) < _STALLED_GAP_SHARE * max(abs(solution.obj_val), 1.0)
    return "inaccurate" if is_feasible and is_close else "failed"
