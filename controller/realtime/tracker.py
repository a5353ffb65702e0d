"""Following a plan between solves."""

from bisect import bisect_right
from typing import NamedTuple, Self

import numpy as np

from hydrail.controller.interface import Estimate
from hydrail.controller.planning.grid import corner_speeds
from hydrail.controller.planning.plan import Plan
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import GRAVITY

_CRAWL = 0.3  # m/s
_LEAST_SHARE = 0.9  # of the planned squared speed, that a hump may slow the train to
_BRISK_UNDER = 12.0  # m/s; below it a gap in speed loses more time, and costs less to close


class Setpoints(NamedTuple):
    """What a plan wants at this tick, before the supervisor and the equipment's limits have their say."""

    force: float
    """Net, of the motor and the brake together."""
    fuel_cell: float
    cooling: float
    most_regen: float = np.inf
    """Wheel power beyond which the plan brakes by friction."""


class Tracker:
    """Gives the plan's force, plus a correction that closes the gap to its speed in `tracking_time_s`.

    The plan knows an interval's mean gradient only. So within one the speed is left to rise and fall with the line.
    """

    def __init__(self, journey: Journey, position: Array, z: Array, work: Array, dwells: dict[int, int]) -> None:
        """`work` is the net work over each interval, and `dwells` the interval of each stop."""
        self._journey, self._dwells = journey, dwells
        self._position: list[float] = position.tolist()
        self._z: list[float] = z.tolist()
        self._work: list[float] = work.tolist()
        self._plan: Plan | None = None
        self._ends: list[float] = []
        self._fuel_cell_bounds: list[tuple[float, float]] = []
        self._interval, self._constants = -1, [0.0] * 7
        self._stood = 0.0
        self._corner = 0.8 * min(corner_speeds(journey.vehicle)) ** 2

    @classmethod
    def of(cls, journey: Journey, plan: Plan) -> Self:
        """The tracker of a solved plan, which also follows its power split and cooling."""
        dwells = {halt.stop: interval for interval, halt in plan.grid.dwells if halt.stop is not None}
        tracker = cls(journey, plan.grid.position, plan.squared_speed, plan.motor_work - plan.brake_work, dwells)
        tracker._plan, tracker._ends = plan, plan.time[1:].tolist()
        tracker._fuel_cell_bounds = _fuel_cell_bounds(plan, journey.vehicle)
        return tracker

    def covers(self, measured: Measurement, position: float) -> bool:
        """Whether the plan has anything to say here."""
        return measured.next_stop in self._dwells or (position < self._position[-1] and not measured.doors_open)

    def wish(self, measured: Measurement, now: Estimate, to_halt: float) -> Setpoints:
        """The plan's wish for a train in this state."""
        self._stood = self._stood + self._journey.tick if measured.at_rest else 0.0
        interval = self._locate(measured, now.position + now.speed * self._journey.tick / 2)
        if interval != self._interval:
            self._interval, self._constants = interval, self._constants_of(interval)
        height, rise, mean_speed, fuel_cell, cooling, most_regen, duration = self._constants
        start, length = self._position[interval], self._position[interval + 1] - self._position[interval]
        if self._plan:
            left = (start + length - now.position) / max(now.speed, 1.0) if length else self._ends[interval] - now.time
            room = self._journey.vehicle.fuel_cell_ramp * max(left - self._journey.tick, 0.0)
            least, most = self._fuel_cell_bounds[interval]
            fuel_cell = min(max(fuel_cell, least - room), most + room)
        if self._stood > (2.0 if length else duration + 2.0):
            fuel_cell, cooling = now.auxiliary, 0.0  # a wait that the plan does not know of
        if not length:  # a dwell: be ready with the force that follows it
            leaving = min(interval + 1, len(self._work) - 1)
            return Setpoints(self._work[leaving] / max(self._position[leaving + 1] - start, 0.1), fuel_cell, cooling)

        vehicle, speed = self._journey.vehicle, max(now.speed, 0.0)
        inertia, share = now.mass + vehicle.rotating_mass, (now.position - start) / length
        entry, leave, force = self._z[interval], self._z[interval + 1], self._work[interval] / length
        level = entry + share * (leave - entry)
        if min(entry, leave) <= self._corner:
            most_regen *= max(speed / (mean_speed + 1e-9), 1.0)  # the force is constant here, and not the power
        elif most_regen == np.inf:
            # Above the corner speed, the plan's energy is spent at constant power: v³ is linear in distance.
            level = max(entry**1.5 + share * (leave**1.5 - entry**1.5), 0.0) ** (2 / 3)
            pace = speed if force > 0 else max(speed, level**0.5)  # braking harder for being slow would feed on itself
            force *= min(mean_speed / max(pace + force / inertia * self._journey.tick / 2, 1.0), 1.5)
        hump = self._journey.line.slope.integral(now.position) - height - share * rise
        natural = level - 2 * GRAVITY * now.mass / inertia * hump
        target = max(natural, _LEAST_SHARE * level, min(_CRAWL**2, to_halt / 4))
        if natural < _LEAST_SHARE * level:  # momentum will not carry the train over this hump, so the motor must
            force += now.mass * GRAVITY * max(self._journey.line.slope(now.position) - rise / length, 0.0)
        if speed < _CRAWL and to_halt > 1:  # the plan may brake for a signal that has cleared
            force = max(force, vehicle.davis_a + now.mass * GRAVITY * self._journey.line.slope(now.position))
        seconds = self._journey.settings.tracking_time_s * min(max(target, 0.0) ** 0.5 / _BRISK_UNDER, 1.0)
        settle = max(min(max(speed, 1.0) * seconds, to_halt / 2), 2 * speed, 0.1)
        return Setpoints(force + inertia * (target - speed * speed) / (2 * settle), fuel_cell, cooling, most_regen)

    def _locate(self, measured: Measurement, position: float) -> int:
        stop, last = measured.next_stop, len(self._work) - 1
        if measured.doors_open and stop in self._dwells:
            return self._dwells[stop]
        if measured.at_rest and self._position[0] == self._position[1] and 0 not in self._dwells.values():
            return 0 if measured.signals_m else 1
        first = self._dwells.get(stop - 1, -1) + 1
        return min(max(bisect_right(self._position, position) - 1, first), self._dwells.get(stop, last + 1) - 1, last)

    def _constants_of(self, interval: int) -> list[float]:
        start, end = map(self._journey.line.slope.integral, self._position[interval : interval + 2])
        shape = [start, end - start, (self._z[interval] ** 0.5 + self._z[interval + 1] ** 0.5) / 2]
        if self._plan is None:
            return [*shape, 0.0, 0.0, np.inf, np.inf]
        plan, duration = self._plan, float(self._plan.duration[interval])
        motor, brake = float(plan.motor_work[interval]), float(plan.brake_work[interval])
        uses_friction = brake > 0.02 * abs(motor) + 1e-3 * self._journey.vehicle.traction_power * duration
        most_regen = max(-motor, 0.0) / duration if uses_friction else np.inf
        return [
            *shape,
            float(plan.fuel_cell[interval]) / duration,
            float(plan.cooling[interval]) / duration,
            most_regen,
            duration,
        ]


def _fuel_cell_bounds(plan: Plan, vehicle: Vehicle) -> list[tuple[float, float]]:
    """The powers at each interval's end from which the ramp reaches what the battery's limits demand later."""
    least, most, bounds = -np.inf, np.inf, []
    loads = ((plan.fuel_cell + plan.battery) / plan.duration).tolist()
    for load, duration in zip(reversed(loads), reversed(plan.duration.tolist()), strict=True):
        bounds.append((least, most))
        reach = vehicle.fuel_cell_ramp * duration
        least, most = max(least - reach, load - vehicle.discharge_power), min(most + reach, load + vehicle.charge_power)
    return bounds[::-1]
