"""The MPC's power split against ECMS and load following: python -m benchmarks.energy_managers [--runs N] [--tune]

All three run under the MPC's driver, on the same draws. With --tune, it searches for the two baselines' gains.
"""

from argparse import ArgumentParser
from statistics import fmean

import hydrail
from benchmarks.cases import REAL_TRACKS, track
from benchmarks.printing import print_table
from hydrail.controller.baselines import ecms, load_following

FAST = {"controller.solver": "fast"}
GAINS = {"ecms": ecms.GAINS, "load-following": load_following.GAINS}
TUNING_SEED = 1000  # of the one disturbed day that the gains are tuned on; the table's draws are others
STEP_FACTORS = {"_s": 2.0, "_share": 1.3, "_factor": 1.06}  # the search's step, by the end of a gain's name
MISS_PENALTY = 0.1  # on the relative score, for a run in which a requirement gave way


def journeys():
    yield from ((f"`{name}`", hydrail.load(name)) for name in ("starter", "branch", "metro", "showcase"))
    yield from ((name, track(file)) for name, file in REAL_TRACKS.items())
    yield "`branch`, with `regional-h2`", hydrail.load("branch", {"train.base": "regional-h2"})


def compare_on_lines():
    rows = []
    for name, given in journeys():
        scenario = hydrail.load(given, FAST)
        mpc = hydrail.run(scenario).summary["hydrogen_corrected_kg"]
        cells = []
        for manager in GAINS:
            summary = hydrail.run(hydrail.load(scenario, {"controller.energy_manager": manager})).summary
            missed = f" (missed: {', '.join(summary['gave_way'])})" if summary["gave_way"] else ""
            cells.append(f"{summary['hydrogen_corrected_kg'] / mpc - 1:+.1%}{missed}")
        rows.append([name, f"{mpc:.3f}", *cells])
    print_table("Corrected hydrogen over the MPC's", ["journey", "`mpc`, kg", *(f"`{each}`" for each in GAINS)], rows)


def compare_on_draws(runs):
    result = hydrail.study(hydrail.load("ordinary-day", FAST), runs=runs, controllers=["mpc", *GAINS], workers=1)
    table = result["runs"].set_index(["controller", "run"])
    mpc = table.loc["mpc", "hydrogen_corrected_kg"]
    rows = []
    for name in ("mpc", *GAINS):
        own = table.loc[name]
        excess = own["hydrogen_corrected_kg"] / mpc - 1
        rows.append(
            [
                f"`{name}`",
                f"{own['hydrogen_corrected_kg'].mean():.3f}",
                f"{excess.mean():+.1%} ± {excess.sem():.1%}",
                f"{(excess < 0).sum()}",
                f"{(own['final_soc'] - own['initial_soc']).abs().max():.3f}",
                f"{own['max_late_s'].mean():.1f}",
            ]
        )
    heads = ["", "mean, kg", "over `mpc`", "draws on less than `mpc`", "end charge, furthest off", "mean lateness, s"]
    print_table(f"`ordinary-day`, {runs} draws; ± is the standard error of the paired difference", heads, rows)


def tune(manager):
    """A coordinate search from the present gains. It drives the first plan, which is quicker and nearly the same."""
    days = [hydrail.load("metro"), hydrail.load("ordinary-day", {"seed": TUNING_SEED})]
    days.append(track(REAL_TRACKS["Fribourg–Bern"]))

    def summaries(options):
        changes = {"controller.kind": "open-loop", "controller.energy_manager": manager, "controller.options": options}
        return [hydrail.run(hydrail.load(day, changes)).summary for day in days]

    def score(results):
        return fmean(
            result["hydrogen_corrected_kg"] / at_first["hydrogen_corrected_kg"]
            + MISS_PENALTY * ("end charge" in result["gave_way"] or not result["completed"])
            for result, at_first in zip(results, first, strict=True)
        )

    best = {gain.name: gain.default for gain in GAINS[manager]}
    first = summaries(best)
    least = score(first)
    for gain in GAINS[manager]:
        step = next(factor for ending, factor in STEP_FACTORS.items() if gain.name.endswith(ending))
        before = best[gain.name]
        for factor in (step, 1 / step):
            while gain.least <= best[gain.name] * factor <= gain.most:
                trial = best | {gain.name: best[gain.name] * factor}
                if (tried := score(summaries(trial))) > least - 1e-4:
                    break
                best = trial
                least = tried
            if best[gain.name] != before:
                break
    print_table(f"`{manager}`: {least - 1:+.2%}", ["option", "value"], [[k, f"{v:.3g}"] for k, v in best.items()])


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--tune", action="store_true")
    arguments = parser.parse_args()
    if arguments.tune:
        for manager in GAINS:
            tune(manager)
    else:
        compare_on_lines()
        compare_on_draws(arguments.runs)


if __name__ == "__main__":
    main()
