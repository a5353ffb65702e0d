"""A train's tables from two columns."""

from pathlib import Path

import pytest
from by_path import read_curve

import hydrail
from hydrail.scenarios.errors import InputError


@pytest.fixture
def read(tmp_path):
    def read(text, key="fuel_cell.efficiency"):
        (path := tmp_path / "curve.csv").write_text(text, encoding="utf-8")
        return read_curve(path, key, 400.0)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "power,efficiency\n0.1,0.492\n1,0.5",
        "Load (%);Efficiency (%)\n10;49,2\n100;50",
        "System efficiency,Net stack power [kW]\n49.2%,40\n50%,400",
        "P (W),η (-)\n400000,0.5\n40000,0.492",
        "power_kw,efficiency_percent\n40,49.2\n760,50.8",
    ],
)
def test_every_spelling_gives_the_same_efficiency(read, text):
    assert read(text) == [[0.1, 0.492], [1, 0.5]]


@pytest.mark.parametrize(
    ("key", "text", "rows"),
    [
        ("motor.efficiency", "Power (%),Efficiency\n0,0.8\n100,0.9", [[0, 0.8], [1, 0.9]]),
        ("motor.max_force_kn", "Speed (m/s),Tractive effort (N)\n0,94400\n20,30000", [[0, 94.4], [72, 30]]),
        ("battery.open_circuit_v", "SoC (%),OCV (V)\n0,700\n100,850", [[0, 700], [1, 850]]),
        ("battery.resistance_ohm", "Temperature (K),Resistance (mΩ)\n296.15,63", [[23, 0.063]]),
        ("battery.resistance_ohm", "temperature_f,resistance_ohm\n113,0.041", [[45, 0.041]]),
    ],
)
def test_each_table_converts_its_units(read, key, text, rows):
    assert read(text, key) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Power (kW),Efficiency\n40,49", r"row 2, column 'Efficiency': .*\(%\)"),
        ("Power (kW),Efficiency (%)\n40,0.49", "row 2, .*0 to 100"),
        ("Power,Efficiency\n40,0.49", "row 2, column 'Power'"),
        ("Power (kW),Efficiency\n40000,0.49", "unit of power"),
        ("Power (%),Efficiency\n0.1,0.49\n1,0.5", "only 1%"),
        ("Power,Efficiency\n0.1,0.49\n0.5,\n1,0.5", "row 3, .*missing"),
        ("Power,Efficiency\n0.1,0.49\n0.05,0.4\n1,0.5", "row 3, .*out of order"),
        ("Power,Efficiency,Efficiency\n0.1,0.49,0.4", "differs"),
    ],
)
def test_a_mistake_is_named_where_it_stands(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("stacks", "last_kw", "shares"),
    [
        (2, 200, [0.1, 1]),
        (2, 190, [0.1, 0.95]),
        (2, 210, [0.1, 1]),
        (4, 100, [0.2, 1]),
        (2, 400, [0.05, 1]),
        (1, 200, [0.05, 0.5]),
        (4, 200, [0.05, 0.5]),
    ],
)
def test_a_curve_that_ends_at_one_stacks_rating_is_that_stacks(tmp_path, stacks, last_kw, shares):
    path = tmp_path / "stack.csv"
    path.write_text(f"Net power (kW),Efficiency (%)\n20,46\n{last_kw},45\n")
    assert [share for share, _ in read_curve(path, "fuel_cell.efficiency", 400.0, stacks)] == pytest.approx(shares)


def test_a_modules_curve_in_kw_gives_the_same_train_as_one_in_shares():
    cases = Path(__file__).parents[2] / "cases" / "answers"
    in_kw = hydrail.load(cases / "one-module-curve.toml")
    assert in_kw.train == hydrail.load(in_kw, {"train.fuel_cell.efficiency": str(cases / "module-share.csv")}).train
    assert hydrail.plan(in_kw).summary["hydrogen_kg"] == pytest.approx(1.50, abs=0.02)
