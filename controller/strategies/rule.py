"""The rule: a cruising speed that meets the timetable, a steady charge-sustaining fuel cell, and a thermostat."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrail.controller.convex.fits import motor_input
from hydrail.controller.interface import Log
from hydrail.controller.onboard import Situation
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.line_ahead import LineAhead, resistance_work
from hydrail.controller.realtime.tracker import Setpoints, Tracker
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import durations, flat_out
from hydrail.scenarios.journey.vehicle import Conditions

_FRICTION_SHARES = (0.0, 0.12, 0.35, 1.0)  # the ways to brake that are tried, from regeneration alone upwards
_LAST_CORRECTION_S = 60.0


class Cruise(NamedTuple):
    """A run at one cruising speed, where the limits allow it."""

    position: Array
    squared_speed: Array
    work: Array
    duration: float
    energy: float
    """Drawn by the motor, less what it returns."""
    curtailed: float
    """What the fuel cell cannot give, because regeneration takes up the battery's charging power."""


class Rule:
    """Each leg is driven at the lowest speed that is on time, with whichever way of braking takes least energy."""

    def __init__(self, journey: Journey, log: Log) -> None:
        self._journey, self._battery_energy = journey, BatteryEnergy(journey.vehicle, journey.end_soc)
        self._line_ahead: LineAhead | None = None
        self._profiles: list[tuple[Array, Array]] = []
        self._later: dict[int, tuple[Cruise, Conditions[float]]] = {}
        self._leg, self._revised_at, self._fuel_cell = (-1, False), -np.inf, journey.vehicle.auxiliary
        self._tracker: Tracker | None = None

    def wish(self, situation: Situation) -> Setpoints:
        measured, now, vehicle = situation.measured, situation.now, self._journey.vehicle
        leg = situation.leg, measured.doors_open
        is_new = situation.line_ahead is not self._line_ahead or leg != self._leg
        if not situation.finished and (
            is_new or now.position >= self._revised_at + self._journey.settings.resolve_every_m
        ):
            self._revise(situation, is_new)
            self._line_ahead, self._leg, self._revised_at = situation.line_ahead, leg, now.position
        band = self._journey.settings.thermostat_band_c
        cooling = vehicle.cooling_max * 2 * (now.temperature - situation.estimator.temperature_cap() + band) / band
        force = self._tracker.wish(measured, now, situation.to_halt).force if self._tracker else 0.0
        return Setpoints(force, self._fuel_cell, cooling)

    def _revise(self, situation: Situation, is_new: bool) -> None:
        """Choose the speed for the rest of this leg, and the fuel-cell power for the rest of the journey."""
        journey, line_ahead, now = self._journey, situation.line_ahead, situation.now
        conditions, start = situation.estimator.conditions(), situation.start()
        stop = situation.measured.next_stop + situation.measured.doors_open
        leave = now.time
        if start.standing and start.standing.stop is not None:
            leave = max(now.time + start.standing.min_dwell, start.standing.earliest_departure, now.time)
        if is_new:
            marks = [halt.position for halt in line_ahead.halts[situation.leg : line_ahead.leg(stop + 1)]]
            self._profiles = self._ways(
                line_ahead, conditions, [min(now.position, marks[0] - 0.5), *marks], start.speed
            )
        available = journey.calls[stop].arrive - journey.settings.arrival_margin_s - leave
        cruise = self._best(self._profiles, conditions, now.position, available)
        self._tracker = Tracker(journey, cruise.position, cruise.squared_speed, cruise.work, {})

        demand = cruise.energy + cruise.curtailed
        demand += sum(
            self._usual_demand(line_ahead, conditions, later) for later in range(stop + 1, len(journey.calls))
        )
        remaining = max(journey.calls[-1].arrive - now.time, cruise.duration)
        if remaining > _LAST_CORRECTION_S or is_new:
            cooling = situation.measured.cooling_w / journey.vehicle.cop / 2
            self._fuel_cell = (demand - self._battery_energy.energy(now.soc)) / remaining + now.auxiliary + cooling

    def _usual_demand(self, line_ahead: LineAhead, conditions: Conditions[float], stop: int) -> float:
        """What the leg to this stop takes on its timetable. It is worked out once, then corrected for the drag."""
        before, call = self._journey.calls[stop - 1 : stop + 1]
        if stop not in self._later:
            ways = self._ways(line_ahead, conditions, [before.position, call.position], 0.0)
            self._later[stop] = self._best(ways, conditions, before.position, call.arrive - before.depart), conditions
        (cruise, then), length, vehicle = self._later[stop], call.position - before.position, self._journey.vehicle
        drag = conditions.davis_a - then.davis_a + (conditions.davis_b - then.davis_b) * length / cruise.duration
        return cruise.energy + cruise.curtailed + drag * length / vehicle.motor_efficiency(vehicle.traction_power)

    def _ways(
        self, line_ahead: LineAhead, conditions: Conditions[float], marks: list[float], speed: float
    ) -> list[tuple[Array, Array]]:
        """The fastest run through these halts with each way of braking."""
        vehicle, ways = self._journey.vehicle, []
        storable = (vehicle.charge_power + conditions.auxiliary - vehicle.fuel_cell_min) / vehicle.motor_efficiency(
            vehicle.regen_power
        )
        for share in _FRICTION_SHARES:
            regen = vehicle.regen_power if share == 1 else max(min(vehicle.regen_power, storable), 0.0)
            braking = replace(vehicle, brake_force=vehicle.brake_force * share, regen_power=regen)
            run = flat_out(braking, self._journey.line, line_ahead.limit, lambda _: conditions, marks, speed=speed)
            ways.append((run.position[:-1], run.squared_speed[:-1]))
        return ways

    def _best(
        self, ways: list[tuple[Array, Array]], conditions: Conditions[float], position: float, available: float
    ) -> Cruise:
        cruises = [self._cruise(*way, conditions, position, available) for way in ways]
        return min(cruises, key=lambda cruise: (max(cruise.duration - available - 0.5, 0.0), cruise.energy))

    def _cruise(
        self, nodes: Array, fastest: Array, conditions: Conditions[float], here: float, available: float
    ) -> Cruise:
        """Bisect for the cruising speed that takes the available time from here."""
        vehicle, here = self._journey.vehicle, min(max(here, nodes[0]), nodes[-1] - 0.1)
        position = np.r_[here, nodes[nodes > here]]
        most = np.sqrt(np.r_[np.interp(here, nodes, fastest), fastest[nodes > here]])
        slow, fast = 1.0, max(float(most.max()), 1.0)
        while fast - slow > 2e-3:
            middle = (slow + fast) / 2
            slow, fast = (
                (middle, fast) if durations(position, np.minimum(most, middle)).sum() > available else (slow, middle)
            )
        speed = np.minimum(most, fast)
        dt, z = durations(position, speed) + 1e-9, speed**2
        a, b, c = resistance_work(self._journey, conditions, position)
        work = (
            (conditions.mass + vehicle.rotating_mass) / 2 * np.diff(z)
            + a
            + (b * (speed[1:] + speed[:-1]) + c * (z[1:] + z[:-1])) / 2
        )
        wheel = np.maximum(np.maximum(work, -vehicle.regen_force * np.diff(position)) / dt, -vehicle.regen_power)
        power = np.maximum(motor_input(vehicle, wheel), -vehicle.charge_power)
        loss = vehicle.resistance(vehicle.max_temperature) * (power / vehicle.voltage(self._journey.end_soc)) ** 2
        steady = min(self._fuel_cell, conditions.fuel_cell_max)
        curtailed = np.maximum(steady - conditions.auxiliary - power - vehicle.charge_power, 0.0)
        return Cruise(position, z, work, float(dt.sum()), float((power + loss) @ dt), float(curtailed @ dt))
