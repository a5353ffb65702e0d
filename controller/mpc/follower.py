"""What every strategy with a solver shares: when to solve, the wait for its plan, and what to do without one."""

import math
import time
from dataclasses import dataclass

import numpy as np

from hydrail.controller.convex.planner import PlanAttempt
from hydrail.controller.log import Log, Solve
from hydrail.controller.mpc.power_news import PowerNews
from hydrail.controller.mpc.replanning import SHORT_OF_MARK_M
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.grid_builder import GridBuilder
from hydrail.controller.planning.plan import Plan
from hydrail.controller.realtime.power_tracker import PowerTracker
from hydrail.controller.realtime.supervisor import Motion
from hydrail.controller.realtime.tracker import Tracker
from hydrail.controller.rule.rule import Rule
from hydrail.controller.snapshot import ForceSetpoint, PowerSetpoints, Snapshot
from hydrail.controller.strategy import Strategy
from hydrail.scenarios.journey.journey import Journey

OUTAGE = PlanAttempt(None, "outage")

LONGEST_WAIT_S = 60.0  # between solves, for a train that is slow or stands
FINAL_APPROACH_S = 2.0  # this near a halt at its present speed, the tracker needs no new plan
OUT_OF_PLAN_S = 1.0  # a departure that differs from the planned one by more than this needs a new plan
PLAN_END_S = 1.0  # a plan that ends within this time has run out
SPARE_PLAN_S = 5.0  # further off the journey plan's time than this, the rule does better, since it regains time
SAME_INSTANT_S = 1e-9


@dataclass(slots=True)
class _Followed:
    """A plan, with its two trackers."""

    plan: Plan
    ready_at: float
    speed: Tracker
    power: PowerTracker


class PlanFollower(Strategy):
    """Follows the newest plan.

    While a solve is under way, or after one has failed, it keeps to the last one while that lasts, then to the
    journey plan, and then to the rule.
    """

    grading = 0.0
    """See `GridBuilder`."""

    def __init__(self, journey: Journey, log: Log) -> None:
        self.journey = journey
        self.log = log
        self.resolve_every = journey.settings.resolve_every_m
        self.last_start: Start | None = None
        """The state at the last solve."""
        self._rule = Rule(journey, log)
        self.latency = journey.settings.latency_s
        """How long the next solve is expected to take: as long as the last."""
        self._power_news = PowerNews(journey)
        self._grid_builder: GridBuilder | None = None
        self._current: _Followed | None = None
        self._pending: _Followed | None = None
        self._spare: Plan | None = None
        """The journey plan, while solves fail or take time, and it has not been tried."""
        self._interval: int | None = None
        """Where the train is in the current plan. None while the rule drives."""
        self._last_succeeded = False
        self._planned_departure = -math.inf
        self._doors_were_open = True
        self._has_news = False

    def prepare(self, snapshot: Snapshot, start: Start, news: bool) -> None:
        """Work that comes before a solve, and is not part of it."""

    def solve(self, snapshot: Snapshot, start: Start) -> PlanAttempt:
        """Make a plan from this state."""
        raise NotImplementedError

    def grid_builder(self, snapshot: Snapshot) -> GridBuilder:
        """The one for the present line ahead."""
        if self._grid_builder is None or self._grid_builder.line_ahead is not snapshot.line_ahead:
            self._grid_builder = GridBuilder(snapshot.line_ahead, self.grading)
        return self._grid_builder

    def revise(self, snapshot: Snapshot) -> None:
        measured = snapshot.measured
        now = snapshot.now
        self._has_news |= snapshot.news
        if snapshot.news:  # a solve that is under way is for a line that has changed
            self._pending = None
        if not self._pending and not snapshot.finished and self.is_due(snapshot):
            self._resolve(snapshot)
        if self._pending and now.time >= self._pending.ready_at - SAME_INSTANT_S:
            self._current = self._pending
            self._pending = None
        self._doors_were_open = measured.doors_open

        if self._spare and not (self._current and self._current.speed.covers(measured, now.position)):
            self._fall_back_on(self._spare, snapshot)
        if self._current and self._current.speed.covers(measured, now.position):
            self.plan = self._current.plan
            self._interval = self._current.speed.locate(measured, now)
        else:
            self.plan = self._interval = None
            self._rule.revise(snapshot)

    def force(self, snapshot: Snapshot) -> ForceSetpoint:
        if self._current is None or self._interval is None:
            return self._rule.force(snapshot)
        return self._current.speed.setpoint(self._interval, snapshot.now, snapshot.to_halt)

    def powers(self, snapshot: Snapshot, motion: Motion) -> PowerSetpoints:
        if self._current is None or self._interval is None:
            return self._rule.powers(snapshot, motion)
        return self._current.power.setpoints(self._interval, snapshot)

    def is_due(self, snapshot: Snapshot) -> bool:
        """At the start, on arriving, on news, on leaving out of plan, and after some distance or time."""
        measured = snapshot.measured
        now = snapshot.now
        has_arrived = measured.doors_open and not self._doors_were_open
        if self.last_start is None or has_arrived:
            return True
        final_approach = now.speed * (FINAL_APPROACH_S + self.latency)
        if not measured.at_rest and snapshot.to_halt < final_approach:
            return False
        has_left = self._doors_were_open and not measured.doors_open
        return (
            self._has_news
            or self._power_news.has_news(snapshot)
            or (has_left and abs(now.time - self._planned_departure) > OUT_OF_PLAN_S)
            or (self._last_succeeded and self._runs_out(snapshot))
            or now.position >= self.last_start.position + self.resolve_every
            or now.time >= self.last_start.time + LONGEST_WAIT_S
        )

    def _runs_out(self, snapshot: Snapshot) -> bool:
        soon = snapshot.now.position + snapshot.now.speed * PLAN_END_S
        return self._current is not None and not self._current.speed.covers(snapshot.measured, soon)

    def _resolve(self, snapshot: Snapshot) -> None:
        """Plan from the present state. A plan that takes time is joined where the train is by then."""
        is_first = self.last_start is None  # the first plan is made before the journey, and so has no latency
        self.last_start = start = snapshot.start()
        wait = 0.0 if is_first else self.journey.settings.latency_s + snapshot.measured.solver_delay_s
        ready_plan = None if self._has_news else self.priced_plan

        is_available = snapshot.measured.solver_available
        if is_available:
            self.prepare(snapshot, start, self._has_news or self._power_news.has_news(snapshot))
        began = time.perf_counter()
        attempt = self.solve(snapshot, start) if is_available else OUTAGE
        if attempt.plan:
            self._adopt(attempt.plan, start, wait)
            self._spare = ready_plan if wait else None
        else:
            self.priced_plan = self._spare = None if self._has_news else self.priced_plan
        if self._has_news:  # the old plan is for a line that has changed
            self._current = None
        if not is_first:
            self.latency = wait
        self._power_news.planned(snapshot, self.priced_plan)
        self._has_news = False
        self._last_succeeded = attempt.plan is not None
        self.log.add_solve(
            Solve(
                time=self.last_start.time,
                position=self.last_start.position,
                status=attempt.status,
                iterations=attempt.iterations,
                solver_seconds=attempt.solver_seconds,
                seconds=time.perf_counter() - began,
                plan=attempt.plan,
                solver=attempt.solver,
            )
        )

    def _adopt(self, plan: Plan, start: Start, wait: float) -> None:
        self._pending = self._followed(plan, start.time + wait)
        self._planned_departure = float(plan.time[1]) if start.standing else -math.inf

    def _fall_back_on(self, plan: Plan, snapshot: Snapshot) -> None:
        """Follow this older plan, if the train is where it was to be."""
        now = snapshot.now
        behind = np.interp(now.time - SPARE_PLAN_S, plan.time, plan.grid.position)
        ahead = np.interp(now.time + SPARE_PLAN_S, plan.time, plan.grid.position)
        if behind - SHORT_OF_MARK_M <= now.position <= ahead + SHORT_OF_MARK_M:
            self._current = self._followed(plan, now.time)
        self._spare = None

    def _followed(self, plan: Plan, ready_at: float) -> _Followed:
        speed = Tracker.of(self.journey, plan)
        return _Followed(plan=plan, ready_at=ready_at, speed=speed, power=PowerTracker(self.journey, plan))
