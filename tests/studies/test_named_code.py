"""Code that a scenario names: it runs only with the user's word, and a result holds a copy of it."""

import shutil
import sys
from pathlib import Path

import pytest

import hydrail

LAYERS = """
from pathlib import Path

from hydrail import Split
from own_gains.power import WATTS

Path("ran").touch()


class Steady:
    def __init__(self, journey):
        pass

    def split(self, measurement, demand_w):
        return Split(WATTS, 0.0)
"""
SHORT = "route.length_m = 300\n"
STEADY = "lib/layers.py:Steady"
NAMING = {
    "kind": f'controller.kind = "{STEADY}"',
    "driver": f'controller.driver = "{STEADY}"',
    "manager": f'controller.energy_manager = "{STEADY}"',
    "terms": f'controller.terms = ["{STEADY}"]',
    "one term": f'controller.terms = "{STEADY}"',
    "base": 'base = "mine.toml"',
    "tuning": f'tune.space.energy_manager = {{ choice = ["ecms", "{STEADY}"] }}',
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """A user's folder, with a scenario whose layer imports a package beside it."""
    files = {
        "mine.toml": SHORT + NAMING["manager"],
        "lib/layers.py": LAYERS,
        "lib/own_gains/__init__.py": "",
        "lib/own_gains/power.py": "from .units import KILO\nWATTS = 150 * KILO",
        "lib/own_gains/units.py": "KILO = 1e3",
        "lib/unrelated.py": "",
    }
    for name, text in files.items():
        (tmp_path / "project" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "project" / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    forget_imports()


def forget_imports():
    for name in [name for name in sys.modules if name.startswith("own_gains")]:
        del sys.modules[name]


def hydrail_says(command):
    return hydrail.main([*command.split(), "--no-report"])


@pytest.mark.parametrize("verb", ["run", "plan", "compare", "study", "tune", "replay"])
@pytest.mark.parametrize("naming", NAMING)
def test_a_command_names_the_code_and_stops(naming, verb, tmp_path, capsys):
    Path("project/theirs.toml").write_text(SHORT + NAMING[naming])
    assert hydrail_says(f"{verb} project/theirs.toml" + " --log log.csv" * (verb == "replay")) == 2
    said = capsys.readouterr().err
    assert str(tmp_path / "project" / STEADY) in said
    assert "--run-code" in said
    assert [path.name for path in tmp_path.iterdir()] == ["project"]


@pytest.mark.parametrize("function", ["load", "run", "plan", "retime", "compare", "study", "tune", "make_controller"])
@pytest.mark.parametrize("source", ["project/mine.toml", {"base": "project/mine.toml"}], ids=["file", "base"])
def test_python_refuses_it_too(function, source):
    with pytest.raises(hydrail.InputError, match=r"layers\.py:Steady.*run_code=True"):
        getattr(hydrail, function)(source)
    assert not Path("ran").exists()


def test_code_that_the_user_gives_needs_no_word_and_allows_no_other():
    own = f"project/{STEADY}"
    given = hydrail.load({"route": {"length_m": 300}, "controller": {"energy_manager": own}})
    assert hydrail.load(given, {"seed": 2}).controller == given.controller
    assert hydrail.load("project/mine.toml", {"controller.energy_manager": own}).controller == given.controller
    assert hydrail.load("project/mine.toml", run_code=True).controller == given.controller
    assert hydrail.run("project/mine.toml", energy_manager="ecms").summary["completed"]
    with pytest.raises(hydrail.InputError, match=r"can: \S+layers\.py:Steady;"):
        hydrail.load("project/mine.toml", {"controller.driver": "project/lib/layers.py:Other"})
    assert hydrail_says("check project/mine.toml") == 0
    assert not Path("ran").exists()


def test_a_copied_folder_runs_but_only_with_the_users_word():
    assert hydrail_says("run project/mine.toml --run-code --out a") == 0
    first = hydrail.load_result("a")
    assert first["trace"]["fuel_cell_kw"].median() == pytest.approx(150)
    shutil.move("a", "copy")
    shutil.rmtree("project")
    Path("ran").unlink()
    forget_imports()
    copies = {file.relative_to("copy/code").as_posix() for file in Path("copy").rglob("*.py")}
    assert copies == {"layers.py", "own_gains/__init__.py", "own_gains/power.py", "own_gains/units.py"}

    assert hydrail.main(["report", "copy"]) == 0
    stored = hydrail.load_result("copy")
    stored.save("again", report=False)
    assert Path("again/code/layers.py").read_text() == LAYERS
    for source in ("copy/scenario.toml", stored.scenario, stored.scenario.model_copy(update={"seed": 2})):
        with pytest.raises(hydrail.InputError, match="run_code=True"):
            hydrail.run(source)
    assert not Path("ran").exists()

    for source in ("copy/scenario.toml", stored.scenario):
        assert hydrail.run(hydrail.load(source, run_code=True)).summary["hydrogen_kg"] == first.summary["hydrogen_kg"]


def test_the_copy_is_of_the_code_that_ran():
    result = hydrail.run(hydrail.load("project/mine.toml", run_code=True))
    Path("project/lib/layers.py").write_text("# edited since")
    result.save("a", report=False)
    assert Path("a/code/layers.py").read_text() == LAYERS


def test_files_of_one_name_are_kept_apart_and_out_of_the_users_own_folder():
    Path("code").mkdir()
    Path("code/layers.py").write_text("def free(horizon):\n    return []")
    result = hydrail.run(hydrail.load("project/mine.toml", run_code=True), terms=["code/layers.py:free"])
    for _ in range(2):
        result.save(".", report=False)
        settings = hydrail.load_result(".").scenario.controller
        assert settings.energy_manager == str(Path("code-2/layers.py:Steady").absolute())
        assert settings.terms == (str(Path("code-3/layers.py:free").absolute()),)
    assert Path("code-3/layers.py").read_text() == Path("code/layers.py").read_text()
    hydrail.plan({"route": {"length_m": 300}}).save(".", report=False)
    assert [path.name for path in Path().glob("code*")] == ["code"]


def test_a_study_keeps_its_contenders_code_and_does_not_replace_it_as_an_input(capsys):
    Path("short.toml").write_text(SHORT)
    study = "study short.toml --workers 1 --out a --controllers"
    assert hydrail_says(f"{study} project/{STEADY}") == 0
    worst = hydrail.load_result("a").summary["worst"][0]["replay"]
    assert worst == "hydrail run worst-1.toml --run-code"
    assert '"code/layers.py:Steady"' in Path("a/worst-1.toml").read_text()
    assert hydrail_says(f"{study} a/code/layers.py:Steady") == 2
    assert "layers.py is an input" in capsys.readouterr().err
