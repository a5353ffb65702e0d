"""Safety and the gap to hindsight on random scenarios.

python -m benchmarks.gaps scenarios|powertrains [--seeds N] [--undisturbed] [--baselines] [--csv FILE]
"""

from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

import hydrail
from benchmarks import random_powertrains, random_scenarios
from benchmarks.printing import print_table

GENERATORS = {"scenarios": (random_scenarios, 250), "powertrains": (random_powertrains, 200)}
BASELINES = ("sequential", "open-loop", "rule")
SAFETY_GOALS = ("signal", "speed limit", "stop", "temperature")
FLOOR_KG_PER_KM = 0.03  # a descent needs almost no hydrogen, and any gap would be a large share of that
ON_TIME_S = 0.5  # a hindsight plan that is later than this could not keep the timetable
LARGE_GAP_PERCENT = 3.0
UNDER_PERCENT = 0.5  # a run that is this far under hindsight shows that it is no bound
BEATEN_PERCENT = 1.0
TIGHT_MARGIN_PERCENT = 5.0  # under this, the train runs flat out for most of each leg


def is_surprising(tables):
    """Whether it has a signal, an outage or leaves, which hindsight can plan for long before."""
    kinds = {each["kind"] for each in tables["disturbances"]}
    return bool(kinds & {"signal", "solver_outage", "wire_outage"} or random_scenarios.leaves(tables))


def percent_over(summary, best, scenario):
    """In score, which is what the scenario minimises."""
    floor = FLOOR_KG_PER_KM * best["distance_m"] / 1000
    if best["score_unit"] == "cost":
        floor *= scenario.prices.hydrogen_per_kg
    return 100 * (summary["score"] - best["score"]) / max(best["score"], floor)


def measure(tables, baselines):
    """One scenario's row. It has no gap where that would not be fair."""
    scenario = hydrail.load(random_scenarios.with_forecast(tables))
    run = hydrail.run(scenario).summary
    row = {goal: goal in run["gave_way"] for goal in SAFETY_GOALS}
    row |= {"seed": tables["seed"], "finished": run["completed"], "gap": float("nan")}
    row |= {"margin": tables["timetable"]["margin_percent"], "disturbed": bool(tables["disturbances"])}
    if run["completed"] and not is_surprising(tables):
        hindsight = hydrail.plan(scenario, hindsight=True).summary
        if hindsight["max_late_s"] <= ON_TIME_S:
            row["gap"] = percent_over(run, hindsight, scenario)
            row["gap_without_lateness"] = percent_over(
                {"score": run["score"] - run["score_lateness"]}, hindsight, scenario
            )
    for kind in baselines:
        other = hydrail.run(hydrail.load(scenario, {"controller.kind": kind})).summary
        row[kind] = percent_over(other, run, scenario) if other["completed"] else float("nan")
    return row


def print_safety(rows):
    cells = [f"{rows['finished'].sum()} of {len(rows)}", *(str(rows[goal].sum()) for goal in SAFETY_GOALS)]
    print_table("Runs that missed a goal", ["finished", *SAFETY_GOALS], [cells])


def print_gaps(rows):
    fair = rows.dropna(subset="gap")
    is_tight = fair["margin"] < TIGHT_MARGIN_PERCENT
    groups = {
        "all": fair["gap"],
        "all, with lateness free": fair["gap_without_lateness"],
        "undisturbed": fair["gap"][~fair["disturbed"]],
        f"margin of {TIGHT_MARGIN_PERCENT:g}% or more": fair["gap"][~is_tight],
        "tighter": fair["gap"][is_tight],
    }
    table = []
    for name, gaps in groups.items():
        large = (gaps > LARGE_GAP_PERCENT).mean()
        under = (gaps < -UNDER_PERCENT).sum()
        table.append([name, str(len(gaps)), f"{gaps.median():.2f}%", f"{large:.1%}", f"{gaps.max():.1f}%", str(under)])
    heads = ["scenarios", "runs", "median", f"over {LARGE_GAP_PERCENT:g}%", "worst", f"{UNDER_PERCENT:g}% under"]
    print_table("Score over hindsight's", heads, table)
    print("\nThe seeds of the largest gaps:", *fair.nlargest(5, "gap")["seed"])


def print_baselines(rows):
    table = [
        [f"`{kind}`", f"{rows[kind].median():.1f}%", f"{rows[kind].min():.1f}%", str(sum(rows[kind] < -BEATEN_PERCENT))]
        for kind in BASELINES
    ]
    print_table("Score over the MPC's", ["baseline", "median", "least", f"wins by {BEATEN_PERCENT:g}%"], table)


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("generator", choices=GENERATORS)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--undisturbed", action="store_true")
    parser.add_argument("--baselines", action="store_true")
    parser.add_argument("--csv", help="a file for each seed's row")
    arguments = parser.parse_args()
    generator, seeds = GENERATORS[arguments.generator]
    changes = {"disturbances": []} if arguments.undisturbed else {}
    scenarios = [generator.scenario(seed) | changes for seed in range(arguments.seeds or seeds)]
    with ProcessPoolExecutor() as pool:
        rows = pd.DataFrame(pool.map(partial(measure, baselines=BASELINES if arguments.baselines else ()), scenarios))
    if arguments.csv:
        rows.to_csv(arguments.csv, index=False)
    print_safety(rows)
    print_gaps(rows)
    if arguments.baselines:
        print_baselines(rows)


if __name__ == "__main__":
    main()
