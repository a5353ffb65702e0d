"""The report of one closed-loop journey."""

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Points
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section
from hydrail.studies.reports.pages import goals, parts
from hydrail.studies.reports.pages.energy import energy_section
from hydrail.studies.reports.pages.events import events_of, events_table, marked
from hydrail.studies.reports.pages.inputs import controller_name, inputs_section
from hydrail.studies.reports.pages.journey import journey_chart, own_columns_chart
from hydrail.studies.reports.pages.lateness import Delays
from hydrail.studies.reports.pages.line_axis import ruler_of
from hydrail.studies.reports.pages.predictions import predictions_section
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.pages.trips import trips_section
from hydrail.studies.reports.palette import BLUE, INK, SKY, VERMILION, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.thinning import outline
from hydrail.studies.reports.wording import BLANK, count, number, time_of_day
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.delays import noticed_s
from hydrail.studies.results.wording import train_and_air

_MOST_SOLVES = 1500
_ESTIMATE_POINTS = 4000
_MOST_UNFOLDED_STOPS = 40
_A_DAY = "The whole day shows the drift of charge and temperature. To see the driving, zoom to a trip."

# Each estimated column, its title and its axis.
_ESTIMATED = (
    ("mass_t", "Mass", Axis("t", least_span=2)),
    ("extra_resistance_kn", "Resistance beyond the nominal", Axis("kN", least_span=0.5)),
    ("auxiliary_kw", "Auxiliary load", Axis("kW", least_span=5)),
)
_MEASURED = (
    ("position_m", "Error of the estimated position", Axis("m", least_span=0.5)),
    ("speed_kmh", "Error of the estimated speed", Axis("km/h", least_span=0.2)),
    ("soc", "Error of the estimated charge", Axis("0–1", least_span=0.004)),
    ("battery_temperature_c", "Error of the estimated temperature", Axis("K", least_span=0.1)),
)


def run_page(result: ResultData) -> Page:
    """The verdict, the journey, the predictions, the energy and the stops."""
    scenario = result.scenario
    found = Summary(result.summary)
    trace, stops, solves = (Rows.of(result, name) for name in ("trace", "stops", "solves"))
    driven = Profile(trace)
    ruler = ruler_of(scenario, stops, stops["arrival_s"], trace)
    events = events_of(scenario, trace, stops)
    delays = Delays(scenario, stops)
    estimates = _estimates(Profile(trace, _ESTIMATE_POINTS))
    blocks: list[Chart | ReportTable] = [
        journey_chart(driven, scenario, events, delays),
        own_columns_chart(driven),
        Chart("estimates", estimates, "What the controller believed, against the truth that it cannot see."),
        Chart("solves", marked(_solve_times(solves), events)),
        events_table(scenario, events),
    ]
    facts = [
        *parts.energy_facts(found, scenario),
        *goals.score_facts(found),
        goals.punctuality_fact(found, scenario, stops),
        *_driving_facts(found, scenario, stops),
        *goals.battery_facts(found, scenario),
        *parts.fuel_cell_facts(found, scenario),
        _solves_fact(found, solves),
    ]
    return Page(
        scenario.name,
        f"Closed-loop run of {train_and_air(scenario)}, with the {controller_name(scenario)} controller: "
        + goals.extent(found, scenario, stops),
        goals.verdict(found, scenario, stops),
        goals.measured(facts),
        [*goals.notes(found), *_warnings(found)],
        [
            trips_section(Rows.of(result, "trips"), scenario),
            Section("Delays", [_delays_table(stops, delays, scenario)]),
            Section("Journey", blocks, _A_DAY if ruler.opens_in_time else "", ruler),
            predictions_section(trace, solves, Rows.of(result, "predictions"), ruler, scenario, events),
            energy_section(found),
            Section("Stops and wear", [_stops_table(stops, delays, scenario), parts.wear_table(found, scenario)]),
            inputs_section(scenario),
        ],
    )


def _driving_facts(found: Summary, scenario: Scenario, stops: Rows) -> list[Fact]:
    has_stopped = np.isfinite(stops["arrival_s"][1:]).any()
    passed = f"; {count(found['signals_passed'], 'signal')} passed at danger" if found["signals_passed"] > 0 else ""
    return [
        Fact(
            label="Stopping",
            value=number(found["max_stop_error_m"], 2, "m") if has_stopped else BLANK,
            detail="from the mark at most",
            met=goals.met(found, "stop"),
            limit=f"{scenario.requirements.stop_error_m:g} m",
        ),
        Fact(
            label="Speed limits",
            value=number(found["max_overspeed_kmh"], 2, "km/h"),
            detail=f"over a limit at most{passed}",
            met=goals.met(found, "speed limit", "signal"),
            limit=f"{scenario.requirements.overspeed_kmh:g} km/h",
        ),
    ]


def _solves_fact(found: Summary, solves: Rows) -> Fact:
    if not solves.has("step_ms"):
        return Fact("Re-solves", "none", "this controller records none")
    median = number(float(np.nanmedian(solves["step_ms"])), 1, "ms")
    return Fact("Re-solves", number(len(solves)), f"{count(found['fallbacks'], 'fallback')}; median {median}")


def _warnings(found: Summary) -> list[str]:
    """What went less than smoothly, even if no goal was missed."""
    traction, regeneration, slack = found["traction_limited_s"], found["regeneration_limited_s"], found["slack_solves"]
    cases = {
        f"The controller fell back after {count(found['fallbacks'], 'failed re-solve')}.": found["fallbacks"],
        f"The power supply held traction back for {number(traction, 0, 's')}.": traction,
        f"The battery and the resistor held regeneration back for {number(regeneration, 0, 's')}.": regeneration,
        f"A relaxation stayed slack in {count(slack, 're-solve')}.": slack,
    }
    return [text for text, size in cases.items() if size >= 1]


def _estimates(driven: Profile) -> list[Panel]:
    rows, true, believed = driven.rows, Pen(INK, width=1.0), Pen(SKY, width=2.0)
    truths = {column: rows[column] for column, _, _ in _ESTIMATED}
    truths["auxiliary_kw"] = rows["auxiliary_kw"] - np.nan_to_num(rows["fan_kw"])  # the fans have their own meter
    values = [
        Panel(
            title,
            [driven.means("Estimate", f"estimated_{column}", believed), driven.means("Truth", truths[column], true)],
            axis,
            height=120,
        )
        for column, title, axis in _ESTIMATED
        if rows.has(f"estimated_{column}")
    ]
    errors = [
        Panel(title, [driven.line("Error", error, Pen(BLUE, width=1.0))], axis, height=100)
        for column, title, axis in _MEASURED
        if np.isfinite(error := rows[f"estimated_{column}"] - rows[column]).any()
    ]
    return values + errors


def _solve_times(solves: Rows) -> list[Panel]:
    def points(name: str, rows: Rows, column: str, pen: Pen, size: float) -> list[Points]:
        shown = Profile(rows.pick(outline(rows[column], _MOST_SOLVES)))
        return [Points(name, shown.x, shown.rows[column], pen, shown.time, size=size)] if len(rows) else []

    good, failed = solves.pick(solves["fallback"] != 1), solves.pick(solves["fallback"] == 1)
    marks = [
        *points("In the solver", good, "solver_ms", Pen(SKY, symbol="diamond"), 4),
        *points("Whole re-solve", good, "step_ms", Pen(BLUE), 4),
        *points("Fallback", failed, "step_ms", Pen(VERMILION, symbol="cross"), 9),
    ]
    return [Panel("Solve times and fallbacks", marks, Axis("ms", log=True, least_span=1), height=170)] if marks else []


def _delays_table(stops: Rows, delays: Delays, scenario: Scenario) -> ReportTable:
    left_late = np.r_[np.nan, delays.leaving[:-1]].tolist()
    rows = [
        [
            stop.text("name"),
            time_of_day(scenario, stop["scheduled_arrival_s"]),
            number(late, 1, signed=True),
            number(brought, 1, signed=True),
            stop.text("delay_cause") or "none shows in the trace",
        ]
        for stop, late, brought in zip(stops.each(), delays.arriving.tolist(), left_late, strict=True)
        if late > noticed_s(scenario)
    ]
    heads = ["Station", "Due", "Late (s)", "On leaving the stop before (s)", "Cause"]
    caption = "Seconds in brackets are how much less late the train is when the same day is driven without that cause."
    is_tested = any(row[-1].count(" s)") for row in rows)
    return ReportTable(
        "Late stops", heads, rows, caption * is_tested, words=(0, 4), folded=len(rows) > _MOST_UNFOLDED_STOPS
    )


def _stops_table(stops: Rows, delays: Delays, scenario: Scenario) -> ReportTable:
    rows = [
        [
            stop.text("name"),
            number(late, 1, signed=True),
            time_of_day(scenario, stop["scheduled_arrival_s"]),
            time_of_day(scenario, stop["arrival_s"]) if np.isfinite(stop["arrival_s"]) else "not reached",
            number(stop["departure_s"] - stop["arrival_s"], 1),
            number(stop["position_m"]),
            number(stop["stop_error_m"], 2, signed=True),
        ]
        for stop, late in zip(stops.each(), delays.arriving.tolist(), strict=True)
    ]
    heads = ["Station", "Late (s)", "Due", "Arrived", "Stood (s)", "Position (m)", "Past the mark (m)"]
    return ReportTable("Stops", heads, rows, folded=len(rows) > _MOST_UNFOLDED_STOPS)
