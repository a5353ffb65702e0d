"""From a cvxpy problem to Clarabel's data as a linear map of the parameters. All use of cvxpy's internals is here.

cvxpy's compile time and memory grow with the square of a problem's size when it has vector parameters. But a problem
along a line repeats itself. So it is compiled once, on three intervals, and the middle one is then repeated.
`stretching` checks that a problem is of that kind.
"""

from typing import Any, NamedTuple

import clarabel
import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones
from numpy.typing import NDArray
from scipy import sparse

TEMPLATE_INTERVALS = 3
_CONSTANT = -1  # the key of the last column and the last parameter, which hold the constant terms

Indices = NDArray[np.int64]


class Program(NamedTuple):
    """Minimise x'Px/2 + q'x subject to b − Ax in the cones.

    `data` times the parameters, with a 1 after them, gives the entries of P, q, A and b one after another.
    The three tables give the place of each cvxpy object, by its id.
    """

    data: sparse.csr_array
    p_pattern: sparse.csc_matrix
    a_pattern: sparse.csc_matrix
    cones: list[Any]
    parameters: dict[int, slice]
    variables: dict[int, slice]
    constraints: dict[int, slice]


class _Axis:
    """Rows, variables or parameters. Each block holds one item, or one for each place along the line."""

    def __init__(self, blocks: list[tuple[int, int, int]], extra: int) -> None:
        """`blocks` has the id, number of items and item size of each."""
        self.slices: dict[int, slice] = {}
        index: list[int] = []
        step: list[int] = []
        place: list[int] = []
        self.size = 0
        for key, items, width in blocks:
            repeats = items > 1
            index += range(self.size, self.size + items * width)
            step += [width * repeats] * (items * width)
            place += [item if repeats else -1 for item in range(items) for _ in range(width)]
            self.slices[key] = slice(self.size, self.size + (items + extra * repeats) * width)
            self.size = self.slices[key].stop
        self.index = np.array(index)
        """Where each of the template's entries lies on the stretched axis, before it is moved along the line."""
        self.step = np.array(step)
        """How far it moves for one place."""
        self.place = np.array(place)
        """Its place along the line, or −1 if it has none."""


class Template:
    """A problem on a few intervals, compiled. One on three can be stretched."""

    def __init__(self, problem: Any, intervals: int = TEMPLATE_INTERVALS) -> None:
        self._intervals = intervals
        stuffed = problem.get_problem_data(cp.CLARABEL, enforce_dpp=True, canon_backend="CPP")[0]["param_prob"]
        self._constraints = stuffed.constraints
        self._rows = [(each.id, each.size // _width(each), _width(each)) for each in stuffed.constraints]
        self._columns = _blocks(stuffed.var_id_to_col, stuffed.x.size)
        self._parameters = _blocks(stuffed.param_id_to_col, stuffed.total_param_size)
        # Each tensor has a column for each parameter, and a row for each entry of its matrix, column by column.
        self._p = sparse.coo_array(stuffed.P if stuffed.P is not None else (1, 1))
        self._q = sparse.coo_array(stuffed.q)
        self._a = sparse.coo_array(stuffed.A)
        self._row_count = stuffed.constr_size
        self._column_count = stuffed.x.size

    def stretched(self, intervals: int) -> Program:
        """The same problem on this many intervals."""
        extra = intervals - self._intervals
        rows = _Axis(self._rows, extra)
        columns = _Axis(self._columns, extra)
        parameters = _Axis(self._parameters, extra)
        m = rows.size
        n = columns.size - 1  # the last column holds b

        p_column, p_row = np.divmod(self._p.row, self._column_count)
        p_values, (p_row, p_column, p_parameter) = _repeat(
            self._p.data, extra, (columns, p_row), (columns, p_column), (parameters, self._p.col)
        )
        q_values, (q_row, q_parameter) = _repeat(self._q.data, extra, (columns, self._q.row), (parameters, self._q.col))
        a_column, a_row = np.divmod(self._a.row, self._row_count)
        a_values, (a_row, a_column, a_parameter) = _repeat(
            self._a.data, extra, (rows, a_row), (columns, a_column), (parameters, self._a.col)
        )

        upper = p_row <= p_column  # Clarabel takes the upper triangle of P
        linear = q_row < n  # the cost's constant is dropped
        offset = a_column == n
        p_pattern, p_slot = _pattern(p_row[upper], p_column[upper], n, n)
        a_pattern, a_slot = _pattern(a_row[~offset], a_column[~offset], m, n)
        parts = [
            (p_values[upper], p_slot, p_parameter[upper], p_pattern.nnz),
            (q_values[linear], q_row[linear], q_parameter[linear], n),
            (-a_values[~offset], a_slot, a_parameter[~offset], a_pattern.nnz),
            (a_values[offset], a_row[offset], a_parameter[offset], m),
        ]
        data = sparse.vstack(
            [sparse.csr_array((values, (slot, by)), shape=(size, parameters.size)) for values, slot, by, size in parts]
        )
        return Program(
            data=data,
            p_pattern=p_pattern,
            a_pattern=a_pattern,
            cones=self._cones(rows),
            parameters=parameters.slices,
            variables=columns.slices,
            constraints=rows.slices,
        )

    def _cones(self, rows: _Axis) -> list[Any]:
        cones = []
        for each in self._constraints:
            size = rows.slices[each.id].stop - rows.slices[each.id].start
            width = _width(each)
            if isinstance(each, cp.SOC):
                cones += [clarabel.SecondOrderConeT(width)] * (size // width)
            elif isinstance(each, cp.Zero):
                cones.append(clarabel.ZeroConeT(size))
            elif isinstance(each, cp.NonNeg):
                cones.append(clarabel.NonnegativeConeT(size))
            else:
                raise ValueError(f"a cone of the kind {type(each).__name__} cannot be stretched")
        return cones


def joined(program: Program, other: Any, places: dict[int, slice]) -> Program:
    """The program with another problem's cost and constraints added, whose data are all constant.

    `places` gives the columns of the variables that the two share, by id. The other's own come after the program's.
    """
    data = other.get_problem_data(cp.CLARABEL, ignore_dpp=True)[0]
    rows, columns = program.a_pattern.shape
    column = np.full(len(data["c"]), -1)
    for key, first in data["param_prob"].var_id_to_col.items():
        if place := places.get(key):
            column[first : first + place.stop - place.start] = np.arange(place.start, place.stop)
    is_own = column < 0
    column[is_own] = columns + np.arange(is_own.sum())
    n = columns + int(is_own.sum())
    m = rows + len(data["b"])

    old_p = program.p_pattern.tocoo()
    new_p = sparse.coo_array(data.get("P", (1, 1)))
    upper = column[new_p.row] <= column[new_p.col]
    p_rows = np.r_[old_p.row, column[new_p.row][upper]]
    p_pattern, p_slot = _pattern(p_rows, np.r_[old_p.col, column[new_p.col][upper]], n, n)
    old_a = program.a_pattern.tocoo()
    new_a = sparse.coo_array(data["A"])
    a_pattern, a_slot = _pattern(np.r_[old_a.row, rows + new_a.row], np.r_[old_a.col, column[new_a.col]], m, n)

    # Where each old entry goes among the entries of P, q, A and b, and where each new one does.
    q_first, a_first, b_first, size = np.cumsum([p_pattern.nnz, n, a_pattern.nnz, m])
    old = np.r_[
        p_slot[: old_p.nnz], q_first + np.arange(columns), a_first + a_slot[: old_a.nnz], b_first : b_first + rows
    ]
    new = np.r_[p_slot[old_p.nnz :], q_first + column, a_first + a_slot[old_a.nnz :], b_first + rows : size]
    new_values = np.r_[new_p.data[upper], data["c"], new_a.data, data["b"]]
    entries = program.data.tocoo()
    constant = np.full(len(new), entries.shape[1] - 1)
    places_of_entries = np.r_[old[entries.row], new], np.r_[entries.col, constant]
    return program._replace(
        data=sparse.csr_array((np.r_[entries.data, new_values], places_of_entries), shape=(size, entries.shape[1])),
        p_pattern=p_pattern,
        a_pattern=a_pattern,
        cones=[*program.cones, *dims_to_solver_cones(data["dims"])],
    )


def _width(constraint: Any) -> int:
    return int(constraint.size // constraint.num_cones()) if isinstance(constraint, cp.SOC) else 1


def _blocks(offsets: dict[int, int], total: int) -> list[tuple[int, int, int]]:
    starts = sorted((start, key) for key, start in offsets.items() if start < total)
    ends = [start for start, _ in starts[1:]] + [total]
    return [*((key, end - start, 1) for (start, key), end in zip(starts, ends, strict=True)), (_CONSTANT, 1, 1)]


def _repeat(values: Any, extra: int, *coordinates: tuple[_Axis, Any]) -> tuple[Any, list[Indices]]:
    """Entries at place 0 stay, those at place 1 are copied along the new places, and the later ones move to the end."""
    place = np.full(len(values), -1)
    for axis, index in coordinates:
        place = np.where(place < 0, axis.place[index], place)
    copies = np.where(place == 1, extra + 1, 1)
    source = np.repeat(np.arange(len(values)), copies)
    shift = np.arange(len(source)) - (np.cumsum(copies) - copies)[source] + np.where(place > 1, extra, 0)[source]
    return values[source], [axis.index[index][source] + axis.step[index][source] * shift for axis, index in coordinates]


def _pattern(row: Indices, column: Indices, m: int, n: int) -> tuple[sparse.csc_matrix, Indices]:
    """The sparsity pattern of these entries, and the slot of each in its data."""
    flat, slot = np.unique(column * m + row, return_inverse=True)
    starts = np.searchsorted(flat // m, np.arange(n + 1))
    return sparse.csc_matrix((np.zeros(len(flat)), flat % m, starts), shape=(m, n)), slot
