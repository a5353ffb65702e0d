"""The parts' terms, each against a closed form or a conservation law, in plans with no plant."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import FRICTIONLESS, line

import hydrail
from hydrail.controller.convex.fits import cycling_lines
from hydrail.controller.planning.plan import TIGHT, StackSchedule
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.vehicle import build_vehicle

STEP = 300
STACKS = {"train.fuel_cell.stacks": 4, "train.fuel_cell.switchable": True}
FREE_STARTS = {"prices.stack_start": 0}
LARGE = {"train.fuel_cell.max_power_kw": 800, "train.fuel_cell.min_power_kw": 80}
H2 = {"train": {"base": "regional-h2"}}
LEVEL = {"length": 9000, "limits": [(0, 60)]}


def planned(changes, **route):
    result = hydrail.plan(line(changes, **route), step_m=STEP)
    assert result.summary["relaxation_gap"] < TIGHT, result.summary["relaxation_gaps"]
    energy = result.summary["energy_kwh"]
    sources = energy["hydrogen"] + energy["battery_drawn"] + energy.get("wire", 0)
    assert sum(energy.values()) == pytest.approx(2 * sources, abs=0.02)
    return result


def holds(table):
    """Each count of stacks that a plan has, and for how long, but for the last."""
    changes = table[table["stacks_on"].diff() != 0]
    return changes["stacks_on"].to_numpy(), np.diff(changes["time_s"])


def test_relaxed_stacks_give_all_their_energy_at_the_best_efficiency():
    result = planned(STACKS | LARGE | {"train.battery.resistance_ohm": 0}, **LEVEL)
    energy = result.summary["energy_kwh"]
    delivered_kwh = energy["hydrogen"] - energy["fuel_cell_loss"]
    assert result.summary["relaxed_bound_kg"] == pytest.approx(delivered_kwh * 3.6 / 0.596 / 120, rel=0.002)


def test_a_whole_schedule_gains_nearly_all_of_the_bound():
    lump = planned(LARGE, **LEVEL).summary["hydrogen_kg"]
    summary = planned(STACKS | LARGE | FREE_STARTS, **LEVEL).summary
    assert summary["relaxed_bound_kg"] <= summary["hydrogen_kg"] < lump - 0.9 * (lump - summary["relaxed_bound_kg"])
    assert summary["relaxed_bound_kg"] < 0.9 * lump


@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(min_on=st.integers(0, 200), min_off=st.integers(0, 200), stacks=st.integers(1, 6))
def test_a_schedule_is_whole_and_keeps_the_least_times(min_on, min_off, stacks):
    times = {"train.fuel_cell.min_on_s": min_on, "train.fuel_cell.min_off_s": min_off}
    changes = STACKS | LARGE | FREE_STARTS | times | {"train.fuel_cell.stacks": stacks, "stops.1.dwell_s": 500}
    table = planned(changes, stops=[2000])["plan"]
    counts, durations = holds(table)
    assert len(counts) > 1
    assert set(counts) <= set(range(stacks + 1))
    rises = np.diff(np.r_[0, counts]) > 0
    assert (durations[(rises[:-1] & ~rises[1:])] >= min_on - 0.02).all()
    assert (durations[(~rises[:-1] & rises[1:])] >= min_off + 10 - 0.02).all()
    each = table[[f"stack_{number + 1}_kw" for number in range(stacks)]]
    np.testing.assert_allclose(each.sum(axis=1), table["fuel_cell_kw"], atol=1e-6)
    assert each.to_numpy().max() < 800 / stacks + 0.1


def test_a_stack_rests_in_a_short_wait_only_if_its_least_time_off_allows():
    def rests(min_off):
        fuel_cell = {"train.fuel_cell": {"stacks": 1, "switchable": True, "min_on_s": 0, "min_off_s": min_off}}
        changes = fuel_cell | LARGE | FREE_STARTS | {"stops.1.dwell_s": 120}
        counts, durations = holds(planned(changes, stops=[2000])["plan"])
        return durations[counts[:-1] == 0]

    assert rests(0).min() < 200
    assert (rests(200) >= 200).all()


def test_dear_starts_are_not_made():
    route = {"length": 6000, "stops": [3000]}
    layover = STACKS | LARGE | {"stops.1.dwell_s": 300}
    assert planned(layover | FREE_STARTS, **route).summary["stack_starts"] > 0
    assert planned(layover, **route).summary["stack_starts"] == 0
    thirsty = FREE_STARTS | {"train.fuel_cell.start_hydrogen_g": 500}
    assert planned(layover | thirsty, **route).summary["stack_starts"] == 0


def test_a_schedule_gives_its_mean_counts_and_its_starts():
    schedule = StackSchedule(times=[0, 10, 30], counts=[4, 1, 3])
    time = np.array([5.0, 15.0, 25.0, 45.0])
    np.testing.assert_allclose(schedule.mean_counts(time), [2.5, 1, 2.5])
    assert schedule.starts(time).tolist() == [0, 0, 2]
    assert schedule.switches(time).tolist() == [3, 0, 2]
    assert [schedule.wanted_at(moment, start_time=8, stop_lead=2) for moment in (7, 9, 21, 23)] == [4, 1, 1, 3]


def test_a_failed_stack_leaves_a_plant_of_three():
    failed = line(STACKS, disturbances=[{"kind": "stack_failure", "stacks": 1}])
    times = {"stops.1.arrive_s": 220}
    three = {"train.fuel_cell.stacks": 3, "train.fuel_cell.max_power_kw": 300, "train.fuel_cell.min_power_kw": 30}
    with_failure = hydrail.plan(hydrail.load(failed, times), hindsight=True, step_m=STEP)
    expected = planned(STACKS | three | times).summary["hydrogen_kg"]
    assert with_failure.summary["hydrogen_kg"] == pytest.approx(expected, rel=0.003)
    assert with_failure["plan"]["stacks_on"].max() == 3


def test_hot_stacks_settle_where_the_radiator_passes_what_the_derated_power_wastes():
    # At 50%, waste heat equals power: 400·(90 − T)/10 = (8·400/1000)·(T − 40) kW gives 86.3 °C and 148 kW.
    heat = {"radiator_w_per_k_per_kw": 8, "loss_w_per_k_per_kw": 0}
    changes = {"train.fuel_cell.heat": heat, "train.fuel_cell.efficiency": 0.5, "weather.ambient_c": 40}
    table = planned(changes, length=9000, gradients=[(0, 10)])["plan"]
    settled = table[(table["time_s"] > 250) & (table["position_m"] < 8000)]
    np.testing.assert_allclose(settled["stack_temperature_c"], 86.3, atol=0.1)
    np.testing.assert_allclose(settled["fuel_cell_kw"], 148.1, rtol=0.01)


def test_no_hydrogen_is_burnt_for_its_heat_alone():
    # Heating is so dear here that a joule of waste heat would spare more than a joule of hydrogen.
    climate = {"heating_cop": 0.3, "waste_heat_share": 1.0, "heat_transfer_kw_per_k": 5.0}
    result = planned({"train.climate": climate, "weather.ambient_c": -20})
    table = result["plan"]
    assert result.summary["relaxation_gaps"]["fuel"] < 1e-4
    assert (table["climate_kw"] > 10).any()
    assert abs(table["resistor_kw"][:-1] @ np.diff(table["time_s"])) / 3600 < 0.1


def test_no_power_is_spent_to_warm_stacks_that_end_cold():
    cold = {"train.fuel_cell.heat.initial_temperature_c": 17, "controller.objective": "cost"}
    table = planned(H2 | cold, gradients=[(0, -25)], limits=[(0, 60)])["plan"]
    assert abs(table["resistor_kw"][:-1] @ np.diff(table["time_s"])) / 3600 < 0.1


@pytest.mark.parametrize("power_kw", [100, 200, 400, 800])
def test_the_wear_of_a_large_pack_is_priced_truly_at_light_loads(power_kw):
    pack = {"train.battery": {"cell": "lfp", "capacity_kwh": 800}}
    lines = cycling_lines(build_vehicle(line(pack).train), temperature=25)
    over_that_at_1c = ((0.0630 * power_kw / 800 + 0.0971) / (0.0630 + 0.0971)) ** 2
    assert np.interp(power_kw * 1e3, *lines.corners) == pytest.approx(power_kw * 1e3 * over_that_at_1c, rel=0.06)


def test_a_frozen_battery_is_warmed_ahead_of_a_descent_and_not_overcharged():
    battery = {"cell": "nmc", "capacity_kwh": 100, "heater_kw": 40}
    changes = {"train.battery": battery, "initial.battery_temperature_c": -3, "weather.ambient_c": -10}
    changes |= {"train.davis_air_c": -10}  # with more drag, the descent is not worth the whole heater
    route = {"length": 14000, "gradients": [(0, 0), (3000, -15), (9000, 10)], "limits": [(0, 70)]}
    result = planned(changes, **route)
    table = result["plan"]
    assert table.query("position_m < 3100")["heater_kw"].max() == pytest.approx(40, rel=0.01)
    temperature = table["battery_temperature_c"].rolling(2).mean()[1:].to_numpy()
    assert (-table["battery_kw"][:-1] < 300 * np.interp(temperature, [-5, 20], [0, 1]) + 1).all()
    unheated = planned(changes | {"train.battery": battery | {"heater_kw": 0}}, **route)
    assert result.summary["hydrogen_corrected_kg"] < 0.997 * unheated.summary["hydrogen_corrected_kg"]


def test_a_small_tank_costs_the_end_charge_and_then_the_timetable():
    short = planned({"train.fuel_cell.tank_kg": 0.3}).summary
    assert (short["gave_way"], short["hydrogen_kg"]) == (["end charge"], pytest.approx(0.3, rel=0.01))
    late = planned({"train.fuel_cell.tank_kg": 0.5, "initial.soc": 0.21}).summary
    assert "timetable" in late["gave_way"]
    assert late["hydrogen_kg"] <= 0.5
    assert late["min_soc"] > 0.1995
    with pytest.raises(JourneyError, match="tank_kg"):
        planned({"train.fuel_cell.tank_kg": 0.1, "initial.soc": 0.21})


def test_a_filling_renews_the_ration():
    result = planned({"train.fuel_cell.tank_kg": 0.4, "stops.1.refuel": True}, length=8000, stops=[4000])
    assert result.summary["hydrogen_kg"] == pytest.approx(0.8, rel=0.01)


@pytest.mark.parametrize(("price", "burns"), [(0.18, False), (0.6, True)])
def test_a_bimode_train_takes_the_cheaper_source(price, burns):
    # A kWh from the stacks costs 7.5/33.3/0.596 = 0.38.
    changes = {"train": {"base": "regional-bimode"}, "train.fuel_cell.min_on_s": 0, "route.wire": [[0, 4000]]}
    summary = planned(changes | {"prices.electricity_per_kwh": price}).summary
    assert (summary["hydrogen_kg"] > 0.5, summary["wire_kwh"] < 0.1) == (burns, burns)
    assert burns or summary["hydrogen_kg"] < 1e-3


def test_a_battery_train_charges_only_under_the_wire_and_at_its_charger():
    changes = {"train": {"base": "regional-battery"}, "route.wire": [[500, 700]], "stops.1.charger_kw": 900}
    result = planned(changes | {"stops.1.dwell_s": 30, "service.end_soc": 0.595}, stops=[2000])
    charging = result["plan"].query("wire_kw > 0.01")
    assert (charging["position_m"].between(500, 699) | (charging["position_m"] == 2000)).all()
    assert 300 < charging.query("position_m == 2000")["wire_kw"].max() < 900.1
    assert result.summary["final_soc"] == pytest.approx(0.595, abs=1e-4)
    assert result.summary["hydrogen_kg"] == 0


def test_each_objective_wins_by_its_own_score():
    train = H2 | {"train.battery.cell": "nmc"}
    by_hydrogen = planned(train, length=6000, stops=[3000]).summary
    by_cost = planned(train | {"controller.objective": "cost"}, length=6000, stops=[3000]).summary
    assert by_cost["cost_total"] < 0.97 * by_hydrogen["cost_total"]
    assert by_hydrogen["hydrogen_corrected_kg"] < by_cost["hydrogen_corrected_kg"]


@pytest.mark.parametrize(("wear_over_gain", "fuel_cell_kw"), [(0.8, 0), (1.25, 100)])
def test_charge_from_a_wire_replaces_hydrogen_only_while_it_wears_less_than_it_gains(wear_over_gain, fuel_cell_kw):
    gain_per_kwh = 7.5 * 3.6 / 120 / 0.5 - 0.15
    battery_per_kwh = wear_over_gain * gain_per_kwh * 30_000  # the cycles of an LTO cell at 25 °C
    prices = {"electricity_per_kwh": 0.15, "fuel_cell_per_kw": 0, "battery_per_kwh": battery_per_kwh}
    train = {
        "auxiliary_kw": 100,
        "motor": {"max_regen_force_kn": 0},
        "fuel_cell": {"min_power_kw": 0, "efficiency": 0.5},
        "battery": {"cell": "lto", "resistance_ohm": 0},
        "pantograph": {"max_power_kw": 1500},
    }
    changes = {"train": train, "prices": prices, "route.wire": [[0, 2000]], "controller.objective": "cost"}
    changes |= {"weather.ambient_c": 25, "initial.battery_temperature_c": 25}
    table = planned(changes | FRICTIONLESS, limits=[(0, 36)])["plan"]
    np.testing.assert_allclose(table.query("2300 < position_m < 3700")["fuel_cell_kw"], fuel_cell_kw, atol=1)


def test_the_published_problem_refuses_the_new_parts_by_name():
    with pytest.raises(InputError, match=r"train.fuel_cell.switchable, train.fuel_cell.heat, train.climate"):
        hydrail.plan(line(H2 | {"controller.formulation": "published"}))


def test_stacks_that_their_radiators_limit_all_keep_running():
    hot = {"weather.ambient_c": 45, "train.fuel_cell.heat.radiator_w_per_k_per_kw": 8}
    route = {"length": 12_000, "stops": [6500], "gradients": [(0, 0), (1500, 12), (4500, -8), (8000, 10)]}
    result = planned(H2 | hot, **route)
    assert result.summary["gave_way"] == ["end charge"]
    assert (result["plan"]["stacks_on"] == 4).all()
    assert "relaxed_bound_kg" not in result.summary  # it bounds hydrogen and the penalty together
