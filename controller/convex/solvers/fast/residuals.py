"""The problem, a point, and how far that point is from the conditions of optimality."""

import math
from typing import NamedTuple

from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.controller.convex.solvers.fast.cones import Cones
from hydrail.controller.convex.solvers.fast.linear_algebra import Matrix, add_product, add_transposed_product, dot
from hydrail.controller.convex.solvers.outcome import Accuracy
from hydrail.scenarios.journey.curves import Array

# The length of q without large penalties is under this. With them, duals and their rounding errors grow in proportion.
_ORDINARY_PRICES = 1e3


class ConicProblem(NamedTuple):
    """Minimise x'Px/2 + q'x subject to Ax + s = b, with s in the cones."""

    p: Array
    """The diagonal of P, which has no other entries."""
    q: Array
    a: Matrix
    b: Array
    cones: Cones


class Point(NamedTuple):
    """The unknowns, and each row's slack and dual. A step has the same parts."""

    x: Array
    s: Array
    z: Array


class Residuals(NamedTuple):
    """Both are zero at the optimum, and so is s'z."""

    primal: Array
    """Ax + s − b"""
    dual: Array
    """Px + q + A'z"""


@kernel
def measure(problem: ConicProblem, point: Point, residuals: Residuals) -> None:
    """Work out the residuals from the problem's own data, so that no error in a step can hide in them."""
    x, s, z = point
    for row in range(len(s)):
        residuals.primal[row] = s[row] - problem.b[row]
    add_product(problem.a, x, residuals.primal)
    for unknown in range(len(x)):
        residuals.dual[unknown] = problem.p[unknown] * x[unknown] + problem.q[unknown]
    add_transposed_product(problem.a, z, residuals.dual)


@kernel
def is_optimal(problem: ConicProblem, point: Point, residuals: Residuals, accuracy: Accuracy) -> bool:
    """Whether a point inside the cones meets the conditions of optimality closely enough. NaN never does."""
    price_scale = max(_length(problem.q) / _ORDINARY_PRICES, 1.0)
    return (
        0 <= dot(point.s, point.z) <= accuracy.gap
        and _length(residuals.primal) <= accuracy.residual
        and _length(residuals.dual) <= accuracy.residual * price_scale
    )


@kernel
def _length(vector: Array) -> float:
    return math.sqrt(dot(vector, vector))
