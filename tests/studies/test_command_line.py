"""The verbs, their files and their exit status."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hydrail

SHORT = ["starter", "--set", "service.to_m=4300", "--no-report", "--out", "out"]
FIXED = {
    "trace": "time_s position_m speed_kmh speed_limit_kmh soc battery_temperature_c hydrogen_kg motor_force_kn "
    "brake_force_kn motor_kw fuel_cell_kw battery_kw auxiliary_kw cooling_kw resistor_kw",
    "stops": "name position_m scheduled_arrival_s arrival_s departure_s stop_error_m",
    "solves": "time_s position_m status iterations solver_ms step_ms relaxation_gap",
}


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_run_writes_its_files_and_a_verdict(capsys):
    assert hydrail.main(["run", *SHORT]) == 0
    for table, columns in FIXED.items():
        assert set(columns.split()) <= set(pd.read_csv(f"out/{table}.csv"))
    summary = json.loads(Path("out/summary.json").read_text())
    assert f"{summary['hydrogen_kg']:.3f} kg" in capsys.readouterr().out
    assert (summary["format"], summary["completed"]) == (2, True)
    assert not Path("out/report.html").exists()


def test_plan_gives_a_price_for_each_leg():
    assert hydrail.main(["plan", "starter", "--step-m", "200", "--out", "out", "--no-report"]) == 0
    prices = json.loads(Path("out/summary.json").read_text())["time_price_g_per_s"]
    assert len(prices) == 2
    assert min(prices) > 0


def test_check_writes_nothing_and_prints_json(capsys):
    assert hydrail.main(["check", "starter", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["length_m"] == 9000
    assert facts["scheduled_running_time_s"] == pytest.approx(1.12 * facts["minimum_time_s"])
    assert not list(Path().iterdir())


def test_init_writes_a_scenario_once(capsys):
    assert [hydrail.main([verb, "scenario.toml"]) for verb in ("init", "check", "init")] == [0, 0, 2]
    assert "exists already" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "shwcase"], "did you mean 'showcase'"),
        (["run", "--set", "train.battery.capacty_kwh=1"], "did you mean 'capacity_kwh'"),
        (["run", "--set", "nonsense"], "dotted.key=value"),
        (["check", "--route", "missing.csv"], "missing.csv"),
        (["plan", "--step-m", "0"], "--step-m"),
        (["report", "nowhere"], "nowhere"),
    ],
)
def test_bad_input_exits_2(arguments, said, capsys):
    assert hydrail.main(arguments) == 2
    assert said in capsys.readouterr().err


@pytest.mark.parametrize("verb", ["run", "plan", "check"])
def test_an_impossible_journey_exits_3(verb, capsys):
    assert hydrail.main([verb, *SHORT, "--set", "route.gradients_permille=[[0, 100]]"]) == 3
    printed = capsys.readouterr()
    assert "stalls at 0 m" in printed.err
    assert not {"nan", "nothing"} & set(printed.out.split())
    assert Path("out/trace.csv").exists() == (verb == "run")


def test_help_and_list_import_no_heavy_library():
    code = "import sys, hydrail; hydrail.main(['list']); print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "ordinary-day" in printed
    assert printed.endswith("set()\n")


def test_a_terminal_without_unicode_gets_the_summary():
    command, ascii_only = (
        [sys.executable, Path(__file__).parents[2] / "sim_runner.py", "check", "starter"],
        {"PYTHONIOENCODING": "ascii"},
    )
    assert b"Old Quarry" in subprocess.run(command, capture_output=True, check=True, env=os.environ | ascii_only).stdout


def test_every_public_name_exists():
    assert all(callable(getattr(hydrail, name)) for name in hydrail.__all__)


def test_retime_writes_a_scenario_with_the_new_times(capsys):
    uneven = ["--set", "stops.1.arrive_s=225", "--set", "stops.2.arrive_s=600", "--set", 'timetable.origin="06:30"']
    assert hydrail.main(["plan", "starter", "--retime", "--step-m", "300", *uneven, "--out", "out", "--no-report"]) == 0
    printed = capsys.readouterr().out
    assert "from 06:30:00 to 06:40:00" in printed
    assert "06:33:45" in printed
    assert hydrail.load("out/retimed.toml").stops[1].arrive_s > 240


def test_what_was_skipped_is_told_by_every_verb(capsys):
    Path("line.csv").write_text("Position (m),Gradient (permille),Speed limit (km/h),Surveyor\n0,0,80,A\n900,0,80,B\n")
    assert hydrail.main(["check", "starter", "--route", "line.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["skipped"] == ["Surveyor"]
    for verb in ("check", "run", "plan"):
        assert hydrail.main([verb, "starter", "--route", "line.csv", "--no-report"]) == 0
        assert "line.csv: skipped 'Surveyor'" in capsys.readouterr().out


def test_run_and_init_start_from_the_fuller_train(capsys):
    assert hydrail.main(["run", "--set", "service.to_m=1500", "--out", "out", "--no-report"]) == 0
    assert hydrail.main(["init"]) == 0
    assert [hydrail.load(file).train.fuel_cell.stacks for file in ("out/scenario.toml", "scenario.toml")] == [4, 4]
    assert hydrail.main(["list"]) == 0
    assert {"regional-h2", "regional-battery", "ecms", "coasting"} < set(capsys.readouterr().out.split())
