"""The factorisation M = L·D·L' of a sparse positive definite matrix whose pattern never changes.

The order of elimination, and the place of every multiplication, are worked out once. A matrix is held as its
diagonal, followed by the entries below it in the pattern of L, and is factored in place.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from hydrail.controller.convex.solvers.fast.compilation import kernel
from hydrail.controller.convex.solvers.fast.linear_algebra import Indices
from hydrail.scenarios.journey.curves import Array

Integers = NDArray[np.int64]

_LOCATED_AT_ONCE = 250_000  # entries; a whole day has millions, and looking one up takes 20 bytes of scratch
_LEAK = 1e-9  # from each node of a network to earth, so that its matrix is not singular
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
    order, below = _ordered_and_filled(matrix)
    counts = np.diff(below.indptr)
    first, second = pairs_within(counts)
    first += size
    second += size
    diagonal = np.arange(size, dtype=np.uint32)
    pattern = Pattern(
        order=order,
        starts=(size + below.indptr).astype(np.uint32),
        rows=np.r_[diagonal, order[below.indices]],
        columns=np.r_[diagonal, order.repeat(counts)],
        pair_starts=np.r_[0, (counts * (counts + 1) // 2).cumsum()].astype(np.uint32),
        first=first,
        second=second,
        targets=np.zeros(0, np.uint32),
    )
    return pattern._replace(targets=locate(pattern, pattern.rows[first], pattern.rows[second]))


def pairs_within(counts: Integers) -> tuple[Indices, Indices]:
    """Of items in consecutive groups of these sizes: each item, paired with itself and each later one in its group."""
    items = np.arange(counts.sum())
    partners = counts.cumsum().repeat(counts) - items
    first = items.astype(np.uint32).repeat(partners)
    second = np.arange(len(first), dtype=np.uint32)
    second -= (partners.cumsum() - partners - items).astype(np.uint32).repeat(partners)
    return first, second


def locate(pattern: Pattern, rows: Indices, columns: Indices) -> Indices:
    """Where these entries of the symmetric matrix are held. All of them must be in the pattern."""
    size = len(pattern.order)
    places = np.arange(len(pattern.rows), dtype=np.uint32)
    held = (np.maximum(pattern.rows, pattern.columns), np.minimum(pattern.rows, pattern.columns))
    table = sparse.csr_array((places, held), shape=(size, size))
    found = np.empty(len(rows), np.uint32)
    for first in range(0, len(rows), _LOCATED_AT_ONCE):
        part = slice(first, first + _LOCATED_AT_ONCE)
        found[part] = table[np.maximum(rows[part], columns[part]), np.minimum(rows[part], columns[part])]
    return found


def _ordered_and_filled(matrix: sparse.csc_array) -> tuple[Indices, sparse.csc_array]:
    """The unknowns by least degree, and the entries of L under its diagonal in that order.

    SuperLU gives both only with a factorisation. It gets the matrix of a network of unit resistors with this pattern,
    which needs no pivoting, and in whose factor no entry cancels or fades to zero.
    """
    links = sparse.csc_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
    network = sparse.csc_matrix(sparse.diags_array(links.sum(axis=0) + _LEAK) - links)
    factors = splu(network, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    below = sparse.csc_array(sparse.tril(factors.L, k=-1, format="csc"))
    below.sort_indices()
    return np.argsort(factors.perm_c).astype(np.uint32), below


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
