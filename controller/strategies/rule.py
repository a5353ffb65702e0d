"""The rule: a cruising speed that meets the timetable, and a steady fuel cell."""

import math

from hydrail.controller.log import Log
from hydrail.controller.planning.line_ahead import SHORTEST_LEG_M, LineAhead
from hydrail.controller.realtime.supervisor import Motion
from hydrail.controller.realtime.tracker import Tracker
from hydrail.controller.situation import ForceSetpoint, PowerSetpoints, Situation
from hydrail.controller.strategies.base import Strategy
from hydrail.controller.strategies.cruise import Cruise, Profile, best_cruise, ways_to_brake
from hydrail.controller.strategies.steady_power import SteadyPower
from hydrail.scenarios.journey.journey import Journey


class Rule(Strategy):
    """Each leg is driven at the lowest speed that is on time, with whichever way of braking takes least energy."""

    def __init__(self, journey: Journey, log: Log) -> None:
        self._journey = journey
        self._power = SteadyPower(journey)
        self._tracker: Tracker | None = None
        self._ways: list[Profile] = []
        self._line_ahead: LineAhead | None = None
        self._leg: tuple[int, bool] | None = None
        self._revised_at = -math.inf

    def revise(self, situation: Situation) -> None:
        """On each new leg or line ahead, and every `resolve_every_m`."""
        position = situation.now.position
        leg = situation.leg, situation.measured.doors_open
        is_new = situation.line_ahead is not self._line_ahead or leg != self._leg
        is_due = position >= self._revised_at + self._journey.settings.resolve_every_m
        if situation.finished or not (is_new or is_due):
            return
        cruise = self._cruise(situation, is_new)
        self._tracker = Tracker(
            self._journey, position=cruise.position, squared_speed=cruise.squared_speed, work=cruise.work
        )
        self._power.revise(situation, cruise, is_new=is_new)
        self._line_ahead = situation.line_ahead
        self._leg = leg
        self._revised_at = position

    def force(self, situation: Situation) -> ForceSetpoint:
        if self._tracker is None:
            return ForceSetpoint(0.0)
        interval = self._tracker.locate(situation.measured, situation.now)
        return self._tracker.setpoint(interval, situation.now, situation.to_halt)

    def powers(self, situation: Situation, motion: Motion) -> PowerSetpoints:
        return self._power.setpoints(situation)

    def _cruise(self, situation: Situation, is_new: bool) -> Cruise:
        """The run from here to the next stop."""
        line_ahead = situation.line_ahead
        conditions = situation.estimator.conditions()
        start = situation.start()
        stop = situation.measured.next_stop + situation.measured.doors_open
        if is_new:
            halts = [halt.position for halt in line_ahead.halts[situation.leg : line_ahead.leg(stop + 1)]]
            origin = min(start.position, halts[0] - SHORTEST_LEG_M)
            self._ways = ways_to_brake(line_ahead, conditions, [origin, *halts], start.speed)
        leaves = start.time
        if start.standing and start.standing.stop is not None:
            leaves = max(start.time + start.standing.min_dwell, start.standing.earliest_departure, start.time)
        available = self._journey.calls[stop].arrive - self._journey.settings.arrival_margin_s - leaves
        return best_cruise(self._journey, self._ways, conditions, start.position, available)
