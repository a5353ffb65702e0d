"""The controller on a plant whose readings fail, or which calls it at another interval."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import line

import hydrail
from hydrail import Measurement

BIMODE = {"train.base": "regional-bimode", "route.wire": [[500, 1000]]}
RULE = {"controller.kind": "rule"}
NUMBERS = [name for name, kind in Measurement.__annotations__.items() if "tuple" not in str(kind)]
NEEDED = ("time_s", "position_m", "speed_mps", "soc", "temperature_c", "next_stop", "doors_open")


def drive(scenario, spoil, until=math.inf):
    """The plant, and each true measurement with the command that answered what `spoil` made of it."""
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario)
    measurement = plant.reset()
    ticks = []
    while not plant.done and measurement.time_s < until:
        command = controller.command(spoil(measurement))
        assert np.isfinite([*command[:5], command.radiator_w, command.wire_w or 0]).all()
        ticks.append((measurement, command))
        measurement = plant.step(command)
    return plant, ticks


def assert_same_journey(plant, clean):
    summary = plant.result().summary
    assert summary["completed"]
    assert summary["max_stop_error_m"] < 0.5
    assert summary["journey_time_s"] == pytest.approx(clean["journey_time_s"], abs=0.5)
    assert summary["hydrogen_corrected_kg"] == pytest.approx(clean["hydrogen_corrected_kg"], rel=0.01)


@pytest.mark.parametrize("changes", [{}, BIMODE | RULE])
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_one_bad_reading_of_each_field_changes_nothing(changes, bad):
    def spoil(measurement):
        turn, rest = divmod(round(measurement.time_s / 0.5), 5)
        if rest or turn >= len(NUMBERS) + 3:
            return measurement
        if turn < len(NUMBERS):
            return measurement._replace(**{NUMBERS[turn]: bad})
        field = ("power_w", "temperature_c", "wait_s")[turn - len(NUMBERS)]
        return measurement._replace(stacks=tuple(stack._replace(**{field: bad}) for stack in measurement.stacks))

    def late_enough(measurement):
        return spoil(measurement) if measurement.time_s else measurement

    scenario = line(changes, length=2000)
    assert_same_journey(drive(scenario, late_enough)[0], hydrail.run(scenario).summary)


def with_glitch(field, error, seconds):
    def spoil(measurement):
        is_wrong = 30 <= measurement.time_s < 30 + seconds
        return measurement._replace(**{field: getattr(measurement, field) + is_wrong * error})

    return drive(line(length=2000), spoil, until=300)[0]


@pytest.fixture(scope="module")
def clean():
    return hydrail.run(line(length=2000)).summary


@pytest.mark.parametrize(
    ("field", "error", "seconds"),
    [
        ("speed_mps", -1, 0.5),
        ("speed_mps", -16, 3),
        ("speed_mps", 1e200, 3),
        ("position_m", -8, 0.5),
        ("position_m", 1e6, 3),
        ("motor_force_n", 1e7, 3),
        ("auxiliary_w", 1e7, 3),
    ],
)
def test_a_glitch_changes_nothing(field, error, seconds, clean):
    assert_same_journey(with_glitch(field, error, seconds), clean)


@pytest.mark.parametrize("error", [-1, 0.5])
def test_the_filter_finds_its_way_back_from_wrong_speeds_that_it_believed(error, clean):
    summary = with_glitch("speed_mps", error, seconds=3).result().summary
    assert summary["gave_way"] == []
    assert summary["journey_time_s"] == pytest.approx(clean["journey_time_s"], abs=0.5)


@settings(max_examples=10)
@given(st.dictionaries(st.integers(0, 60), st.lists(st.sampled_from(NUMBERS), min_size=1), min_size=5), st.booleans())
def test_commands_are_numbers_whatever_is_lost(losses, is_nan):
    def spoil(measurement):
        lost = losses.get(round(measurement.time_s / 0.5), [])
        return measurement._replace(**dict.fromkeys(lost, math.nan if is_nan else math.inf))

    _, ticks = drive(line(BIMODE | RULE, length=1500), spoil, until=35)
    assert ticks[-1][0].speed_mps > 5


@pytest.mark.parametrize("is_bare", [False, True])
@pytest.mark.parametrize("field", ["position_m", "speed_mps", "soc", "time_s"])
def test_the_train_brakes_while_readings_stay_away_and_then_goes_on(field, is_bare):
    def spoil(measurement):
        given = Measurement(**{name: getattr(measurement, name) for name in NEEDED}) if is_bare else measurement
        return given._replace(**{field: math.nan}) if 40 < measurement.time_s <= 130 else given

    plant, ticks = drive(line(length=2000), spoil)
    blind = [(true, command) for true, command in ticks if 45 < true.time_s <= 130]
    assert blind[0][0].speed_mps > 15
    assert {command.brake_force_n for _, command in blind} == {135e3}
    assert max(command.motor_force_n for _, command in blind) <= 0
    assert blind[-1][0].speed_mps == 0
    summary = plant.result().summary
    assert summary["completed"]
    assert summary["max_stop_error_m"] < 1
    assert summary["max_overspeed_kmh"] < 0.5


def test_a_train_whose_sensors_never_answer_stays_braked():
    _, ticks = drive(line(RULE), lambda measurement: measurement._replace(speed_mps=math.nan), until=10)
    assert {(command.motor_force_n, command.brake_force_n) for _, command in ticks} == {(0, 135e3)}


def test_a_signal_that_cannot_be_read_is_still_obeyed():
    def spoil(measurement):
        is_lost = measurement.signals_m and measurement.time_s % 2 == 1
        return measurement._replace(signals_m=(math.nan,)) if is_lost else measurement

    signal = {"kind": "signal", "position_m": 700, "clears_s": 100}
    summary = drive(line(RULE, length=1500, disturbances=[signal]), spoil)[0].result().summary
    assert summary["completed"]
    assert summary["signals_passed"] == 0


@pytest.mark.parametrize("interval", [0, 0.1, 0.45, 0.55, 1])
def test_calls_at_another_interval_are_refused(interval):
    with pytest.raises(hydrail.InputError, match=r"every 0\.5 s; call it at that interval, or set simulation\.tick_s"):
        drive(line(RULE), lambda measurement: measurement._replace(time_s=measurement.time_s * interval / 0.5), until=3)


def test_a_clock_that_jitters_is_no_other_interval():
    jitter = np.random.default_rng(1)
    scenario = line(length=2000)
    plant, _ = drive(scenario, lambda each: each._replace(time_s=each.time_s + jitter.uniform(0, 0.02)))
    assert_same_journey(plant, hydrail.run(scenario).summary)
