"""Undisturbed journeys on the showcase and on public lines."""

import numpy as np
import pandas as pd
import pytest
from folders import EXAMPLES
from lines import assert_safe, line

import hydrail
from benchmarks import audit
from benchmarks.cases import REAL_TRACKS, track

BERN, _, BEIJING = REAL_TRACKS.values()


def assert_on_target(result):
    summary = result.summary
    assert_safe(result)
    assert summary["max_stop_error_m"] < 0.5
    assert summary["max_late_s"] < 2
    assert summary["max_overspeed_kmh"] < 1e-6
    assert summary["max_battery_temperature_c"] < 35.2
    assert 0.2 <= summary["min_soc"] <= summary["max_soc"] <= 0.8
    assert summary["final_soc"] == pytest.approx(0.6, abs=0.01)
    assert (summary["fallbacks"], summary["gave_way"]) == (0, [])


def assert_near_optimal(result, share):
    best = hydrail.plan(result.scenario).summary["hydrogen_corrected_kg"]
    assert -0.001 < result.summary["hydrogen_corrected_kg"] / best - 1 < share


def assert_passes_audit(result, folder):
    result.save(folder, report=False)
    assert audit.main(folder) == 0


def test_the_showcase_is_on_target_and_needs_its_chiller():
    result = hydrail.run("showcase")
    assert_on_target(result)
    assert_near_optimal(result, 0.005)
    assert result.summary["energy_kwh"]["chiller"] > 1


@pytest.mark.parametrize("name", REAL_TRACKS.values())
def test_real_tracks_are_driven_within_half_a_percent_of_the_optimum(name, shared, tmp_path):
    result = hydrail.run(track(name))
    assert_on_target(result)
    assert_near_optimal(result, 0.005)
    assert_passes_audit(result, tmp_path)


@pytest.mark.parametrize("name", [BERN, BEIJING])
@pytest.mark.parametrize("margin", [6, 60])
def test_tight_and_slack_timetables(name, margin, shared, tmp_path):
    result = hydrail.run(track(name, {"timetable.margin_percent": margin}))
    assert_on_target(result)
    assert_near_optimal(result, 0.01)
    assert_passes_audit(result, tmp_path)


def test_the_example_scenario_is_on_target_and_passes_the_audit(tmp_path):
    result = hydrail.run(EXAMPLES / "example-scenario.toml")
    assert_on_target(result)
    assert_passes_audit(result, tmp_path)


def test_the_synthetic_tracks_run(shared, tmp_path):
    files = sorted((shared / "data" / "ttobench").glob("00_*.json"))
    assert len(files) == 5
    for file in files:
        result = hydrail.run(track(file.stem))
        assert_safe(result)
        assert result.summary["max_late_s"] < 2
        assert_passes_audit(result, tmp_path)


def test_a_point_mass_on_a_switchback_passes_the_audit(tmp_path):
    gradients = [(position, 30 * (-1) ** number) for number, position in enumerate(range(0, 3000, 130))]
    result = hydrail.run(line({"train.length_m": 0}, length=3000, gradients=gradients))
    rows = result["trace"][:-1]
    mixed = abs(rows["gravity_kn"]).between(1, 33)
    assert np.diff(result["trace"]["position_m"])[mixed].sum() < 0.02 * 3000
    assert_passes_audit(result, tmp_path)


def test_halving_the_plants_step_hardly_moves_the_hydrogen():
    whole, half = (hydrail.run(hydrail.load("branch", {"simulation.steps_per_tick": steps})) for steps in (1, 2))
    assert len(half["trace"]) > 1.9 * len(whole["trace"])
    assert half.summary["hydrogen_kg"] == pytest.approx(whole.summary["hydrogen_kg"], rel=5e-4)


def test_a_run_repeats_bit_for_bit_whatever_ran_before_and_from_its_stored_scenario(tmp_path):
    scenario = hydrail.load("ordinary-day", {"service.to_m": 7000})
    first = hydrail.run(scenario)
    first.save(tmp_path, report=False)
    other = hydrail.run(hydrail.load(scenario, {"seed": 2}))
    for again in (scenario, tmp_path / "scenario.toml"):
        pd.testing.assert_frame_equal(hydrail.run(again)["trace"], first["trace"], check_exact=True)
    assert other.summary["hydrogen_kg"] != first.summary["hydrogen_kg"]


def test_an_early_train_waits_at_the_last_stop_until_it_is_due():
    result = hydrail.run(line({"controller.arrival_margin_s": 10}))
    last, end = result["stops"].iloc[-1], result["trace"].iloc[-1]
    assert last["arrival_s"] == pytest.approx(last["scheduled_arrival_s"] - 10, abs=1)
    assert (end["time_s"], end["speed_kmh"]) == pytest.approx((last["scheduled_arrival_s"], 0))


def test_return_trips_carry_the_state_over():
    result = hydrail.run(line({"service.return_trips": 1, "service.turnaround_s": 120}, gradients=[(0, 10)]))
    assert_on_target(result)
    assert result["stops"]["name"].tolist() == ["S0", "S1", "S0"]
    assert result["trace"]["height_m"].iloc[-1] == pytest.approx(0, abs=0.5)
    assert result["trace"]["hydrogen_kg"].is_monotonic_increasing


def test_the_end_charge_gives_way_before_the_timetable_and_both_verbs_say_so():
    scenario = line({"train.fuel_cell.max_power_kw": 120}, length=8000, limits=[(0, 120)])
    summary, facts = hydrail.run(scenario).summary, hydrail.check(scenario)
    assert summary["gave_way"] == facts["gave_way"] == ["end charge"]
    assert "cannot be kept on the charge" in facts["notes"][0]


def test_the_timetable_gives_way_before_the_temperature():
    changes = {"train.cooling.max_heat_kw": 0, "initial.battery_temperature_c": 34.9, "weather.ambient_c": 35}
    result = hydrail.run(line(changes, stops=[2000]))
    assert_safe(result)
    assert "timetable" in result.summary["gave_way"]
    assert result.summary["max_battery_temperature_c"] < 35.2
