"""When to charge from a wire, and when to spare the fuel cell for one, for an energy manager without a plan."""

import math
from itertools import pairwise

import numpy as np

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.tariff import tariff_of
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.curves import Array, Curve
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY

STEP_M = 100.0  # of the table of what the line takes; fine against a stretch of wire
TOP_SPEED_FACTOR = 1.25  # a leg's top speed over its mean; typical of the built-in lines
FLAT_OUT_SHARE = 0.1  # late by this share of a leg's time, a train has no margin left, and runs flat out
NEED_MARGIN = 1.15  # on what the line is reckoned to take, for the battery's loss and a heavier or draggier train
STAYING_MARGIN = 1.1  # the same, for a train that is late for its charge; under that, so that it is reached
HEADROOM_SOC = 0.02  # left under the top of the window, for a braking
CHARGING_SHARE = 0.5  # of the time left under a wire in which to reach the target, in case it fails or is weak
LEAST_CHARGING_S = 10.0  # many ticks, so that the charge closes on its target without overshoot
SPARE_SHARE = 0.6  # of the charge between its target and its floor, that may be spent on the way to a wire


class WireRule:
    """Under a wire that is worth using, charges for all the line ahead that has none."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._battery_energy = BatteryEnergy(journey.vehicle, journey.end_soc)
        first = journey.calls[0].position
        last = journey.calls[-1].position
        position = np.linspace(first, last, math.ceil((last - first) / STEP_M) + 1)
        on_time = _takes_to_the_end(journey, position, TOP_SPEED_FACTOR)
        hurried = _takes_to_the_end(journey, position, math.inf)
        self._target = _target_charge(journey, self._battery_energy, on_time)
        self._to_leave_on_time = _charge_to_leave_with(journey, self._battery_energy, on_time)
        self._to_leave_hurried = _charge_to_leave_with(journey, self._battery_energy, hurried)
        self._headroom = self._battery_energy.energy(journey.end_soc + HEADROOM_SOC / 2)
        self._is_cheap = wire_is_cheaper(journey)

    def charging(self, measured: Measurement, now: Estimate) -> float:
        """The power into the battery. A dear wire gives only what the battery cannot, while there is a fuel cell."""
        if not self._is_cheap and self._has_fuel_cell(measured):
            return -math.inf
        target = self._target(now.position)
        if measured.doors_open and not self._has_fuel_cell(measured):
            target = max(target, self._to_leave_with(measured.next_stop, now.time) + self._headroom)
        lacking = target - self._battery_energy.energy(now.soc)
        return lacking / max(CHARGING_SHARE * self._time_left(measured, now), LEAST_CHARGING_S)

    def must_stay(self, measured: Measurement, now: Estimate) -> bool:
        """Whether a train at a stop would run empty before it can next stand and charge."""
        is_short = self._battery_energy.energy(now.soc) < self._to_leave_with(measured.next_stop, now.time)
        return bool(is_short and not self._has_fuel_cell(measured))

    def _to_leave_with(self, stop: int, time: float) -> float:
        """The stored energy that this stop must be left with now. A late train will hurry, and so needs more."""
        calls = self._journey.calls
        if stop == len(calls) - 1:
            return self._to_leave_on_time[stop]
        running = calls[stop + 1].arrive - calls[stop].depart
        hurry = clip((time - calls[stop].depart) / (FLAT_OUT_SHARE * running), 0.0, 1.0)
        return (1 - hurry) * self._to_leave_on_time[stop] + hurry * self._to_leave_hurried[stop]

    def _has_fuel_cell(self, measured: Measurement) -> bool:
        has_stacks = not measured.stacks or any(stack.state != "failed" for stack in measured.stacks)
        return self._journey.vehicle.stacks.count > 0 and has_stacks and measured.tank_kg > 0

    def _time_left(self, measured: Measurement, now: Estimate) -> float:
        """Until the wire ends, by the timetable; or until the train leaves a charger."""
        calls = self._journey.calls
        wire = self._journey.line.wire
        if not wire(now.position):
            return calls[measured.next_stop].depart - now.time
        changes = wire.changes[wire.changes > now.position]
        end = float(changes[0]) if changes.size else math.inf
        leg = min(max(measured.next_stop + measured.doors_open, 1), len(calls) - 1)
        while leg < len(calls) - 1 and calls[leg].position < end:
            leg += 1
        before = calls[leg - 1]
        reached = np.interp(end, [before.position, calls[leg].position], [before.depart, calls[leg].arrive])
        return float(reached) - now.time


class FuelSparing:
    """A train with both sources burns nothing under a cheaper wire, nor on the way to one while its charge lasts."""

    def __init__(self, journey: Journey) -> None:
        vehicle = journey.vehicle
        self._wire = journey.line.wire
        self._applies = vehicle.pantograph is not None and wire_is_cheaper(journey)
        starts = self._wire.changes[self._wire.values[1:] > 0]
        self._last_start = float(starts[starts < journey.calls[-1].position].max(initial=-math.inf))
        self._least_soc = journey.end_soc - SPARE_SHARE * (journey.end_soc - vehicle.min_soc)
        self._has_run_low = False

    def spares_fuel(self, measured: Measurement, now: Estimate) -> bool:
        """Whether the fuel cell should give nothing now. Call it once in each tick."""
        if not self._applies:
            return False
        if measured.wire_available_w > 0 and self._wire(now.position):
            self._has_run_low = False
            return True
        self._has_run_low |= now.soc < self._least_soc
        return now.position < self._last_start and not self._has_run_low


def wire_is_cheaper(journey: Journey) -> bool:
    """Whether a joule from the wire costs less than one from the fuel cell at its best."""
    tariff = tariff_of(journey)
    from_hydrogen = tariff.hydrogen / journey.vehicle.fuel_cell_efficiency.y.max()
    return not journey.vehicle.stacks.count or bool(tariff.wire < from_hydrogen)


def _charge_to_leave_with(journey: Journey, battery_energy: BatteryEnergy, to_the_end: Curve) -> list[float]:
    """For each stop, the stored energy that lasts until the next stop with a wire or a charger.

    `to_the_end` is what the line without a wire takes, from each position on.
    """
    vehicle = journey.vehicle
    floor = battery_energy.energy(vehicle.min_soc)
    brim = battery_energy.energy(vehicle.max_soc - 2 * HEADROOM_SOC)  # under the rule's target, so that it is reached
    needs = []
    next_source = journey.calls[-1].position
    for call in reversed(journey.calls):
        ahead = to_the_end.y[(to_the_end.x > call.position) & (to_the_end.x <= next_source)]
        takes = to_the_end(call.position) - ahead.min(initial=to_the_end(call.position))
        needs.append(min(floor + takes * STAYING_MARGIN, brim))
        if call.charger or journey.line.wire(call.position):
            next_source = call.position
    return needs[::-1]


def _target_charge(journey: Journey, battery_energy: BatteryEnergy, takes: Curve) -> Curve:
    """Against position, the stored energy that lasts through every gap ahead, and ends on the end charge."""
    vehicle = journey.vehicle
    position = takes.x
    to_the_end = takes.y
    to_the_lowest = to_the_end - np.minimum.accumulate(to_the_end[::-1])[::-1]
    target = np.maximum(NEED_MARGIN * to_the_end, battery_energy.energy(vehicle.min_soc) + NEED_MARGIN * to_the_lowest)
    brim = battery_energy.energy(max(vehicle.max_soc - HEADROOM_SOC, journey.end_soc))
    return Curve(position, np.minimum(target, brim))


def _takes_to_the_end(journey: Journey, position: Array, speed_factor: float) -> Curve:
    """From each position on, what the line takes where it has no wire."""
    middle = (position[1:] + position[:-1]) / 2
    unwired = _line_takes(journey, position, speed_factor) * (1 - journey.line.wire.at(middle))
    return Curve(position, np.r_[np.cumsum(unwired[::-1])[::-1], 0.0])


def _line_takes(journey: Journey, position: Array, speed_factor: float) -> Array:
    """A rough electrical energy between each two positions, with each leg's stop and start spread over it."""
    vehicle = journey.vehicle
    calls = journey.calls
    length = np.diff(position)
    stops = np.array([call.position for call in calls])
    leg = np.clip(stops.searchsorted(position[:-1], "right") - 1, 0, len(calls) - 2)
    leg_length = np.diff(stops)[leg]
    running = np.array([call.arrive - before.depart for before, call in pairwise(calls)])[leg]
    with_dwell = np.diff([calls[0].depart, *(call.arrive for call in calls[1:])])[leg]
    speed = np.minimum(speed_factor * leg_length / running, journey.line.limit.at(position[:-1]))

    efficiency = vehicle.motor_efficiency(vehicle.traction_power / 2)
    drag = vehicle.davis_a + vehicle.davis_b * speed + vehicle.davis_c * journey.line.air.at(position[:-1]) * speed**2
    work = drag * length + vehicle.mass * GRAVITY * np.diff(journey.line.slope.integral_at(position))
    kinetic = (vehicle.mass + vehicle.rotating_mass) * speed**2 / 2
    loads = vehicle.auxiliary + (vehicle.cabin.power(journey.ambient) if vehicle.cabin else 0.0)
    for_the_leg = kinetic * (1 / efficiency - efficiency) + loads * with_dwell
    takes: Array = np.where(work > 0, work / efficiency, work * efficiency) + for_the_leg * length / leg_length
    return takes
