"""The report of a whole-journey optimum."""

import math

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Chart, Panel, heights, listing
from hydrail.studies.reports.marks import MINUTE, Bars, Series
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section
from hydrail.studies.reports.pages import goals, parts
from hydrail.studies.reports.pages.card import card_section
from hydrail.studies.reports.pages.energy import energy_section
from hydrail.studies.reports.pages.events import events_of, events_table
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.journey import journey_chart
from hydrail.studies.reports.pages.line_axis import ruler_of
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.pages.trips import trips_section
from hydrail.studies.reports.palette import BLUE, ORANGE, VERMILION, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import BLANK, count, number, sentence, time_of_day
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.judging import HYDROGEN
from hydrail.studies.results.wording import NO_PRICE, retimed_figure, train_and_air

_MOST_CHARTED_LEGS = 35  # what a sheet of paper holds
_PRICES = (
    "Grams of hydrogen saved by a second more on the leg, by a kWh more in the battery, and by a kWh less of heat in "
    "it. Time is best moved from a cheap leg to a dear one."
)


def plan_page(result: ResultData) -> Page:
    """The verdict, the planned journey with its prices, and the energy."""
    scenario = result.scenario
    found = Summary(result.summary)
    plan, stops = Rows.of(result, "plan"), Rows.of(result, "stops")
    planned = Profile(plan)
    events = events_of(scenario, plan, stops) if found.flag("hindsight") else []
    blocks: list[Chart | ReportTable] = [
        journey_chart(planned, scenario, events),
        Chart("prices", _prices(planned, stops), _PRICES),
        events_table(scenario, events),
    ]
    knowing = "with the disturbances known" if found.flag("hindsight") else "without disturbances"
    train = train_and_air(scenario, disturbed=found.flag("hindsight"))
    facts = [
        *_retiming_facts(found, scenario),
        *parts.energy_facts(found, scenario),
        *goals.score_facts(found),
        *_bound_facts(found),
        goals.punctuality_fact(found, scenario, stops),
        Fact("Motor energy", number(found["motor_energy_kwh"], 1, "kWh"), "electrical, net of regeneration"),
        *goals.battery_facts(found, scenario),
        *parts.fuel_cell_facts(found, scenario),
        _charge_price_fact(found),
        Fact("Relaxation gap", _gap(found["relaxation_gap"]), f"at most, on {count(found['intervals'], 'interval')}"),
    ]
    return Page(
        scenario.name,
        f"Whole-journey optimum of {train}, {knowing}, {scenario.controller.formulation} formulation: "
        + goals.extent(found, scenario, stops),
        goals.verdict(found, scenario, stops),
        goals.measured(facts),
        goals.notes(found),
        [
            trips_section(Rows.of(result, "trips"), scenario),
            _retiming_section(found, stops, scenario),
            Section("Journey", blocks, ruler=ruler_of(scenario, stops, stops["arrival_s"], plan)),
            energy_section(found),
            Section("Legs and wear", [_legs_table(stops, scenario), parts.wear_table(found, scenario)]),
            card_section(Rows.of(result, "advice"), stops, scenario),
            Section("Accuracy", [_accuracy_table(found)]),
            inputs_section(scenario),
        ],
    )


def _charge_price_fact(found: Summary) -> Fact:
    price = found["charge_price_g_per_kwh"]
    if not math.isfinite(price):
        return Fact("Price of charge", "none", "it would be the penalty for a missed goal")
    return Fact("Price of charge", number(price, 1, "g/kWh"), "at the start")


def _bound_facts(found: Summary) -> list[Fact]:
    """What whole stacks cost, beyond a plan that may run any fraction of one."""
    bound = found["relaxed_bound_kg"]
    if not math.isfinite(bound):
        return []
    beyond = number(found["hydrogen_kg"] - bound, 3, "kg", signed=True)
    return [Fact("Relaxed bound", number(bound, 3, "kg"), f"with fractions of stacks; whole ones take {beyond}")]


def _retiming_facts(found: Summary, scenario: Scenario) -> list[Fact]:
    if not found.flag("retimed"):
        return []
    key, figure = retimed_figure(scenario)
    if key == HYDROGEN:
        before = f"it took {number(found['hydrogen_before_kg'], 3, 'kg')}"
    else:
        before = f"the journey cost {number(found['cost_total_before'], 2)}"
    return [
        Fact("Saved by retiming", number(found["saving_percent"], 2, "%"), f"of {figure}; on the old times {before}")
    ]


def _retiming_section(found: Summary, stops: Rows, scenario: Scenario) -> Section:
    """The time that each leg gained or gave up."""
    if not found.flag("retimed"):
        return Section("Retiming", [])
    moved = stops["scheduled_arrival_s"] - stops["original_arrival_s"]
    gained = np.diff(moved)  # the dwells are the same
    names = stops.text("name")[1:]
    legs = np.arange(min(len(gained), _MOST_CHARTED_LEGS))
    labels = [number(seconds, 1, signed=True) for seconds in gained[legs]]
    bars = Bars("", np.zeros(len(legs)), gained[legs], legs.astype(float), Pen(BLUE), labels)
    axis = Axis("Running time gained (s)", least_span=2, from_zero=True)
    panel = listing("Where the slack went", [bars], [f"to {names[leg]}" for leg in legs], axis)
    rows = [
        [
            stop.text("name"),
            time_of_day(scenario, stop["original_arrival_s"]),
            time_of_day(scenario, stop["scheduled_arrival_s"]),
            number(more, 1, signed=True),
            number(stop["time_price_g_per_s"], 2),
        ]
        for stop, more in zip(stops.each()[1:], gained.tolist(), strict=True)
    ]
    heads = ["Leg to", "Was due", "Now due", "Running time gained (s)", "Price of time (g/s)"]
    caption = f"The first {len(legs)} legs; the table has all." if len(legs) < len(gained) else ""
    intro = (
        "The dwells and each trip's first departure and last arrival are the same, and retimed.toml has the new times. "
        "A second is now worth the same on every leg of a trip, except where a bound holds."
    )
    table = ReportTable("New times", heads, rows, _on_prices(stops))
    return Section("Retiming", [Chart("retiming", [panel], caption), table], intro)


def _on_prices(stops: Rows) -> str:
    prices = stops["time_price_g_per_s"][1:]
    remarks = {
        NO_PRICE: np.isnan(prices).any(),
        "a negative price is a cost: staying powered for a second more takes more than the slower running saves": (
            np.round(prices, 2) < 0
        ).any(),
    }
    return " ".join(sentence(text) for text, applies in remarks.items() if applies)


def _prices(planned: Profile, stops: Rows) -> list[Panel]:
    of_leg = stops["time_price_g_per_s"]  # stored with the stop that ends the leg
    held = np.r_[of_leg[1:], of_leg[-1:]]
    time = Series("Time", stops["position_m"] / KILO, held, Pen(BLUE), stops["arrival_s"] / MINUTE, steps=True)
    charge = planned.line("Charge", "charge_price_g_per_kwh", Pen(ORANGE))
    heat = planned.line("Heat", "heat_price_g_per_kwh", Pen(VERMILION))
    panels = [
        Panel("Price of time", [time], Axis("g/s", least_span=0.1, from_zero=True), height=150),
        Panel("Price of charge", [charge], Axis("g/kWh", least_span=2), height=130),
        Panel("Price of heat", [heat], Axis("g/kWh", least_span=2, from_zero=True), height=130),
    ]
    return [panel for panel in panels if np.isfinite(heights(panel.marks)).any()]


def _legs_table(stops: Rows, scenario: Scenario) -> ReportTable:
    rows = [
        [
            stop.text("name"),
            number(stop["position_m"]),
            time_of_day(scenario, stop["scheduled_arrival_s"]),
            time_of_day(scenario, stop["arrival_s"]),
            number(stop["time_price_g_per_s"], 2),
            number(stop["dwell_price_g_per_s"], 2),
        ]
        for stop in stops.each()[1:]
    ]
    heads = ["Leg to", "Position (m)", "Due", "Arrives", "Price of time (g/s)", "From the dwell (g/s)"]
    caption = "What a second more on a leg saves: added to the journey, or taken from the dwell at its end."
    caption = f"{caption} {_on_prices(stops)}".strip()
    return ReportTable("Legs", heads, rows, caption, folded=len(rows) > _MOST_CHARTED_LEGS)


def _accuracy_table(found: Summary) -> ReportTable:
    gaps, errors = found.part("relaxation_gaps"), found.part("fit_errors")
    return ReportTable(
        "How far the convex problem is from the train",
        ["", "Share (–)"],
        [
            *(
                [f"Gap of the {name.replace('dc', 'DC').replace('_', ' ')} relaxation", _gap(gaps[name])]
                for name in gaps.values
            ),
            *([f"Error of the {name.replace('_', '-')} fit", _gap(errors[name])] for name in errors.values),
        ],
    )


def _gap(share: float) -> str:
    return f"{share:.1e}" if np.isfinite(share) else BLANK
