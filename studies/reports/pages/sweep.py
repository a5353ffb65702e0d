"""What a sweep shows: curves along one key, maps over two, and every case in figures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import PERCENT
from hydrail.studies.reports.chart import Axis, Chart, Panel, side_by_side, whiskers
from hydrail.studies.reports.marks import Cells, Mark, Points, Series
from hydrail.studies.reports.naming import Measure
from hydrail.studies.reports.page import Fact, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import spread
from hydrail.studies.reports.pages.sample import LATENESS, TEMPERATURE, DesignReport, Sample
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import count, number, series

_FAILURES = Measure("Failures", "%", 0)
_MOST_ROWS, _MOST_TICKS = 1000, 10
_MOST_UNFOLDED_ROWS = 30
_POINT_WIDTH = 0.03  # of the axis, for the marks of all controllers


def sections(sample: Sample, *, folded: bool = False) -> list[Section]:
    """The curves or the maps, and the tables of the cases."""
    keys, statistics = sample.found.names("varied"), sample.table("statistics")
    failures = sample.table("failures").where("requirement", "any")
    shown = {
        sample.quantity(metric): statistics.where("metric", metric) for metric in (sample.score, LATENESS, TEMPERATURE)
    }
    shown[_FAILURES] = failures
    chart = _curves(sample, keys[0], shown) if len(keys) == 1 else _maps(sample, keys, shown)
    cases = replace(_cases_table(sample, keys, failures), folded=folded)
    return [Section("Sweep", [chart]), Section("Cases", [cases, _differences_table(sample, keys)])]


def findings(sample: Sample) -> DesignReport:
    """Where on the grid the requirements hold, and what each case costs."""
    keys = sample.found.names("varied")
    failures = sample.table("failures").where("requirement", "any")
    sentences = [_passes(sample, name, failures.where("controller", name)) for name in sample.pens]
    verdict = Verdict(" ".join([*sentences, sample.found.text("verdict")]).strip(), not failures["failed"].any())
    facts = [fact for each in sample.pens for fact in _facts(sample, keys, each, failures)]
    return DesignReport(
        f"Sweep of {series([sample.quantity(key).noun for key in keys])}", verdict, facts, sections(sample)
    )


def _passes(sample: Sample, name: str, cases: Rows) -> str:
    passed = f"{number((cases['failed'] == 0).sum())} of {count(len(cases), 'case')}"
    missed = spread.missed_names(sample.runs.where("controller", name))
    return f"With {name}, every journey met every requirement in {passed}" + (f"; missed: {missed}." if missed else ".")


def _facts(sample: Sample, keys: Sequence[str], name: str, failures: Rows) -> list[Fact]:
    own, whose = failures.where("controller", name), f", {name}" if len(sample.pens) > 1 else ""
    passing = own["case"][own["failed"] == 0]
    scores = sample.table("statistics").where("controller", name).where("metric", sample.score)
    scores = scores.pick(np.isin(scores["case"], passing))
    best = scores.pick(scores["mean"].argsort()).first()
    case = sample.case(best)
    return [
        Fact(
            f"Cases passed{whose}",
            f"{len(passing)} of {len(own)}",
            "with no failure in any draw",
            len(passing) == len(own),
            "no failure",
        ),
        Fact(
            f"Least {sample.scored.noun}{whose}",
            sample.scored.text(best["mean"]),
            f"of those, at {case}" if len(scores) else "no case passed",
        ),
    ]


def _figures(what: Measure, rows: Rows) -> tuple[Array, Array, Array]:
    """The estimate of each case, and its interval."""
    middle, unit = ("rate", PERCENT) if what == _FAILURES else ("mean", 1.0)
    return rows[middle] / unit, rows["low"] / unit, rows["high"] / unit


def _curves(sample: Sample, key: str, shown: dict[Measure, Rows]) -> Chart:
    values, is_number = sample.runs.distinct(key), sample.runs.is_numeric(key)
    axis = Axis(sample.quantity(key).title) if is_number else Axis(sample.quantity(key).name, values)
    room = _POINT_WIDTH * float(np.nanmax(sample.runs[key]) - np.nanmin(sample.runs[key])) if is_number else 0.3
    panels = []
    for what, table in shown.items():
        marks: list[Mark] = []
        for (name, pen), offset in zip(sample.pens.items(), side_by_side(len(sample.pens)) * room, strict=True):
            rows = table.where("controller", name)
            rows = rows.pick(rows[key].argsort()) if is_number else rows
            x = rows[key] if is_number else np.array([values.index(each) for each in rows.text(key)], float)
            x = x + offset
            middle, low, high = _figures(what, rows)
            notes = [
                f"{name} at {sample.quantity(key).setting(at)}: {number(y, what.decimals, what.unit)}"
                for at, y in zip(rows.text(key), middle, strict=True)
            ]
            marks.append(Points(name, x, middle, pen, notes=notes))
            marks += [whiskers(name, x, low, high, pen, upright=True)] if sample.found["runs"] > 1 else []
            marks += [Series(name, x, middle, pen, is_backdrop=True)] if is_number else []
        panels.append(
            Panel(what.name, marks, Axis(what.title, least_span=10.0 ** (1 - what.decimals)), axis, height=250)
        )
    apart = " Controllers are set slightly apart." if len(sample.pens) > 1 else ""
    means = "Means over the draws, with 95% intervals." if sample.found["runs"] > 1 else "A point is one journey."
    return Chart("sweep", panels, means + apart, columns=2)


def places(rows: Rows, key: str) -> list[str]:
    """A key's values, in rising order if they are numbers."""
    return (rows.pick(rows[key].argsort()) if rows.is_numeric(key) else rows).distinct(key)


def _maps(sample: Sample, keys: Sequence[str], shown: dict[Measure, Rows]) -> Chart:
    across, down = ({value: place for place, value in enumerate(places(sample.runs, key))} for key in keys[:2])
    x = Axis(sample.quantity(keys[0]).title, list(across), most_names=_MOST_TICKS)
    y = Axis(sample.quantity(keys[1]).title, list(down), most_names=_MOST_TICKS)

    def grid(what: Measure, rows: Rows) -> Array:
        """The mean of the cases in each cell."""
        cells = [down[value] for value in rows.text(keys[1])], [across[value] for value in rows.text(keys[0])]
        values, (sums, counts) = _figures(what, rows)[0], np.zeros((2, len(down), len(across)))
        np.add.at(sums, cells, np.nan_to_num(values))
        np.add.at(counts, cells, np.isfinite(values))
        return np.asarray(sums / np.where(counts, counts, np.nan))

    panels = []
    for what, table in shown.items():
        grids = {name: grid(what, table.where("controller", name)) for name in sample.pens}
        known = [value for each in grids.values() for value in each[np.isfinite(each)].tolist()] or [0.0]
        scale = (
            (0.0, 100.0) if what == _FAILURES else (min(known), max(*known, min(known) + 10.0 ** (1 - what.decimals)))
        )
        for name, values in grids.items():
            cells = Cells(
                values, [[number(value, what.decimals) for value in row] for row in values.tolist()], scale, what.suffix
            )
            panels.append(Panel(f"{what.title}, {name}", [cells], y, x, height=150 + 24 * min(len(down), _MOST_TICKS)))
    rest = f", and over the values of {series([sample.quantity(key).noun for key in keys[2:]])}" if keys[2:] else ""
    caption = (
        f"Means over the draws{rest}. Darker is more, on one scale for all controllers. A blank cell has no finished "
        "journey."
    )
    return Chart("sweep", panels, caption, columns=3 if len(sample.pens) % 3 == 0 else 2)


def _cases_table(sample: Sample, keys: Sequence[str], failures: Rows) -> ReportTable:
    statistics, first = sample.table("statistics"), np.arange(min(len(failures), _MOST_ROWS))
    columns = [statistics.where("metric", metric) for metric in (sample.score, LATENESS, TEMPERATURE)]
    cases = zip(*(rows.pick(first[: len(rows)]).each() for rows in (failures, *columns)), strict=False)
    failing = sample.runs.pick(sample.runs["passed"] == 0)

    def missed_in(case: Summary) -> str:
        own = failing.pick(failing["case"] == case["case"])
        return spread.missed_names(own.where("controller", case.text("controller")))

    rows = [
        [
            *_case(missed, keys),
            spread.estimate(score, sample.scored.decimals),
            number(late["max"], 1),
            number(heat["max"], 2),
            spread.failed(missed),
            missed_in(missed) if missed["failed"] else "",
        ]
        for missed, score, late, heat in cases
    ]
    heads = [
        *_case_heads(sample, keys),
        f"Mean {sample.scored.noun} ({sample.scored.unit})",
        "Latest (s)",
        "Hottest (°C)",
        "Failures",
        "Missed",
    ]
    return ReportTable("Every case", heads, rows, _cut(len(failures), "statistics.csv"), words=(0, len(heads) - 1))


def _differences_table(sample: Sample, keys: Sequence[str]) -> ReportTable:
    pairs = sample.table("differences").where("metric", sample.score)
    rows = [
        [
            *_case(row, keys),
            spread.estimate(row, sample.scored.decimals + 1),
            number(row["percent"], 2, signed=True),
            ("yes" if row.flag("significant") else "no") if row.flag("comparable") else "not comparable",
        ]
        for row in pairs.pick(np.arange(min(len(pairs), _MOST_ROWS))).each()
    ]
    heads = [*_case_heads(sample, keys), f"Difference ({sample.scored.unit})", "Difference (%)", "Significant"]
    title = f"{sample.scored.name} beyond {pairs.first().text('against')}, on the same draws"
    return ReportTable(title, heads, rows, _cut(len(pairs), "differences.csv"), folded=len(rows) > _MOST_UNFOLDED_ROWS)


def _case(row: Summary, keys: Sequence[str]) -> list[str]:
    return [row.text(key) for key in ("controller", *keys)]


def _case_heads(sample: Sample, keys: Sequence[str]) -> list[str]:
    return ["Controller", *(sample.quantity(key).heading for key in keys)]


def _cut(rows: int, file: str) -> str:
    return f"These are the first {_MOST_ROWS:,} of {rows:,} rows; {file} has all." if rows > _MOST_ROWS else ""
