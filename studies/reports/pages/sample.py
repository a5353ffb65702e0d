"""The many journeys of a study or a tuning, and what its requirements ask of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.curves import Array
from hydrail.studies.reports.chart import bound
from hydrail.studies.reports.marks import Points, Rule
from hydrail.studies.reports.naming import Measure, key_quantity, score_quantity
from hydrail.studies.reports.page import Fact, Section, Verdict
from hydrail.studies.reports.pages import goals
from hydrail.studies.reports.palette import contender_pens
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.thinning import outline
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.judging import HYDROGEN, SCORE
from hydrail.studies.results.wording import corrected_to, train_and_air

LATENESS = "max_late_s"
TEMPERATURE = "max_battery_temperature_c"

_MOVE_A_REQUIREMENT = {
    TEMPERATURE: ("initial.battery_temperature_c", "train.battery.max_temperature_c"),
    "final_soc": ("initial.soc", "train.battery.max_soc"),
}
_MOST_POINTS = 900  # to a panel
_SHARES_OF_LIFE = ("battery_life_used", "fuel_cell_life_used")
_PPM = 1e-6
_ESTIMATES = r"^(mean|low|high|sd|min|max|guarantee|p\d\d(_low|_high)?)$"  # the columns that are in their metric's unit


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
        self.pens = contender_pens(self.runs.distinct("controller"))
        finished = self.runs.pick(self.runs["completed"] == 1)
        self.finished = {name: finished.where("controller", name) for name in self.pens}
        self.metrics = [metric for metric in self.found.names("metrics") if finished.has(metric)]
        if not self.scenario.train.fuel_cell.stacks and not self.pooled(HYDROGEN).any():
            self.metrics = [metric for metric in self.metrics if metric not in (HYDROGEN, "fuel_cell_life_used")]
        self.score = self.found.text("ranked_by")
        """The metric that the contenders are ranked by."""
        self.scored = self.quantity(self.score)

    def table(self, name: str) -> Rows:
        """Another of the result's tables, with shares of life in parts per million."""
        table = self.result.tables.get(name, pd.DataFrame())
        table = table.assign(**{column: table[column] / _PPM for column in _SHARES_OF_LIFE if column in table})
        if name in ("statistics", "differences") and len(table):
            unit = np.where(table["metric"].isin(_SHARES_OF_LIFE), _PPM, 1.0)
            table = table.assign(**{str(column): table[column] / unit for column in table.filter(regex=_ESTIMATES)})
        return Rows(table)

    def missed(self, name: str) -> Summary:
        """A controller's row of the failures table, for any requirement."""
        return self.table("failures").where("controller", name).where("requirement", "any").first()

    def headline(self, about: str) -> str:
        """What was done, with which train, and what the figures are."""
        corrected = f" Scores, hydrogen and costs are corrected to {corrected_to(self.scenario)}."
        is_scored = self.found.text("design") != "rare"
        train = train_and_air(self.scenario, varied=self.found.names("varied"))
        return f"{about}, for {train}. Intervals are 95%.{corrected * is_scored}"

    def quantity(self, key: str) -> Measure:
        """A metric or a key."""
        if key.startswith(SCORE):
            return score_quantity(self.found.text("score_unit"), key)
        return key_quantity(self.scenario, key)

    def case(self, row: Summary) -> str:
        """The values of the varied keys in a row, as in "headwind 12 m/s, horizon 800 m"."""
        return ", ".join(self.quantity(key).setting(row.text(key)) for key in self.found.names("varied"))

    def required(self, metric: str) -> float:
        """The value at which a metric misses its requirement, or NaN if it has none that is the same every day."""
        drawn = [key for key in self.found.names("drawn") if key in _MOVE_A_REQUIREMENT.get(metric, ())]
        drawn = [key for key in drawn if len(self.pooled(key))]
        limits = {
            goals.required(change(self.scenario, {key: float(value)}), metric)
            for key in drawn
            for value in (self.pooled(key).min(), self.pooled(key).max())
        }
        limit = goals.required(self.scenario, metric)
        return limit if limits <= {limit} else np.nan

    def requirement(self, metric: str, values: Array, *, upright: bool = False) -> list[Rule]:
        """The metric's bound as a rule, if it is near these values."""
        return bound("Requirement", self.required(metric), values, upright=upright)

    def scatter(self, key: str, metric: str) -> list[Points]:
        """A metric against a key, with a point for each finished journey, or for the extremes among very many."""
        marks = []
        for name, runs in self.finished.items():
            shown = runs.pick(outline(runs[metric], _MOST_POINTS // len(self.finished)))
            x, y = shown[key], shown[metric]
            notes = [
                f"{name}, run {run}, {self.quantity(key).setting(f'{at:.4g}')}: {self.quantity(metric).text(value)}"
                for run, at, value in zip(shown.text("run"), x, y, strict=True)
            ]
            marks.append(Points(name, x, y, self.pens[name], notes=notes, size=6 if len(shown) < 100 else 4))
        return marks

    def pooled(self, metric: str) -> Array:
        """A metric's values in the finished journeys of all controllers."""
        values: Array = np.concatenate([np.empty(0), *(runs[metric] for runs in self.finished.values())])
        return values[np.isfinite(values)]
