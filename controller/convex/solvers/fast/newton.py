"""The Newton step towards the conditions of optimality.

    P·dx + A'·dz + damping·dx  = −(dual residual)
    A·dx + ds − softness·dz    = −(primal residual)
    ds + W²·dz                 = −excess

`excess` is the part of s that the step should remove, and W is the cones' scaling. The softness lets every row give a
little, so the weights D = (W² + softness)⁻¹ are finite, even for an equality. Eliminating ds and dz then leaves the
normal equations, whose matrix P + A'DA is small, sparse and positive definite. The softness and the damping alter
the steps only, and not the point that they lead to.
"""

from typing import NamedTuple

import numpy as np

from hydrail.controller.convex.solvers.fast import cones, ldl
from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.controller.convex.solvers.fast.linear_algebra import (
    Indices,
    add_product,
    add_transposed_product,
    clear,
    set_multiple,
)
from hydrail.controller.convex.solvers.fast.residuals import ConicProblem, Point, Residuals
from hydrail.scenarios.journey.curves import Array


class Regularisation(NamedTuple):
    """What keeps the normal equations well away from singular."""

    softness: float
    damping: float
    """Added to P, so that an unknown which nothing binds still has a pivot."""


# Both are tuned on horizons and journey plans. With rows that are too stiff, rounding spoils the factor, and sooner
# in a large problem. Rows that are too soft give way by more than the squared speed that stands for a halt, which
# spoils the short intervals of a horizon.
_FOR_SMALL = Regularisation(softness=1e-11, damping=1e-8)
_FOR_LARGE = Regularisation(softness=1e-9, damping=1e-7)
_LARGE_UNKNOWNS = 2_000  # about 125 intervals


class NormalPattern(NamedTuple):
    """A'DA as a sum of terms. Each is an entry of A, times a weight, times an entry of A."""

    left: Indices
    weight: Indices
    right: Indices
    target: Indices
    """The entry of the matrix that each term is added to."""
    factor: ldl.Pattern


class NewtonSystem(NamedTuple):
    """The normal equations, with room to solve them in."""

    pattern: NormalPattern
    regularisation: Regularisation
    products: Array
    """The two entries of A in each term, multiplied."""
    weights: cones.Weights
    entries: Array
    """Of the factored matrix."""
    misses: Array
    """By how much each row would be missed if z stayed as it is."""


def allocate(pattern: NormalPattern, rows: cones.Cones) -> NewtonSystem:
    """Room for the normal equations of any problem with this pattern."""
    return NewtonSystem(
        pattern=pattern,
        regularisation=_FOR_LARGE if len(pattern.factor.order) >= _LARGE_UNKNOWNS else _FOR_SMALL,
        products=np.zeros(len(pattern.target)),
        weights=cones.allocate_weights(rows),
        entries=np.zeros(len(pattern.factor.rows)),
        misses=np.zeros(rows.rows),
    )


@kernel
def prepare(system: NewtonSystem, problem: ConicProblem) -> None:
    """The part of the work that is the same in every iteration."""
    left, _, right, _, _ = system.pattern
    for term in range(len(left)):
        system.products[term] = problem.a.values[left[term]] * problem.a.values[right[term]]


@kernel
def factor(system: NewtonSystem, problem: ConicProblem, point: Point) -> None:
    """Form P + A'DA at this point, and factor it."""
    pattern, regularisation, products, weights, entries, _ = system
    cones.set_weights(problem.cones, point.s, point.z, regularisation.softness, weights)
    clear(entries)
    for unknown in range(len(problem.p)):
        entries[unknown] = problem.p[unknown] + regularisation.damping
    for term in range(len(products)):
        entries[pattern.target[term]] += products[term] * weights.entries[pattern.weight[term]]
    ldl.factor(pattern.factor, entries)


@kernel
def solve(system: NewtonSystem, problem: ConicProblem, residuals: Residuals, excess: Array, step: Point) -> None:
    """Find the step that removes the residuals and this excess."""
    dx, ds, dz = step
    misses = system.misses
    softness = system.regularisation.softness

    # (P + A'DA)·dx = −(dual residual + A'D·(primal residual − excess))
    for row in range(len(misses)):
        misses[row] = residuals.primal[row] - excess[row]
    cones.weigh(problem.cones, system.weights, misses, dz)
    set_multiple(1.0, residuals.dual, dx)
    add_transposed_product(problem.a, dz, dx)
    set_multiple(-1.0, dx, dx)
    ldl.solve(system.pattern.factor, system.entries, dx)

    # dz = D·(A·dx + primal residual − excess)
    add_product(problem.a, dx, misses)
    cones.weigh(problem.cones, system.weights, misses, dz)

    for row in range(len(ds)):
        ds[row] = softness * dz[row] - misses[row] - excess[row]
    clear(ds[: problem.cones.first_inequality])
