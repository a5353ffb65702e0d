"""The rows with s ≥ 0 and z ≥ 0. Each function has its like in `second_order_cone`."""

import math

from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.scenarios.journey.curves import Array


@kernel
def centred_slack(difference: float, mu: float) -> float:
    """The s > 0 for which z = s − difference has s·z = μ."""
    root = math.sqrt(difference * difference + 4 * mu)
    if difference < 0:
        return 2 * mu / (root - difference)  # the same, in a form that does not cancel
    return (root + difference) / 2


@kernel
def centre(s: Array, z: Array, mu: float) -> None:
    """Move each pair to s·z = μ. It keeps s − z, which says how far the row is from changing sides."""
    for row in range(len(s)):
        difference = s[row] - z[row]
        s[row] = centred_slack(difference, mu)
        z[row] = mu / s[row]


@kernel
def set_weights(s: Array, z: Array, softness: float, weights: Array) -> None:
    """weights = 1/(s/z + softness)"""
    for row in range(len(s)):
        weights[row] = z[row] / (s[row] + softness * z[row])


@kernel
def add_correction(z: Array, ds: Array, dz: Array, mu: float, total: Array) -> None:
    """Add what aims a step at s·z = μ, allowing for the product ds·dz that a linear step leaves out."""
    for row in range(len(z)):
        total[row] += (ds[row] * dz[row] - mu) / z[row]


@kernel
def longest_step(point: Array, direction: Array, limit: float) -> float:
    """The longest step up to the limit that leaves no entry negative."""
    for row in range(len(point)):
        if point[row] + limit * direction[row] < 0:
            limit = -point[row] / direction[row]
    return limit
