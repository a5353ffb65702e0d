"""A slow computer and slow wires: what the plant does with them, and what the controller makes of them."""

import numpy as np
import pytest
from lines import assert_safe, line

import hydrail
from hydrail.controller.onboard import Onboard
from hydrail.controller.rule.rule import Rule
from hydrail.studies.robustness.design import is_random

HILLY = {"length": 3000, "stops": [1200], "limits": ((0, 100), (2000, 60)), "gradients": ((0, 15), (800, -10))}


def run(scenario, **layers):
    return hydrail.run(scenario, test_delays=False, **layers)


@pytest.mark.parametrize(("delay_s", "ticks"), [(0, 0), (0.2, 1), (1, 2), (1.5, 3)])
def test_a_command_reaches_the_motor_after_its_delay_in_whole_ticks(delay_s, ticks):
    plant = hydrail.Plant(line({"disturbances.command_delay.delay_s": delay_s}))
    plant.reset()
    asked = [20e3 + 1e3 * tick for tick in range(8)]
    metered = [plant.step(hydrail.Command(motor_force_n=force, fuel_cell_w=50e3)).motor_force_n for force in asked]
    assert metered == pytest.approx(([0] * ticks + asked)[:8])


@pytest.mark.parametrize(
    ("disturbance", "ticks"),
    [
        ({"kind": "command_delay", "delay_s": 1}, 2),
        ({"kind": "command_delay", "delay_s": 2.5, "from_m": 200}, 5),
        ({"kind": "command_delay", "delay_s": 1, "to_m": 200}, 0),
        ({"kind": "motor_lag", "lag_s": 1}, 0),
        ({"kind": "brake_derate", "factor": 0, "from_m": 200}, 0),
    ],
    ids=str,
)
def test_the_delay_is_learnt_and_no_lag_or_weak_brake_is_taken_for_one(disturbance, ticks):
    plant = hydrail.Plant(line(disturbances=[disturbance]))
    controller = Onboard(plant.journey, Rule)
    measured = plant.reset()
    while measured.position_m < 1000:
        measured = plant.step(controller.command(measured))
    limits = controller._estimator.limits
    assert limits.delay.ticks == ticks
    assert limits.brake_factor == pytest.approx(disturbance.get("factor", 1))


@pytest.mark.parametrize("changes", [{}, {"train.max_jerk_mps3": 0.6}, {"controller.kind": "rule"}], ids=str)
def test_with_commands_a_second_late_the_train_stops_on_its_mark(changes):
    result = run(line(changes | {"disturbances.command_delay.delay_s": 1}, **HILLY))
    assert_safe(result)
    assert result.summary["max_stop_error_m"] < 0.2
    assert result.summary["max_late_s"] < 1


def test_half_a_minute_for_each_solve_costs_an_undisturbed_journey_next_to_nothing():
    at_once, slow = (run(line({"controller.latency_s": latency}, stops=[1500])) for latency in (0, 30))
    assert_safe(slow)
    assert slow.summary["score"] == pytest.approx(at_once.summary["score"], rel=0.01)
    assert slow.summary["max_late_s"] < 1


def test_a_fixed_solver_delay_is_a_latency_of_which_the_controller_is_not_told():
    told = run(line({"controller.latency_s": 20}, length=2500))
    untold = run(line({"disturbances.solver_delay.seconds": 20}, length=2500))
    assert np.diff(untold["solves"]["time_s"][1:]).min() >= 20
    assert untold.summary["score"] == pytest.approx(told.summary["score"], rel=1e-3)


def test_a_distribution_of_solver_delays_is_drawn_anew_and_by_the_seed():
    def delays(seed):
        plant = hydrail.Plant(hydrail.load(scenario, {"seed": seed}))
        return [plant.step(hydrail.Command()).solver_delay_s for _ in range(100)]

    scenario = line({"disturbances.solver_delay.seconds": {"uniform": [2, 6]}})
    assert is_random(scenario)
    assert delays(1) == delays(1) != delays(2)
    assert np.quantile(delays(1), [0, 0.5, 1]) == pytest.approx([2, 4, 6], abs=0.5)


def test_the_trace_shows_where_the_supervisor_overrode_a_driver_who_never_brakes():
    class FlatOut:
        def __init__(self, journey):
            pass

        def force(self, measurement):
            return 1e9

    trace = run(line({"controller.kind": "rule"}, length=2000, limits=((0, 60),)), driver=FlatOut)["trace"]
    gathering_speed = trace[(trace["position_m"] < 500) & trace["speed_kmh"].between(1, 50)]
    held_back = trace[trace["position_m"].between(1000, 1990)]
    assert set(gathering_speed["driver_overridden"]) == {0}
    assert set(held_back["driver_overridden"]) == {1}


def test_the_trace_shows_where_a_manager_would_have_overfilled_the_battery():
    class FullPower:
        def __init__(self, journey):
            pass

        def split(self, measurement, demand_w):
            return hydrail.Split(fuel_cell_w=1e9)

    scenario = line({"controller.kind": "rule"}, length=2000)
    top = scenario.train.battery.max_soc
    trace = run(hydrail.load(scenario, {"initial.soc": top - 0.002}), energy_manager=FullPower)["trace"]
    is_overridden = trace["energy_manager_overridden"] == 1
    assert not is_overridden[trace["battery_kw"] > 50].any()
    assert is_overridden[(trace["soc"] > top - 1e-4) & (trace["motor_kw"] < 0)].mean() == 1
