"""A plant to step, a controller to take away, and layers of one's own in every verb."""

import gc
import json
import os
import runpy
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest
from lines import assert_safe, line

import hydrail

EXAMPLES = Path(__file__).parents[2] / "examples"
NOISY = [
    {"kind": "wind", "headwind_mps": {"normal": [0, 5]}, "gust_mps": 2},
    {"kind": "sensor_noise", "speed_kmh": 0.3, "odometry_percent": 0.5},
]
LAYERS = """
from pathlib import Path

import cvxpy as cp

from hydrail import Split

Path(__file__).with_name("ran").touch()


class Steady:
    def __init__(self, journey):
        self.power = journey.settings.options.get("power", 150e3)

    def split(self, measurement, demand_w):
        return Split(self.power, 0.0)


class Eager:
    def __init__(self, journey):
        pass

    def force(self, measurement):
        return 1e9


def smooth(horizon):
    return 1e-5 * cp.sum(cp.abs(horizon.battery_j))
"""
SCENARIO = """
route.length_m = 1500
requirements.end_charge = 0.1

[controller]
energy_manager = "code/layers.py:Steady"
terms = ["code/layers.py:smooth"]
"""


class FullForce:
    def __init__(self, journey):
        pass

    def force(self, measurement):
        return 1e9


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder, with a scenario that names layers of their own."""
    folder = tmp_path / "project"
    (folder / "code").mkdir(parents=True)
    (folder / "code" / "layers.py").write_text(LAYERS)
    (folder / "mine.toml").write_text(SCENARIO)
    monkeypatch.chdir(tmp_path)
    return folder


def stepped(plant, controller):
    measurement = plant.reset()
    while not plant.done:
        measurement = plant.step(controller.command(measurement))
    return plant.result()


@pytest.mark.parametrize("train", ["regional", "regional-h2"])
def test_stepping_the_plant_with_the_controller_is_the_run_bit_for_bit(train):
    scenario = line({"train": {"base": train}}, length=2000, stops=[900], disturbances=NOISY)
    plant = hydrail.Plant(scenario)
    plant.step(hydrail.Command(motor_force_n=5e4))  # which reset must undo
    alone = stepped(plant, hydrail.make_controller(scenario))
    whole = hydrail.run(scenario)
    from_the_controller = whole["trace"].filter(regex="^estimated_|_overridden$").columns
    pd.testing.assert_frame_equal(alone["trace"], whole["trace"].drop(columns=from_the_controller), check_exact=True)
    pd.testing.assert_frame_equal(alone["stops"], whole["stops"], check_exact=True)
    assert alone.summary["hydrogen_corrected_kg"] == whole.summary["hydrogen_corrected_kg"]


def test_a_plant_refuses_a_bad_command_and_gives_a_result_at_any_tick(tmp_path):
    plant = hydrail.Plant(line(length=500))
    plant.reset()
    assert not plant.result().summary["completed"]
    for bad in (None, hydrail.Command(motor_force_n=float("nan"))):
        with pytest.raises(hydrail.InputError, match=r"Plant\.step was given"):
            plant.step(bad)
    assert plant.step(hydrail.Command(motor_force_n=5e4)).time_s == plant.journey.tick
    assert "no further than 0.5 s" in plant.result().summary["failure"]


def test_the_controllers_memory_does_not_grow_with_the_journey():
    scenario = line({"controller.kind": "rule"}, length=9000)
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario)
    measurements = [plant.reset()]
    while not plant.done:
        measurements.append(plant.step(controller.command(measurements[-1])))
    controller = hydrail.make_controller(scenario)
    held = []
    tracemalloc.start()
    for part in (measurements[:200], measurements[200:-1]):
        for measurement in part:
            controller.command(measurement)
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 30 * len(part)  # a single number kept at each tick would take 32 bytes


def test_a_driver_who_always_asks_for_full_force_breaks_no_limit_and_stops_at_every_mark():
    restriction = {"kind": "speed_restriction", "limit_kmh": 30, "from_m": 2600, "to_m": 2900}
    signal = {"kind": "signal", "position_m": 3500, "clears_s": 400}
    scenario = line(
        gradients=((0, 10), (1000, -25)),
        limits=((0, 100), (1200, 50), (1700, 120)),
        stops=[800, 2200],
        disturbances=[*NOISY, restriction, signal],
    )
    result = hydrail.run(scenario, driver=FullForce)
    assert_safe(result)
    assert result["stops"]["arrival_s"][1] < result["stops"]["scheduled_arrival_s"][1] - 3


@pytest.mark.parametrize(
    ("slot", "answer", "said"),
    [
        ("driver", lambda: 1 / 0, "the driver raised ZeroDivisionError in test_open_loop.py"),
        ("driver", lambda: float("inf"), "the driver returned force = inf"),
        ("energy_manager", lambda: 1e5, "the energy manager returned 100000.0; return a hydrail.Split"),
        ("energy_manager", lambda: hydrail.Split("a lot"), "returned fuel_cell_w = 'a lot'"),
    ],
)
def test_a_layers_fault_ends_the_run_with_a_message(slot, answer, said):
    class Faulty:
        def __init__(self, journey):
            self.force = self.split = lambda *_: answer()

    assert said in hydrail.run(line(length=500), **{slot: Faulty}).summary["failure"]


def test_a_term_that_raises_is_refused_by_name():
    def clumsy(horizon):
        return horizon.no_such_thing

    with pytest.raises(hydrail.InputError, match=r"clumsy raised AttributeError in test_open_loop\.py"):
        hydrail.run(line(length=500), terms=[clumsy])


def test_a_whole_controller_takes_no_layers(project):
    changes = {"controller.kind": str(project / "code/layers.py:Eager")}
    with pytest.raises(hydrail.InputError, match="remove one of the two"):
        hydrail.run(hydrail.load(project / "mine.toml", changes, run_code=True))


def test_check_runs_none_of_the_code_but_finds_its_faults(project):
    assert "not run" in hydrail.check(project / "mine.toml")["notes"][-1]
    assert not (project / "code" / "ran").exists()
    for text, said in [("class Stedy: pass", "did you mean 'Stedy'"), ("class A(", "SyntaxError")]:
        (project / "code" / "layers.py").write_text(text)
        with pytest.raises(hydrail.InputError, match=said):
            hydrail.check(project / "mine.toml")


def test_a_study_of_own_layers_resumes_after_a_move_but_not_after_an_edit(project, tmp_path):
    def study(folder):
        sweep = {"controller.options.power": [60e3, 160e3]}
        contenders = {"steady": {}, "eager": {"controller.driver": str(folder / "code/layers.py:Eager")}}
        scenario = hydrail.load(folder / "mine.toml", run_code=True)
        return hydrail.study(scenario, controllers=contenders, sweep=sweep, workers=1, out=folder / "out")

    found = study(project)
    runs = found["runs"].set_index(["controller", "case"])
    assert runs["completed"].all()
    assert runs.loc[("steady", 1), "hydrogen_kg"] > 1.2 * runs.loc[("steady", 0), "hydrogen_kg"]
    differences = found["differences"].query("metric == 'hydrogen_corrected_kg'")
    expected = runs.loc["eager", "hydrogen_corrected_kg"] - runs.loc["steady", "hydrogen_corrected_kg"]
    assert differences["mean"].tolist() == pytest.approx(expected.tolist())
    assert expected.min() > 0

    moved = Path(shutil.move(project, tmp_path / "elsewhere"))
    assert study(moved).summary["resumed"] == 4
    (moved / "code" / "layers.py").write_text(LAYERS.replace("1e-5", "2e-5"))
    with pytest.raises(hydrail.InputError, match="the code of your controller"):
        study(moved)


def test_classes_of_a_notebook_reach_the_workers_and_are_told_apart(tmp_path):
    def steady(power):
        class Steady:
            def __init__(self, journey):
                pass

            def split(self, measurement, demand_w):
                return hydrail.Split(power)

        return Steady

    def study(high):
        contenders = {"low": steady(100e3), "high": steady(high)}
        return hydrail.study(line(length=800), controllers=contenders, workers=1, out=tmp_path)

    low, high = study(200e3)["runs"]["hydrogen_kg"]
    assert high > 1.5 * low
    assert study(200e3).summary["resumed"] == 2
    with pytest.raises(hydrail.InputError, match="the code of your controller"):
        study(300e3)


def test_a_scripts_class_has_one_fingerprint_in_every_process():
    script = (
        "import sys; from hydrail.studies.batch.identity import Given, fingerprint\n"
        "class Mine:\n"
        "    def force(self, now): return GAIN * (now in {'a', 'b', 'c', 'd'})\n"
        "for GAIN in (1, 2): print(fingerprint(Given(Mine)))"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
    assert len(set(first.split())) == 2


def test_compare_sets_own_layers_and_variants_beside_the_built_in_contenders(project):
    variant = ["--variant", "heavy", "train.mass_t=140", "--controllers", "project/code/layers.py:Eager"]
    assert hydrail.main(["compare", "project/mine.toml", "--run-code", *variant, "--out", "out", "--no-report"]) == 0
    table = pd.read_csv("out/compare.csv").set_index("controller")
    assert {"mpc", "ecms", "load-following", "coasting"} < set(table.index)
    assert table.index[-4:].tolist() == ["layers.py:Steady", "layers.py:Eager", "heavy", "hindsight"]
    assert table["hydrogen_kg"].is_unique
    summary = json.loads(Path("out/summary.json").read_text())
    assert "heavy changes the train or the day, so it is set against a hindsight of its own" in summary["notes"]
    assert summary["variants"] == {"heavy": {"train.mass_t": 140}}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--variant a train.mas_t=1", "--variant a: train.mas_t: unknown key"),
        ("--variant a seed=2", "the same draws"),
        ("--variant train.mass_t=120", "give a label first"),
        ("--variant hindsight train.mass_t=120", "rename it"),
        ("--variant a train.mass_t=120 --sweep train.mass_t=100,110", "in one place only"),
        ("--controllers coasting+ecmz", "did you mean 'ecms'"),
        ("--sweep controller.driver=coasting,nowhere.py:Driver", "there is no file"),
    ],
)
def test_a_faulty_contender_is_refused_before_any_journey(flags, said, tmp_path, capsys):
    assert hydrail.main(["study", "starter", *flags.split(), "--out", str(tmp_path)]) == 2
    assert said in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


def test_the_controller_drives_a_heavier_draggier_and_slower_plant_to_the_mark_on_time():
    found = example("outside_plant")
    assert found["train"].speed == 0
    assert found["train"].position == pytest.approx(found["LENGTH_M"], abs=2)
    assert found["train"].time == pytest.approx(found["DUE_S"], abs=5)


@pytest.mark.parametrize(("kind", "noise_kmh"), [("mpc", 0), ("rule", 0), ("mpc", 0.3)])
def test_seven_readings_will_do_on_a_plant_whose_lag_and_noise_are_not_told(kind, noise_kmh):
    untold = [
        {"kind": "motor_lag", "lag_s": 1.5},
        {"kind": "payload", "extra_t": 20},
        {"kind": "sensor_noise", "speed_kmh": noise_kmh},
    ]
    changes = {"controller.kind": kind, "timetable.margin_percent": 25}
    scenario = line(changes, length=2400, stops=[1200], disturbances=untold)
    plant = hydrail.Plant(scenario)
    controller = hydrail.make_controller(scenario)
    seven = ("time_s", "position_m", "speed_mps", "soc", "temperature_c", "next_stop", "doors_open")
    measurement = plant.reset()
    while not plant.done and measurement.time_s < 400:
        readings = hydrail.Measurement(**{name: getattr(measurement, name) for name in seven})
        measurement = plant.step(controller.command(readings))
    result = plant.result()
    assert_safe(result)
    assert result.summary["max_late_s"] < 2


def test_the_example_energy_manager_keeps_every_goal_on_a_little_more_hydrogen():
    found = example("energy_manager")
    assert found["mine"]["gave_way"] == []
    assert 1 < found["mine"]["hydrogen_corrected_kg"] / found["built_in"]["hydrogen_corrected_kg"] < 1.15


def test_the_example_terms_keep_their_reserve(capsys):
    found = example("term")
    without = float(capsys.readouterr().out.splitlines()[0].split()[-1])
    assert without < found["RESERVE_SOC"] - 0.005
    assert found["found"]["min_soc"] > found["RESERVE_SOC"] - 0.002
