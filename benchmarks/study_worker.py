"""A study's own worker, driven one journey at a time, for `benchmarks.journeys`.

Its arguments are a scenario and its changes, as JSON. For each seed that it reads, it prints the CPU seconds that the
worker has used so far.
"""

import json
import sys

import psutil

from hydrail import load
from hydrail.studies.batch.jobs import Job
from hydrail.studies.batch.worker_pool import WorkerPool

TIME_LIMIT_S = 600.0


def main():
    scenario = load(sys.argv[1], json.loads(sys.argv[2]))
    pool = WorkerPool(TIME_LIMIT_S)
    try:
        for seed in sys.stdin:
            row = pool.drive(Job(scenario, {"seed": int(seed)}, {}, profile=True)).row
            if not row["completed"]:
                sys.exit(f"seed {seed.strip()}: {row['failure']}")
            (worker,) = psutil.Process().children()
            used = worker.cpu_times()
            print(used.user + used.system, flush=True)
    finally:
        pool.dismiss()


if __name__ == "__main__":
    main()
