"""Panels along the line, from a trace or from any table with a trace's columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Panel, bound, heights
from hydrail.studies.reports.marks import MINUTE, Band, Mark, Series
from hydrail.studies.reports.palette import GREY, Pen
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.thinning import simplified, unrepeated

MOST_POINTS = 12_000  # to a line: a trace of 100 minutes is drawn whole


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

    @cached_property
    def halts(self) -> NDArray[np.intp]:
        """The first and the last row of each stand. A thinned line keeps them, or the train would seem to creep."""
        stands = self.rows["speed_kmh"] == 0
        changes = np.flatnonzero(np.diff(stands))
        return np.where(stands[changes], changes, changes + 1)

    def kept(self, values: Array) -> NDArray[np.intp]:
        """The rows that are enough to draw these values."""
        if len(values) <= self.most_points:
            return np.arange(len(values))
        if len(changing := unrepeated(values)) <= self.most_points:
            return changing
        axes = [axis for axis in (self.x, self.time) if np.isfinite(axis).all()]
        return simplified(values, axes, self.most_points, self.halts)

    def line(self, name: str, values: str | Array, pen: Pen, *, steps: bool = False) -> Series:
        """A column, or a value for each row."""
        y = self.rows[values] if isinstance(values, str) else values
        kept = self.kept(y)
        steps = steps and (len(kept) == len(y) or len(unrepeated(y)) <= self.most_points)  # thinned points are joined
        return Series(name, self.x[kept], y[kept], pen, self.time[kept] if self.rows.has("time_s") else None, steps)

    def means(self, name: str, values: str | Array, pen: Pen) -> Series:
        """Values that hold from each row to the next. The last row has none of its own."""
        y = self.rows[values] if isinstance(values, str) else values
        return self.line(name, np.r_[y[:-1], y[-2:][:1]], pen, steps=True)

    def speed_limit(self) -> Series:
        """The limit that the train had to keep."""
        return self.line("Limit", "speed_limit_kmh", Pen(GREY, width=1.0), steps=True)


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
