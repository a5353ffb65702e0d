"""A journey as its operator sees it: trip by trip, with clock times, the hydrogen left and the range."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.spec.clock import clock_text
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import HOUR, KILO

_INSTANTS = ("scheduled_arrival", "arrival", "scheduled_departure", "departure")
_SHORTEST_M = 1.0  # a train that has moved less has no consumption to speak of
_LEAST_KG_PER_KM = 1e-3  # a train that burns less is driven by a wire or a hill, and its tank sets no range


def trip_ends(journey: Journey) -> list[int]:
    """The first call, each call at which one trip ends and the next starts, and the last call."""
    between = [number for number, call in enumerate(journey.calls[1:-1], 1) if call.turn or call.trip]
    return [0, *between, len(journey.calls) - 1]


def day_tables(
    scenario: Scenario, journey: Journey, trace: pd.DataFrame, stops: pd.DataFrame, summary: Mapping[str, Any]
) -> dict[str, Any]:
    """The tables `stops` and, if the journey has several trips or a named one, `trips`; both with clock times.

    `trace` may be a run's or a plan's. A stop counts to the trip that arrives at it.
    """
    ends = trip_ends(journey)
    tables = {"stops": stops}
    if len(ends) > 2 or journey.calls[0].trip:
        numbers = np.maximum(np.searchsorted(ends, np.arange(len(stops))), 1)
        trips = with_corrected_hydrogen(
            _trips_table(journey, trace, stops), trace, summary["shortfall_hydrogen_g_per_kwh"]
        )
        trips["hydrogen_kg_per_km"] = trips["hydrogen_corrected_kg"] / trips["distance_m"] * KILO
        day = summary["hydrogen_corrected_kg"], summary["distance_m"]
        trips["range_km"] = [range_km(left_kg, *day) for left_kg in trips["tank_left_kg"]]
        tables = {"stops": stops.assign(trip=numbers), "trips": trips}
    return {name: with_clock_times(scenario, table) for name, table in tables.items()}


def with_corrected_hydrogen(trips: pd.DataFrame, trace: pd.DataFrame, g_per_kwh: float) -> pd.DataFrame:
    """The table with each trip's and each layover's hydrogen, as if the battery had ended it as it began.

    The charge has the whole journey's price, so that no trip looks frugal by leaving the next to fill the battery.
    """
    time = trace["time_s"].to_numpy(float)
    drawn_kwh = _so_far_kwh(trace["battery_kw"] + trace["battery_loss_kw"], time)
    corrected = trace["hydrogen_kg"].to_numpy(float) + g_per_kwh * drawn_kwh / KILO
    arrival = trips["arrival_s"].to_numpy(float)
    next_departure = np.append(trips["departure_s"].to_numpy(float)[1:], np.nan)
    at_arrival = np.interp(arrival, time, corrected)
    at_handover = np.interp(np.nan_to_num(next_departure, nan=time[-1]), time, corrected)
    return trips.assign(
        hydrogen_corrected_kg=at_arrival - np.append(0.0, at_handover[:-1]),
        layover_corrected_kg=at_handover - at_arrival,
    )


def _so_far_kwh(power_kw: "pd.Series[float]", time: Array) -> Array:
    energy: Array = np.append(0.0, np.cumsum(power_kw.to_numpy(float)[:-1] * np.diff(time))) / HOUR
    return energy


def with_clock_times(scenario: Scenario, table: pd.DataFrame) -> pd.DataFrame:
    """The table with a time of day beside each arrival and departure, if the timetable has an origin.

    A table against `time_s` gains `clock_s`, the seconds after midnight, and so stays all numbers.
    """
    origin = scenario.timetable.origin_s
    if origin is None:
        return table
    columns: dict[str, Any] = {
        f"{name}_clock": [None if math.isnan(time) else clock_text(origin + time) for time in table[f"{name}_s"]]
        for name in _INSTANTS
        if f"{name}_s" in table
    }
    if "time_s" in table:
        columns["clock_s"] = origin + table["time_s"]
    return table.assign(**columns)


def range_km(left_kg: float, used_kg: float, distance_m: float) -> float:
    """How far the hydrogen left would take the train at the same consumption; NaN if that says nothing."""
    if distance_m < _SHORTEST_M or used_kg < _LEAST_KG_PER_KM * distance_m / KILO:
        return math.nan
    return max(left_kg, 0.0) / used_kg * distance_m / KILO


def _trips_table(journey: Journey, trace: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    """What a trip took from the tank and the wire includes the layover after it, so that the rows add up.

    What a failed journey never did is blank.
    """
    calls = journey.calls
    time = trace["time_s"].to_numpy(float)
    arrival = stops["arrival_s"].to_numpy(float)
    departure = stops["departure_s"].to_numpy(float)
    late = arrival - np.array([call.arrive for call in calls])

    # Each stop's share of the day begins when the train leaves it, and the last ends with the trace.
    handover = np.where(np.isnan(departure) & ~np.isnan(arrival), time[-1], departure)
    handover[0] = time[0]
    totals = {"hydrogen_kg": trace["hydrogen_kg"].to_numpy(float)}
    if "wire_kw" in trace:
        totals["wire_kwh"] = _so_far_kwh(trace["wire_kw"], time)
    at_handover = {name: np.interp(handover, time, total) for name, total in totals.items()}
    burnt = np.interp(arrival, time, totals["hydrogen_kg"])
    soc = np.interp(arrival, time, trace["soc"])

    rows = []
    for number, (first, last) in enumerate(pairwise(trip_ends(journey)), 1):
        filled_at = max((stop for stop in range(last) if calls[stop].refuel), default=0)
        left = journey.vehicle.tank - (burnt[last] - burnt[filled_at])
        distance = calls[last].position - calls[first].position
        used = {name: total[last] - total[first] for name, total in at_handover.items()}
        rows.append(
            {
                "trip": number,
                "name": calls[first].trip or f"Trip {number}",
                "from": calls[first].name,
                "to": calls[last].name,
                "distance_m": distance,
                "scheduled_departure_s": calls[first].depart,
                "departure_s": departure[first],
                "scheduled_arrival_s": calls[last].arrive,
                "arrival_s": arrival[last],
                "max_late_s": np.maximum(late[first + 1 : last + 1].max(), 0.0),
                "layover_s": handover[last] - arrival[last] if last < len(calls) - 1 else 0.0,
                **used,
                "layover_hydrogen_kg": at_handover["hydrogen_kg"][last] - burnt[last],
                "arrival_soc": soc[last],
                "tank_left_kg": left,
                "refuelled": calls[last].refuel,
            }
        )
    return pd.DataFrame(rows)
