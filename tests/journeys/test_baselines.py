"""The comparison of the controllers, and wear."""

import pytest
from lines import assert_safe, line

import hydrail
from benchmarks.cases import REAL_TRACKS, track


def assert_mpc_is_best(table):
    hydrogen, driven = table["hydrogen_corrected_kg"], table.drop("hindsight")
    assert table["completed"].all()
    assert hydrogen.sort_values().index[:2].tolist() == ["hindsight", "mpc"]
    assert (driven["max_overspeed_kmh"] < 0.01).all()
    assert (driven["max_stop_error_m"] < 0.5).all()
    assert (driven["max_battery_temperature_c"] < 35.2).all()
    assert table.loc["mpc-published", "max_late_s"] < 10
    assert (table.loc[["rule", "sequential", "open-loop"], "gave_way"] == "").all()


def test_no_baseline_beats_the_controller_on_the_branch():
    table = hydrail.compare("branch")["compare"].set_index("controller")
    assert_mpc_is_best(table)
    assert table.loc["rule", "final_soc"] == pytest.approx(0.6, abs=0.005)


def test_no_baseline_beats_the_controller_on_a_real_line(shared):
    assert_mpc_is_best(hydrail.compare(track(REAL_TRACKS["Fribourg–Bern"]))["compare"].set_index("controller"))


def test_a_descent_that_charges_the_battery_ranks_the_right_way_round():
    result = hydrail.compare(line(gradients=[(0, -23)]))
    rule = result["compare"].set_index("controller").loc["rule"]
    assert rule["hydrogen_corrected_kg"] == rule["hydrogen_kg"] > 0, "charge that cost nothing is worth nothing"
    assert min(rule["over_hindsight_percent"], rule["mpc_saves_percent"]) > -1e-6
    assert "credited" in result.summary["notes"][0]


@pytest.mark.parametrize("changes", [{"disturbances.wind.headwind_mps": 10}, {"train.motor.max_regen_force_kn": 0}])
def test_the_rule_sustains_its_charge_against_a_headwind_or_without_regeneration(changes):
    assert hydrail.run(hydrail.load("branch", changes), controller="rule").summary["gave_way"] == []


def test_only_the_closed_loop_keeps_time_and_charge_against_a_headwind():
    windy = line({"disturbances.wind.headwind_mps": 15}, length=10_000)
    closed, fixed = (hydrail.run(hydrail.load(windy, {"controller.kind": kind})) for kind in ("mpc", "open-loop"))
    assert_safe(fixed)
    assert fixed.summary["solves"] == 1
    assert (closed.summary["gave_way"], fixed.summary["gave_way"]) == ([], ["timetable", "end charge"])


@pytest.mark.parametrize(
    ("weight", "value", "wear"),
    [
        ("battery_wear_g_per_kwh", 20, "battery_life_used"),
        ("fuel_cell_wear_g_per_swing", 30, "fuel_cell_life_used"),
    ],
)
def test_a_weight_trades_hydrogen_for_wear(weight, value, wear):
    plain, careful = (hydrail.run(line({f"controller.{weight}": each}, stops=[2000])).summary for each in (0, value))
    assert careful[wear] < 0.98 * plain[wear]
    assert careful["hydrogen_corrected_kg"] > plain["hydrogen_corrected_kg"]
