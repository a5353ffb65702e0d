"""The true conditions along the line, from a scenario's drawn disturbances."""

import math
from bisect import bisect_right
from typing import Any

import numpy as np

from hydrail.plant.signals import Restriction
from hydrail.scenarios.journey.curves import Array, Curve
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.line import relative_density
from hydrail.scenarios.journey.streams import stream, stream_names
from hydrail.scenarios.journey.vehicle import Conditions, nominal_conditions
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO, KMH

OVERLAP_M = 2.0
"""A front this far past a signal still stands at it, as at a stop whose mark is the signal."""

_GUST_STEP_M = 20.0  # between the points at which gusts are drawn
_RUN_OFF_M = 1_000.0  # gusts go on this far past the route, for a train that overruns


class Environment:
    """What the train really meets. Gusts belong to places, so that every controller meets the same weather."""

    def __init__(self, scenario: Scenario, journey: Journey) -> None:
        self._scenario = scenario
        self._calls = journey.calls
        self._signals = self.of_kind("signal")
        stretches = [(*self._extent(each), each) for each in scenario.disturbances if hasattr(each, "from_m")]
        self._turns = journey.line.turns if self.of_kind("wind") else ()
        self._edges = sorted({*self._turns, *(edge for start, end, _ in stretches for edge in (start, end))})
        starts = (-math.inf, *self._edges)
        nominal = nominal_conditions(journey.vehicle, journey.ambient)
        self._active = [[each for start, end, each in stretches if start <= position < end] for position in starts]
        self._conditions = [
            _disturbed(nominal, active, self._headwind(active, position))
            for position, active in zip(starts, self._active, strict=True)
        ]
        self._solver_available = [all(each.kind != "solver_outage" for each in active) for active in self._active]
        self.gusts = self._gusts(journey.line.length)
        self.restrictions = [
            (
                each.from_m - each.notice_m,
                Restriction(from_m=each.from_m, to_m=each.to_m, limit_mps=each.limit_kmh * KMH),
            )
            for each in self.of_kind("speed_restriction")
        ]
        """Each restriction, after the position at which it is announced."""
        self._notices = sorted(announced for announced, _ in self.restrictions)
        self._told: tuple[Restriction, ...] = ()
        """The last answer of `announced_restrictions`, which holds until the train passes a notice."""
        tail = journey.vehicle.length
        self.limit = journey.line.limit.lowered((start, end + tail, v) for _, (start, end, v) in self.restrictions)
        self.extra_dwell = [0.0] * len(journey.calls)
        self.least_dwell = [call.min_dwell for call in journey.calls]
        """At each call, the time from the arrival until the train can leave, with boarding."""
        for each in self.of_kind("dwell"):
            for number in scenario.stop_numbers(each):
                self.extra_dwell[number] += each.seconds("extra_s", number)
                self.least_dwell[number] = max(self.least_dwell[number], each.seconds("boarding_s", number))

    def of_kind(self, kind: str) -> list[Any]:
        """The disturbances of one kind."""
        return [each for each in self._scenario.disturbances if each.kind == kind]

    def active(self, position: float) -> list[Any]:
        """The disturbances whose stretch holds this position. The same list is returned all along a stretch."""
        return self._active[bisect_right(self._edges, position)]

    def at(self, position: float) -> Conditions[float]:
        """The conditions at a position, gusts aside."""
        return self._conditions[bisect_right(self._edges, position)]

    def solver_available(self, position: float) -> bool:
        """Whether the controller's solver works here."""
        return self._solver_available[bisect_right(self._edges, position)]

    def announced_restrictions(self, position: float) -> tuple[Restriction, ...]:
        """The temporary limits that a train at this position has been told of."""
        if bisect_right(self._notices, position) != len(self._told):
            self._told = tuple(restriction for announced, restriction in self.restrictions if position >= announced)
        return self._told

    def signals_at_danger(self, time: float, position: float) -> list[Any]:
        """The signals ahead that a train at this position has been told of, and that have not cleared."""
        if not self._signals:
            return []
        return [
            signal
            for signal in self._signals
            if time < signal.clears_s and -OVERLAP_M <= signal.position_m - position <= signal.notice_m
        ]

    def along(self, position: Array) -> Conditions[Array]:
        """The conditions at an array of positions, gusts included."""
        conditions = Conditions[Array](*np.array(self._conditions)[np.searchsorted(self._edges, position, "right")].T)
        return conditions._replace(headwind=conditions.headwind + self.gusts.at(position))

    def _extent(self, disturbance: Any) -> tuple[float, float]:
        """Where a disturbance acts. One that reaches an end of the journey also holds beyond it."""
        start = disturbance.from_m
        end = disturbance.to_m
        if getattr(disturbance, "stop", None) is not None:
            start = max(start, self._calls[self._scenario.stop_numbers(disturbance)[0]].position)
        if end <= start:
            return end, end
        if start <= self._calls[0].position:
            start = -math.inf
        if end >= self._calls[-1].position:
            end = math.inf
        return start, end

    def _headwind(self, disturbances: list[Any], position: float) -> float:
        """The winds belong to the ground, so they change sides each time that the train turns round."""
        bearing = self._scenario.route.bearing_deg
        on_first_trip = math.fsum(each.first_headwind(bearing) for each in disturbances if each.kind == "wind")
        has_turned = bisect_right(self._turns, position) % 2
        return -on_first_trip if has_turned else on_first_trip

    def _gusts(self, length: float) -> Curve:
        """For each gusty wind, a first-order Gauss–Markov process in distance, summed."""
        position = np.arange(0, length + _RUN_OFF_M, _GUST_STEP_M)
        total = np.zeros(len(position))
        disturbances: tuple[Any, ...] = self._scenario.disturbances
        for wind, name in zip(disturbances, stream_names(disturbances), strict=True):
            if wind.kind == "wind" and wind.gust_mps:
                kept = math.exp(-_GUST_STEP_M / wind.gust_length_m)
                gust = stream(self._scenario.seed, f"{name} gusts").standard_normal(len(position)).tolist()
                for node in range(1, len(gust)):
                    gust[node] = kept * gust[node - 1] + math.sqrt(1 - kept**2) * gust[node]
                total += wind.gust_mps * np.array(gust) * ((position >= wind.from_m) & (position < wind.to_m))
        return Curve(position, total) if total.any() else Curve([0.0], [0.0])


def _disturbed(nominal: Conditions[float], disturbances: list[Any], headwind: float) -> Conditions[float]:
    def total(kind: str, key: str) -> float:
        return math.fsum(getattr(each, key) for each in disturbances if each.kind == kind)

    def factor(kind: str, key: str = "factor") -> float:
        return float(math.prod(getattr(each, key) for each in disturbances if each.kind == kind))

    ambient = nominal.ambient + total("ambient", "extra_c")
    return nominal._replace(
        mass=nominal.mass + total("payload", "extra_t") * KILO,
        davis_a=nominal.davis_a * factor("resistance"),
        davis_b=nominal.davis_b * factor("resistance"),
        davis_c=nominal.davis_c * factor("resistance") * relative_density(ambient, nominal.ambient),
        headwind=headwind,
        auxiliary=max(nominal.auxiliary + total("auxiliary", "extra_kw") * KILO, 0.0),
        ambient=ambient,
        fuel_cell_max=nominal.fuel_cell_max * factor("fuel_cell_derate") * factor("stack_ageing", "power_factor"),
        efficiency_factor=factor("stack_ageing", "efficiency_factor"),
        cooling_max=nominal.cooling_max * factor("cooling_derate"),
        adhesion_factor=factor("adhesion"),
        brake_factor=factor("brake_derate"),
        capacity_factor=factor("battery_ageing", "capacity_factor"),
        resistance_factor=factor("battery_ageing", "resistance_factor"),
        motor_lag=total("motor_lag", "lag_s"),
        failed_stacks=float(round(total("stack_failure", "stacks"))),
        wire_factor=0.0 if any(each.kind == "wire_outage" for each in disturbances) else 1.0,
    )
