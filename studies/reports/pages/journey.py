"""The chart of one journey, driven or planned. A part's columns get their panel by a row in `_PANELS`.

A line is drawn if the table has its column, and a panel if it has any line. A column that no report knows, such as one
that a user's controller recorded, gets a panel of its own.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Chart, Panel, bound, heights
from hydrail.studies.reports.marks import MINUTE, Band, Mark, Rule, Series, Spans
from hydrail.studies.reports.naming import quantity
from hydrail.studies.reports.pages import profiles
from hydrail.studies.reports.pages.events import Event, Passage, marked
from hydrail.studies.reports.pages.lateness import Delays, lateness_panel
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Pen, pens
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.wording import BLANK

_STACK = re.compile(r"stack_(\d+)_kw")
_LAYER_OPACITY = 0.7
_MOST_OWN_COLUMNS = 24
_OWN_POINTS = 3000  # to a line, so that many columns stay light


class TraceColumn(NamedTuple):
    """A column and its line."""

    key: str
    name: str
    pen: Pen
    holds: bool = True
    """Whether it is a mean up to the next row, and not a state at its own."""


Frame = Callable[[Sequence[Mark], Scenario], Panel]
"""Makes a panel of some lines, and adds the scenario's bounds."""


def _plain(title: str, axis: Axis, height: int) -> Frame:
    return lambda marks, _: Panel(title, marks, axis, height=height)


def _cooling(marks: Sequence[Mark], scenario: Scenario) -> Panel:
    return profiles.cooling([*marks, Rule("Chiller's rating", scenario.train.cooling.max_heat_kw)])


def _stack_temperature(marks: Sequence[Mark], scenario: Scenario) -> Panel:
    heat = scenario.train.fuel_cell.heat
    values = heights(marks)
    derating = bound("Derated from", heat.derate_temperature_c, values) if heat else []
    cap = bound("Cap", heat.max_temperature_c, values) if heat else []
    rules = [*(replace(rule, pen=rule.pen._replace(dash="dot")) for rule in derating), *cap]
    return Panel("Stack temperature", [*marks, *rules], Axis("°C", least_span=2), height=130)


_POWERS = (
    TraceColumn("motor_kw", "Motor", Pen(BLUE, width=1.0)),
    TraceColumn("battery_kw", "Battery", Pen(ORANGE, width=1.2)),
    TraceColumn("resistor_kw", "Resistor", Pen(PURPLE, width=1.0)),
    TraceColumn("auxiliary_kw", "Auxiliaries", Pen(INK, "dot", width=1.0)),
    TraceColumn("wire_kw", "Wire", Pen(VERMILION, width=1.6)),
    TraceColumn("fuel_cell_kw", "Fuel cell", Pen(GREEN, width=2.0)),
)
_CLIMATE = (
    TraceColumn("climate_kw", "Cabin", Pen(PURPLE)),
    TraceColumn("waste_heat_kw", "Stack heat used by the cabin", Pen(GREEN, "dash")),
    TraceColumn("heater_kw", "Battery heater", Pen(VERMILION)),
)
_RADIATORS = (
    TraceColumn("radiator_kw", "Heat given off", Pen(SKY)),
    TraceColumn("fan_kw", "Fans", Pen(INK, width=1.0)),
)
_PANELS: Sequence[tuple[Frame, Sequence[TraceColumn]]] = (
    (_plain("Power split", Axis("kW", least_span=20), 210), _POWERS),
    (
        _plain("Stacks running", Axis("count", least_span=2, from_zero=True), 110),
        [TraceColumn("stacks_on", "Running", Pen(GREEN, width=1.8))],
    ),
    (_stack_temperature, [TraceColumn("stack_temperature_c", "Hottest stack", Pen(GREEN, width=1.8), holds=False)]),
    (_plain("Radiators", Axis("kW", least_span=2, from_zero=True), 110), _RADIATORS),
    (profiles.charge, [TraceColumn("soc", "Charge", Pen(ORANGE, width=1.8), holds=False)]),
    (profiles.temperature, [TraceColumn("battery_temperature_c", "Battery", Pen(VERMILION, width=1.8), holds=False)]),
    (_cooling, [TraceColumn("cooling_kw", "Heat removed", Pen(SKY))]),
    (_plain("Cabin and heater", Axis("kW", least_span=2, from_zero=True), 120), _CLIMATE),
    (
        _plain("Hydrogen in the tank", Axis("kg", least_span=1, from_zero=True), 130),
        [TraceColumn("tank_kg", "Tank", Pen(GREEN, width=1.8), holds=False)],
    ),
)
_DRAWN_ELSEWHERE = {
    "time_s", "clock_s", "position_m", "speed_kmh", "speed_limit_kmh", "height_m", "hydrogen_kg", "stack_starts",
    "motor_force_kn", "brake_force_kn", "resistance_kn", "gravity_kn", "battery_loss_kw", "mass_t",
    "extra_resistance_kn", "charge_price_g_per_kwh", "heat_price_g_per_kwh", "estimated_position_m",
    "estimated_speed_kmh", "estimated_soc", "estimated_battery_temperature_c", "estimated_mass_t",
    "estimated_extra_resistance_kn", "estimated_auxiliary_kw",
}  # fmt: skip
_OVERRIDES = {"driver_overridden": "Driver overridden", "energy_manager_overridden": "Energy manager overridden"}


def journey_chart(profile: Profile, scenario: Scenario, events: Sequence[Event], delays: Delays | None = None) -> Chart:
    """What the train did, or is planned to do, from its speed down to each part of its powertrain."""
    rows = profile.rows
    forces = [
        profile.means("Resistance and gravity", rows["resistance_kn"] + rows["gravity_kn"], Pen(GREY, width=1.0)),
        profile.means("Friction brake", -rows["brake_force_kn"], Pen(VERMILION, width=1.2)),
        profile.means("Motor", "motor_force_kn", Pen(BLUE, width=1.2)),
    ]
    panels = [
        profiles.speed([profile.speed_limit(), profile.line("Speed", "speed_kmh", Pen(BLUE, width=1.8))]),
        *([lateness_panel(delays.marks("Lateness", Pen(BLUE)), scenario)] if delays else []),
        profiles.height(profile),
        Panel("Forces", forces, Axis("kN", least_span=2), height=170),
        *part_panels(profile, scenario),
    ]
    caption = "In the power split, a positive battery power discharges it."
    if len(rows) > profile.most_points:
        caption += " The lines are thinned, and keep their shape; the CSV file has every row."
    return Chart("journey", marked(panels, events), caption)


def part_panels(profile: Profile, scenario: Scenario) -> list[Panel]:
    """A panel for each part that the table has columns of."""
    present = {key for key in profile.rows.columns if profile.rows.has(key)}
    if not scenario.train.fuel_cell.stacks:
        present -= {"fuel_cell_kw", "stacks_on", "waste_heat_kw"}
    panels = []
    for frame, columns in _PANELS:
        marks: list[Mark] = [_line(profile, column) for column in columns if column.key in present]
        if columns is _POWERS:
            panels += [frame([*marks, *_wire(profile.rows, scenario)], scenario), *_each_stack(profile)]
        elif marks:
            panels.append(frame(marks, scenario))
    return panels


def own_columns_chart(profile: Profile) -> Chart:
    """A panel for each column of numbers that no other chart has."""
    known = _DRAWN_ELSEWHERE | {column.key for _, columns in _PANELS for column in columns}
    rows, light = profile.rows, Profile(profile.rows, _OWN_POINTS)
    known |= {key for key in _OVERRIDES if rows.has(key) and not (rows[key] > 0).any()}
    keys = [key for key in rows.columns if key not in known and not _STACK.fullmatch(key) and rows.has(key)]
    panels = [
        Panel(
            _OVERRIDES.get(key, key),
            [light.line(key, key, Pen(BLUE), steps=True)],
            Axis(quantity(key).unit or BLANK),
            height=110,
        )
        for key in keys[:_MOST_OWN_COLUMNS]
    ]
    more = f" These are the first {len(panels)} of {len(keys)}." if len(keys) > len(panels) else ""
    return Chart("recorded", panels, f"Further columns of the trace, such as those that your own code recorded.{more}")


def _line(profile: Profile, column: TraceColumn) -> Series:
    return (profile.means if column.holds else profile.line)(column.name, column.key, column.pen)


def _wire(rows: Rows, scenario: Scenario) -> list[Spans]:
    stretches = [(start, end) for start, end in scenario.route.wire]
    if not stretches or not rows.has("wire_kw"):
        return []
    passage = Passage(rows)
    spans = Spans(
        name="Under the wire",
        x=[(start / KILO, end / KILO) for start, end in stretches],
        time=[(start / MINUTE, end / MINUTE) for start, end in (passage.over(*each) for each in stretches)],
        labels=[""] * len(stretches),
        pen=Pen(SKY),
    )
    return [spans]


def _each_stack(profile: Profile) -> list[Panel]:
    """A pile, since the lines of stacks that share their load would hide one another."""
    names = {key: f"Stack {match[1]}" for key in profile.rows.columns if (match := _STACK.fullmatch(key))}
    if len(names) < 2:
        return []
    powers = [profile.rows[key] for key in names]
    levels = np.cumsum([np.zeros(len(profile.rows)), *powers], axis=0)
    kept = Profile(profile.rows, 2 * profile.most_points // len(names)).kept(levels.sum(axis=0))
    # Each power holds up to the next row, which takes two corners.
    places = kept.repeat(2)[1:]
    held = np.c_[kept - 1, kept].ravel()[1:]
    x, time = profile.x[places], profile.time[places]
    layers = [
        Band(name, x, low[held], high[held], pen, time, _LAYER_OPACITY, is_layer=True)
        for (name, pen), (low, high) in zip(pens(names.values()).items(), pairwise(levels), strict=True)
    ]
    return [Panel("Power of each stack", layers, Axis("kW", least_span=10, from_zero=True), height=140)]
