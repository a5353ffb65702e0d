"""A tuning from start to end: search on common draws, then test the best on fresh ones."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike

import pandas as pd

from hydrail.scenarios import builtin, limits
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.batches import Batch, open_batch
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.batch.gathering import gather
from hydrail.studies.batch.identity import identity
from hydrail.studies.batch.jobs import seed_of
from hydrail.studies.batch.options import Options, check_size, whole_number
from hydrail.studies.journeys.variants import own_variant
from hydrail.studies.own_code.loading import named_changes
from hydrail.studies.result import Result
from hydrail.studies.results.contents import FORMAT
from hydrail.studies.results.judging import METRICS, SCORE, score_unit
from hydrail.studies.results.provenance import job
from hydrail.studies.robustness import summaries
from hydrail.studies.robustness.design import is_random
from hydrail.studies.robustness.intervals import CONFIDENCE
from hydrail.studies.tuning.risk import EarlyStopping, Risk
from hydrail.studies.tuning.sampler import Sampler
from hydrail.studies.tuning.search import best_trial, front_of, search
from hydrail.studies.tuning.space import Settings, space_of, starting_points
from hydrail.studies.tuning.verdict import gains, risk_test, risk_verdict, verdict

_TRADES = ("max_late_s", "battery_life_used", "fuel_cell_life_used", "solver_effort")
_MOST_TRIALS = 10_000
_USUAL_RUNS = (8, 24)  # of a trial, and fresh
_FILES = [f"{name}.csv" for name in ("trials", "importance", "runs", "statistics", "failures", "differences")]


@job
def tune(
    scenario: Source = builtin.DEFAULT,
    *,
    trials: int = 40,
    runs: int | None = None,
    fresh_runs: int | None = None,
    risk: float | None = None,
    pareto: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit_s: float | None = None,
    out: str | PathLike[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Search for the settings with the least mean score that meet the requirements on each of `runs` draws.

    The best is then compared with the defaults on `fresh_runs` other draws. `result.scenarios["best"]` has whichever
    those recommend. With `risk`, settings may fail on that share of days. `pareto` names a column to trade against the
    score. The draws are 8 and 24 by default, or 5 and 15 over the risk. The other keywords are those of `study`.
    """
    began, options = time.perf_counter(), Options(workers, scheduler, time_limit_s, out, progress)
    trials = whole_number("--trials", trials, 1, _MOST_TRIALS)
    asked = None if risk is None else Risk(risk)
    usual_runs, usual_fresh_runs = (asked.usual_runs, asked.usual_fresh_runs) if asked else _USUAL_RUNS
    runs = usual_runs if runs is None else whole_number("--runs", runs, 1, limits.RUNS)
    fresh_runs = usual_fresh_runs if fresh_runs is None else whole_number("--fresh-runs", fresh_runs, 1, limits.RUNS)
    if pareto is not None and pareto not in _TRADES:
        raise InputError(f"--pareto: {pareto!r} cannot be traded against the score; {suggest(str(pareto), _TRADES)}")
    scenario = load(scenario)
    space = space_of(scenario, pareto, for_risk=bool(asked))
    choices = [{key: value} for key, span in space.items() for value in span.get("choice", ())]
    own = Contender.enter(scenario, own_variant(scenario), choices)
    resolved = resolve(scenario)
    given = starting_points(scenario, space)
    notes = inputs.notes(scenario.inputs) + resolved.notes()
    if asked and runs < asked.least_runs:
        notes.append(f"{runs} draws cannot tell whether a trial meets the risk; ask for {asked.least_runs} --runs")
    if not is_random(scenario):
        if asked:
            raise InputError(f"--risk: nothing in {scenario.name} is random; give it distributions, or leave that out")
        runs = fresh_runs = 1
        notes.append("nothing in the scenario is random, so one draw is driven; add distributions to tune for more")
    journeys = trials * runs + (1 + len(given)) * fresh_runs
    check_size(journeys, "ask for fewer trials or runs" + ", or a greater --risk" * bool(asked))

    parts = identity(scenario, own.variant.code.values(), {"--pareto": pareto})
    with open_batch("tune", [*_FILES, "best.toml"], parts, resolved.journey, options) as batch:
        batch.to_drive = journeys
        sampler = Sampler(space, 2 if pareto else 1, seed_of(scenario, "search"))
        drive = partial(_drive, batch, scenario, own, "run")
        allowed = asked.allowed(runs) if asked else 0
        evaluate = EarlyStopping(drive, runs, allowed, len(given), pareto) if asked else partial(drive, range(runs))
        table, tried = search(sampler, evaluate, given, trials, pareto, allowed)
        best = best_trial(table, by_rate=bool(asked))
        batch.to_drive = (1 + len(given)) * fresh_runs
        settings = {"best": tried[best], "default": given["default"]} | given
        fresh = _drive(batch, scenario, own, "fresh run", range(fresh_runs), settings)
        pairs = [("best", name) for name in settings if name != "best"]
        tables = {
            "trials": table,
            "importance": pd.DataFrame(sampler.importance().items(), columns=["setting", "importance"]),
            "runs": fresh,
            "statistics": summaries.statistics(fresh),
            "failures": summaries.failures(fresh),
            "differences": summaries.differences(fresh, pairs, late_s=scenario.requirements.late_s),
        }
        gain, feasible = gains(tables["differences"]), bool(table["feasible"][best])
        is_default = tried[best] == given["default"]
        if asked:
            tested = risk_test(tables["failures"], asked.share)
            found = risk_verdict(tested, asked.share, gain["default"], scenario, is_default=is_default)
            at_risk = {"share": asked.share, "allowed": allowed, **tested[found.recommended], "fresh": tested}
        else:
            found = verdict(gain["default"], tables["failures"], scenario, is_default=is_default)
            at_risk = None
        if not feasible:
            draws = f"all but {allowed} of its draws" if allowed else "every draw"
            notes.append(
                f"no trial met the requirements on {draws}, so the best is the one that missed them by least; "
                "run more trials, widen [tune.space] or ease [requirements]"
            )
        if unfinished := fresh.loc[~fresh["completed"], "failure"].tolist():
            notes.append(
                f"{len(unfinished)} of {len(fresh)} fresh journeys were not finished; the first: {unfinished[0]}"
            )
        summary = {
            "format": FORMAT,
            "completed": True,
            "notes": notes,
            "trials": trials,
            "runs": runs,
            "fresh_runs": fresh_runs,
            "resumed": batch.resumed,
            "metrics": list(METRICS),
            "ranked_by": SCORE,
            "score_unit": score_unit(scenario),
            "confidence": CONFIDENCE,
            "space": {key: {family: list(ends) for family, ends in span.items()} for key, span in space.items()},
            "risk": at_risk,
            "pareto": pareto,
            "front_of": front_of(pareto),
            "best_trial": best,
            "feasible": feasible,
            "settings": settings,
            "gain": gain,
            "recommended": found.recommended,
            "verdict": found.sentence,
            "wall_s": time.perf_counter() - began,
        }
        recommended = own.variant.of(scenario, settings[found.recommended])
        result = Result("tune", scenario, summary, tables, {"best": recommended})
        if out is not None:
            result.save(out, report=False)
    return result


def _drive(
    batch: Batch, scenario: Scenario, own: Contender, series: str, draws: range, settings: Mapping[str, Settings]
) -> pd.DataFrame:
    """The runs of each of the settings, on these draws of a series."""
    contenders = [own.altered(name, named_changes(changes)[0]) for name, changes in settings.items()]
    seeds = ((run, seed_of(scenario, f"{series} {run}")) for run in draws)
    jobs = (contender.job(scenario, run, seed) for run, seed in seeds for contender in contenders)
    return gather(batch.outcomes(jobs)).runs
