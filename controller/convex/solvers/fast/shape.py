"""Whether a program is of the kind that this solver takes, and if so, every index that it will need.

Compiled code does not check its indices. They all come from here, and depend on the program's pattern alone.
"""

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from hydrail.controller.convex.compiler import Program
from hydrail.controller.convex.solvers.fast import ldl
from hydrail.controller.convex.solvers.fast.cones import SIZE, Cones
from hydrail.controller.convex.solvers.fast.linear_algebra import Indices, Matrix
from hydrail.controller.convex.solvers.fast.newton import NormalPattern
from hydrail.controller.convex.solvers.fast.warm_start import RowLayout, row_layout

# A row joins all of its unknowns to each other in the normal equations, so the work grows with the square of its
# length. A row about one interval has a dozen entries; a sum along the whole line is better left to Clarabel.
_LONGEST_ROW = 64

_KINDS = [clarabel.ZeroConeT, clarabel.NonnegativeConeT, clarabel.SecondOrderConeT]


class Shape(NamedTuple):
    """What all problems with one pattern share."""

    cones: Cones
    data: Matrix
    """Times the parameters, it gives the diagonal of P, then q, the entries of A, and b."""
    rows: Indices
    """The row of each entry of A."""
    columns: Indices
    normal: NormalPattern
    layout: RowLayout


def shape_of(program: Program) -> Shape | None:
    """The program's shape, or None if this solver does not take it."""
    p = program.p_pattern
    a = program.a_pattern
    row_count, unknowns = a.shape
    cones = _cones(program.cones)
    if cones is None or cones.rows != row_count or p.shape != (unknowns, unknowns):
        return None
    if program.data.shape[0] != p.nnz + unknowns + a.nnz + row_count:
        return None
    is_diagonal = np.array_equal(p.indices, _columns(p))
    if not is_diagonal or a.nnz == 0 or np.bincount(a.indices).max() > _LONGEST_ROW:
        return None
    # Every column's first entry, then every column's second: so a product's next sum need not wait for the last.
    order = (np.arange(a.nnz) - a.indptr[_columns(a)]).argsort(kind="stable")
    rows = a.indices[order].astype(np.uint32)
    columns = _columns(a)[order]
    return Shape(
        cones=cones,
        data=_data(program, order),
        rows=rows,
        columns=columns,
        normal=_normal_pattern(cones, rows, columns, unknowns),
        layout=row_layout(program.constraints.values(), cones),
    )


def _cones(cone_list: list[Any]) -> Cones | None:
    """They must be of the three kinds, in that order, and not all equalities."""
    if any(type(cone) not in _KINDS for cone in cone_list):
        return None
    kinds = [_KINDS.index(type(cone)) for cone in cone_list]
    if kinds != sorted(kinds):
        return None
    equalities, inequalities, second_order = ([cone.dim for cone in cone_list if type(cone) is kind] for kind in _KINDS)
    if set(second_order) - {SIZE} or sum(inequalities + second_order) == 0:
        return None
    first_cone = sum(equalities + inequalities)
    return Cones(first_inequality=sum(equalities), first_cone=first_cone, rows=first_cone + sum(second_order))


def _data(program: Program, order: ldl.Integers) -> Matrix:
    """The program's own map, with the diagonal of P in full and the entries of A in this order."""
    rows, unknowns = program.a_pattern.shape
    first_a = 2 * unknowns
    first_b = first_a + len(order)
    place = np.r_[_columns(program.p_pattern), unknowns:first_a, first_a + order.argsort(), first_b : first_b + rows]
    data = program.data.tocoo()
    return Matrix(rows=place[data.row].astype(np.uint32), columns=data.col.astype(np.uint32), values=data.data)


def _columns(matrix: sparse.csc_matrix) -> Indices:
    return np.arange(matrix.shape[1], dtype=np.uint32).repeat(np.diff(matrix.indptr))


def _normal_pattern(cones: Cones, rows: Indices, columns: Indices, unknowns: int) -> NormalPattern:
    """A'DA has a term for every two entries of A in the same block of D: in one linear row, or in one cone."""
    row = rows.astype(np.int64)
    in_cone = row >= cones.first_cone
    within = np.where(in_cone, (row - cones.first_cone) % SIZE, 0)
    block = row - within
    first_weight = np.where(in_cone, cones.first_cone + SIZE * (row - cones.first_cone), row)

    by_block = block.argsort(kind="stable").astype(np.uint32)
    left, right = (by_block[each] for each in ldl.pairs_within(np.bincount(block)))
    # Only one triangle is held. But two entries in one column meet on the diagonal, so they count in both orders.
    mirrored = (left != right) & (columns[left] == columns[right])
    left, right = np.r_[left, right[mirrored]], np.r_[right, left[mirrored]]

    triangle = sparse.csc_array((np.ones(len(left)), (columns[left], columns[right])), shape=(unknowns, unknowns))
    factor = ldl.analyse(sparse.csc_array(triangle + triangle.T))
    return NormalPattern(
        left=left.astype(np.uint32),
        weight=(first_weight[left] + within[right]).astype(np.uint32),
        right=right.astype(np.uint32),
        target=ldl.locate(factor, columns[left], columns[right]),
        factor=factor,
    )
