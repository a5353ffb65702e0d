"""The report of a comparison of controllers."""

from collections.abc import Mapping

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Series
from hydrail.studies.reports.naming import quantity
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import goals, profiles
from hydrail.studies.reports.pages.events import events_of, events_table, marked
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.lateness import Delays, lateness_panel
from hydrail.studies.reports.pages.profiles import MOST_POINTS, Profile
from hydrail.studies.reports.pages.requirements import limits
from hydrail.studies.reports.pages.ruler import ruler_of
from hydrail.studies.reports.pages.savings import sources
from hydrail.studies.reports.palette import Pen, contender_pens
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import count, number, sentence, series
from hydrail.studies.results.judging import COST, HYDROGEN
from hydrail.studies.results.result import ResultData

_HINDSIGHT = "hindsight"
_MOST_UNFOLDED_ROWS = 20
_BESIDES = ("max_late_s", "max_battery_temperature_c", "final_soc")
_NOT_COMPARABLE = "not comparable"


def compare_page(result: ResultData) -> Page:
    """Who used least, where the first controller's savings come from, and how each one drove."""
    scenario, found, stops = result.scenario, Summary(result.summary), Rows.of(result, "stops")
    score = found.text("ranked_by") or HYDROGEN
    rows = {row.text("controller"): row for row in Rows.of(result, "compare").each()}
    comparable = {name: row for name, row in rows.items() if _is_comparable(row, stops, scenario)}
    looks = contender_pens(list(rows))
    lead = next(iter(rows), "")
    failures = [
        sentence(f"not finished by {name}: {row.text('failure')}")
        for name, row in rows.items()
        if not row.flag("completed")
    ]
    savings = [
        _side_by_side(lead, rows, comparable, score, scenario),
        *sources(lead, comparable, looks, score, scenario),
    ]
    return Page(
        scenario.name,
        f"{count(len(rows.keys() - {_HINDSIGHT}), 'controller')} on the same disturbances, and the hindsight optimum. "
        f"{quantity(score).name} is corrected to the starting charge.",
        _verdict(rows, comparable, score),
        [_fact(name, row, name in comparable, score, stops) for name, row in rows.items()],
        [*goals.notes(found), *failures],
        [
            Section("Savings", savings),
            _profiles(Rows.of(result, "profiles"), stops, looks, scenario),
            inputs_section(scenario, found.part("variants")),
        ],
        limits(scenario),
    )


def _is_comparable(row: Summary, stops: Rows, scenario: Scenario) -> bool:
    """As stored. A comparison from before that was stored is judged from its stops, in the same way."""
    if "comparable" in row.values:
        return row.flag("comparable")
    later = _later_than_hindsight(row.text("controller"), stops)
    return row.flag("completed") and len(later) > 0 and bool((later <= scenario.requirements.late_s).all())


def _later_than_hindsight(name: str, stops: Rows) -> Array:
    """In seconds at each stop; empty if the two did not have the same stops."""
    own, best = stops.where("controller", name), stops.where("controller", _HINDSIGHT)
    if len(own) != len(best):
        return np.empty(0)
    return own["arrival_s"] - np.maximum(best["arrival_s"], best["scheduled_arrival_s"])


def _why_not_comparable(name: str, stops: Rows) -> str:
    later = np.nan_to_num(_later_than_hindsight(name, stops))
    if not (later > 0).any():
        return _NOT_COMPARABLE
    station = stops.where("controller", name).text("name")[later.argmax()]
    return f"{_NOT_COMPARABLE}: {number(later.max(), 1, 's')} later than hindsight at {station}"


def _missed(row: Summary) -> list[str]:
    return list(filter(None, row.text("gave_way").split("; ")))


def _verdict(rows: Mapping[str, Summary], comparable: Mapping[str, Summary], score: str) -> Verdict:
    """The least score, of the rows that are comparable and missed no goal that hindsight kept."""
    if not any(row.flag("completed") for name, row in rows.items() if name != _HINDSIGHT):
        return Verdict("No controller finished the journey.", good=False)
    if _HINDSIGHT not in comparable:
        return Verdict("There is no hindsight optimum to judge by, so no controller is named the best.", good=False)
    excused = _missed(rows[_HINDSIGHT])
    driven = {name: row for name, row in comparable.items() if name != _HINDSIGHT}
    sound = {name: row for name, row in driven.items() if set(_missed(row)) <= set(excused)}
    if not sound:
        why = "was later than hindsight, or missed a goal that hindsight kept" if driven else "was later than hindsight"
        return Verdict(f"No controller is named the best: each that finished {why}.", good=False)
    name, row = min(sound.items(), key=lambda item: item[1][score])
    over = row["over_hindsight_percent"]
    against = f", {number(abs(over), 2, '%')} {'over' if over >= 0 else 'under'} the hindsight optimum"
    among = "met every goal that hindsight met" if excused else "met every goal"
    least = "cost least" if score == COST else "used least hydrogen"
    used = quantity(score).text(row[score]) + (against if np.isfinite(over) else "")
    even = f" Even with hindsight, the {series(excused)} gave way." if excused else ""
    return Verdict(f"Of the controllers that {among}, {name} {least}: {used}.{even}", good=not _missed(row))


def _fact(name: str, row: Summary, is_comparable: bool, score: str, stops: Rows) -> Fact:
    if not row.flag("completed"):
        return Fact(name, "not finished", met=False)
    over = row["over_hindsight_percent"]
    if name == _HINDSIGHT:
        details = ["the optimum, knowing all"]
    elif not is_comparable:
        details = [_why_not_comparable(name, stops)]
    else:
        details = [f"{number(over, 2, '%', signed=True)} on hindsight"] if np.isfinite(over) else []
    missed = _missed(row)
    details += [f"gave way: {series(missed)}"] if missed else []
    return Fact(name, quantity(score).text(row[score]), "; ".join(details), met=not missed)


def _side_by_side(
    lead: str, rows: Mapping[str, Summary], comparable: Mapping[str, Summary], score: str, scenario: Scenario
) -> ReportTable:
    has_costs = any(np.isfinite(row[COST]) for row in rows.values())
    besides = [HYDROGEN] if score == COST and scenario.train.fuel_cell.stacks else []
    besides += ["wire_kwh"] if scenario.train.pantograph else []
    besides += [COST] if score != COST and has_costs else []
    besides += ["cost_wear"] if has_costs else ["battery_wear_percent", "fuel_cell_wear_percent"]
    besides += _BESIDES

    def cells(name: str, row: Summary) -> list[str]:
        is_finished = row.flag("completed")
        figures = row if is_finished else Summary(None)
        over = number(figures["over_hindsight_percent"], 2, signed=True)
        saves = figures["mpc_saves_percent"] if name in comparable and lead in comparable else np.nan
        return [
            name,
            number(figures[score], quantity(score).decimals),
            _NOT_COMPARABLE if is_finished and name not in comparable else over,
            number(saves, 2, signed=True),
            *(number(figures[key], quantity(key).decimals) for key in besides),
            (row.text("gave_way") or "nothing") if is_finished else "not finished",
        ]

    heads = ["Controller", quantity(score).title, "Over hindsight (%)", f"{lead} saves (%)"]
    heads += [*(quantity(key).title for key in besides), "Gave way"]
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
