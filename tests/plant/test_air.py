"""The air's density and the wind, in the plant, the plans and the running times."""

from pathlib import Path

import numpy as np
import pytest
from lines import hold, line, true_train

import hydrail
from hydrail import Command
from hydrail.controller.model import running_resistance
from hydrail.plant.disturbances import Environment
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.results.wording import disturbance_label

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


def headwinds(scenario, positions):
    resolved = resolve(scenario)
    environment = Environment(resolved.scenario, resolved.journey)
    assert resolve(resolved.scenario).scenario == resolved.scenario
    one_by_one = [environment.at(position).headwind for position in positions]
    assert environment.along(np.array(positions, float)).headwind.tolist() == one_by_one
    return one_by_one


def test_a_headwind_out_is_a_tailwind_back():
    scenario = line({"service.return_trips": 2, "disturbances.wind.headwind_mps": 10})
    assert headwinds(scenario, [0, 3999, 4001, 7999, 8001, 12_001, 16_100]) == [10, 10, -10, -10, 10, -10, -10]


def test_the_wind_of_a_day_turns_only_where_the_train_does():
    stops = [
        {"name": "C", "position_m": 4000, "trip": "1"},
        {"name": "B", "position_m": 2000, "trip": "2"},
        {"name": "A", "position_m": 0, "trip": "3"},
        {"name": "C", "position_m": 4000},
    ]
    scenario = line({"stops": stops, "disturbances.wind.headwind_mps": 6})
    assert headwinds(scenario, [1000, 3000, 5000]) == [6, 6, -6]


@pytest.mark.parametrize(("from_deg", "headwind"), [(90, 10), (150, 5), (0, 0), (270, -10), (-90, -10)])
def test_a_wind_with_a_direction_meets_the_routes_bearing(from_deg, headwind):
    wind = {"kind": "wind", "speed_mps": 10, "from_deg": from_deg}
    scenario = line({"route.bearing_deg": 90, "service.return_trips": 1}, disturbances=[wind])
    assert headwinds(scenario, [1000, 5000]) == pytest.approx([headwind, -headwind], abs=1e-9)


def test_a_winds_direction_can_be_drawn():
    wind = {"kind": "wind", "speed_mps": {"choice": [8]}, "from_deg": {"choice": [240]}}
    assert headwinds(line({"route.bearing_deg": 0}, disturbances=[wind]), [1000]) == pytest.approx([-4])


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"speed_mps": 5}, "add from_deg"),
        ({"speed_mps": 5, "from_deg": 10}, "add route.bearing_deg"),
        ({"speed_mps": 5, "from_deg": 10, "headwind_mps": 3}, "not both"),
    ],
)
def test_a_wind_that_is_half_given_is_refused(wind, message):
    with pytest.raises(hydrail.InputError, match=message):
        line(disturbances=[{"kind": "wind", **wind}])


def test_a_return_trip_has_the_wind_behind_it_on_the_way_back():
    assert hydrail.run(CASES / "wind-on-return.toml").summary["hydrogen_kg"] == pytest.approx(3.36, rel=0.02)


@pytest.mark.parametrize(
    ("wind", "label"),
    [({"headwind_mps": 4}, "headwind 4.0 m/s"), ({"speed_mps": 4, "from_deg": 270}, "wind 4.0 m/s from 270°")],
)
def test_a_wind_is_named_as_it_was_given(wind, label):
    [given] = line({"route.bearing_deg": 0}, disturbances=[{"kind": "wind", **wind}]).disturbances
    assert disturbance_label(given.model_dump()) == label


def test_a_log_of_the_way_back_is_replayed_in_its_tailwind(tmp_path):
    changes = {"service.return_trips": 1, "service.turnaround_s": 60, "route.bearing_deg": 90}
    scenario = line(changes, length=2500, disturbances=[{"kind": "wind", "speed_mps": 10, "from_deg": 90}])
    back = hydrail.run(scenario)["trace"].query("position_m > 2499")
    back[["time_s", "position_m", "speed_kmh"]].to_csv(tmp_path / "back.csv", index=False)
    true_kwh = back["motor_kw"][:-1] @ np.diff(back["time_s"]) / 3600
    replayed = hydrail.replay(scenario, log=tmp_path / "back.csv").summary
    assert replayed["motor_energy_kwh"] == pytest.approx(true_kwh, rel=0.02)
