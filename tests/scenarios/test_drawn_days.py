"""Days as they come: distributions that the controller knows, rows of tables, and times at each stop."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import line

import hydrail
from hydrail import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.sampling import draws, factors, uncertain_keys
from hydrail.scenarios.spec.scenario import known_rules

WEATHER = Path(__file__).parents[3] / "shared" / "data" / "weather"
AIR, SPEED, FROM = "weather.ambient_c", "disturbances.wind.speed_mps", "disturbances.wind.from_deg"
KNOWN = {
    AIR: {"uniform": [-10, 30]},
    "initial.soc": {"uniform": [0.4, 0.6]},
    "train.mass_t": {"triangular": [100, 130, 160]},
    "train.fuel_cell.stacks": {"choice": [1, 2, 3]},
    "prices.stack_start": {"lognormal": [20, 0.5]},
}
EACH = {"kind": "dwell", "stop": "each"}


def sampled(tmp_path, text, keys, changes=None, **keywords):
    file = tmp_path / "days.csv"
    file.write_text(text, encoding="utf-8")
    tables = {"route.bearing_deg": 90, "samples": [{"file": str(file), "keys": keys}]}
    return line(tables | (changes or {}), **keywords)


def on_seed(scenario, seed):
    return scenario.model_copy(update={"seed": seed})


def times(scenario):
    return [(stop.arrive_s, stop.depart_s) for stop in resolve(scenario).scenario.stops]


def test_a_known_key_holds_its_median_and_a_draw_is_told_to_the_controller():
    scenario = line(KNOWN)
    assert (scenario.weather.ambient_c, scenario.train.mass_t, scenario.train.fuel_cell.stacks) == (10, 130, 2)
    assert set(uncertain_keys(scenario)) == set(KNOWN)
    assert draws(scenario, {AIR: 0.25})[AIR] == 0
    day, journey = draws(scenario), resolve(scenario).journey
    assert (journey.ambient, journey.initial_soc, journey.end_soc) == (day[AIR], *[day["initial.soc"]] * 2)
    assert (journey.vehicle.stacks.count, journey.start_cost) == (
        day["train.fuel_cell.stacks"],
        day["prices.stack_start"],
    )


def test_every_number_of_the_four_tables_may_be_drawn():
    tables = line({"train.climate": {}, "train.pantograph": {}, "train.fuel_cell.heat": {}}).model_dump()

    def numbers(table, prefix):
        for key, value in table.items():
            if isinstance(value, dict):
                yield from numbers(value, f"{prefix}{key}.")
            elif type(value) in (int, float):
                yield prefix + key

    keys = set(numbers({name: tables[name] for name in ("weather", "initial", "train", "prices")}, ""))
    assert len(keys) > 70
    assert keys <= set(known_rules())


@pytest.mark.parametrize("service", [{}, {"service.return_trips": 1}])
def test_the_timetable_is_that_of_the_median_day_on_every_day(service):
    scenario = line({"train.mass_t": KNOWN["train.mass_t"], AIR: KNOWN[AIR]} | service, stops=[2000])
    written = times(line({"train.mass_t": 130, AIR: 10} | service, stops=[2000]))
    assert all(times(on_seed(scenario, seed)) == written for seed in range(3))
    assert times(line({"train.mass_t": 150, AIR: 10} | service, stops=[2000])) != written


def test_the_nominal_day_has_the_median_of_each_column(tmp_path):
    text = "T,Stacks,Mass\n-20,1,150\n4,3,120\n5,2,100\n"
    keys = {"T": AIR, "Stacks": "train.fuel_cell.stacks", "Mass": "train.mass_t"}
    scenario = sampled(tmp_path, text, keys)
    assert (scenario.weather.ambient_c, scenario.train.fuel_cell.stacks, scenario.train.mass_t) == (4, 2, 120)
    assert times(scenario) == times(line({AIR: 4, "train.fuel_cell.stacks": 2, "train.mass_t": 120}))
    assert sampled(tmp_path, text, keys, {AIR: 25}).weather.ambient_c == 25


@pytest.mark.parametrize(("changes", "trip"), [({}, {}), ({"service.return_trips": 1}, {"trip": 1})])
def test_boarding_at_each_stop_of_a_trip_with_one_leg_has_no_effect(changes, trip):
    resolved = resolve(line(changes, disturbances=[EACH | trip | {"boarding_s": {"uniform": [20, 80]}}]))
    [dwell] = resolved.scenario.disturbances
    assert {dwell.seconds("boarding_s", call) for call in range(len(resolved.journey.calls) - 1)} == {0}
    assert "where boarding is over before the journey starts" in resolved.notes()[0]


def test_a_saved_scenario_keeps_its_distributions_and_its_rows(tmp_path):
    scenario = sampled(tmp_path, "Wind\n3\n4\n", {"Wind": "disturbances.wind.headwind_mps"}, KNOWN)
    (tmp_path / "days.csv").unlink()
    again = hydrail.load(tomllib.loads(to_toml(scenario)))
    assert again == scenario != scenario.nominal()
    assert draws(again) == draws(scenario)


def test_a_value_that_is_set_replaces_what_was_drawn(tmp_path):
    assert change(line(KNOWN), {AIR: 5}).distributions.keys() == KNOWN.keys() - {AIR}
    assert change(line(KNOWN), {f"{AIR}.uniform.1": 50}).weather.ambient_c == 20
    text, keys = "T,v,d\n1,2,3\n", {"T": AIR, "v": SPEED, "d": FROM}
    assert draws(sampled(tmp_path, text, keys, {SPEED: 9})) == {AIR: 1, "disturbances.0.from_deg": 3}
    assert draws(change(sampled(tmp_path, text, keys), {SPEED: 9, AIR: 5})) == {"disturbances.0.from_deg": 3}
    assert draws(change(sampled(tmp_path, text, keys), {"disturbances": []})) == {AIR: 1}


def test_a_distribution_replaces_that_of_the_base(tmp_path):
    (tmp_path / "base.toml").write_text('base = "branch"\nweather.ambient_c = { normal = [0, 5] }')
    over = hydrail.load({"base": str(tmp_path / "base.toml"), "weather": {"ambient_c": {"uniform": [0, 4]}}})
    assert over.distributions == {AIR: {"uniform": (0, 4)}}


def test_rows_are_drawn_whole_and_equally_often(tmp_path):
    keys = {"T": [AIR, "initial.battery_temperature_c"], "Load": "train.auxiliary_kw"}
    scenario = sampled(tmp_path, "T,Load\n1,10\n2,20\n3,30\n4,40\n", keys)
    days = [tuple(draws(on_seed(scenario, seed)).values()) for seed in range(800)]
    assert set(days) == {(row, row, 10 * row) for row in (1, 2, 3, 4)}
    assert all(abs(days.count(day) - 200) < 3 * (800 * 3 / 16) ** 0.5 for day in set(days))
    assert (factors(scenario), uncertain_keys(scenario)) == (["samples.0"], [])
    assert draws(scenario, {"samples.0": 0.6})[AIR] == 3


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("Air (°F)", "50", AIR, 10),
        ("Air [K]", "283.15", AIR, 10),
        ("Warmer (°F)", "9", "disturbances.ambient.extra_c", 5),
        ("Wind, km/h", "36", "disturbances.wind.headwind_mps", 10),
        ("wind_kt", "36", "disturbances.wind.headwind_mps", 18.52),
        ("Charge (%)", "55", "initial.soc", 0.55),
        ("Load (kg)", "4000", "disturbances.payload.extra_t", 4),
        ("Spot (EUR/MWh)", "90", "prices.electricity_per_kwh", 0.09),
        ("Tariff (ct/kWh)", "21", "prices.electricity_per_kwh", 0.21),
        ("H2 (€/kg)", "9,5", "prices.hydrogen_per_kg", 9.5),
    ],
)
def test_a_column_is_converted_from_the_unit_in_its_header(tmp_path, header, cell, key, value):
    scenario = sampled(tmp_path, f"A title\n\nDay;{header}\n1;{cell}\n", {header.upper(): key})
    assert list(draws(scenario).values()) == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("Day,Temp\n1,2\n", {"Tmp": AIR}, "days.csv: row 1: no 'Tmp' column; did you mean 'Temp'"),
        ("Day,T\n1,2\n2,-9900\n", {"T": AIR}, "row 3, column 'T': -9900.0 is outside -60 to 90 °C"),
        ("Day,T\n1,warm\n", {"T": AIR}, "row 2, column 'T'"),
        ("Day,Wind (Bft)\n1,2\n", {"Wind (Bft)": "disturbances.wind.headwind_mps"}, "'Bft' is not a known unit"),
        ("Day,T\n1,2\n", {"T": "weather.ambient"}, "did you mean 'weather.ambient_c'"),
        ("Day,T\n1,2\n", {"T": "timetable.dwell_s"}, "cannot be drawn; choose a number under"),
        ("Day,T\n1,2\n", {"T": "disturbances.wnd.speed_mps"}, "did you mean 'wind'"),
        ("Day,T\n1,2\n", {"T": AIR, "Day": AIR}, "two headers give the same key"),
        ("Day,T\n1,2\n", {}, "give a file, and keys"),
    ],
)
def test_a_fault_of_a_table_is_named(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        sampled(tmp_path, text, keys)


def test_a_fault_of_a_distribution_is_named():
    with pytest.raises(InputError, match=r"weather\.ambient_c: 300 is outside"):
        line({AIR: {"normal": [300, 5]}})


def test_measured_delays_serve_as_they_are_with_a_row_for_each_stop(tmp_path):
    text = "Train,Delay (min)\nA,1\nB,\nC,-0.5\nD,n/a\nE,2\n"
    keys = {"Delay": "disturbances.dwell.extra_s"}
    scenario = sampled(tmp_path, text, keys, stops=range(200, 4000, 200), disturbances=[EACH])
    assert scenario.samples[0].values == {"disturbances.0.extra_s": (60, 0, 120)}
    assert "1 negative delays count as none" in scenario.inputs[0].notes[0]
    delays = resolve(scenario).scenario.disturbances[0].extra_s
    assert (len(delays), set(delays)) == (20, {0, 60, 120})


def test_a_row_with_weather_holds_at_every_stop(tmp_path):
    keys = {"T": AIR, "Boarding": "disturbances.dwell.boarding_s"}
    day = resolve(sampled(tmp_path, "T,Boarding\n1,10\n2,20\n", keys, stops=[2000], disturbances=[EACH])).scenario
    assert day.disturbances[0].boarding_s == 10 * day.weather.ambient_c


@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**48))
def test_each_stop_has_a_draw_of_its_own_and_a_drawn_day_stays_as_it_is(seed):
    boarding = EACH | {"boarding_s": {"uniform": [20, 80]}, "trip": 2}
    scenario = line({"seed": seed, "service.return_trips": 1} | KNOWN, stops=[2000], disturbances=[boarding])
    assert uncertain_keys(scenario)[-2:] == ["disturbances.0.boarding_s.2", "disturbances.0.boarding_s.3"]
    day = resolve(scenario).scenario
    first, second, third, fourth = day.disturbances[0].boarding_s
    assert first == second == 0
    assert 20 <= third != fourth <= 80
    assert resolve(on_seed(day, seed + 1)).scenario == on_seed(day, seed + 1)


@pytest.mark.parametrize("boarding_s", [20, 100])
def test_boarding_counts_from_the_arrival_and_hindsight_arrives_early_for_it(boarding_s):
    changes = {"controller.kind": "rule", "timetable.margin_percent": 30}
    scenario = line(changes, length=2000, stops=[1000], disturbances=[EACH | {"boarding_s": boarding_s}])
    start, stop, _ = hydrail.run(scenario, test_delays=False)["stops"].to_dict("records")
    assert start["departure_s"] < 1.5
    assert 0 <= stop["departure_s"] - max(stop["scheduled_departure_s"], stop["arrival_s"] + boarding_s) < 1.5
    best = hydrail.plan(scenario, hindsight=True)["stops"].iloc[1]
    assert best["departure_s"] - best["arrival_s"] > boarding_s - 0.01
    assert (best["arrival_s"] < best["scheduled_arrival_s"] - 10) == (boarding_s == 100)


@pytest.mark.skipif(not WEATHER.is_dir(), reason="the public data is not beside the clone")
def test_a_tmy3_file_is_read_as_it_is_published():
    file = WEATHER / "greensboro-tmy3.csv"
    keys = {"Dry-bulb (C)": AIR, "Wspd (m/s)": SPEED, "Wdir (degrees)": FROM}
    scenario = line({"route.bearing_deg": 0, "samples": [{"file": str(file), "keys": keys}]})
    expected = np.loadtxt(file, delimiter=",", skiprows=2, usecols=(31, 46, 43), unpack=True)
    np.testing.assert_array_equal(list(scenario.samples[0].values.values()), expected)
