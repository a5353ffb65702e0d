"""The air's density and the wind, in the plant, the plans and the running times."""

from pathlib import Path

import pytest
from lines import hold, line, true_train

import hydrail
from hydrail import Command
from hydrail.controller.model import running_resistance
from hydrail.scenarios.journey.resolve import resolve

CASES = Path(__file__).parents[1] / "cases" / "answers"
ONLY_AIR = {"train.davis_a_n": 0, "train.davis_b_n_per_mps": 0, "train.davis_c_n_per_mps2": 10}


@pytest.mark.parametrize(
    ("changes", "kg_per_m3"),  # from tables of dry air and of the standard atmosphere
    [
        ({"weather.ambient_c": 15}, 1.2250),
        ({"weather.ambient_c": -20}, 1.3943),
        ({"weather.ambient_c": 2, "weather.altitude_m": 2000}, 1.0065),
        ({"weather.ambient_c": 35, "train.davis_air_c": 35}, 1.2250),
    ],
)
def test_the_plant_and_the_controller_meet_the_airs_density(changes, kg_per_m3):
    scenario = line(ONLY_AIR | changes)
    expected = 10 * 20**2 * kg_per_m3 / 1.2250
    step = hold(true_train(scenario, position=1000, speed=20), Command(), 0.001, step=0.001)
    assert step.resistance == pytest.approx(expected, rel=2e-4)
    assert running_resistance(resolve(scenario).journey, 1000, 20, 118e3) == pytest.approx(expected, rel=2e-4)


def test_air_that_is_colder_than_forecast_is_denser():
    scenario = line(ONLY_AIR | {"weather.ambient_c": 30}, disturbances=[{"kind": "ambient", "extra_c": -50}])
    step = hold(true_train(scenario, position=1000, speed=20), Command(), 0.001, step=0.001)
    assert step.resistance == pytest.approx(10 * 20**2 * 1.3943 / 1.2250, rel=2e-4)


def test_plans_and_running_times_in_thin_air_are_those_of_a_smaller_air_term():
    weather = {"weather.ambient_c": 2, "train.davis_air_c": 2}
    high = line(weather | {"weather.altitude_m": 2000, "train.davis_c_n_per_mps2": 20})
    sleek = line(weather | {"train.davis_c_n_per_mps2": 20 * 79_495 / 101_325})  # the standard atmosphere's pressures
    assert resolve(high).fastest.leg_times() == pytest.approx(resolve(sleek).fastest.leg_times(), rel=1e-6)
    assert hydrail.plan(high).summary["hydrogen_kg"] == pytest.approx(
        hydrail.plan(sleek).summary["hydrogen_kg"], rel=1e-4
    )


def test_a_cold_day_takes_more_hydrogen_than_a_mild_one():
    cold = hydrail.load(CASES / "cold-air.toml")
    mild = hydrail.load(cold, {"weather.ambient_c": 15})
    assert hydrail.plan(cold).summary["hydrogen_kg"] == pytest.approx(1.60, abs=0.02)
    assert hydrail.plan(mild).summary["hydrogen_kg"] == pytest.approx(1.50, abs=0.02)
