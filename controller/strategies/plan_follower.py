"""What every strategy with a solver shares: when to solve, the wait for its plan, and what to do without one."""

import time

from hydrail.controller.interface import Log, Solve
from hydrail.controller.onboard import Situation
from hydrail.controller.planning.grid import GridBuilder, Start
from hydrail.controller.planning.sequential_convex import PlanAttempt
from hydrail.controller.realtime.tracker import Setpoints, Tracker
from hydrail.controller.strategies.rule import Rule
from hydrail.scenarios.journey.journey import Journey

OUTAGE = PlanAttempt(None, "outage")

_LONGEST_WAIT_S = 60.0
_FINAL_APPROACH_S = 4.0  # so close to a halt, the tracker needs no new plan


class PlanFollower:
    """Follows the newest plan. After a failed solve it keeps to the last one while that lasts, and then to the rule."""

    grading = 0.0

    def __init__(self, journey: Journey, log: Log) -> None:
        self.journey, self.log = journey, log
        self.every = journey.settings.resolve_every_m
        self._rule = Rule(journey, log)
        self._tracker: Tracker | None = None
        self._pending: tuple[float, Tracker] | None = None
        self._grid_builder: GridBuilder | None = None
        self._last: Start | None = None
        self._departure, self._doors_open, self._news = -float("inf"), True, False

    def prepare(self, situation: Situation, start: Start, news: bool) -> None:
        """Work that comes before a solve, and is not part of it."""

    def solve(self, situation: Situation, start: Start) -> PlanAttempt:
        """Make a plan from this state."""
        raise NotImplementedError

    def grid_builder(self, situation: Situation) -> GridBuilder:
        """The ruler of the present course."""
        if self._grid_builder is None or self._grid_builder.line_ahead is not situation.line_ahead:
            self._grid_builder = GridBuilder(situation.line_ahead, self.grading)
        return self._grid_builder

    def wish(self, situation: Situation) -> Setpoints:
        measured, now = situation.measured, situation.now
        self._news |= situation.news
        if not self._pending and not situation.finished and self.is_due(situation):
            self._resolve(situation)
        if self._pending and now.time >= self._pending[0] - 1e-9:
            self._tracker, self._pending = self._pending[1], None
        self._doors_open = measured.doors_open
        if self._tracker and self._tracker.covers(measured, now.position):
            return self._tracker.wish(measured, now, situation.to_halt)
        return self._rule.wish(situation)

    def is_due(self, situation: Situation) -> bool:
        """At the start, on news, on arriving, on leaving out of plan, and after some distance or time."""
        measured, now, last = situation.measured, situation.now, self._last
        if last is None or (measured.doors_open and not self._doors_open):
            return True
        if not measured.at_rest and situation.to_halt < now.speed * (
            _FINAL_APPROACH_S / 2 + self.journey.settings.latency_s
        ):
            return False
        if self._news or (self._doors_open and not measured.doors_open and abs(now.time - self._departure) > 1):
            return True
        ran_out = self._tracker is not None and not self._tracker.covers(measured, now.position + now.speed)
        if ran_out and self.log.solves[-1].plan:
            return True
        return now.position >= last.position + self.every or now.time >= last.time + _LONGEST_WAIT_S

    def _resolve(self, situation: Situation) -> None:
        latency = self.journey.settings.latency_s if self._last else 0.0  # the first plan is made before leaving
        self._last = situation.start()
        start = self._after(self._last, latency) if latency else self._last
        available = situation.measured.solver_available
        if available:
            self.prepare(situation, start, self._news)
        began = time.perf_counter()
        plan, status, iterations, solver_seconds = self.solve(situation, start) if available else OUTAGE
        if plan:
            self._pending = start.time, Tracker.of(self.journey, plan)
            self._departure = float(plan.time[1]) if start.standing else -float("inf")
            self._news = False
        elif self._news:
            self._tracker, self._news = None, False
        seconds = time.perf_counter() - began
        self.log.solves.append(
            Solve(self._last.time, self._last.position, status, iterations, solver_seconds, seconds, plan)
        )

    def _after(self, start: Start, latency: float) -> Start:
        """The state when a plan that is begun now will be ready, if the last second's trends go on."""
        if start.standing:
            waited = start.standing._replace(min_dwell=start.standing.min_dwell - latency)
            return start._replace(time=start.time + latency, standing=waited)
        now, before = self.log.estimates[-1], self.log.estimates[max(len(self.log.estimates) - 3, 0)]
        ahead = latency / max(now.time - before.time, self.journey.tick)
        speed = max(start.speed + (now.speed - before.speed) * ahead, 0.0)
        return start._replace(
            time=start.time + latency,
            position=start.position + (start.speed + speed) / 2 * latency,
            speed=speed,
            soc=start.soc + (now.soc - before.soc) * min(ahead, 4.0),
        )
