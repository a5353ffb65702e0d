"""The rule's driver: the lowest cruising speed that is on time."""

import math

from hydrail.controller.planning.line_ahead import SHORTEST_LEG_M, LineAhead
from hydrail.controller.realtime.tracker import Tracker
from hydrail.controller.rule.cruise import Cruise, Profile, best_cruise, ways_to_brake
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions


class CruiseDriver:
    """Works out the run to the next stop on each new leg or line ahead, and every `resolve_every_m`."""

    def __init__(self, journey: Journey) -> None:
        self.journey = journey
        self.is_new = True
        """Whether the last revision was for a new leg or line ahead."""
        self._tracker: Tracker | None = None
        self._ways: list[Profile] = []
        self._line_ahead: LineAhead | None = None
        self._leg: tuple[int, bool] | None = None
        self._revised_at = -math.inf

    def revise(self, snapshot: Snapshot) -> Cruise | None:
        """Return the new run, if one was due."""
        position = snapshot.now.position
        leg = snapshot.leg, snapshot.measured.doors_open
        self.is_new = snapshot.line_ahead is not self._line_ahead or leg != self._leg
        is_due = position >= self._revised_at + self.journey.settings.resolve_every_m
        if snapshot.finished or not (self.is_new or is_due):
            return None
        run = self._to_next_stop(snapshot)
        self._tracker = Tracker(self.journey, position=run.position, squared_speed=run.squared_speed, work=run.work)
        self._line_ahead = snapshot.line_ahead
        self._leg = leg
        self._revised_at = position
        return run

    def follow(self, snapshot: Snapshot) -> float:
        """The force that follows the run."""
        if self._tracker is None:
            return 0.0
        interval = self._tracker.locate(snapshot.measured, snapshot.now)
        return self._tracker.force(interval, snapshot.now, snapshot.to_halt)

    def choose(self, ways: list[Profile], conditions: Conditions[float], here: float, available: float) -> Cruise:
        """The run from here that takes the available time, under one of these fastest ways."""
        return best_cruise(self.journey, ways, conditions, here, available)

    def _to_next_stop(self, snapshot: Snapshot) -> Cruise:
        line_ahead = snapshot.line_ahead
        conditions = snapshot.conditions()
        start = snapshot.start()
        stop = snapshot.measured.next_stop + snapshot.measured.doors_open
        if self.is_new:
            halts = [halt.position for halt in line_ahead.halts[snapshot.leg : line_ahead.leg(stop + 1)]]
            origin = min(start.position, halts[0] - SHORTEST_LEG_M)
            self._ways = ways_to_brake(line_ahead, conditions, [origin, *halts], start.speed)
        leaves = start.time
        if start.standing and start.standing.stop is not None:
            leaves = max(start.time + start.standing.min_dwell, start.standing.earliest_departure, start.time)
        available = self.journey.calls[stop].arrive - self.journey.settings.arrival_margin_s - leaves
        return self.choose(self._ways, conditions, start.position, available - self._ramps(start.speed))

    def _ramps(self, speed: float) -> float:
        """The time that a jerk limit costs: a/(2·j) to stop, and as much again to start."""
        vehicle = self.journey.vehicle
        starting = 0.0 if speed else vehicle.traction_force(0) / (vehicle.mass + vehicle.rotating_mass)
        return (starting + vehicle.deceleration) / (2 * vehicle.max_jerk)
