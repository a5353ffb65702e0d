"""Safety and the gap to hindsight on random scenarios: python -m benchmarks.gaps [--seeds N] [--generator FILE]

A generator is a Python file with a function `scenario(seed)`. By default it is `benchmarks/random_scenarios.py`.
"""

import runpy
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import hydrail
from benchmarks import random_scenarios
from benchmarks.printing import print_table

SAFETY_GOALS = ("signal", "speed limit", "stop", "temperature")
FLOOR_KG_PER_KM = 0.03  # a descent needs almost no hydrogen, and any gap would be a large share of that
ON_TIME_S = 0.5  # a hindsight plan that is later than this could not keep the timetable
LARGE_GAP_PERCENT = 3.0
TIGHT_MARGIN_PERCENT = 5.0  # under this, the train runs flat out for most of each leg


def is_surprising(tables):
    """Whether it has a signal, an outage or leaves, which hindsight can plan for long before."""
    kinds = {each["kind"] for each in tables["disturbances"]}
    return bool(kinds & {"signal", "solver_outage"} or random_scenarios.leaves(tables))


def gap_percent(run, hindsight):
    floor_kg = FLOOR_KG_PER_KM * hindsight["distance_m"] / 1000
    best_kg = hindsight["hydrogen_corrected_kg"]
    return 100 * (run["hydrogen_corrected_kg"] - best_kg) / max(best_kg, floor_kg)


def measure(tables):
    """One scenario's row. It has no gap where that would not be fair."""
    scenario = hydrail.load(random_scenarios.with_forecast(tables))
    run = hydrail.run(scenario).summary
    row = {goal: goal in run["gave_way"] for goal in SAFETY_GOALS}
    row |= {"seed": tables["seed"], "finished": run["completed"], "gap": float("nan")}
    row |= {"margin": tables["timetable"]["margin_percent"], "disturbed": bool(tables["disturbances"])}
    if run["completed"] and not is_surprising(tables):
        hindsight = hydrail.plan(scenario, hindsight=True).summary
        if hindsight["max_late_s"] <= ON_TIME_S:
            row["gap"] = gap_percent(run, hindsight)
    return row


def print_safety(rows):
    cells = [f"{rows['finished'].sum()} of {len(rows)}", *(str(rows[goal].sum()) for goal in SAFETY_GOALS)]
    print_table("Runs that missed a goal", ["finished", *SAFETY_GOALS], [cells])


def print_gaps(rows):
    fair = rows.dropna(subset="gap")
    is_tight = fair["margin"] < TIGHT_MARGIN_PERCENT
    groups = {
        "all": fair,
        "undisturbed": fair[~fair["disturbed"]],
        f"margin of {TIGHT_MARGIN_PERCENT:g}% or more": fair[~is_tight],
        "tighter": fair[is_tight],
    }
    table = []
    for name, group in groups.items():
        gaps = group["gap"]
        large = (gaps > LARGE_GAP_PERCENT).mean()
        table.append([name, str(len(gaps)), f"{gaps.median():.2f}%", f"{large:.1%}", f"{gaps.max():.1f}%"])
    print_table("Over hindsight", ["scenarios", "runs", "median", f"over {LARGE_GAP_PERCENT:g}%", "worst"], table)
    print("\nThe seeds of the largest gaps:", *fair.nlargest(5, "gap")["seed"])


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=250)
    parser.add_argument("--generator", default=random_scenarios.__file__)
    arguments = parser.parse_args()
    scenario = runpy.run_path(arguments.generator)["scenario"]
    with ProcessPoolExecutor() as pool:
        rows = pd.DataFrame(pool.map(measure, map(scenario, range(arguments.seeds))))
    print_safety(rows)
    print_gaps(rows)


if __name__ == "__main__":
    main()
