"""The factorisation M = L·D·L' of a sparse positive definite matrix whose pattern never changes.

The order of elimination, and the place of every multiplication, are worked out once. A matrix is held as its
diagonal, followed by the entries below it in the pattern of L, and is factored in place.
"""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.controller.convex.solvers.fast.linear_algebra import Indices
from hydrail.scenarios.journey.curves import Array

Integers = NDArray[np.int64]

_ROUNDING = 1e-13  # a pivot under this is rounding error: the matrix is singular in that direction
_STAND_IN_PIVOT = 1e30  # takes its place, so that the step leaves that direction alone


class Pattern(NamedTuple):
    """The pattern of L. Unknowns keep their own numbers, so vectors need no permutation."""

    order: Indices
    """The unknown that each step eliminates."""
    starts: Indices
    """Where the entries of each step's column begin, and where the last one's end."""
    rows: Indices
    """The row of each entry, the diagonal included."""
    columns: Indices
    pair_starts: Indices
    """The same as `starts`, for the pairs of entries in each step's column."""
    first: Indices
    second: Indices
    targets: Indices
    """The entry that each pair's product is taken from."""


def analyse(matrix: sparse.csc_array) -> Pattern:
    """The pattern of the factor of any symmetric matrix that has entries only where this one has."""
    size = matrix.shape[0]
    order = _minimum_degree_order(matrix)
    below = _filled_columns(sparse.tril(matrix[order][:, order], k=-1, format="csc"))
    counts = np.array([len(column) for column in below])
    first, second = (size + entries for entries in pairs_within(counts))
    pattern = Pattern(
        order=order.astype(np.uint32),
        starts=(size + np.r_[0, counts.cumsum()]).astype(np.uint32),
        rows=np.r_[np.arange(size), order[np.fromiter(chain.from_iterable(below), np.int64)]].astype(np.uint32),
        columns=np.r_[np.arange(size), order.repeat(counts)].astype(np.uint32),
        pair_starts=np.r_[0, (counts * (counts + 1) // 2).cumsum()].astype(np.uint32),
        first=first.astype(np.uint32),
        second=second.astype(np.uint32),
        targets=np.zeros(0, np.uint32),
    )
    return pattern._replace(targets=locate(pattern, pattern.rows[first], pattern.rows[second]))


def pairs_within(counts: Integers) -> tuple[Integers, Integers]:
    """Of items in consecutive groups of these sizes: each item, paired with itself and each later one in its group."""
    items = np.arange(counts.sum())
    partners = counts.cumsum().repeat(counts) - items
    first = items.repeat(partners)
    distance = np.arange(len(first)) - (partners.cumsum() - partners).repeat(partners)
    return first, first + distance


def locate(pattern: Pattern, rows: Indices, columns: Indices) -> Indices:
    """Where these entries of the symmetric matrix are held. All of them must be in the pattern."""

    def key(row: Indices, column: Indices) -> Integers:
        return np.minimum(row, column).astype(np.int64) * len(pattern.order) + np.maximum(row, column)

    held = key(pattern.rows, pattern.columns)
    by_key = held.argsort()
    return by_key[held[by_key].searchsorted(key(rows, columns))].astype(np.uint32)


def _minimum_degree_order(matrix: sparse.csc_array) -> Integers:
    """SuperLU gives its ordering only with a factorisation, so it gets a matrix that needs no pivoting."""
    size = matrix.shape[0]
    ones = sparse.csc_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
    dominant = sparse.csc_matrix(ones + size * sparse.eye_array(size))
    factors = splu(dominant, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    return np.argsort(factors.perm_c)


def _filled_columns(lower: sparse.csc_array) -> list[list[int]]:
    """The rows under each diagonal entry of L. Eliminating a column hands its rows on to the first of them."""
    rows = lower.indices.tolist()
    columns = [set(rows[start:end]) for start, end in pairwise(lower.indptr.tolist())]
    filled = []
    for column in columns:
        below = sorted(column)
        if below:
            columns[below[0]].update(below[1:])
        filled.append(below)
    return filled


@kernel
def factor(pattern: Pattern, entries: Array) -> None:
    """Replace the entries of M by those of L, and its diagonal by that of D⁻¹."""
    order, starts, _, _, pair_starts, first, second, targets = pattern
    for step in range(len(order)):
        pivot = entries[order[step]]
        inverse = 1 / (pivot if pivot > _ROUNDING else _STAND_IN_PIVOT)
        entries[order[step]] = inverse
        for pair in range(np.uint64(pair_starts[step]), np.uint64(pair_starts[step + 1])):
            entries[targets[pair]] -= entries[first[pair]] * inverse * entries[second[pair]]
        for entry in range(np.uint64(starts[step]), np.uint64(starts[step + 1])):
            entries[entry] *= inverse


@kernel
def solve(pattern: Pattern, entries: Array, vector: Array) -> None:
    """Replace the vector by M⁻¹ times it, given the factored entries."""
    size = len(vector)
    rows = pattern.rows[size:]
    columns = pattern.columns[size:]
    lower = entries[size:]
    for entry in range(len(lower)):
        vector[rows[entry]] -= lower[entry] * vector[columns[entry]]
    for unknown in range(size):
        vector[unknown] *= entries[unknown]
    for entry in range(len(lower) - 1, -1, -1):
        vector[columns[entry]] -= lower[entry] * vector[rows[entry]]
