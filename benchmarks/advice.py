"""What a driver with advice keeps of the MPC's saving, on real lines: python -m benchmarks.advice [--draws N]"""

from argparse import ArgumentParser
from importlib.util import find_spec

import numpy as np

import hydrail
from benchmarks.cases import REGIONAL_LINES, regional_line
from benchmarks.printing import print_table

QUICK = {"controller.solver": "fast" if find_spec("numba") else "clarabel"}
PERSON = {
    "controller.driver": "advised",
    "controller.options.reaction_s": 3,
    "controller.options.speed_error_kmh": 3,
}
HEADS = [
    "line",
    "`rule`, kg",
    "`mpc` saves",
    "the driver saves",
    "and so keeps",
    "late, s",
    "changes a km",
    "overspeed, km/h",
    "goals missed",
]


def drive(scenario, changes=None):
    """A closed-loop run, which must finish."""
    result = hydrail.run(hydrail.load(scenario, changes), test_delays=False)
    if not result.summary["completed"]:
        raise hydrail.JourneyError(result.summary["failure"])
    return result


def changes_per_km(trace):
    """Of the advice, or of the speed to reach or hold. Starting from a stop and braking for one do not count."""
    advice, speed = trace["advice"], trace["advised_speed_kmh"]
    is_new = (advice.diff() != 0) | (speed.where(advice != 0, 0).diff() != 0)
    is_stopping = (advice < 0) & (speed == 0)
    is_starting = is_stopping.shift(fill_value=True)
    return (is_new & ~is_stopping & ~is_starting).sum() / np.ptp(trace["position_m"]) * 1000


def row_of(name, scenario, draws):
    """The score is the mean of the draws, the lateness the median of their worst stops, and the overspeed the worst."""
    rule = drive(scenario, {"controller.kind": "rule"}).summary["score"]
    mpc = drive(scenario).summary["score"]
    driven = [drive(scenario, PERSON | {"seed": seed}) for seed in range(draws)]
    summaries = [result.summary for result in driven]
    advised = np.mean([summary["score"] for summary in summaries])
    return [
        name,
        f"{rule:.2f}",
        f"{1 - mpc / rule:.1%}",
        f"{1 - advised / rule:.1%}",
        f"{(rule - advised) / (rule - mpc):.0%}",
        f"{np.median([summary['max_late_s'] for summary in summaries]):.1f}",
        f"{np.mean([changes_per_km(result['trace']) for result in driven]):.2f}",
        f"{max(summary['max_overspeed_kmh'] for summary in summaries):.2f}",
        ", ".join(sorted({goal for summary in summaries for goal in summary["gave_way"]})) or "none",
    ]


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2, help="of the driver's errors")
    draws = parser.parse_args().draws
    rows = (row_of(name, regional_line(name, QUICK), draws) for name in REGIONAL_LINES)
    print_table(f"A driver with advice, {draws} draws", HEADS, rows)


if __name__ == "__main__":
    main()
