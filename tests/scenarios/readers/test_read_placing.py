"""The one way to place things on a route."""

import math

import numpy as np
import pytest

from hydrail.scenarios.readers.placing import Mark, RouteMap
from hydrail.scenarios.readers.survey.earth import Polyline

LINE = RouteMap(9000, [("A", 0), ("B", 2000), ("C", 4000)])
RING = RouteMap(6000, [("A", 0), ("B", 2000), ("C", 4000), ("A", 6000)])
RETRACED = RouteMap(7000, [("A", 0), ("B", 2000), ("C", 4000), ("B", 6000)])


@pytest.mark.parametrize(
    ("route", "names", "right_km"),
    [
        (LINE, "ABCBA", [0, 2, 4, 2, 0]),
        (LINE, "CAC", [4, 0, 4]),
        (LINE, "CXA", [4, math.nan, 0]),
        (RING, "ABCABCA", [0, 2, 4, 6, 8, 10, 12]),
        (RING, "ACBACBA", [12, 10, 8, 6, 4, 2, 0]),
        (RING, "ABCBA", [0, 2, 4, 2, 0]),
        (RING, "CAB", [4, 6, 8]),
        (RING, "AA", [0, 6]),
        (RETRACED, "ABCB", [0, 2, 4, 6]),
    ],
)
def test_by_name(route, names, right_km):
    positions = route.place([Mark(name) for name in names]).positions_m
    assert positions == pytest.approx([1000 * each for each in right_km], nan_ok=True)


@pytest.mark.parametrize(
    ("names", "runs", "turn", "right"),
    [
        ("AXC", [0, 900, 3600], None, [0, 1000, 4000]),
        ("XBA", [0, 500, 2500], None, [2500, 2000, 0]),
        ("ABXBA", [0, 2000, 2700, 3400, 5400], 2, [0, 2000, 2700, 2000, 0]),
        ("XBY", [0, 5000, 6000], None, [7000, 2000, 1000]),
    ],
)
def test_the_others_lie_as_far_on_as_the_train_has_run(names, runs, turn, right):
    marks = [Mark(name, run_m=runs[number], turns=number == turn) for number, name in enumerate(names)]
    placed = LINE.place(marks)
    assert (placed.positions_m, placed.is_either_way) == (right, False)
    assert placed.matched == [name in "ABC" for name in names]


def test_one_match_in_the_middle_leaves_the_direction_open():
    assert LINE.place([Mark("C", run_m=0), Mark("X", run_m=1000)]).is_either_way


def test_by_coordinates_round_a_ring_twice():
    corners = [(0, 0), (0, 0.02), (0.02, 0.02), (0.02, 0), (0, 0)]
    line = Polyline.through(*np.array(corners, dtype=float).T)
    placed = RouteMap(line.along_m[-1], line=line).place([Mark(coordinates=each) for each in corners + corners[1:]])
    assert placed.positions_m == pytest.approx([*line.along_m, *(line.along_m[1:] + line.along_m[-1])])


def test_by_the_routes_own_chainage():
    assert RouteMap(8000, chainage_m=(4000, 12_000)).by_chainage([4000, 7000]) == [0, 3000]
    assert RouteMap(8000, chainage_m=(12_000, 4000)).by_chainage([4000, 7000]) == [8000, 5000]
    assert RouteMap(8000, chainage_m=(4000, 12_000)).by_chainage([0, 3000]) is None
