"""How late a journey ran along the line, with the causes that were stored for its stops."""

from collections.abc import Sequence

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Panel, bound, heights
from hydrail.studies.reports.marks import MINUTE, Mark, Points, Series
from hydrail.studies.reports.palette import Pen
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.wording import number


class Delays:
    """One journey's lateness at each stop, in seconds, with NaN where it did not arrive or leave."""

    def __init__(self, scenario: Scenario, stops: Rows) -> None:
        self._stops = stops
        due_out = np.array([stop.depart_s for stop in scenario.stops], float)
        is_its_line = len(due_out) == len(stops)  # a comparison's variant may have stops of its own
        self.arriving: Array = stops["arrival_s"] - stops["scheduled_arrival_s"]
        self.leaving: Array = stops["departure_s"] - (due_out if is_its_line else np.nan)
        self.causes = stops.text("delay_cause")

    def marks(self, name: str, pen: Pen) -> list[Mark]:
        """A line through the arrivals and the departures, and a dot with its cause at each arrival."""
        stops = self._stops
        x = stops["position_m"] / KILO
        late = np.c_[self.arriving, self.leaving].ravel()
        time = np.c_[stops["arrival_s"], stops["departure_s"]].ravel() / MINUTE
        known = np.isfinite(late + time)
        reached = np.flatnonzero(np.isfinite(self.arriving))
        names = stops.text("name")
        notes = [
            f"{name}, {names[n]}: {number(self.arriving[n], 1, 's', signed=True)}. {self.causes[n]}".rstrip(". ")
            for n in reached
        ]
        return [
            Points(name, x[reached], self.arriving[reached], pen, stops["arrival_s"][reached] / MINUTE, notes),
            Series(name, x.repeat(2)[known], late[known], pen, time[known]),
        ]


def lateness_panel(marks: Sequence[Mark], scenario: Scenario) -> Panel:
    """A panel for lateness, with its limit where that is near."""
    limit = bound("Limit on lateness", scenario.requirements.late_s, heights(marks))
    return Panel("Lateness", [*marks, *limit], Axis("s", least_span=2), height=130)
