"""The line ahead as the controller knows it: halts, limits, and the braking curves to both."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hydrail.plant.signals import Restriction
from hydrail.scenarios.journey.curves import Array, Steps
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import Outlook, flat_out
from hydrail.scenarios.journey.vehicle import Conditions
from hydrail.scenarios.units import GRAVITY

_BEFORE_SIGNAL_M = 3.0
_PLATFORM_M = 7.0
SHORTEST_LEG_M = 0.5
_INSTANT_S = 0.05


class Halt(NamedTuple):
    """A place to stand. `stop` is its index in the timetable, and None at a signal."""

    position: float
    stop: int | None
    due: float = np.inf
    earliest_departure: float = -np.inf
    min_dwell: float = 0.0
    latest_departure: float = np.inf


class Margins(NamedTuple):
    """What is allowed for beyond the line itself. The default allows for nothing."""

    restrictions: tuple[Restriction, ...] = ()
    signals: tuple[float, ...] = ()
    speed_margin: float = 0.0
    brake_share: float = 1.0
    battery_full: bool = False

    @property
    def line_notices(self) -> tuple[object, ...]:
        """What the line has announced. A change in these is news."""
        return self.restrictions, self.signals


class LineAhead:
    """From a position and speed, through the stops from `next_stop` on, to the end of the journey."""

    def __init__(
        self, journey: Journey, outlook: Outlook, position: float, speed: float, next_stop: int, margins: Margins
    ) -> None:
        self.journey, self.margins = journey, margins
        vehicle, line = journey.vehicle, journey.line
        limit = line.limit.lowered((start, end + vehicle.length, value) for start, end, value in margins.restrictions)
        self.limit = Steps(limit.changes, np.maximum(limit.values - margins.speed_margin, limit.values / 2))
        self.halts = _halts(journey, position, next_stop, margins.signals)
        marks = [halt.position for halt in self.halts]
        self.fastest = flat_out(
            vehicle,
            line,
            self.limit,
            outlook,
            [min(position, marks[0] - SHORTEST_LEG_M), *marks],
            speed=speed,
            brake_share=margins.brake_share,
            battery_full=margins.battery_full,
        )
        self._first_halts = _first_halts(self.halts, len(journey.calls))

    def leg(self, next_stop: int) -> int:
        """The number of the first halt ahead of a train on its way to this stop."""
        return self._first_halts[next_stop]

    def nodes(self, leg: int) -> tuple[int, int]:
        """The first and last node of the leg that ends at this halt."""
        arrivals = self.fastest.arrivals
        return arrivals[leg - 1] + 1 if leg else 0, arrivals[leg]


def stop_halt(journey: Journey, number: int) -> Halt:
    """A stop of the timetable. At the last one, an early train waits until it is due, and no longer."""
    call = journey.calls[number]
    due = call.arrive - journey.settings.arrival_margin_s
    if number == len(journey.calls) - 1:
        return Halt(call.position, number, due, call.arrive, latest_departure=call.arrive + _INSTANT_S)
    return Halt(call.position, number, due, call.depart, call.min_dwell)


def resistance_work(journey: Journey, conditions: Conditions[Any], position: Array) -> tuple[Array, Array, Array]:
    """Over each interval, the work against the line and the air is `a + b·v + c·v²`. Return a, b and c.

    This holds for a train that is faster than any tailwind.
    """
    line, length = journey.line, position[1:] - position[:-1]
    climb = line.slope.integral_at(position)
    if len(line.curving.x) > 1:
        climb += line.curving.integral_at(position)
    air = conditions.davis_c * (np.diff(line.air.integral_at(position)) if len(line.air.x) > 1 else length)
    constant = conditions.davis_a * length + conditions.mass * GRAVITY * (climb[1:] - climb[:-1])
    wind = conditions.headwind
    return constant + air * (wind * wind), conditions.davis_b * length + air * (2 * wind), air


def _halts(journey: Journey, position: float, next_stop: int, signals: Sequence[float]) -> list[Halt]:
    halts = [stop_halt(journey, number) for number in range(next_stop, len(journey.calls))]
    stops = [call.position for call in journey.calls[next_stop:]]
    for signal in sorted(signals):
        mark = signal - _BEFORE_SIGNAL_M
        for stop in stops:  # a train that halts at the platform has arrived, so the signal's halt keeps clear of it
            if stop - _PLATFORM_M < mark < stop + SHORTEST_LEG_M:
                mark = stop + SHORTEST_LEG_M if signal >= stop else stop - _PLATFORM_M
        mark = max(mark, position)
        near = [halt.position for halt in halts if abs(halt.position - mark) < SHORTEST_LEG_M]
        mark = max(near) + SHORTEST_LEG_M if near else mark
        if mark < journey.calls[-1].position:
            halts.append(Halt(mark, None))
    return sorted(halts, key=lambda halt: halt.position)


def _first_halts(halts: list[Halt], stops: int) -> list[int]:
    first = [0] * (stops + 1)
    for number, halt in enumerate(halts):
        if halt.stop is not None:
            first[halt.stop + 1] = number + 1
    return first
