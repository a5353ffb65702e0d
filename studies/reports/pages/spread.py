"""How the journeys of one case spread: distributions, failures, and differences between controllers."""

import numpy as np

from hydrail.scenarios.units import PERCENT
from hydrail.studies.reports.chart import Axis, Chart, Panel, listing, side_by_side, whiskers
from hydrail.studies.reports.marks import Band, Mark, Points, Series
from hydrail.studies.reports.page import Fact, ReportTable, Verdict
from hydrail.studies.reports.pages.requirements import REQUIREMENTS, limit_of, requirement_names
from hydrail.studies.reports.pages.sample import LATENESS, Sample
from hydrail.studies.reports.palette import INK, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import count, interval, number, series
from hydrail.studies.results.judging import GUARANTEED

_MOST_KEYS = 12


def distributions(sample: Sample) -> Chart:
    """A histogram of each metric, under each controller's mean and its interval."""
    return Chart(
        "distributions",
        [_histogram(sample, metric) for metric in sample.metrics],
        "Of the journeys that finished. Above each histogram stands the mean with its 95% interval. A requirement is "
        "drawn where it is near.",
        columns=4,
    )


def _histogram(sample: Sample, metric: str) -> Panel:
    what, pooled = sample.quantity(metric), sample.pooled(metric)
    resolution = 10.0**-what.decimals
    bins = int(np.clip(np.sqrt(len(pooled) / len(sample.pens)) * 2, 6, 30))
    edges = np.linspace(pooled.min(), max(pooled.max(), pooled.min() + bins * resolution), bins + 1)
    counts = {name: np.histogram(runs[metric], edges)[0] for name, runs in sample.finished.items()}
    tallest, statistics = (
        max(each.max() for each in counts.values()),
        sample.table("statistics").where("metric", metric),
    )
    marks: list[Mark] = []
    for place, (name, pen) in enumerate(sample.pens.items()):
        x, y = np.repeat(edges, 2), np.r_[0, np.repeat(counts[name], 2), 0].astype(float)
        row = statistics.where("controller", name)
        above = np.full(len(row), tallest * (1.02 + 0.09 * (len(sample.pens) - place)))
        notes = [f"{name}: mean {estimate(each, what.decimals)} {what.suffix}" for each in row.each()]
        marks += [
            Points(name, row["mean"], above, pen, notes=notes),
            whiskers(name, above, row["low"], row["high"], pen),
            Band(name, x, np.zeros(len(x)), y, pen),
            Series(name, x, y, pen._replace(width=1.2), is_backdrop=True),
        ]
        if metric in GUARANTEED and row.has("guarantee"):
            notes = [f"{name}: guarantee {what.text(value)}" for value in row["guarantee"]]
            marks.append(Points("Guarantee", row["guarantee"], above, Pen(INK, symbol="cross"), notes=notes, size=9))
    marks += sample.requirement(metric, pooled, upright=True)
    return Panel(
        what.name, marks, Axis("Journeys (number)", least_span=3, from_zero=True), Axis(what.title), height=200
    )


def statistics_table(sample: Sample) -> ReportTable:
    """The mean and the percentiles of each metric."""
    statistics = sample.table("statistics")
    rows = [
        [
            sample.quantity(metric).title,
            row.text("controller"),
            estimate(row, decimals),
            *(number(row[key], decimals) for key in ("min", "p05", "p50")),
            estimate(row, decimals, "p95", "p95_"),
            number(row["max"], decimals),
            number(row["guarantee"] if metric != "final_soc" else np.nan, decimals),  # more charge is no worse
            number(sample.required(metric), decimals),
        ]
        for metric in sample.metrics
        for decimals in [sample.quantity(metric).decimals]
        for row in statistics.where("metric", metric).each()
    ]
    heads = ["", "Controller", "Mean (interval)", "Least", "5%", "Median", "95% (interval)", "Greatest"]
    heads += ["Guarantee", "Required"]
    caption = "95% of days stay within the guarantee, with 95% confidence. It needs 59 draws."
    return ReportTable("Statistics", heads, rows, caption, words=(0, 1), folded=len(sample.pens) > 1)


def failures_chart(sample: Sample) -> Chart:
    """How often each controller missed any requirement, and each one that was ever missed."""
    failures = sample.table("failures")
    keys = list(dict.fromkeys(["any", *failures.pick(failures["failed"] > 0).distinct("requirement")]))
    failures = failures.pick(np.isin(failures.text("requirement"), keys))
    marks: list[Mark] = []
    for (name, pen), offset in zip(sample.pens.items(), side_by_side(len(sample.pens)), strict=True):
        rows = failures.where("controller", name)
        at = np.array([keys.index(key) for key in rows.text("requirement")]) + offset
        rate, low, high = (rows[key] / PERCENT for key in ("rate", "low", "high"))
        notes = [f"{name}: {failed(row)}" for row in rows.each()]
        marks += [Points(name, rate, at, pen, notes=notes), whiskers(name, at, low, high, pen)]
    names = [REQUIREMENTS.get(key, key) for key in keys]
    panel = listing("Requirements missed", marks, names, Axis("Share of the journeys (%)"), len(sample.pens))
    caption = "With 95% intervals; where none failed, the line is an upper bound. An unfinished journey misses all."
    return Chart("failures", [panel] if len(failures) else [], caption)


def failures_table(sample: Sample) -> ReportTable:
    """The same in figures, for every requirement."""
    failures = sample.table("failures")
    rows = [
        [
            REQUIREMENTS.get(key, key),
            limit_of(sample.scenario, key),
            *(failed(missed.where("controller", name).first()) for name in sample.pens),
        ]
        for key in failures.distinct("requirement")
        for missed in [failures.where("requirement", key)]
    ]
    return ReportTable("Requirements missed, in figures", ["", "Limit", *sample.pens], rows, folded=True)


def paired_failures_table(sample: Sample) -> ReportTable:
    """Each further controller against the first, on the draws where only one of the two failed."""
    failures = sample.table("failures").where("requirement", "any")
    rows = [
        [
            f"{row.text('controller')} against {row.text('against')}",
            number(row["alone"]),
            number(row["other_alone"]),
            f"{number(row['difference'] / PERCENT, 1, signed=True)} ({interval(low / PERCENT, high / PERCENT, 1)})",
            f"{row['p_value']:.2g}",
        ]
        for row in failures.pick(failures["alone"] + failures["other_alone"] > 0).each()
        for low, high in [(row["difference_low"], row["difference_high"])]
    ]
    heads = ["", "Only it fails (draws)", "Only the other (draws)", "Difference in rate (% points)", "p"]
    caption = "p is how often two equal controllers would split those draws as unevenly. Under 0.05 is significant."
    return ReportTable("Failures, draw by draw", heads, rows, caption)


def differences_table(sample: Sample) -> ReportTable:
    """A column for each pair of controllers."""
    differences = sample.table("differences")
    pairs = {
        f"{name} minus {against}": ours.where("against", against)
        for name in differences.distinct("controller")
        for ours in [differences.where("controller", name)]
        for against in ours.distinct("against")
    }

    def cell(rows: Rows, metric: str) -> str:
        row = rows.where("metric", metric).first()
        if metric == sample.score and not row.flag("comparable"):
            return f"{estimate(row, sample.quantity(metric).decimals + 1)}, not comparable"
        return estimate(row, sample.quantity(metric).decimals + 1) + (" *" if row.flag("significant") else "")

    rows = [
        [sample.quantity(metric).title, *(cell(each, metric) for each in pairs.values())] for metric in sample.metrics
    ]
    caption = "Mean differences on the same draws, with 95% intervals. A star marks an interval that excludes zero."
    return ReportTable(
        "Paired differences",
        ["", *pairs],
        rows if differences.has("mean") else [],
        caption,
        words=range(len(pairs) + 1),
    )


def against_draws(sample: Sample) -> Chart:
    """The score and lateness against each drawn value."""
    keys = [key for key in sample.found.names("drawn") if len(sample.pooled(key))]
    panels = [
        Panel(
            f"{sample.quantity(metric).name} against {sample.quantity(key).noun}",
            [*sample.scatter(key, metric), *sample.requirement(metric, sample.pooled(metric))],
            Axis(sample.quantity(metric).title),
            Axis(sample.quantity(key).title),
            height=210,
        )
        for metric in (sample.score, LATENESS)
        for key in keys[:_MOST_KEYS]
    ]
    columns = 3 if len(keys[:_MOST_KEYS]) % 3 == 0 or len(keys) > 4 else 2
    more = f" These are the first {_MOST_KEYS} of {len(keys)} drawn values." if len(keys) > _MOST_KEYS else ""
    return Chart(
        "draws", panels, f"A point is a finished journey. Of very many, the extremes are drawn.{more}", columns
    )


def estimate(row: Summary, decimals: int, key: str = "mean", prefix: str = "") -> str:
    """A figure, and its interval if it has one."""
    low, high = row[f"{prefix}low"], row[f"{prefix}high"]
    return number(row[key], decimals) + (f" ({interval(low, high, decimals)})" if np.isfinite(low + high) else "")


def failed(row: Summary) -> str:
    """A count of failures, with the interval of their rate."""
    return f"{number(row['failed'])} of {number(row['runs'])} ({rate_bounds(row)})"


def failures_fact(sample: Sample, name: str, label: str) -> Fact:
    """How many of a controller's journeys missed any requirement."""
    row = sample.missed(name)
    how_many = f"{number(row['failed'])} of {number(row['runs'])}"
    return Fact(label, how_many, f"failure rate {rate_bounds(row)}", not row["failed"], "no failure")


def failures_verdict(sample: Sample) -> Verdict:
    """How often each controller failed, and at what. It is good only if none ever did."""
    rows = {name: sample.missed(name) for name in sample.pens}
    sound = [name for name, row in rows.items() if not row["failed"]]
    sentences = [
        f"With {name}, {number(row['failed'])} of {count(row['runs'], 'journey')} missed a requirement "
        f"({missed_names(sample.runs.where('controller', name))}). The failure rate is {rate_bounds(row)}."
        for name, row in rows.items()
        if row["failed"]
    ]
    if sound:
        row = rows[sound[0]]
        sentences.append(
            f"With {series(sound)}, none of {count(row['runs'], 'journey')} missed a requirement. The failure rate is "
            f"{rate_bounds(row)}."
        )
    return Verdict(" ".join(sentences), good=len(sound) == len(rows))


def missed_names(runs: Rows) -> str:
    """The requirements that any of these journeys missed."""
    names = dict.fromkeys(name.lower() for cell in runs.distinct("missed") for name in requirement_names(cell))
    return series(list(names))


def rate_bounds(row: Summary) -> str:
    """The interval of a rate of failure, or its upper bound if none failed."""
    low, high = row["low"] / PERCENT, row["high"] / PERCENT
    return interval(low, high, 1, "%") if row["failed"] else f"under {number(high, 1, '%')}"
