"""The phrases that every headline shares."""

import pytest
from lines import line

import hydrail
from hydrail.studies.results.wording import corrected_to, score_meaning, train_and_air


def test_a_built_in_train_is_named_with_its_sizes_as_changed():
    changes = {"train.base": "regional-bimode", "train.fuel_cell.max_power_kw": 300, "weather.ambient_c": -5}
    scenario = line(changes | {"train.battery.capacity_kwh": 100})
    mass = f"{scenario.train.total_mass_t:.0f} t"
    expected = f"regional-bimode ({mass}, 300 kW fuel cell, 100 kWh battery, pantograph) in air at -5 °C"
    assert train_and_air(scenario) == expected


def test_the_default_train_keeps_its_name_only_while_it_is_unchanged():
    assert train_and_air(line()).startswith("regional (118 t, ")
    assert train_and_air(line({"train.mass_t": 200})).startswith("a train (200 t, ")


def test_a_train_is_named_after_its_file(tmp_path):
    (tmp_path / "class-600.toml").write_text('base = "regional-battery"')
    named = train_and_air(hydrail.load("starter", {"train.base": str(tmp_path / "class-600.toml")}))
    assert named.startswith("class-600 (")
    assert "fuel cell" not in named


@pytest.mark.parametrize(
    ("ambient", "air"),
    [
        ({"extra_c": 7}, "air at 27 °C"),
        ({"extra_c": 7, "from_m": 1000}, "air forecast at 20 °C"),
        ({"extra_c": {"normal": [0, 3]}}, "air forecast at 20 °C"),
    ],
)
def test_the_air_is_the_true_one_where_there_is_one(ambient, air):
    scenario = line({"weather.ambient_c": 20}, disturbances=[{"kind": "ambient", **ambient}])
    assert train_and_air(scenario).endswith(f" in {air}")
    assert train_and_air(scenario, disturbed=False).endswith(" in air at 20 °C")


def test_the_charge_that_figures_are_corrected_to():
    assert corrected_to(line()) == "the starting charge"
    assert corrected_to(line({"service.end_soc": 0.3})) == "an end charge of 0.3"


@pytest.mark.parametrize(
    ("key", "air"),
    [
        ("weather.ambient_c", "air at each temperature tried"),
        ("disturbances.0.extra_c", "air at each temperature tried"),
        ("weather.altitude_m", "air at 20 °C"),
    ],
)
def test_a_study_that_varies_the_air_names_no_one_temperature(key, air):
    assert train_and_air(line({"weather.ambient_c": 20}), varied=[key]).endswith(f" in {air}")


def test_a_score_in_kg_is_explained_for_a_train_that_takes_electricity():
    battery = {"train.base": "regional-battery", "prices.hydrogen_per_kg": 8}
    assert score_meaning(line(battery | {"prices.electricity_per_kwh": 0.2}), "kg").endswith(": 1 kg for 40.0 kWh.")
    assert score_meaning(line(battery | {"prices.electricity_per_kwh": 0}), "kg").endswith("would cost as much.")
    assert score_meaning(line(battery), "cost") == score_meaning(line(), "kg") == ""
