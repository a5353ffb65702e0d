"""What every strategy with a solver shares: it solves when a trigger fires, and follows what the ladder gives."""

import math
import time

from hydrail.controller.convex.planner import PlanAttempt
from hydrail.controller.interface import Split, Strategy
from hydrail.controller.log import Log, Solve
from hydrail.controller.mpc import replanning
from hydrail.controller.mpc.fallback import Followed, Ladder
from hydrail.controller.mpc.replanning import START, Redo, Trigger, Watch
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.grid_builder import GridBuilder
from hydrail.controller.rule.rule import Rule
from hydrail.controller.snapshot import Snapshot
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.journey import Journey

OUTAGE = PlanAttempt(None, "outage")


class PlanFollower(Strategy):
    """A subclass says how a plan is made."""

    _snapshot: Snapshot

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__()
        self.journey = journey
        self.log = log
        self.grading = 0.0
        """See `GridBuilder`."""
        self.triggers = tuple(each for each in replanning.TRIGGERS if each.redo is not Redo.JOURNEY_PLAN)
        self._ladder = Ladder(journey)
        self.watch = Watch(journey, self._ladder, journey.settings.resolve_every_m, journey.settings.latency_s)
        self._rule = Rule(journey, log)
        self._grid_builder: GridBuilder | None = None
        self._at_last_solve: Snapshot | None = None
        self._followed: Followed | None = None
        """None while the rule drives."""
        self._interval = 0
        """Where the train is in that plan."""

    def plan_journey(self, snapshot: Snapshot, start: Start, trigger: Trigger) -> Trigger | None:
        """Make a plan that prices the solves, if one is due, and say why. This is no part of a solve's time."""
        return None

    def solve(self, snapshot: Snapshot, start: Start, trigger: Trigger) -> PlanAttempt:
        """Make the plan to follow from this state."""
        raise NotImplementedError

    def grid_builder(self, snapshot: Snapshot) -> GridBuilder:
        """The one for the present line ahead."""
        if self._grid_builder is None or self._grid_builder.line_ahead is not snapshot.line_ahead:
            self._grid_builder = GridBuilder(snapshot.line_ahead, self.grading)
        return self._grid_builder

    def revise(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        if snapshot.line_changed:  # a solve that is under way is for the old line
            self.watch.line_changed = True
            self._ladder.pending = None
        if trigger := replanning.due(self.triggers, self.watch, snapshot, self._at_last_solve):
            self._resolve(snapshot, trigger)
        self.watch.doors_were_open = snapshot.measured.doors_open

        self._followed = self._ladder.choose(snapshot)
        if self._followed:
            self.plan = self._followed.plan
            self._interval = self._followed.speed.locate(snapshot.measured, snapshot.now)
        else:
            self.plan = None
            self._rule.revise(snapshot)

    def force(self, measurement: Measurement) -> float:
        if self._followed is None:
            self.most_regen = math.inf
            return self._rule.force(measurement)
        snapshot = self._snapshot
        self.most_regen = self._followed.speed.most_regen(self._interval, snapshot.now)
        return self._followed.speed.force(self._interval, snapshot.now, snapshot.to_halt)

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        if self._followed is None:
            return self._rule.split(measurement, demand_w)
        return self._followed.power.split(self._interval, self._snapshot)

    def steady_until(self) -> float:
        if self._ladder.pending or self._at_last_solve is None:
            return self._snapshot.now.time
        next_solve = self._at_last_solve.now.time + replanning.LONGEST_WAIT_S
        return min(next_solve, self._followed.power.steady_until(self._snapshot)) if self._followed else next_solve

    def _resolve(self, snapshot: Snapshot, trigger: Trigger) -> None:
        """Plan from the present state. A plan that takes time is joined where the train is by then."""
        watch = self.watch
        ladder = self._ladder
        if watch.line_changed:  # the plans so far are for the old line
            ladder.current = self.priced_plan = watch.journey_plan = None
        plan_at_hand = self.priced_plan
        start = snapshot.start()

        is_available = snapshot.measured.solver_available
        journey_trigger = self.plan_journey(snapshot, start, trigger) if is_available else None
        began = time.perf_counter()
        attempt = self.solve(snapshot, start, trigger) if is_available else OUTAGE

        wait = 0.0
        if trigger is not START:
            watch.latency = wait = self.journey.settings.latency_s + snapshot.measured.solver_delay_s
        if attempt.plan:
            ladder.offer(attempt.plan, ready_at=start.time + wait)
            ladder.spare = plan_at_hand if wait else None
            watch.planned_departure = float(attempt.plan.time[1]) if start.standing else -math.inf
        else:
            ladder.spare = self.priced_plan
        self._at_last_solve = snapshot
        watch.line_changed = False
        watch.horizon = attempt.plan
        if priced := self.priced_plan:
            watch.most_cooling = float((priced.cooling / priced.duration).max())
        self.log.add_solve(
            Solve(
                time=start.time,
                position=start.position,
                reason=trigger.name,
                journey_plan_reason=journey_trigger.name if journey_trigger else "",
                status=attempt.status,
                iterations=attempt.iterations,
                solver_seconds=attempt.solver_seconds,
                seconds=time.perf_counter() - began,
                gap=max(attempt.plan.gaps) if attempt.plan else math.nan,
                intervals=len(attempt.plan.duration) if attempt.plan else self.journey.settings.horizon_intervals,
                plan=attempt.plan,
                solver=attempt.solver,
            )
        )
