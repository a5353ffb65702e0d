"""Following a planned speed between solves."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.model import running_resistance
from hydrail.controller.planning.grid_builder import corner_speeds
from hydrail.controller.planning.plan import Plan
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY

# The feedforward. Its constants were tuned on the showcase and the real lines.
CORNER_SHARE = 0.8  # of the corner's squared speed; a node on the corner then counts as above it
MOST_FORCE_FACTOR = 1.5  # at constant power, the force at an interval's slow end over its mean force
LEAST_PACE_MPS = 1.0  # keeps a power over the speed finite
HUMP_SHARE = 0.9  # of the planned squared speed, that a hump within an interval may slow the train to
FRICTION_SHARE = 0.02  # of the motor's work; less planned friction than this is the solver's rounding
FRICTION_FLOOR = 1e-3  # and so is this share of the motor's rating

# An interval runs at the limit if all three of these hold. Each is a share of the limit's square.
LEVEL_SHARE = 1e-3  # the limit changes by less than this, so that it is no braking curve
AT_LIMIT_SHARE = 0.998  # the interval ends above this, which allows for the solver's tolerance
NEAR_LIMIT_SHARE = 0.97  # and it begins above this, which allows for the error in a measured start

# The feedback.
BRISK_UNDER_MPS = 12.0  # below this speed a gap loses more time, and costs less to close, so it is closed sooner
QUICKEST_S = 2.0  # the least time to close a gap in: four of the longest ticks, for stability
EASING_S = 10.0  # in which a gap is closed by braking less; a quicker one has to brake more later, and wastes that
HALT_SHARE = 0.5  # of the way to a halt, within which a gap is closed; the rest is for the stop itself
CRAWL_MPS = 0.3  # the least speed to aim at, so that a train which falls behind its plan does not stop
CRAWL_BRAKING_MPS2 = 0.125  # the deceleration by which that crawl ends at the halt
AT_HALT_M = 1.0  # nearer than this, a slow train is arriving, and not stalling
SHORTEST_M = 0.1  # keeps a work over a length finite


@dataclass(slots=True)
class Interval:
    """One interval of a plan. A dwell has no length."""

    start: float
    length: float
    entry_z: float
    """The squared speed at its start, m²/s²."""
    exit_z: float
    mean_speed: float
    force: float
    """The mean net force. In a dwell, the force to leave with."""
    entry_height: float
    rise: float
    """The height that it gains, m."""
    most_regen: float
    """The wheel power beyond which the plan brakes by friction; infinite if it uses none."""
    at_limit: bool
    """The plan runs at the speed limit all through."""
    on_braking_curve: bool
    """The plan brakes as late as it may, all through."""
    at_constant_force: bool
    """Under the corner speed the motor's force is its limit, and above it the power."""


class Tracker:
    """Gives the plan's force, plus a correction that closes the gap to its speed in `tracking_time_s`.

    The plan knows an interval's mean gradient only. So within one the speed is left to rise and fall with the line.
    """

    def __init__(
        self,
        journey: Journey,
        *,
        position: Array,
        squared_speed: Array,
        work: Array,
        dwells: dict[int, int] | None = None,
        most_regen: Callable[[int], float] | None = None,
        ceiling: Array | None = None,
    ) -> None:
        """`work` is the net work over each interval, and `dwells` the interval of each stop."""
        self._journey = journey
        self._position: list[float] = position.tolist()
        self._z: list[float] = squared_speed.tolist()
        self._work: list[float] = work.tolist()
        self._dwells = dwells or {}
        self._most_regen = most_regen
        self._ceiling = ceiling
        self._corner_z = CORNER_SHARE * min(corner_speeds(journey.vehicle)) ** 2
        self._intervals: dict[int, Interval] = {}

    @classmethod
    def of(cls, journey: Journey, plan: Plan) -> Self:
        """The tracker of a solved plan, which also shares its braking as that plan does."""
        return cls(
            journey,
            position=plan.grid.position,
            squared_speed=plan.squared_speed,
            work=plan.motor_work - plan.brake_work,
            dwells={halt.stop: interval for interval, halt in plan.grid.dwells if halt.stop is not None},
            most_regen=partial(_planned_regen, plan, journey.vehicle.traction_power),
            ceiling=plan.grid.ceiling,
        )

    def covers(self, measured: Measurement, position: float) -> bool:
        """Whether the plan has anything to say here."""
        return measured.next_stop in self._dwells or (position < self._position[-1] and not measured.doors_open)

    def locate(self, measured: Measurement, now: Estimate) -> int:
        """The number of the interval that holds the middle of the coming tick, on the leg that the train is on."""
        stop = measured.next_stop
        if measured.doors_open and stop in self._dwells:
            return self._dwells[stop]
        if measured.at_rest and self._begins_at_a_signal():
            return 0 if measured.signals_m else 1
        middle = now.position + now.speed * self._journey.tick / 2
        first = self._dwells.get(stop - 1, -1) + 1
        last = self._dwells.get(stop, len(self._work)) - 1
        return min(max(bisect_right(self._position, middle) - 1, first), last)

    def force(self, number: int, now: Estimate, to_halt: float) -> float:
        """The net force for a train in this interval and state."""
        interval = self._interval(number)
        if not interval.length:
            return interval.force
        speed = greater(now.speed, 0.0)
        inertia = now.mass + self._journey.vehicle.rotating_mass
        if interval.at_limit:
            return self._to_hold(interval.exit_z**0.5, now, inertia)
        if interval.on_braking_curve and interval.force < 0.0 and speed > LEAST_PACE_MPS:
            return 0.0  # the supervisor follows that curve more closely

        # The squared speed that was planned here, and what the same work gives on the line's real profile.
        planned_z = _planned_squared_speed(interval, now.position)
        natural_z = planned_z - 2.0 * GRAVITY * now.mass / inertia * self._hump(interval, now.position)

        force = _feedforward(interval, speed, planned_z, inertia, self._journey.tick)
        if natural_z < HUMP_SHARE * planned_z:  # momentum will not carry the train over this hump, so the motor must
            force += self._for_hump(interval, now)
        if speed < CRAWL_MPS and to_halt > AT_HALT_M:  # the plan may brake for a signal that has cleared
            force = greater(force, self._to_keep_rolling(now))

        crawl_z = lesser(CRAWL_MPS**2, 2.0 * CRAWL_BRAKING_MPS2 * to_halt)
        target_z = greater(natural_z, greater(HUMP_SHARE * planned_z, crawl_z))
        with_feedback = force + inertia * self._speed_feedback(speed, target_z, to_halt)
        if force < 0.0 and speed * speed < target_z:  # a slow train need not pull to catch up, only brake less
            eased = force + inertia * (math.sqrt(target_z) - speed) / EASING_S
            return greater(with_feedback, lesser(eased, 0.0))
        return with_feedback

    def most_regen(self, number: int, now: Estimate) -> float:
        """The wheel power beyond which a train in this interval and state brakes by friction."""
        interval = self._interval(number)
        if not interval.length:
            return math.inf
        if interval.at_constant_force and now.speed > interval.mean_speed > 0:  # the fast end is above the mean
            return interval.most_regen * (now.speed / interval.mean_speed)
        return interval.most_regen

    def _to_hold(self, limit: float, now: Estimate, inertia: float) -> float:
        """The force that holds a limit tightly: no speed lost to a hump or a gust could be made up later."""
        speed = greater(now.speed, 0.0)
        resistance = running_resistance(self._journey, now.position, speed, now.mass) + now.extra_resistance
        return resistance + inertia * (limit - speed) / QUICKEST_S

    def _for_hump(self, interval: Interval, now: Estimate) -> float:
        """The force against whatever the line is steeper here than the plan assumed."""
        steeper = self._journey.line.slope(now.position) - interval.rise / interval.length
        return now.mass * GRAVITY * greater(steeper, 0.0)

    def _to_keep_rolling(self, now: Estimate) -> float:
        """The force that balances the resistance at a crawl."""
        return self._journey.vehicle.davis_a + now.mass * GRAVITY * self._journey.line.slope(now.position)

    def _speed_feedback(self, speed: float, target_z: float, to_halt: float) -> float:
        """The acceleration that closes the gap to the target, well before the halt."""
        # The gap in squared speed is closed over a distance d, which takes the acceleration Δz/(2·d).
        briskness = lesser(math.sqrt(greater(target_z, 0.0)) / BRISK_UNDER_MPS, 1.0)
        seconds = self._journey.settings.tracking_time_s * briskness
        distance = lesser(greater(speed, LEAST_PACE_MPS) * seconds, HALT_SHARE * to_halt)
        distance = greater(distance, greater(QUICKEST_S * speed, SHORTEST_M))
        return (target_z - speed * speed) / (2.0 * distance)

    def _hump(self, interval: Interval, position: float) -> float:
        """The height of the line over the even slope that the plan assumed."""
        share = (position - interval.start) / interval.length
        return self._journey.line.slope.integral(position) - interval.entry_height - share * interval.rise

    def _ceiling_falls_by(self, number: int) -> float:
        """The share by which the highest squared speed falls over an interval; NaN unless the plan runs at it."""
        if self._ceiling is None:
            return math.nan
        entry = float(self._ceiling[number])
        exit_ = float(self._ceiling[number + 1])
        is_at_ceiling = self._z[number + 1] >= AT_LIMIT_SHARE * exit_ and self._z[number] > NEAR_LIMIT_SHARE * entry
        return 1.0 - exit_ / entry if entry and is_at_ceiling else math.nan

    def _begins_at_a_signal(self) -> bool:
        return self._position[0] == self._position[1] and 0 not in self._dwells.values()

    def _interval(self, number: int) -> Interval:
        """Worked out when first needed: most plans are replaced before the train has used a tenth of them."""
        if number not in self._intervals:
            self._intervals[number] = self._work_out(number)
        return self._intervals[number]

    def _work_out(self, number: int) -> Interval:
        start, end = self._position[number : number + 2]
        entry_z, exit_z = self._z[number : number + 2]
        if end > start:
            force = self._work[number] / (end - start)
        else:
            leaving = min(number + 1, len(self._work) - 1)
            force = self._work[leaving] / greater(self._position[leaving + 1] - start, SHORTEST_M)
        height = self._journey.line.slope.integral
        fall = self._ceiling_falls_by(number)
        return Interval(
            start=start,
            length=end - start,
            entry_z=entry_z,
            exit_z=exit_z,
            mean_speed=(entry_z**0.5 + exit_z**0.5) / 2,
            force=force,
            entry_height=height(start),
            rise=height(end) - height(start),
            most_regen=math.inf if self._most_regen is None else self._most_regen(number),
            at_limit=abs(fall) < LEVEL_SHARE,
            on_braking_curve=fall >= LEVEL_SHARE,
            at_constant_force=lesser(entry_z, exit_z) <= self._corner_z,
        )


def _planned_regen(plan: Plan, rating: float, number: int) -> float:
    """The power that an interval regenerates if it brakes by friction too, and else infinity."""
    work = plan.motor_work.item(number)
    duration = plan.duration.item(number)
    rounding = FRICTION_SHARE * abs(work) + FRICTION_FLOOR * rating * duration
    return greater(-work, 0.0) / duration if plan.brake_work.item(number) > rounding else math.inf


def _at_constant_power(interval: Interval) -> bool:
    """With friction in use, the net force is held even above the corner speed."""
    return not interval.at_constant_force and interval.most_regen == math.inf


def _planned_squared_speed(interval: Interval, position: float) -> float:
    """At constant force v² is linear in distance, and at constant power v³ is."""
    share = (position - interval.start) / interval.length
    if not _at_constant_power(interval):
        return interval.entry_z + share * (interval.exit_z - interval.entry_z)
    cubed = interval.entry_z**1.5 + share * (interval.exit_z**1.5 - interval.entry_z**1.5)
    return math.pow(greater(cubed, 0.0), 2 / 3)


def _feedforward(interval: Interval, speed: float, planned_z: float, inertia: float, tick: float) -> float:
    """The force that does the interval's planned work."""
    if not _at_constant_power(interval):
        return interval.force
    if interval.force <= 0.0:
        speed = greater(speed, math.sqrt(planned_z))  # braking harder for being slow would feed on itself
    mid_tick = speed + interval.force / inertia * tick / 2
    return interval.force * clip(interval.mean_speed / greater(mid_tick, LEAST_PACE_MPS), 0.0, MOST_FORCE_FACTOR)
