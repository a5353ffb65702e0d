"""Single stacks and their heat against closed forms."""

import math

import numpy as np
import pytest
from lines import hold, line, true_train

from hydrail import Command, JourneyError

EFFICIENCY = 0.5
FOUR = {
    "train.fuel_cell.stacks": 4,
    "train.fuel_cell.switchable": True,
    "train.fuel_cell.start_s": 20,
    "train.fuel_cell.start_hydrogen_g": 3,
    "train.fuel_cell.min_on_s": 30,
    "train.fuel_cell.min_off_s": 40,
}
INSTANT = {"train.fuel_cell.ramp_kw_per_s": 1e6}
HOT = FOUR | INSTANT | {"train.fuel_cell.heat": {}, "train.fuel_cell.efficiency": EFFICIENCY}
TWO_ON = (True, True, False, False)


def stacks(train):
    return train.meters([])["stacks"]


def column(train, name):
    return train.powertrain.columns()[name][:-1]


def test_a_command_with_only_a_power_runs_every_stack_as_the_lump_runs():
    lump, bank = true_train(line()), true_train(line(FOUR))
    for train in (lump, bank):
        hold(train, Command(fuel_cell_w=330e3), 20)
        hold(train, Command(fuel_cell_w=0), 20)
    assert bank.powertrain.hydrogen == pytest.approx(lump.powertrain.hydrogen)
    assert column(bank, "stack_3_kw") == pytest.approx(column(lump, "fuel_cell_kw") / 4)


def test_a_running_stack_burns_by_its_own_share_of_its_rating():
    train = true_train(line(FOUR | INSTANT))
    command = Command(fuel_cell_w=80e3, stacks_on=TWO_ON)
    hold(train, command, 40)
    before = train.powertrain.hydrogen
    hold(train, command, 100)
    assert train.powertrain.hydrogen - before == pytest.approx(80e3 / 0.596 * 100 / 120e6)  # at 40% load, not 20%


def test_each_stack_has_its_own_power_and_ramp():
    train = true_train(line(FOUR))
    hold(train, Command(stacks_w=(1e6, 30e3, 15e3, 1.0)), 2)
    assert [each.power_w for each in stacks(train)] == pytest.approx([15e3 + 2 * 10e3, 30e3, 15e3, 10e3])


def test_the_stacks_that_stay_on_make_up_only_what_the_stopping_ones_have_shed():
    train = true_train(line(FOUR))
    hold(train, Command(fuel_cell_w=200e3), 40)
    hold(train, Command(fuel_cell_w=200e3, stacks_on=TWO_ON), 2)
    stopping = 50e3 - 2 * 10e3  # at 10 kW/s
    staying = 100e3 - (stopping + 0.5 * 10e3)  # the rest of the command, as it was when the last step began
    assert [each.power_w for each in stacks(train)] == pytest.approx([staying, staying, stopping, stopping])


def test_the_least_times_and_the_start_hold_whatever_is_commanded():
    train = true_train(line(FOUR | INSTANT))
    for _ in range(500):  # always asks for the opposite of what the last stack does
        hold(train, Command(fuel_cell_w=100e3, stacks_on=(True, True, True, stacks(train)[3].state != "on")), 0.5)
    changes = np.flatnonzero(np.diff(column(train, "stack_4_kw") > 0)) + 1
    assert (changes * 0.5).tolist() == [30, 30 + 40 + 20, 120, 180, 210]
    assert [each.starts for each in stacks(train)] == [0, 0, 0, 2]
    assert column(train, "stack_starts")[-1] == 2


@pytest.mark.parametrize("start_s", [0, 0.2, 20])
def test_a_start_burns_its_hydrogen_once(start_s):
    changes = {"train.fuel_cell.start_s": start_s, "train.fuel_cell.efficiency": EFFICIENCY}
    train = true_train(line(FOUR | changes))
    hold(train, Command(stacks_on=TWO_ON), 80)
    hold(train, Command(), 30)
    for_power = column(train, "fuel_cell_kw").sum() * 0.5e3 / EFFICIENCY / 120e6
    assert train.powertrain.hydrogen - for_power == pytest.approx(2 * 0.003)


def test_stacks_that_cannot_be_switched_stay_on():
    train = true_train(line({"train.fuel_cell.stacks": 4}))
    assert hold(train, Command(stacks_on=TWO_ON), 200).fuel_cell == pytest.approx(40e3)


def test_a_command_for_the_wrong_number_of_stacks_is_refused():
    with pytest.raises(JourneyError, match="stacks_w has 2 values; give one for each of the 4 stacks"):
        hold(true_train(line(FOUR)), Command(stacks_w=(1e4, 1e4)), 0.5)


def test_one_failed_stack_of_four_is_a_plant_of_three():
    failed = true_train(line(FOUR, disturbances=[{"kind": "stack_failure", "stacks": 1}]))
    smaller = {"stacks": 3, "max_power_kw": 300, "min_power_kw": 30, "ramp_kw_per_s": 30}
    three = true_train(line(FOUR | {f"train.fuel_cell.{key}": value for key, value in smaller.items()}))
    for train in (failed, three):
        hold(train, Command(fuel_cell_w=1e6), 30)
        hold(train, Command(fuel_cell_w=100e3), 30)
    assert failed.powertrain.hydrogen == pytest.approx(three.powertrain.hydrogen)
    assert [each.state for each in stacks(failed)] == ["on", "on", "on", "failed"]


def test_a_lump_that_fails_gives_nothing_and_says_so():
    train = true_train(line(disturbances=[{"kind": "stack_failure", "stacks": 1}]))
    assert hold(train, Command(fuel_cell_w=1e5), 5).fuel_cell == 0
    assert stacks(train)[0].state == "failed"


def test_stacks_burn_exactly_what_the_tank_holds():
    train = true_train(line(FOUR | {"train.fuel_cell.tank_kg": 0.05}))
    assert hold(train, Command(fuel_cell_w=300e3), 60).fuel_cell == 0
    assert train.powertrain.hydrogen == pytest.approx(0.05, rel=1e-9)
    assert {each.state for each in stacks(train)} == {"off"}


def test_the_thermostat_holds_the_working_temperature_and_the_fan_is_paid_for():
    train = true_train(line(HOT | {"train.auxiliary_kw": 200}))
    row = hold(train, Command(fuel_cell_w=200e3), 60)
    rejected = 200e3 - 200 * (75 - 30)  # the waste heat, less the passive loss
    fan = 12e3 * rejected / (8000 * (75 - 30))
    assert stacks(train)[0].temperature_c == pytest.approx(75, abs=1e-4)
    assert column(train, "radiator_kw")[-1] * 1e3 == pytest.approx(rejected, rel=1e-4)
    assert row.battery == pytest.approx(fan, rel=1e-4)
    assert column(train, "auxiliary_kw")[-1] * 1e3 == pytest.approx(200e3 + fan)


def test_a_cold_stack_warms_exponentially_with_its_fan_off():
    train = true_train(line(HOT | {"train.fuel_cell.heat.initial_temperature_c": 30, "train.auxiliary_kw": 40}))
    hold(train, Command(fuel_cell_w=40e3), 300, step=5)
    assert stacks(train)[0].temperature_c == pytest.approx(30 + 10e3 / 50 * (1 - math.exp(-300 * 50 / 100e3)))
    assert column(train, "fan_kw").max() == 0


@pytest.mark.parametrize("air", [35, 45])
def test_hot_air_derates_a_stack_to_where_its_heat_balances(air):
    train = true_train(line(HOT | {"weather.ambient_c": air, "train.auxiliary_kw": 350}))
    row = hold(train, Command(fuel_cell_w=400e3), 300)
    settled = (10e3 * 90 + 2050 * air) / (10e3 + 2050)  # 10 kW/K·(90 − T) = (2000 + 50) W/K·(T − air)
    assert stacks(train)[0].temperature_c == pytest.approx(settled, abs=0.01)
    assert row.fuel_cell == pytest.approx(4 * 10e3 * (90 - settled), rel=1e-3)


def test_the_other_stacks_make_up_for_a_hot_one():
    train = true_train(line(HOT | {"weather.ambient_c": 60, "train.auxiliary_kw": 200}))
    hold(train, Command(stacks_w=(10e3, 100e3, 10e3, 10e3)), 200)
    assert hold(train, Command(fuel_cell_w=320e3), 0.5).fuel_cell == pytest.approx(320e3, rel=1e-3)
    assert stacks(train)[1].power_w < 55e3


def test_a_command_can_cool_the_stacks_ahead_of_need():
    train = true_train(line(HOT | {"train.fuel_cell.heat.loss_w_per_k_per_kw": 0}))
    hold(train, Command(fuel_cell_w=60e3, radiator_w=100e3), 50)
    assert stacks(train)[0].temperature_c == pytest.approx(75 - (100e3 - 60e3) * 50 / 400e3)


def test_a_cold_start_takes_longer_and_burns_more():
    changes = {"weather.ambient_c": 0, "train.fuel_cell.heat.loss_w_per_k_per_kw": 20, "train.auxiliary_kw": 0}
    train = true_train(line(HOT | changes))
    hold(train, Command(stacks_on=(False,) * 4), 1000, step=5)
    before = train.powertrain.hydrogen
    factor = 1 + (50 - 0) / 25
    hold(train, Command(), factor * 20 - 0.5)
    assert stacks(train)[0].state == "starting"
    hold(train, Command(), 0.5)
    assert train.powertrain.hydrogen - before == pytest.approx(4 * factor * 0.003)
    hold(train, Command(), 0.5)
    assert stacks(train)[0].state == "on"


def test_what_stacks_give_while_they_may_not_stop_is_taken_off_the_others():
    train = true_train(line(FOUR | INSTANT))
    hold(train, Command(fuel_cell_w=200e3, stacks_on=TWO_ON), 5)
    assert [each.power_w for each in stacks(train)] == pytest.approx([90e3, 90e3, 10e3, 10e3])
