"""What a search for the breaking point shows: how far a key can go before a requirement fails."""

import numpy as np

from hydrail.scenarios.units import PERCENT
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Series
from hydrail.studies.reports.naming import Measure
from hydrail.studies.reports.page import Fact, ReportTable, Section, Verdict
from hydrail.studies.reports.pages.requirements import REQUIREMENTS, requirement_names
from hydrail.studies.reports.pages.sample import LATENESS, TEMPERATURE, DesignReport, Sample
from hydrail.studies.reports.pages.spread import missed_names
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import BLANK, count

_METRICS = (LATENESS, "max_stop_error_m", "max_overspeed_kmh", TEMPERATURE, "final_soc")
_MOST_ROWS = 1000


def findings(sample: Sample) -> DesignReport:
    """Where the first draw fails, where half have, and how each metric gets there."""
    search = sample.found.part("breaking")
    key, what = search.text("key"), sample.quantity(search.text("key"))
    ends = {name: search.part("controllers").part(name) for name in sample.pens}
    approach = [
        Panel(
            sample.quantity(metric).name,
            [*sample.scatter(key, metric), *sample.requirement(metric, sample.pooled(metric))],
            Axis(sample.quantity(metric).title, least_span=10.0 ** (1 - sample.quantity(metric).decimals)),
            Axis(what.title),
            height=210,
        )
        for metric in (*_METRICS, sample.score)
        if metric in sample.metrics
    ]
    sections = [
        Section("Breaking point", [Chart("breaking", [_failed_by(sample, search, what)]), _draws_table(sample, what)]),
        Section("Approach", [Chart("approach", approach, "A point is a finished journey that the search tried.", 3)]),
    ]
    facts = [fact for name, end in ends.items() for fact in _facts(name, end, what)]
    about = f"Breaking point of {what.noun}, from {search.text('from')} to {_value(search['to'], what)}"
    return DesignReport(about, _verdict(sample, search, what), facts, sections)


def _verdict(sample: Sample, search: Summary, what: Measure) -> Verdict:
    verdicts = [_own_verdict(sample, name, search, what) for name in sample.pens]
    return Verdict(" ".join(each.text for each in verdicts), all(each.good for each in verdicts))


def _own_verdict(sample: Sample, name: str, search: Summary, what: Measure) -> Verdict:
    end, requirement = search.part("controllers").part(name), search.text("requirement")
    subject = (
        "a requirement"
        if requirement == "any"
        else f"the requirement on {REQUIREMENTS.get(requirement, requirement).lower()}"
    )
    if not end["broken"] > 0:
        return Verdict(
            f"With {name}, no draw misses {subject} as far as {what.noun} {_value(search['to'], what)}.", True
        )
    half = f", and half of the draws by {_value(end['median'], what)}" if np.isfinite(end["median"]) else ""
    first = f"With {name}, the first draw misses {subject} at {what.noun} {_value(end['first'], what)}{half}."
    missed = missed_names(sample.table("breaking").where("controller", name))
    return Verdict(f"{first} What fails: {missed}." if missed else first, False)


def _facts(name: str, end: Summary, what: Measure) -> list[Fact]:
    broken = f"{end.text('broken')} of {count(end['draws'], 'draw')} fail in the range"
    return [
        Fact(f"First failure, {name}", _value(end["first"], what, "none"), broken),
        Fact(f"Half have failed, {name}", _value(end["median"], what, "never"), what.name),
    ]


def _failed_by(sample: Sample, search: Summary, what: Measure) -> Panel:
    """The share of the draws that have failed, from the mild end of the range to the other."""
    start, end, lines = search["from"], search["to"], []
    for name, pen in sample.pens.items():
        points = sample.table("breaking").where("controller", name)["fails_at"]
        failed = np.array(sorted(points[np.isfinite(points)].tolist(), reverse=end < start))
        shares = np.r_[np.arange(len(failed) + 1), len(failed)] / max(len(points), 1) / PERCENT
        lines.append(Series(name, np.r_[start, failed, end], shares, pen._replace(width=2.0), steps=True))
    return Panel(
        "Draws that have failed",
        lines,
        Axis("Share of the draws (%)", least_span=100, from_zero=True),
        Axis(what.title),
        300,
    )


def _draws_table(sample: Sample, what: Measure) -> ReportTable:
    table = sample.table("breaking")
    rows = [
        [
            row.text("controller"),
            row.text("run"),
            _value(row["holds_at"], what),
            _value(row["fails_at"], what),
            ", ".join(requirement_names(row.text("missed"))),
        ]
        for row in table.pick(np.arange(min(len(table), _MOST_ROWS))).each()
    ]
    heads = ["Controller", "Run", "Holds at", "Fails at", "Missed"]
    return ReportTable("Draw by draw", heads, rows, "breaking.csv has every draw.", words=(0, 4), folded=len(rows) > 12)


def _value(value: float, what: Measure, otherwise: str = BLANK) -> str:
    return f"{value:.4g}\N{NO-BREAK SPACE}{what.suffix}".strip() if np.isfinite(value) else otherwise
