"""A lag in the motor's force, of which the controller is not told: learning it, and making up for it."""

import math

from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.journey import Journey

LEAST_CUT_SHARE = 0.02  # of the motor's rating; a smaller cut in its force could be a meter's error
LEAST_SPEED_MPS = 1.0  # a slower train may be rolling back, which turns the sign of the metered force
MEMORY = 0.8  # what each cut leaves of the weight of those before it, so that a lag which ends is soon forgotten
MOST_LAG_S = 1.0  # no more is made up for, which keeps the speed loop stable if the lag is really a dead time


class MotorLag:
    """In a tick, the motor's mean force closes all but a share of the gap to its command.

    Many limits can keep the force under its command, but only a lag keeps it above. So that share is learnt from the
    ticks in which the force was cut.
    """

    def __init__(self, journey: Journey) -> None:
        self._least_cut = LEAST_CUT_SHARE * journey.vehicle.traction_force(0)
        self._most_left = MOST_LAG_S / (MOST_LAG_S + journey.tick)
        self._cuts = 0.0
        self._left_of_cuts = 0.0
        self._share_left = 0.0
        self._force = 0.0
        """By this model, and not by the meter, so that making up for the lag closes no loop."""

    def command_for(self, force: float) -> float:
        """The command that gives this force over the coming tick."""
        return force + (force - self._force) * self._share_left / (1.0 - self._share_left)

    def advance(self, command: float, measured: Measurement) -> None:
        """Let a tick pass in the model, under the command that was last sent."""
        self._force = 0.0 if measured.doors_open else command + (self._force - command) * self._share_left

    def learn(self, command: float, before: Measurement, measured: Measurement, speed: float) -> None:
        """Take in a tick in which this command acted. `before` was measured as that tick began."""
        sign = math.copysign(1.0, before.motor_force_n)
        wanted = greater(sign * command, 0.0)  # a limit may hold back the part of a command that reverses the force
        cut = sign * before.motor_force_n - wanted
        if cut > self._least_cut and speed > LEAST_SPEED_MPS:
            left = clip(sign * measured.motor_force_n - wanted, 0.0, cut)
            self._cuts = MEMORY * self._cuts + cut
            self._left_of_cuts = MEMORY * self._left_of_cuts + left
            self._share_left = lesser(self._left_of_cuts / self._cuts, self._most_left)
