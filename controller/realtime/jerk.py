"""Keeping the change of acceleration under the train's limit, from the start to the stop."""

import math

from hydrail.controller.realtime.line_watch import speed_allowance
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.journey import Journey

JERK_SHARE = 0.85  # of the limit is used; the rest is for a train that is lighter than believed, and for gusts
URGENT_MPS2 = 0.3  # braking this far beyond the service deceleration is no longer normal running, and comes at once
MOST_OVERRUN_M = 0.5  # a smooth stop is given up if it would end further than this past the mark
LAST_STEP_SHARE = 0.25  # of a tick's step, to come to rest with: the train may stand a moment later
MOST_LEAD_S = 1.0  # the command may run this far ahead of what the meters show: more than a motor's lag


class JerkLimiter:
    """Ramps the acceleration. Half a step is added or taken off to get the mean over the coming tick."""

    def __init__(self, journey: Journey) -> None:
        self._jerk = JERK_SHARE * journey.vehicle.max_jerk
        self._tick = journey.tick
        self._deceleration = journey.vehicle.deceleration
        self._urgent = -(journey.vehicle.deceleration + URGENT_MPS2)
        self._last = 0.0
        self._is_stopping = False

    def time_to_brake(self) -> float:
        """How long the ramp takes from the coming tick's greatest acceleration to the service deceleration."""
        return (self._last + self._deceleration) / self._jerk + self._tick

    def extra_distance(self, speed: float, to_halt: float) -> float:
        """How much further a stop goes when its deceleration b is ramped off at the end: b³/(24·j²)."""
        deceleration = lesser(speed * speed / (2.0 * to_halt), -self._urgent) if to_halt > 0.0 else 0.0
        return deceleration**3 / (24.0 * self._jerk**2)

    def limit(self, wanted: float, snapshot: Snapshot, *, allowed: float, metered: float) -> float:
        """The acceleration for the coming tick. `wanted` is within `allowed`, and `metered` is the last tick's."""
        speed = greater(snapshot.now.speed, 0.0)
        step = self._jerk * self._tick
        if not speed:
            self._is_stopping = False
            # A station may let the train go at the very end of this tick, so the ramp cannot count on it.
            self._last = 0.0 if snapshot.measured.doors_open else clip(wanted, 0.0, step / 2)
            return lesser(wanted, step / 2)

        # Where the motor could not give what was asked, the ramp goes on from what it gave.
        last = lesser(self._last, greater(metered, 0.0) + self._jerk * MOST_LEAD_S)
        on_ramp = self._on_ramp(speed)
        acceleration = lesser(clip(wanted, last - step, last + step), on_ramp + step / 2)

        # The ramp into a stop ends a little above rest, so that a train which is slower than it seems is not jolted.
        least_speed = greater(speed - speed_allowance(snapshot.measured), 0.0)
        gentlest_stop = -greater(self._on_ramp(least_speed) - step / 2, LAST_STEP_SHARE * step)
        to_rest = on_ramp**3 / (6.0 * self._jerk**2)  # the length of that ramp
        can_stop_gently = to_rest < snapshot.to_halt + MOST_OVERRUN_M
        self._is_stopping = can_stop_gently and (self._is_stopping or acceleration < gentlest_stop)
        is_creeping_in = can_stop_gently and snapshot.to_halt < MOST_OVERRUN_M
        if self._is_stopping:
            acceleration = lesser(gentlest_stop, last + step)
        elif allowed < self._urgent and not is_creeping_in:
            acceleration = allowed
        self._last = acceleration
        return acceleration

    def _on_ramp(self, speed: float) -> float:
        """A ramp at the jerk j from rest has a = √(2·j·v), and so has one down to rest."""
        return math.sqrt(2.0 * self._jerk * speed)
