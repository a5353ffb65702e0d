"""The cabin, the cold battery, the pantograph and the tank against closed forms, and all parts at once."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from lines import hold, line, true_train

from hydrail import Command
from hydrail.scenarios.journey.journey import Call

STEADY = {"train.fuel_cell.ramp_kw_per_s": 1e6, "train.fuel_cell.efficiency": 0.5}
WIRED = {"train.fuel_cell.stacks": 0, "train.pantograph": {}, "route.wire": [[0, 2000]]}


def last(train, name):
    """In W."""
    return train.powertrain.columns()[f"{name}_kw"][-2] * 1e3


@pytest.mark.parametrize("stacks", [1, 4])
@pytest.mark.parametrize(
    ("air", "fuel_cell", "climate"),
    [(17, 100e3, 0), (40, 100e3, (2e3 * 16 + 10e3) / 2.2), (-20, 100e3, 70e3 - 0.4 * 100e3), (-20, 300e3, 0)],
)
def test_the_cabin_follows_the_air_and_uses_waste_heat(stacks, air, fuel_cell, climate):
    train = true_train(line(STEADY | {"train.climate": {}, "weather.ambient_c": air, "train.fuel_cell.stacks": stacks}))
    row = hold(train, Command(fuel_cell_w=fuel_cell), 2)
    assert last(train, "climate") == pytest.approx(climate)
    assert row.battery == pytest.approx(60e3 + climate - fuel_cell)


def test_the_heat_that_the_cabin_takes_leaves_the_stacks():
    train = true_train(line(STEADY | {"train.climate": {}, "train.fuel_cell.heat": {}, "weather.ambient_c": -20}))
    hold(train, Command(fuel_cell_w=100e3), 20)
    assert last(train, "waste_heat") == pytest.approx(40e3)
    assert last(train, "radiator") == pytest.approx(100e3 - 40e3 - 200 * 95, rel=1e-4)


def test_a_cold_battery_takes_less_charge():
    cold = {"train.battery.max_charge_kw": [[-20, 0], [20, 400]], "initial.battery_temperature_c": -10}
    row = hold(true_train(line(STEADY | cold), speed=25), Command(motor_force_n=-1e5), 0.5)
    assert (row.battery, row.resistor) == pytest.approx((-100e3, 400e3), abs=1)


def test_the_heater_warms_the_pack_exponentially_within_its_rating():
    train = true_train(line(STEADY | {"train.battery.heater_kw": 5, "initial.battery_temperature_c": 30}))
    row = hold(train, Command(fuel_cell_w=65e3, heater_w=1e6), 3000, step=10)
    assert row.battery == pytest.approx(0, abs=1e-6)
    assert train.powertrain.temperature == pytest.approx(30 + 5e3 / 100 * (1 - math.exp(-3000 / 24_000)))


def test_the_slow_part_of_the_resistance_builds_up_exponentially():
    relaxing = {"train.battery.relaxation_share": 0.6, "train.battery.relaxation_s": 20, "train.auxiliary_kw": 8}
    train = true_train(line(relaxing | {"train.fuel_cell.stacks": 0}))
    hold(train, Command(), 30)
    middles = np.arange(0.25, 30, 0.5)
    expected = (8e3 / 800) ** 2 * 0.052 * (1 - 0.6 * np.exp(-middles / 20))  # the current is all but constant
    assert train.powertrain.columns()["battery_loss_kw"][:-1] * 1e3 == pytest.approx(expected, rel=2e-3)


def test_with_no_power_the_loads_give_way_in_order():
    changes = {"train.battery.heater_kw": 20, "train.climate.waste_heat_share": 0, "weather.ambient_c": -20}
    train = true_train(line(STEADY | changes | {"initial.soc": 0.2}))
    row = hold(train, Command(fuel_cell_w=100e3, cooling_w=5e3, heater_w=20e3), 1)
    assert (row.cooling, last(train, "heater"), last(train, "climate"), row.auxiliary) == pytest.approx(
        (0, 0, 40e3, 60e3), abs=1
    )


@pytest.mark.parametrize(
    ("position", "speed", "asked", "wire"),
    [(500, 20, None, 60e3 + 660e3), (500, 20, 100e3, 100e3), (500, 0, None, 300e3), (2500, 20, None, 0)],
)
def test_the_wire_gives_what_is_asked_and_can_be_used(position, speed, asked, wire):
    train = true_train(line(WIRED), position=position, speed=speed)
    row = hold(train, Command(wire_w=asked), 1)
    assert last(train, "wire") == pytest.approx(wire)
    assert (row.battery, row.resistor, train.powertrain.hydrogen) == pytest.approx((60e3 - wire, 0, 0), abs=1e-6)


def test_the_wire_makes_up_for_an_empty_battery_within_its_rating():
    train = true_train(line(WIRED | {"initial.soc": 0.2, "train.pantograph.max_power_kw": 500}), speed=20)
    row = hold(train, Command(motor_force_n=1e5, wire_w=0.0), 1)
    assert (last(train, "wire"), row.motor) == pytest.approx((500e3, 440e3), abs=1)


def test_a_wire_gives_nothing_in_an_outage():
    train = true_train(line(WIRED, disturbances=[{"kind": "wire_outage"}]), speed=20)
    assert hold(train, Command(), 1).battery == pytest.approx(60e3)
    assert train.meters([])["wire_available_w"] == 0


def test_a_charger_serves_only_while_the_station_holds_the_train():
    train = true_train(line(WIRED), position=3000)
    train.hold_at(Call("Stop", 3000, 0, 0, 0, charger=500e3))
    assert hold(train, Command(), 1).battery == pytest.approx(60e3 - 500e3)
    train.release()
    assert hold(train, Command(), 1).battery == pytest.approx(60e3)


@pytest.mark.parametrize(("charger", "wire"), [(100e3, 300e3), (500e3, 500e3)])
def test_a_charger_under_a_wire_gives_the_greater_of_the_two_and_not_their_sum(charger, wire):
    train = true_train(line(WIRED), position=500)
    train.hold_at(Call("Stop", 500, 0, 0, 0, charger=charger))
    hold(train, Command(), 1)
    assert last(train, "wire") == pytest.approx(wire)


def test_refuelling_fills_the_tank_and_the_count_of_hydrogen_goes_on():
    train = true_train(line(STEADY | {"train.fuel_cell.tank_kg": 0.05}))
    hold(train, Command(fuel_cell_w=300e3), 20)
    train.hold_at(Call("Depot", 0, 0, 0, 0, refuel=True))
    hold(train, Command(fuel_cell_w=60e3), 10)
    burnt = 60e3 / 0.5 * 10 / 120e6
    assert train.meters([])["tank_kg"] == pytest.approx(0.05 - burnt, rel=1e-4)
    assert train.powertrain.hydrogen == pytest.approx(0.05 + burnt, rel=1e-4)


POWER = st.floats(-1e5, 1e6)
COMMANDS = st.builds(
    Command,
    motor_force_n=st.floats(-1e5, 1e5),
    brake_force_n=st.just(0.0),
    fuel_cell_w=POWER,
    cooling_w=POWER,
    heater_w=POWER,
    stacks_on=st.tuples(*[st.booleans()] * 4),
    stacks_w=st.just(()) | st.tuples(*[POWER] * 4),
    radiator_w=POWER,
    wire_w=st.none() | POWER,
)


@settings(max_examples=40, phases=[Phase.generate])  # shrinking a list of commands takes minutes
@given(st.lists(COMMANDS, min_size=3, max_size=6), st.sampled_from([0.2, 0.5, 0.8]), st.sampled_from([-30, 45]))
def test_any_commands_keep_the_link_balanced_and_every_part_in_its_range(commands, soc, air):
    changes = {
        "train.base": "regional-bimode",
        "train.fuel_cell.min_on_s": 5,
        "train.fuel_cell.min_off_s": 5,
        "train.fuel_cell.start_s": 2,
        "train.fuel_cell.heat.capacity_j_per_k_per_kw": 100,
        "train.brake.resistor_kw": 20,
        "route.wire": [[200, 500]],
        "initial.soc": soc,
        "initial.battery_temperature_c": min(air, 30),
        "weather.ambient_c": air,
    }
    train = true_train(line(changes), speed=15)
    for command in commands:
        hold(train, command, 15)
    columns = train.powertrain.columns()
    load = sum(columns[f"{name}_kw"] for name in ("motor", "auxiliary", "resistor", "climate", "heater"))
    supply = columns["fuel_cell_kw"] + columns["battery_kw"] + columns["wire_kw"]
    np.testing.assert_allclose(supply, load + columns["cooling_kw"] / 2.4, atol=1e-3)
    stacks = np.array([columns[f"stack_{number}_kw"] for number in (1, 2, 3, 4)])
    np.testing.assert_allclose(stacks.sum(axis=0), columns["fuel_cell_kw"], atol=1e-9)
    assert stacks.max() <= 100 + 1e-9
    one_way = {name for name in columns if name.endswith("_kw")} - {"motor_kw", "battery_kw"}
    assert min(columns[name].min() for name in one_way) >= 0
    assert 0.2 - 1e-9 <= columns["soc"].min() <= columns["soc"].max() <= 0.8 + 1e-9
    assert columns["stack_temperature_c"].max() < 90
    assert columns["hydrogen_kg"][-1] * 120e3 * 0.596 >= columns["fuel_cell_kw"] @ np.diff(
        [*(row.time for row in train.rows), train.time, train.time]
    ) * (1 - 1e-9)
