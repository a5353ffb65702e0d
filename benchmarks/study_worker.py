"""A study's own worker, driven one journey at a time, for `benchmarks.journeys`.

Each line that it reads has a scenario and its changes, as JSON. It answers with the hydrogen, the CPU seconds that the
worker has used so far, and the worker's peak memory in MB.
"""

import json
import re
import sys
from pathlib import Path

import psutil

from hydrail import load
from hydrail.studies.batch.jobs import Job
from hydrail.studies.batch.worker_pool import WorkerPool

TIME_LIMIT_S = 3600.0
MB_IN_A_KIB = 1024 / 1e6


def peak_mb(process):
    """On Linux. `getrusage` will not do, since a new process inherits its parent's peak there."""
    (kib,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(kib) * MB_IN_A_KIB


def main():
    pool = WorkerPool(TIME_LIMIT_S)
    try:
        for request in sys.stdin:
            row = pool.drive(Job(load(*json.loads(request)), {}, {}, profile=True)).row
            if not row["completed"]:
                sys.exit(f"{request.strip()}: {row['failure']}")
            (worker,) = psutil.Process().children()
            used = worker.cpu_times()
            print(row["hydrogen_kg"], used.user + used.system, peak_mb(worker), flush=True)
    finally:
        pool.dismiss()


if __name__ == "__main__":
    main()
