"""The report of a tuning: the best settings against the defaults, and how the search found them."""

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import PERCENT
from hydrail.studies.reports.chart import Axis, Chart, Panel, listing
from hydrail.studies.reports.marks import Bars, Mark, Points, Series
from hydrail.studies.reports.naming import Measure, quantity
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import goals, spread
from hydrail.studies.reports.pages.inputs import controller_name, inputs_section
from hydrail.studies.reports.pages.requirements import limits
from hydrail.studies.reports.pages.sample import Sample
from hydrail.studies.reports.palette import BLUE, GREEN, GREY, INK, SKY, VERMILION, Pen
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.thinning import outline
from hydrail.studies.reports.wording import count, interval, number
from hydrail.studies.results.contents import ResultData

_MOST_POINTS, _MOST_ROWS = 500, 50


def tune_page(result: ResultData) -> Page:
    """The verdict on fresh draws first, since the trials flatter the best of them."""
    sample = Sample(result)
    found, trials = sample.found, sample.table("trials")
    draws = count(found["fresh_runs"], "fresh draw")
    recommended = "defaults" if found.text("recommended") == "default" else "best trial's settings"
    fresh = f"On {draws}, which the search never saw. best.toml has the {recommended}."
    fresh_failures = any(sample.missed(name)["failed"] for name in {"best", found.text("recommended")})
    risk = found.part("risk")
    is_good = risk.flag("shown") if risk.values else found.flag("feasible") and not fresh_failures
    comparison: list[Chart | ReportTable] = [
        _settings_table(sample),
        *([spread.failures_chart(sample)] if risk.values else []),
        spread.differences_table(sample),
        spread.distributions(sample),
        spread.statistics_table(sample),
        spread.failures_table(sample),
    ]
    return Page(
        sample.scenario.name,
        sample.headline(
            f"Tuning of the {controller_name(sample.scenario)} controller: {count(len(trials), 'trial')} on "
            f"{'up to ' * bool(risk.values)}{count(found['runs'], 'draw')} each"
        ),
        Verdict(found.text("verdict"), is_good),
        _facts(sample, trials),
        goals.notes(found),
        [
            Section("Best against default", comparison, fresh),
            Section("Progress", [_progress(sample, trials)]),
            _pareto_section(sample, trials),
            _settings_section(sample, trials),
            inputs_section(sample.scenario),
        ],
        limits(sample.scenario),
    )


def _score_axis(what: Measure) -> Axis:
    return Axis(f"Mean {what.noun} ({what.unit})", least_span=2 * 10.0**-what.decimals)


def _facts(sample: Sample, trials: Rows) -> list[Fact]:
    found, what = sample.found, sample.scored
    facts = []
    for name, whom in (("default", "the defaults"), ("start", "the start")):
        if (gain := found.part("gain").part(name)).values:
            bounds = interval(gain["low"], gain["high"], what.decimals + 1, what.suffix)
            details = [bounds] * bool(np.isfinite(gain["low"]))
            details.append("significant" if gain.flag("significant") else "not significant")
            saving = number(gain["percent"], 2, "%") if gain.flag("comparable") else "not comparable"
            facts.append(Fact(f"Saving on {whom}", saving, "; ".join(details)))
    score = sample.table("statistics").where("controller", "best").where("metric", sample.score).first()
    feasible = f"{int((trials['feasible'] == 1).sum())} of {len(trials)} met the {_goal(sample)}"
    return [
        *facts,
        Fact(f"Mean {what.noun}, best", what.text(score["mean"]), "on the fresh draws"),
        *(_failures_fact(sample, name) for name in sample.pens),
        Fact("Best trial", number(found["best_trial"]), feasible),
    ]


def _goal(sample: Sample) -> str:
    return "risk" if sample.found.part("risk").values else "requirements"


def _failures_fact(sample: Sample, name: str) -> Fact:
    fact = spread.failures_fact(sample, name, f"Failures, {name}")
    risk = sample.found.part("risk")
    if not risk.values:
        return fact
    tested = risk.part("fresh").part(name)
    detail = f"at most {tested['high']:.1%} of days"
    return fact._replace(detail=detail, met=tested.flag("met"), limit=f"{risk['share'] / PERCENT:g}% of days")


def _settings_table(sample: Sample) -> ReportTable:
    space, settings = sample.found.part("space"), sample.found.part("settings")

    def searched(key: str) -> str:
        [family] = space.part(key).values
        ends = space.part(key).names(family)
        return ", ".join(ends) if family == "choice" else f"{' to '.join(ends)}, {family}"

    rows = [
        [_short(key), *(settings.part(name).text(key) or "not set" for name in settings.values), searched(key)]
        for key in space.values
    ]
    return ReportTable("Settings", ["", *settings.values, "Searched"], rows, words=(0, len(settings.values) + 1))


def _trials(sample: Sample, trials: Rows, x: Array, score: str) -> list[Mark]:
    """Each trial's score against `x`, with the default and the best marked out."""
    is_default, is_best = np.array(trials.text("source")) == "default", trials["trial"] == sample.found["best_trial"]
    is_outscored = (trials["stopped"] == 1) & (trials["failed"] <= sample.found.part("risk")["allowed"])
    kinds = (
        (f"Missed the {_goal(sample)}", (trials["feasible"] != 1) & ~is_outscored, Pen(GREY, symbol="cross"), 6),
        ("Stopped for its score", is_outscored, Pen(GREY), 6),
        (f"Met the {_goal(sample)}", trials["feasible"] == 1, Pen(SKY), 7),
        ("Default", is_default, Pen(VERMILION, symbol="square"), 9),
        ("Best", is_best, Pen(BLUE, symbol="diamond"), 11),
    )
    marks: list[Mark] = []
    for name, belongs, pen, size in kinds:
        rows = np.flatnonzero(belongs)
        rows = rows[outline(trials[score][rows], _MOST_POINTS)]
        y = trials[score][rows]
        notes = [
            f"Trial {trial:.0f}: {sample.scored.text(value)}"
            for trial, value in zip(trials["trial"][rows], y, strict=True)
        ]
        marks += [Points(name, x[rows], y, pen, notes=notes, size=size)] if len(rows) else []
    return marks


def _progress(sample: Sample, trials: Rows) -> Chart:
    so_far = Series("Best so far", trials["trial"], trials["best_so_far"], Pen(INK, width=1.2), steps=True)
    panel = Panel(
        "Trials",
        [so_far, *_trials(sample, trials, trials["trial"], sample.score)],
        _score_axis(sample.scored),
        Axis("Trial (number)", least_span=5),
        300,
    )
    caption = "Every trial is driven on the same draws."
    if (risk := sample.found.part("risk")).values:
        caption += (
            f" It may fail on {number(risk['allowed'])} of them, which leaves room for their luck. One that fails more "
            "often, or surely scores more than the best so far, is stopped early, and its score is an estimate."
        )
    return Chart("progress", [panel] if trials.has(sample.score) else [], caption)


def _pareto_section(sample: Sample, trials: Rows) -> Section:
    found = sample.found
    traded = found.text("pareto")
    if not trials.has(traded):
        return Section("Pareto front", [])
    what, front = sample.quantity(traded), trials.pick(trials["pareto"] == 1)
    front = front.pick(front[traded].argsort(kind="stable"))
    score = found.text("front_of")
    scored = sample.quantity(score)
    edge = Series("Front", front[traded], front[score], Pen(GREEN, width=2.0), steps=True)
    marks = [edge, *_trials(sample, trials, trials[traded], score)]
    panel = Panel(f"{scored.name} against {what.noun}", marks, _score_axis(scored), Axis(what.title), height=340)
    keys = list(found.part("space").values)
    rows = [
        [
            row.text("trial"),
            number(row[score], scored.decimals + 1),
            number(row[traded], what.decimals),
            *map(row.text, keys),
        ]
        for row in front.each()[:_MOST_ROWS]
    ]
    table = ReportTable(
        "Trials on the front",
        ["Trial", scored.title, what.title, *(quantity(key).heading for key in keys)],
        rows,
        words=(),
    )
    return Section(
        "Pareto front", [Chart("pareto", [panel]), table], "On the front, less of one costs more of the other."
    )


def _settings_section(sample: Sample, trials: Rows) -> Section:
    found, importance = sample.found, sample.table("importance")
    importance = importance.pick((-importance["importance"]).argsort(kind="stable"))
    shares, keys = importance["importance"], importance.text("setting")
    bars = Bars(
        "",
        np.zeros(len(keys)),
        shares,
        np.arange(len(keys), dtype=float),
        Pen(BLUE),
        [number(share, 2) for share in shares],
    )
    ranking = listing(
        "Importance", [bars], [quantity(key).name for key in keys], Axis("Share of the effect (0–1)", from_zero=True)
    )

    def against(key: str) -> Panel:
        if trials.is_numeric(key):
            x, axis = (
                trials[key],
                Axis(quantity(key).title, log="log" in found.part("space").part(key).values),
            )
        else:
            names = trials.distinct(key)
            x, axis = np.array([names.index(each) for each in trials.text(key)], float), Axis(quantity(key).name, names)
        marks = _trials(sample, trials, x, sample.score)
        return Panel(quantity(key).name, marks, _score_axis(sample.scored), axis, height=210)

    is_ranked = importance.has("importance")
    charts = [
        Chart("importance", [ranking] if is_ranked else []),
        Chart("settings", [against(key) for key in keys if trials.has(sample.score)], "A point is a trial.", columns=3),
    ]
    return Section("Settings", charts, "" if is_ranked else "There were too few trials to rank the settings.")


def _short(key: str) -> str:
    return key.removeprefix("controller.")
