"""The controller and the plant as FMUs, in FMPy."""

import json
import math
import runpy
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import line

import hydrail
from hydrail import Command, InputError, Measurement, StackReading
from hydrail.plant.signals import Restriction
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.fmi.labels import DESCRIPTIONS, field_of
from hydrail.studies.fmi.variables import Layout

pytest.importorskip("pythonfmu3")
fmpy = pytest.importorskip("fmpy")
from fmpy.fmi1 import FMICallException  # noqa: E402
from fmpy.validation import validate_fmu  # noqa: E402

from hydrail.fmi import export  # noqa: E402

EXAMPLES = Path(__file__).parents[2] / "examples" / "fmu"
COUPLING = runpy.run_path(str(EXAMPLES / "coupling.py"))
couple, opened = COUPLING["couple"], COUPLING["opened"]

# It uses every kind of variable: stacks, a restriction, a signal, a stop and noise.
EVENTFUL = line(
    {"train.base": "regional-h2"},
    length=3000,
    stops=[1200],
    disturbances=[
        {"kind": "speed_restriction", "from_m": 500, "to_m": 700, "limit_kmh": 40},
        {"kind": "signal", "position_m": 2000, "clears_s": 260, "time_known": True},
        {"kind": "sensor_noise", "speed_kmh": 0.3},
    ],
)
LAYOUT = Layout(resolve(EVENTFUL))
OWN_CONTROLLER = """
import hydrail
from fmu_gain import GAIN

class Mine:
    def __init__(self, journey):
        self.force = GAIN * journey.settings.options["force"]

    def command(self, now):
        return hydrail.Command(motor_force_n=self.force / now.speed_mps)
"""
READINGS = {"time_s": 0, "position_m": 0, "speed_mps": 0, "soc": 0.6, "temperature_c": 25, "next_stop": 1}


def exported(scenario, folder):
    export(scenario, folder / "controller.fmu")
    export(scenario, folder / "plant.fmu", plant=True)
    return folder / "controller.fmu", folder / "plant.fmu"


def verb(*arguments):
    return hydrail.main(["export", *map(str, arguments)])


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return exported(EVENTFUL, tmp_path_factory.mktemp("fmus"))


@pytest.fixture(scope="module")
def driven():
    return hydrail.run(EVENTFUL)


def test_the_validator_finds_nothing(pair):
    assert [validate_fmu(str(file)) for file in pair] == [[], []]


def test_each_field_is_a_variable_with_its_unit_and_a_description(pair):
    controller, plant = ({each.name: each for each in fmpy.read_model_description(f).modelVariables} for f in pair)
    assert controller.keys() == plant.keys()
    for record, into, out_of in [(Measurement, controller, plant), (Command, plant, controller)]:
        inputs = [name for name, each in into.items() if each.causality == "input"]
        assert {name.removeprefix("measured.").partition("[")[0] for name in inputs} == set(record._fields)
        assert {out_of[name].causality for name in inputs} == {"output"}
    meters = {name.removeprefix("measured.") for name in plant if name.startswith("measured.")}
    assert meters == {"motor_force_n", "brake_force_n", "fuel_cell_w", "cooling_w", "heater_w", "wire_w"}
    units = {"speed_mps": "m/s", "soc": "1", "temperature_c": "degC", "temperature_sd_c": "K", "stacks_w[2]": "W"}
    assert {name: plant[name].unit for name in units} == units
    assert plant["stacks[1].state"].description.endswith("-1 not given, 0 off, 1 starting, 2 on, 3 failed")
    assert {field_of(each) for each in LAYOUT.of_measurement + LAYOUT.of_command} <= DESCRIPTIONS.keys()


def test_coupled_they_give_the_run(pair, driven):
    last = couple(*pair)[-1]
    assert last["hydrogen_kg"] == pytest.approx(driven.summary["hydrogen_kg"], rel=1e-9)
    assert (last["next_stop"], last["doors_open"]) == (2, True)


def test_a_host_that_steps_both_at_once_gives_the_run_at_the_default_step_and_may_go_on(pair, driven):
    with opened(pair[0]) as controller, opened(pair[1]) as plant:
        step = float(plant.description.defaultExperiment.stepSize)
        at_end = []
        for count in range(round((driven["trace"]["time_s"].iloc[-1] + 5) / step)):
            measured, commanded = plant.outputs(), controller.outputs()
            controller.set(measured)
            plant.set(commanded)
            controller.step(count * step, step)
            if plant.step(count * step, step):
                at_end.append(plant.outputs()["hydrogen_kg"])
    assert len(at_end) > 4 / step
    assert at_end == pytest.approx([driven.summary["hydrogen_kg"]] * len(at_end), rel=1e-9)


def test_inputs_that_are_not_connected_are_missing_meters(pair):
    plant, direct = hydrail.Plant(EVENTFUL), hydrail.make_controller(EVENTFUL)
    measured = plant.reset()
    with opened(pair[0]) as controller:
        for _ in range(60):
            bare = {name: getattr(measured, name) for name in (*READINGS, "doors_open")}
            controller.set(bare)
            controller.step(measured.time_s, 0.5)
            command = direct.command(Measurement(**bare))
            assert LAYOUT.command(controller.outputs()) == command
            measured = plant.step(command)
    assert measured.speed_mps > 5


def test_the_example_drives_a_plant_in_c(tmp_path, monkeypatch):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    monkeypatch.syspath_prepend(EXAMPLES)
    rows = runpy.run_path(str(EXAMPLES / "c_plant.py"))["drive"](tmp_path)
    assert validate_fmu(str(tmp_path / "train.fmu")) == []
    for number, (mark_m, due_s) in enumerate([(2000, 150), (5000, 385)], start=1):
        arrival = next(row for row in rows if row["doors_open"] and row["next_stop"] == number)
        assert arrival["position_m"] == pytest.approx(mark_m, abs=1)
        assert arrival["time_s"] == pytest.approx(due_s, abs=2)
    assert rows[-1]["soc"] == pytest.approx(0.6, abs=0.01)


def test_fmpy_s_own_loop_steps_the_plant_at_any_interval(pair):
    direct = hydrail.Plant(EVENTFUL)
    for _ in range(24):
        expected = direct.step(Command(motor_force_n=5e4))
    for interval in (0.1, 2.0):
        start = {"motor_force_n": 5e4}
        rows = fmpy.simulate_fmu(pair[1], stop_time=12, output_interval=interval, start_values=start)
        assert rows["position_m"][-1] == expected.position_m > 10


@pytest.mark.parametrize(
    ("side", "inputs", "step", "said"),
    [
        (0, READINGS, 1.0, "skips a tick"),
        (0, READINGS | {"next_stop": -1}, 0.5, "next_stop is -1"),
        (0, READINGS | {"stacks[2].state": 2}, 0.5, "stacks[1] is not given"),
        (0, READINGS | {"at_rest": 7}, 0.5, "at_rest is 7"),
        (1, {"motor_force_n": math.nan}, 0.5, "motor_force_n = nan"),
        (1, {}, 5000, "the journey was not finished"),
    ],
)
def test_a_fault_reaches_the_host_as_an_error_with_its_cause(pair, side, inputs, step, said, capfd):
    with opened(pair[side]) as unit:
        unit.set(inputs)
        with pytest.raises(FMICallException):
            unit.step(0, step)
    assert said in capfd.readouterr().out


def test_without_a_needed_reading_it_brakes_and_says_which(pair, capfd):
    with opened(pair[0]) as controller:
        controller.set({name: value for name, value in READINGS.items() if name != "soc"})
        controller.step(0, 0.5)
        assert controller.outputs()["brake_force_n"] > 0 == controller.outputs()["motor_force_n"]
    assert "cannot drive without soc;" in capfd.readouterr().out


def test_an_fmu_keeps_its_numbering_when_a_later_release_adds_a_field(pair, tmp_path):
    from hydrail.fmi import PlantSlave

    resources = Path(fmpy.extract(pair[1], tmp_path / "older")) / "resources"
    names = (resources / "variables.txt").read_text().split()
    names.remove("age_s")
    (resources / "variables.txt").write_text("\n".join(names))
    assert [each.name for each in PlantSlave(instance_name="", resources=resources).vars.values()] == ["time", *names]


numbers = st.floats(-1e6, 1e6)
stack = st.builds(StackReading, st.sampled_from(["off", "starting", "on", "failed"]), numbers, numbers, numbers)


@settings(max_examples=40)
@given(
    stacks=st.just([]) | st.lists(stack, min_size=LAYOUT.stacks, max_size=LAYOUT.stacks),
    restrictions=st.lists(st.builds(Restriction, numbers, numbers, numbers), max_size=4),
    signals=st.lists(st.tuples(numbers, numbers | st.just(math.inf)), max_size=4),
    at_rest=st.none() | st.booleans(),
    wire_w=st.none() | numbers,
)
def test_a_record_comes_back_from_its_variables_as_it_was(stacks, restrictions, signals, at_rest, wire_w):
    measured = Measurement(
        **READINGS,
        stacks=tuple(stacks),
        restrictions=tuple(restrictions),
        signals_m=tuple(place for place, _ in signals),
        signals_clear_s=tuple(time for _, time in signals),
        at_rest=at_rest,
    )
    command = Command(stacks_on=tuple(each.state == "on" for each in stacks), wire_w=wire_w)
    values = {}
    LAYOUT.write(measured, values)
    LAYOUT.write(command, values)
    assert json.dumps([LAYOUT.measurement(values), LAYOUT.command(values)]) == json.dumps([measured, command])


def test_a_signal_keeps_its_own_time_in_any_place():
    values = {each.name: each.start for each in LAYOUT.of_measurement}
    values |= {"signals_m[2]": 500, "signals_m[4]": 900, "signals_clear_s[1]": 10, "signals_clear_s[4]": 70}
    measured = LAYOUT.measurement(values)
    assert (measured.signals_m, measured.signals_clear_s) == ((500, 900), (math.inf, 70))


def test_own_code_needs_leave_and_travels_in_the_controller_alone(tmp_path, capfd):
    project = tmp_path / "project"
    project.mkdir()
    (project / "mine.py").write_text(OWN_CONTROLLER)
    (project / "fmu_gain.py").write_text("GAIN = 3")
    (project / "mine.toml").write_text('base = "starter"\n[controller]\nkind = "mine.py:Mine"\noptions.force = 1e4')
    controller, plant = tmp_path / "controller.fmu", tmp_path / "plant.fmu"
    assert verb(project / "mine.toml", "--out", controller) == 2
    assert "--run-code" in capfd.readouterr().err
    assert not controller.exists()
    assert verb(project / "mine.toml", "--out", controller, "--run-code", "--set", "controller.options.force=2e4") == 0
    assert verb(project / "mine.toml", "--out", plant, "--run-code", "--plant") == 0
    shutil.rmtree(project)

    assert "resources/code/fmu_gain.py" in ZipFile(controller).namelist()
    assert not [name for name in ZipFile(plant).namelist() if "code/" in name]
    with opened(controller) as unit:
        unit.set(READINGS | {"speed_mps": 2})
        unit.step(0, 0.5)
        assert unit.outputs()["motor_force_n"] == 3e4
        unit.set({"speed_mps": 0})
        with pytest.raises(FMICallException):
            unit.step(0.5, 0.5)
    assert "ZeroDivisionError in mine.py" in capfd.readouterr().out


def test_only_an_unedited_export_is_replaced(pair, tmp_path):
    file = tmp_path / "mine.fmu"
    shutil.copy(pair[0], file)
    export(line(), file, plant=True)
    assert fmpy.read_model_description(file).modelName == "HydrailPlant"

    with ZipFile(file, "a") as archive:
        archive.writestr("documentation/notes.txt", "mine")
    (tmp_path / "link.fmu").symlink_to(pair[0])
    (tmp_path / "folder.fmu").mkdir()
    (tmp_path / "scenario.fmu").write_text('base = "starter"')
    before = {each: each.read_bytes() for each in tmp_path.iterdir() if each.is_file()}
    for name in ("mine.fmu", "link.fmu", "folder.fmu", "scenario.fmu"):
        with pytest.raises(InputError, match="is not replaced"):
            export(tmp_path / "scenario.fmu", tmp_path / name)
    with pytest.raises(InputError, match="by its ending"):
        export(line(), tmp_path / "results")
    with pytest.raises(InputError, match="cannot be written"):
        export(line(), file / "under-a-file.fmu", plant=True)
    assert {each: each.read_bytes() for each in tmp_path.iterdir() if each.is_file()} == before
