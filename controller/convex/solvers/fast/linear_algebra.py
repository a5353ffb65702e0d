"""Vectors and sparse matrices. Plain loops compile far sooner than NumPy's expressions, and allocate nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.scenarios.journey.curves import Array

Indices = NDArray[np.uint32]  # unsigned, so that compiled code need not allow for counting from the end


class Matrix(NamedTuple):
    """A sparse matrix, entry by entry."""

    rows: Indices
    columns: Indices
    values: Array


@kernel
def add_product(matrix: Matrix, vector: Array, total: Array) -> None:
    """total += matrix · vector"""
    rows, columns, values = matrix
    for entry in range(len(values)):
        total[rows[entry]] += values[entry] * vector[columns[entry]]


@kernel
def add_transposed_product(matrix: Matrix, vector: Array, total: Array) -> None:
    """total += matrix' · vector"""
    add_product(Matrix(rows=matrix.columns, columns=matrix.rows, values=matrix.values), vector, total)


@kernel
def add_multiple(factor: float, vector: Array, total: Array) -> None:
    """total += factor · vector"""
    for i in range(len(total)):
        total[i] += factor * vector[i]


@kernel
def set_multiple(factor: float, vector: Array, result: Array) -> None:
    """result = factor · vector"""
    for i in range(len(result)):
        result[i] = factor * vector[i]


@kernel
def clear(vector: Array) -> None:
    """vector = 0"""
    for i in range(len(vector)):
        vector[i] = 0.0


@kernel
def dot(left: Array, right: Array) -> float:
    """left' · right"""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total
