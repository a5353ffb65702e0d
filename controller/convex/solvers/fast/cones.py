"""The operations on all rows at once: first the equalities, then the orthant, then second-order cones of size 3.

An equality has s = 0 and a free z, so most operations pass it by.
"""

from typing import NamedTuple

import numpy as np

from hydrail.controller.convex.solvers.fast import orthant, second_order_cone
from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.controller.convex.solvers.fast.second_order_cone import Vector, Weight
from hydrail.scenarios.journey.curves import Array

SIZE = 3
"""The rows of a second-order cone."""


class Cones(NamedTuple):
    """Which rows are of which kind."""

    first_inequality: int
    first_cone: int
    rows: int


class Weights(NamedTuple):
    """A block-diagonal matrix, with a block for each linear row and each cone."""

    entries: Array
    """One for each linear row, and then each cone's block, row by row."""
    spectra: Array
    """Each cone's block again, as the fields of a `Weight`."""


def allocate_weights(cones: Cones) -> Weights:
    """Room for the weights of these cones."""
    count = (cones.rows - cones.first_cone) // SIZE
    return Weights(
        entries=np.zeros(cones.first_cone + SIZE * SIZE * count), spectra=np.zeros((count, len(Weight._fields)))
    )


@kernel
def degree(cones: Cones) -> int:
    """How many products s·z add up to the duality gap."""
    return cones.first_cone - cones.first_inequality + (cones.rows - cones.first_cone) // SIZE


@kernel
def centre(cones: Cones, s: Array, z: Array, mu: float) -> None:
    """Move any s and z inside the cones, to the products μ."""
    linear = slice(cones.first_inequality, cones.first_cone)
    orthant.centre(s[linear], z[linear], mu)
    for row in range(cones.first_cone, cones.rows, SIZE):
        slack, dual = second_order_cone.centre(_read(s, row), _read(z, row), mu)
        _write(s, row, slack)
        _write(z, row, dual)


@kernel
def set_weights(cones: Cones, s: Array, z: Array, softness: float, weights: Weights) -> None:
    """How stiffly each row resists a step: (W² + softness)⁻¹, where W² is the scaling s/z."""
    entries, spectra = weights
    for row in range(cones.first_inequality):
        entries[row] = 1 / softness
    linear = slice(cones.first_inequality, cones.first_cone)
    orthant.set_weights(s[linear], z[linear], softness, entries[linear])
    for cone in range(len(spectra)):
        row = cones.first_cone + SIZE * cone
        weight = second_order_cone.weight(second_order_cone.scaling(_read(s, row), _read(z, row)), softness)
        for field in range(len(weight)):
            spectra[cone, field] = weight[field]
        first = cones.first_cone + SIZE * SIZE * cone
        _write(entries, first, second_order_cone.weigh(weight, (1.0, 0.0, 0.0)))
        _write(entries, first + SIZE, second_order_cone.weigh(weight, (0.0, 1.0, 0.0)))
        _write(entries, first + 2 * SIZE, second_order_cone.weigh(weight, (0.0, 0.0, 1.0)))


@kernel
def weigh(cones: Cones, weights: Weights, vector: Array, result: Array) -> None:
    """result = weights · vector"""
    entries, spectra = weights
    for row in range(cones.first_cone):
        result[row] = entries[row] * vector[row]
    for cone in range(len(spectra)):
        row = cones.first_cone + SIZE * cone
        weight = Weight(spectra[cone, 0], spectra[cone, 1], spectra[cone, 2], spectra[cone, 3], spectra[cone, 4])
        _write(result, row, second_order_cone.weigh(weight, _read(vector, row)))


@kernel
def add_correction(cones: Cones, s: Array, z: Array, ds: Array, dz: Array, mu: float, total: Array) -> None:
    """Add what aims a step at the products μ, allowing for the product of ds and dz that a linear step leaves out."""
    linear = slice(cones.first_inequality, cones.first_cone)
    orthant.add_correction(z[linear], ds[linear], dz[linear], mu, total[linear])
    for row in range(cones.first_cone, cones.rows, SIZE):
        scaling = second_order_cone.scaling(_read(s, row), _read(z, row))
        correction = second_order_cone.correction(scaling, _read(z, row), _read(ds, row), _read(dz, row), mu)
        for within in range(SIZE):
            total[row + within] += correction[within]


@kernel
def longest_step(cones: Cones, point: Array, direction: Array, limit: float) -> float:
    """The longest step up to the limit that stays in every cone."""
    linear = slice(cones.first_inequality, cones.first_cone)
    limit = orthant.longest_step(point[linear], direction[linear], limit)
    for row in range(cones.first_cone, cones.rows, SIZE):
        limit = second_order_cone.longest_step(_read(point, row), _read(direction, row), limit)
    return limit


@kernel
def _read(vector: Array, first: int) -> Vector:
    return vector[first], vector[first + 1], vector[first + 2]


@kernel
def _write(vector: Array, first: int, part: Vector) -> None:
    vector[first] = part[0]
    vector[first + 1] = part[1]
    vector[first + 2] = part[2]
