"""Published results, and an independent solve."""

import numpy as np
import pytest
from lines import FRICTIONLESS, line

import hydrail
from benchmarks.cases import PUBLISHED_KWH, TRAINRUNS_S, published_optimum, trainruns
from benchmarks.unrelaxed import CASE, solve_unrelaxed


def test_the_plan_meets_the_published_optimum():
    summary = hydrail.plan(published_optimum(), step_m=160).summary
    assert summary["motor_energy_kwh"] == pytest.approx(PUBLISHED_KWH, rel=1e-3)


@pytest.mark.parametrize(("path", "seconds"), TRAINRUNS_S.items())
def test_minimum_running_times_match_trainruns(path, seconds, shared):
    assert hydrail.check(trainruns(path))["minimum_time_s"] == pytest.approx(seconds, rel=0.01)


def test_the_minimum_running_time_of_a_trapezoid():
    scenario = line(FRICTIONLESS | {"train.motor.max_force_kn": 50}, limits=[(0, 54)])
    expected = 4000 / 15 + 15 / (2 * 50e3 / (118e3 * 1.05)) + 15 / (2 * 0.8)
    assert hydrail.check(scenario)["minimum_time_s"] == pytest.approx(expected, abs=0.02)


def test_the_convex_plan_agrees_with_ipopt_on_the_unrelaxed_problem():
    plan = hydrail.plan(hydrail.load("branch", CASE))
    found = solve_unrelaxed(plan.scenario)
    assert plan.summary["hydrogen_kg"] == pytest.approx(found.hydrogen_kg, rel=0.003)
    cooling_kwh = plan["plan"]["cooling_kw"][:-1] @ np.diff(plan["plan"]["time_s"]) / 3600
    assert found.cooling_kwh > 4
    assert cooling_kwh == pytest.approx(found.cooling_kwh, rel=0.02)
