"""A short line, a controller that misbehaves on request, and a Dask cluster on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from hydrail.scenarios.files.load import load

ROOT = Path(__file__).parents[3]
SHORT = """
name = "Short line"
stops = [{ name = "A", position_m = 0 }, { name = "B", position_m = 1500 }, { name = "C", position_m = 3200 }]
route = { length_m = 3200, gradients_permille = [[0, 0], [600, 8], [2000, -5]], speed_limits_kmh = [[0, 90]] }
timetable = { margin_percent = 15, dwell_s = 20 }
disturbances = [
    { kind = "wind", headwind_mps = { normal = [0, 5] }, gust_mps = 2 },
    { kind = "payload", extra_t = { uniform = [0, 10] } },
    { kind = "sensor_noise", speed_kmh = 0.3, odometry_percent = 0.5 },
]
"""
MOODY = '''
import os
import time
from pathlib import Path

from hydrail.controller.rule.rule import Rule
from hydrail.controller.onboard import Onboard


class Moody:
    """Drives by the rule, or does what options.mood says. With options.log it signs in, and the third one waits."""

    def __init__(self, journey):
        options = journey.settings.options
        print("this must not reach the parent's pipe")
        if "log" in options:
            log = Path(options["log"])
            with log.open("a") as file:
                file.write(f"{os.getpid()}\\n")
            while len(log.read_text().split()) == 3 and not log.with_suffix(".go").exists():
                time.sleep(0.02)
        if options.get("mood") == "raise":
            raise RuntimeError("no mood to drive")
        if options.get("mood") == "die":
            os._exit(7)
        if options.get("mood") == "threads":
            from threadpoolctl import threadpool_info

            raise RuntimeError(f"threads {max(pool['num_threads'] for pool in threadpool_info())}")
        while options.get("mood") == "hang":
            pass
        self.command = Onboard(journey, Rule).command

    def command(self, measurement):
        """Replaced in __init__."""
'''


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """A user's folder, whose controller has the same name as one of hydrail's packages."""
    folder = tmp_path_factory.mktemp("user")
    (folder / "short.toml").write_text(SHORT)
    (folder / "controller.py").write_text(MOODY)
    return folder


@pytest.fixture(scope="session")
def short(files):
    return load(files / "short.toml")


@pytest.fixture(scope="session")
def moody(files):
    return load(files / "short.toml", {"controller.kind": f"{files / 'controller.py'}:Moody"})


@pytest.fixture(scope="session")
def environment():
    """For a Python process that should import this checkout."""
    paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


@pytest.fixture(scope="session")
def until():
    """Waits for a condition to give something, and returns that."""

    def wait(condition):
        deadline = time.monotonic() + 120
        while not (found := condition()):
            assert time.monotonic() < deadline, "the condition never held"
            time.sleep(0.02)
        return found

    return wait


@pytest.fixture(scope="session")
def cluster(tmp_path_factory, environment, until):
    """A scheduler and two workers, each a process of its own in an empty folder."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    contact = folder / "scheduler.json"

    def start(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", contact]
        return subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)

    def start_worker():
        return start("worker", "--nthreads", "1", "--no-nanny")

    def kill(worker):
        """And start another, for the tests that follow."""
        worker.kill()
        worker.wait()
        workers[workers.index(worker)] = start_worker()

    scheduler, workers = start("scheduler", "--port", "0"), [start_worker(), start_worker()]
    try:
        until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, workers=workers, kill=kill)
    finally:
        for process in (scheduler, *workers):
            process.kill()
            process.wait()
