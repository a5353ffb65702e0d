"""The time that the wires take to carry a command, and the computer to solve."""

import math
from collections import deque

from hydrail.plant.disturbances import Environment
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.streams import stream
from hydrail.scenarios.spec.disturbances import SolverDelay

_ROUNDING = 1e-9  # of a tick


class Wires:
    """Carry commands in their order. The equipment takes each at the first tick after it has arrived."""

    def __init__(self, environment: Environment, tick: float) -> None:
        self._environment = environment
        self._tick = tick
        self._has_delays = bool(environment.of_kind("command_delay"))
        self._ticks = 0
        self._on_the_way: deque[tuple[int, Command]] = deque()
        """Each command, after the tick at which it is taken."""
        self._arrived = Command(stay=True)  # a train that has had no command yet is not let go

    def delay_ticks(self, position: float) -> int:
        """How long a command takes that is sent here."""
        active = self._environment.active(position)
        delay = math.fsum(each.delay_s for each in active if each.kind == "command_delay")
        return math.ceil(delay / self._tick - _ROUNDING)

    def carry(self, command: Command, position: float) -> Command:
        """Send this tick's command, and return the one that the equipment follows."""
        if not self._has_delays:
            return command
        self._on_the_way.append((self._ticks + self.delay_ticks(position), command))
        while self._on_the_way and self._on_the_way[0][0] <= self._ticks:
            _, self._arrived = self._on_the_way.popleft()
        self._ticks += 1
        return self._arrived


class Computer:
    """Draws a solve's duration at every tick, so that it does not depend on how often a controller has solved."""

    def __init__(self, environment: Environment, seed: int) -> None:
        self._environment = environment
        self._has_delays = bool(environment.of_kind("solver_delay"))
        self._chance = stream(seed, "solver delays")

    def solve_time(self, position: float) -> float:
        """How long a solve takes that begins here and now."""
        if not self._has_delays:
            return 0.0
        delays = (each for each in self._environment.active(position) if isinstance(each, SolverDelay))
        return math.fsum(each.quantile(self._chance.random()) for each in delays)
