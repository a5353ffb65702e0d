"""Life in years, and the range within which the ageing laws hold."""

from pathlib import Path

import numpy as np
import pytest
from lines import line

import hydrail
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.results.life import life_figures, life_notes

LONG_DAY = Path(__file__).parents[1] / "cases" / "answers" / "life-of-a-long-day.toml"


def steady(scenario, hours, celsius=25.0):
    """The life figures of so many hours at a middling load, with half a cycle of the battery."""
    columns = {"soc": [0.3, 0.8, 0.3], "battery_temperature_c": [celsius] * 3, "fuel_cell_kw": [160, 160, 0]}
    arrays = {name: np.array(values, float) for name, values in columns.items()}
    return life_figures(resolve(scenario).journey, arrays, np.full(2, hours * 1800.0))


@pytest.mark.parametrize(
    ("hours", "given", "hours_a_day"),
    [(1, None, 16), (8, None, 16), (12, None, 12), (18, None, 18), (30, None, 24), (12, 6, 6)],
)
def test_stacks_of_25000_hours_last_by_the_hours_that_they_run_a_day(hours, given, hours_a_day):
    changes = {"train.auxiliary_kw": 160, "stops.S0.depart_s": 600, "stops.S1.arrive_s": 600 + hours * 3600}
    scenario = line(changes | ({"train.duty_h_per_day": given} if given else {}))
    assert steady(scenario, hours)["fuel_cell_life_years"] == pytest.approx(25_000 / hours_a_day / 365.25)


def test_a_diagram_of_18_hours_is_run_once_a_day():
    summary = hydrail.plan(LONG_DAY).summary
    assert summary["fuel_cell_life_years"] == pytest.approx(1 / (365.25 * summary["fuel_cell_life_used"]), rel=1e-4)


@pytest.mark.parametrize("celsius", [45, 50, 70])
def test_the_lto_law_is_held_at_the_hottest_of_its_tests(celsius):
    cycling = 0.5 * (2.419e-6 * 318.15 - 7.146e-4) / 0.2
    at_rest = 2 ** ((celsius - 25) / 15) / (20 * 8766)
    figures = steady(line({"train.battery.cell": "lto"}), 1, celsius)
    assert figures["battery_life_used"] == pytest.approx(cycling + at_rest)


@pytest.mark.parametrize(
    ("cell", "coldest", "hottest", "named"),
    [
        ("lto", 25, 45, []),
        ("lto", 12, 52, ["12.0 °C", "52.0 °C"]),
        ("nmc", 12, 40, []),
        ("nmc", 5, 40, ["10 to 45 °C"]),
    ],
)
def test_a_pack_outside_its_laws_range_gets_a_note(cell, coldest, hottest, named):
    journey = resolve(line({"train.battery.cell": cell})).journey
    notes = life_notes(journey, {"min_battery_temperature_c": coldest, "max_battery_temperature_c": hottest})
    assert len(notes) == len(named)
    assert all(words in note for words, note in zip(named, notes, strict=True))


def test_a_run_says_that_its_pack_left_that_range():
    hot = {"initial.battery_temperature_c": 55, "train.battery.max_temperature_c": 60, "controller.kind": "rule"}
    assert any("ageing law was fitted" in note for note in hydrail.run(line(hot, length=1000)).summary["notes"])


def test_a_journey_that_ends_before_its_first_step_has_no_years():
    columns = {"soc": np.array([0.6]), "battery_temperature_c": np.array([25.0]), "fuel_cell_kw": np.array([0.0])}
    figures = life_figures(resolve(line()).journey, columns, np.array([]))
    assert np.isnan([figures["battery_life_years"], figures["fuel_cell_life_years"]]).all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "changes",
    [{"train.base": "regional-battery"}, {"train.base": "regional-h2", "disturbances.stack_failure.stacks": 4}],
)
def test_a_pack_far_too_small_for_its_journey_prints_no_numerical_warning(changes):
    scenario = line(changes | {"train.battery.capacity_kwh": 2, "controller.objective": "cost"}, length=1000)
    assert "battery is empty" in hydrail.run(scenario).summary["failure"]


@pytest.mark.parametrize("cell", ["lto", "nmc", "lfp"])
def test_wear_is_a_number_at_any_temperature_that_a_plan_may_try(cell):
    life = resolve(line({"train.battery.cell": cell})).journey.vehicle.pack.life
    assert life.per_joule([-1e6, 1e6], charging=True).tolist() == life.per_joule([-60, 45], charging=True).tolist()
    assert life.per_second(1e6) == life.per_second(80)
