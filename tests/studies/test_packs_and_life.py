"""Packs from cells, the life that a journey uses, the notes on a train, and the summary's figures for the parts."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from lines import line

import hydrail
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.journey.parts.notes import train_notes
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.vehicle import build_vehicle
from hydrail.studies.results.metrics import score

H2 = {"train.base": "regional-h2"}


def pack_life(cell):
    return build_vehicle(line({"train.battery.cell": cell}).train).pack.life


def scored(scenario, time, **columns):
    """The summary of a made-up trace, in which all that is not given is 0."""
    journey = resolve(scenario).journey
    powers = [f"{name}_kw" for name in ("motor", "fuel_cell", "battery", "battery_loss", "auxiliary", "cooling")]
    forces = [f"{name}_kn" for name in ("motor_force", "brake_force", "resistance", "gravity")]
    zeros = dict.fromkeys([*powers, *forces, "resistor_kw", "position_m", "speed_kmh", "hydrogen_kg", "mass_t"], 0.0)
    trace = pd.DataFrame(zeros | {"time_s": time, "soc": 0.5, "battery_temperature_c": 25.0} | columns)
    arrivals = np.linspace(time[0], time[-1], len(journey.calls))
    return score(journey, trace, pd.DataFrame({"arrival_s": arrivals, "scheduled_arrival_s": arrivals}))


def test_a_pack_is_its_cells():
    vehicle = build_vehicle(line({"train.battery.cell": "lto", "train.battery.capacity_kwh": 74}).train)
    assert vehicle.mass == pytest.approx(118e3 + 1000 / 0.6)
    assert vehicle.heat_capacity == pytest.approx(1000 * 1150)
    assert (vehicle.charge_power, vehicle.discharge_power) == pytest.approx((740e3, 740e3))
    assert vehicle.resistance(25) * 74e3 / 800 == pytest.approx(0.008 * 800)
    assert vehicle.resistance(0) == pytest.approx(2.2 * vehicle.resistance(25))


def test_stacks_have_a_mass():
    light, heavy = (line(H2 | {"train.fuel_cell.max_power_kw": power}).train for power in (400, 800))
    assert build_vehicle(heavy).mass - build_vehicle(light).mass == pytest.approx(400 * 3)


def test_a_saved_pack_follows_a_new_capacity_but_keeps_what_was_given():
    scenario = line(H2 | {"train.battery.max_discharge_kw": 660})
    saved = hydrail.load(tomllib.loads(to_toml(scenario)))
    assert saved == scenario
    before = saved.train.battery
    after = change(saved, {"train.battery.capacity_kwh": 440}).train.battery
    assert after.mass_t == pytest.approx(2 * before.mass_t)
    assert after.resistance_ohm[0][1] == pytest.approx(before.resistance_ohm[0][1] / 2)
    assert after.max_discharge_kw == 660


def test_a_cell_added_later_gives_the_same_pack_as_one_given_at_once():
    given = {"train.battery.heat_transfer_w_per_k": 70}
    later = change(line(given), {"train.battery.cell": "lfp"})
    assert later.train.battery == line(given | {"train.battery.cell": "lfp"}).train.battery
    assert (later.train.battery.max_discharge_kw, later.train.battery.heat_transfer_w_per_k) == (440, 70)


@pytest.mark.parametrize(("cell", "cycles"), [("lto", 30_000), ("nmc", 7_800), ("lfp", 12_300)])
def test_cycle_life_is_the_published_one(cell, cycles):
    life = pack_life(cell)
    assert 1 / (life.per_joule(25, 1) * 2 * life.energy) == pytest.approx(cycles, rel=0.01)


@pytest.mark.parametrize("cell", ["lto", "nmc", "lfp"])
def test_the_cold_is_never_rewarded(cell):
    life = pack_life(cell)
    temperature = np.arange(-30, 26.0)
    assert (np.diff(life.per_joule(temperature, charging=True)) < 0).all()
    assert (life.per_joule(temperature) == life.per_joule(25)).all()
    assert (life.per_second(temperature) == life.per_second(25)).all()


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
    assert figures["fuel_cell_life_used"] == pytest.approx(1 / 25_000 + per_hour)


def test_a_stack_pays_for_its_own_starts_and_swings():
    figures = scored(
        line({"train.fuel_cell.stacks": 2}),
        [0, 3600, 7200, 10_800],
        stack_1_kw=[80, 80, 80, 0],
        stack_2_kw=[100, 0, 100, 0],
        stacks_on=[2, 1, 2, 2],
    )
    second = 2 / 25_000 + 1 / 5_100 + 0.5 / 169_000
    assert figures["stack_starts"] == 1
    assert figures["fuel_cell_life_used"] == pytest.approx((3 / 25_000 + second) / 2)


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
    ("changes", "words"),
    [
        ({"weather.ambient_c": -25}, ["-25 °C", "cabin's heating", "cold battery"]),
        ({"weather.ambient_c": 40}, ["40 °C", "cabin's cooling", "stacks' heat"]),
        ({"disturbances.ambient.extra_c": 10}, ["40 °C"]),
        ({"initial.battery_temperature_c": -5}, ["-5 °C", "cold battery"]),
        ({"train.battery.capacity_kwh": 1000}, ["no cell", "resistance_ohm", "train.battery.cell"]),
        ({"stops.1.charger_kw": 500}, ["no pantograph"]),
    ],
)
def test_a_note_says_what_the_train_lacks(changes, words):
    [note] = resolve(line(changes)).notes()
    assert all(word in note for word in words)


@pytest.mark.parametrize(
    "changes",
    [{}, H2 | {"weather.ambient_c": -25}, H2 | {"weather.ambient_c": 40}, H2 | {"train.battery.capacity_kwh": 1000}],
)
def test_a_train_that_lacks_nothing_gets_no_note(changes):
    assert train_notes(line(changes)) == []
