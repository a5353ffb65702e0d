"""Stacks that are past their data sheet, whether or not the controller is told."""

import math

import pytest
from lines import hold, line, true_train

import hydrail
from hydrail import Command

STEADY = {"train.fuel_cell.ramp_kw_per_s": 1e6, "train.fuel_cell.efficiency": 0.5}
H2 = {"train.base": "regional-h2"}
RULE = {"controller.kind": "rule"}


def test_the_efficiency_factor_scales_the_hydrogen_burnt():
    train = true_train(line(STEADY | {"train.fuel_cell.efficiency_factor": 0.8}))
    hold(train, Command(fuel_cell_w=200e3), 60)
    assert train.powertrain.columns()["hydrogen_kg"][-1] == pytest.approx(200e3 * 60 / 0.4 / 120e6, rel=1e-3)


def test_a_factor_that_would_make_energy_is_refused():
    with pytest.raises(hydrail.InputError, match=r"efficiency_factor, 1.9, takes the efficiency of 0.596 above 1"):
        line({"train.fuel_cell.efficiency_factor": 1.9})


def worn(**factors):
    return [{"kind": "stack_ageing", **factors}]


@pytest.mark.parametrize("stacks", [1, 4])
def test_worn_stacks_burn_more_and_give_less(stacks):
    ageing = worn(efficiency_factor=0.8, power_factor=0.75)
    train = true_train(line(STEADY | {"train.fuel_cell.stacks": stacks}, disturbances=ageing))
    assert hold(train, Command(fuel_cell_w=400e3), 60).fuel_cell == pytest.approx(300e3)
    assert train.powertrain.columns()["hydrogen_kg"][-1] == pytest.approx(300e3 * 60 / 0.4 / 120e6, rel=1e-3)


def believed(scenario, lacks=(), **layers):
    """What the controller plans with at each tick, on a plant that lacks some meters; and the last measurement."""
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario, **layers)
    measurement = plant.reset()
    beliefs = []
    while not plant.done:
        measurement = plant.step(controller.command(measurement._replace(**dict.fromkeys(lacks, math.nan))))
        beliefs.append(controller._estimator.beliefs)
    return beliefs, measurement


@pytest.mark.parametrize("train", [{}, H2])
@pytest.mark.parametrize("lacks", [(), ("tank_kg",), ("hydrogen_kg",)])
def test_the_controller_learns_the_wear_from_its_meters(train, lacks):
    scenario = line(train | RULE, length=2500, disturbances=worn(efficiency_factor=0.85, power_factor=0.3))
    beliefs, _ = believed(scenario, lacks)
    assert beliefs[0].efficiency_factor == 1
    assert beliefs[-1].efficiency_factor == pytest.approx(0.85, abs=0.005)
    assert min(belief.fuel_cell_max for belief in beliefs) == pytest.approx(120e3)


@pytest.mark.parametrize("lacks", [(), ("tank_kg", "hydrogen_kg")])
def test_starts_and_fillings_are_not_taken_for_wear(lacks):
    class Switching:
        def __init__(self, journey):
            pass

        def split(self, measurement, demand_w):
            return hydrail.Split(fuel_cell_w=100e3, stacks=1 + int(measurement.time_s // 40) % 2)

    quick = {"train.fuel_cell.min_on_s": 10, "train.fuel_cell.min_off_s": 10, "train.fuel_cell.start_hydrogen_g": 20}
    scenario = line(H2 | RULE | quick | {"stops.S1.refuel": True}, stops=[2000])
    beliefs, last = believed(scenario, lacks, energy_manager=Switching)
    assert sum(stack.starts for stack in last.stacks) >= 3
    assert {belief.efficiency_factor for belief in beliefs} == {1}


@pytest.mark.parametrize("changes", [{}, {"controller.formulation": "published"}, H2 | {"weather.ambient_c": 0}])
def test_hindsight_plans_worn_stacks_as_it_would_a_worse_data_sheet(changes):
    told = line(changes | {"train.fuel_cell.efficiency_factor": 0.8}, length=3000)
    untold = line(changes, length=3000, disturbances=worn(efficiency_factor=0.8))
    expected = hydrail.plan(told).summary["hydrogen_kg"]
    assert hydrail.plan(untold, hindsight=True).summary["hydrogen_kg"] == pytest.approx(expected, rel=0.003)
    assert hydrail.plan(untold).summary["hydrogen_kg"] < 0.85 * expected


def test_a_bimode_turns_to_the_wire_once_it_has_learnt_that_its_stacks_are_worn():
    """A kWh from hydrogen costs 7.5/33.3/0.5 = 0.45 by the data sheet and 0.75 in truth, and from the wire 0.6."""
    changes = STEADY | {"train.pantograph": {}, "route.wire": [[0, 6000]], "prices.electricity_per_kwh": 0.6}
    changes |= {"train.fuel_cell.min_power_kw": 0}
    new = hydrail.run(line(changes, length=6000)).summary
    old = hydrail.run(line(changes, length=6000, disturbances=worn(efficiency_factor=0.6))).summary
    assert old["wire_kwh"] > new["wire_kwh"] + 5


def test_the_built_in_failed_stack_fails_one_of_two():
    train = true_train(hydrail.load("failed-stack"), position=7000, speed=10)
    step = hold(train, Command(fuel_cell_w=400e3), 20)
    assert (step.stack_1, step.stack_2) == pytest.approx((200e3, 0))


def test_charge_is_priced_at_what_worn_stacks_burn_for_it():
    lossless = STEADY | {"train.battery.resistance_ohm": 0}
    summary = hydrail.run(line(lossless | RULE, disturbances=worn(efficiency_factor=0.6))).summary
    assert summary["shortfall_price_g_per_kwh"] == pytest.approx(3600 / 120 / 0.3, rel=0.01)
