"""How a study scales: the throughput of two workers against one, and its memory against the number of runs.

Run it on an idle machine with two cores or more: python benchmarks/workers.py
"""

import os
import platform
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_PROGRAM = Path(__file__).parents[1] / "sim_runner.py"
_SAMPLE_S = 0.25
_MB = 1e6


class Cost(NamedTuple):
    """Of one whole command, from its start to its stored tables."""

    seconds: float
    study_mb: float
    worker_mb: float
    """The peak resident memory of the largest worker."""


def measure(scenario: str, runs: int, workers: int) -> Cost:
    """Run a Monte Carlo in a new folder, and watch its processes."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--runs", str(runs), "--workers", str(workers), "--out", folder, "--no-report"]
        began = time.perf_counter()
        study = psutil.Popen([sys.executable, str(_PROGRAM), "study", scenario, *flags], stdout=subprocess.DEVNULL)
        own = largest = 0
        while study.poll() is None:
            with suppress(psutil.NoSuchProcess):
                own = max(own, study.memory_info().rss)
                largest = max([largest, *(worker.memory_info().rss for worker in study.children())])
            time.sleep(_SAMPLE_S)
        if study.returncode:
            sys.exit(f"the study ended with status {study.returncode}")
        return Cost(time.perf_counter() - began, own / _MB, largest / _MB)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="ordinary-day")
    parser.add_argument("--runs", type=int, default=200, help="for the throughput (default 200)")
    parser.add_argument("--memory-runs", type=int, nargs=2, default=[100, 1000], help="default 100 1000")
    arguments = parser.parse_args()

    print(f"{arguments.scenario} on {os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print("Workers   Runs  Seconds  Runs a second  Study, MB  Worker, MB")
    costs = []
    for workers, runs in [(1, arguments.runs), (2, arguments.runs), *((2, runs) for runs in arguments.memory_runs)]:
        costs.append(cost := measure(arguments.scenario, runs, workers))
        speed = f"{cost.seconds:8.1f} {runs / cost.seconds:14.2f}"
        print(f"{workers:7} {runs:6} {speed} {cost.study_mb:10.0f} {cost.worker_mb:11.0f}", flush=True)
    one, two, few, many = costs
    print(f"Two workers give {one.seconds / two.seconds:.2f} times the throughput of one, start-up included.")
    study, worker = many.study_mb / few.study_mb - 1, many.worker_mb / few.worker_mb - 1
    print(f"With the larger number of runs, peak memory is {study:+.1%} in the study and {worker:+.1%} in a worker.")


if __name__ == "__main__":
    main()
