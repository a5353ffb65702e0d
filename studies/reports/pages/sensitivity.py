"""What a sensitivity study shows: the share of each metric's variance that each disturbance causes."""

import numpy as np

from hydrail.studies.reports.chart import Axis, Chart, Panel, listing, whiskers
from hydrail.studies.reports.marks import Bars, Mark
from hydrail.studies.reports.page import Fact, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import spread
from hydrail.studies.reports.pages.sample import LATENESS, TEMPERATURE, DesignReport, Sample
from hydrail.studies.reports.palette import BLUE, INK, SKY, Pen
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.wording import number
from hydrail.studies.results.judging import LEAST_SOBOL_DRAWS

_CAPTION = (
    "Sobol indices with 95% intervals. The first-order index is the share of the variance that a factor causes alone, "
    "and the total index adds what it causes together with others. Wide intervals need more runs."
)
_INDEPENDENT = "Of the two independent journeys of each draw. The others mix the values of these, and are left out."
_CHARTED = (LATENESS, TEMPERATURE, "max_stop_error_m")


def findings(sample: Sample) -> DesignReport:
    """What drives the score, lateness and temperature."""
    indices = sample.table("sensitivity")
    ranked = {
        (name, metric): rows.pick((-rows["total"]).argsort(kind="stable"))
        for metric in sample.metrics
        for name in sample.pens
        if (rows := indices.where("controller", name).where("metric", metric)).has("total")
    }
    charted = (sample.score, *_CHARTED)
    panels = [_panel(sample, name, metric, rows) for (name, metric), rows in ranked.items() if metric in charted]
    facts = [
        Fact(
            f"{_title(sample, name, metric)} follows",
            _factor(sample, row.text("factor")),
            f"total index {spread.estimate(row, 2, 'total', 'total_')}",
        )
        for (name, metric), rows in ranked.items()
        if metric in charted
        for row in [rows.first()]
    ]
    sections = [
        Section("Sensitivity", [Chart("sensitivity", panels, _CAPTION, columns=2), _table(sample, ranked)]),
        Section("Draws", [spread.against_draws(sample)]),
        Section(
            "Failures",
            [spread.failures_chart(sample), spread.failures_table(sample)],
            _INDEPENDENT,
        ),
        Section("Statistics", [spread.statistics_table(sample)], _INDEPENDENT),
    ]
    return DesignReport("Sensitivity study", _verdict(sample, ranked), facts, sections)


def _verdict(sample: Sample, ranked: dict[tuple[str, str], Rows]) -> Verdict:
    failures = spread.failures_verdict(sample)
    if sample.found["runs"] < LEAST_SOBOL_DRAWS:
        causes = [f"The disturbances cannot be ranked on fewer than {LEAST_SOBOL_DRAWS} draws; ask for more --runs."]
    else:
        causes = [_main_cause(sample, name, ranked.get((name, sample.score))) for name in sample.pens]
    is_ranked = all((name, sample.score) in ranked for name in sample.pens)
    return Verdict(" ".join([*causes, failures.text]), is_ranked and failures.good)


def _main_cause(sample: Sample, name: str, ranked: Rows | None) -> str:
    if ranked is None:
        is_whole = len(sample.finished[name]) == len(sample.runs.where("controller", name))
        why = "the score varied too little" if is_whole else "too few journeys finished"
        return f"With {name}, {why} to rank the disturbances."
    first, *others = ranked.each()
    is_clear = all(first["total_low"] > other["total_high"] for other in others)
    doubt = "" if is_clear else " Its interval overlaps another's, so more runs may change the order."
    factor = _factor(sample, first.text("factor"))
    return f"With {name}, the score depends most on {factor}, whose total index is {number(first['total'], 2)}.{doubt}"


def _panel(sample: Sample, name: str, metric: str, rows: Rows) -> Panel:
    places, marks = np.arange(len(rows), dtype=float), list[Mark]()
    for title, column, colour, offset in (("Total", "total", BLUE, -0.19), ("First order", "first", SKY, 0.19)):
        marks += [
            Bars(title, np.zeros(len(rows)), rows[column], places + offset, Pen(colour), thickness=0.36),
            whiskers(title, places + offset, rows[f"{column}_low"], rows[f"{column}_high"], Pen(INK, width=1.0)),
        ]
    factors = [_factor(sample, key) for key in rows.text("factor")]
    return listing(_title(sample, name, metric), marks, factors, Axis("Share of the variance (0–1)"), per_row=3)


def _table(sample: Sample, ranked: dict[tuple[str, str], Rows]) -> ReportTable:
    rows = [
        [
            _title(sample, name, metric),
            _factor(sample, row.text("factor")),
            *(spread.estimate(row, 2, key, f"{key}_") for key in ("first", "total")),
        ]
        for (name, metric), table in ranked.items()
        for row in table.each()
    ]
    return ReportTable(
        "Every index", ["", "Factor", "First order (interval)", "Total (interval)"], rows, words=(0, 1), folded=True
    )


def _title(sample: Sample, name: str, metric: str) -> str:
    return sample.quantity(metric).name + (f" with {name}" if len(sample.pens) > 1 else "")


def _factor(sample: Sample, key: str) -> str:
    return "gusts and sensor noise" if key == "noise" else sample.quantity(key).noun
