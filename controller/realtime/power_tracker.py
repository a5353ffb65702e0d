"""Following a plan's powers between solves."""

import math

import numpy as np

from hydrail.controller.planning.plan import Plan
from hydrail.controller.situation import PowerSetpoints, Situation
from hydrail.scenarios.bounds import clip, greater
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle

UNPLANNED_WAIT_S = 2.0  # standing this much longer than planned is a wait that the plan does not know of
LEAST_PACE_MPS = 1.0  # keeps the time to an interval's end finite
LEAST_STACK_SECONDS = 1e-6  # keeps the power of a stack finite where none runs
WIRE_IN_USE_W = 1e3  # a plan that takes less from the wire takes none, but for the solver's tolerance
COOLING_AHEAD_K = 0.2  # stacks that are planned this far under their thermostat are being cooled ahead of need


class PowerTracker:
    """Gives each interval's mean powers, and ramps the fuel cell and starts its stacks ahead of need."""

    def __init__(self, journey: Journey, plan: Plan) -> None:
        self._journey = journey
        self._plan = plan
        self._position: list[float] = plan.grid.position.tolist()
        self._time: list[float] = plan.time.tolist()
        self._duration: list[float] = plan.duration.tolist()
        self._fuel_cell: list[float] = (plan.fuel_cell / plan.duration).tolist()
        self._cooling: list[float] = (plan.cooling / plan.duration).tolist()
        self._least_at_exit, self._most_at_exit = _fuel_cell_ranges(plan, journey.vehicle)
        self._stood_for = 0.0

    def setpoints(self, number: int, situation: Situation) -> PowerSetpoints:
        """The powers for a train in this interval. Call it once in each tick."""
        now = situation.now
        tick = self._journey.tick
        is_dwell = self._position[number] == self._position[number + 1]
        self._stood_for = self._stood_for + tick if situation.measured.at_rest else 0.0
        planned_wait = self._duration[number] if is_dwell else 0.0
        if self._stood_for > planned_wait + UNPLANNED_WAIT_S:
            return self._waiting(number, situation)

        if is_dwell:
            time_left = self._time[number + 1] - now.time
        else:
            time_left = (self._position[number + 1] - now.position) / greater(now.speed, LEAST_PACE_MPS)
        reach = self._journey.vehicle.fuel_cell_ramp * greater(time_left - tick, 0.0)
        planned = self._planned_fuel_cell(number, now.time, reach)
        return PowerSetpoints(
            fuel_cell=clip(planned, self._least_at_exit[number] - reach, self._most_at_exit[number] + reach),
            cooling=self._cooling[number],
            heater=self._mean(self._plan.heater, number),
            stacks=self._stacks(situation),
            charging=self._charging(number),
            radiator=self._radiator(number),
        )

    def _waiting(self, number: int, situation: Situation) -> PowerSetpoints:
        """Until there is a plan for the wait, the sources serve the loads and the battery keeps its charge."""
        loads = situation.now.auxiliary + situation.estimator.loads.cabin_and_fans
        uses_wire = situation.measured.wire_available_w > 0 and self._charging(number) != -math.inf
        return PowerSetpoints(
            fuel_cell=0.0 if uses_wire else loads,
            cooling=0.0,
            heater=0.0,
            stacks=self._stacks(situation),
            charging=0.0,
        )

    def _planned_fuel_cell(self, number: int, time: float, reach: float) -> float:
        """The ramp to the next interval's power is half done as that begins, so that it gives the planned energy.

        A stack may switch inside an interval. Each that runs gives the same power all through it.
        """
        plan = self._plan
        if plan.schedule is None or plan.stack_seconds is None:
            following = self._fuel_cell[number + 1] if number + 1 < len(self._fuel_cell) else self._fuel_cell[number]
            half_way = (self._fuel_cell[number] + following) / 2
            return clip(self._fuel_cell[number], half_way - reach, half_way + reach)
        each = plan.fuel_cell[number] / greater(plan.stack_seconds[number], LEAST_STACK_SECONDS)
        return float(each) * plan.schedule.count_at(clip(time, self._time[number], self._time[number + 1]))

    def _stacks(self, situation: Situation) -> int | None:
        """The schedule's count, with each start begun in time. A cold stack takes longer."""
        if self._plan.schedule is None:
            return None
        stacks = self._journey.vehicle.stacks
        start_time = stacks.start_time
        resting = [stack.temperature_c for stack in situation.measured.stacks if stack.state in ("off", "starting")]
        if stacks.heat and resting:
            start_time *= stacks.heat.start_factor(min(resting))
        return self._plan.schedule.wanted_at(situation.now.time, start_time)

    def _charging(self, number: int) -> float:
        """Where the plan uses the wire, the battery holds its planned power and the wire takes every surprise."""
        if self._mean(self._plan.wire, number) < WIRE_IN_USE_W:
            return -math.inf
        return -self._mean(self._plan.battery, number)

    def _radiator(self, number: int) -> float:
        """The thermostats do all that is needed, unless the plan cools the stacks further."""
        heat = self._journey.vehicle.stacks.heat
        temperature = self._plan.stack_temperature
        if heat is None or temperature is None or temperature[number + 1] > heat.working_temperature - COOLING_AHEAD_K:
            return 0.0
        return greater(self._mean(self._plan.radiator, number), 0.0)

    def _mean(self, energies: Array | None, number: int) -> float:
        """The mean power in an interval; none for a part that the train lacks."""
        return 0.0 if energies is None else float(energies[number]) / self._duration[number]


def _fuel_cell_ranges(plan: Plan, vehicle: Vehicle) -> tuple[list[float], list[float]]:
    """The least and most power at each interval's end from which the ramp meets what the battery demands later."""
    load = (plan.fuel_cell + plan.battery) / plan.duration
    charge_power = vehicle.charge_power * vehicle.pack.charge_share.at(plan.temperature[:-1])
    ramped = vehicle.fuel_cell_ramp * plan.duration.cumsum()[:-1]  # from the first node to each inner one
    least = np.maximum.accumulate((load[1:] - vehicle.discharge_power - ramped)[::-1])[::-1] + ramped
    most = np.minimum.accumulate((load[1:] + charge_power[1:] + ramped)[::-1])[::-1] - ramped
    return [*least.tolist(), -math.inf], [*most.tolist(), math.inf]
