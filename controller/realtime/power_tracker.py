"""Following a plan's powers between solves."""

import math
from dataclasses import dataclass

from hydrail.controller.interface import Split
from hydrail.controller.planning.plan import Plan
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey

UNPLANNED_WAIT_S = 2.0  # standing this much longer than planned is a wait that the plan does not know of
LEAST_PACE_MPS = 1.0  # keeps the time to an interval's end finite
WIRE_IN_USE_W = 1e3  # a plan that takes less from the wire takes none, but for the solver's tolerance
FLAT_OUT_SHARE = 0.9  # of a limit of charging, which a plan knows only at its guess of the pack's temperature
AT_LEAST_POWER_W = 1.0  # a stack this near its least power has ramped down
COOLING_AHEAD_K = 0.2  # stacks that are planned this far under their thermostat are being cooled ahead of need


@dataclass(slots=True)
class _Interval:
    """One interval of a plan, with its mean powers."""

    is_dwell: bool
    end: float
    start_time: float
    end_time: float
    fuel_cell: float
    """With a schedule, as if all stacks ran at the load of those that do."""
    next_fuel_cell: float
    """What to ramp towards. No ramp is begun early where swings cost, since the next plan might call it off."""
    least_at_exit: float
    most_at_exit: float
    """The fuel cell's powers from which its ramp reaches what the battery's limits demand later."""
    stop_lead: float
    """How long before its time a stack begins to stop: half of its ramp, so that it gives the planned energy."""
    cooling: float
    heater: float
    wire: float
    charging: float
    radiator: float


class PowerTracker:
    """Gives each interval's mean powers, and ramps the fuel cell and starts its stacks ahead of need."""

    def __init__(self, journey: Journey, plan: Plan) -> None:
        self._journey = journey
        self._plan = plan
        self._intervals: dict[int, _Interval] = {}
        self._stands_since = math.inf
        settings = journey.settings
        self._swings_cost = settings.objective == "cost" or settings.fuel_cell_wear_g_per_swing > 0

    def split(self, number: int, snapshot: Snapshot) -> Split:
        """The powers for a train in this interval."""
        if number not in self._intervals:  # most plans are replaced before the train has used a tenth of them
            self._intervals[number] = self._work_out(number)
        interval = self._intervals[number]
        now = snapshot.now
        tick = self._journey.tick
        self._stands_since = lesser(self._stands_since, now.time - tick) if snapshot.measured.at_rest else math.inf
        planned_wait = interval.end_time - interval.start_time if interval.is_dwell else 0.0
        if now.time - self._stands_since > planned_wait + UNPLANNED_WAIT_S:
            return self._waiting(interval, snapshot)

        if interval.is_dwell:
            time_left = interval.end_time - now.time
        else:
            time_left = (interval.end - now.position) / greater(now.speed, LEAST_PACE_MPS)
        reach = self._journey.vehicle.fuel_cell_ramp * greater(time_left - tick, 0.0)
        planned = self._planned_fuel_cell(interval, snapshot, reach)
        fuel_cell = clip(planned, interval.least_at_exit - reach, interval.most_at_exit + reach)
        stacks = self._stacks(interval, snapshot)
        stay = interval.is_dwell and now.time + tick < interval.end_time and self._charges_flat_out(interval, snapshot)
        return Split(
            fuel_cell_w=fuel_cell,
            cooling_w=interval.cooling,
            heater_w=interval.heater,
            stacks=stacks,
            charging_w=interval.charging,
            radiator_w=interval.radiator,
            stay=stay,
            holds_fuel_cell=self._swings_cost,
        )

    def steady_until(self, snapshot: Snapshot) -> float:
        """The time before which no stack has to begin its start or its stop."""
        schedule = self._plan.schedule
        if schedule is None:
            return math.inf
        time = snapshot.now.time
        if schedule.count_at(time) != [stack.state for stack in snapshot.measured.stacks].count("on"):
            return time
        vehicle = self._journey.vehicle
        heat = vehicle.stacks.heat
        coldest_start = vehicle.stacks.start_time * (heat.start_factor(snapshot.beliefs.ambient) if heat else 1.0)
        lead = greater(coldest_start, vehicle.stack_max / vehicle.stack_ramp)
        return min((switch for switch in schedule.times if switch > time), default=math.inf) - lead

    def _charges_flat_out(self, interval: _Interval, snapshot: Snapshot) -> bool:
        """A plan that could charge faster does not need to stay. It only has time to spare."""
        vehicle = self._journey.vehicle
        most_charging = vehicle.charge_power * vehicle.pack.charge_share(snapshot.now.temperature)
        is_source_at_limit = interval.wire > FLAT_OUT_SHARE * snapshot.measured.wire_available_w
        return is_source_at_limit or interval.charging > FLAT_OUT_SHARE * most_charging

    def _waiting(self, interval: _Interval, snapshot: Snapshot) -> Split:
        """Until there is a plan for the wait, the sources serve the loads and the battery keeps its charge."""
        loads = snapshot.now.auxiliary + snapshot.beliefs.cabin_and_fans
        uses_wire = snapshot.measured.wire_available_w > 0 and interval.charging != -math.inf
        return Split(
            fuel_cell_w=0.0 if uses_wire else loads,
            cooling_w=0.0,
            heater_w=0.0,
            stacks=self._stacks(interval, snapshot),
            charging_w=0.0,
        )

    def _planned_fuel_cell(self, interval: _Interval, snapshot: Snapshot, reach: float) -> float:
        """The ramp to the next interval's power is half done as that begins, so that it gives the planned energy.

        A stack may switch inside an interval. Each that runs gives the same power all through it, while one
        that stops ramps down. At its least power that one goes off, and the others are not to make up for it.
        """
        half_way = (interval.fuel_cell + interval.next_fuel_cell) / 2
        power = clip(interval.fuel_cell, half_way - reach, half_way + reach)
        schedule = self._plan.schedule
        if schedule is None:
            return power
        staying = schedule.staying_at(snapshot.now.time, interval.stop_lead)
        stacks = sorted(snapshot.measured.stacks, key=lambda stack: -stack.power_w)
        stops_under = self._journey.vehicle.stack_min + AT_LEAST_POWER_W
        stopping = [stack.power_w for stack in stacks[staying:] if stack.wait_s or stack.power_w > stops_under]
        return power * staying / self._journey.vehicle.stacks.count + sum(stopping)

    def _stacks(self, interval: _Interval, snapshot: Snapshot) -> int | None:
        """The schedule's count, with each start begun in time. A cold stack takes longer."""
        if self._plan.schedule is None:
            return None
        if snapshot.now.time >= self._plan.schedule.times[-1]:  # no switch is left
            return self._plan.schedule.counts[-1]
        stacks = self._journey.vehicle.stacks
        start_time = stacks.start_time
        resting = [stack.temperature_c for stack in snapshot.measured.stacks if stack.state in ("off", "starting")]
        if stacks.heat and resting:
            start_time *= stacks.heat.start_factor(min(resting))
        return self._plan.schedule.wanted_at(snapshot.now.time, start_time, interval.stop_lead)

    def _work_out(self, number: int) -> _Interval:
        plan = self._plan
        position = plan.grid.position
        least_at_exit, most_at_exit = self._range_at_exit(number)
        vehicle = self._journey.vehicle
        fuel_cell = self._fuel_cell(number)
        next_fuel_cell = self._fuel_cell(min(number + 1, len(plan.duration) - 1))
        each_stack = fuel_cell / vehicle.stacks.count if plan.schedule else 0.0
        return _Interval(
            is_dwell=position.item(number) == position.item(number + 1),
            end=position.item(number + 1),
            start_time=plan.time.item(number),
            end_time=plan.time.item(number + 1),
            fuel_cell=fuel_cell,
            next_fuel_cell=fuel_cell if self._swings_cost or not next_fuel_cell else next_fuel_cell,
            least_at_exit=least_at_exit,
            most_at_exit=most_at_exit,
            stop_lead=greater(each_stack - vehicle.stack_min, 0.0) / vehicle.stack_ramp / 2,
            cooling=self._mean(plan.cooling, number),
            heater=self._mean(plan.heater, number),
            wire=self._mean(plan.wire, number),
            charging=self._charging(number),
            radiator=self._radiator(number),
        )

    def _fuel_cell(self, number: int) -> float:
        count = self._journey.vehicle.stacks.count
        plan = self._plan
        return count * plan.stack_power(number, count) if plan.schedule else plan.fuel_cell_power(number)

    def _range_at_exit(self, number: int) -> tuple[float, float]:
        """Look ahead for as long as the ramp takes over the fuel cell's whole range."""
        plan = self._plan
        vehicle = self._journey.vehicle
        least = -math.inf
        most = math.inf
        reach = 0.0
        for later in range(number + 1, len(plan.duration)):
            load = self._mean(plan.fuel_cell, later) + self._mean(plan.battery, later)
            charge_power = vehicle.charge_power * vehicle.pack.charge_share(plan.temperature.item(later))
            least = greater(least, load - vehicle.discharge_power - reach)
            most = lesser(most, load + charge_power + reach)
            reach += vehicle.fuel_cell_ramp * plan.duration.item(later)
            if reach > vehicle.fuel_cell_max:
                break
        return least, most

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
        return 0.0 if energies is None else energies.item(number) / self._plan.duration.item(number)
