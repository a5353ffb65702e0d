"""A built-in controller rests in a steady layover. The same journey with a command at every tick is the reference."""

import numpy as np
import pytest
from lines import assert_safe, line

import hydrail
from hydrail.controller.log import BriefLog, Log
from hydrail.studies.journeys.run import drive

LAYOVER_S = 400
NOISE = {"kind": "sensor_noise", "speed_kmh": 0.5, "soc": 0.005, "temperature_c": 0.2}


def there_and_back(changes=None, disturbances=(), layover_s=LAYOVER_S):
    service = {"service.return_trips": 1, "service.turnaround_s": layover_s}
    return line(service | (changes or {}), length=1200, disturbances=disturbances)


def at_every_tick(scenario):
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario)
    measurement = plant.reset()
    while not plant.done:
        measurement = plant.step(controller.command(measurement))
    return plant.result()


@pytest.mark.parametrize(
    ("changes", "disturbances"), [({"train.base": "regional-h2"}, []), ({}, [NOISE]), ({"controller.kind": "rule"}, [])]
)
def test_most_ticks_of_a_layover_are_spared_and_the_hydrogen_stays(changes, disturbances):
    scenario = there_and_back(changes, disturbances)
    log = Log()
    result = drive(scenario, {}, log=log)
    assert_safe(result)
    reference = at_every_tick(scenario)
    for figure in ("hydrogen_kg", "hydrogen_corrected_kg"):
        assert result.summary[figure] == pytest.approx(reference.summary[figure], rel=5e-4)

    turn = result["stops"].iloc[1]
    ticks = np.array([estimate.time for estimate in log.estimates])
    rested = ticks[:-1][np.diff(ticks) > 0.51]
    assert turn["arrival_s"] < rested.min() < rested.max() < turn["departure_s"] - 60
    assert ((ticks > turn["arrival_s"]) & (ticks < turn["departure_s"])).sum() < 0.4 * LAYOVER_S / 0.5
    assert result["trace"]["time_s"].diff().max() == pytest.approx(0.5)


def test_a_users_layer_is_asked_at_every_tick_of_a_layover():
    times = []

    class Steady:
        def __init__(self, journey):
            pass

        def split(self, measurement, demand_w):
            times.append(measurement.time_s)
            return hydrail.Split(100e3, 0.0)

    hydrail.run(there_and_back({"controller.kind": "rule"}, layover_s=120), energy_manager=Steady)
    assert np.diff(times) == pytest.approx(0.5)


def test_a_study_keeps_no_estimate_and_no_plan_and_has_the_same_figures():
    scenario = line(length=1000)
    whole = drive(scenario, {})
    brief = drive(scenario, {}, log=BriefLog())
    assert brief.summary | {"wall_s": 0} == whole.summary | {"wall_s": 0}
    assert brief["predictions"].empty
    assert "estimated_soc" not in brief["trace"]
