"""The report of a comparison of controllers."""

from collections.abc import Mapping

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO, KWH
from hydrail.studies.reports.chart import Axis, Chart, Panel, listing
from hydrail.studies.reports.marks import Bars, Series
from hydrail.studies.reports.naming import quantity
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import goals, profiles
from hydrail.studies.reports.pages.energy import USES
from hydrail.studies.reports.pages.events import events_of, events_table, marked
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.lateness import Delays, lateness_panel
from hydrail.studies.reports.pages.profiles import MOST_POINTS, Profile
from hydrail.studies.reports.pages.ruler import ruler_of
from hydrail.studies.reports.palette import INK, Pen, pens
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import count, number, sentence, series
from hydrail.studies.results.result import ResultData

_HINDSIGHT, _HYDROGEN = "hindsight", "hydrogen_corrected_kg"
_GRAMS_PER_KWH = KWH / HYDROGEN_J_PER_KG * KILO
_MOST_UNFOLDED_ROWS = 20
_BESIDES = ("max_late_s", "max_battery_temperature_c", "final_soc", "battery_wear_percent", "fuel_cell_wear_percent")


def compare_page(result: ResultData) -> Page:
    """Who used least, where the first controller's savings come from, and how each one drove."""
    scenario = result.scenario
    rows = {row.text("controller"): row for row in Rows.of(result, "compare").each()}
    finished = {name: row for name, row in rows.items() if row.flag("completed")}
    looks = pens(name for name in rows if name != _HINDSIGHT) | {_HINDSIGHT: Pen(INK, "dot", "diamond")}
    lead = next(iter(rows), "")
    failures = [
        sentence(f"not finished by {name}: {row.text('failure')}") for name, row in rows.items() if name not in finished
    ]
    return Page(
        scenario.name,
        f"{count(len(rows.keys() - {_HINDSIGHT}), 'controller')} on the same disturbances, and the hindsight optimum. "
        "Hydrogen is corrected to the starting charge.",
        _verdict(finished),
        [_fact(name, row) for name, row in rows.items()],
        [*goals.notes(Summary(result.summary)), *failures],
        [
            Section("Savings", [_savings_table(lead, rows), *_sources(lead, finished, looks)]),
            _profiles(Rows.of(result, "profiles"), Rows.of(result, "stops"), looks, scenario),
            inputs_section(scenario),
        ],
    )


def _verdict(finished: Mapping[str, Summary]) -> Verdict:
    driven = {name: row for name, row in finished.items() if name != _HINDSIGHT}
    if not driven:
        return Verdict("No controller finished the journey.", good=False)
    sound = {name: row for name, row in driven.items() if not row.text("gave_way")}
    name, row = min((sound or driven).items(), key=lambda item: item[1][_HYDROGEN])
    over = row["over_hindsight_percent"]
    against = f", {number(abs(over), 2, '%')} {'over' if over >= 0 else 'under'} the hindsight optimum"
    among = "Of the controllers that met every goal," if sound else "No controller met every goal;"
    used = number(row[_HYDROGEN], 3, "kg") + (against if np.isfinite(over) else "")
    return Verdict(f"{among} {name} used least hydrogen: {used}.", good=bool(sound))


def _fact(name: str, row: Summary) -> Fact:
    if not row.flag("completed"):
        return Fact(name, "not finished", met=False)
    missed = row.text("gave_way")
    over = f"{number(row['over_hindsight_percent'], 2, '%', signed=True)} on hindsight"
    details = [
        "the optimum, knowing all" if name == _HINDSIGHT else over,
        *filter(None, [missed and f"gave way: {series(missed.split('; '))}"]),
    ]
    return Fact(name, number(row[_HYDROGEN], 3, "kg"), "; ".join(details), met=not missed)


def _savings_table(lead: str, rows: Mapping[str, Summary]) -> ReportTable:
    def cells(name: str, row: Summary) -> list[str]:
        figures = row if row.flag("completed") else Summary(None)
        return [
            name,
            number(figures[_HYDROGEN], 3),
            number(figures["over_hindsight_percent"], 2, signed=True),
            number(figures["mpc_saves_percent"], 2, signed=True),
            *(number(figures[key], quantity(key).decimals) for key in _BESIDES),
            (row.text("gave_way") or "nothing") if row.flag("completed") else "not finished",
        ]

    heads = ["Controller", "Hydrogen (kg)", "Over hindsight (%)", f"{lead} saves (%)"]
    heads += [*(quantity(key).title for key in _BESIDES), "Gave way"]
    return ReportTable("Side by side", heads, [cells(*each) for each in rows.items()], words=(0, len(heads) - 1))


def spending(row: Summary) -> dict[str, float]:
    """A journey's corrected hydrogen in grams, by where its energy went.

    What the balance leaves is the fuel cell's loss in making up the end charge, and counts with its other losses.
    """
    grams = {name: row[f"{key}_kwh"] * _GRAMS_PER_KWH for key, name in USES.items()}
    grams[USES["fuel_cell_loss"]] += row[_HYDROGEN] * KILO - sum(grams.values())
    grams["Height and motion"] = grams.pop(USES["height"]) + grams.pop(USES["motion"])
    return grams


def _sources(lead: str, finished: Mapping[str, Summary], looks: Mapping[str, Pen]) -> list[Chart | ReportTable]:
    """What each other contender spent beyond the lead, use by use."""
    if lead not in finished or len(finished) < 2:
        return []
    own = spending(finished[lead])
    extra = {
        name: np.array(list(spending(row).values())) - list(own.values())
        for name, row in finished.items()
        if name != lead
    }
    panels = [
        listing(
            f"Against {name}: {number(grams.sum(), 0, 'g', signed=True)}",
            [
                Bars(
                    "",
                    np.zeros(len(own)),
                    grams,
                    np.arange(len(own), dtype=float),
                    looks[name],
                    [number(each, 1, signed=True) for each in grams],
                )
            ],
            list(own),
            Axis(f"{lead} saves (g)", least_span=5, from_zero=True),
        )
        for name, grams in extra.items()
    ]
    columns = [[*grams, grams.sum()] for grams in extra.values()]
    table = ReportTable(
        f"Where the savings come from: what {lead} saves against each, in grams of hydrogen",
        ["", *extra],
        [
            [use, *(number(grams, 1, signed=True) for grams in row)]
            for use, *row in zip([*own, "In all"], *columns, strict=True)
        ],
        "Each use counts as the hydrogen that holds its energy. The cost of converting it is in the fuel-cell loss.",
        totals=[len(own)],
    )
    return [table, Chart("savings", panels, "Each panel has its own scale.", columns=3)]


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
    delays = {name: Delays(scenario, driven[name].rows, calls[name], events[name]) for name in names}
    lateness = [mark for name in names for mark in delays[name].marks(name, looks[name]._replace(width=1.0))]
    panels = [
        profiles.speed([furthest.speed_limit(), *states("speed_kmh")]),
        lateness_panel(lateness, scenario),
        profiles.height(furthest),
        Panel("Fuel cell", powers("fuel_cell_kw"), Axis("kW", least_span=10, from_zero=True), height=180),
        profiles.charge(states("soc"), scenario),
        profiles.temperature(states("battery_temperature_c"), scenario),
        profiles.cooling(powers("cooling_kw")),
        Panel("Hydrogen used", states("hydrogen_kg"), Axis("kg", least_span=0.01, from_zero=True), height=150),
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
