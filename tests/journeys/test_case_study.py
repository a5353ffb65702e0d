"""The case study's two plans."""

import pytest
from lines import line

from benchmarks.case_study import planned_both_ways


def gain(changes):
    joint, sequential = planned_both_ways(line(changes | {"weather.ambient_c": 15}, length=3000))
    return 1 - joint["score"] / sequential["score"]


def test_joint_planning_gains_only_where_a_joule_has_no_single_price():
    one_price = {"train.fuel_cell.efficiency": 0.5, "train.battery.resistance_ohm": 0}
    assert gain(one_price) == pytest.approx(0, abs=0.002)
    assert gain(one_price | {"train.battery.resistance_ohm": 0.2}) > 0.01
