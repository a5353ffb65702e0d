"""A study from start to end: choose the design, drive its journeys, and put the result together."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from typing import Any

from hydrail.scenarios import builtin, limits
from hydrail.scenarios.errors import InputError, JourneyError, suggest
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.journey.sampling import drawn_keys, factors, readable_key
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.batches import open_batch
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.batch.identity import identity
from hydrail.studies.batch.options import Options, check_size, whole_number
from hydrail.studies.journeys.variants import Contenders, described, own_variant, variants_of
from hydrail.studies.result import Result
from hydrail.studies.results.contents import FORMAT
from hydrail.studies.results.judging import METRICS, REQUIREMENTS, SCORE, score_unit
from hydrail.studies.results.provenance import job
from hydrail.studies.robustness import worst
from hydrail.studies.robustness.breaking import Breaking
from hydrail.studies.robustness.design import Design, is_random
from hydrail.studies.robustness.intervals import CONFIDENCE
from hydrail.studies.robustness.rare import Rare
from hydrail.studies.robustness.sweeps import Sweep

_CHECKED_CASES = 100  # resolving takes a while, and a fault in a later case is still a row
_NOT_RANDOM = (
    "nothing in the scenario is random, so every draw is the same and the intervals mean nothing; give a disturbance "
    "a distribution, such as headwind_mps = { normal = [0, 5] }, or study ordinary-day"
)


@job
def study(
    scenario: Source = builtin.DEFAULT,
    *,
    runs: int | None = None,
    controllers: Contenders = (),
    sweep: Mapping[str, Iterable[Any]] | None = None,
    sensitivity: bool = False,
    breaking: tuple[str, float, float] | None = None,
    rare: bool = False,
    requirement: str = "any",
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit_s: float | None = None,
    out: str | PathLike[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Drive `runs` draws of the scenario with each of the `controllers`. A journey that fails is a row.

    The `controllers` are a list of names, or by label each a name, a class, or changes by dotted key.
    It is a Monte Carlo unless one of these is given: `sweep`, values by dotted key; `sensitivity`; `breaking`, a
    dotted key and the range in which to find where `requirement` first fails; or `rare`, for the chance of missing it.
    With a folder `out`, journeys are stored there as they finish, the same call resumes, and the result is saved there
    without a report.
    """
    began, options = time.perf_counter(), Options(workers, scheduler, time_limit_s, out, progress)
    runs = None if runs is None else whole_number("--runs", runs, 1, limits.RUNS)
    scenario = load(scenario)
    design = _design(scenario, sweep, sensitivity, breaking, rare, requirement)
    contenders = _contenders(design, controllers)
    names = [contender.name for contender in contenders]
    random = any(map(is_random, [*design.cases, *(each.variant.changed(design.scenario) for each in contenders)]))
    runs = runs or (design.usual_runs if random else 1)
    journeys = runs * len(contenders) * design.journeys_a_draw
    check_size(journeys, "ask for fewer runs, controllers or cases")
    resolved = _first_possible(design.cases)

    files = [f"{name}.csv" for name in ("runs", "stops", *design.tables)] + [f"{name}.toml" for name in worst.NAMES]
    files += ["cheapest.toml"] * ("sizing" in design.tables)
    code = [source for each in contenders for source in each.variant.code.values()]
    parts = identity(scenario, code, {"--controllers": names, **design.terms})
    with open_batch("study", files, parts, resolved.journey, options) as batch:
        batch.to_drive = journeys
        found = design.conduct(batch, contenders, runs)
        rows, drawn = found.tables["runs"], drawn_keys(design.cases[0])
        listed, scenarios = worst.worst(design.scenario, contenders, found, design.varied)
        notes = inputs.notes(scenario.inputs) + ([] if design.varied else resolved.notes()) + found.notes
        if not random and (runs > 1 or not design.varied):
            notes.append(_NOT_RANDOM)
        if unfinished := rows.loc[~rows["completed"], "failure"].tolist():
            notes.append(f"{len(unfinished)} of {len(rows)} journeys were not finished; the first: {unfinished[0]}")
        summary = {
            "format": FORMAT,
            "completed": True,
            "notes": notes,
            "design": design.name,
            "runs": runs,
            "journeys": len(rows),
            "failed": int((~rows["passed"]).sum()),
            "resumed": batch.resumed,
            "controllers": names,
            **described([contender.variant for contender in contenders]),
            "varied": list(design.varied),
            "drawn": drawn,
            "metrics": list(METRICS),
            "ranked_by": SCORE,
            "score_unit": score_unit(scenario),
            "confidence": CONFIDENCE,
            "labels": {key: readable_key(design.cases[0], key) for key in (*drawn, *factors(design.cases[0]))},
            "worst": listed,
            "best": None,
            "verdict": "",
            **found.summary,
            "wall_s": time.perf_counter() - began,
        }
        result = Result("study", scenario, summary, found.tables, scenarios | found.scenarios)
        if out is not None:
            result.save(out, report=False)
    return result


def _contenders(design: Design, given: Contenders) -> list[Contender]:
    """Those asked for, or else the scenario's own controller."""
    variants = variants_of(design.scenario, given) or [own_variant(design.scenario)]
    for variant in variants:
        if both := [key for key in variant.given if key in design.varied]:
            raise InputError(f"--variant {variant.name}: the study varies {both[0]} too; change it in one place only")
    settings = [{key: each[key] for key in each if key.startswith("controller.")} for each in design.values]
    return [Contender.enter(design.scenario, variant, filter(None, settings)) for variant in variants]


def _design(
    scenario: Scenario,
    sweep: Mapping[str, Iterable[Any]] | None,
    sensitivity: bool,
    breaking: tuple[str, float, float] | None,
    rare: bool,
    requirement: str,
) -> Design:
    if bool(sweep) + bool(sensitivity) + (breaking is not None) + bool(rare) > 1:
        raise InputError("--sweep, --sensitivity, --breaking and --rare are different studies; give one of them")
    if requirement not in REQUIREMENTS:
        raise InputError(f"--requirement: there is no {requirement!r}; {suggest(str(requirement), REQUIREMENTS)}")
    if rare:
        return Rare(scenario, requirement)
    if breaking is not None:
        return Breaking(scenario, breaking, requirement)
    if requirement != "any":
        raise InputError("--requirement is what --breaking or --rare looks for; give both, or neither")
    if sensitivity:
        from hydrail.studies.robustness.sensitivity import Sensitivity

        return Sensitivity(scenario)
    return Sweep(scenario, sweep or {})


def _first_possible(cases: Sequence[Scenario]) -> Resolved:
    """Raises InputError if one is at fault, and JourneyError if the train can make none of them even undisturbed."""
    first = None
    for number, case in enumerate(cases):
        if first is None or number < _CHECKED_CASES:
            with suppress(JourneyError):
                resolved = resolve(case)
                first = first or resolved
    return first or resolve(cases[-1])
