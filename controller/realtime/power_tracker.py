"""Following a plan's powers between solves."""

import math
from typing import NamedTuple

from hydrail.controller.estimation.estimator import Estimate
from hydrail.controller.model import clip
from hydrail.controller.planning.plan import Plan
from hydrail.controller.situation import PowerSetpoints
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle

UNPLANNED_WAIT_S = 2.0  # standing this much longer than planned is a wait that the plan does not know of
LEAST_PACE_MPS = 1.0  # keeps the time to an interval's end finite


class _Range(NamedTuple):
    least: float
    most: float


class PowerTracker:
    """Gives each interval's mean powers, and ramps the fuel cell ahead of need."""

    def __init__(self, journey: Journey, plan: Plan) -> None:
        self._journey = journey
        self._position: list[float] = plan.grid.position.tolist()
        self._time: list[float] = plan.time.tolist()
        self._duration: list[float] = plan.duration.tolist()
        self._fuel_cell: list[float] = (plan.fuel_cell / plan.duration).tolist()
        self._cooling: list[float] = (plan.cooling / plan.duration).tolist()
        self._at_exit = _fuel_cell_ranges(plan, journey.vehicle)
        self._stood_for = 0.0

    def setpoints(self, number: int, measured: Measurement, now: Estimate) -> PowerSetpoints:
        """The powers for a train in this interval. Call it once in each tick."""
        tick = self._journey.tick
        is_dwell = self._position[number] == self._position[number + 1]
        self._stood_for = self._stood_for + tick if measured.at_rest else 0.0
        planned_wait = self._duration[number] if is_dwell else 0.0
        if self._stood_for > planned_wait + UNPLANNED_WAIT_S:
            return PowerSetpoints(fuel_cell=now.auxiliary, cooling=0.0)

        if is_dwell:
            time_left = self._time[number + 1] - now.time
        else:
            time_left = (self._position[number + 1] - now.position) / max(now.speed, LEAST_PACE_MPS)
        reach = self._journey.vehicle.fuel_cell_ramp * max(time_left - tick, 0.0)
        at_exit = self._at_exit[number]
        fuel_cell = clip(self._fuel_cell[number], at_exit.least - reach, at_exit.most + reach)
        return PowerSetpoints(fuel_cell=fuel_cell, cooling=self._cooling[number])


def _fuel_cell_ranges(plan: Plan, vehicle: Vehicle) -> list[_Range]:
    """The powers at each interval's end from which the ramp reaches what the battery's limits demand later."""
    loads = ((plan.fuel_cell + plan.battery) / plan.duration).tolist()
    later = _Range(least=-math.inf, most=math.inf)
    ranges = []
    for load, duration in zip(reversed(loads), reversed(plan.duration.tolist()), strict=True):
        ranges.append(later)
        reach = vehicle.fuel_cell_ramp * duration
        later = _Range(
            least=max(later.least - reach, load - vehicle.discharge_power),
            most=min(later.most + reach, load + vehicle.charge_power),
        )
    return ranges[::-1]
