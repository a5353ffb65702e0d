"""Distributions, random streams, gusts and sensors."""

from dataclasses import astuple

import numpy as np
import pytest
from lines import line, true_train
from scipy import stats

import hydrail
from hydrail.plant.sensors import SensorReading, Sensors
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.sampling import draws, with_draws

WIND = {"kind": "wind", "headwind_mps": {"normal": [0, 5]}, "gust_mps": 2, "gust_length_m": 400}
PAYLOAD = {"kind": "payload", "extra_t": {"uniform": [0, 15]}}


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [
        ({"normal": [1, 2]}, stats.truncnorm(-0.5, np.inf, 1, 2)),  # a dwell is never negative
        ({"uniform": [5, 25]}, stats.uniform(5, 20)),
        ({"triangular": [0, 10, 40]}, stats.triang(0.25, 0, 40)),
        ({"lognormal": [20, 0.5]}, stats.lognorm(0.5, scale=20)),
        ({"exponential": [30]}, stats.expon(scale=30)),
    ],
)
def test_quantiles_match_scipy(distribution, expected):
    scenario = line(disturbances=[{"kind": "dwell", "stop": 0, "extra_s": distribution}])
    for share in (0.05, 0.2, 0.5, 0.99):
        drawn = draws(scenario, {"disturbances.0.extra_s": share})["disturbances.0.extra_s"]
        assert drawn == pytest.approx(expected.ppf(share), rel=1e-6)


def test_a_new_disturbance_leaves_the_others_draws_alone():
    alone, behind = line(disturbances=[WIND]), line(disturbances=[PAYLOAD, WIND])
    assert with_draws(alone, draws(alone)).disturbances[0] == with_draws(behind, draws(behind)).disturbances[1]
    assert np.array_equal(true_train(alone).environment.gusts.y, true_train(behind).environment.gusts.y)
    assert draws(alone) != draws(hydrail.load(alone, {"seed": 2}))


def test_gusts_have_their_spread_and_their_correlation_length():
    gusts = true_train(line(length=600_000, disturbances=[WIND])).environment.gusts
    here = np.arange(0, 599_000, 100.0)
    assert gusts.at(here).std() == pytest.approx(2, rel=0.05)
    assert np.corrcoef(gusts.at(here), gusts.at(here + 400))[0, 1] == pytest.approx(np.exp(-1), abs=0.05)


def test_a_disturbance_keeps_to_its_stretch_or_its_stop():
    load = {"kind": "payload", "extra_t": 10, "stop": "S1"}
    hotel = {"kind": "auxiliary", "extra_kw": 20, "from_m": 500, "to_m": 900}
    environment = true_train(line(stops=[2000], disturbances=[load, hotel])).environment
    assert [environment.at(at).mass for at in (1900, 2001, 4001)] == [118e3, 128e3, 128e3]
    assert [environment.at(at).auxiliary for at in (499, 500, 899, 900)] == [60e3, 80e3, 80e3, 60e3]


def readings(count=4000, **errors):
    """The true positions of a train at 10 m/s, and what its sensors give."""
    scenario = line(length=20_000, disturbances=[{"kind": "sensor_noise", **errors}])
    sensors = Sensors(scenario, resolve(scenario).journey, true_train(scenario).environment)
    found = [sensors.read(SensorReading(tick / 2, 5.0 * tick, 10.0, 0.6, 30.0)) for tick in range(count)]
    return 5.0 * np.arange(count), SensorReading(*np.array([astuple(each) for each in found]).T)


def test_sensors_have_their_noise_and_bias():
    _, found = readings(speed_kmh=1.8, speed_bias_kmh=3.6, soc=0.01, temperature_c=0.2, temperature_bias_c=-1)
    assert [found.speed.std(), found.soc.std(), found.temperature.std()] == pytest.approx([0.5, 0.01, 0.2], rel=0.05)
    assert [found.speed.mean(), found.temperature.mean()] == pytest.approx([11, 29], abs=0.03)


def test_readings_arrive_late_or_not_at_all():
    position, delayed = readings(delay_s=1.5)
    assert (position - delayed.position)[3:] == pytest.approx(15)
    _, patchy = readings(dropout_share=0.3)
    assert (np.diff(patchy.time) == 0).mean() == pytest.approx(0.3, abs=0.03)


def test_the_odometer_drifts_between_balises_which_close_up_before_a_stop():
    position, found = readings(odometry_percent=2)
    error = abs(found.position - position)
    assert not error[position % 1000 == 0].any()
    assert np.sqrt(np.mean(error[position % 1000 == 500] ** 2)) == pytest.approx(10, rel=0.4)
    assert error[position > 19_980].max() < 0.5


def test_restrictions_are_known_from_their_notices_whichever_way_the_train_moves():
    near = {"kind": "speed_restriction", "from_m": 900, "to_m": 1000, "limit_kmh": 40, "notice_m": 100}
    far = {"kind": "speed_restriction", "from_m": 1500, "to_m": 1600, "limit_kmh": 60, "notice_m": 1000}
    environment = true_train(line(disturbances=[near, far])).environment
    for position, starts in [(0, []), (500, [1500]), (799, [1500]), (800, [900, 1500]), (700, [1500]), (499, [])]:
        assert [each.from_m for each in environment.announced_restrictions(position)] == starts
