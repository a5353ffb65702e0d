"""Rewriting a user's expression in SI so that the solver meets numbers of about 1. Its value does not change.

cvxpy gives each atom variables of its own, as large as its argument: a square of joules makes one of 1e12, beside a 1
in the same cone. So an atom f whose degree is p becomes sᵖ·f(x/s), where s is the usual size of x.
"""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import Expression

_USUAL_RANGE = (0.5, 3.0)  # of a variable, in the problem's units
_SEEDS = (1, 2)  # of the two points at which sizes are sampled

_OF_DEGREE_ONE = (
    cp.abs,
    cp.maximum,
    cp.minimum,
    cp.max,
    cp.min,
    cp.norm1,
    cp.norm_inf,
    cp.Pnorm,
    cp.sum_largest,
)


class Rescaler:
    """For the expressions and constraints of one term."""

    def __init__(self, items: Sequence[Expression]) -> None:
        self._variables = list({each.id: each for item in items for each in item.variables()}.values())

    def expression(self, expression: Expression) -> Expression:
        """The same function, with each atom's argument of about 1."""
        if not expression.args or expression.is_affine():
            return expression
        arguments = [self.expression(argument) for argument in expression.args]
        sizes = [self.size(argument) for argument in expression.args]
        if isinstance(expression, _OF_DEGREE_ONE):
            size = max(sizes)
            return size * expression.copy([argument / size for argument in arguments])
        if isinstance(expression, cp.Power):
            return sizes[0] ** float(expression.p.value) * expression.copy([arguments[0] / sizes[0]])
        if isinstance(expression, cp.quad_over_lin):
            scaled = expression.copy([arguments[0] / sizes[0], arguments[1] / sizes[1]])
            return sizes[0] ** 2 / sizes[1] * scaled
        if isinstance(expression, cp.huber) and expression.M.is_constant():
            return sizes[0] ** 2 * cp.huber(arguments[0] / sizes[0], float(expression.M.value) / sizes[0])
        return expression.copy(arguments)

    def spread(self, expression: Expression) -> float:
        """About how far the expression moves when the problem's variables move by 1."""
        one, other = self._samples(expression)
        return _largest(one - other)

    def size(self, expression: Expression) -> float:
        """About how large the expression is when the problem's variables are about 1."""
        return _largest(np.array(self._samples(expression)))

    def _samples(self, expression: Expression) -> list[Any]:
        samples = []
        for seed in _SEEDS:
            generator = np.random.default_rng(seed)
            for variable in self._variables:
                variable.project_and_assign(generator.uniform(*_USUAL_RANGE, variable.shape))
            with np.errstate(all="ignore"):  # a sample may lie outside an atom's domain
                samples.append(np.asarray(expression.value, float))
        return samples


def _largest(values: Any) -> float:
    """The greatest finite size, or 1 if there is none but 0."""
    sizes = abs(np.ravel(values))
    return float(sizes[np.isfinite(sizes)].max(initial=0.0)) or 1.0
