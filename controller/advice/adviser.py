"""The advice in the cab: it is revised as the train runs early or late, and changes as seldom as will do."""

import math

from hydrail.controller.advice.leg import LATE_S, Leg, Way
from hydrail.controller.advice.steps import Advice, Step
from hydrail.controller.model import most_traction
from hydrail.controller.planning.line_ahead import Halt
from hydrail.controller.planning.plan import Plan
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.journey import Journey

FIRST_NOTICE_S = 2.0  # a step is shown this long before its place, until the driver's reaction has been timed
FIXED_BRAKING_S = 4.0  # a braking point that will be shown within this time stays where it is
LEAST_WAIT_S = 2.0  # between two looks at the arrival time
WAIT_SHARE = 0.1  # and this share of the time to the next step, since little can go wrong in it

# Lateness moves the coasting point, which the driver has not yet seen. If the arrival is still off by more than
# `LATE_S` or this, the driver is told another speed.
EARLY_S = 8.0
LEAST_SHOWN_S = 20.0  # and no sooner than this after the last change

# A driver has settled to a speed who uses part of the motor's force, and accelerates by less than this.
SETTLED_MPS2 = 0.02
PART_LOAD = (0.01, 0.9)
SETTLED_SHARE = 0.5  # and has at least this share of the advised speed
EASED_SHARE = 0.7  # one who is told to stop pulling has acted when the force has fallen to this share


class Adviser:
    """Keeps the steps to the next halt, and shows one. It knows the driver only by what the train does."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._halt: Halt | None = None
        self._way = Way(0.0, 0.0)
        self._steps: list[Step] = []
        """The first is the one that is shown."""
        self._shown_since = -math.inf
        self._searched_at = -math.inf
        self._next_look = -math.inf
        self._speed_error = 0.0
        """How much faster than the advised speed the driver has settled."""
        self._notice = FIRST_NOTICE_S
        self._pulled = 0.0
        """The motor's force before the advice to coast or brake, until the driver has acted on that."""

    def advise(self, snapshot: Snapshot, plan: Plan | None) -> Step:
        """What to show at this tick. `plan` is the journey plan, if there is one."""
        now = snapshot.now
        if snapshot.finished:
            return self._steps[0]
        halt = snapshot.line_ahead.halts[snapshot.leg]
        if snapshot.line_changed or self._halt is None or (halt.position, halt.stop) != self._halt[:2]:
            self._halt = halt
            self._begin_anew(snapshot, *self._leg(snapshot, plan))
        elif now.time >= self._next_look:
            self._revise(snapshot, plan)

        while len(self._steps) > 1 and self._is_over(self._steps[0], snapshot):
            self._show(self._steps[1:], now.time)
        self._watch_driver(snapshot)
        return self._steps[0]

    def _is_over(self, step: Step, snapshot: Snapshot) -> bool:
        """Braking goes on to its very end, since a limit begins there."""
        notice = 0.0 if step.advice is Advice.BRAKE else self._notice
        return snapshot.now.position + snapshot.now.speed * notice >= step.end

    def _begin_anew(self, snapshot: Snapshot, leg: Leg, available: float) -> None:
        self._way = leg.best_way(available)
        self._show(leg.steps(leg.on_time(self._way, available), self._way), snapshot.now.time)
        self._next_look = snapshot.now.time + LEAST_WAIT_S

    def _revise(self, snapshot: Snapshot, plan: Plan | None) -> None:
        now = snapshot.now
        shown = self._steps[0]
        to_next_step = (shown.end - now.position) / now.speed if now.speed > 1.0 else 0.0
        self._next_look = now.time + max(LEAST_WAIT_S, WAIT_SHARE * to_next_step)
        braking = next(step for step in self._steps if step.advice is Advice.BRAKE)
        if now.speed > 0.0 and braking.start < now.position + now.speed * (self._notice + FIXED_BRAKING_S):
            return
        leg, available = self._leg(snapshot, plan)
        if snapshot.measured.at_rest:
            is_off = abs(leg.duration(leg.following(self._steps, self._way)) - available) > LATE_S
            if is_off or shown.advice < Advice.HOLD:
                self._begin_anew(snapshot, leg, available)
            return

        # Keep what is shown, and move what follows.
        if shown.advice >= Advice.HOLD:
            as_driven = self._way._replace(hold=self._way.hold + self._speed_error)
            run = leg.on_time(as_driven, available)
            first, *later = leg.steps(run, self._way)
            if first.advice >= Advice.HOLD and first.speed == shown.speed:
                first = first._replace(advice=min(first.advice, shown.advice))  # a hold never goes back to power
                if later and first.advice is later[0].advice and first.speed == later[0].speed:
                    first = first._replace(end=later.pop(0).end)
            self._show([first, *later], now.time)
        else:
            run = leg.following(self._steps, self._way)
            self._steps = _with_braking_moved(self._steps, leg.steps(run, self._way))

        lateness = leg.duration(run) - available
        may_change = now.time >= max(self._shown_since, self._searched_at) + LEAST_SHOWN_S
        if may_change and (lateness > LATE_S or (lateness < -EARLY_S and shown.advice >= Advice.HOLD)):
            way = leg.best_way(available)
            better = leg.on_time(way, available)
            if abs(leg.duration(better) - available) < abs(lateness) - LATE_S / 2:
                self._way = way
                first, *later = leg.steps(better, way)
                if lateness > 0 and first.advice is Advice.HOLD and first.speed == shown.speed:
                    first = first._replace(advice=Advice.POWER)  # the speed is right, but the driver keeps under it
                self._show([first, *later], now.time)
            self._searched_at = now.time

    def _leg(self, snapshot: Snapshot, plan: Plan | None) -> tuple[Leg, float]:
        """What is left to the next halt, and the time for it."""
        start = snapshot.start()
        leaves = start.time
        if start.standing and start.standing.stop is not None:
            leaves = max(start.time, start.time + start.standing.min_dwell, start.standing.earliest_departure)
        conditions = snapshot.conditions()
        leg = Leg(
            snapshot.line_ahead,
            snapshot.leg,
            lambda _: conditions,
            position=start.position,
            speed=start.speed,
            gates=[gate._replace(opens=gate.opens - leaves) for gate in snapshot.line_ahead.gates],
            battery_temperature=start.temperature,
        )
        return leg, _arrival(snapshot.line_ahead.halts[snapshot.leg], plan) - leaves

    def _show(self, steps: list[Step], time: float) -> None:
        new = steps[0]
        old = self._steps[0] if self._steps else None
        if old is None or new.advice is not old.advice or (new.advice >= Advice.HOLD and new.speed != old.speed):
            self._shown_since = time
        if old is None or new.speed != old.speed or new.advice > old.advice:
            self._speed_error = 0.0
        self._steps = steps

    def _watch_driver(self, snapshot: Snapshot) -> None:
        """Time the reaction to each advice to stop pulling, and note the speed at which the driver settles."""
        now = snapshot.now
        shown = self._steps[0]
        shown_for = now.time - self._shown_since
        force = snapshot.measured.motor_force_n
        load = force / most_traction(self._journey.vehicle, now.speed)
        if shown.advice >= Advice.HOLD:
            self._pulled = force if load > PART_LOAD[0] else 0.0
            acceleration = (force - snapshot.resistance) / now.mass
            is_steady = PART_LOAD[0] < load < PART_LOAD[1] and abs(acceleration) < SETTLED_MPS2
            if is_steady and shown_for > 2 * self._notice and now.speed > SETTLED_SHARE * shown.speed:
                self._speed_error = now.speed - shown.speed
        elif self._pulled and force < EASED_SHARE * self._pulled:
            self._notice = max(shown_for - self._journey.tick / 2, 0.0)
            self._pulled = 0.0


def _arrival(halt: Halt, plan: Plan | None) -> float:
    """When to reach a signal, or a stop. A plan is late where regaining time costs too much, or cannot be done."""
    if halt.stop is None:
        return halt.earliest_departure
    planned = (
        [plan.time.item(interval) for interval, each in plan.grid.dwells if each.stop == halt.stop] if plan else []
    )
    return max([halt.due, *planned])


def _with_braking_moved(steps: list[Step], predicted: list[Step]) -> list[Step]:
    """A train that coasts faster than it was to must brake sooner, and a slower one later."""
    if len(steps) < 2 or steps[1].advice is not Advice.BRAKE:
        return steps
    braking = next(step for step in predicted if step.advice is Advice.BRAKE)
    if braking.speed != steps[1].speed:
        return steps
    return [steps[0]._replace(end=braking.start), steps[1]._replace(start=braking.start), *steps[2:]]
