"""What a journey of a study costs, against the last release: python -m benchmarks.journeys

Each contender has a study's own worker process. They take turns on the same seeds, and their CPU time is compared.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path

from benchmarks.printing import print_machine, print_table
from hatch_build import SUBPACKAGES

RELEASE = "df4f3f5"
CLONE = Path(__file__).parents[1]
WORKER = Path(__file__).with_name("study_worker.py")

FAST = {"controller.solver": "fast"}
STACKS = {"train.base": "regional-h2"}
CONTENDERS = {
    "Clarabel": {},
    "fast": FAST,
    "Clarabel, `regional-h2`": STACKS,
    "fast, `regional-h2`": FAST | STACKS,
}


class Contender:
    """A worker that runs the installed hydrail, or the release that is in a folder."""

    def __init__(self, folder, scenario, changes):
        self._process = subprocess.Popen(
            [sys.executable, str(WORKER), scenario, json.dumps(changes)],
            cwd=folder,
            env=os.environ | ({} if folder == CLONE else {"PYTHONPATH": str(folder)}),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._used = 0.0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()

    def drive(self, seed):
        """The worker's CPU seconds for this journey. The first one includes its start."""
        print(seed, file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        if not answer:
            sys.exit("a contender stopped; its error is above")
        seconds = float(answer) - self._used
        self._used += seconds
        return seconds


def check_out(commit, folder):
    """Write a commit's files into a folder, laid out as they are installed."""
    archive = subprocess.run(["git", "archive", commit], cwd=CLONE, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"git cannot give commit {commit}; this benchmark needs a clone with its whole history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    package = Path(folder, "api").rename(Path(folder, "hydrail"))
    for name in SUBPACKAGES:
        Path(folder, name).rename(package / name)


def measure(scenario, runs, contenders):
    """Each contender's CPU seconds: for its start with a first journey, and then for each of the runs."""
    with ExitStack() as stack:
        old = stack.enter_context(tempfile.TemporaryDirectory())
        check_out(RELEASE, old)
        workers = {f"commit {RELEASE}": stack.enter_context(Contender(old, scenario, {}))}
        for name, changes in contenders.items():
            workers[name] = stack.enter_context(Contender(CLONE, scenario, changes))
        seconds = {name: [] for name in workers}
        for seed in range(runs + 1):
            for name, worker in workers.items():
                seconds[name].append(worker.drive(seed))
    return seconds


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="ordinary-day")
    parser.add_argument("--runs", type=int, default=12, help="journeys for each contender (default 12)")
    arguments = parser.parse_args()

    print_machine()
    seconds = measure(arguments.scenario, arguments.runs, CONTENDERS)
    mean = {name: sum(each[1:]) / arguments.runs for name, each in seconds.items()}
    release = mean[f"commit {RELEASE}"]
    rows = [
        [name, f"{mean[name]:.2f}", f"{release / mean[name]:.2f}", f"{each[0]:.1f}"] for name, each in seconds.items()
    ]
    heads = ["worker", "a journey, CPU s", f"times as quick as {RELEASE}", "its start and first journey, CPU s"]
    print_table(f"{arguments.runs} journeys of {arguments.scenario}", heads, rows)
    print()
    for solver in ("Clarabel", "fast"):
        ratio = mean[f"{solver}, `regional-h2`"] / mean[solver]
        print(f"With {solver}, `regional-h2` takes {ratio:.2f} times as long as `regional`.")


if __name__ == "__main__":
    main()
