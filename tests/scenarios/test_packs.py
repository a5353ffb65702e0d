"""Packs and stacks from their cells: mass, ratings, and the laws of ageing."""

import tomllib

import numpy as np
import pytest
from lines import line

import hydrail
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.journey.vehicle import build_vehicle

H2 = {"train.base": "regional-h2"}


def pack_life(cell):
    return build_vehicle(line({"train.battery.cell": cell}).train).pack.life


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
