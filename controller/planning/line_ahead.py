"""The line ahead as the controller knows it: halts, limits, and the braking curves to both."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hydrail.plant.signals import Restriction
from hydrail.scenarios.journey.curves import Array, Steps
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.pieces import Outlook
from hydrail.scenarios.journey.running_time import FlatOut, flat_out
from hydrail.scenarios.journey.vehicle import Conditions
from hydrail.scenarios.units import GRAVITY

BEFORE_SIGNAL_M = 3.0  # the mark to stop at; more than the error of any stop
PLATFORM_M = 7.0  # a train that halts this near a stop's mark may be taken to have arrived, with 2 m to spare
SHORTEST_LEG_M = 0.5  # between two halts, so that each has nodes of its own
INSTANT_S = 0.05  # the room between the earliest and the latest end of a journey, so that the problem has an interior
LEAST_LIMIT_SHARE = 0.5  # the speed margin takes no more than this share of a low limit

# A signal whose time is not told is assumed to clear after this many times the fastest run to it. That leaves time to
# coast and to brake by regeneration alone, and loses little if it clears sooner.
EASING_FACTOR = 1.5
EASY_SHARE = 0.5  # of the service deceleration: about what regeneration alone gives


class Halt(NamedTuple):
    """A place to stand. `stop` is its index in the timetable, and None at a signal."""

    position: float
    stop: int | None
    due: float = math.inf
    earliest_departure: float = -math.inf
    min_dwell: float = 0.0
    latest_departure: float = math.inf


class Gate(NamedTuple):
    """A signal at danger, and when it will clear. That is infinite if it is not told."""

    position: float
    opens: float


@dataclass(slots=True)
class Margins:
    """What is allowed for beyond the line itself. The default allows for nothing."""

    restrictions: tuple[Restriction, ...] = ()
    signals: tuple[Gate, ...] = ()
    """Those to stop at."""
    gates: tuple[Gate, ...] = ()
    """Those to pass as they clear."""
    speed_margin: float = 0.0
    brake_share: float = 1.0
    battery_full: bool = False

    def has_changed_from(self, old: "Margins") -> bool:
        """Whether the line has told something that a plan did not expect. A gate that opens on time is no change."""
        has_new_gate = not set(self.gates) <= set(old.gates)
        return has_new_gate or self.restrictions != old.restrictions or self.signals != old.signals


class LineAhead:
    """From a position, speed and time, through the stops from `next_stop` on, to the end of the journey."""

    def __init__(
        self,
        journey: Journey,
        outlook: Outlook,
        position: float,
        speed: float,
        next_stop: int,
        margins: Margins,
        time: float = 0.0,
        battery_temperature: float | None = None,
    ) -> None:
        self.journey = journey
        self.margins = margins
        self.gates = [gate._replace(position=gate.position - BEFORE_SIGNAL_M) for gate in margins.gates]
        tail = journey.vehicle.length
        limit = journey.line.limit.lowered((start, end + tail, value) for start, end, value in margins.restrictions)
        lowered = np.maximum(limit.values - margins.speed_margin, limit.values * LEAST_LIMIT_SHARE)
        self.limit = Steps(limit.changes, lowered)
        self.halts = _halts(journey, position, next_stop, margins.signals)
        marks = [halt.position for halt in self.halts]
        self.fastest = flat_out(
            journey.vehicle,
            journey.line,
            self.limit,
            outlook,
            [min(position, marks[0] - SHORTEST_LEG_M), *marks],
            speed=speed,
            brake_share=margins.brake_share,
            battery_full=margins.battery_full,
            battery_temperature=battery_temperature,
        )
        if margins.signals:
            self.halts = _with_assumed_waits(self.halts, self.fastest, time)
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
    halt = Halt(position=call.position, stop=number, due=call.arrive - journey.settings.arrival_margin_s)
    if number == len(journey.calls) - 1:
        return halt._replace(earliest_departure=call.arrive, latest_departure=call.arrive + INSTANT_S)
    return halt._replace(earliest_departure=call.depart, min_dwell=call.min_dwell)


def resistance_work(journey: Journey, conditions: Conditions[Any], position: Array) -> tuple[Array, Array, Array]:
    """Over each interval, the work against the line and the air is `a + b·v + c·v²`. Return a, b and c.

    This holds for a train that is faster than any tailwind.
    """
    line = journey.line
    length = position[1:] - position[:-1]
    climb = line.slope.integral_at(position)
    if not line.curving.is_flat:  # most lines give no curves and no tunnels, and this runs in every re-solve
        climb += line.curving.integral_at(position)
    air = conditions.davis_c * np.diff(line.air.integral_at(position))
    constant = conditions.davis_a * length + conditions.mass * GRAVITY * (climb[1:] - climb[:-1])
    wind = conditions.headwind
    return constant + air * (wind * wind), conditions.davis_b * length + air * (2 * wind), air


def _halts(journey: Journey, position: float, next_stop: int, signals: tuple[Gate, ...]) -> list[Halt]:
    """The stops ahead and the signals to stop at, in order."""
    halts = [stop_halt(journey, number) for number in range(next_stop, len(journey.calls))]
    stops = [halt.position for halt in halts]
    for signal in sorted(signals):
        mark = max(_clear_of_platforms(signal.position, stops), position)
        taken = [halt.position for halt in halts if abs(halt.position - mark) < SHORTEST_LEG_M]
        if taken:
            mark = max(taken) + SHORTEST_LEG_M
        if mark < journey.calls[-1].position:
            halts.append(Halt(position=mark, stop=None, earliest_departure=signal.opens))
    return sorted(halts, key=lambda halt: halt.position)


def _clear_of_platforms(signal: float, stops: list[float]) -> float:
    """The mark before a signal. A train that halts at a platform has arrived, so the mark keeps clear of it."""
    mark = signal - BEFORE_SIGNAL_M
    for stop in stops:
        if stop - PLATFORM_M < mark < stop + SHORTEST_LEG_M:
            mark = stop + SHORTEST_LEG_M if signal >= stop else stop - PLATFORM_M
    return mark


def _with_assumed_waits(halts: list[Halt], fastest: FlatOut, time: float) -> list[Halt]:
    """Give each signal whose time is not told the time at which it is assumed to clear."""
    timed = []
    for halt, running in zip(halts, fastest.leg_times().tolist(), strict=True):
        if halt.earliest_departure == math.inf:
            halt = halt._replace(earliest_departure=time + EASING_FACTOR * running)
        time = max(time + running + halt.min_dwell, halt.earliest_departure)
        timed.append(halt)
    return timed


def _first_halts(halts: list[Halt], stops: int) -> list[int]:
    """For each stop, the number of the first halt on the way to it."""
    first = [0] * (stops + 1)
    for number, halt in enumerate(halts):
        if halt.stop is not None:
            first[halt.stop + 1] = number + 1
    return first
