"""Getting a train under way that is heavier than believed, and catching one that rolls back."""

import math

URGE_MPS3 = 0.15  # more acceleration for each second that the train does not move; gentle, and at full force in 6 s
ROLLING_BACK_MPS = 0.2  # a backward speed beyond the noise of the estimate
FIRST_PAUSE_S = 5.0  # time for the fuel cell to ramp up, before the train tries again
UNDER_WAY_MPS = 1.0  # a start that reaches this speed has succeeded


class Standstill:
    """Remembers how long the train has failed to start, and how often it has rolled back."""

    def __init__(self, tick: float) -> None:
        self._tick = tick
        self._stuck_for = 0.0
        self._held_until = -math.inf
        self._pause = FIRST_PAUSE_S

    def urge(self, *, is_stuck: bool) -> float:
        """The least acceleration to ask for. It grows while a train that should move does not."""
        self._stuck_for = self._stuck_for + self._tick if is_stuck else 0.0
        return URGE_MPS3 * self._stuck_for if self._stuck_for > self._tick else -math.inf

    def must_hold(self, time: float, speed: float) -> bool:
        """A train that rolls back is braked, and waits twice as long each time before it tries again."""
        if speed < -ROLLING_BACK_MPS and time >= self._held_until:
            self._held_until = time + self._pause
            self._pause *= 2
        elif speed > UNDER_WAY_MPS:
            self._pause = FIRST_PAUSE_S
        return time < self._held_until
