"""A delay between a command and the equipment, of which the controller is not told: timing it."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

from hydrail.controller.model import most_traction
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios import limits
from hydrail.scenarios.journey.journey import Journey

CLEAR_RISE = 4.0  # a command this many times the brake's fading force makes its meter rise, whatever its lag
MOTOR_MATCH = 1e-3  # of a change in the motor's command; a meter this near to the new command has answered it
FLAT_OUT_SHARE = 0.9  # of the motor's rating; the rating cuts an old command to the same force as a new one


@dataclass(slots=True)
class Sent:
    """A command, and what a sound brake gives on average during the tick in which it acts, N."""

    command: Command
    brake_force: float


class CommandDelay:
    """Counts the ticks from applying a released brake until its meter rises.

    A weak or a lagging brake answers at once, however faintly, so only a delay keeps the meter from rising. The
    brake's regular test repeats the count.
    """

    def __init__(self, journey: Journey) -> None:
        self._vehicle = journey.vehicle
        self._most_ticks = round(limits.COMMAND_DELAY_S / journey.tick) + 1
        self._sent = deque([Sent(Command(), 0.0)] * (self._most_ticks + 2), maxlen=self._most_ticks + 2)
        """The newest first."""
        self._released_for = self._most_ticks
        self._waited: int | None = None
        """Ticks since the application that has not been answered, if there is one."""
        self.ticks = 0

    @property
    def acted(self) -> Sent:
        """The command that the equipment followed during the last tick."""
        return self._sent[self.ticks]

    @property
    def is_in_doubt(self) -> bool:
        """Whether the brake's answer is overdue. The meters then say nothing of the equipment's strength."""
        return self._waited is not None and self._waited > self.ticks

    def on_the_way(self) -> list[Sent]:
        """The commands that have yet to act, the oldest first."""
        return list(islice(self._sent, self.ticks))[::-1]

    def update(self, sent: Sent, before: Measurement, measured: Measurement) -> None:
        """Take in the last tick's command. `before` was measured as that tick began."""
        brake = sent.command.brake_force_n
        if self._released_for > self.ticks and brake > CLEAR_RISE * self._sent[0].brake_force:
            self._waited = 0
        self._released_for = 0 if brake else self._released_for + 1
        self._sent.appendleft(sent)
        if self._waited is None:
            return
        if measured.brake_force_n > before.brake_force_n:
            self.ticks = self._waited
            self._waited = None
        elif self._waited == self._most_ticks or (self._waited >= self.ticks and self._motor_has_answered(measured)):
            self._waited = None  # the brake has failed
        else:
            self._waited += 1

    def _motor_has_answered(self, measured: Measurement) -> bool:
        """Whether the motor's meter bears out the delay that is believed."""
        force = self.acted.command.motor_force_n
        change = force - self._sent[self.ticks + 1].command.motor_force_n
        is_flat_out = force > FLAT_OUT_SHARE * most_traction(self._vehicle, measured.speed_mps)
        return not is_flat_out and abs(measured.motor_force_n - force) < MOTOR_MATCH * abs(change)
