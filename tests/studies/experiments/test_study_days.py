"""Every verb on days that are drawn from a table and from distributions that the controller knows."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from lines import line

import hydrail
from hydrail.scenarios.journey.sampling import draws
from hydrail.studies.reports import describe
from hydrail.studies.reports.pages.sample import Sample

AIR, MASS, WIND = "weather.ambient_c", "train.mass_t", "disturbances.0.headwind_mps"
ROWS = {(-5, 8), (10, 0), (25, -3)}
EXAMPLE = Path(__file__).parents[3] / "examples" / "year" / "year.toml"


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    file = tmp_path_factory.mktemp("days") / "weather.csv"
    file.write_text("Air,Wind\n" + "".join(f"{air},{wind}\n" for air, wind in sorted(ROWS)))
    changes = {
        "samples": [{"file": str(file), "keys": {"Air": AIR, "Wind": WIND}}],
        MASS: {"uniform": [100, 200]},
        "controller.kind": "rule",
        "timetable": {"margin_percent": 2, "dwell_s": 5},
    }
    boarding = {"kind": "dwell", "stop": "each", "boarding_s": {"uniform": [2, 12]}}
    scenario = line(changes, length=500, stops=[250], disturbances=[{"kind": "wind"}, boarding])
    file.unlink()
    return scenario


def scheduled(result):
    return result["stops"]["scheduled_arrival_s"].tolist()


def test_a_study_stores_days_that_run_again_from_a_copied_folder_and_resumes(days, tmp_path):
    study = hydrail.study(days, runs=3, workers=1, out=tmp_path / "first")
    runs = study["runs"]
    assert study.summary["drawn"] == [AIR, WIND, MASS, "disturbances.1.boarding_s.1"]
    assert set(zip(runs[AIR], runs[WIND], strict=True)) <= ROWS
    assert "air from -5 to 25 °C" in describe(study).words
    assert describe(study).verdict.text.endswith("A guarantee needs 56 more draws.")

    copy = shutil.move(tmp_path / "first", tmp_path / "copy")
    written = scheduled(hydrail.plan(days.nominal()))
    for worst in study.summary["worst"][:2]:
        again = hydrail.run(copy / f"{worst['scenario']}.toml", test_delays=False)
        assert again.summary["score"] == runs["score"][worst["run"]]  # so a heavy day pays no more than its own score
        assert scheduled(again) == written
    assert hydrail.study(days, runs=3, workers=1, out=copy).summary["resumed"] == 3


def test_a_swept_key_is_not_drawn_and_a_swept_timetable_is_the_same_on_every_day(days):
    study = hydrail.study(days, runs=2, sweep={AIR: [40], "timetable.margin_percent": [30]}, workers=1)
    assert study["runs"][AIR].tolist() == [40, 40]
    written = hydrail.check(hydrail.load(days, {AIR: 40, "timetable.margin_percent": 30}))["journey_time_s"]
    assert {each.stops[-1].arrive_s for each in study.scenarios.values()} == {written}


def test_a_table_and_the_times_at_all_stops_are_one_factor_each(days):
    study = hydrail.study(days, runs=1, sensitivity=True, workers=1)
    assert study["sensitivity"]["factor"].unique().tolist() == ["samples.0", MASS, "disturbances.1.boarding_s"]
    assert study.summary["labels"]["samples.0"] == "the row of weather.csv"
    first, _, other_mass, other_boarding, _ = study["runs"][study.summary["drawn"]].to_numpy()
    assert (other_mass != first).tolist() == [False, False, True, False]
    assert (other_boarding != first).tolist() == [False, False, False, True]


def test_one_journey_is_of_the_seeds_day_and_a_check_is_of_the_median_one(days):
    plan = hydrail.plan(days)
    assert plan.scenario.train.mass_t == draws(days)[MASS]
    assert any(note.startswith("this is one drawn day, that of seed 1: weather") for note in plan.summary["notes"])
    assert "150 t" in hydrail.check(days)["train"]


def test_each_episode_is_another_day_on_the_same_timetable(days):
    environment = pytest.importorskip("hydrail.gym").Driving(days)
    episodes = []
    for seed in (1, 2):
        environment.reset(seed=seed)
        episodes.append(environment.result().scenario)
    assert episodes[0].train.mass_t != episodes[1].train.mass_t
    assert episodes[0].stops == episodes[1].stops


def test_a_requirement_that_moves_with_the_draw_is_not_shown_as_one_limit():
    drawn = {"initial.soc": {"uniform": [0.4, 0.6]}, "initial.battery_temperature_c": {"uniform": [10, 30]}}
    runs = pd.DataFrame({"controller": "mpc", "completed": True} | {key: drawn[key]["uniform"] for key in drawn})
    summary = {"drawn": list(drawn), "ranked_by": "score"}
    sample = Sample(SimpleNamespace(scenario=line(drawn), summary=summary, tables={"runs": runs}))
    assert np.isnan(sample.required("final_soc"))
    assert sample.required("max_battery_temperature_c") == 35.2


def test_new_times_are_stored_with_the_days_still_to_draw(days):
    retimed = hydrail.retime(hydrail.load(days, {"timetable.margin_percent": 30})).scenarios["retimed"]
    assert (retimed.samples, retimed.distributions) == (days.samples, days.distributions)


def test_the_example_needs_no_other_data():
    scenario = hydrail.load(EXAMPLE)
    assert len(scenario.samples[0].values[AIR]) == 365
    assert hydrail.check(scenario)["gave_way"] == []
