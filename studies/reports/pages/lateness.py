"""How late a journey ran along the line, and why.

A cause is read from what was stored: the events on a leg, and the limits that the train was at. Where several acted
together, all are named, and the delay is not shared out among them.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

import numpy as np

from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Panel, bound, heights
from hydrail.studies.reports.marks import MINUTE, Mark, Points, Series
from hydrail.studies.reports.pages.events import Event
from hydrail.studies.reports.palette import Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import number, series

_NOTICED_S = 1.0  # less than this rounds away in a timetable
_SLOWED_SHARE = 0.9  # a restriction held the train back if it ran at this share of it, or faster
_NEAR_EMPTY = 0.01  # of the charge; the controller keeps a margin above the window's floor
_NEAR_CAP_K = 0.1
_HOLDS = ("signal", "speed_restriction", "dwell")
_FAULTS = ("solver_outage", "wire_outage", "fuel_cell_derate", "stack_failure", "cooling_derate", "brake_derate")

# The key by which a disturbance of each kind hinders a train, and the sign and the value beyond which it does.
_HINDRANCES = {
    "wind": ("headwind_mps", 1, 0.0),
    "payload": ("extra_t", 1, 0.0),
    "resistance": ("factor", 1, 1.0),
    "auxiliary": ("extra_kw", 1, 0.0),
    "adhesion": ("factor", -1, 1.0),
    "motor_lag": ("lag_s", 1, 0.0),
}


class Delays:
    """One journey's lateness at each stop, in seconds, with NaN where it did not arrive or leave."""

    def __init__(self, scenario: Scenario, trace: Rows, stops: Rows, events: Sequence[Event]) -> None:
        self._scenario = scenario
        self._trace = trace
        self._stops = stops
        self._events = events
        due_out = stops["scheduled_departure_s"]
        if not stops.has("scheduled_departure_s") and len(scenario.stops) == len(stops):
            due_out = np.array([stop.depart_s for stop in scenario.stops], float)
        self._due_out = due_out
        self.arriving: Array = stops["arrival_s"] - stops["scheduled_arrival_s"]
        self.leaving: Array = stops["departure_s"] - due_out

    @cached_property
    def causes(self) -> list[str]:
        """Why the train was late at each stop, or nothing where it was not."""
        threshold = min(_NOTICED_S, self._scenario.requirements.late_s)
        causes = [""] * min(len(self._stops), 1)
        carried: list[str] = []  # what made it late at the stop before
        for leg, (before, stop) in enumerate(pairwise(self._stops.each())):
            if not self.arriving[leg + 1] > threshold:
                causes.append("")
                carried = []
                continue
            left_late = bool(self.leaving[leg] > threshold)
            on_the_way = self._holds(before, stop)
            start = []
            if left_late:
                waited = "waiting for the line ahead to clear" if on_the_way else "the controller's own late start"
                start = carried + self._held_at(before) or [waited]
            lost_time = not left_late or self.arriving[leg + 1] > self.leaving[leg] + _NOTICED_S
            if lost_time:
                on_the_way = on_the_way + self._shortfalls(leg, before, stop) or self._hindrances(before, stop)
            left = f"left {before.text('name')} {number(self.leaving[leg], 0, 's')} late, after {_few(start)}"
            causes.append("; then ".join(filter(None, [left * left_late, series(on_the_way)])))
            carried = list(dict.fromkeys(start + on_the_way))
        return causes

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
            Series(name, x.repeat(2)[known], late[known], pen, time[known], is_backdrop=True),
        ]

    def _held_at(self, stop: Summary) -> list[str]:
        """What kept the train at a platform."""
        here = [each for each in self._events if each.place_m[0] == stop["position_m"]]
        dwells = [f"a long dwell at {stop.text('name')}" for each in here if each.kind == "dwell"]
        signals = [_named(each) for each in here if each.kind == "signal" and each.time_s[1] > stop["arrival_s"]]
        return dwells[:1] + signals

    def _on_leg(self, before: Summary, stop: Summary) -> list[Event]:
        """A restriction holds until the tail has cleared it."""
        tail = {"speed_restriction": self._scenario.train.length_m}
        return [
            each
            for each in self._events
            if each.place_m[0] < stop["position_m"] and each.place_m[1] + tail.get(each.kind, 0) > before["position_m"]
        ]

    def _holds(self, before: Summary, stop: Summary) -> list[str]:
        """The signals that were at danger in sight of the train, and the restrictions that it came up against."""
        position, found = self._trace["position_m"], []
        for event in self._on_leg(before, stop):
            start, end = event.place_m
            if event.kind == "signal" and event.time_s[1] > max(event.time_s[0], before["departure_s"]):
                found.append(_named(event))
            elif event.kind == "speed_restriction":
                inside = (position >= start) & (position <= end + self._scenario.train.length_m)
                if self._trace["speed_kmh"][inside].max(initial=0) >= _SLOWED_SHARE * event.given["limit_kmh"]:
                    found.append(_named(event))
        return found

    def _shortfalls(self, leg: int, before: Summary, stop: Summary) -> list[str]:
        """What had failed on the leg, and a timetable that no train could keep."""
        found = [_named(each) for each in self._on_leg(before, stop) if each.kind in _FAULTS]
        lacking = self._least_times[leg] - (stop["scheduled_arrival_s"] - self._due_out[leg])
        if lacking > _NOTICED_S / 2:
            found.append(f"a timetable that allows {number(lacking, 0, 's')} too little to {stop.text('name')}")
        return found

    def _hindrances(self, before: Summary, stop: Summary) -> list[str]:
        """What is left to blame where nothing held the train or failed."""
        trace, battery = self._trace, self._scenario.train.battery
        inside = (trace["time_s"] >= before["departure_s"]) & (trace["time_s"] <= stop["arrival_s"])
        found = [_named(each) for each in self._on_leg(before, stop) if _hinders(each)]
        if (trace["soc"][inside] <= battery.min_soc + _NEAR_EMPTY).any():
            found.append("an empty battery")
        if (trace["battery_temperature_c"][inside] >= battery.max_temperature_c - _NEAR_CAP_K).any():
            found.append("a battery at its temperature cap")
        if self._scenario.controller.lateness_g_per_s is not None:
            found.append("time given up to save energy (lateness_g_per_s)")
        return found or ["the controller's own driving"]

    @cached_property
    def _least_times(self) -> Array:
        """Each leg's minimum running time, undisturbed."""
        with suppress(InputError, JourneyError):  # a scenario that was stored under other rules
            if len(self._scenario.stops) == len(self._stops):
                return resolve(self._scenario).fastest.leg_times()
        return np.full(len(self._stops), math.nan)


def lateness_panel(marks: Sequence[Mark], scenario: Scenario) -> Panel:
    """A panel for lateness, with its limit where that is near."""
    limit = bound("Limit on lateness", scenario.requirements.late_s, heights(marks))
    return Panel("Lateness", [*marks, *limit], Axis("s", least_span=2), height=130)


def _hinders(event: Event) -> bool:
    if event.kind not in _HINDRANCES:
        return event.kind in ("battery_ageing", "sensor_noise")
    key, sign, neutral = _HINDRANCES[event.kind]
    return sign * (event.given[key] - neutral) > 0


def _named(event: Event) -> str:
    place = number(event.place_m[0] / KILO, 1, "km")
    if event.kind in _HOLDS:
        return f"the {'signal' if event.kind == 'signal' else event.label} at {place}"
    return f"{event.label} from {place}" if event.is_marked else event.label


def _few(causes: Sequence[str], most: int = 3) -> str:
    """The latest causes of a delay that has been building up."""
    return series([*["earlier delays"] * (len(causes) > most), *causes[-most:]])
