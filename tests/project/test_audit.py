"""The outside audit passes true runs, and each of its checks catches a doctored one."""

import shutil

import pytest
from folders import STORED
from lines import line

import hydrail
from benchmarks import audit

PARTS = {
    "train.fuel_cell.stacks": 2,
    "train.pantograph": {"max_power_kw": 1000},
    "route.wire": [[0, 200]],
}


def stored_run(changes, folder):
    hydrail.run(line(changes, length=600), controller="rule").save(folder, report=False)
    return folder


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return stored_run({}, tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module")
def with_stacks_and_a_wire(tmp_path_factory):
    return stored_run(PARTS, tmp_path_factory.mktemp("parts"))


def failures_after(folder, column, factor=1.0, extra=0.0):
    scenario, trace, summary = audit.read(folder)
    assert audit.failures(audit.audit(scenario, trace, summary)) == []
    trace[column] = factor * trace[column] + extra
    return audit.failures(audit.audit(scenario, trace, summary))


def test_the_exit_status_says_whether_a_stored_run_passed(plain, tmp_path, capsys):
    assert audit.main(STORED / "format-1" / "run") == 0
    assert "FAIL" not in capsys.readouterr().out

    folder = shutil.copytree(plain, tmp_path / "run")
    _, trace, _ = audit.read(folder)
    trace.assign(hydrogen_kg=0.99 * trace["hydrogen_kg"]).to_csv(folder / "trace.csv", index=False)
    assert audit.main(folder) == 1
    assert "FAIL hydrogen against fuel-cell power: 0.01" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("column", "factor", "extra", "check"),
    [
        ("time_s", 1.01, 0, "longest step, s"),
        ("position_m", 1.002, 0, "position against speed"),
        ("resistor_kw", 1, 2, "DC link imbalance, kW"),
        ("resistor_kw", 1, float("nan"), "DC link imbalance, kW"),
        ("speed_kmh", 1, 140, "overspeed, km/h"),
        ("hydrogen_kg", 1, 0.002, "summary hydrogen against trace, kg"),
        ("fuel_cell_kw", 0, 401, "fuel cell over rating, kW"),
        ("fuel_cell_kw", 100, 0, "fuel-cell ramp over limit, share"),
        ("cooling_kw", 0, 15.1, "cooling over rating, kW"),
        ("battery_kw", 0, 662, "battery over discharge limit, kW"),
        ("battery_kw", 0, -662, "battery over charge limit, kW"),
        ("brake_force_kn", 1, 1, "work against kinetic energy"),
        ("motor_kw", 1.01, 0, "motor power against force"),
        ("motor_force_kn", 10, 0, "wheel power over rating, share"),
        ("auxiliary_kw", 1.01, 0, "auxiliary energy"),
        ("soc", 1.01, 0, "charge against current"),
        ("cooling_kw", 1, 20, "temperature against heat, K"),
    ],
)
def test_a_doctored_column_is_caught(plain, column, factor, extra, check):
    assert check in failures_after(plain, column, factor, extra)


@pytest.mark.parametrize(
    ("column", "factor", "extra", "check"),
    [
        ("stack_1_kw", 1, 1, "stacks against their sum, kW"),
        ("stack_1_kw", 0, 201, "stack over rating, kW"),
        ("stack_1_kw", 1.05, 0, "hydrogen under the stacks' curve, share"),
        ("wire_kw", 1, 1, "power with no wire, kW"),
        ("wire_kw", 0, 1001, "wire over rating, kW"),
    ],
)
def test_a_doctored_stack_or_wire_is_caught(with_stacks_and_a_wire, column, factor, extra, check):
    assert check in failures_after(with_stacks_and_a_wire, column, factor, extra)
