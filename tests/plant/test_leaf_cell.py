"""The plant's battery against a measured cell. docs/evidence.md gives the figures."""

import pytest

from benchmarks import leaf_cell


@pytest.fixture(scope="module")
def fitted(shared):
    return leaf_cell.fit()


def test_the_2c_discharge_is_predicted_within_2_percent_and_2_5_kelvin(fitted):
    errors = leaf_cell.errors(fitted, 2)
    assert errors.worst_voltage < 0.02
    assert errors.worst_kelvin < 2.5


def test_the_3c_discharge_is_predicted_until_the_cell_sags_near_its_end(fitted):
    errors = leaf_cell.errors(fitted, 3)
    assert errors.worst_kelvin < 2.5
    assert errors.within_2_percent_to_soc == pytest.approx(0.30, abs=0.02)
    assert errors.worst_voltage == pytest.approx(0.033, abs=0.001)  # short of the aim of 2%


def test_the_fit_has_the_resistance_that_the_pulses_show_over_30_seconds(fitted):
    record = leaf_cell.pulse_record(25.0)
    _, volts, _ = leaf_cell.simulate(fitted | leaf_cell.CHAMBER, record)
    is_pulse = record.amps > leaf_cell.PULSE_A
    ends = (is_pulse[:-1] & ~is_pulse[1:]).nonzero()[0][1:8]
    assert volts[ends] == pytest.approx(record.volts[ends], rel=0.007)
