"""Monte Carlo at every point of a grid, on the same draws. With no grid, it is plain Monte Carlo."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.parts.notes import train_notes
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.batches import Batch
from hydrail.studies.batch.contenders import Contender
from hydrail.studies.batch.gathering import gather
from hydrail.studies.batch.jobs import Job, seed_of
from hydrail.studies.journeys.variants import asks_same_timetable, own_variant
from hydrail.studies.robustness import sizing, summaries
from hydrail.studies.robustness.design import Findings, is_random, varied_scenario

_MOST_POINTS = 10_000
_BAND_RUNS = 500  # the bands are of the first draws, so that their memory does not grow


class Sweep:
    """Every combination of the values of some keys. The last key changes fastest."""

    def __init__(self, scenario: Scenario, grid: Mapping[str, Iterable[Any]]) -> None:
        if not isinstance(grid, Mapping):
            raise InputError("--sweep: give values by dotted key, such as {'train.mass_t': [118, 130]}")
        axes = {str(key): _axis(key, values) for key, values in grid.items()}
        if math.prod(map(len, axes.values())) > _MOST_POINTS:
            raise InputError(f"--sweep: the grid has more than {_MOST_POINTS:,} points; give fewer values")
        self.scenario = scenario
        self._points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
        self.name, self.usual_runs = ("sweep", 10) if axes else ("monte-carlo", 100)
        self.tables: tuple[str, ...] = ("statistics", "failures", "differences", "bands")
        self.terms: Mapping[str, Any] = {"--sweep": list(axes.items())} if axes else {}
        self.varied: Sequence[str] = list(axes)
        self.journeys_a_draw = len(self._points)
        # Each value is checked, but not each combination: one that is impossible becomes a row with its reason.
        checked = [self._points[0] | {key: value} for key, values in axes.items() for value in values]
        self.values: Sequence[Mapping[str, Any]] = checked
        self.cases: Sequence[Scenario] = [varied_scenario(scenario, each, "--sweep") for each in checked] or [scenario]
        self._notes: list[str] = []
        if sizing.is_sizing(axes):
            self.tables += ("sizing",)
            notes = [train_notes(case) for case in self.cases]
            self._notes = max(notes, key=len)  # one design's notes stand for the others'

    def conduct(self, batch: Batch, contenders: Sequence[Contender], runs: int) -> Findings:
        found = gather(batch.outcomes(self._jobs(contenders, runs)))
        first, *others = contenders
        usual = first.variant.changed(self.scenario)
        apart = [each.name for each in others if not asks_same_timetable(usual, each.variant.changed(self.scenario))]
        tables = {
            "runs": found.runs.assign(comparable=found.runs["completed"] & ~found.runs["controller"].isin(apart)),
            "stops": found.stops,
            "statistics": summaries.statistics(found.runs, self.varied),
            "failures": summaries.failures(found.runs, self.varied),
        }
        if pairs := [(each.name, first.name) for each in others]:
            late_s = self.scenario.requirements.late_s
            tables["differences"] = summaries.differences(found.runs, pairs, self.varied, late_s, apart)
        if not self.varied:
            tables["bands"] = summaries.bands(found.profiles)
        notes = [f"{name} has another line or timetable than {first.name}, so it is not comparable" for name in apart]
        findings = Findings(tables, summaries.verdict(found.runs, apart), self._notes + notes)
        if not self.varied and any(is_random(each.variant.changed(self.scenario)) for each in contenders):
            findings.summary["guarantee"] = summaries.guarantees(found.runs)
        if sizing.is_sizing(self.varied):
            self._add_sizing(findings, first)
        return findings

    def _add_sizing(self, findings: Findings, first: Contender) -> None:
        table = sizing.designs(findings.tables["runs"], self.varied)
        summary = sizing.summary(table, self.varied)
        findings.tables["sizing"] = table
        findings.summary["sizing"] = summary
        if cheapest := summary["cheapest"]:
            driver = own_variant(self.scenario) if first.variant.given else first.variant  # a variant is a condition
            design = {key: self._points[cheapest["case"]][key] for key in cheapest["values"]}
            findings.scenarios["cheapest"] = driver.of(self.scenario, design)
        else:
            findings.notes.append("no design met every requirement on every journey; widen the sweep, or ease them")

    def _jobs(self, contenders: Sequence[Contender], runs: int) -> Iterator[Job]:
        for run in range(runs):
            seed = seed_of(self.scenario, f"run {run}")
            for contender, (case, values) in product(contenders, enumerate(self._points)):
                job = contender.job(self.scenario, run, seed, case, values)
                yield replace(job, profile=not self.varied and run < _BAND_RUNS)


def _axis(key: str, given: Iterable[Any]) -> list[Any]:
    listed = islice(given, _MOST_POINTS + 1) if isinstance(given, Iterable) and not isinstance(given, str) else []
    values = [value.item() if isinstance(value, np.generic) else value for value in listed]
    if any(isinstance(value, Mapping) for value in values):
        raise InputError(f"--sweep: {key}: sweep one argument of a distribution, such as {key}.normal.1=2,5 for its sd")
    if not values or not all(isinstance(value, bool | int | float | str) for value in values):
        raise InputError(f"--sweep: {key}: give a list of single values, such as train.mass_t=118,125,130")
    if len(set(values)) < len(values):
        raise InputError(f"--sweep: {key}: a value is there twice; give each once")
    return values
