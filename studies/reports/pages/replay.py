"""The report of logged runs: what their driving cost, what could have been saved, and the model laid over the log."""

import math

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.clock import HOUR_S, clock_seconds
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Points, Series
from hydrail.studies.reports.naming import quantity, score_quantity
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import goals, parts, profiles
from hydrail.studies.reports.pages.energy import energy_section
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.journey import part_panels
from hydrail.studies.reports.pages.line_axis import ruler_of
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.palette import BLUE, PALE_ORANGE, PURPLE, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import BLANK, clock, count, number
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.judging import HYDROGEN
from hydrail.studies.results.wording import corrected_to, train_and_air

_LOG = Pen(PALE_ORANGE, width=4.0)
_MODEL = Pen(BLUE, width=1.2)
_CONTROLLER = Pen(PURPLE, "dash", width=1.4)
_GAP_STEPS = 5  # a pause of so many usual steps is a gap in the log
_MOST_NAMED_RUNS = 25
_DAY_S = 24 * HOUR_S
_FOUR_DIGITS = 1000  # from here up, a fitted value has no decimals
_INTRO = (
    "The model follows the log. The controller keeps the log's stops and times, and drives in its own way between "
    "them. The saving is the driving's, with the best power split for both. If signals or limits that the "
    "scenario lacks held the logged train, their cost counts as a saving."
)


def replay_page(result: ResultData) -> Page:
    """The cost and the saving on offer, any fit, the runs if there are several, and then the model against the log."""
    scenario, found = result.scenario, Summary(result.summary)
    tables = [Rows.of(result, name) for name in ("trace", "log", "controller", "stops")]
    sections = [Section("Fit", [_fit_table(Rows.of(result, "fitted"), found.part("resistance_at_90_kmh_kn"))])]
    title = "Model and log"
    if found["runs"] > 1:
        runs = Rows.of(result, "runs")
        on_offer = np.where(runs["comparable"] > 0, runs["score"] - runs["controller_score"], -np.inf)
        shown = runs.each()[int(on_offer.argmax())].text("run")
        tables = [rows.where("run", shown) for rows in tables]
        sections.append(_runs_section(runs, found))
        title += f": run {shown}" + ", which has the most to save" * found.flag("comparable")
        extent = f"{count(found['runs'], 'logged run')}: {number(found['distance_m'] / KILO, 1, 'km')}"
        extent += f" in {clock(found['journey_time_s'])}"
    else:
        extent = f"a logged run: {goals.extent(found, scenario, tables[-1])}"
    model, log, driven, stops = tables
    charts = [
        _overlay(Profile(log), Profile(model), Profile(driven), scenario),
        Chart("powertrain", part_panels(Profile(model), scenario), "The model's parts, on the logged driving."),
    ]
    sections.append(Section(title, charts, _INTRO, ruler_of(scenario, stops, stops["arrival_s"], model)))
    return Page(
        scenario.name,
        f"Replay of {extent}; {train_and_air(scenario)}",
        _verdict(found, scenario),
        [*_saving_facts(found, scenario), *parts.energy_facts(found, scenario), *_log_facts(found, scenario)],
        goals.notes(found),
        [*sections, energy_section(found), inputs_section(scenario)],
    )


def _verdict(found: Summary, scenario: Scenario) -> Verdict:
    if not found.flag("completed"):
        return goals.verdict(found, scenario)
    corrected = Summary({**found.values, "hydrogen_kg": found[HYDROGEN]})  # as the saving is
    took = f"At {corrected_to(scenario)}, the logged driving took {goals.consumption(corrected, scenario)}."
    if found["controller_max_late_s"] > scenario.requirements.late_s and not found.flag("comparable"):
        late = number(found["controller_max_late_s"], 0, "s")
        return Verdict(f"{took} The controller is {late} later than the log, so it is not comparable.", good=False)
    if not found.flag("comparable"):
        return Verdict(f"{took} The controller is not comparable, as the notes say.", good=False)
    if not math.isfinite(found["saving_percent"]):
        return Verdict(f"{took} That leaves nothing to save.", good=True)

    def difference(saving: float) -> str:
        return f"{number(abs(saving), 1, '%')} {'less' if round(saving, 1) >= 0 else 'more'}"

    would = f"need {difference(found['saving_percent'])} hydrogen"
    if found.text("score_unit") == "cost":
        would = f"cost {difference(found['saving_percent'])}"
    elif scenario.train.pantograph:
        would = f"spend {difference(found['saving_percent'])} on energy"
    if math.isfinite(found["timetable_saving_percent"]):
        would += f", and on the timetable {difference(found['timetable_saving_percent'])}"
    return Verdict(f"{took} In the same time, the controller would {would}.", good=True)


def _saving_facts(found: Summary, scenario: Scenario) -> list[Fact]:
    def amounts(whose: str) -> str:
        score = score_quantity(found.text("score_unit"))
        as_hydrogen = ", with electricity as hydrogen" * (bool(scenario.train.pantograph) and score.unit == "kg")
        return f"{score.text(found[f'{whose}_score'])} against {score.text(found['score'])} as logged{as_hydrogen}"

    saving = number(found["saving_percent"], 1, "%") if found.flag("comparable") else BLANK
    facts = [Fact("Saving on offer", saving, amounts("controller"))]
    if math.isfinite(found["timetable_saving_percent"]):
        facts.append(Fact("On the timetable", number(found["timetable_saving_percent"], 1, "%"), amounts("timetable")))
    if math.isfinite(found["split_saving_percent"]):
        more = number(found["split_saving_percent"], 1, "%")
        facts.append(Fact("By the power split", more, "more, with the best split in place of the logged one"))
    return facts


def _log_facts(found: Summary, scenario: Scenario) -> list[Fact]:
    facts = []
    if math.isfinite(found["logged_hydrogen_kg"]):
        corrected = found["logged_hydrogen_corrected_kg"]
        detail = f"{number(corrected, 3, 'kg')} at {corrected_to(scenario)}"
        detail = detail if math.isfinite(corrected) else "not corrected, as the log has no charge"
        facts.append(Fact("Metered hydrogen", number(found["logged_hydrogen_kg"], 3, "kg"), detail))
    logged = found["logged_motor_energy_kwh"]
    detail = f"the log has {number(logged, 1, 'kWh')}" if math.isfinite(logged) else "electrical, net of regeneration"
    return [
        *facts,
        Fact("Motor energy", number(found["motor_energy_kwh"], 1, "kWh"), detail),
        Fact("Behind the log", number(found["behind_s"], 1, "s"), "at the worst stop, if the model could not keep up"),
    ]


def _runs_section(runs: Rows, found: Summary) -> Section:
    score = score_quantity(found.text("score_unit"))
    fair = np.where(runs["comparable"] > 0, 1.0, np.nan)
    figures = [
        ("Length (km)", runs["distance_m"] / KILO, 1),
        ("Motor (kWh)", runs["motor_energy_kwh"], 1),
        ("Metered (kg)", runs["logged_hydrogen_corrected_kg"], 3),
        (f"Model ({score.unit})", runs["score"], score.decimals),
        (f"Controller ({score.unit})", runs["controller_score"] * fair, score.decimals),
        ("Saving (%)", runs["saving_percent"] * fair, 1),
        ("On the timetable (%)", runs["timetable_saving_percent"], 1),
    ]
    figures = [figure for figure in figures if np.isfinite(figure[1]).any()]
    rows = [
        [
            run.text("run"),
            run.text("log"),
            f"{run.text('from')} to {run.text('to')}",
            _departure(run),
            clock(run["journey_time_s"]),
            *(number(values[row], decimals) for _, values, decimals in figures),
        ]
        for row, run in enumerate(runs.each())
    ]
    heads = ["Run", "Log", "Route", "Departed", "Took", *(title for title, _, _ in figures)]
    caption = "Each run is corrected for its charge. runs.csv has every figure, and each run's notes."
    per_km = KILO / runs["distance_m"]
    marks = [
        Points("As logged", runs["run"] - 1, runs["score"] * per_km, _MODEL),
        Points("Controller", runs["run"] - 1, runs["controller_score"] * fair * per_km, _CONTROLLER),
    ]
    names = Axis("Run", names=runs.text("run"), most_names=_MOST_NAMED_RUNS)
    panel = Panel("What each run took", marks, Axis(f"{score.unit}/km", from_zero=True), names)
    return Section("Runs", [Chart("runs", [panel]), ReportTable("Run by run", heads, rows, caption, words=(1, 2))])


def _departure(run: Summary) -> str:
    """The time of day, with the day of its log from the second on; or else the time since its log's first run."""
    if not (text := run.text("start_clock")):
        return clock(run["start_s"])
    day = 1 + math.ceil((run["start_s"] - clock_seconds(text) - 1) / _DAY_S)  # the clock is rounded to a second
    return f"day {day}, {text}" if day > 1 else text


def _between_gaps(log: Rows, values: Array) -> Array:
    """The values with a blank after each gap in the log, so that no line is drawn across it."""
    steps = np.diff(log["time_s"])
    return np.where(np.r_[False, steps > _GAP_STEPS * np.median(steps)], np.nan, values)


def _overlay(log: Profile, model: Profile, driven: Profile, scenario: Scenario) -> Chart:
    def lines(column: str, *, holds: bool = False) -> list[Series]:
        """The log is a broad line under the model's, so that both show where they agree."""
        drawn = [log.line("Log", _between_gaps(log.rows, log.rows[column]), _LOG)] if log.rows.has(column) else []
        for name, profile, pen in (("Model", model, _MODEL), ("Controller", driven, _CONTROLLER)):
            if profile.rows.has(column):
                drawn.append((profile.means if holds else profile.line)(name, column, pen))
        return drawn

    modelled = np.interp(log.rows["time_s"], model.rows["time_s"], model.rows["speed_kmh"], np.nan, np.nan)
    error = log.line("Model less log", _between_gaps(log.rows, modelled - log.rows["speed_kmh"]), _MODEL)
    panels = [
        profiles.speed(lines("speed_kmh")),
        Panel("Model's speed less the log's", [error], Axis("km/h", least_span=1), height=110),
        profiles.height(model),
        Panel("Motor power", lines("motor_kw", holds=True), Axis("kW", least_span=20), height=210),
    ]
    if scenario.train.fuel_cell.stacks:
        panels.append(
            Panel("Hydrogen used", lines("hydrogen_kg"), Axis("kg", least_span=0.01, from_zero=True), height=150)
        )
    return Chart("replay", panels, linked=True)


def _fit_table(fitted: Rows, resistance: Summary) -> ReportTable:
    def digits(row: Summary) -> list[str]:
        values = [row[column] for column in ("value", "low", "high", "nominal")]
        return [f"{value:,.4g}".replace("-", "−") if value < _FOUR_DIGITS else number(value) for value in values]

    rows = [[quantity(row.text("key")).heading, *digits(row), row.text("key")] for row in fitted.each()]
    caption = "fitted.toml has these values, and the model below uses them."
    if resistance.values:
        rows.append(["Resistance at 90 km/h (kN)", *digits(resistance), ""])
        caption += " A log gives the Davis terms' sum far better than any one of them."
    heads = ["", "Fitted", "95% interval from", "to", "In the scenario", "Key"]
    return ReportTable("Fitted to the log", heads, rows, caption, words=(0, 5))
