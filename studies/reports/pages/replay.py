"""The report of a logged run: the model laid over the log, what that driving cost, and what could have been saved."""

import math

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Series
from hydrail.studies.reports.naming import quantity
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import goals, parts, profiles
from hydrail.studies.reports.pages.energy import energy_section
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.journey import part_panels
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.pages.ruler import ruler_of
from hydrail.studies.reports.palette import BLUE, PALE_ORANGE, PURPLE, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import BLANK, number
from hydrail.studies.results.judging import COST, HYDROGEN, ranked_by
from hydrail.studies.results.result import ResultData

_LOG = Pen(PALE_ORANGE, width=4.0)
_MODEL = Pen(BLUE, width=1.2)
_CONTROLLER = Pen(PURPLE, "dash", width=1.4)
_GAP_STEPS = 5  # a pause of so many usual steps is a gap in the log
_FOUR_DIGITS = 1000  # from here up, a fitted value has no decimals
_INTRO = (
    "The model follows the log. The controller keeps the log's stops and times, and drives in its own way between "
    "them. If signals or limits that the scenario lacks held the logged train, their cost counts as a saving."
)


def replay_page(result: ResultData) -> Page:
    """The cost and the saving on offer, any fit, and then the model against the log."""
    scenario, found = result.scenario, Summary(result.summary)
    model, log, driven, stops = (Rows.of(result, name) for name in ("trace", "log", "controller", "stops"))
    charts = [
        _overlay(Profile(log), Profile(model), Profile(driven), scenario),
        Chart("powertrain", part_panels(Profile(model), scenario), "The model's parts, on the logged driving."),
    ]
    return Page(
        scenario.name,
        f"Replay of a logged run: {goals.extent(found, scenario, stops)}",
        _verdict(found, scenario),
        [*parts.energy_facts(found, scenario), *_facts(found, scenario)],
        goals.notes(found),
        [
            Section("Fit", [_fit_table(Rows.of(result, "fitted"), found.part("resistance_at_90_kmh_kn"))]),
            Section("Model and log", charts, _INTRO, ruler_of(scenario, stops, stops["arrival_s"], model)),
            energy_section(found),
            inputs_section(scenario),
        ],
    )


def _verdict(found: Summary, scenario: Scenario) -> Verdict:
    if not found.flag("completed", default=True):
        return goals.verdict(found, scenario)
    corrected = Summary({**found.values, "hydrogen_kg": found[HYDROGEN]})  # as the saving is
    took = f"At the starting charge, the logged driving took {goals.consumption(corrected, scenario)}."
    saving = found["saving_percent"]
    if not math.isfinite(saving):
        return Verdict(f"{took} The controller has no journey to set beside it.", good=False)
    if not found.flag("comparable"):
        if not found["controller_max_late_s"] > scenario.requirements.late_s:
            return Verdict(f"{took} The controller is not comparable, as the notes say.", good=False)
        late = number(found["controller_max_late_s"], 0, "s")
        return Verdict(f"{took} The controller is {late} later than the log, so it is not comparable.", good=False)
    less = "less" if saving >= 0 else "more"
    share = number(abs(saving), 1, "%")
    would = f"cost {share} {less}" if ranked_by(scenario) == COST else f"need {share} {less} hydrogen"
    return Verdict(f"{took} In the same time, the controller would {would}.", good=True)


def _facts(found: Summary, scenario: Scenario) -> list[Fact]:
    score = ranked_by(scenario)
    own, as_logged = (quantity(score).text(found[f"{whose}_{score}"]) for whose in ("controller", "rest_to_rest"))
    saving = number(found["saving_percent"], 1, "%") if found.flag("comparable") else BLANK
    logged = found["logged_motor_energy_kwh"]
    return [
        Fact("Saving on offer", saving, f"from rest to rest: {own} against {as_logged} as logged"),
        Fact(
            "Motor energy",
            number(found["motor_energy_kwh"], 1, "kWh"),
            f"the log has {number(logged, 1, 'kWh')}" if math.isfinite(logged) else "electrical, net of regeneration",
        ),
        Fact("Behind the log", number(found["behind_s"], 1, "s"), "at the worst stop, if the model could not keep up"),
    ]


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
    return ReportTable("Fitted to the logged power", heads, rows, caption, words=(0, 5))
