"""The fast solver in closed loop, against Clarabel."""

import sys

import cvxpy as cp
import pandas as pd
import pytest

import hydrail
from benchmarks import random_powertrains
from benchmarks.cases import repeated
from hydrail.controller.convex.solvers import solver

FAST = {"controller.solver": "fast"}
SHORT = {"route": {"length_m": 2500}}


@pytest.fixture(scope="module")
def fast_solver():
    return pytest.importorskip("hydrail.controller.convex.solvers.fast.solver")


@pytest.fixture(scope="module")
def runs(fast_solver):
    return hydrail.run(hydrail.load("starter", FAST)), hydrail.run("starter")


def test_it_drives_as_clarabel_does_in_fewer_iterations(runs):
    fast, reference = runs
    assert set(fast["solves"]["solver"]) == {"fast"}
    assert set(reference["solves"]["solver"]) == {"clarabel"}
    assert fast.summary["hydrogen_kg"] == pytest.approx(reference.summary["hydrogen_kg"], rel=1e-3)
    assert fast.summary["gave_way"] == reference.summary["gave_way"]
    assert fast["solves"]["iterations"].median() < 0.7 * reference["solves"]["iterations"].median()


def test_it_needs_no_help_on_a_train_that_cannot_be_on_time(fast_solver):
    late = hydrail.load(random_powertrains.scenario(1), FAST)
    assert set(hydrail.run(late, test_delays=False)["solves"]["solver"]) == {"fast"}


@pytest.mark.parametrize("train", ["regional-h2", "regional-bimode"])
def test_it_takes_the_fuller_trains(fast_solver, train):
    scenario = hydrail.load(SHORT, {"train.base": train, "route.wire": [[0, 800]]})
    fast = hydrail.run(hydrail.load(scenario, FAST))
    assert set(fast["solves"]["solver"]) == {"fast"}
    assert fast.summary["cost_energy"] == pytest.approx(hydrail.run(scenario).summary["cost_energy"], rel=2e-3)


def test_it_makes_the_first_plan_of_a_long_line_without_clarabel(fast_solver, monkeypatch):
    """On 300 km, rounding spoils the factor of rows that are as stiff as a horizon's."""
    monkeypatch.setattr(solver.ClarabelSolver, "solve", lambda *_, **__: pytest.fail("Clarabel was asked"))
    scenario = hydrail.load(repeated(hydrail.load("showcase"), 5), FAST)
    command = hydrail.make_controller(scenario).command(hydrail.Plant(scenario).reset())
    assert command.motor_force_n > 0


def test_it_repeats_bit_for_bit_whatever_ran_between(runs):
    hydrail.run(hydrail.load(SHORT, FAST))
    again = hydrail.run(hydrail.load("starter", FAST))
    pd.testing.assert_frame_equal(again["trace"], runs[0]["trace"], check_exact=True)


def test_clarabel_answers_when_it_fails(fast_solver, monkeypatch):
    monkeypatch.setattr(fast_solver, "_COLD_ITERATIONS", 2)
    result = hydrail.run(hydrail.load(SHORT, FAST))
    assert set(result["solves"]["solver"]) == {"clarabel"}
    pd.testing.assert_frame_equal(result["trace"], hydrail.run(SHORT)["trace"], check_exact=True)


def test_clarabel_answers_the_published_formulation(fast_solver):
    result = hydrail.run(hydrail.load(SHORT, FAST | {"controller.formulation": "published"}))
    assert result.summary["completed"]
    assert set(result["solves"]["solver"]) == {"clarabel"}


def test_clarabel_answers_a_users_terms(fast_solver):
    result = hydrail.run(hydrail.load(SHORT, FAST), terms=[lambda horizon: 1e-6 * cp.sum(cp.abs(horizon.battery_j))])
    assert result.summary["completed"]
    assert set(result["solves"]["solver"]) == {"clarabel"}


def halved(number):
    return number / 2


@pytest.mark.parametrize("damaged", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize("bytes_left", [0, 100])
def test_compiled_code_that_is_damaged_on_disk_is_made_again(fast_solver, monkeypatch, tmp_path, damaged, bytes_left):
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))
    assert fast_solver.compile_with_cache(halved)(3.0) == 1.5
    (file,) = tmp_path.rglob(damaged)
    file.write_bytes(file.read_bytes()[:bytes_left])
    assert fast_solver.compile_with_cache(halved)(5.0) == 2.5
    assert file.stat().st_size > bytes_left


@pytest.mark.parametrize("step", ["load", "save"])
def test_a_cache_that_cannot_be_used_is_done_without(fast_solver, monkeypatch, tmp_path, step):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(f"numba.core.caching.IndexDataCacheFile.{step}", full)
    compiled = fast_solver.compile_with_cache(halved)
    assert [compiled(3.0), compiled(5.0)] == [1.5, 2.5]


def test_without_numba_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(hydrail.InputError, match=r"controller.solver.*pip install \"hydrail\[fast\]\""):
        hydrail.run(hydrail.load(SHORT, FAST))


def test_a_late_trains_hydrogen_does_not_move_with_the_tolerance(monkeypatch):
    late = hydrail.load("starter", {"disturbances": [{"kind": "dwell", "stop": 1, "extra_s": 60}]})
    usual = hydrail.run(late).summary
    accuracy = solver._accuracy
    monkeypatch.setattr(solver, "_accuracy", lambda tolerance, intervals: accuracy(tolerance / 100, intervals))
    exact = hydrail.run(late).summary
    assert usual["max_late_s"] > 5
    assert usual["hydrogen_corrected_kg"] == pytest.approx(exact["hydrogen_corrected_kg"], rel=2e-3)
