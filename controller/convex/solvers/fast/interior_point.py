"""Mehrotra's predictor–corrector method, which may start from the slacks and duals of a similar problem.

It keeps s and z inside the cones, and drives the residuals and the products s·z to zero together.
"""

import math
from typing import NamedTuple

import numpy as np

from hydrail.controller.convex.solvers.fast import cones, newton, residuals
from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.controller.convex.solvers.fast.linear_algebra import add_multiple, dot, set_multiple
from hydrail.controller.convex.solvers.fast.residuals import ConicProblem, Point, Residuals
from hydrail.controller.convex.solvers.outcome import Accuracy
from hydrail.scenarios.journey.curves import Array

# The share of the way to the cones' edge that a step goes. A step that the edge cuts short stays further from it,
# which leaves the next one room. Both are tuned on the horizons and journey plans of random scenarios.
_TO_EDGE_AFTER_FULL_STEP = 0.99
_TO_EDGE_AFTER_NO_STEP = 0.84


class Workspace(NamedTuple):
    """Room for a solve, so that compiled code allocates nothing. It carries nothing from one solve to the next."""

    system: newton.NewtonSystem
    residuals: Residuals
    step: Point
    excess: Array


def allocate(pattern: newton.NormalPattern, rows: cones.Cones) -> Workspace:
    """Room to solve any problem with this pattern."""
    unknowns = len(pattern.factor.order)
    return Workspace(
        system=newton.allocate(pattern, rows),
        residuals=Residuals(primal=np.zeros(rows.rows), dual=np.zeros(unknowns)),
        step=Point(x=np.zeros(unknowns), s=np.zeros(rows.rows), z=np.zeros(rows.rows)),
        excess=np.zeros(rows.rows),
    )


def minimise(
    problem: ConicProblem, point: Point, first_mu: float, iterations: int, accuracy: Accuracy, workspace: Workspace
) -> tuple[bool, int]:
    """Move any point to the optimum. Return whether it got there, and after how many iterations.

    `first_mu` is the product s·z that each row starts with: the larger, the less the given point is trusted.
    """
    system, missed, step, excess = workspace
    newton.prepare(system, problem)
    cones.centre(problem.cones, point.s, point.z, first_mu)

    for iteration in range(iterations):
        residuals.measure(problem, point, missed)
        if residuals.is_optimal(problem, point, missed, accuracy):
            return True, iteration
        mu = dot(point.s, point.z) / cones.degree(problem.cones)
        if not 0 < mu < math.inf:
            return False, iteration  # it has broken down, as it does on a problem with no solution
        newton.factor(system, problem, point)

        # Predict: aim straight at s·z = 0, and see how far the cones allow.
        newton.solve(system, problem, missed, point.s, step)
        reach = _longest_step(problem, point, step, 1.0)

        # Correct: the shorter that reach, the less μ is lowered.
        target = (1 - reach) ** 3 * mu
        set_multiple(1.0, point.s, excess)
        cones.add_correction(problem.cones, point.s, point.z, step.s, step.z, target, excess)
        newton.solve(system, problem, missed, excess, step)

        _advance(problem, point, step)
    return False, iterations


@kernel
def _longest_step(problem: ConicProblem, point: Point, step: Point, limit: float) -> float:
    limit = cones.longest_step(problem.cones, point.s, step.s, limit)
    return cones.longest_step(problem.cones, point.z, step.z, limit)


@kernel
def _advance(problem: ConicProblem, point: Point, step: Point) -> None:
    """Take the whole step, or as much of it as stays well inside the cones."""
    edge = _longest_step(problem, point, step, 1 / _TO_EDGE_AFTER_FULL_STEP)
    share = _TO_EDGE_AFTER_NO_STEP + (_TO_EDGE_AFTER_FULL_STEP - _TO_EDGE_AFTER_NO_STEP) * min(edge, 1.0)
    add_multiple(share * edge, step.x, point.x)
    add_multiple(share * edge, step.s, point.s)
    add_multiple(share * edge, step.z, point.z)
