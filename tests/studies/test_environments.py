"""The Gymnasium environments."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from lines import assert_safe, line

import hydrail

gymnasium = pytest.importorskip("gymnasium")
env_checker = pytest.importorskip("gymnasium.utils.env_checker")

WIND = [{"kind": "wind", "headwind_mps": {"normal": [0, 5]}, "gust_mps": 2}]


def make(name, changes=None, **keywords):
    return gymnasium.make(f"hydrail.gym:{name}-v0", scenario=line(changes, length=1500, disturbances=WIND), **keywords)


def rewards(env, action, seed=7):
    """Of one episode with a steady action, and its last `info`."""
    env.reset(seed=seed)
    found = []
    terminated = False
    while not terminated:
        _, reward, terminated, _, info = env.step(np.array(action, np.float32))
        found.append(reward)
    return found, info


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["EnergyManagement", "Driving"])
def test_gymnasiums_own_checker_passes(name):
    env_checker.check_env(make(name).unwrapped)


@pytest.mark.parametrize(("objective", "energy"), [("hydrogen", "hydrogen_corrected_kg"), ("cost", "cost_energy")])
def test_the_return_of_a_steady_policy_is_the_score_of_the_same_run(objective, energy):
    class Half:
        def __init__(self, journey):
            pass

        def split(self, measurement, demand_w):
            return hydrail.Split(fuel_cell_w=200e3, cooling_w=0.0)

    changes = {"controller.objective": objective, "requirements.end_charge": 0.1}
    found, info = rewards(make("EnergyManagement", changes, ticks_per_step=3), [0, -1])
    run = hydrail.run(line(changes | {"seed": 7}, length=1500, disturbances=WIND), energy_manager=Half)
    assert info["penalty"] == 0
    assert sum(found) == pytest.approx(-run.summary["score"], rel=1e-9)
    assert sum(found[:-1]) == pytest.approx(-run.summary[energy], rel=0.02)  # each step pays for its own energy


def test_borrowing_charge_gains_nothing():
    env = make("EnergyManagement", {"requirements.end_charge": 0.5})
    found, info = rewards(env, [-1, -1])
    best = hydrail.plan(env.unwrapped.result().scenario, hindsight=True).summary
    assert info["summary"]["hydrogen_kg"] < best["hydrogen_kg"] / 2
    assert info["penalty"] == 0
    assert -sum(found) > best["hydrogen_corrected_kg"]


def test_a_driver_is_kept_safe_and_pays_the_stated_penalty_for_dawdling():
    env = make("Driving", {"requirements.end_charge": 0.5})
    eager, info = rewards(env, [1])
    assert_safe(env.unwrapped.result())
    assert info["penalty"] == 0
    slow, info = rewards(env, [0.2])
    assert info["penalty"] == pytest.approx(0.025 * 1.5 * (info["summary"]["max_late_s"] - 5) / 5)
    assert sum(slow) == pytest.approx(-info["summary"]["score"] - info["penalty"])
    assert sum(slow) < sum(eager)


def test_a_seed_decides_the_disturbances():
    env = make("Driving").unwrapped

    def wind(seed):
        env.reset(seed=seed)
        return env.result().scenario.disturbances[0].headwind_mps

    first = [wind(1), wind(None), wind(2)]
    assert len(set(first)) == 3
    assert [wind(1), wind(None), wind(2)] == first


def test_a_faulty_action_is_refused():
    env = make("Driving").unwrapped
    env.reset(seed=1)
    with pytest.raises(hydrail.InputError, match="not an action"):
        env.step(np.array([np.nan]))


def test_the_example_policy_keeps_every_goal():
    found = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "environment.py"), run_name="__main__")
    assert found["info"]["summary"]["gave_way"] == []
    assert found["total"] == pytest.approx(-found["info"]["summary"]["score"])
