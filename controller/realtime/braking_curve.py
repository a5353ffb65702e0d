"""The braking curve to every limit, stop and signal. It overrides everything, and needs no solver."""

import math
from bisect import bisect_right

from hydrail.controller.planning.line_ahead import LineAhead

_LOOK_AHEAD_S = 1.0  # beyond the brake's lag
_SETTLE_S = 1.0  # an excess over a limit is taken off in no less than this
_CREEP = 0.25  # m/s², allowed to a train that would otherwise stop short of its mark
_NEAR_ENOUGH_M = 0.2


class Supervisor:
    """Says how hard the train may accelerate and still stay under its course's envelope."""

    def __init__(self, line_ahead: LineAhead) -> None:
        self._line_ahead, self._tick = line_ahead, line_ahead.journey.tick
        self._look_ahead = _LOOK_AHEAD_S + line_ahead.journey.vehicle.brake_lag
        self._deceleration = line_ahead.journey.vehicle.deceleration
        self._position: list[float] = line_ahead.fastest.position.tolist()
        self._envelope: list[float] = line_ahead.fastest.envelope.tolist()

    def distance_to_halt(self, leg: int, position: float, position_margin: float) -> float:
        """What is left to the halt ahead, if the train may be `position_margin` further on than it seems."""
        distance = self._line_ahead.halts[leg].position - position
        return distance - min(position_margin, 0.3 * abs(distance))

    def most_acceleration(self, leg: int, position: float, speed: float, position_margin: float) -> float:
        """The highest constant acceleration that clears the envelope at every point a moment ahead."""
        positions, envelope, z = self._position, self._envelope, speed * speed
        first, last = self._line_ahead.nodes(leg)
        to_halt = self.distance_to_halt(leg, position, position_margin)
        if to_halt <= 1e-3 or (to_halt < _NEAR_ENOUGH_M and z < _CREEP * to_halt):
            return -math.inf
        front, pace = positions[last] - to_halt, max(speed, 0.5)
        ahead = pace * self._look_ahead
        most = (self._line_ahead.limit(position - position_margin) - speed) / _SETTLE_S if position_margin else math.inf
        node = bisect_right(positions, position, first, last)
        while node < last and positions[node] < front + ahead:
            room, distance = envelope[node] - z, positions[node] - front
            is_falling = envelope[node] < envelope[node - 1]
            nearest = pace * (self._tick if is_falling else _SETTLE_S) if room < 0 or distance < 0 else 1e-6
            most = min(most, room / (2 * max(distance, nearest)))
            if (
                is_falling and room < 0 < distance and not position_margin
            ):  # a limit that begins within the tick is met there
                most = min(most, max(room / (2 * distance), -self._deceleration))
            node += 1
        if ahead >= to_halt:
            return min(most, -z / (2 * to_halt) if z > _CREEP * to_halt else _CREEP)
        before = max(node - 1, first)
        share = (front + ahead - positions[before]) / max(positions[node] - positions[before], 1e-9)
        allowed = envelope[before] + min(max(share, 0.0), 1.0) * (envelope[node] - envelope[before])
        return min(most, (allowed - z) / (2 * ahead))
