"""A train's tables from two columns."""

import pytest

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import read_curve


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
