"""Users' controllers, sound and faulty."""

import subprocess
import sys

import pandas as pd
import pytest
from lines import line

import hydrail

TEMPLATE = """
from hydrail import Command

class Mine:
    def __init__(self, journey):
        self.options = journey.settings.options

    def command(self, now):
        if now.position_m > 100:
            {fault}
        return Command(motor_force_n=self.options.get("force", 5e4))
"""


class Idle:
    def __init__(self, journey):
        pass

    def command(self, now):
        return hydrail.Command(fuel_cell_w=60e3)


def faulty(folder, fault, name="mine.py"):
    (folder / name).write_text(TEMPLATE.format(fault=fault))
    return f"{folder / name}:Mine"


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("1 / 0", "raised ZeroDivisionError in mine.py, line 10"),
        ("raise SystemExit", "raised SystemExit"),
        ("return Command(fuel_cell_w=float('nan'))", "returned fuel_cell_w = nan"),
        ("return None", "return a hydrail.Command"),
        ("pass", "ran through S1"),
    ],
)
def test_a_fault_ends_the_run_with_a_message_and_the_trace_so_far(tmp_path, fault, said):
    result = hydrail.run(line({"controller.kind": faulty(tmp_path, fault), "controller.options.force": 3e4}))
    assert not result.summary["completed"]
    assert said in result.summary["failure"]
    assert result["trace"]["position_m"].iloc[-1] > 100
    assert result["trace"]["motor_force_kn"].iloc[2] == 30


def test_a_controller_that_never_moves_does_not_hang_the_run():
    assert "does not move it on" in hydrail.run(line(), controller=Idle).summary["failure"]


@pytest.mark.parametrize(
    ("kind", "said"),
    [("mine.py:Mien", "did you mean 'Mine'"), ("other.py:Mine", "no file"), ("bad.py:A", "SyntaxError")],
)
def test_a_controller_that_cannot_be_loaded_is_bad_input(tmp_path, kind, said):
    faulty(tmp_path, "pass")
    (tmp_path / "bad.py").write_text("class A(")
    with pytest.raises(hydrail.InputError, match=said):
        hydrail.run(line({"controller.kind": str(tmp_path / kind)}))


def test_a_result_names_the_controller_that_drove():
    class Notebook:
        pass

    def kind(controller):
        return hydrail.run(line(length=300), controller=controller).scenario.controller.kind

    assert [kind(each) for each in ("rule", Idle, Notebook)] == ["rule", f"{__file__}:Idle", "unsaved.py:Notebook"]
    with pytest.raises(hydrail.InputError, match="not an instance"):
        kind(Idle(None))
    with pytest.raises(hydrail.InputError, match="under a name"):
        hydrail.compare(line(), controllers=[Idle])


def test_a_users_file_may_be_called_controller_py(tmp_path):
    faulty(tmp_path, "1 / 0", "controller.py")
    program = "import sys, hydrail; sys.exit(hydrail.main())"
    verb = ["run", "starter", "--set", "controller.kind=controller.py:Mine", "--out", "out", "--no-report"]
    ended = subprocess.run([sys.executable, "-c", program, *verb], cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 3
    assert "controller.py, line 10" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert len(pd.read_csv(tmp_path / "out" / "trace.csv")) > 10
