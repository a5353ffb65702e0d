"""The many journeys of a study or a tuning, and what its requirements ask of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.sampling import readable_key
from hydrail.studies.reports.chart import Points, Rule, bound
from hydrail.studies.reports.page import Fact, Section, Verdict
from hydrail.studies.reports.palette import pens
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.thinning import outline
from hydrail.studies.reports.wording import Measure, quantity
from hydrail.studies.results.judging import BOUNDED
from hydrail.studies.results.result import ResultData

HYDROGEN, LATENESS, TEMPERATURE = "hydrogen_corrected_kg", "max_late_s", "max_battery_temperature_c"

_MOST_POINTS = 900  # to a panel


class DesignReport(NamedTuple):
    """A design's part of a study's report."""

    about: str
    verdict: Verdict
    facts: Sequence[Fact]
    sections: Sequence[Section]


class Sample:
    """A result with a table of runs. Each of its controllers has a pen."""

    def __init__(self, result: ResultData) -> None:
        self.result, self.scenario, self.found = result, result.scenario, Summary(result.summary)
        self.runs = self.table("runs")
        self.pens = pens(self.runs.distinct("controller"))
        finished = self.runs.pick(self.runs["completed"] == 1)
        self.finished = {name: finished.where("controller", name) for name in self.pens}
        self.metrics = [metric for metric in self.found.names("metrics") if finished.has(metric)]

    def table(self, name: str) -> Rows:
        """Another of the result's tables."""
        return Rows.of(self.result, name)

    def missed(self, name: str) -> Summary:
        """A controller's row of the failures table, for any requirement."""
        return self.table("failures").where("controller", name).where("requirement", "any").first()

    def quantity(self, key: str) -> Measure:
        """A metric or a key."""
        label = readable_key(self.scenario, key)
        return quantity(key) if label == key else quantity(key, label)

    def required(self, metric: str) -> float:
        """The value at which a metric misses its requirement, or NaN if it has none."""
        scenario, asked = self.scenario, self.scenario.requirements
        cap = max(scenario.train.battery.max_temperature_c, scenario.initial.battery_temperature_c)
        bounds = {column: float(getattr(asked, key)) for key, column in BOUNDED.items()}
        bounds |= {TEMPERATURE: cap + asked.over_temperature_c, "final_soc": scenario.initial.soc - asked.end_charge}
        return bounds.get(metric, np.nan)

    def requirement(self, metric: str, values: Array, *, upright: bool = False) -> list[Rule]:
        """The metric's bound as a rule, if it is near these values."""
        return bound("Requirement", self.required(metric), values, upright=upright)

    def scatter(self, key: str, metric: str) -> list[Points]:
        """A metric against a key, with a point for each finished journey, or for the extremes among very many."""
        marks = []
        for name, runs in self.finished.items():
            shown = runs.pick(outline(runs[metric], _MOST_POINTS // len(self.finished)))
            x, y = shown[key], shown[metric]
            notes = [f"{name}, run {run}: {a:.4g}, {b:.4g}" for run, a, b in zip(shown.text("run"), x, y, strict=True)]
            marks.append(Points(name, x, y, self.pens[name], notes=notes, size=6 if len(shown) < 100 else 4))
        return marks

    def pooled(self, metric: str) -> Array:
        """A metric's values in the finished journeys of all controllers."""
        values: Array = np.concatenate([np.empty(0), *(runs[metric] for runs in self.finished.values())])
        return values[np.isfinite(values)]
