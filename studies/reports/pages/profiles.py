"""Panels along the line, from a trace or from any table with a trace's columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Band, Chart, Limits, Mark, Panel, Rule, Series, bound, heights
from hydrail.studies.reports.page import Ruler, Station
from hydrail.studies.reports.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Pen
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.thinning import outline

MINUTE = 60.0
MOST_POINTS = 7500  # an hour's trace is drawn whole


@dataclass(frozen=True)
class Profile:
    """Makes lines of a table that has positions and times."""

    rows: Rows
    most_points: int = MOST_POINTS

    @property
    def x(self) -> Array:
        """In km."""
        return self.rows["position_m"] / KILO

    @property
    def time(self) -> Array:
        """In minutes."""
        return self.rows["time_s"] / MINUTE

    def line(self, name: str, values: str | Array, pen: Pen, *, steps: bool = False) -> Series:
        """A column, or a value for each row."""
        y = self.rows[values] if isinstance(values, str) else values
        kept = outline(y, self.most_points)
        return Series(name, self.x[kept], y[kept], pen, self.time[kept] if self.rows.has("time_s") else None, steps)

    def means(self, name: str, values: str | Array, pen: Pen) -> Series:
        """Values that hold from each row to the next. The last row has none of its own."""
        y = self.rows[values] if isinstance(values, str) else values
        return self.line(name, np.r_[y[:-1], y[-2:][:1]], pen, steps=True)

    def speed_limit(self) -> Series:
        """The limit that the train had to keep."""
        return self.line("Limit", "speed_limit_kmh", Pen(GREY, width=1.0), steps=True)


def ruler(stops: Rows, times: Array, profiles: Rows) -> Ruler:
    """The stations at these times in seconds, on axes that reach over them and over the profiles."""
    x, time = stops["position_m"] / KILO, times / MINUTE
    stations = [Station(*each) for each in zip(stops.text("name"), x.tolist(), time.tolist(), strict=True)]
    driven = Profile(profiles)
    return Ruler(
        stations, _span(np.r_[x, driven.x]), _span(np.r_[time, driven.time]) if profiles.has("time_s") else None
    )


def speed(marks: Sequence[Mark]) -> Panel:
    """A panel for speeds."""
    return Panel("Speed", marks, Axis("km/h", least_span=5, from_zero=True), height=210)


def charge(marks: Sequence[Mark], scenario: Scenario) -> Panel:
    """A panel for states of charge, with the ends of the battery's window where they are near."""
    battery, values = scenario.train.battery, heights(marks)
    window = [rule for end in (battery.min_soc, battery.max_soc) for rule in bound("Window", end, values, reach=1.0)]
    return Panel("State of charge", [*marks, *window], Axis("0–1", least_span=0.01), height=150)


def temperature(marks: Sequence[Mark], scenario: Scenario) -> Panel:
    """A panel for the battery's temperatures, with its cap if that is near."""
    cap = bound("Cap", scenario.train.battery.max_temperature_c, heights(marks))
    return Panel("Battery temperature", [*marks, *cap], Axis("°C", least_span=0.2), height=140)


def cooling(marks: Sequence[Mark]) -> Panel:
    """A panel for the heat that the chiller removes."""
    return Panel("Cooling", marks, Axis("kW", least_span=1, from_zero=True), height=120)


def height(profile: Profile) -> Panel:
    """The lie of the land."""
    ground = profile.line("Height", "height_m", Pen(GREY, width=1.0))
    floor = np.full(len(ground.y), ground.y.min(initial=0.0))
    land = Band("", ground.x, floor, ground.y, ground.pen, ground.time)
    return Panel("Height above the start", [land, ground], Axis("m", least_span=5), height=105)


def journey(profile: Profile, scenario: Scenario) -> Chart:
    """What the train did, or is planned to do, from its speed down to its chiller."""
    rows = profile.rows
    forces = [
        profile.means("Resistance and gravity", rows["resistance_kn"] + rows["gravity_kn"], Pen(GREY, width=1.0)),
        profile.means("Friction brake", -rows["brake_force_kn"], Pen(VERMILION, width=1.2)),
        profile.means("Motor", "motor_force_kn", Pen(BLUE, width=1.2)),
    ]
    powers = [
        profile.means("Motor", "motor_kw", Pen(BLUE, width=1.0)),
        profile.means("Battery", "battery_kw", Pen(ORANGE, width=1.2)),
        profile.means("Resistor", "resistor_kw", Pen(PURPLE, width=1.0)),
        profile.means("Auxiliaries", "auxiliary_kw", Pen(INK, "dot", width=1.0)),
        profile.means("Fuel cell", "fuel_cell_kw", Pen(GREEN, width=2.0)),
    ]
    heats: list[Mark] = [
        profile.means("Heat removed", "cooling_kw", Pen(SKY)),
        Rule("Chiller's rating", scenario.train.cooling.max_heat_kw),
    ]
    panels = [
        speed([profile.speed_limit(), profile.line("Speed", "speed_kmh", Pen(BLUE, width=1.8))]),
        height(profile),
        Panel("Forces", forces, Axis("kN", least_span=2), height=170),
        Panel("Power split", powers, Axis("kW", least_span=20), height=210),
        charge([profile.line("Charge", "soc", Pen(ORANGE, width=1.8))], scenario),
        temperature([profile.line("Battery", "battery_temperature_c", Pen(VERMILION, width=1.8))], scenario),
        cooling(heats),
    ]
    thinned = " The lines are thinned, and keep their extremes; the CSV file has every row."
    return Chart("journey", panels, "A positive battery power discharges it." + thinned * (len(rows) > MOST_POINTS))


def _span(values: Array) -> Limits:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    margin = 0.005 * (high - low) or 0.5
    return low - margin, high + margin
