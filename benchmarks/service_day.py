"""Time and memory of a service day against its length: python -m benchmarks.service_day [HOURS ...]

Each day runs in a process of its own, so that its peak memory is its own. The trips are those of `branch`.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import hydrail
from benchmarks.memory import peak_mb
from benchmarks.printing import print_machine, print_table

HOURS = (2, 6, 18)


def day(hours):
    """A return trip each hour, which the layovers fill."""
    one_way_s = hydrail.check("branch")["journey_time_s"]
    return hydrail.load("branch", {"service.return_trips": hours, "service.turnaround_s": 1800 - one_way_s})


def measure(hours):
    """The day's summary, its CPU time, and the memory that it adds to that of a short run."""
    scenario = day(hours)
    hydrail.run("starter")
    before_mb = peak_mb()
    began = time.process_time()
    summary = hydrail.run(scenario).summary
    return summary, time.process_time() - began, peak_mb() - before_mb


def main(lengths):
    print_machine()
    rows = []
    first_rates = None
    for hours in lengths:
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            summary, seconds, megabytes = pool.submit(measure, hours).result()
        assert summary["completed"], summary["failure"]
        driven_hours = summary["journey_time_s"] / 3600
        rates = seconds / driven_hours, megabytes / driven_hours
        first_rates = first_rates or rates
        rows.append(
            [
                f"{driven_hours:.1f}",
                f"{summary['distance_m'] / 1000:.0f}",
                f"{summary['max_late_s']:.1f}",
                f"{seconds:.1f}",
                f"{megabytes:.0f}",
                *(f"{rate / first:.2f}" for rate, first in zip(rates, first_rates, strict=True)),
            ]
        )
    heads = ["hours", "km", "late, s", "CPU, s", "added memory, MB", "time an hour", "memory an hour"]
    print_table("A service day; the last two columns are ratios to the first row", heads, rows)


if __name__ == "__main__":
    main([int(hours) for hours in sys.argv[1:]] or HOURS)
