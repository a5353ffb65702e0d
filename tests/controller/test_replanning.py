"""Each trigger of a new plan, on a journey that calls for it."""

import numpy as np
import pytest
from lines import line

import hydrail
from hydrail.controller.log import Log
from hydrail.controller.mpc.replanning import TRIGGERS
from hydrail.controller.registry import build_controller

HOT = {"weather.ambient_c": 32, "initial.battery_temperature_c": 34.3}
HELD = {"kind": "dwell", "stop": 0, "extra_s": 70}
RESTRICTION = {"kind": "speed_restriction", "from_m": 2500, "to_m": 2800, "limit_kmh": 60, "notice_m": 2000}

CALLS_FOR = {
    "line changed": ({}, [RESTRICTION]),
    "source changed": ({}, [{"kind": "fuel_cell_derate", "factor": 0.15}]),
    "heat changed": (HOT, [{"kind": "cooling_derate", "factor": 0.3}]),
    "arrived": ({}, []),
    "left out of plan": ({}, [HELD]),
    "plan runs out": ({"controller.horizon_m": 500, "controller.resolve_every_m": 490, "controller.latency_s": 5}, []),
    "distance": ({}, []),
    "time": ({}, [HELD]),
    "no journey plan": ({}, [RESTRICTION, {"kind": "solver_outage", "from_m": 400, "to_m": 900}]),
    "left late": ({}, [HELD]),
    "half used": ({"controller.journey_step_m": 20}, [RESTRICTION | {"notice_m": 2450}]),
    "strayed": ({}, [{"kind": "auxiliary", "extra_kw": 150, "from_m": 300}]),
    "drag": ({}, [{"kind": "wind", "headwind_mps": 15}]),
    "mass": ({}, [{"kind": "payload", "extra_t": 20}]),
    "adhesion": ({}, [{"kind": "adhesion", "factor": 0.35}]),
}


def solves_until(reason, changes, disturbances):
    """Drive until a solve has this reason, or to the end."""
    plant = hydrail.Plant(line(changes, length=6000, stops=[3500], disturbances=disturbances))
    log = Log()
    controller = build_controller(plant.journey, log=log)
    measured = plant.reset()
    while not plant.done and not any(reason in (each.reason, each.journey_plan_reason) for each in log.solves):
        measured = plant.step(controller.command(measured))
    return log.solves


def test_every_trigger_has_a_journey():
    assert list(CALLS_FOR) == [trigger.name for trigger in TRIGGERS]


@pytest.mark.parametrize("reason", CALLS_FOR)
def test_a_trigger_fires_where_it_is_called_for(reason):
    last = solves_until(reason, *CALLS_FOR[reason])[-1]
    assert reason in (last.reason, last.journey_plan_reason)


def test_an_undisturbed_leg_is_planned_once_and_solved_by_distance():
    solves = hydrail.run(line(length=2000))["solves"]
    assert list(solves["reason"]) == ["start"] + 6 * ["distance"]
    assert list(solves["journey_plan_reason"]) == ["start"] + 6 * [""]
    a_tick_m = 100 / 3.6 * 0.5
    assert np.diff(solves["position_m"]) == pytest.approx(300 + a_tick_m / 2, abs=a_tick_m / 2)


def test_a_restriction_is_planned_for_as_soon_as_it_is_told():
    last = solves_until("line changed", {}, [RESTRICTION])[-1]
    assert (last.reason, last.journey_plan_reason) == ("line changed", "line changed")
    assert 500 <= last.position < 514


def test_a_train_that_is_held_solves_once_a_minute():
    assert [each.time for each in solves_until("time", {}, [HELD])] == [0, 60]
