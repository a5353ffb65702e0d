"""The search on a function with a known optimum, and whole tunings of a short line."""

import numpy as np
import pandas as pd
import pytest

from hydrail import load, load_result, main, tune
from hydrail.scenarios.builtin import CONTROLLERS
from hydrail.studies.batch.journal import JOURNAL
from hydrail.studies.results.judging import METRICS, SCORE
from hydrail.studies.tuning import tuner
from hydrail.studies.tuning.sampler import Sampler
from hydrail.studies.tuning.search import best_trial, on_front, search
from hydrail.studies.tuning.space import space_of, starting_points
from hydrail.studies.tuning.verdict import verdict

SPACE = {"x": {"uniform": (0.0, 1.0)}, "idle": {"log": (1.0, 100.0)}, "n": {"integer": (1, 3)}}
POOR = {"controller.arrival_margin_s": 8.0, "controller.horizon_m": 200.0, "controller.speed_margin_kmh": 8.0}
TERMS = {"trials": 12, "runs": 2, "fresh_runs": 4}


def bowl(settings):
    """Hydrogen and effort pull x in opposite ways, and x under 0.4 misses a requirement."""
    rows = [
        dict.fromkeys(METRICS, 1 + each["x"] ** 2)
        | {"controller": name, "completed": True, "solver_effort": 1 - each["x"]}
        | {"passed": each["x"] >= 0.4, "violation": max(0.4 - each["x"], 0)}
        for name, each in settings.items()
    ]
    return pd.DataFrame(rows)


def searched(trials, pareto=None):
    sampler = Sampler(SPACE, 2 if pareto else 1, seed=1)
    given = {"start": {"x": 5.0, "idle": 1.0, "n": 1}, "default": {"x": 0.9, "idle": 1.0, "n": 1}}
    return sampler, search(sampler, bowl, given, trials, pareto)[0]


def test_the_search_ends_on_the_constraint_and_knows_what_mattered():
    sampler, trials = searched(48)
    assert trials["source"][:3].tolist() == ["start", "default", "search"]
    assert 0.4 <= trials["x"][best_trial(trials)] < 0.44
    assert trials["best_so_far"].is_monotonic_decreasing
    assert trials["best_so_far"].iloc[-1] == trials[SCORE][best_trial(trials)]
    importance = sampler.importance()
    assert max(importance, key=importance.get) == "x"
    assert sum(importance.values()) == pytest.approx(1)


def test_more_trials_extend_a_search():
    sampler, few = searched(9)
    assert np.isnan(list(sampler.importance().values())).all()
    pd.testing.assert_frame_equal(searched(14)[1][:14], searched(20)[1][:14])
    pd.testing.assert_frame_equal(few, searched(14)[1][:9])


def test_where_every_feasible_trial_is_a_trade_all_are_on_the_front():
    trials = searched(16, "solver_effort")[1]
    assert trials["pareto"].equals(trials["feasible"] & ~trials["x"].duplicated())


def test_the_front_leaves_out_the_beaten_and_the_infeasible():
    trials = pd.DataFrame({SCORE: [3, 1, 2, 2, 0, 4], "other": [1, 5, 3, 4, 0, 1], "feasible": [1, 1, 1, 1, 0, 1]})
    assert on_front(trials.astype({"feasible": bool}), "other").tolist() == [True, True, True, False, False, False]


@pytest.mark.parametrize("kind", CONTROLLERS)
def test_each_usual_space_holds_the_defaults(short, kind):
    scenario = load(short, {"controller.kind": kind})
    space = space_of(scenario, "battery_life_used")
    [default] = starting_points(scenario, space).values()
    assert ("controller.battery_wear_g_per_kwh" in space) == (kind != "rule")
    for key, span in space.items():
        [(low, high)] = span.values()
        assert low <= default[key] <= high, key


@pytest.mark.parametrize(
    ("kg", "half", "failed", "recommended", "words"),
    [
        (0.1, 0.05, [0, 0], "best", "0.1000 kg (2.00%) less than the defaults on fresh draws, which is significant"),
        (0.1, 0.2, [0, 0], "default", "which is not significant (95% interval of the saving: -0.1000 to 0.3000 kg)."),
        (-0.1, 0.05, [0, 0], "default", "more than the defaults"),
        (0.1, 0.05, [3, 0], "default", "they miss a requirement on 3 of 24, and the defaults on 0. Keep the defaults"),
        (-0.1, 0.05, [0, 3], "best", "they miss a requirement on 0 of 24, and the defaults on 3. Use them"),
        (0.1, np.nan, [0, 0], "default", "on one fresh draw is not significant"),
        (np.nan, np.nan, [24, 0], "default", "never both finished"),
    ],
)
def test_the_verdict_is_plain(short, kg, half, failed, recommended, words):
    gain = {"saving": kg, "low": kg - half, "high": kg + half, "percent": 20 * kg, "significant": abs(kg) > half}
    counts = pd.DataFrame({"controller": ["best", "default"], "requirement": "any", "runs": 24, "failed": failed})
    found = verdict(gain, counts, short, is_default=False)
    assert found.recommended == recommended
    assert words in found.sentence


def test_a_front_against_lateness_leaves_its_price_out():
    trials = pd.DataFrame(
        {SCORE: [1.0, 1.1], "score_before_lateness": [1.0, 0.9], "max_late_s": [0, 4], "feasible": True}
    )
    assert on_front(trials, "max_late_s").tolist() == [True, True]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tune")


@pytest.fixture(scope="module")
def tuned(short, folder):
    return tune(load(short, POOR), workers=2, out=folder, **TERMS)


def test_tuning_from_poor_settings_gets_back_to_the_defaults(tuned):
    gain, failed = tuned.summary["gain"], tuned["failures"].query("requirement == 'any'").set_index("controller")
    assert gain["start"]["significant"]
    assert gain["start"]["percent"] > 2
    assert gain["default"]["saving"] >= 0
    assert failed["failed"]["best"] <= failed["failed"]["default"]
    scores = tuned["trials"].groupby("source")[SCORE].min()
    assert scores["search"] < scores["start"]


def test_the_search_finds_its_own_way_back_when_it_is_not_shown_the_defaults(short, monkeypatch):
    def unaided(sampler, evaluate, given, *others):
        return search(sampler, evaluate, {"start": given["start"]}, *others)

    monkeypatch.setattr(tuner, "search", unaided)
    found = tune(load(short, POOR), trials=32, runs=1, fresh_runs=4, workers=2)
    assert set(found["trials"]["source"]) == {"start", "search"}
    assert found.summary["gain"]["start"]["percent"] > 15
    assert found.summary["gain"]["default"]["percent"] > -0.5
    assert found["runs"].query("controller == 'best'")["passed"].all()


def test_the_best_is_a_whole_scenario_that_is_still_random(tuned, short, folder):
    assert load(folder / "best.toml") == load(short, tuned.summary["settings"][tuned.summary["recommended"]])
    assert load_result(folder).summary["verdict"] == tuned.summary["verdict"]


def test_the_fresh_draws_were_not_tuned_on(tuned):
    trials, fresh = tuned["trials"].set_index("source"), tuned["runs"].query("controller == 'default'")
    assert fresh["seed"].nunique() == 4
    assert fresh[SCORE][:2].mean() != trials[SCORE]["default"]


def test_a_tuning_cut_short_resumes_on_one_worker_to_the_trials_of_two(tuned, files, folder, tmp_path, capsys):
    header, *journeys = (folder / JOURNAL).read_text().splitlines(keepends=True)
    (tmp_path / JOURNAL).write_text("".join([header, *journeys[:17], *journeys[24:]]))  # less most of the last round
    flags = [f"--set={key}={value}" for key, value in POOR.items()]
    flags += [f"--{key.replace('_', '-')}={value}" for key, value in TERMS.items()]
    assert main(["tune", str(files / "short.toml"), *flags, "--workers=1", f"--out={tmp_path}", "--no-report"]) == 0
    assert tuned.summary["verdict"] in capsys.readouterr().out
    assert (tmp_path / "trials.csv").read_bytes() == (folder / "trials.csv").read_bytes()
    assert load_result(tmp_path).summary["resumed"] == 12 * 2 + 3 * 4 - 7


def test_the_options_of_an_own_controller_are_searched_past_its_faults(moody):
    space = {"options": {"mood": {"choice": ["raise", "drive"]}}}
    scenario = load(moody, {"controller.options.mood": "raise", "tune.space": space, "disturbances": []})
    found = tune(scenario, trials=8, workers=1)
    assert found.scenarios["best"].controller.options == {"mood": "drive"}
    assert (found.summary["runs"], found["trials"]["feasible"][0]) == (1, False)
    assert "never both finished" in found.summary["verdict"]


def test_with_a_built_in_energy_manager_its_gains_are_searched(short):
    scenario = load(short, {"controller.energy_manager": "ecms", "controller.options.ecms_factor": 2.0})
    space = space_of(scenario, None)
    points = starting_points(scenario, space)
    assert all(key.startswith("controller.options.ecms_") for key in space)
    assert points["start"]["controller.options.ecms_factor"] == 2 != points["default"]["controller.options.ecms_factor"]
