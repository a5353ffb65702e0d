"""Code that is written for speed, against the plain way to the same answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lines import line

from hydrail.controller.planning.grid import Grid, Start
from hydrail.controller.planning.grid_builder import GridBuilder
from hydrail.controller.planning.line_ahead import LineAhead, Margins
from hydrail.plant import physics
from hydrail.scenarios.journey.curves import Curve
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.vehicle import nominal_conditions

RATING = 1e6
efficiencies = st.lists(st.floats(0.05, 1), min_size=1, max_size=6)
places = st.integers(-20, 120).map(float)


@given(efficiencies, st.floats(0, 2 * RATING), st.sampled_from([1, -1]))
def test_the_wheel_power_uses_all_that_the_dc_link_allows_and_no_more(table, limit, sign):
    efficiency = Curve(np.linspace(0, RATING, len(table)), table)
    found = physics.wheel_power(sign * limit, efficiency, sign * RATING)
    needed = abs(physics.electrical_power(found, efficiency))
    assert 0 <= sign * found <= RATING
    assert needed <= limit
    assert found == sign * RATING or needed == pytest.approx(limit, abs=0.5)


@given(places, st.integers(-30, 30))
def test_a_curves_mean_is_its_area_over_the_distance(start, distance):
    curve = Curve([-10, 20, 40, 45, 100], [0.5, -1, 1, 0, 0.7])
    end = start + distance
    points = np.linspace(start, end, abs(distance) + 1 + (not distance))
    sampled = curve.at(points)
    assert curve.mean(start, end) == pytest.approx((sampled[1:] + sampled[:-1]).mean() / 2, abs=1e-12)


@given(st.lists(places, min_size=1, max_size=8), places)
def test_a_grid_finds_its_nodes_as_a_search_of_all_would(nodes, position):
    nodes = np.sort(nodes)
    grid = Grid(nodes, np.ones(len(nodes)), [])
    nearest = nodes[abs(nodes - position).argmin()]
    assert grid.nearest_node(position) == np.flatnonzero(nodes == nearest)[-1]
    assert grid.last_node_by(position) == max((nodes <= position).sum() - 1, 0)
    assert grid.node_at_or_after(position) == min(nodes[nodes >= position], default=nodes[-1])


@pytest.mark.parametrize("position", [0.0, 700.0, 2300.0, 3900.0])
def test_a_grid_is_rounded_up_to_a_multiple_and_keeps_its_halts(position):
    journey = resolve(line(stops=[4000], length=9000)).journey
    conditions = nominal_conditions(journey.vehicle, journey.ambient)
    builder = GridBuilder(LineAhead(journey, lambda _: conditions, 0.0, 0.0, 1, Margins()), grading=0.0)
    start = Start(time=0.0, position=position, speed=10.0, soc=0.6, temperature=20.0, fuel_cell=0.0, leg=0)
    plain = builder.grid(start, 9000, step=400)
    rounded = builder.grid(start, 9000, step=400, multiple=8)
    assert len(rounded.position) - 1 == 8 * np.ceil((len(plain.position) - 1) / 8)
    assert [rounded.position[interval] for interval, _ in rounded.dwells] == [4000, 9000]
