"""The report of a logged run: the model laid over the log, what that driving cost, and what could have been saved."""

import math

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Series
from hydrail.studies.reports.naming import quantity
from hydrail.studies.reports.page import Fact, Page, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import goals, parts, profiles
from hydrail.studies.reports.pages.energy import energy_section
from hydrail.studies.reports.pages.inputs import controller_name, inputs_section
from hydrail.studies.reports.pages.journey import part_panels
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.pages.ruler import ruler_of
from hydrail.studies.reports.palette import BLUE, GREEN, ORANGE, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import BLANK, number
from hydrail.studies.results.judging import ranked_by
from hydrail.studies.results.result import ResultData

_LOG = Pen(ORANGE, width=3.0)
_MODEL = Pen(BLUE, width=1.2)
_CONTROLLER = Pen(GREEN, "dash", width=1.4)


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
            Section("Fit", [_fit_table(Rows.of(result, "fitted"))]),
            Section("Model and log", charts, ruler=ruler_of(scenario, stops, stops["arrival_s"], model)),
            energy_section(found),
            inputs_section(scenario),
        ],
    )


def _verdict(found: Summary, scenario: Scenario) -> Verdict:
    if not found.flag("completed", default=True):
        return goals.verdict(found, scenario)
    took = f"The logged driving took {goals.consumption(found, scenario)}."
    saving, name = found["saving_percent"], controller_name(scenario)
    if not math.isfinite(saving):
        return Verdict(f"{took} There is no comparable journey of the {name} controller to set beside it.", good=False)
    change = f"{number(abs(saving), 1, '%')} {'less' if saving >= 0 else 'more'}"
    return Verdict(f"{took} In the same time, {name} would need {change} {quantity(ranked_by(scenario)).noun}.", True)


def _facts(found: Summary, scenario: Scenario) -> list[Fact]:
    logged, own = found["logged_motor_energy_kwh"], found["controller_hydrogen_corrected_kg"]
    uses = f", which uses {number(own, 3, 'kg')}" if own > 0 else ""
    return [
        Fact("Saving on offer", number(found["saving_percent"], 1, "%"), f"with {controller_name(scenario)}{uses}"),
        Fact(
            "Motor energy",
            number(found["motor_energy_kwh"], 1, "kWh"),
            f"the log has {number(logged, 1, 'kWh')}" if math.isfinite(logged) else "electrical, net of regeneration",
        ),
        Fact("Behind the log", number(found["behind_s"], 1, "s"), "where the model could not keep up"),
    ]


def _overlay(log: Profile, model: Profile, driven: Profile, scenario: Scenario) -> Chart:
    def lines(column: str, *, holds: bool = False) -> list[Series]:
        """The log is a broad line under the model's, so that both show where they agree."""
        drawn = [log.line("Log", column, _LOG)] if log.rows.has(column) else []
        for name, profile, pen in (("Model", model, _MODEL), ("Controller", driven, _CONTROLLER)):
            if profile.rows.has(column):
                drawn.append((profile.means if holds else profile.line)(name, column, pen))
        return drawn

    modelled = np.interp(log.rows["time_s"], model.rows["time_s"], model.rows["speed_kmh"], np.nan, np.nan)
    error = log.line("Model less log", modelled - log.rows["speed_kmh"], _MODEL)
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
    caption = "The model follows the log. The controller drives the same line in the same time, in its own way."
    return Chart("replay", panels, caption, linked=True)


def _fit_table(fitted: Rows) -> ReportTable:
    def digits(value: float) -> str:
        return f"{value:,.5g}".replace("-", "−") if math.isfinite(value) else BLANK

    rows = [
        [
            quantity(row.text("key")).heading,
            *(digits(row[column]) for column in ("value", "low", "high", "nominal")),
            row.text("key"),
        ]
        for row in fitted.each()
    ]
    heads = ["", "Fitted", "Interval from", "to", "In the scenario", "Key"]
    return ReportTable("Fitted to the logged power", heads, rows, "fitted.toml has these values.", words=(0, 5))
