"""The search that gave ECMS and load following their default gains: python -m benchmarks.energy_managers"""

from statistics import fmean

import hydrail
from benchmarks.cases import REAL_TRACKS, track
from benchmarks.printing import print_table
from hydrail.controller.baselines import ecms, load_following

GAINS = {"ecms": ecms.GAINS, "load-following": load_following.GAINS}
TUNING_SEED = 1000  # of the one disturbed day that the gains are tuned on
STEP_FACTORS = {"_s": 2.0, "_share": 1.3, "_factor": 1.06}  # the search's step, by the end of a gain's name
MISS_PENALTY = 0.1  # on the relative score, for a run that missed the end charge or was not finished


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


if __name__ == "__main__":
    for manager in GAINS:
        tune(manager)
