"""What may have made a journey late, and which of those its own record shows to have held it back.

This drives nothing. `studies/journeys/causes.py` tests each suspect by the journey without it.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO, KMH
from hydrail.studies.results.wording import disturbance_label, series

Stops = NDArray[np.bool_]
"""A yes or no for each stop, and so for the way to it from the arrival at the one before."""

NOTICED_S = 1.0  # less than this rounds away in a timetable

_SLOWED_SHARE = 0.9  # a restriction held the train back if it ran at this share of it, or faster
_SIGNAL_MARGIN_M = 50.0  # beyond the braking distance, since a train aims to stop short of a signal
_NEAR_EMPTY_SOC = 0.01  # the controller keeps a margin above the window's floor
_NEAR_CAP_K = 0.1
_DERATED_SHARE = 0.99  # of their rating, under which hot stacks count as held back
_NEAR_EMPTY_SHARE = 0.02  # of the tank, which the controller keeps back as it rations
_NEAR_EMPTY_S = 20.0  # and the hydrogen for so long at the fuel cell's rating

# Each limit at the most that a scenario allows, where it holds nothing back.
_NO_DERATING = {"train.fuel_cell.heat.derate_temperature_c": 199, "train.fuel_cell.heat.max_temperature_c": 200}
_NO_BATTERY_CAP = {"train.battery.max_temperature_c": 90}
ENDLESS_TANK = {"train.fuel_cell.tank_kg": 20_000}


class Suspect(NamedTuple):
    """A disturbance, or a limit that the train met."""

    name: str
    bound: Stops
    """Where the record shows that it held the train back. Wind or a load never shows so."""
    disturbances: tuple[int, ...] = ()
    """The numbers of those that the journey without it leaves out."""
    lifted: Mapping[str, Any] = {}
    """The dotted keys that the journey without it sets."""

    @property
    def can_be_tested(self) -> bool:
        """Whether there is a journey without it that is otherwise the same."""
        return bool(self.disturbances or self.lifted)


def noticed_s(scenario: Scenario) -> float:
    """The lateness beyond which a stop has a cause."""
    return min(NOTICED_S, scenario.requirements.late_s)


def seen_causes(resolved: Resolved, trace: pd.DataFrame, stops: pd.DataFrame) -> list[str]:
    """At each late stop, what the record shows to have held the train back since it was last on time."""
    record = Record(resolved, trace, stops)
    if not record.is_late.any():
        return [""] * len(stops)
    holds = record.disturbances()
    is_held = np.any([np.zeros(len(stops), bool), *(each.bound for each in holds)], axis=0)
    # A train is often at a limit with no harm done, so a limit is not named for a leg on which it was held anyway.
    suspects = holds + [
        each._replace(bound=each.bound & ~is_held) if each.can_be_tested else each for each in record.limits()
    ]
    named = [(each.name, record.carried(each.bound)) for each in suspects]
    return [series([name for name, is_cause in named if is_cause[stop]]) for stop in range(len(stops))]


class Record:
    """A journey as it was driven."""

    def __init__(self, resolved: Resolved, trace: pd.DataFrame, stops: pd.DataFrame) -> None:
        self._resolved = resolved
        self._scenario = resolved.scenario
        self._calls = calls = resolved.journey.calls
        self._trace = trace
        self._arrival = stops["arrival_s"].to_numpy(float)
        self._departure = stops["departure_s"].to_numpy(float)
        self.late: Array = self._arrival - stops["scheduled_arrival_s"].to_numpy(float)
        """At each stop, and NaN at one that was not reached."""
        self.is_late: Stops = self.late > noticed_s(self._scenario)
        self._due_out = np.array([call.depart for call in calls])
        left_late = np.r_[0.0, (self._departure - self._due_out)[:-1]]
        self._lost_time: Stops = self.late - left_late > noticed_s(self._scenario) / 2

    def carried(self, bound: Stops) -> Stops:
        """The late stops that follow one of these, with none between at which the train was on time."""
        carried = bound & self.is_late
        for stop in range(1, len(carried)):
            carried[stop] |= carried[stop - 1] and self.is_late[stop]
        return carried

    def disturbances(self) -> list[Suspect]:
        """Those that begin before the last late stop, or of which the train was told by then."""
        last = self._calls[np.flatnonzero(self.is_late)[-1]].position
        suspects = []
        for number, each in enumerate(self._scenario.disturbances):
            given = each.model_dump()
            place = given.get("position_m", given.get("from_m", 0.0))
            if place - given.get("notice_m", 0.0) < last:
                suspects.append(Suspect(self._name(each, place), self._held_by(each), disturbances=(number,)))
        return suspects

    def limits(self) -> list[Suspect]:
        """Those that the train met on a leg on which it lost time."""
        met = [*self._tight_legs(), *self._hot_stacks(), *self._small_tank(), *self._battery(), *self._bought_time()]
        suspects = [each._replace(bound=each.bound & self._lost_time) for each in met]
        return [each for each in suspects if self.carried(each.bound).any()]

    def _name(self, disturbance: Any, place: float) -> str:
        label = disturbance_label(disturbance.model_dump())
        where = f"{place / KILO:.1f} km"
        if disturbance.kind == "dwell":
            names = {self._calls[stop].name for stop in self._scenario.stop_numbers(disturbance)}
            if not disturbance.extra_s:
                return f"boarding at {names.pop()}" if len(names) == 1 else "boarding"
            return f"a long dwell at {names.pop()}" if len(names) == 1 else "long dwells"
        if disturbance.kind in ("signal", "speed_restriction"):
            return f"the {label} at {where}"
        if getattr(disturbance, "stop", None) is not None:
            return f"{label} from {self._calls[self._scenario.stop_numbers(disturbance)[0]].name}"
        return f"{label} from {where}" if place > self._calls[0].position else label

    def _held_by(self, disturbance: Any) -> Stops:
        """Where the train stood beyond its time, had to brake for a signal, or ran at a restriction's speed."""
        position = self._column("position_m")
        speed = self._column("speed_kmh") * KMH
        time = self._column("time_s")
        if disturbance.kind == "dwell":
            ready = np.maximum(self._due_out, self._arrival + [call.min_dwell for call in self._calls])
            is_named = np.isin(np.arange(len(ready)), self._scenario.stop_numbers(disturbance))
            return np.append(False, (is_named & (self._departure - ready > NOTICED_S / 2))[:-1])
        if disturbance.kind == "signal":
            ahead = disturbance.position_m - position
            is_told = (time < disturbance.clears_s) & (ahead >= 0) & (ahead <= disturbance.notice_m)
            braking = speed[is_told].max(initial=0.0) ** 2 / (2 * self._resolved.journey.vehicle.deceleration)
            return self._legs(is_told & (ahead < braking + _SIGNAL_MARGIN_M))
        if disturbance.kind == "speed_restriction":
            is_inside = (position >= disturbance.from_m) & (
                position <= disturbance.to_m + self._scenario.train.length_m
            )
            is_lower = self._resolved.journey.line.limit.at(position) > disturbance.limit_kmh * KMH
            return self._legs(is_inside & is_lower & (speed >= _SLOWED_SHARE * disturbance.limit_kmh * KMH))
        return np.zeros(len(self._calls), bool)

    def _tight_legs(self) -> Iterator[Suspect]:
        for stop, least in enumerate(self._resolved.fastest.leg_times(), 1):
            call = self._calls[stop]
            lacking = least - (call.arrive - self._due_out[stop - 1])
            if lacking > NOTICED_S / 2:
                name = f"a timetable that allows {lacking:.0f} s too little to {call.name}"
                yield Suspect(name, np.arange(len(self._calls)) == stop)

    def _hot_stacks(self) -> Iterator[Suspect]:
        vehicle = self._resolved.journey.vehicle
        heat = vehicle.stacks.heat
        if not heat or "stack_temperature_c" not in self._trace:
            return
        temperature = self._column("stack_temperature_c")
        is_derated = temperature > heat.hottest_for(_DERATED_SHARE)
        if is_derated.any():
            gave = np.median(self._column("fuel_cell_kw")[is_derated])
            name = f"hot stacks, which gave {gave:.0f} of {vehicle.fuel_cell_max / KILO:.0f} kW"
            yield Suspect(name, self._legs(is_derated), lifted=_NO_DERATING)

    def _small_tank(self) -> Iterator[Suspect]:
        """A tank is rationed all the way from its filling to where it is empty."""
        vehicle = self._resolved.journey.vehicle
        if not vehicle.stacks.count:
            return
        fillings = np.array([stop == 0 or call.refuel for stop, call in enumerate(self._calls)])
        filling = np.r_[0, np.cumsum(fillings)[:-1] - 1]  # the one before each leg
        burnt = np.interp(self._arrival, self._column("time_s"), self._column("hydrogen_kg"))
        burnt[np.isnan(self._arrival)] = self._column("hydrogen_kg")[-1]
        left = vehicle.tank - (burnt - burnt[fillings][filling])
        kept_back = _NEAR_EMPTY_SHARE * vehicle.tank + _NEAR_EMPTY_S * vehicle.fuel_cell_max / HYDROGEN_J_PER_KG
        yield Suspect(
            f"a tank of only {vehicle.tank:g} kg",
            np.isin(filling, filling[left < kept_back]),
            lifted=ENDLESS_TANK,
        )

    def _battery(self) -> Iterator[Suspect]:
        """A larger battery would make up for anything else too, so an empty one is not tested."""
        battery = self._scenario.train.battery
        yield Suspect(
            "a battery at its temperature cap",
            self._legs(self._column("battery_temperature_c") >= battery.max_temperature_c - _NEAR_CAP_K),
            lifted=_NO_BATTERY_CAP,
        )
        is_short = self._legs(self._column("soc") <= battery.min_soc + _NEAR_EMPTY_SOC)
        charge = np.interp(self._arrival, self._column("time_s"), self._column("soc"))
        for stop in reversed(range(1, len(is_short) - 1)):  # it is eked out over the legs on which it falls
            is_short[stop] |= is_short[stop + 1] and charge[stop] < charge[stop - 1]
        yield Suspect("too little charge in the battery", is_short)

    def _bought_time(self) -> Iterator[Suspect]:
        if self._scenario.controller.lateness_g_per_s is not None:
            name = "time given up to save energy, at lateness_g_per_s"
            yield Suspect(name, np.ones(len(self._calls), bool), lifted={"controller.lateness_g_per_s": None})

    def _legs(self, rows: NDArray[np.bool_]) -> Stops:
        """The stops on the way to which there is one of these rows."""
        reached = self._arrival[np.isfinite(self._arrival)]
        return np.isin(np.arange(len(self._calls)), reached.searchsorted(self._column("time_s")[rows]))

    def _column(self, name: str) -> Array:
        return self._trace[name].to_numpy(float)
