"""The fast solver's parts, on problems with known answers. They run as plain Python, so every index is checked."""

import math

import clarabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

pytest.importorskip("numba")

from hydrail.controller.convex.compiler import Program
from hydrail.controller.convex.solvers.fast import interior_point, ldl, orthant
from hydrail.controller.convex.solvers.fast import second_order_cone as cone
from hydrail.controller.convex.solvers.fast.cones import Cones
from hydrail.controller.convex.solvers.fast.linear_algebra import Matrix
from hydrail.controller.convex.solvers.fast.residuals import ConicProblem, Point, Residuals, is_optimal, measure
from hydrail.controller.convex.solvers.fast.shape import shape_of
from hydrail.controller.convex.solvers.fast.warm_start import LastAnswer, matching_intervals, row_layout, shifted
from hydrail.controller.convex.solvers.outcome import Accuracy

ZERO, ORTHANT, CONE = clarabel.ZeroConeT, clarabel.NonnegativeConeT, clarabel.SecondOrderConeT
ACCURACY = Accuracy(gap=1e-6, residual=1e-6)

quick = settings(max_examples=40)
entries = st.floats(-10, 10)
vectors = st.tuples(entries, entries, entries)
inside = st.builds(lambda room, a, b: (room + math.hypot(a, b), a, b), st.floats(0.01, 10), entries, entries)


def program_of(p, a, cones):
    p = sparse.csc_matrix(np.array(p, float))
    a = sparse.csc_matrix(np.array(a, float))
    data = sparse.csr_array((p.nnz + a.nnz + sum(a.shape), 1))
    return Program(data=data, p_pattern=p, a_pattern=a, cones=cones, parameters={}, variables={}, constraints={})


def problem_of(p, q, a, b, cones):
    program = program_of(np.diag(p), a, cones)
    shape = shape_of(program)
    matrix = Matrix(rows=shape.rows, columns=shape.columns, values=np.array(a, float)[shape.rows, shape.columns])
    p, q, b = (np.array(each, float) for each in (p, q, b))
    return ConicProblem(p=p, q=q, a=matrix, b=b, cones=shape.cones), shape


def minimise(p, q, a, b, cones):
    problem, shape = problem_of(p, q, a, b, cones)
    point = Point(x=np.zeros(len(q)), s=np.zeros(len(b)), z=np.zeros(len(b)))
    workspace = interior_point.allocate(shape.normal, shape.cones)
    is_solved, _ = interior_point.minimise(problem, point, 1.0, 40, ACCURACY, workspace)
    return point if is_solved else None


def test_a_linear_program_ends_at_its_vertex_with_its_prices():
    # The most of 3x + 5y with x ≤ 4, 2y ≤ 12 and 3x + 2y ≤ 18.
    point = minimise(p=[0, 0], q=[-3, -5], a=[[1, 0], [0, 2], [3, 2]], b=[4, 12, 18], cones=[ORTHANT(3)])
    assert point.x == pytest.approx([2, 6], abs=1e-6)
    assert point.z == pytest.approx([0, 1.5, 1], abs=1e-6)


def test_a_quadratic_program_shares_a_load_at_equal_marginal_cost():
    # The least of x²/2 + 3y²/2 with x + y = 4 and x ≤ 10.
    point = minimise(p=[1, 3], q=[0, 0], a=[[1, 1], [1, 0]], b=[4, 10], cones=[ZERO(1), ORTHANT(1)])
    assert point.x == pytest.approx([3, 1], abs=1e-6)
    assert point.z == pytest.approx([-3, 0], abs=1e-6)


def test_a_linear_cost_on_a_disc_is_least_against_its_gradient():
    point = minimise(p=[0, 0], q=[3, 4], a=[[0, 0], [-1, 0], [0, -1]], b=[10, 0, 0], cones=[CONE(3)])
    assert point.x == pytest.approx([-6, -8], abs=1e-4)
    assert point.z[0] == pytest.approx(5, abs=1e-6)


def test_a_rotated_cone_gives_the_geometric_mean():
    # The least of x + 4y with x·y ≥ 9, as (x + y, x − y, 6) in the cone. Each unknown is in two of its rows.
    point = minimise(p=[0, 0], q=[1, 4], a=[[-1, -1], [-1, 1], [0, 0]], b=[0, 0, 6], cones=[CONE(3)])
    assert point.x == pytest.approx([6, 1.5], abs=1e-3)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("q", "b"), [([1], [1, -2]), ([math.nan], [1, 1]), ([1], [1, math.inf])], ids=["infeasible", "NaN", "unbounded"]
)
def test_a_problem_with_no_solution_is_not_called_solved(q, b):
    assert minimise(p=[0], q=q, a=[[1], [-1]], b=b, cones=[ORTHANT(2)]) is None


@pytest.mark.parametrize(
    ("x", "s", "z", "passes"),
    [(1, 0, 1, True), (1.001, 0, 1, False), (1, 0, 1.001, False), (0.999, 0.001, 1, False), (math.nan, 0, 1, False)],
    ids=["optimal", "primal residual", "dual residual", "gap", "NaN"],
)
def test_each_condition_of_optimality_is_needed(x, s, z, passes):
    problem, _ = problem_of(p=[0], q=[-1], a=[[1]], b=[1], cones=[ORTHANT(1)])
    point = Point(x=np.array([x], float), s=np.array([s], float), z=np.array([z], float))
    residuals = Residuals(primal=np.zeros(1), dual=np.zeros(1))
    measure(problem, point, residuals)
    assert is_optimal(problem, point, residuals, ACCURACY) == passes


@pytest.mark.parametrize(
    ("p", "a", "cones"),
    [
        (np.eye(2), np.ones((4, 2)), [CONE(4)]),
        (np.eye(2), np.ones((3, 2)), [clarabel.ExponentialConeT()]),
        (np.eye(2), np.ones((4, 2)), [CONE(3), ORTHANT(1)]),
        (np.eye(2), np.ones((2, 2)), [ZERO(2)]),
        (np.eye(2), np.ones((2, 2)), [ORTHANT(3)]),
        ([[2, 1], [0, 2]], np.ones((2, 2)), [ORTHANT(2)]),
        (np.eye(100), np.ones((1, 100)), [ORTHANT(1)]),
    ],
    ids=["wide cone", "other cone", "out of order", "equalities only", "rows miscounted", "full P", "long row"],
)
def test_other_shapes_are_refused(p, a, cones):
    assert shape_of(program_of(p, a, cones)) is None


@quick
@given(size=st.integers(1, 12), seed=st.integers(0, 1000))
def test_the_factor_solves_what_a_dense_solver_does(size, seed):
    random = np.random.default_rng(seed)
    half = random.normal(size=(size, size)) * (random.random((size, size)) < 0.2)
    matrix = half @ half.T + np.eye(size)
    pattern = ldl.analyse(sparse.csc_array(matrix))
    held = matrix[pattern.rows, pattern.columns]
    vector = random.normal(size=size)
    expected = np.linalg.solve(matrix, vector)
    ldl.factor(pattern, held)
    ldl.solve(pattern, held, vector)
    assert vector == pytest.approx(expected, abs=1e-9)


def test_the_factor_of_a_long_ring_keeps_every_entry_that_fills_in():
    size = 50_000
    ring = sparse.diags_array([1.0] * 5, offsets=[1 - size, -1, 0, 1, size - 1], shape=(size, size), format="csc")
    assert len(ldl.analyse(ring).rows) == size + size + (size - 3)  # the diagonal, the ring, and its triangulation


@quick
@given(s=inside, z=inside, u=vectors)
def test_the_scaling_joins_slack_and_dual_and_the_weight_undoes_its_square(s, z, u):
    scaling = cone.scaling(s, z)
    assert cone.scale(scaling, z) == pytest.approx(cone.scale(cone.inverse(scaling), s), abs=1e-8)
    softened = np.add(cone.scale(scaling, cone.scale(scaling, u)), np.multiply(0.5, u))
    assert cone.weigh(cone.weight(scaling, 0.5), softened) == pytest.approx(u, abs=1e-7)


@quick
@given(s=vectors, z=vectors, mu=st.floats(0.01, 100))
def test_centring_keeps_the_difference_and_sets_the_product(s, z, mu):
    slack, dual = cone.centre(s, z, mu)
    assert np.subtract(slack, dual) == pytest.approx(np.subtract(s, z), abs=1e-8)
    assert cone.jordan_product(slack, dual) == pytest.approx((mu, 0, 0), abs=1e-8)
    slacks, duals = np.array(s), np.array(z)
    orthant.centre(slacks, duals, mu)
    assert slacks - duals == pytest.approx(np.subtract(s, z), abs=1e-8)
    assert slacks * duals == pytest.approx([mu] * 3)


@quick
@given(point=inside, direction=vectors)
def test_the_longest_step_ends_at_the_limit_or_on_the_edge(point, direction):
    step = cone.longest_step(point, direction, 1.0)
    head, *tail = np.add(point, np.multiply(step, direction))
    room = head - math.hypot(*tail)
    assert 0 < step <= 1
    assert room >= 0 if step == 1 else room == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ([0, 100, 200, 300], [110, 180, 290, 400], [1, 2, 2, 3]),
        ([0, 100, 200, 300, 300], [210, 240, 270, 300, 300], [1, 1, 2, 3, 4]),
        ([0, 100, 200, 200, 300, 400], [200.3, 200.3, 230, 260, 400], [2, 3, 4, 4, 5]),
        ([0, 100, 200, 300], [100, 200, 300, 300], None),
        ([0, 100, 200, 200], [200, 200, 300, 400], None),
    ],
    ids=["moved on", "nearer a halt", "at a halt", "a new halt", "past the last halt"],
)
def test_intervals_match_by_position_and_halts_only_their_like(old, new, expected):
    matches = matching_intervals(np.array(old, float), np.array(new, float))
    assert (matches if matches is None else matches.tolist()) == expected


def test_centring_a_row_with_a_huge_dual_leaves_its_slack_positive():
    assert orthant.centred_slack(-1e9, 0.3) == pytest.approx(0.3 / 1e9, rel=1e-9, abs=0)


def test_rows_move_with_their_intervals_to_a_grid_of_another_size():
    # One row for the start, a bound in each interval, and a cone in each interval.
    old = row_layout([slice(0, 1), slice(1, 4), slice(4, 13)], Cones(first_inequality=1, first_cone=4, rows=13))
    new = row_layout([slice(0, 1), slice(1, 3), slice(3, 9)], Cones(first_inequality=1, first_cone=3, rows=9))
    last = LastAnswer(layout=old, position=np.array([0.0, 10, 20, 30]), s=np.arange(13.0), z=-np.arange(13.0))
    s, z = shifted(last, new, np.array([10.0, 20, 30]))
    assert s.tolist() == (-z).tolist() == [0, 2, 3, 7, 8, 9, 10, 11, 12]
