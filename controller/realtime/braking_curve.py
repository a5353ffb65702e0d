"""How hard the train may accelerate, and still meet every limit, stop and signal ahead."""

import math
from bisect import bisect_right

from hydrail.controller.planning.line_ahead import LineAhead
from hydrail.scenarios.bounds import clip, greater, lesser

SETTLE_S = 1.0  # an excess over a limit is taken off in no less than this, so that noise does not snatch the brake
LEAST_PACE_MPS = 0.5  # a slower train still looks ahead as far as one at this speed
CREEP_MPS2 = 0.25  # allowed to a train that would otherwise stop short of its mark
NEAR_ENOUGH_M = 0.2  # a train that would stop within this of its mark does not creep on
AT_MARK_M = 1e-3
MOST_MARGIN_SHARE = 0.3  # of the distance to a halt, that the position margin may take; or the train never arrives
TINY_M = 1e-6  # keeps a division finite


class BrakingCurve:
    """The envelope of a line ahead: the highest squared speed z at each of its nodes.

    A constant acceleration a takes z to z + 2·a·d over a distance d. Every bound here is that, solved for a.
    """

    def __init__(self, line_ahead: LineAhead) -> None:
        journey = line_ahead.journey
        self._line_ahead = line_ahead
        self._tick = journey.tick
        self._deceleration = journey.vehicle.deceleration
        self._position: list[float] = line_ahead.fastest.position.tolist()
        self._envelope: list[float] = line_ahead.fastest.envelope.tolist()

    def distance_to_halt(self, leg: int, position: float, position_margin: float) -> float:
        """What is left to the halt ahead, if the train may be `position_margin` further on than it seems."""
        distance = self._line_ahead.halts[leg].position - position
        return distance - lesser(position_margin, MOST_MARGIN_SHARE * abs(distance))

    def most_acceleration(
        self, *, leg: int, position: float, speed: float, position_margin: float, hold: float, is_exact: bool
    ) -> float:
        """The highest constant acceleration that clears the envelope at every point in the next `hold` seconds.

        `is_exact` says that the position is known without error, so that no noise can snatch the brake.
        """
        z = speed * speed
        to_halt = self.distance_to_halt(leg, position, position_margin)
        is_creeping = z <= CREEP_MPS2 * to_halt
        if to_halt <= AT_MARK_M or (is_creeping and to_halt < NEAR_ENOUGH_M):
            return -math.inf

        first, last = self._line_ahead.nodes(leg)
        front = self._position[last] - to_halt  # the furthest on that the train may be
        pace = greater(speed, LEAST_PACE_MPS)
        ahead = pace * hold
        most = math.inf
        if position_margin:  # the train may as well be further back, where a lower limit still holds
            most = (self._line_ahead.limit(position - position_margin) - speed) / SETTLE_S

        node = bisect_right(self._position, position, first, last)
        while node < last and self._position[node] < front + ahead:
            most = lesser(most, self._to_clear(node, front, z, pace, is_exact=is_exact))
            node += 1

        if ahead >= to_halt:
            return lesser(most, CREEP_MPS2 if is_creeping else -z / (2 * to_halt))
        allowed = self._between(max(node - 1, first), node, front + ahead)
        return lesser(most, (allowed - z) / (2.0 * ahead))

    def _to_clear(self, node: int, front: float, z: float, pace: float, *, is_exact: bool) -> float:
        """The acceleration that meets the envelope at one node."""
        room = self._envelope[node] - z
        distance = self._position[node] - front
        if room >= 0.0 and distance >= 0.0:
            return room / (2.0 * greater(distance, TINY_M))

        # The train is too fast for this node, or may have passed it. It is given a moment to comply.
        is_falling = self._envelope[node] < self._envelope[node - 1]
        moment = self._tick if is_falling else SETTLE_S
        most = room / (2 * greater(distance, pace * moment))
        if is_falling and is_exact and distance > 0:  # a limit that begins within the tick is met where it begins
            return lesser(most, greater(room / (2 * distance), -self._deceleration))
        return most

    def _between(self, before: int, after: int, position: float) -> float:
        """The envelope at a position between two nodes."""
        span = greater(self._position[after] - self._position[before], TINY_M)
        share = clip((position - self._position[before]) / span, 0.0, 1.0)
        return self._envelope[before] + share * (self._envelope[after] - self._envelope[before])
