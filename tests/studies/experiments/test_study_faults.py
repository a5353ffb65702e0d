"""Journeys that raise, die or hang, and studies that are killed."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from hydrail import InputError, load, load_result, main, study

MOODS = {"controller.options.mood": ["raise", "die", "threads", "drive"]}
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def signed_in(log):
    """The process of each journey that has begun. The third waits until a fourth begins or it is let go."""
    return [int(pid) for pid in log.read_text().split()] if log.exists() else []


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_each_fault_is_a_row(found):
    runs = found["runs"]
    assert runs["completed"].tolist() == [False] * 3 + [True]
    for reason, expected in zip(runs["failure"], ["no mood to drive", "exit status 7", "threads 1"], strict=False):
        assert expected in reason
    assert runs["disturbances.0.headwind_mps"].nunique(dropna=False) == 1
    assert found["failures"].query("requirement == 'completed'")["failed"].tolist() == [1, 1, 1, 0]
    assert found["stops"]["late_s"].notna().tolist() == [False] * 6 + [True] * 2


def assert_hangs_are_stopped(moody, **where):
    """No journey here has to finish within the limit, which a busy computer might not manage."""
    hanging = load(moody, {"controller.options.mood": "hang"})
    runs = study(hanging, runs=2, time_limit_s=1, **where)["runs"]
    assert ["stopped after 1 s" in reason for reason in runs["failure"]] == [True, True]


def test_faults_are_rows(moody):
    before = set(psutil.Process().children())
    assert_each_fault_is_a_row(study(moody, runs=1, sweep=MOODS, workers=1))
    assert_hangs_are_stopped(moody, workers=1)
    assert set(psutil.Process().children()) <= before


def test_faults_are_rows_on_a_cluster_without_the_controllers_file(files, short, moody, cluster, until, tmp_path):
    file = tmp_path / "vanishing.py"
    file.write_text((files / "controller.py").read_text() + "Path(__file__).unlink(missing_ok=True)\n")
    scenario = load(short, {"controller.kind": f"{file}:Moody"})
    assert_each_fault_is_a_row(study(scenario, runs=1, sweep=MOODS, scheduler=cluster.address))
    assert not file.exists()
    assert_hangs_are_stopped(moody, scheduler=cluster.address)
    until(lambda: not any(psutil.Process(worker.pid).children() for worker in cluster.workers))


def test_a_killed_worker_loses_nothing_and_a_second_study_keeps_out(moody, tmp_path, until):
    log = tmp_path / "journeys.log"
    scenario = load(moody, {"controller.options.log": str(log)})
    with ThreadPoolExecutor() as thread:
        running = thread.submit(study, scenario, runs=4, workers=1, out=tmp_path)
        try:
            until(lambda: len(signed_in(log)) == 3)
            with pytest.raises(InputError, match="in use by another study"):
                study(scenario, runs=4, out=tmp_path)
        finally:
            psutil.Process(signed_in(log)[-1]).kill()
        runs = running.result()["runs"]
    assert (runs["run"].tolist(), runs["completed"].all()) == ([0, 1, 2, 3], True)
    assert (len(signed_in(log)), len(set(signed_in(log)))) == (5, 2)


@posix
@pytest.mark.parametrize(("how", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_killed_study_resumes_and_extends(files, tmp_path, environment, until, how, status):
    log, out = tmp_path / "journeys.log", tmp_path / "out"
    changes = [f"controller.kind={files / 'controller.py'}:Moody", f"controller.options.log={log}"]
    command = ["study", str(files / "short.toml"), "--workers", "1", "--out", str(out), "--no-report"]
    command += [f"--set={each}" for each in changes]
    with subprocess.Popen(
        [sys.executable, "-c", "import sys, hydrail; sys.exit(hydrail.main())", *command, "--runs", "4"],
        cwd=tmp_path,
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it as ignored
    ) as process:
        try:
            until(lambda: len(signed_in(log)) == 3 and (out / "journal.jsonl").read_text().count("\n") == 3)
        finally:
            process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == status
    until(lambda: is_gone(signed_in(log)[-1]))

    assert main([*command, "--runs", "5"]) == 0
    found = load_result(out)
    assert (found["runs"]["run"].tolist(), found.summary["resumed"]) == ([0, 1, 2, 3, 4], 2)
    assert len(signed_in(log)) == 3 + 3
    keys = [json.loads(line)["key"] for line in (out / "journal.jsonl").read_text().splitlines()[1:]]
    assert len(keys) == len(set(keys)) == 5


def test_a_killed_dask_worker_loses_nothing(moody, tmp_path, cluster, until):
    log = tmp_path / "journeys.log"
    scenario = load(moody, {"controller.options.log": str(log)})
    with ThreadPoolExecutor() as thread:
        running = thread.submit(study, scenario, runs=4, scheduler=cluster.address, workers=1)
        try:
            until(lambda: len(signed_in(log)) == 3)
            waiting = signed_in(log)[-1]
            [victim] = [worker for worker in cluster.workers if worker.pid == psutil.Process(waiting).ppid()]
            cluster.kill(victim)
            until(lambda: is_gone(waiting))
        finally:
            log.with_suffix(".go").touch()
        runs = running.result()["runs"]
    assert (runs["run"].tolist(), runs["completed"].all(), len(signed_in(log))) == ([0, 1, 2, 3], True, 5)
