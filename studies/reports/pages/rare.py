"""What a study of rare failures shows: their chance, and the days that make them."""

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.units import PERCENT
from hydrail.studies.reports.chart import Axis, Chart, Panel, listing, whiskers
from hydrail.studies.reports.marks import Bars, Mark, Points, Series
from hydrail.studies.reports.page import Fact, ReportTable, Section, Verdict
from hydrail.studies.reports.pages.requirements import requirement_names
from hydrail.studies.reports.pages.sample import DesignReport, Sample
from hydrail.studies.reports.palette import BLUE, GREY, INK, VERMILION, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import number, one_in, series
from hydrail.studies.results.judging import fails

_MOST_FACTORS = 10  # of a day
_LEAST_IMPORTANCE = 0.005  # less would be shown as 0.00
_MILLION = 1e6
_MOST_POINTS = 400  # of each kind
_DAYS = (
    "For each way to fail, the failing day that is nearest to the median day. A factor's importance is its share of "
    "the squared distance between the two, in standard deviations."
)
_DRAWN = (
    "Harsh days were drawn far more often than they come, so the share that fail here is not the chance. Of very many "
    "journeys, an even selection is shown."
)
_SETTLING = "Each counted journey is weighted by how much rarer its day is than it was made. The line should settle."


def findings(sample: Sample) -> DesignReport:
    """The chance first, then the likeliest failing days."""
    chances = {name: sample.found.part("rare").part(name) for name in sample.pens}
    table = sample.table("failing_days")
    days = [
        own.where("run", run)
        for name in sample.pens
        for own in [table.where("controller", name)]
        for run in own.distinct("run")
    ]
    missed = fails(sample.result["runs"], sample.found.text("requirement")).to_numpy(bool)
    shown = [day for day in days if day["importance"].any()]
    sections = [
        Section(
            "Likeliest failing days",
            [Chart("factors", [_factors(sample, day) for day in shown], columns=2), _days_table(sample, shown)],
            _DAYS,
        ),
        Section("Days drawn", [Chart("days", _maps(sample, shown, missed), _DRAWN, columns=2)]),
        Section("Estimate", [Chart("estimate", _settling(sample, chances, missed), _SETTLING)]),
    ]
    facts = [_fact(name, chance) for name, chance in chances.items()]
    for day in shown:
        first = day.first()
        what = sample.quantity(first.text("factor"))
        detail = f"{what.noun}, where the median is {_value(first['median'], what.suffix)}"
        facts.append(Fact(_title(sample, day), _value(first["value"], what.suffix), detail))
    return DesignReport("Rare failures", Verdict(sample.found.text("verdict"), not missed.any()), facts, sections)


def _fact(name: str, chance: Summary) -> Fact:
    label = f"Chance of failure, {name}"
    if np.isnan(chance["probability"]):
        return Fact(label, f"at most {one_in(chance['high'])}", "only a bound")
    return Fact(label, one_in(chance["probability"]), f"{one_in(chance['low'])} to {one_in(chance['high'])}")


def _title(sample: Sample, day: Rows) -> str:
    """As in "Punctuality, 60% of failures"."""
    first = day.first()
    name = first.text("controller")
    row = sample.runs.where("controller", name).where("run", first.text("run")).first()
    missed = series(requirement_names(row.text("missed"))).capitalize()
    return missed + f" with {name}" * (len(sample.pens) > 1) + f", {first['share']:.0%} of failures"


def _main(day: Rows) -> Rows:
    return day.pick(np.flatnonzero(day["importance"] >= _LEAST_IMPORTANCE)[:_MOST_FACTORS])


def _factors(sample: Sample, day: Rows) -> Panel:
    main = _main(day)
    shares = main["importance"]
    places = np.arange(len(main), dtype=float)
    bars = Bars("", np.zeros(len(main)), shares, places, Pen(BLUE), [number(share, 2) for share in shares])
    names = [sample.quantity(key).name for key in main.text("factor")]
    return listing(_title(sample, day), [bars], names, Axis("Importance (0–1)", least_span=1, from_zero=True))


def _days_table(sample: Sample, days: list[Rows]) -> ReportTable:
    rows = [
        [
            _title(sample, day),
            row.text("run"),
            what.name,
            _value(row["value"], what.suffix),
            _value(row["median"], what.suffix),
            _further_out(row["percentile"] * PERCENT),
        ]
        for day in days
        for row in _main(day).each()
        for what in [sample.quantity(row.text("factor"))]
    ]
    heads = ["Way to fail", "Run", "Factor", "On that day", "Median", "Days that are further out"]
    return ReportTable("What makes them", heads, rows, "failing_days.csv has every factor.", words=(0, 2))


def _further_out(below: float) -> str:
    return f"{one_in(below)} lower" if below < 0.5 else f"{one_in(1 - below)} higher"


def _maps(sample: Sample, days: list[Rows], missed: NDArray[np.bool_]) -> list[Panel]:
    """For each failing day, the journeys by its two main factors, or by their number where there is one factor."""
    panels = []
    for day in days:
        x, y = [*day.text("factor"), "run"][:2]
        is_own = np.array(sample.runs.text("controller")) == day.first().text("controller")
        is_it = sample.runs["run"] == day.first()["run"]
        which = np.array(sample.runs.text("missed"))
        kinds = (
            ("Passed", ~missed, Pen(GREY), 3),
            ("Failed in this way", missed & np.isin(which, which[is_own & is_it]), Pen(VERMILION, symbol="cross"), 4),
            ("Likeliest failing day", is_it, Pen(INK, symbol="diamond"), 11),
        )
        marks: list[Mark] = []
        for name, belongs, pen, size in kinds:
            rows = np.flatnonzero(is_own & belongs)
            runs = sample.runs.pick(rows[:: len(rows) // _MOST_POINTS + 1])
            notes = [f"{name}: run {run}" for run in runs.text("run")]
            marks.append(Points(name, runs[x], runs[y], pen, notes=notes, size=size))
        axes = Axis(sample.quantity(y).title), Axis(sample.quantity(x).title)
        panels.append(Panel(_title(sample, day), marks, *axes, height=300))
    return panels


def _settling(sample: Sample, chances: dict[str, Summary], missed: NDArray[np.bool_]) -> list[Panel]:
    """The estimate against the journeys counted so far, with its interval at the end."""
    marks: list[Mark] = []
    for name, pen in sample.pens.items():
        chance = chances[name]
        if np.isnan(chance["probability"]):
            continue
        is_counted = (np.array(sample.runs.text("controller")) == name) & (sample.runs["weight"] > 0)
        values = (sample.runs["weight"] * missed)[is_counted]
        counts = np.arange(1.0, len(values) + 1)
        so_far = values.cumsum() * len(values) / counts
        shown = np.unique(np.linspace(len(values) // 20, len(values) - 1, _MOST_POINTS).astype(int))
        low, high = np.array([chance["low"]]), np.array([chance["high"]])
        marks += [
            Series(name, counts[shown], so_far[shown] * _MILLION, pen),
            whiskers(name, counts[-1:], low * _MILLION, high * _MILLION, pen, upright=True),
        ]
    axes = Axis("Failures in a million days (number)", from_zero=True), Axis("Journeys counted (number)")
    return [Panel("Chance of failure", marks, *axes, height=260)] if marks else []


def _value(value: float, unit: str) -> str:
    return f"{value:z.4g}\N{NO-BREAK SPACE}{unit}".replace("-", "−").strip()
