"""The page of a brief: the answer, the figures that decide, two pictures, and the particulars."""

import base64
import math
from collections.abc import Callable, Mapping, Sequence
from textwrap import shorten

import numpy as np

from hydrail.scenarios.units import KILO
from hydrail.studies.brief.answer import Contest, amount, at_most, fault, money, rounded
from hydrail.studies.brief.cases import (
    ELECTRICITY,
    LATENESS,
    LOGGED,
    MOST_CASES,
    RUNNING_COST,
    Case,
    looks_for_failures,
    plain_name,
)
from hydrail.studies.brief.likeness import ROUTE, differences
from hydrail.studies.brief.particulars import assumptions, contrasts
from hydrail.studies.reports.chart import Axis, Chart, Panel, listing, whiskers
from hydrail.studies.reports.document import write_brief
from hydrail.studies.reports.marks import Bars, Mark, Points, Rule
from hydrail.studies.reports.naming import key_quantity
from hydrail.studies.reports.pages import describe
from hydrail.studies.reports.palette import BLUE, GREY, INK, SKY, Pen
from hydrail.studies.reports.printed import draw, save
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.wording import BLANK, count, number
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.judging import COST, HYDROGEN
from hydrail.studies.results.wording import retimed_figure
from hydrail.studies.robustness.intervals import draws_for_guarantee

_PICTURE_IN = 3.9  # half a sheet, or a telephone's screen
_MOST_PICTURED = 16
_LONGEST_LABEL = 22  # characters beside a picture
_FINDINGS_ROOM = 2_400  # characters, for all results together
_COSTS = {"Energy": ("cost_energy", BLUE), "Wear": ("cost_wear", SKY), "Fixed": ("cost_fixed", GREY)}


def conclusion(results: Mapping[str, ResultData], contest: Contest) -> tuple[list[str], dict[str, str]]:
    """The answer's sentences, and by name what single results found besides."""
    findings = {name: text for name, result in results.items() if (text := _finding(result))}
    if len(results) == 1 and (not contest.driven or contest.driven[0].driving == LOGGED):
        return list(findings.values()), {}
    room = _FINDINGS_ROOM // min(len(results), MOST_CASES)
    findings = {name: shorten(text, room, placeholder="…") for name, text in findings.items()}
    return contest.sentences or ["These results only looked for failures, so each has its own answer."], findings


def page_of(
    results: Mapping[str, ResultData], contest: Contest, sentences: Sequence[str], findings: Mapping[str, str]
) -> str:
    """The HTML."""
    cases = contest.cases
    titles = {result.scenario.name for result in results.values()}
    differing, more = contrasts(contest)
    return write_brief(
        title=titles.pop() if len(titles) == 1 else f"{count(len(results), 'result')} side by side",
        sentences=sentences,
        is_good=contest.is_good,
        findings=findings,
        names=[case.name for case in cases],
        columns=[range(len(cases))[first : first + MOST_CASES] for first in range(0, len(cases), MOST_CASES)],
        failed=[bool(case.failed) for case in cases],
        figures=_figures(contest),
        pictures=[(panel.title, _as_address(panel)) for panel in _panels(contest)],
        differing=differing,
        more=more,
        assumed=assumptions(results, contest),
    )


def _finding(result: ResultData) -> str:
    """The answer to a result's own question, where that is another than which case is best."""
    summary = result.summary
    if result.kind == "tune":
        advice = f"The {'tuned' if summary['recommended'] == 'best' else 'default'} settings are recommended."
        return f"{summary['verdict'].partition('. ')[0]}." if summary.get("risk") else advice
    if summary.get("retimed") and summary["saving_percent"] is not None:
        _, figure = retimed_figure(result.scenario)
        return f"Moving time between the legs saves {number(summary['saving_percent'], 1, '%')} of {figure}."
    if summary.get("design") == "sensitivity":
        indices = Rows.of(result, "sensitivity").where("metric", summary["ranked_by"])
        if not indices.has("total"):
            return ""
        factor = indices.text("factor")[int(np.nanargmax(indices["total"]))]
        cause = key_quantity(result.scenario, factor).noun if "." in factor else "gusts and sensor noise"
        return f"In these draws, the spread from day to day comes most from {cause}."
    has_own = result.kind == "replay" or summary.get("sizing") or looks_for_failures(result)
    return describe(result).verdict.text if has_own else ""


def _figures(contest: Contest) -> dict[str, list[str]]:
    """A row for each figure that some case has."""
    cases = contest.cases

    def row(value: Callable[[Case], float], form: Callable[[float], str] | None = None) -> list[str]:
        """Empty if no case has any of it."""
        values = [value(case) if len(case.finished) else math.nan for case in cases]
        greatest = max((abs(each) for each in values if math.isfinite(each)), default=0.0)
        texts = [form(each) if form else amount(each, among=greatest) for each in values]
        return ["0" if value == 0 else text for value, text in zip(values, texts, strict=True)] if greatest else []

    def life(column: str) -> list[str]:
        return row(lambda case: 1 / (1 / case.costed[column]).mean(), lambda years: number(years, 1))

    def guaranteed(column: str, decimals: int) -> list[str]:
        return row(lambda case: case.guarantee(column), lambda value: at_most(value, decimals))

    has_fixed_costs = any(case.mean("cost_fixed") > 0 for case in cases)
    rows = {
        "Requirements": [_outcome(case) for case in cases] if contest.driven else [],
        "Hydrogen a journey (kg)": row(lambda case: case.mean(HYDROGEN)),
        "Electricity a journey (kWh)": row(lambda case: case.mean(ELECTRICITY)),
        "Cost a journey": row(lambda case: case.mean(COST), money),
        "– of it, energy and wear": row(lambda case: case.mean(RUNNING_COST), money) if has_fixed_costs else [],
        "Cost a km": row(lambda case: case.mean(COST) / case.km if case.km else math.nan, money),
        **_excesses(contest),
        "Worst lateness (s)": [number(case.finished[LATENESS].max(), 1) for case in cases],
        "Guarantee": [_lacking(case) for case in cases],
        "Guaranteed hydrogen (kg)": guaranteed(HYDROGEN, 2),
        "Guaranteed cost of energy and wear": guaranteed(RUNNING_COST, 2),
        "Guaranteed lateness (s)": [at_most(case.guarantee(LATENESS), 1) for case in cases],
        "Hydrogen a year (t)": row(lambda case: case.mean(HYDROGEN) * case.journeys_a_year / KILO, rounded),
        "Cost a year": row(lambda case: case.mean(COST) * case.journeys_a_year, rounded),
        "Price of battery and fuel cells": row(lambda case: case.mean("price_to_buy"), rounded),
        "Battery life (years)": life("battery_life_years"),
        "Fuel-cell life (years)": life("fuel_cell_life_years"),
    }
    return {label: cells for label, cells in rows.items() if set(cells) - {BLANK}}


def _lacking(case: Case) -> str:
    """What keeps a sample of days from giving a guarantee."""
    more = draws_for_guarantee(len(case.journeys) - len(case.finished)) - len(case.journeys)
    return f"needs {count(more, 'more journey')}" if case.is_sample and more > 0 and len(case.finished) else BLANK


def _outcome(case: Case) -> str:
    journeys = len(case.journeys)
    if case.failed:
        return f"✗ {fault(case)}"
    if not journeys or case.driving == LOGGED:
        return BLANK
    return "✓ met" + f" on all {journeys:,} journeys" * (journeys > 1)


def _excesses(contest: Contest) -> dict[str, list[str]]:
    """What each ranked case takes more than the first, with the half width of its interval."""
    if len(contest.ranked) < 2:
        return {}
    first = contest.ranked[0]
    scale = first.mean(contest.figure)
    form = money if contest.by_cost else lambda value: amount(value, among=scale)

    def cell(case: Case) -> str:
        if case is first or case not in contest.ranked:
            return BLANK if case is first else "not ranked"
        excess = contest.excess(case, first)
        noise = f" ±\N{NO-BREAK SPACE}{form(excess.high - excess.value)}" if excess.high > excess.low else ""
        return "+" * (excess.value > 0) + form(excess.value) + noise

    label = f"Cost against {first}" if contest.by_cost else f"Hydrogen against {first} (kg)"
    return {label: [cell(case) for case in contest.cases]}


def _panels(contest: Contest) -> list[Panel]:
    """The figure that decides, and the lateness."""
    cases = [case for case in contest.cases if math.isfinite(case.mean(contest.figure))]
    cases = [case for case in cases if case in [*dict.fromkeys([*contest.ranked, *cases])][:_MOST_PICTURED]]
    timed = [case for case in cases if math.isfinite(case.mean(LATENESS))]
    return [draw_them(some, contest) for draw_them, some in ((_bars, cases), (_lateness, timed)) if some]


def _bars(cases: Sequence[Case], contest: Contest) -> Panel:
    is_per_km = any(ROUTE in differences(cases[0], case, False) for case in cases)
    parts = _COSTS if contest.by_cost else {"Hydrogen": (HYDROGEN, BLUE)}
    sizes = {
        name: np.array([case.mean(column) / (case.km if is_per_km else 1) for case in cases])
        for name, (column, _) in parts.items()
    }
    shown = [name for name, size in sizes.items() if size.any()] or list(sizes)[:1]
    marks: list[Mark] = []
    end = np.zeros(len(cases))
    for name in shown:
        start, end = end, end + sizes[name]
        totals = [money(each) if contest.by_cost else amount(each, among=end.max()) for each in end]
        labels = [total + " ✗" * bool(case.failed) for total, case in zip(totals, cases, strict=True)]
        places = np.arange(len(cases), dtype=float)
        marks.append(Bars(name, start, end, places, Pen(parts[name][1]), labels if name == shown[-1] else ()))
    title = f"{'Cost' if contest.by_cost else 'Hydrogen'} a {'km' if is_per_km else 'journey'}"
    return listing(title, marks, _labels(cases), Axis("money" if contest.by_cost else "kg", from_zero=True))


def _lateness(cases: Sequence[Case], _: Contest) -> Panel:
    places = np.arange(len(cases), dtype=float)
    low, median, high = np.array([case.finished[LATENESS].quantile([0, 0.5, 1]) for case in cases]).T
    is_spread = bool((high > low).any())
    marks: list[Mark] = [Points("Median" * is_spread, median, places, Pen(BLUE))]
    marks += [whiskers("Range", places, low, high, Pen(INK))] * is_spread
    allowed = {case.scenario.requirements.late_s for case in cases}
    marks += [Rule("Allowed", allowed.pop(), upright=True)] if len(allowed) == 1 else []
    return listing("Lateness at the worst stop", marks, _labels(cases), Axis("s", least_span=1))


def _labels(cases: Sequence[Case]) -> list[str]:
    return [plain_name(case.name, _LONGEST_LABEL) for case in cases]


def _as_address(panel: Panel) -> str:
    """A picture as an address that holds all of it."""
    figure = draw(Chart("brief", [panel], columns=2), None, _PICTURE_IN)
    return "data:image/svg+xml;base64," + base64.b64encode(save(figure, "svg")).decode()
