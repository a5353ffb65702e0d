"""The fast solver against Clarabel, in closed loop on the random scenarios: python -m benchmarks.solvers"""

from argparse import ArgumentParser
from typing import NamedTuple

import numpy as np

import hydrail
from benchmarks import random_scenarios
from benchmarks.printing import print_machine, print_table

LEAST_KG_PER_KM = 0.03  # a descent can be driven on nothing, so a difference is a share of at least this much


class Drive(NamedTuple):
    """One scenario, driven with one solver."""

    hydrogen_kg: float
    least_kg: float
    goals_missed: list[str]
    answered_by: list[str]
    """The solver of each horizon, outside an outage."""


def drive(tables, solver):
    scenario = hydrail.load(tables, {"controller.solver": solver})
    result = hydrail.run(scenario)
    summary = result.summary
    return Drive(
        hydrogen_kg=summary["hydrogen_corrected_kg"],
        least_kg=LEAST_KG_PER_KM * scenario.route.length_m / 1000,
        goals_missed=summary["gave_way"] if summary["completed"] else ["the journey's end"],
        answered_by=[name for name in result["solves"]["solver"] if name],
    )


def difference(fast, clarabel):
    """Of the hydrogen, as a share of Clarabel's."""
    return (fast.hydrogen_kg - clarabel.hydrogen_kg) / max(clarabel.hydrogen_kg, clarabel.least_kg)


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 250], metavar=("FIRST", "END"), help="default 0 250")
    seeds = range(*parser.parse_args().seeds)

    print_machine()
    pairs = {}
    for seed in seeds:
        tables = random_scenarios.with_forecast(random_scenarios.scenario(seed))
        pairs[seed] = drive(tables, "fast"), drive(tables, "clarabel")

    differences = np.array([difference(*pair) for pair in pairs.values()])
    apart = abs(differences)
    answered_by = [name for fast, _ in pairs.values() for name in fast.answered_by]
    fell_back = answered_by.count("clarabel")
    unlike = {seed: pair for seed, pair in pairs.items() if pair[0].goals_missed != pair[1].goals_missed}
    rows = [
        ["hydrogen apart, median", f"{np.median(apart):.3%}"],
        ["hydrogen apart, 95th percentile", f"{np.percentile(apart, 95):.2%}"],
        ["hydrogen apart, most", f"{apart.max():.2%} (seed {seeds[apart.argmax()]})"],
        ["fast over Clarabel, mean", f"{differences.mean():+.3%}"],
        ["runs that keep the same goals", f"{len(seeds) - len(unlike)} of {len(seeds)}"],
        ["horizons left to Clarabel", f"{fell_back / len(answered_by):.2%} ({fell_back:,} of {len(answered_by):,})"],
    ]
    print_table(f"The two solvers on random scenarios {seeds[0]} to {seeds[-1]}", ["", "measured"], rows)
    for seed, (fast, clarabel) in unlike.items():
        print(f"\nOn seed {seed}, fast missed {fast.goals_missed} and Clarabel {clarabel.goals_missed}.")


if __name__ == "__main__":
    main()
