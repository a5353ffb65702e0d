"""A replay's saving: the driving's alone, on one base with its kilograms, and against the timetable."""

import json

import numpy as np
import pytest
from lines import line

import hydrail
from hydrail.studies.reports.pages import describe

MOTION = ["time_s", "position_m", "speed_kmh", "motor_kw"]
TIMES = {"stops.1.arrive_s": 110, "stops.1.depart_s": 140, "stops.2.arrive_s": 250}
TIMED = line(TIMES, length=2400, stops=[1200])
HURRIED = hydrail.load(TIMED, {"stops.1.arrive_s": 95, "stops.2.arrive_s": 235, "controller.kind": "rule"})


def replayed(scenario, table, folder):
    table.to_csv(folder / "log.csv", index=False)
    return hydrail.replay(scenario, folder / "log.csv")


@pytest.fixture(scope="module")
def hurried():
    return hydrail.run(HURRIED)


@pytest.mark.parametrize(
    ("train", "gradient"), [("regional", -25), ("regional", 8), ("regional-h2", -20), ("regional-bimode", 3)]
)
def test_the_controllers_own_driving_saves_nothing_and_costs_what_it_did(tmp_path, train, gradient):
    route = {"length_m": 3000, "gradients_permille": [[0, gradient]], "wire": [[0, 1200]]}
    scenario = hydrail.load({"route": route, "train": {"base": train}, "timetable": {"margin_percent": 15}})
    run = hydrail.run(scenario)
    summary = replayed(scenario, run["trace"][MOTION], tmp_path).summary
    assert summary["saving_percent"] == pytest.approx(0, abs=1)
    assert summary["score"] == pytest.approx(run.summary["score"], rel=0.015)
    assert np.isnan(summary["timetable_saving_percent"])  # a margin is no timetable


def test_a_worse_split_under_the_same_driving_is_no_saving_by_the_driver(tmp_path):
    class Surging:
        def __init__(self, journey):
            pass

        def split(self, measurement, demand_w):
            return hydrail.Split(fuel_cell_w=400e3 if measurement.time_s < 50 else 40e3)

    scenario = line(length=3000)
    best, surging = hydrail.run(scenario), hydrail.run(scenario, energy_manager=Surging)
    summary = replayed(scenario, surging["trace"], tmp_path).summary
    lost = 100 * (1 - best.summary["score"] / surging.summary["score"])
    assert lost > 5
    assert summary["score"] == pytest.approx(surging.summary["score"], rel=0.025)
    assert summary["saving_percent"] == pytest.approx(0, abs=1)
    assert summary["split_saving_percent"] == pytest.approx(lost, abs=2.5)


def test_the_savings_are_those_of_the_runs_that_they_stand_for(hurried, tmp_path):
    result = replayed(TIMED, hurried["trace"][MOTION], tmp_path)
    summary = result.summary
    logged = summary["hydrogen_corrected_kg"]
    same_time = hydrail.run(hydrail.load(HURRIED, {"controller.kind": "mpc"})).summary["hydrogen_corrected_kg"]
    assert summary["controller_hydrogen_corrected_kg"] == pytest.approx(same_time, rel=0.01)
    assert summary["saving_percent"] == pytest.approx(100 * (1 - summary["controller_hydrogen_corrected_kg"] / logged))

    # The log ends 15 s early, and pays for standing them out: 60 kW, at the price of a kWh more.
    standing = 15 * 60 / 3600 * summary["shortfall_price_g_per_kwh"] / 1000
    punctual = hydrail.run(TIMED).summary["hydrogen_corrected_kg"]
    assert summary["timetable_saving_percent"] == pytest.approx(100 * (logged + standing - punctual) / logged, abs=1)
    assert summary["timetable_saving_percent"] > summary["saving_percent"] + 10

    result.save(tmp_path / "out", report=False)
    stored = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    page = describe(hydrail.load_result(tmp_path / "out"))
    assert f"{stored['hydrogen_corrected_kg']:.2f}\N{NO-BREAK SPACE}kg" in page.verdict.text
    assert f"need {stored['saving_percent']:.1f}% less hydrogen" in page.verdict.text
    assert f"on the timetable {stored['timetable_saving_percent']:.1f}% less" in page.verdict.text
    assert "regional (118 t, 400 kW fuel cell, 220 kWh battery) in air at" in page.subtitle


def test_a_log_that_starts_in_motion_has_one_base_and_pays_for_its_speed(hurried, tmp_path):
    part = hurried["trace"][MOTION].query("time_s >= 30")
    summary = replayed(TIMED, part, tmp_path).summary
    logged = summary["hydrogen_corrected_kg"]
    assert summary["saving_percent"] == pytest.approx(100 * (1 - summary["controller_hydrogen_corrected_kg"] / logged))
    motion_kwh = 1.05 * 118e3 * (part["speed_kmh"].iloc[0] / 3.6) ** 2 / 2 / 3.6e6
    borrowed_kwh = summary["energy_kwh"]["battery_drawn"] + motion_kwh
    owed_kg = borrowed_kwh * summary["shortfall_price_g_per_kwh"] / 1000
    assert logged == pytest.approx(summary["hydrogen_kg"] + owed_kg, rel=0.01)
    assert np.isnan(summary["timetable_saving_percent"])
