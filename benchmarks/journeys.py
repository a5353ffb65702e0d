"""What a trip and a whole day cost in a study: python -m benchmarks.journeys [FOLDER ...]

Each folder holds another installation, such as one from `HYDRAIL_COMPILE=1 pip install --no-deps --target FOLDER .`.
Each has a study's own worker. They drive the same journeys at the same time, and their CPU time is compared.
"""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import hydrail
from benchmarks.printing import print_machine, print_table

WORKER = Path(__file__).with_name("study_worker.py")


def day(changes, hours):
    """A return trip each hour, which the layovers fill."""
    one_way_s = hydrail.check(hydrail.load("ordinary-day", changes))["journey_time_s"]
    return changes | {"service.return_trips": hours, "service.turnaround_s": 1800 - one_way_s}


def start_worker(folder):
    environment = os.environ | ({"PYTHONPATH": str(folder.resolve())} if folder else {})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, str(WORKER)], env=environment, text=True, **pipes)


def drive(workers, changes):
    """The workers' hydrogen, their CPU seconds so far, and their peak memory."""
    for worker in workers:
        print(json.dumps(["ordinary-day", changes]), file=worker.stdin, flush=True)
    answers = [worker.stdout.readline().split() for worker in workers]
    if not all(answers):
        sys.exit("a worker stopped; its error is above")
    return np.array(answers, float).T


def print_costs(title, names, hydrogen, seconds, megabytes):
    columns = zip(names, seconds, seconds[0] / seconds, megabytes, hydrogen, strict=True)
    rows = [[name, f"{cpu:.2f}", f"{ratio:.2f}", f"{mb:.0f}", f"{kg:.6f}"] for name, cpu, ratio, mb, kg in columns]
    print_table(title, ["installation", "CPU s", "times as quick", "peak memory, MB", "hydrogen, kg"], rows)


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--train", default="regional-h2")
    parser.add_argument("--solver", default="fast")
    parser.add_argument("--runs", type=int, default=12, help="trips, after a first one that is not timed (default 12)")
    parser.add_argument("--hours", type=int, default=18, help="of the day; 0 for none (default 18)")
    arguments = parser.parse_args()
    changes = {"train.base": arguments.train, "controller.solver": arguments.solver}
    names = ["this one", *map(str, arguments.folders)]

    print_machine()
    with ExitStack() as stack:
        workers = [stack.enter_context(start_worker(folder)) for folder in (None, *arguments.folders)]
        _, started, _ = drive(workers, changes | {"seed": 0})
        for seed in range(1, arguments.runs + 1):
            hydrogen, after_trips, megabytes = drive(workers, changes | {"seed": seed})
        print_costs("A trip of `ordinary-day`", names, hydrogen, (after_trips - started) / arguments.runs, megabytes)
        if arguments.hours:
            hydrogen, after_day, megabytes = drive(workers, day(changes, arguments.hours))
            print_costs(f"A day of {arguments.hours} hours", names, hydrogen, after_day - after_trips, megabytes)


if __name__ == "__main__":
    main()
