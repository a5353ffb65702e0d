"""The distribution as users get it: from a wheel and from a git URL, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = ("api", "scenarios", "plant", "controller", "studies")
FILES = ("pyproject.toml", "hatch_build.py", "sim_runner.py", "README.md", "LICENSE", ".gitignore")
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")

OWN_PLANT = "COOLING_W = 1234.0\n"
OWN_CONTROLLER = """
import plant


class Steady:
    def __init__(self, journey):
        pass

    def command(self, measurement):
        from hydrail import Command

        if measurement.position_m > 50:
            raise RuntimeError(f"cooled with {plant.COOLING_W}")
        return Command(motor_force_n=5e4, cooling_w=plant.COOLING_W)
"""
OWN_FIRST = "import controller, plant\nimport hydrail\nhydrail.run\n"
HYDRAIL_FIRST = "import hydrail\nhydrail.run\nimport controller, plant\n"
STUDY = """
import json

wind = {"kind": "wind", "headwind_mps": {"normal": [0, 5]}}
scenario = {"route": {"length_m": 600}, "disturbances": [wind]}
runs = hydrail.study(scenario, runs=2, controllers=["rule", "controller.py:Steady"], workers=2)["runs"]
files = {module.__name__: module.__file__ for module in (hydrail, controller, plant)}
print(json.dumps({"files": files, "failures": runs["failure"].tolist()}))
"""


def call(*command, **keywords):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **keywords)
    assert done.returncode == 0, done.stderr
    return done


def pip(*arguments):
    call(sys.executable, "-m", "pip", *arguments, *OFFLINE)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A copy of the working tree, so that changes which are not committed yet are tested too."""
    folder = tmp_path_factory.mktemp("clone")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in FILES:
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def from_wheel(clone, tmp_path_factory):
    wheels = tmp_path_factory.mktemp("wheels")
    target = tmp_path_factory.mktemp("from-wheel")
    pip("wheel", clone, "--wheel-dir", wheels)
    pip("install", *wheels.glob("*.whl"), "--target", target, "--no-compile")
    return target


@pytest.fixture(scope="module")
def from_git(clone, tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    target = tmp_path_factory.mktemp("from-git")
    git = ("git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    call(*git, "init")
    call(*git, "add", ".")
    call(*git, "commit", "--no-gpg-sign", "--message", "All")
    pip("install", f"git+{clone.as_uri()}", "--target", target, "--no-compile")
    return target


def contents(target):
    """The installed code and data, by name."""
    files = [file for file in (target / "hydrail").rglob("*") if file.is_file() and file.suffix != ".pyc"]
    return {file.relative_to(target).as_posix(): file.read_bytes() for file in files}


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_the_distribution_installs_one_name_and_nothing_else(source, request):
    target = request.getfixturevalue(source)
    names = {path.name for path in target.iterdir() if path.suffix != ".dist-info"}
    assert names - {"bin", "__pycache__"} == {"hydrail"}
    assert [path.stem for path in (target / "bin").iterdir()] == ["hydrail"]


def test_a_wheel_and_a_git_url_give_every_file_of_the_clone(clone, from_wheel, from_git):
    installed = contents(from_wheel)
    assert installed == contents(from_git)
    sources = [file.relative_to(clone) for name in FOLDERS for file in (clone / name).rglob("*") if file.is_file()]
    expected = {f"hydrail/{file.as_posix().removeprefix('api/')}" for file in sources}
    assert set(installed) == expected


# The test above shows that both sources give the same files, so each source needs only one of the orders.
@pytest.mark.parametrize(
    ("source", "imports"), [("from_wheel", OWN_FIRST), ("from_git", HYDRAIL_FIRST)], ids=["own-first", "hydrail-first"]
)
def test_a_script_beside_its_own_controller_and_plant_runs_a_study(source, imports, request, tmp_path):
    target = request.getfixturevalue(source)
    (tmp_path / "controller.py").write_text(OWN_CONTROLLER)
    (tmp_path / "plant.py").write_text(OWN_PLANT)
    (tmp_path / "script.py").write_text(imports + STUDY)
    done = call(sys.executable, "script.py", cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(target)})
    found = json.loads(done.stdout)
    assert {name: Path(file) for name, file in found["files"].items()} == {
        "hydrail": target / "hydrail" / "__init__.py",
        "controller": tmp_path / "controller.py",
        "plant": tmp_path / "plant.py",
    }
    assert found["failures"][0::2] == ["", ""]
    assert all(failure.endswith("cooled with 1234.0") for failure in found["failures"][1::2])


def test_the_script_in_a_clone_warns_only_when_it_runs_other_code(clone, from_wheel):
    elsewhere = os.environ | {"PYTHONPATH": str(from_wheel)}
    warning = call(sys.executable, "sim_runner.py", "list", cwd=clone, env=elsewhere).stderr
    assert str(from_wheel / "hydrail") in warning
    assert "pip install -e ." in warning
    assert call(sys.executable, "sim_runner.py", "list", cwd=ROOT).stderr == ""
