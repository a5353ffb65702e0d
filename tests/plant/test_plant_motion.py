"""The plant's motion against closed forms."""

import math

import pytest
from lines import FRICTIONLESS, hold, line, true_train

from hydrail import Command

MASS, INERTIA, G = 118e3, 118e3 * 1.05, 9.80665
A, B, C = 1036, 3.92, 6.74 * 288.15 / 303.15  # the air term holds at 15 °C, and the default air is at 30


def test_constant_force_gives_constant_acceleration():
    train = true_train(line(FRICTIONLESS))
    hold(train, Command(motor_force_n=30e3), 20)
    assert train.motion.speed == pytest.approx(30e3 / INERTIA * 20, rel=1e-12)
    assert train.motion.position == pytest.approx(30e3 / INERTIA * 20**2 / 2, rel=1e-12)


def test_full_power_adds_kinetic_energy_at_the_rating():
    train = true_train(line(FRICTIONLESS | {"train.battery.max_discharge_kw": 2000}), speed=10)
    hold(train, Command(motor_force_n=1e6), 30)
    assert train.motion.speed == pytest.approx(math.sqrt(10**2 + 2 * 850e3 * 30 / INERTIA), rel=1e-9)


def test_coasting_follows_the_davis_solution():
    train = true_train(line(length=10_000), speed=35)
    hold(train, Command(), 200)
    root = math.sqrt(4 * A * C - B**2)
    angle = math.atan((2 * C * 35 + B) / root)
    later = angle - root * 200 / (2 * INERTIA)
    assert train.motion.speed == pytest.approx((root * math.tan(later) - B) / (2 * C), rel=1e-6)
    distance = INERTIA / C * math.log(math.cos(later) / math.cos(angle)) - B * 200 / (2 * C)
    assert train.motion.position == pytest.approx(distance, rel=1e-6)


def test_the_instant_of_stopping_is_located():
    train = true_train(line(FRICTIONLESS | {"train.brake.lag_s": 0}), speed=10)
    hold(train, Command(brake_force_n=70e3), 30)
    at_rest = next(row for row in train.rows if not row.speed)
    assert at_rest.time == pytest.approx(10 * INERTIA / 70e3, abs=1e-6)
    assert train.motion.position == pytest.approx(10**2 * INERTIA / (2 * 70e3), abs=1e-6)


def test_the_brake_lags_by_its_time_constant():
    train = true_train(line(FRICTIONLESS | {"train.brake.lag_s": 2}), speed=20)
    hold(train, Command(brake_force_n=50e3), 3)
    assert train.motion.speed == pytest.approx(20 - 50e3 / INERTIA * (3 - 2 * (1 - math.exp(-3 / 2))), rel=1e-12)


@pytest.mark.parametrize(("brake_share", "holds"), [(1.01, True), (0.9, False)])
def test_a_train_on_a_slope_is_held_or_rolls_back(brake_share, holds):
    train = true_train(line(FRICTIONLESS | {"train.brake.lag_s": 0}, gradients=[(0, 30)]), position=1000)
    pull = MASS * G * 0.03
    hold(train, Command(brake_force_n=brake_share * pull), 10)
    assert train.motion.speed == pytest.approx(0 if holds else -(1 - brake_share) * pull / INERTIA * 10, abs=1e-9)


def test_the_gradient_is_the_mean_under_the_train():
    scenario = line({"train.length_m": 200}, gradients=[(0, 0), (1000, 20)])
    row = hold(true_train(scenario, position=1050, speed=1), Command(), 1e-3, step=1e-3)
    assert row.gravity == pytest.approx(MASS * G * 0.02 * 50 / 200, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"route.curves": [[0, 555]]}, A + 20 * B + 400 * C + MASS * G * 650 / 500 / 1000),
        ({"route.curves": [[0, 230]]}, A + 20 * B + 400 * C + MASS * G * 500 / 200 / 1000),
        ({"route.tunnels": [[500, 1500, 2]]}, A + 20 * B + 2 * 400 * C),
        ({"disturbances.wind.headwind_mps": 10}, A + 20 * B + 30**2 * C),
        ({"disturbances.wind.headwind_mps": -25}, A + 20 * B - 5**2 * C),
        ({"disturbances.resistance.factor": 1.5}, 1.5 * (A + 20 * B + 400 * C)),
    ],
)
def test_resistance_at_twenty_metres_a_second(changes, expected):
    row = hold(true_train(line(changes), position=1000, speed=20), Command(), 1e-3, step=1e-3)
    assert row.resistance == pytest.approx(expected, rel=1e-5)


def test_adhesion_limits_traction_by_curtius_and_kniffler():
    train = true_train(line({"disturbances.adhesion.factor": 0.3}), position=1000, speed=5)
    row = hold(train, Command(motor_force_n=1e5), 1e-3, step=1e-3)
    assert row.slipping
    assert row.motor_force == pytest.approx(0.3 * (0.161 + 7.5 / (44 + 18)) * MASS * G / 2, rel=1e-4)


def test_a_limit_holds_until_the_tail_has_cleared_it():
    limit = true_train(line({"train.length_m": 200}, limits=[(0, 100), (1000, 36), (1050, 100)])).environment.limit
    assert [limit(at) * 3.6 for at in (999, 1000, 1249, 1251)] == pytest.approx([100, 36, 36, 100])
