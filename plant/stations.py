"""The stations: they hold the train at each stop, and note when it came and went."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, Literal, get_args

import simpy

from hydrail.plant.train import SHORTEST_STEP_S, TrueTrain
from hydrail.scenarios.journey.journey import Call

Process = Generator[simpy.Event, Any, None]
Happening = Literal["halted", "moved off", "alarm", "ready"]

_PLATFORM_M = 5.0  # a train at rest this close before the mark, or past it, has arrived


@dataclass
class Visit:
    """What happened at a stop. A value is NaN until it has."""

    arrival: float = math.nan
    departure: float = math.nan
    error: float = math.nan


class Stations:
    """A SimPy process that sees the train through its calls. The train's process tells it what happens."""

    def __init__(self, env: simpy.Environment, train: TrueTrain, calls: tuple[Call, ...]) -> None:
        self._env = env
        self._train = train
        self._calls = calls
        self._happenings = {name: env.event() for name in get_args(Happening)}
        self.visits = [Visit(arrival=calls[0].depart, error=0.0), *(Visit() for _ in calls[1:])]
        self.next_stop = 0
        """The call ahead, or the one at which the train is held."""
        self.alarm = math.inf
        """When a station's wait is over. The train ends a step there, so that it is released to the instant."""
        self.is_asked_to_hold = False
        """By the controller. The train's process announces when it is "ready" again."""
        self.finished = False
        """The train has made its last call, and is not early any more."""
        env.process(self._serve_calls())

    def announce(self, name: Happening, time: float = 0.0) -> Process:
        """Tell the stations what has happened, and let them act before the train moves on."""
        if name == "alarm":
            self.alarm = math.inf
        happening = self._happenings[name]
        self._happenings[name] = self._env.event()
        happening.succeed(time)
        yield self._env.timeout(0)

    def _serve_calls(self) -> Process:
        """Hold the train at each stop until it is due out and has dwelt, then wait for it at the next."""
        train = self._train
        due_out = self._calls[0].depart
        for number, call in enumerate(self._calls[1:], 1):
            yield from self._wait_until(due_out + train.environment.extra_dwell[number - 1])
            if self.is_asked_to_hold:
                yield self._happenings["ready"]
            train.release()
            self.next_stop = number
            self.visits[number - 1].departure = yield self._happenings["moved off"]

            yield self._happenings["halted"]
            while train.motion.position < call.position - _PLATFORM_M:
                yield self._happenings["halted"]
            self.visits[number] = Visit(arrival=train.time, error=train.motion.position - call.position)
            train.hold_at(call)
            due_out = max(call.depart, train.time + train.environment.least_dwell[number])

        # An early train stands until it is due, so that every journey pays for the same time.
        yield from self._wait_until(self._calls[-1].arrive)
        self.finished = True

    def _wait_until(self, time: float) -> Process:
        if time > self._train.time:
            self.alarm = max(time, self._train.time + SHORTEST_STEP_S)
            yield self._happenings["alarm"]
