"""The rule's energy manager: one fuel-cell power that ends the journey on its charge, and a thermostat."""

from typing import NamedTuple

import numpy as np

from hydrail.controller.interface import Split
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.line_ahead import LineAhead
from hydrail.controller.realtime.wire_rule import FuelSparing
from hydrail.controller.rule.cruise import Cruise, best_cruise, ways_to_brake
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions

LAST_CORRECTION_S = 60.0  # nearer the end, a small error in charge would ask for a large change of power
PACK_DUTY = 0.5  # the chiller and the heater are taken to run at this share of their present power, on average


class _LaterLeg(NamedTuple):
    """What a leg takes on its timetable, under the conditions that were believed when it was worked out."""

    demand: float
    duration: float
    conditions: Conditions[float]


class SteadyPower:
    """Spreads all that the rest of the journey needs evenly over its time."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._battery_energy = BatteryEnergy(journey.vehicle, journey.end_soc)
        self._later: dict[int, _LaterLeg] = {}
        self._sparing = FuelSparing(journey)
        self._fuel_cell = journey.vehicle.auxiliary

    def revise(self, snapshot: Snapshot, cruise: Cruise, *, is_new: bool) -> None:
        """Choose the power, given the run to the next stop. `is_new` says that the leg or the line has changed."""
        journey = self._journey
        now = snapshot.now
        conditions = snapshot.conditions()
        stop = snapshot.measured.next_stop + snapshot.measured.doors_open
        later = range(stop + 1, len(journey.calls))
        demand = self._demand(cruise, conditions)
        demand += sum(self._later_demand(snapshot.line_ahead, conditions, each) for each in later)
        remaining = max(journey.calls[-1].arrive - now.time, cruise.duration)
        if remaining > LAST_CORRECTION_S or is_new:
            stored = self._battery_energy.energy(now.soc) * conditions.capacity_factor
            self._fuel_cell = (demand - stored) / remaining + self._other_loads(snapshot)

    def split(self, snapshot: Snapshot) -> Split:
        """The steady power, and the thermostat's cooling."""
        cap = snapshot.beliefs.temperature_cap
        is_spared = self._sparing.spares_fuel(snapshot.measured, snapshot.now)
        return Split(
            fuel_cell_w=0.0 if is_spared else self._fuel_cell,
            cooling_w=thermostat(self._journey, snapshot.now.temperature, cap),
        )

    def _other_loads(self, snapshot: Snapshot) -> float:
        """The mean power of all but the motor, from here on."""
        return snapshot.now.auxiliary + snapshot.beliefs.mean_cabin_and_fans + PACK_DUTY * snapshot.chiller_and_heater

    def _demand(self, cruise: Cruise, conditions: Conditions[float]) -> float:
        """A run's energy, and what the fuel cell cannot give while regeneration fills the battery's charging power."""
        steady = min(self._fuel_cell, conditions.fuel_cell_max)
        excess = steady - conditions.auxiliary - cruise.motor_power - self._journey.vehicle.charge_power
        return cruise.energy + float(np.maximum(excess, 0.0) @ cruise.durations)

    def _later_demand(self, line_ahead: LineAhead, conditions: Conditions[float], stop: int) -> float:
        """What the leg to this stop takes. It is worked out once, and then corrected for the drag."""
        vehicle = self._journey.vehicle
        before, call = self._journey.calls[stop - 1 : stop + 1]
        if stop not in self._later:
            ways = ways_to_brake(line_ahead, conditions, [before.position, call.position], 0.0)
            cruise = best_cruise(self._journey, ways, conditions, before.position, call.arrive - before.depart)
            self._later[stop] = _LaterLeg(self._demand(cruise, conditions), cruise.duration, conditions)
        leg = self._later[stop]
        length = call.position - before.position
        speed = length / leg.duration
        drag = conditions.davis_a - leg.conditions.davis_a + (conditions.davis_b - leg.conditions.davis_b) * speed
        return leg.demand + drag * length / vehicle.motor_efficiency(vehicle.traction_power)


def thermostat(journey: Journey, temperature: float, cap: float) -> float:
    """The cooling starts `thermostat_band_c` under the cap, and is at full power half-way there."""
    band = journey.settings.thermostat_band_c
    return journey.vehicle.cooling_max * 2 * (temperature - cap + band) / band
