"""What each step of control saves on real lines, in winter and summer: python -m benchmarks.case_study"""

from argparse import ArgumentParser
from importlib.util import find_spec
from itertools import pairwise

import hydrail
from benchmarks.cases import REAL_TRACKS, SHARED, track
from benchmarks.printing import print_table

DAY = "Lleida–La Pobla"
# Three return trips of FGC's line RL2 that one train can run, from 05:14 to 21:19.
TRIPS = [f"624ddae302746810|1f28c4e{trip}" for trip in ("302", "307", "200", "103", "106", "00b")]

SEASONS = {
    "winter": {"weather.ambient_c": -5, "initial.battery_temperature_c": 10},
    "summer": {"weather.ambient_c": 35, "initial.battery_temperature_c": 30},
}
COMMON = {
    "train": {"base": "regional-h2"},
    "controller.resolve_every_m": 1000,  # nothing disturbs these runs, so there is little to plan again for
    "controller.solver": "fast" if find_spec("numba") else "clarabel",
}

ALWAYS_ON = {"train.fuel_cell.switchable": False}
NO_PLANS = {"controller.kind": "rule", "controller.driver": "coasting", "controller.energy_manager": "ecms"}
STEPS = {
    "coasting + ECMS": ALWAYS_ON | NO_PLANS,
    "sequential": ALWAYS_ON | {"controller.kind": "sequential"},
    "joint": ALWAYS_ON,
    "single stacks": {},
}
RETIMED = "retimed"
RETIMING_STEP_M = 400  # coarse, since only the times are taken from that plan

# A 50 kW system of unstated origin, from 24% load up. It has no figures below, so the train's own stand there.
LESS_HOPEFUL_CURVE = [[0.24, 0.562], [0.43, 0.516], [0.62, 0.489], [0.79, 0.468], [0.96, 0.437], [1.0, 0.417]]
CURVE_SEASON = "summer"


def scenario_of(line, season, trips):
    """regional-h2 on one of the lines. Of the day, it runs the first so many trips."""
    changes = COMMON | SEASONS[season]
    if line == DAY:
        return hydrail.load(hydrail.import_feed(SHARED / "data" / "gtfs" / "fgc.zip", TRIPS[:trips]), changes)
    return track(REAL_TRACKS[line], changes)


def drive(scenario, changes=None):
    """The summary of a closed-loop run, which must finish."""
    summary = hydrail.run(hydrail.load(scenario, changes)).summary
    if not summary["completed"]:
        raise hydrail.JourneyError(summary["failure"])
    return summary


def steps_on(scenario):
    """The summary of each step, on one timetable but for the last. A line with no stop between cannot be retimed."""
    summaries = {step: drive(scenario, changes) for step, changes in STEPS.items()}
    if len(scenario.stops) > 2:
        summaries[RETIMED] = drive(hydrail.retime(scenario, step_m=RETIMING_STEP_M).scenarios["retimed"])
    return summaries


def with_less_hopeful_curve(scenario):
    """The same train, but for the efficiency of its stacks."""
    at_low_load = [list(row) for row in scenario.train.fuel_cell.efficiency if row[0] < LESS_HOPEFUL_CURVE[0][0]]
    return hydrail.load(scenario, {"train.fuel_cell.efficiency": at_low_load + LESS_HOPEFUL_CURVE})


def savings_row(summaries):
    """The first step's hydrogen, what each later one saves on the one before, and what they save together."""
    kg = [summary["hydrogen_corrected_kg"] for summary in summaries.values()]
    savings = [f"{1 - after / before:z.1%}" for before, after in pairwise(kg)]
    if RETIMED not in summaries:
        savings.append("–")
    return [f"{kg[0]:.2f}", *savings, f"{1 - kg[-1] / kg[0]:.1%}"]


def each_step(summaries, cell):
    return [cell(summaries[step]) if step in summaries else "–" for step in (*STEPS, RETIMED)]


def punctuality(summary):
    """The worst delay, and any other goal that gave way."""
    others = [goal for goal in summary["gave_way"] if goal != "timetable"]
    return "; ".join([f"{summary['max_late_s']:.0f} s", *others])


def print_steps(results):
    first, *later = (*STEPS, RETIMED)
    tables = {
        "What each step saves on the one before": ([f"{first}, kg", *later, "together"], savings_row),
        "Hydrogen, kg/km": (
            [first, *later],
            lambda summaries: each_step(summaries, lambda summary: f"{summary['hydrogen_kg_per_km']:.3f}"),
        ),
        "Most late, and other goals that gave way": (
            [first, *later],
            lambda summaries: each_step(summaries, punctuality),
        ),
    }
    for title, (heads, cells) in tables.items():
        print_table(title, ["line", "season", *heads], [[*case, *cells(found)] for case, found in results.items()])


def print_switching(results):
    rows = []
    for case, summaries in results.items():
        before = summaries["joint"]
        after = summaries["single stacks"]
        costs = [f"{after[key] - before[key]:+.1f}" for key in ("cost_energy", "cost_wear")]
        rows.append([*case, str(after["stack_starts"]), *costs])
    print_table("What switching stacks costs", ["line", "season", "starts", "hydrogen, €", "wear, €"], rows)


def print_curves(results, less_hopeful):
    rows = []
    for line, summary in less_hopeful.items():
        own = results[line, CURVE_SEASON]["single stacks"]["hydrogen_kg_per_km"]
        other = summary["hydrogen_kg_per_km"]
        rows.append([line, f"{own:.3f}", f"{other:.3f}", f"{other / own - 1:+.1%}"])
    heads = ["line", "the train's curve, kg/km", "the less hopeful one, kg/km", "change"]
    print_table(f"The fuel cell's curve, with single stacks in {CURVE_SEASON}", heads, rows)


def main(arguments=None):
    every_line = [DAY, *REAL_TRACKS]
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", help=f"any of {', '.join(every_line)}, or their first letters")
    parser.add_argument("--trips", type=int, default=len(TRIPS), choices=range(1, len(TRIPS) + 1), help="of the day")
    chosen = parser.parse_args(arguments)
    names = chosen.lines
    lines = [line for line in every_line if not names or line.startswith(tuple(names))]
    if not lines:
        parser.error(f"no line starts with {' or '.join(names)}; the lines are {', '.join(every_line)}")
    scenarios = {(line, season): scenario_of(line, season, chosen.trips) for line in lines for season in SEASONS}
    results = {case: steps_on(scenario) for case, scenario in scenarios.items()}
    print_steps(results)
    print_switching(results)
    print_curves(results, {line: drive(with_less_hopeful_curve(scenarios[line, CURVE_SEASON])) for line in lines})


if __name__ == "__main__":
    main()
