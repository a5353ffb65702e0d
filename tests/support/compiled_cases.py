"""Journeys that take each part of the tick, and what users do with its objects. Run, it prints their figures."""

import copy
import dataclasses
import json
import pickle
import traceback
from functools import partial

import numpy as np
from lines import line

import hydrail
from hydrail.gym import EnergyManagement

FIGURES = ("completed", "hydrogen_kg", "final_soc", "journey_time_s", "max_battery_temperature_c", "score", "solves")
H2 = {"train.base": "regional-h2"}
RULE = {"controller.kind": "rule"}
WIRED = {"route.wire": [[0, 700]]}
WEATHER = [
    {"kind": "wind", "headwind_mps": 4, "gust_mps": 2},
    {"kind": "payload", "extra_t": 10},
    {"kind": "resistance", "factor": 1.1},
    {"kind": "auxiliary", "extra_kw": 12.5},
    {"kind": "ambient", "extra_c": -25},
    {"kind": "adhesion", "factor": 0.4, "to_m": 300},
    {"kind": "battery_ageing", "capacity_factor": 0.9, "resistance_factor": 1.3},
    {"kind": "stack_ageing", "efficiency_factor": 0.9},
    {"kind": "sensor_noise", "speed_kmh": 0.3, "odometry_percent": 1, "soc_bias": 0.002, "delay_s": 0.7},
]
FAULTS = [
    {"kind": "dwell", "stop": "S0", "extra_s": 5.5},
    {"kind": "speed_restriction", "limit_kmh": 40, "from_m": 200, "to_m": 300},
    {"kind": "signal", "position_m": 500, "clears_s": 90},
    {"kind": "signal", "position_m": 1000, "clears_s": 150, "time_known": True},
    {"kind": "fuel_cell_derate", "factor": 0.7},
    {"kind": "cooling_derate", "factor": 0.5},
    {"kind": "brake_derate", "factor": 0.8},
    {"kind": "stack_failure", "from_m": 600},
    {"kind": "wire_outage", "from_m": 100, "to_m": 400},
    {"kind": "motor_lag", "lag_s": 0.5},
    {"kind": "solver_outage", "from_m": 700, "to_m": 900},
    {"kind": "solver_delay", "seconds": 1.5},
    {"kind": "command_delay", "delay_s": 0.7},
]


def figures(result):
    return [result.summary[name] for name in FIGURES]


def journey(changes=None, disturbances=(), **own):
    scenario = line(changes, length=1500, gradients=[(0, 0), (400, 8)], disturbances=disturbances)
    return figures(hydrail.run(scenario, test_delays=False, **own))


class WholeNumbers:
    """Each layer of a user's, answering in ints, lists and NumPy's types."""

    def __init__(self, journey):
        self.stop_m = journey.calls[-1].position

    def attach(self, onboard):
        self.onboard = onboard

    def force(self, measurement):
        self.onboard.record("mass", self.onboard.estimate._asdict()["mass"])
        return 60_000

    def split(self, measurement, demand_w):
        return hydrail.Split(np.float32(1e5), 0, stacks=np.int64(2))

    def command(self, measurement):
        brakes = measurement.position_m + measurement.speed_mps**2 > self.stop_m
        return hydrail.Command(50_000 * (not brakes), 60_000 * brakes, 100_000, stacks_on=[1, np.True_, 0, 0])


def outside_plant(bare):
    """A plant whose readings are of other types than `Measurement` states, or which has no meters."""

    class Reading(hydrail.Measurement):
        pass

    scenario = line(H2, length=800)
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario)
    true = plant.reset()
    while not plant.done:
        given = Reading(*true[:5]) if bare else Reading(*true)._replace(at_rest=np.bool_(true.at_rest), slipping=0)
        stacks = [stack._replace(starts=float(stack.starts)) for stack in given.stacks]
        given = given._replace(next_stop=np.int64(true.next_stop), doors_open=int(true.doors_open), stacks=stacks)
        true = plant.step(controller.command(given._replace(age_s=0, signals_m=[])))
    return figures(plant.result())


def copies():
    """Of a journey, of a controller under way and of an environment."""
    scenario = line(H2 | RULE, length=800)
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario)
    environment = EnergyManagement(scenario, ticks_per_step=5)
    environment.reset(seed=1)
    measurement = plant.reset()
    for _ in range(20):
        measurement = plant.step(controller.command(measurement))
    found = [float(dataclasses.replace(plant.journey.vehicle, mass=100_000).mass), len(vars(plant.journey.vehicle))]
    for duplicate in (copy.deepcopy, lambda original: pickle.loads(pickle.dumps(original))):
        found.append(duplicate(plant.journey).vehicle.voltage(1))
        found.append(duplicate(controller).command(duplicate(measurement)).motor_force_n)
        found.append(float(duplicate(environment).step(environment.action_space.high)[1]))
    return found


def plans():
    scenario = line(H2, length=1500)
    return [hydrail.plan(scenario, step_m=200).summary["hydrogen_kg"], hydrail.check(scenario)["hydrogen_kg"]]


CASES = {
    "weather": partial(journey, H2, WEATHER),
    "faults": partial(journey, WIRED | {"train.base": "regional-bimode"}, FAULTS),
    "layover": partial(journey, H2 | {"service.return_trips": 1, "service.turnaround_s": 150}),
    "battery": partial(journey, WIRED | RULE | {"train.base": "regional-battery", "weather.ambient_c": -15}),
    "rule": partial(journey, H2 | RULE, WEATHER),
    "published": partial(journey, {"controller.formulation": "published"}),
    "sequential": partial(journey, {"controller.kind": "sequential"}),
    "open loop": partial(journey, {"controller.kind": "open-loop"}),
    "coasting": partial(journey, {"controller.driver": "coasting", "controller.energy_manager": "ecms"}),
    "advised": partial(journey, {"controller.driver": "advised", "controller.energy_manager": "load-following"}),
    "own layers": partial(journey, H2 | RULE, driver=WholeNumbers, energy_manager=WholeNumbers),
    "own controller": partial(journey, H2, controller=WholeNumbers),
    "outside plant": partial(outside_plant, bare=False),
    "bare plant": partial(outside_plant, bare=True),
    "copies": copies,
    "plans": plans,
}


def outcome(case):
    try:
        return case()
    except Exception:
        return traceback.format_exc()


if __name__ == "__main__":
    print(json.dumps({name: outcome(case) for name, case in CASES.items()}))
