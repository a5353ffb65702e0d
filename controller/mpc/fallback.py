"""What the train follows while a solve is under way, and after one has failed."""

from dataclasses import dataclass

import numpy as np

from hydrail.controller.planning.plan import Plan
from hydrail.controller.realtime.power_tracker import PowerTracker
from hydrail.controller.realtime.tracker import Tracker
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.journey import Journey

OFF_PLAN_S = 5.0  # further off the journey plan's time than this, the rule does better, since it regains time
SHORT_OF_MARK_M = 5.0  # a train this far short of the mark is at that stop's node
SAME_INSTANT_S = 1e-9  # for the rounding of a sum of ticks


@dataclass(slots=True)
class Followed:
    """A plan, with its two trackers."""

    plan: Plan
    speed: Tracker
    power: PowerTracker


class Ladder:
    """Holds the plans that there are, and says which to follow."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self.current: Followed | None = None
        self.pending: Plan | None = None
        """The plan of a solve that is under way."""
        self._ready_at = 0.0
        self.spare: Plan | None = None
        """The journey plan, while solves fail or take time, and it has not been tried."""

    def offer(self, plan: Plan, ready_at: float) -> None:
        """Take a new plan, which may be followed from this time on."""
        self.pending = plan
        self._ready_at = ready_at

    def choose(self, snapshot: Snapshot) -> Followed | None:
        """The newest plan that is ready, for as long as it lasts; else the journey plan; else None, for the rule."""
        if self.pending and snapshot.now.time >= self._ready_at - SAME_INSTANT_S:
            self.current = self._followed(self.pending)
            self.pending = None
        if self._covers(snapshot):
            return self.current
        if self.spare and _is_on_course(self.spare, snapshot):
            self.current = self._followed(self.spare)
        self.spare = None
        return self.current if self._covers(snapshot) else None

    def _covers(self, snapshot: Snapshot) -> bool:
        return self.current is not None and self.current.speed.covers(snapshot.measured, snapshot.now.position)

    def _followed(self, plan: Plan) -> Followed:
        return Followed(plan, Tracker.of(self._journey, plan), PowerTracker(self._journey, plan))


def _is_on_course(plan: Plan, snapshot: Snapshot) -> bool:
    """Whether the train is where this plan has it at about this time."""
    now = snapshot.now
    behind = np.interp(now.time - OFF_PLAN_S, plan.time, plan.grid.position)
    ahead = np.interp(now.time + OFF_PLAN_S, plan.time, plan.grid.position)
    return bool(behind - SHORT_OF_MARK_M <= now.position <= ahead + SHORT_OF_MARK_M)
