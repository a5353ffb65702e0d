"""How a study scales: the throughput of two workers against one, and its memory against the number of runs.

Run it on an idle machine with two cores or more: python -m benchmarks.workers
"""

import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.printing import print_machine, print_table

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
        flags += ["--set", "controller.solver=fast"]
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
    parser.add_argument("--runs", type=int, default=100, help="for the throughput (default 100)")
    parser.add_argument("--many-runs", type=int, default=500, help="for the growth of memory (default 500)")
    arguments = parser.parse_args()

    print_machine()
    studies = [(1, arguments.runs), (2, arguments.runs), (2, arguments.many_runs)]
    costs = [measure(arguments.scenario, runs, workers) for workers, runs in studies]
    rows = [
        [str(workers), f"{runs:,}", f"{runs / cost.seconds:.2f}", f"{cost.study_mb:.0f}", f"{cost.worker_mb:.0f}"]
        for (workers, runs), cost in zip(studies, costs, strict=True)
    ]
    heads = ["workers", "runs", "runs a second", "peak memory of the study, MB", "of a worker, MB"]
    print_table(f"A Monte Carlo of `{arguments.scenario}`, with the fast solver", heads, rows)


if __name__ == "__main__":
    main()
