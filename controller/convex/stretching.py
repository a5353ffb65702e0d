"""Compiling a problem, and refusing a term that the compiler would stretch into another problem."""

from collections.abc import Sequence
from functools import lru_cache

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.compiler import TEMPLATE_INTERVALS, Program, Template
from hydrail.controller.convex.problem import PLAIN, Features, Problem, Wear
from hydrail.controller.convex.term import Term
from hydrail.scenarios.journey.vehicle import Vehicle

_CHECK_INTERVALS = 5  # two more than the template's, so that a copy of the middle interval has copies beside it
_ROUNDING = 1e-12


class UnstretchableError(ValueError):
    """A term breaks the contract of `Term`."""


@lru_cache(maxsize=32)
def compiled(
    formulation: type[Problem], vehicle: Vehicle, wear: Wear, features: Features = PLAIN
) -> tuple[Problem, Template]:
    """The problem for this train, written and compiled once in a process.

    The check costs two more compiles. The tests make it for this package's terms, so only others' pay for it here.
    """
    problem = formulation(vehicle, wear, TEMPLATE_INTERVALS, features)
    if not all(type(term).__module__.startswith(f"{__package__}.") for term in problem.terms):
        check(problem)
    return problem, Template(problem.problem)


def check(problem: Problem) -> None:
    """Raise UnstretchableError, which names the first term at fault, unless stretching equals a direct compile."""
    kinds = [type(term) for term in problem.terms]
    if _stretches(problem, kinds):
        return
    culprit = next(kind for count, kind in enumerate(kinds, 1) if not _stretches(problem, kinds[:count]))
    raise UnstretchableError(
        f"the term {culprit.__name__} cannot be stretched along the line: it must be convex, and each of its rows "
        "may only join an interval to its neighbours, by linear rows and second-order cones"
    )


def _stretches(like: Problem, kinds: Sequence[type[Term]]) -> bool:
    def template(intervals: int) -> Template:
        return Template(like.rewritten(intervals, kinds).problem, intervals)

    try:
        stretched = template(TEMPLATE_INTERVALS).stretched(_CHECK_INTERVALS)
        direct = template(_CHECK_INTERVALS).stretched(_CHECK_INTERVALS)
    except (ValueError, IndexError, cp.DCPError, cp.DPPError, cp.SolverError):
        return False
    return _are_equal(stretched, direct)


def _are_equal(one: Program, other: Program) -> bool:
    if one.data.shape != other.data.shape or repr(one.cones) != repr(other.cones):
        return False
    for mine, theirs in ((one.p_pattern, other.p_pattern), (one.a_pattern, other.a_pattern)):
        if not (np.array_equal(mine.indices, theirs.indices) and np.array_equal(mine.indptr, theirs.indptr)):
            return False
    return bool(abs(one.data - other.data).max() <= _ROUNDING * abs(other.data).max())
