"""What a Monte Carlo shows: the spread of its results, where along the line it arises, and what it follows."""

import numpy as np
import pandas as pd

from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Chart, Panel, side_by_side, whiskers
from hydrail.studies.reports.marks import Band, Mark, Points
from hydrail.studies.reports.page import Fact, Section, Verdict
from hydrail.studies.reports.pages import profiles, spread
from hydrail.studies.reports.pages.events import events_of, marked
from hydrail.studies.reports.pages.line_axis import ruler_of
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.pages.sample import LATENESS, TEMPERATURE, DesignReport, Sample
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.wording import interval, number
from hydrail.studies.results.wording import guarantee_sentences

_STOP_WIDTH = 0.012  # of the line, for the marks of all controllers


def findings(sample: Sample) -> DesignReport:
    """What each controller guarantees, how often it fails, which is best, and the spread of all."""
    sections = [
        Section(
            "Distributions",
            [spread.distributions(sample), spread.statistics_table(sample), spread.differences_table(sample)],
        ),
        Section(
            "Failures",
            [spread.failures_chart(sample), spread.paired_failures_table(sample), spread.failures_table(sample)],
        ),
        _along_the_line(sample),
        Section("Draws", [spread.against_draws(sample)]),
    ]
    return DesignReport("Monte Carlo", _verdict(sample), _facts(sample), sections)


def _facts(sample: Sample) -> list[Fact]:
    """The score and the failures of each controller, and the extremes of one that is alone."""
    facts, is_alone = [], len(sample.pens) == 1
    for name in sample.pens:
        whose, statistics = "" if is_alone else f", {name}", sample.table("statistics").where("controller", name)
        score, what = statistics.where("metric", sample.score).first(), sample.scored
        bounds = interval(score["low"], score["high"], what.decimals, what.suffix)
        details = [f"interval {bounds}"] if np.isfinite(score["low"]) else []
        details += ["not comparable"] if (sample.finished[name]["comparable"] == 0).any() else []
        facts += [
            Fact(f"Mean {what.noun}{whose}", what.text(score["mean"]), "; ".join(details)),
            spread.failures_fact(sample, name, f"Failures{whose}"),
        ]
        for metric in (LATENESS, TEMPERATURE) if is_alone else ():
            (title, unit, decimals), row = sample.quantity(metric), statistics.where("metric", metric).first()
            usual = f"at worst; 95% within {number(row['p95'], decimals, unit)}"
            limit = sample.required(metric)
            is_met = bool(row["max"] <= limit) if np.isfinite(row["max"] + limit) else None
            allowed = f"{limit:g} {unit}" if np.isfinite(limit) else ""
            facts.append(Fact(title, number(row["max"], decimals, unit), usual, is_met, allowed))
    return facts


def _verdict(sample: Sample) -> Verdict:
    failures = spread.failures_verdict(sample)
    guarantees = sample.found.part("guarantee").values
    sentences = [failures.text, sample.found.text("verdict")]
    is_given = any(not each["more_runs"] for each in guarantees.values())
    sentences.insert(0 if is_given else len(sentences), guarantee_sentences(guarantees))
    return Verdict(" ".join(filter(None, sentences)), failures.good)


def _along_the_line(sample: Sample) -> Section:
    bands, stations = sample.table("bands"), sample.table("stops")
    if not len(bands):
        return Section("Along the line", [])

    def band(column: str) -> list[Mark]:
        areas: list[Mark] = []
        medians: list[Mark] = []
        for name, pen in sample.pens.items():
            rows = bands.where("quantity", column).where("controller", name)
            levels = (("p05", "p95"), ("p25", "p75"))[: 1 + (len(sample.pens) == 1)]
            areas += [
                Band(name, rows["position_m"] / KILO, rows[low], rows[high], pen, opacity=0.18) for low, high in levels
            ]
            medians.append(Profile(rows).line(name, "p50", pen))
        return medians + areas

    unrolled = unroll(sample.scenario)
    calls = Rows(pd.DataFrame(stop.model_dump() for stop in unrolled.stops))
    panels = [
        profiles.speed(band("speed_kmh")),
        profiles.charge(band("soc"), sample.scenario),
        profiles.temperature(band("battery_temperature_c"), sample.scenario),
        Panel("Lateness", _at_stops(sample, stations, calls, "late_s"), Axis("s", least_span=2), height=150),
        Panel("Stop error", _at_stops(sample, stations, calls, "stop_error_m"), Axis("m", least_span=0.2), height=150),
    ]
    inner = ", and the darker band half of them" if len(sample.pens) == 1 else ""
    intro = f"Lines and dots are medians. Bands and strokes hold the middle 90% of the journeys{inner}."
    chart = Chart("bands", marked(panels, events_of(unrolled, Rows(pd.DataFrame()), calls)), linked=True)
    return Section("Along the line", [chart], intro, ruler_of(unrolled, calls, calls["arrive_s"], bands))


def _at_stops(sample: Sample, arrivals: Rows, calls: Rows, column: str) -> list[Mark]:
    """The median and the middle 90% at each stop that was reached. Controllers stand side by side."""
    marks: list[Mark] = []
    places = calls["position_m"] / KILO
    room = min(_STOP_WIDTH * np.ptp(places), np.diff(places).min())
    for (name, pen), offset in zip(sample.pens.items(), side_by_side(len(sample.pens)) * room, strict=True):
        own = arrivals.where("controller", name)
        own = own.pick(np.isfinite(own[column]) & (own["stop"] < len(calls)))
        stops = np.unique(own["stop"])
        levels = [np.quantile(own[column][own["stop"] == stop], [0.05, 0.5, 0.95]) for stop in stops]
        low, median, high = np.reshape(levels, (-1, 3)).T
        x = places[stops.astype(int)] + offset
        marks += [Points(name, x, median, pen), whiskers(name, x, low, high, pen, upright=True)]
    return marks
