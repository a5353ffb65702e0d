"""Stacks that are past their data sheet, whether or not the controller is told."""

import pytest
from lines import hold, line, true_train

import hydrail
from hydrail import Command

STEADY = {"train.fuel_cell.ramp_kw_per_s": 1e6, "train.fuel_cell.efficiency": 0.5}


def test_the_efficiency_factor_scales_the_hydrogen_burnt():
    train = true_train(line(STEADY | {"train.fuel_cell.efficiency_factor": 0.8}))
    hold(train, Command(fuel_cell_w=200e3), 60)
    assert train.powertrain.columns()["hydrogen_kg"][-1] == pytest.approx(200e3 * 60 / 0.4 / 120e6, rel=1e-3)


def test_a_factor_that_would_make_energy_is_refused():
    with pytest.raises(hydrail.InputError, match=r"efficiency_factor, 1.9, takes the efficiency of 0.596 above 1"):
        line({"train.fuel_cell.efficiency_factor": 1.9})
