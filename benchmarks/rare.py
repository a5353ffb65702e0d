"""Rare failures against closed forms, or a plain Monte Carlo: python -m benchmarks.rare [--seeds N] [--plain N]"""

from argparse import ArgumentParser
from dataclasses import replace

import numpy as np
from scipy import stats

import hydrail
from benchmarks.printing import print_table
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.batch.batches import open_batch
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.batch.identity import identity
from hydrail.studies.batch.jobs import seed_of
from hydrail.studies.batch.options import Options
from hydrail.studies.journeys.variants import own_variant
from hydrail.studies.reports.wording import one_in
from hydrail.studies.robustness import intervals

HOP = {
    "name": "A hop",
    "stops": [{"name": "A", "position_m": 0}, {"name": "B", "position_m": 50}],
    "route": {"length_m": 50, "speed_limits_kmh": [[0, 60]]},
    "controller": {"kind": "rule"},
}
ORDINARY = [
    {"kind": "wind", "headwind_mps": {"normal": [0, 5]}},
    {"kind": "payload", "extra_t": {"uniform": [0, 15]}},
    {"kind": "auxiliary", "extra_kw": {"uniform": [-25, 25]}},
    {"kind": "adhesion", "factor": {"triangular": [0.4, 1, 1]}},
    {"kind": "dwell", "stop": 0, "extra_s": {"lognormal": [1, 0.6]}},
]
TANK = "train.fuel_cell.tank_kg"
RESERVE_KG, TANK_SD_KG = 50.0, 10.0
DELAY_SD_S = 0.06  # so small that no delay is cut off at 0
TOLERANCE = 0.3


def hop(changes):
    return hydrail.load(HOP, changes)


def delayed(seconds):
    return [{"kind": "dwell", "stop": 0, "extra_s": each} for each in seconds]


def limits():
    """The longest delay and the smallest tank with which the hop passes."""
    low, high = 0.0, 16.0
    for _ in range(14):
        middle = (low + high) / 2
        summary = hydrail.run(hop({"disturbances": delayed([middle])}), test_delays=False).summary
        low, high = (low, middle) if summary["gave_way"] else (middle, high)
    return low, RESERVE_KG + summary["hydrogen_kg"]


def known(chance, causes, longest_s, least_kg):
    """Ten factors: normal delays that add up, and for a second cause a tank that is filled by chance."""
    distance = stats.norm.isf(1 - (1 - chance) ** (1 / causes))
    count = 11 - causes
    mean_s = (longest_s - distance * DELAY_SD_S * count**0.5) / count
    changes = {"disturbances": delayed([{"normal": [mean_s, DELAY_SD_S]}] * count)}
    if causes == 2:
        tank = {"normal": [least_kg + distance * TANK_SD_KG, TANK_SD_KG]}
        changes |= {TANK: tank, "requirements.tank_reserve_kg": RESERVE_KG}
    return changes


def closed_forms(seeds, workers):
    longest_s, least_kg = limits()
    for chance in (1e-4, 1e-3):
        for causes in (1, 2):
            ratios, differing = [], 0
            for seed in range(seeds):
                scenario = hop(known(chance, causes, longest_s, least_kg) | {"seed": seed})
                result = hydrail.study(scenario, rare=True, workers=workers)
                runs = result["runs"]
                fails = runs.filter(like=".extra_s").sum(axis=1) > longest_s
                fails |= runs.get(TANK, np.inf) < least_kg
                differing += int((fails == runs["passed"]).sum())
                ratios.append((result.summary["rare"]["rule"]["probability"] or np.nan) / chance)
            near = sum(abs(ratio - 1) <= TOLERANCE for ratio in ratios)
            spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
            yield [one_in(chance), str(causes), f"{near} of {seeds}", spread, str(differing)]


def beside_plain(days, workers, out):
    scenario = hop({"disturbances": ORDINARY})
    found = hydrail.study(scenario, rare=True, workers=workers).summary
    rare = found["rare"]["rule"]
    yield ["`--rare`", f"{found['journeys']:,}", *(one_in(rare[key]) for key in ("probability", "low", "high"))]
    # A Monte Carlo's own draws, without the scores that would take most of its time.
    own = Contender.enter(scenario, own_variant(scenario))
    jobs = (replace(own.job(scenario, run, seed_of(scenario, f"run {run}")), scored=False) for run in range(days))
    options = Options(workers, None, None, out, None)
    with open_batch("study", [], identity(scenario, [], {}), resolve(scenario).journey, options) as batch:
        failed = sum(not outcome.row["passed"] for _, outcome in batch.outcomes(jobs))
    yield [f"plain, {failed} failed", f"{days:,}", *map(one_in, intervals.rate(failed, days))]


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="of each closed form; 0 skips them")
    parser.add_argument("--plain", type=int, default=20_000, help="draws of the Monte Carlo; 0 skips it")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", help="a folder in which the Monte Carlo can resume")
    arguments = parser.parse_args()
    if arguments.seeds:
        heads = ["chance", "causes", "within 30%", "estimate over truth", "journeys that differ from the closed form"]
        print_table("Ten factors, 2,000 journeys", heads, closed_forms(arguments.seeds, arguments.workers))
    if arguments.plain:
        heads = ["method", "journeys", "chance", "from", "to"]
        print_table("An ordinary case", heads, beside_plain(arguments.plain, arguments.workers, arguments.out))


if __name__ == "__main__":
    main()
