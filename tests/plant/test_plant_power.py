"""The plant's DC link, battery, heat and tank against closed forms."""

import math

import pytest
from lines import hold, line, true_train

from hydrail import Command

STEADY = {"train.fuel_cell.ramp_kw_per_s": 1e6}


def test_the_battery_follows_the_square_root_law():
    train = true_train(line(STEADY | {"train.auxiliary_kw": 400, "train.fuel_cell.max_power_kw": 40}))
    row = hold(train, Command(), 100)
    amps = (800 - math.sqrt(800**2 - 4 * 0.052 * 360e3)) / (2 * 0.052)
    assert row.battery == pytest.approx(360e3)
    assert row.battery_loss == pytest.approx(amps**2 * 0.052)
    assert train.powertrain.soc == pytest.approx(0.6 - amps * 100 / (220 * 3.6e6 / 800))


def test_a_thermal_step_is_exponential():
    train = true_train(line(STEADY))
    hold(train, Command(fuel_cell_w=60e3 + 1200 / 2.4, cooling_w=1200), 3000, step=10)
    final = 30 - 1200 / 100
    assert train.powertrain.temperature == pytest.approx(final + (33 - final) * math.exp(-3000 / 24_000), abs=1e-6)
    assert train.powertrain.soc == pytest.approx(0.6, abs=1e-8)


def test_hydrogen_follows_the_efficiency_table():
    train = true_train(line({"train.auxiliary_kw": 200}))
    hold(train, Command(fuel_cell_w=200e3), 100)
    assert train.powertrain.hydrogen == pytest.approx(200e3 / ((0.596 + 0.591) / 2) * 100 / 120e6)


def test_the_fuel_cell_ramps_between_its_limits():
    train = true_train(line())
    hold(train, Command(fuel_cell_w=1e7), 3)
    assert train.meters([])["fuel_cell_w"] == pytest.approx(60e3 + 3 * 40e3)
    assert hold(train, Command(fuel_cell_w=1e7), 10).fuel_cell == pytest.approx(400e3)
    assert hold(train, Command(fuel_cell_w=0), 20).fuel_cell == pytest.approx(40e3)


@pytest.mark.parametrize(("soc", "battery"), [(0.6, 660e3), (0.2, 0)])
def test_traction_gives_way_at_the_batterys_limit(soc, battery):
    train = true_train(line(STEADY | {"initial.soc": soc}), speed=20)
    row = hold(train, Command(motor_force_n=1e5, fuel_cell_w=100e3), 2)
    assert row.starved
    assert row.battery == pytest.approx(battery, abs=1)
    assert row.motor == pytest.approx(battery + 100e3 - 60e3, abs=1)
    assert row.auxiliary == pytest.approx(60e3)


def test_a_full_battery_leaves_regeneration_to_the_resistor():
    train = true_train(line(STEADY | {"initial.soc": 0.8}), speed=25)
    row = hold(train, Command(motor_force_n=-1e5), 2)
    assert (row.battery, row.resistor) == pytest.approx((0, 400e3), abs=1)
    assert row.motor == pytest.approx(-400e3 - 60e3 + 40e3, abs=1)
    assert train.powertrain.soc == pytest.approx(0.8, abs=1e-9)


def test_the_tank_gives_no_more_than_it_holds():
    train = true_train(line({"train.fuel_cell.tank_kg": 0.05}))
    row = hold(train, Command(fuel_cell_w=300e3), 60)
    assert "tank is empty" in train.powertrain.why_powerless()
    assert train.powertrain.hydrogen <= 0.05
    assert (row.fuel_cell, row.battery) == pytest.approx((0, 60e3), abs=1)


def test_the_battery_reads_its_voltage_and_resistance_from_their_tables():
    tables = {
        "train.battery.open_circuit_v": [[0, 600], [1, 900]],
        "train.battery.resistance_ohm": [[0, 0.3], [40, 0.1]],
        "initial.soc": 0.7,
        "initial.battery_temperature_c": 10,
    }
    train = true_train(line(STEADY | tables | {"train.auxiliary_kw": 400, "train.fuel_cell.max_power_kw": 40}))
    row = hold(train, Command(), 0.5)
    volts = 600 + 0.7 * 300
    ohms = 0.3 - 0.2 * 10 / 40
    amps = (volts - math.sqrt(volts**2 - 4 * ohms * 360e3)) / (2 * ohms)
    assert row.battery_loss == pytest.approx(amps**2 * ohms)
    assert 0.7 - train.powertrain.soc == pytest.approx(amps * 0.5 / (220 * 3.6e6 / 750))
