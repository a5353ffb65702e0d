"""One cone u₀ ≥ √(u₁² + u₂²), with its Jordan algebra and its Nesterov–Todd scaling.

A vector of the cone has the two eigenvalues u₀ ± √(u₁² + u₂²), which play the part of an entry in the orthant.
"""

import math
from typing import NamedTuple

from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.controller.convex.solvers.fast.orthant import centred_slack

Vector = tuple[float, float, float]

_NO_DIRECTION = 1e-12  # nearer to the axis than this, a vector's eigenvalues are equal, and any direction will do


class Scaling(NamedTuple):
    """The matrix W with W·z = W⁻¹·s: `size` times the hyperbolic rotation that takes (1, 0, 0) to `axis`."""

    axis: Vector
    size: float


class Weight(NamedTuple):
    """A symmetric matrix, by its eigenvalues along (1, cos, sin), (1, −cos, −sin) and (0, −sin, cos)."""

    upper: float
    lower: float
    across: float
    cosine: float
    sine: float


@kernel
def minkowski(u: Vector, v: Vector) -> float:
    """u₀v₀ − u₁v₁ − u₂v₂. Of a vector with itself, it is the product of its eigenvalues."""
    return u[0] * v[0] - u[1] * v[1] - u[2] * v[2]


@kernel
def jordan_product(u: Vector, v: Vector) -> Vector:
    """u∘v, whose identity is (1, 0, 0)."""
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2], u[0] * v[1] + v[0] * u[1], u[0] * v[2] + v[0] * u[2]


@kernel
def jordan_quotient(product: Vector, u: Vector) -> Vector:
    """The v with u∘v = product."""
    head = minkowski(u, product) / minkowski(u, u)
    return head, (product[1] - head * u[1]) / u[0], (product[2] - head * u[2]) / u[0]


@kernel
def polar(u: Vector) -> Vector:
    """The length of (u₁, u₂), and the cosine and sine of its direction."""
    radius = math.sqrt(u[1] * u[1] + u[2] * u[2])
    if radius < _NO_DIRECTION:
        return radius, 1.0, 0.0
    return radius, u[1] / radius, u[2] / radius


@kernel
def centre(s: Vector, z: Vector, mu: float) -> tuple[Vector, Vector]:
    """The pair with the same s − z that has s∘z = (μ, 0, 0). Each eigenvalue is centred as in the orthant."""
    difference = (s[0] - z[0], s[1] - z[1], s[2] - z[2])
    radius, cosine, sine = polar(difference)
    upper = centred_slack(difference[0] + radius, mu)
    lower = centred_slack(difference[0] - radius, mu)
    return _from_eigenvalues(upper, lower, cosine, sine), _from_eigenvalues(mu / upper, mu / lower, cosine, sine)


@kernel
def _from_eigenvalues(upper: float, lower: float, cosine: float, sine: float) -> Vector:
    radius = (upper - lower) / 2
    return (upper + lower) / 2, radius * cosine, radius * sine


@kernel
def scaling(s: Vector, z: Vector) -> Scaling:
    """The Nesterov–Todd scaling of a pair inside the cone."""
    s_norm = math.sqrt(minkowski(s, s))
    z_norm = math.sqrt(minkowski(z, z))
    ratio = s_norm / z_norm
    middle = (s[0] + ratio * z[0], s[1] - ratio * z[1], s[2] - ratio * z[2])
    # This is 1/√minkowski(middle, middle), in a form that does not cancel near the cone's edge.
    to_unit = 1 / math.sqrt(2 * (s_norm * s_norm + ratio * jordan_product(s, z)[0]))
    return Scaling(axis=(middle[0] * to_unit, middle[1] * to_unit, middle[2] * to_unit), size=math.sqrt(ratio))


@kernel
def scale(by: Scaling, u: Vector) -> Vector:
    """W·u"""
    axis, size = by
    along = axis[1] * u[1] + axis[2] * u[2]
    shift = u[0] + along / (1 + axis[0])
    return size * (axis[0] * u[0] + along), size * (u[1] + shift * axis[1]), size * (u[2] + shift * axis[2])


@kernel
def inverse(of: Scaling) -> Scaling:
    """W⁻¹"""
    return Scaling(axis=(of.axis[0], -of.axis[1], -of.axis[2]), size=1 / of.size)


@kernel
def weight(by: Scaling, softness: float) -> Weight:
    """(W² + softness)⁻¹"""
    radius, cosine, sine = polar(by.axis)
    stretch = (by.axis[0] + radius) * (by.axis[0] + radius)
    square = by.size * by.size
    return Weight(
        upper=1 / (square * stretch + softness),
        lower=stretch / (square + softness * stretch),
        across=1 / (square + softness),
        cosine=cosine,
        sine=sine,
    )


@kernel
def weigh(by: Weight, u: Vector) -> Vector:
    """The weight times u, one eigenvector at a time.

    Near the optimum the eigenvalues are twenty powers of ten apart. As a matrix of nine numbers, the weight would
    spill the rounding error of the largest into the direction of the smallest, and the step would leave the cone.
    """
    radial = by.cosine * u[1] + by.sine * u[2]
    across = by.across * (by.cosine * u[2] - by.sine * u[1])
    in_plane = _from_eigenvalues(by.upper * (u[0] + radial), by.lower * (u[0] - radial), by.cosine, by.sine)
    return in_plane[0], in_plane[1] - by.sine * across, in_plane[2] + by.cosine * across


@kernel
def correction(by: Scaling, z: Vector, ds: Vector, dz: Vector, mu: float) -> Vector:
    """What aims a step at s∘z = (μ, 0, 0), allowing for the product that a linear step leaves out."""
    left_out = jordan_product(scale(inverse(by), ds), scale(by, dz))
    miss = (left_out[0] - mu, left_out[1], left_out[2])
    return scale(by, jordan_quotient(miss, scale(by, z)))


@kernel
def longest_step(point: Vector, direction: Vector, limit: float) -> float:
    """The longest step up to the limit that stays in the cone."""
    end = (point[0] + limit * direction[0], point[1] + limit * direction[1], point[2] + limit * direction[2])
    if end[0] >= 0 and minkowski(end, end) >= 0:
        return limit
    # The edge is at the first root of constant + 2·linear·step + quadratic·step².
    constant = minkowski(point, point)
    linear = minkowski(point, direction)
    quadratic = minkowski(direction, direction)
    return constant / (math.sqrt(max(linear * linear - quadratic * constant, 0.0)) - linear)
