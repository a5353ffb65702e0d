"""The pantograph's limit at rest holds for a creeping train too."""

from pathlib import Path

import numpy as np
import pytest
from lines import FRICTIONLESS, hold, line, true_train

import hydrail
from hydrail import Command
from hydrail.scenarios.journey.resolve import resolve

CREEPS = Path(__file__).parents[1] / "cases" / "answers" / "creeps-under-wire.toml"
WIRED = FRICTIONLESS | {"train.base": "regional-battery", "route.wire": [[0, 4000]]}


@pytest.mark.parametrize(
    ("kmh", "kw"), [(0, 300), (1.3, 300), (-3, 300), (5, 300), (12.5, 900), (20, 1500), (80, 1500)]
)
def test_the_wire_gives_more_only_above_walking_pace(kmh, kw):
    train = true_train(line(WIRED), position=1000, speed=kmh / 3.6)
    assert hold(train, Command(), 0.5).wire == pytest.approx(kw * 1e3)


def test_the_running_time_allows_for_a_weak_wire_at_the_start():
    """With no battery to speak of and 20 kW at walking pace, the first metres are driven on that power."""
    changes = FRICTIONLESS | {"route.wire": [[0, 4000]], "train.pantograph": {"standstill_kw": 20}}
    changes |= {"train.fuel_cell.stacks": 0, "train.battery.max_discharge_kw": 5, "train.auxiliary_kw": 5}
    fastest = resolve(line(changes | {"train.motor.efficiency": 1})).fastest
    # At a constant power P, the speed after a distance s is (3·P·s/m)^(1/3).
    speed = np.sqrt(np.interp(4.0, fastest.position, fastest.squared_speed))
    assert speed == pytest.approx((3 * 20e3 * 4 / (118e3 * 1.05)) ** (1 / 3), rel=0.02)


@pytest.mark.parametrize(("verb", "table"), [(hydrail.run, "trace"), (hydrail.plan, "plan")])
def test_creeping_under_a_short_wire_gains_nothing(verb, table):
    rows = verb(CREEPS)[table]
    speed = rows["speed_kmh"].to_numpy()
    faster_end = np.maximum(speed[:-1], speed[1:])
    wire = rows["wire_kw"].to_numpy()[:-1]
    assert wire[faster_end <= 5].max() == pytest.approx(300, rel=0.01)
    assert (wire <= 1.02 * np.interp(faster_end, [5, 20], [300, 1500])).all()
