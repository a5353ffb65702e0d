"""Each design of study, and the same rows wherever it runs."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from hydrail import InputError, load, load_result, main, run, study
from hydrail.studies.results.judging import METRICS

WIND, PAYLOAD = "disturbances.0.headwind_mps", "disturbances.1.extra_t"


@pytest.fixture(scope="module")
def terms(files):
    return {"runs": 3, "controllers": ["mpc", "rule", "hindsight", f"{files / 'controller.py'}:Moody"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("study")


@pytest.fixture(scope="module")
def monte_carlo(short, terms, folder):
    return study(short, workers=1, out=folder, **terms)


def assert_same(ours, theirs):
    assert list(ours.tables) == list(theirs.tables)
    for name in ours.tables:
        left, right = (result[name].drop(columns="wall_s", errors="ignore") for result in (ours, theirs))
        pd.testing.assert_frame_equal(left, right, check_exact=True)


def test_two_workers_give_the_rows_of_one(monte_carlo, short, terms):
    shares = []
    assert_same(monte_carlo, study(short, workers=2, progress=shares.append, **terms))
    assert shares[:12] == pytest.approx([done / 12 for done in range(1, 13)])


def test_a_dask_cluster_gives_the_rows_of_one_worker(monte_carlo, short, terms, cluster):
    assert_same(monte_carlo, study(short, scheduler=cluster.address, **terms))


def test_controllers_meet_the_same_draws(monte_carlo):
    runs = monte_carlo["runs"]
    assert runs["completed"].all()
    assert runs["controller"].tolist() == ["mpc", "rule", "hindsight", "controller.py:Moody"] * 3
    assert (runs.groupby("run")[["seed", WIND, PAYLOAD]].nunique() == 1).all(axis=None)
    assert runs[WIND].nunique() == 3
    scores = runs.pivot(index="run", columns="controller", values="score")
    assert scores["rule"].equals(scores["controller.py:Moody"])
    assert (scores["hindsight"] < scores["rule"]).all()
    row = monte_carlo["differences"].iloc[0]
    assert (row["controller"], row["against"]) == ("rule", "mpc")
    assert row["mean"] == pytest.approx((scores["rule"] - scores["mpc"]).mean())
    assert (runs["solver_effort"] > 0).tolist() == [True, False, False, False] * 3


def test_every_arrival_has_a_row(monte_carlo):
    stops, runs = monte_carlo["stops"], monte_carlo["runs"].set_index(["run", "controller"])
    assert stops["name"].tolist() == ["B", "C"] * 12
    latest = stops.groupby(["run", "controller"])["late_s"].max().clip(lower=0)
    assert latest[runs.index].tolist() == pytest.approx(runs["max_late_s"].tolist(), abs=1e-6)


def test_bands_slow_down_at_the_stops(monte_carlo):
    speed = monte_carlo["bands"].query("controller == 'mpc' and quantity == 'speed_kmh'").set_index("position_m")
    assert (speed.loc[[0, 1500, 3200], "p50"] < 10).all()
    assert 40 < speed["p05"].max() <= speed["p95"].max() < 90.5


def test_the_worst_runs_replay_exactly(monte_carlo, folder):
    runs = monte_carlo["runs"].set_index(["run", "controller"])
    assert monte_carlo.summary["worst"]
    for worst in monte_carlo.summary["worst"]:
        _, _, file, *flags = worst["replay"].split()
        replayed = run(load(folder / file, run_code="--run-code" in flags)).summary
        assert [replayed[key] for key in METRICS] == runs.loc[worst["run"], worst["controller"]][list(METRICS)].tolist()


def test_a_stored_study_loads_again(monte_carlo, folder, short):
    stored = load_result(folder)
    assert (stored.kind, stored.scenario, list(stored.scenarios)) == ("study", short, list(monte_carlo.scenarios))
    for name, scenario in monte_carlo.scenarios.items():  # a stored one names the copy of its code
        assert load(stored.scenarios[name], {"controller.kind": scenario.controller.kind}) == scenario
    assert stored.summary["labels"] == {WIND: "wind headwind_mps", PAYLOAD: "payload extra_t"}
    assert stored["runs"]["seed"].equals(monte_carlo["runs"]["seed"])
    pd.testing.assert_frame_equal(stored["statistics"], monte_carlo["statistics"])


def test_the_same_call_drives_nothing_and_a_changed_one_is_refused(monte_carlo, short, terms, folder):
    again = study(short, out=folder, **terms)
    assert again.summary["resumed"] == 12
    assert again["runs"].equals(monte_carlo["runs"])
    with pytest.raises(InputError, match="a change to the scenario's weather"):
        study(load(short, {"weather.ambient_c": 31}), out=folder, **terms)
    with pytest.raises(InputError, match="a change to --sensitivity, and"):
        study(short, sensitivity=True, out=folder, **terms)


def test_a_sweep_covers_its_grid_and_survives_an_impossible_point(files, tmp_path, capsys):
    axes = ["--sweep", "train.motor.max_force_kn=2,100", "--sweep", "disturbances.wind.headwind_mps=0,15"]
    command = ["study", str(files / "short.toml"), "--controllers=rule,open-loop", "--runs=2", "--workers=1", *axes]
    assert main([*command, "--out", str(tmp_path), "--no-report"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "8 of 16 journeys were not finished" in printed
    assert "Controller case max_force_kn headwind_mps" in printed
    assert "Against rule case" in printed
    found = load_result(tmp_path)
    assert found["runs"]["completed"].tolist() == [False, False, True, True] * 4
    assert found.summary["drawn"] == [PAYLOAD]
    hydrogen = found["statistics"].query("metric == 'hydrogen_corrected_kg' and controller == 'rule'")
    assert hydrogen["disturbances.wind.headwind_mps"].tolist() == [0, 15, 0, 15]
    assert hydrogen["mean"].iloc[3] > 1.1 * hydrogen["mean"].iloc[2]


def test_a_scenario_without_distributions_is_driven_once_and_says_so(files, tmp_path, capsys):
    flags = ["--set=disturbances=[]", f"--controllers={files / 'controller.py'}:Moody", "--no-report"]
    flags += ["--set=controller.options.mood=raise", f"--out={tmp_path}"]
    assert main(["study", str(files / "short.toml"), *flags]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "1 draw, 1 journey" in printed
    assert "nothing in the scenario is random" in printed
    assert "completed 1 of 1" in printed
    assert "late_s" not in printed  # that an unfinished journey met no requirement goes without saying


def test_sensitivity_finds_the_disturbance_that_matters(short):
    slight = {"controller.kind": "rule", PAYLOAD: {"uniform": [0, 0.1]}, WIND: {"uniform": [-5, 15]}}
    scenario = load(short, slight | {"disturbances.wind.gust_mps": 0.1})
    found = study(scenario, sensitivity=True, runs=8, workers=1)
    total = found["sensitivity"].query("metric == 'hydrogen_corrected_kg'").set_index("factor")["total"]
    assert total[WIND] > 0.6
    assert total[[PAYLOAD, "noise"]].max() < 0.05
    assert (len(found["runs"]), found["failures"]["runs"].max()) == (8 * 5, 8 * 2)


def test_the_breaking_point_of_a_late_release_is_bracketed(short):
    key = "disturbances.dwell.extra_s"
    scenario = load(short, {"controller.kind": "rule", "disturbances.dwell.stop": "B", key: 0})
    found = study(scenario, breaking=(key, 0, 64), requirement="late_s", runs=2, workers=1)
    table, runs = found["breaking"], found["runs"].set_index(["run", key])
    assert (table["fails_at"] - table["holds_at"] == 0.25).all()
    for row in table.itertuples():
        assert runs.loc[(row.run, row.holds_at), "max_late_s"] <= 5 < runs.loc[(row.run, row.fails_at), "max_late_s"]
    assert found.summary["breaking"]["controllers"]["rule"]["first"] == table["fails_at"].min()
    assert found.scenarios["worst-1"].disturbances[-1].extra_s == table["fails_at"].min()


def test_a_script_needs_no_guard_and_may_sit_beside_a_controller_py(files, environment):
    script = (
        "import sys, hydrail\n"
        "scenario = hydrail.load('short.toml', {'controller.kind': 'controller.py:Moody'})\n"
        "print(hydrail.study(scenario, runs=2, workers=1)['runs']['completed'].to_json(orient='values'))\n"
        "assert not {'optuna', 'distributed', 'SALib'} & set(sys.modules)\n"
    )
    done = subprocess.run(
        [sys.executable, "-"], input=script, cwd=files, env=environment, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [True, True]
