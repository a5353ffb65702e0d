"""A summary's figures from a trace: the life used, the tank, the jerk and the balance of energy."""

import numpy as np
import pandas as pd
import pytest
from lines import line

import hydrail
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.results.metrics import score
from hydrail.studies.results.scoring import costs


def scored(scenario, time, **columns):
    """The summary of a made-up trace, in which all that is not given is 0."""
    journey = resolve(scenario).journey
    powers = [f"{name}_kw" for name in ("motor", "fuel_cell", "battery", "battery_loss", "auxiliary", "cooling")]
    forces = [f"{name}_kn" for name in ("motor_force", "brake_force", "resistance", "gravity")]
    zeros = dict.fromkeys([*powers, *forces, "resistor_kw", "position_m", "speed_kmh", "hydrogen_kg", "mass_t"], 0.0)
    trace = pd.DataFrame(zeros | {"time_s": time, "soc": 0.5, "battery_temperature_c": 25.0} | columns)
    arrivals = np.linspace(time[0], time[-1], len(journey.calls))
    return score(journey, trace, pd.DataFrame({"arrival_s": arrivals, "scheduled_arrival_s": arrivals}))


def test_battery_life_is_cycles_and_calendar():
    scenario = line({"train.battery.cell": "lto", "weather.ambient_c": 25, "train.duty_h_per_day": 12})
    figures = scored(scenario, [0, 1800, 3600], soc=[0.3, 0.8, 0.3])
    cycling = 0.5 * (2.419e-6 * 298.15 - 7.146e-4) / 0.2
    assert figures["battery_life_used"] == pytest.approx(cycling + 1 / (20 * 8766))
    assert figures["battery_life_years"] == pytest.approx(1 / (cycling * 8766 / 2 + 1 / 20))


def test_charging_in_the_cold_uses_more_life_than_discharging():
    def cycling(soc):
        figures = scored(line(), [0, 3600], soc=soc, battery_temperature_c=-5.0)
        return figures["battery_life_used"] - 1 / (12 * 8766)

    assert cycling([0.3, 0.8]) / cycling([0.8, 0.3]) == pytest.approx(2 ** (30 / 15))


@pytest.mark.parametrize(("kw", "per_hour"), [(160, 0), (400, 1.47e-4), (50, 1.26e-4 / 2)])
def test_a_steady_fuel_cell_pays_for_its_hours_and_for_no_start(kw, per_hour):
    figures = scored(line(), [0, 1800, 3600], fuel_cell_kw=[kw, kw, 0], hydrogen_kg=[0, 10, 20])
    assert figures["stack_starts"] == 0
    first_move = abs(kw - 60) / 400 / 2 / 169_000  # from the auxiliaries' load, at which it stands before the start
    assert figures["fuel_cell_life_used"] == pytest.approx(1 / 25_000 + per_hour + first_move)


def test_a_stack_pays_for_its_own_starts_and_swings():
    figures = scored(
        line({"train.fuel_cell.stacks": 2}),
        [0, 3600, 7200, 10_800],
        stack_1_kw=[80, 80, 80, 0],
        stack_2_kw=[100, 0, 100, 0],
        stacks_on=[2, 1, 2, 2],
    )
    second = 2 / 25_000 + 1 / 5_100 + 0.5 / 169_000
    first_move = (180 - 60) / 400 / 2 / 169_000
    assert figures["stack_starts"] == 1
    assert figures["fuel_cell_life_used"] == pytest.approx((3 / 25_000 + second) / 2 + first_move)


def test_a_start_costs_its_price_in_place_of_its_share_of_the_stacks_life():
    prices = {"fuel_cell_per_kw": 1000, "stack_start": 5}
    resolved = resolve(line({"train.fuel_cell.stacks": 2, "prices": prices}))
    by_starts = 3 / 5_100 / 2
    figures = {"hydrogen_kg": 0, "wire_kwh": 0, "battery_life_used": 0, "stack_starts": 3}
    found = costs(resolved, figures | {"fuel_cell_life_used": 1e-4 + by_starts}, owed_kg=0)
    assert found["cost_wear"] == pytest.approx(1e-4 * 400 * 1000 + 3 * 5)


def test_an_aged_battery_owes_what_it_lacks_of_its_end_charge_at_its_own_capacity():
    changes = {"train.battery.open_circuit_v": 800, "service.end_soc": 0.5, "controller.kind": "rule"}
    aged = [{"kind": "battery_ageing", "capacity_factor": 0.7}]
    found = hydrail.run(line(changes, length=1000, disturbances=aged)).summary
    assert found["charge_shortfall_kwh"] == pytest.approx((0.5 - found["final_soc"]) * 0.7 * 220)


def test_three_return_trips_use_about_three_times_the_life_of_one():
    def summary(trips):
        changes = {"service.return_trips": trips, "service.turnaround_s": 45, "controller.kind": "rule"}
        return hydrail.run(line(changes | {"initial.battery_temperature_c": 30}, length=1500)).summary

    one, three = summary(1), summary(3)
    for key in ("battery_life_used", "fuel_cell_life_used"):
        assert three[key] / one[key] == pytest.approx(3, rel=0.15)


def test_the_tank_is_counted_from_its_last_filling():
    scenario = line({"stops.1.refuel": True, "train.fuel_cell.tank_kg": 10}, stops=[2000])
    figures = scored(scenario, [0, 100, 200], hydrogen_kg=[0, 7, 11])
    assert (figures["min_tank_kg"], figures["tank_left_kg"]) == (3, 6)


def test_jerk_counts_the_start_and_the_stop():
    time = np.arange(0, 20.1, 0.5)
    smooth = scored(line(), time, speed_kmh=3.6 * 5 * (1 - np.cos(np.pi * time / 10)))
    assert smooth["max_jerk_mps3"] == pytest.approx(5 * (np.pi / 10) ** 2, rel=0.01)
    abrupt_stop = scored(line(), time, speed_kmh=3.6 * np.minimum(0.01 * time**2, 0.3 * (20 - time)).clip(max=1))
    assert abrupt_stop["max_jerk_mps3"] == pytest.approx(0.3 / 0.5)


def test_the_energy_balance_closes_with_every_part():
    changes = {
        "train.base": "regional-bimode",
        "route.wire": [[0, 500]],
        "weather.ambient_c": -10,
        "controller.kind": "rule",
    }
    energy = dict(hydrail.run(line(changes)).summary["energy_kwh"])
    assert {"wire", "fans", "climate", "heater"} <= set(energy)
    sources = energy.pop("hydrogen") + energy.pop("battery_drawn") + energy.pop("wire")
    assert sources == pytest.approx(sum(energy.values()), rel=1e-6)


@pytest.mark.parametrize(
    ("wire_m", "air_c", "burnt_share"), [(300, -10, 1), (20, 20, 1), (4000, -10, 0), (4000, 20, 0)]
)
def test_missing_charge_is_hydrogen_unless_the_wire_has_more_to_give(wire_m, air_c, burnt_share):
    changes = {"train.base": "regional-bimode", "route.wire": [[0, wire_m]], "weather.ambient_c": air_c}
    summary = hydrail.run(line(changes | {"controller.kind": "rule"})).summary
    assert summary["shortfall_price_g_per_kwh"] > 20
    assert summary["shortfall_hydrogen_g_per_kwh"] == burnt_share * summary["shortfall_price_g_per_kwh"]
