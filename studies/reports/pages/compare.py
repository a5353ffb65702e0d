"""The report of a comparison of controllers."""

from collections.abc import Mapping, Sequence

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import PERCENT
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Series
from hydrail.studies.reports.naming import Measure, quantity, score_quantity
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import goals, profiles
from hydrail.studies.reports.pages.events import events_of, events_table, marked
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.lateness import Delays, lateness_panel
from hydrail.studies.reports.pages.line_axis import ruler_of
from hydrail.studies.reports.pages.profiles import MOST_POINTS, Profile
from hydrail.studies.reports.pages.requirements import limits
from hydrail.studies.reports.pages.savings import sources
from hydrail.studies.reports.palette import Pen, contender_pens
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import count, number, sentence, series
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.judging import COST, HYDROGEN, SCORE
from hydrail.studies.results.wording import corrected_to, train_and_air

_HINDSIGHT = "hindsight"
_MOST_UNFOLDED_ROWS = 20
_BESIDES = (COST, "cost_wear", "max_late_s", "max_battery_temperature_c", "final_soc")
_NOT_COMPARABLE = "not comparable"


def compare_page(result: ResultData) -> Page:
    """Who scored least, where its savings come from, and how each one drove."""
    scenario, found, stops = result.scenario, Summary(result.summary), Rows.of(result, "stops")
    scored = score_quantity(found.text("score_unit"))
    rows = {row.text("controller"): row for row in Rows.of(result, "compare").each()}
    comparable = {name: row for name, row in rows.items() if row.flag("comparable")}
    looks = contender_pens(list(rows))
    lead = next(iter(rows), "")
    failures = [
        sentence(f"not finished by {name}: {row.text('failure')}")
        for name, row in rows.items()
        if not row.flag("completed")
    ]
    savings = [
        _side_by_side(lead, rows, comparable, scored, scenario),
        *sources(found.text("best") or lead, comparable, looks, scored, scenario),
    ]
    return Page(
        scenario.name,
        f"{count(len(rows.keys() - {_HINDSIGHT}), 'controller')} on the same disturbances, and the hindsight optimum, "
        f"for {train_and_air(scenario)}. Scores, hydrogen and costs are corrected to {corrected_to(scenario)}.",
        _verdict(found.text("best"), rows, scored),
        [_fact(name, row, scored) for name, row in rows.items()],
        [*goals.notes(found), *failures],
        [
            Section("Savings", savings),
            _profiles(Rows.of(result, "profiles"), stops, looks, scenario),
            inputs_section(scenario, found.part("variants")),
        ],
        limits(scenario),
    )


def _missed(row: Summary) -> list[str]:
    return list(filter(None, row.text("gave_way").split("; ")))


def _verdict(best: str, rows: Mapping[str, Summary], scored: Measure) -> Verdict:
    """The summary's best, by how much it leads, and every contender that failed. It is good only if none did."""
    driven = {name: row for name, row in rows.items() if name != _HINDSIGHT}
    if not any(row.flag("completed") for row in driven.values()):
        return Verdict("No controller finished the journey.", good=False)
    excused = _missed(rows[_HINDSIGHT])
    beyond = {name: [goal for goal in _missed(row) if goal not in excused] for name, row in driven.items()}
    faults = [f"{name} did not finish" for name, row in driven.items() if not row.flag("completed")]
    faults += [
        f"{name} missed the {series(beyond[name])}"
        for name, row in driven.items()
        if row.flag("completed") and beyond[name]
    ]
    if best:
        rivals = [name for name, row in driven.items() if row.flag("comparable") and not beyond[name] and name != best]
        among = "met every goal that hindsight met" if excused else "met every goal"
        sentences = [f"Of the controllers that {among}, {best} scored least: {_lead(best, rivals, rows, scored)}."]
    else:
        sentences = ["No controller is named the best."]
    sentences += [f"Even hindsight missed the {series(excused)}."] if excused else []
    sentences += [f"On this journey, {'; '.join(faults)}."] if faults else []
    return Verdict(" ".join(sentences), good=bool(best) and not faults and not _missed(rows[best]))


def _lead(best: str, rivals: Sequence[str], rows: Mapping[str, Summary], scored: Measure) -> str:
    """Its score, against the optimum and the next contender. One journey cannot say how surely it leads."""
    score = rows[best][SCORE]
    over = rows[best]["over_hindsight_percent"]
    text = scored.text(score)
    if np.isfinite(over):
        text += f", {number(abs(over), 2, '%')} {'over' if over >= 0 else 'under'} the hindsight optimum"
    second = min(rivals, key=lambda name: rows[name][SCORE], default="")
    if second and rows[second][SCORE] > 0:
        saving = number((1 - score / rows[second][SCORE]) / PERCENT, 2, "%")
        text += f". It leads {second} by {saving} on this one draw; a study of many says how surely"
    return text


def _fact(name: str, row: Summary, scored: Measure) -> Fact:
    if not row.flag("completed"):
        return Fact(name, "not finished", met=False)
    over = row["over_hindsight_percent"]
    if name == _HINDSIGHT:
        details = ["the optimum, knowing all"]
    elif not row.flag("comparable"):
        details = [_NOT_COMPARABLE]
    else:
        details = [f"{number(over, 2, '%', signed=True)} on hindsight"] if np.isfinite(over) else []
    missed = _missed(row)
    details += [f"missed: {series(missed)}"] if missed else []
    return Fact(name, scored.text(row[SCORE]), "; ".join(details), met=not missed)


def _side_by_side(
    lead: str, rows: Mapping[str, Summary], comparable: Mapping[str, Summary], scored: Measure, scenario: Scenario
) -> ReportTable:
    besides = [HYDROGEN] if scenario.train.fuel_cell.stacks else []
    besides += ["wire_kwh"] if scenario.train.pantograph else []
    besides += [key for key in _BESIDES if any(np.isfinite(row[key]) for row in rows.values())]

    def cells(name: str, row: Summary) -> list[str]:
        is_finished = row.flag("completed")
        figures = row if is_finished else Summary(None)
        over = number(figures["over_hindsight_percent"], 2, signed=True)
        saves = figures["mpc_saves_percent"] if name in comparable and lead in comparable else np.nan
        return [
            name,
            number(figures[SCORE], scored.decimals),
            _NOT_COMPARABLE if is_finished and name not in comparable else over,
            number(saves, 2, signed=True),
            *(number(figures[key], quantity(key).decimals) for key in besides),
            (row.text("gave_way") or "nothing") if is_finished else "not finished",
        ]

    heads = ["Controller", scored.title, "Over hindsight (%)", f"{lead} saves (%)"]
    heads += [*(quantity(key).title for key in besides), "Missed"]
    return ReportTable("Side by side", heads, [cells(*each) for each in rows.items()], words=(0, len(heads) - 1))


def _profiles(table: Rows, stops: Rows, looks: Mapping[str, Pen], scenario: Scenario) -> Section:
    names = table.distinct("controller")
    if not names:
        return Section("Profiles", [])
    driven = {name: Profile(table.where("controller", name), 2 * MOST_POINTS // max(len(names), 3)) for name in names}
    furthest = max(driven.values(), key=lambda profile: round(profile.x.max(), 1))

    thin = {name: looks[name]._replace(width=2.6 if name == names[0] else 1.2) for name in names}

    def states(column: str) -> list[Series]:
        return [profile.line(name, column, thin[name]) for name, profile in driven.items()]

    def powers(column: str) -> list[Series]:
        return [profile.means(name, column, thin[name]) for name, profile in driven.items()]

    calls = {name: stops.where("controller", name) for name in names}
    events = {name: events_of(scenario, driven[name].rows, calls[name]) for name in names}
    delays = {name: Delays(scenario, calls[name]) for name in names}
    lateness = [mark for name in names for mark in delays[name].marks(name, looks[name]._replace(width=1.0))]
    burns = bool(scenario.train.fuel_cell.stacks)
    fuel_cell = Panel("Fuel cell", powers("fuel_cell_kw"), Axis("kW", least_span=10, from_zero=True), height=180)
    stacks = Panel("Stacks running", powers("stacks_on"), Axis("count", least_span=2, from_zero=True), height=110)
    wire = Panel("Wire", powers("wire_kw"), Axis("kW", least_span=10, from_zero=True), height=180)
    hydrogen = Panel("Hydrogen used", states("hydrogen_kg"), Axis("kg", least_span=0.01, from_zero=True), height=150)
    panels = [
        profiles.speed([furthest.speed_limit(), *states("speed_kmh")]),
        lateness_panel(lateness, scenario),
        profiles.height(furthest),
        *[fuel_cell] * burns,
        *[stacks] * (table.has("stacks_on") and scenario.train.fuel_cell.switchable),
        *[wire] * table.has("wire_kw"),
        profiles.charge(states("soc"), scenario),
        profiles.temperature(states("battery_temperature_c"), scenario),
        profiles.cooling(powers("cooling_kw")),
        *[hydrogen] * burns,
    ]
    lead = names[0]
    late_stops = [
        [name, station, number(late, 1, signed=True), cause]
        for name, each in delays.items()
        for station, late, cause in zip(calls[name].text("name"), each.arriving.tolist(), each.causes, strict=True)
        if cause
    ]
    blocks: list[Chart | ReportTable] = [
        Chart("profiles", marked(panels, events[lead]), linked=True),
        events_table(scenario, events[lead]),
        ReportTable(
            title="Late stops",
            heads=["Controller", "Station", "Late (s)", "Cause"],
            rows=late_stops,
            words=(0, 1, 3),
            folded=len(late_stops) > _MOST_UNFOLDED_ROWS,
        ),
    ]
    ruler = ruler_of(scenario, calls[lead], calls[lead]["scheduled_arrival_s"], table, driven[lead].rows)
    intro = f"In time, the stations stand where they are due, and events where {lead} met them."
    return Section("Profiles", blocks, intro, ruler)
