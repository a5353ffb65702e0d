"""What happened along the line: a scenario's drawn disturbances, placed in distance and in a journey's own time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Panel
from hydrail.studies.reports.marks import MINUTE, Limits, Spans
from hydrail.studies.reports.page import ReportTable
from hydrail.studies.reports.palette import BLUE, BROWN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import number, time_of_day
from hydrail.studies.results.wording import disturbance_label


class EventKind(NamedTuple):
    """How one kind of disturbance is marked."""

    name: str
    colour: str
    panels: tuple[str, ...] = ()
    """The titles of the panels that it explains, besides those that have every event."""
    is_fault: bool = True
    """Weather and loads are not: they are marked only where they hold for a part of the journey."""


_EVERY_EVENT = ("Speed", "Lateness")
_KINDS = {
    "signal": EventKind("Signal at danger", VERMILION),
    "speed_restriction": EventKind("Speed restriction", ORANGE),
    "dwell": EventKind("Long dwell", PURPLE),
    "solver_outage": EventKind("Solver outage", INK, ("Solve times and fallbacks",)),
    "wire_outage": EventKind("Wire outage", INK, ("Power split", "Wire")),
    "fuel_cell_derate": EventKind("Weak fuel cell", BROWN, ("Power split", "Fuel cell")),
    "stack_failure": EventKind("Failed stacks", BROWN, ("Power split", "Fuel cell", "Stacks running")),
    "cooling_derate": EventKind("Weak chiller", SKY, ("Cooling",)),
    "brake_derate": EventKind("Weak brake", BLUE, ("Forces",)),
    "adhesion": EventKind("Slippery rail", GREY, ("Forces",), is_fault=False),
    "battery_ageing": EventKind("Aged battery", GREY, ("State of charge",), is_fault=False),
    "stack_ageing": EventKind("Worn stacks", GREY, ("Power split", "Fuel cell"), is_fault=False),
    "motor_lag": EventKind("Motor lag", GREY, ("Forces",), is_fault=False),
    "command_delay": EventKind("Command delay", GREY, ("Forces",), is_fault=False),
    "solver_delay": EventKind("Slow solver", GREY, ("Solve times and fallbacks",), is_fault=False),
    "wind": EventKind("Wind", GREY, is_fault=False),
    "payload": EventKind("Payload", GREY, is_fault=False),
    "resistance": EventKind("Running resistance", GREY, is_fault=False),
    "auxiliary": EventKind("Auxiliary load", GREY, ("Power split",), is_fault=False),
    "ambient": EventKind("Air temperature", GREY, ("Battery temperature",), is_fault=False),
    "sensor_noise": EventKind("Sensor noise", GREY, is_fault=False),
}


class Event(NamedTuple):
    """A disturbance as one journey met it. Its times are NaN if the train did not get there."""

    kind: str
    label: str
    place_m: Limits
    time_s: Limits
    """For a signal, from when the train was told of it until it cleared."""
    given: Summary
    """Its keys."""
    is_marked: bool = True


class Passage:
    """When a journey first reached each place."""

    def __init__(self, trace: Rows) -> None:
        self._position = np.fmax.accumulate(trace["position_m"])
        self._time = trace["time_s"]

    def at(self, place_m: float) -> float:
        """NaN if it never did."""
        row = int(self._position.searchsorted(place_m))
        return float(self._time[row]) if row < len(self._time) else math.nan

    def over(self, start_m: float, end_m: float) -> Limits:
        """The times of a stretch. One that the train never left ends with the journey."""
        start, end = self.at(start_m), self.at(end_m)
        return start, float(self._time[-1]) if math.isnan(end) and not math.isnan(start) else end


def events_of(scenario: Scenario, trace: Rows, stops: Rows) -> list[Event]:
    """In their order along the line. One that is off the line, or whose place is a distribution, is left out."""
    if not len(stops):
        return []
    first, last = stops["position_m"][[0, -1]].tolist()
    passage = Passage(trace)
    found: list[Event] = []
    for disturbance in scenario.disturbances:
        given = Summary(disturbance.model_dump())
        calls = [call for n, call in enumerate(stops.each()) if given.values.get("stop") in (n, call.text("name"))]
        if disturbance.kind == "dwell":
            # What happens at every stop is no event on the line.
            found += _dwells(given, [call for call in calls if call["position_m"] < last])
        elif disturbance.kind == "signal":
            found += _signal(scenario, given, passage) if first <= given["position_m"] <= last else []
        else:
            start = float(np.max([given["from_m"], first, *(call["position_m"] for call in calls[:1])]))
            end = float(np.min([given["to_m"], last]))
            is_point = start == end and disturbance.kind == "speed_restriction"  # which holds for the train's length
            if start < end or is_point:
                is_marked = _kind(disturbance.kind).is_fault or start > first or end < last
                found.append(
                    Event(
                        kind=disturbance.kind,
                        label=disturbance_label(given.values),
                        place_m=(start, end),
                        time_s=passage.over(start, end),
                        given=given,
                        is_marked=is_marked,
                    )
                )
    return sorted(found, key=lambda event: event.place_m)


def _dwells(given: Summary, calls: Sequence[Summary]) -> Iterator[Event]:
    extra = given["extra_s"]
    for call in calls if given["boarding_s"] > 0 else ():
        place = call["position_m"]
        yield Event(
            kind="dwell",
            label=f"boarding {number(given['boarding_s'], 0, 's')}",
            place_m=(place, place),
            time_s=(call["arrival_s"], call["arrival_s"] + given["boarding_s"]),
            given=given,
        )
    for call in calls if extra != 0 else ():
        yield Event(
            kind="dwell",
            label="long dwell" if math.isnan(extra) else f"dwell {number(extra, 0, 's', signed=True)}",
            place_m=(call["position_m"], call["position_m"]),
            time_s=(call["departure_s"] - extra, call["departure_s"]),
            given=given,
        )


def _signal(scenario: Scenario, given: Summary, passage: Passage) -> Iterator[Event]:
    place, clears = given["position_m"], given["clears_s"]
    told = passage.at(place - given["notice_m"])
    if told >= clears:
        label, time = "signal, clear in time", (passage.at(place), passage.at(place))
    else:
        until = "" if math.isnan(clears) else f" until {time_of_day(scenario, clears)}"
        label, time = f"signal{until}", (told, clears)
    yield Event(kind="signal", label=label, place_m=(place, place), time_s=time, given=given)


def _kind(kind: str) -> EventKind:
    return _KINDS.get(kind) or EventKind(kind.replace("_", " ").capitalize(), GREY)


def marked(panels: Sequence[Panel], events: Sequence[Event]) -> list[Panel]:
    """The panels, each with the events that explain it."""
    spans = {}
    for kind in dict.fromkeys(event.kind for event in events if event.is_marked):
        alike = [event for event in events if event.kind == kind and event.is_marked]
        spans[_kind(kind)] = Spans(
            name=_kind(kind).name,
            x=[(event.place_m[0] / KILO, event.place_m[1] / KILO) for event in alike],
            time=[(event.time_s[0] / MINUTE, event.time_s[1] / MINUTE) for event in alike],
            labels=[event.label for event in alike],
            pen=Pen(_kind(kind).colour),
        )

    def of(panel: Panel) -> list[Spans]:
        return [mark for kind, mark in spans.items() if panel.title in (*_EVERY_EVENT, *kind.panels)]

    return [replace(panel, marks=[*panel.marks, *of(panel)]) for panel in panels]


def events_table(scenario: Scenario, events: Sequence[Event]) -> ReportTable:
    """Every mark, also those whose labels found no room."""
    rows = [
        [
            _kind(event.kind).name,
            event.label,
            *(number(place / KILO, 2) for place in event.place_m),
            *(time_of_day(scenario, time) for time in event.time_s),
        ]
        for event in events
        if event.is_marked
    ]
    heads = ["Event", "Marked as", "From (km)", "To (km)", "Began", "Ended"]
    caption = "A signal begins when the train is told of it." if any(each.kind == "signal" for each in events) else ""
    return ReportTable("Events", heads, rows, caption, words=(0, 1))
