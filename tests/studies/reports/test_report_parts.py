"""Thinning, scales, colours and numbers, against known answers."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hydrail
from hydrail.studies.reports.chart import Axis, bound
from hydrail.studies.reports.naming import key_quantity, quantity
from hydrail.studies.reports.palette import pens
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.thinning import outline, simplified, spaced
from hydrail.studies.reports.wording import clock, number


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=300), st.integers(4, 60))
def test_an_outline_is_short_and_keeps_the_ends_and_the_extremes(values, most):
    values = np.array(values, float)
    kept = outline(values, most)
    assert len(kept) <= most + 3
    assert (np.diff(kept) > 0).all()
    assert (kept[0], kept[-1]) == (0, len(values) - 1)
    assert (values[kept].min(), values[kept].max()) == (values.min(), values.max())


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=300), st.integers(16, 60))
def test_a_simplified_line_is_short_and_keeps_the_ends_the_extremes_and_what_is_needed(values, most):
    values, needed = np.array(values, float), np.array([len(values) // 3])
    kept = simplified(values, [np.arange(len(values), dtype=float)], most, needed)
    assert len(kept) <= most
    assert (np.diff(kept) > 0).all()
    assert {0, len(values) - 1, *needed} <= set(kept)
    assert (values[kept].min(), values[kept].max()) == (values.min(), values.max())


def test_a_simplified_line_finds_every_corner():
    time, corners = np.arange(10_000.0), [0, 777, 1234, 1300, 5001, 8765, 9999]
    values = np.interp(time, corners, [0, 80, 80, 0, 0, 120, 3])
    kept = simplified(values, [time], 200, np.empty(0, int))
    assert np.interp(time, time[kept], values[kept]) == pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize(
    ("key", "title"),
    [
        ("train.battery.capacity_kwh", "Battery capacity (kWh)"),
        ("train.fuel_cell.min_power_kw", "Fuel-cell least power (kW)"),
        ("controller.lateness_g_per_s", "Lateness (g/s)"),
        ("disturbances.2.headwind_mps", "Headwind (m/s)"),
        ("disturbances.wind.headwind_mps.normal.1", "Headwind, standard deviation (m/s)"),
        ("disturbances.1.factor", "Adhesion factor, disturbance 1 (–)"),
    ],
)
def test_a_key_is_spelt_out_with_its_unit(key, title):
    assert key_quantity(hydrail.load("autumn-rails"), key).title == title


def test_crowded_names_give_way_to_the_two_ends():
    assert spaced([0, 0.5, 2, 3.5, 4], gap=1) == [0, 2, 4]


@pytest.mark.parametrize("values", [[], [np.nan], [0.0], [5.0, 5.0], [-np.inf, 2.0]])
@pytest.mark.parametrize("axis", [Axis(), Axis(log=True), Axis(from_zero=True)])
def test_an_axis_has_a_range_whatever_it_is_given(axis, values):
    low, high = axis.limits(np.array(values))
    assert -np.inf < low < high < np.inf


def test_a_bound_is_drawn_only_where_it_leaves_room_for_the_values():
    assert [rule.value for rule in bound("Cap", 35.0, np.array([33.0, np.nan, 34.0]))] == [35.0]
    assert bound("Cap", 35.0, np.array([10.0, 12.0])) == []


@pytest.mark.parametrize(
    "eye",
    [  # what a protanope and a deuteranope see of linear red, green and blue
        [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
        [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
    ],
)
def test_colour_blind_readers_can_tell_controllers_apart(eye):
    def seen(colour):
        linear = (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2
        return np.clip(np.array(eye) @ linear, 0, 1) ** (1 / 2.2)

    def distance(one, other):
        return np.linalg.norm(seen(one) - seen(other))

    confused = min(distance("#ff7f0e", "#2ca02c"), distance("#d62728", "#2ca02c"))  # usual red and orange, with green
    for one, other in combinations(pens("abcdefghijkl").values(), 2):
        assert one.dash != other.dash or distance(one.colour, other.colour) > confused


def test_a_table_gives_the_same_numbers_before_and_after_it_is_saved():
    halves = (np.random.default_rng(0).integers(10**11, 10**12, 2000) + 0.5) / 10**9  # of the last digit saved
    saved = [float(f"{value:.12g}") for value in halves]
    assert (Rows(pd.DataFrame({"x": halves}))["x"] == Rows(pd.DataFrame({"x": saved}))["x"]).all()


def test_numbers_read_as_in_print():
    assert [number(-0.004, 2), number(-1234.5, 1), number(0.04, 1, signed=True), number(np.nan)] == [
        "0.00", "−1,234.5", "0.0", "–"
    ]  # fmt: skip
    assert clock(3599.6) == "1:00:00"
    assert quantity("train.davis_b_n_per_mps").unit == "N/(m/s)"
