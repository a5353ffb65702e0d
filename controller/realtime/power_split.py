"""Sharing the DC link's load between fuel cell, wire and battery, within the battery's window and under its cap."""

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.interface import Split
from hydrail.controller.realtime.battery_guard import BatteryGuard, BatteryLimits
from hydrail.controller.realtime.brake_blending import Forces, MotorBudget
from hydrail.controller.realtime.heater_rule import HeaterRule
from hydrail.controller.realtime.stack_switching import StackSwitching
from hydrail.controller.realtime.wire_rule import WireRule
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.journey import Journey

THERMOSTAT_K = 0.05  # the chiller reaches full power this far above the cap; a quarter of the usual requirement
NOTABLE_W = 100.0  # a smaller change to a setpoint is the rounding of a plan that runs along a bound
HEATER_CUTOUT_K = 0.5  # the heater fades out over this band under the cap, so that it never fights the chiller


class PowerSplit:
    """Protects the battery whatever the energy manager asks for. Traction gives way to that.

    At each tick, `budget` settles the cooling, the heating and the battery's limits. `command` then sets the sources
    for the motor's load. What the manager leaves open, a rule decides.
    """

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._vehicle = vehicle = journey.vehicle
        self._estimator = estimator
        self._guard = BatteryGuard(journey, estimator)
        self._switching = StackSwitching(journey, estimator) if vehicle.stacks.switchable else None
        self._heater_rule = HeaterRule(journey) if vehicle.pack.heater_power else None
        self._wire_rule = WireRule(journey) if vehicle.pantograph else None
        self._cooling = 0.0
        self._heater = 0.0
        self._other_loads = 0.0
        self._most_wire = 0.0
        self._battery = BatteryLimits(discharge=0.0, charge=0.0)
        self.has_overridden = False
        """Whether the last command left the manager's fuel cell or cooling, for the battery's sake."""

    def budget(self, wanted: Split, measured: Measurement, now: Estimate) -> MotorBudget:
        """What is left for the motor, once the battery is protected and the other loads are served."""
        vehicle = self._vehicle
        estimator = self._estimator
        chiller = estimator.power_limits.cooling
        cap = estimator.beliefs.temperature_cap
        thermostat = vehicle.cooling_max * (now.temperature - cap) / THERMOSTAT_K
        self._cooling = chiller.probing(greater(wanted.cooling_w or 0.0, thermostat))
        self._heater = self._heating(wanted, now, cap)
        for_the_pack = lesser(self._cooling, chiller.power) / vehicle.cop + self._heater
        self._other_loads = now.auxiliary + estimator.loads.cabin_and_fans + for_the_pack
        self._most_wire = measured.wire_available_w if vehicle.pantograph else 0.0
        self._battery = self._guard.limits(now, cap)
        least_fuel_cell = vehicle.stack_min * estimator.power_limits.stacks_on
        if wanted.holds_fuel_cell:
            least_fuel_cell = greater(least_fuel_cell, wanted.fuel_cell_w)
        most_drawn = measured.fuel_cell_w - self._other_loads + self._battery.discharge + self._most_wire
        most_stored = greater(self._battery.charge + self._other_loads - least_fuel_cell, 0.0)
        return MotorBudget(most_drawn, most_stored)

    def command(self, forces: Forces, wanted: Split, measured: Measurement, now: Estimate) -> Command:
        """The whole command. The fuel cell leaves its setpoint only where the others cannot make up the balance."""
        vehicle = self._vehicle
        load = self._other_loads + forces.drawn
        needed = load - self._battery.discharge - self._most_wire
        least = needed
        most = load + self._battery.charge
        if wanted.holds_fuel_cell:  # it moves only for the other loads, and the motor gives way
            least -= greater(forces.drawn, 0.0)
            most -= lesser(forces.drawn, 0.0)
        fuel_cell = clip(wanted.fuel_cell_w, least, most)
        stacks_on: tuple[bool, ...] = ()
        if self._switching:
            count = None if wanted.stacks is None else min(max(wanted.stacks, 0), vehicle.stacks.count)
            stacks_on = self._switching.choose(measured.stacks, count, fuel_cell, needed)
        limits = self._estimator.power_limits
        is_moved = fuel_cell != wanted.fuel_cell_w
        fuel_cell = limits.within_running_stacks(fuel_cell)
        is_moved = is_moved and abs(fuel_cell - limits.within_running_stacks(wanted.fuel_cell_w)) > NOTABLE_W
        self.has_overridden = is_moved or self._cooling > limits.cooling.probing(wanted.cooling_w or 0.0) + NOTABLE_W
        wire = self._wire(load - measured.fuel_cell_w, wanted, measured, now) if vehicle.pantograph else None
        return Command(
            forces.motor,
            forces.brake,
            fuel_cell,
            self._cooling,
            self._heater,
            stacks_on,
            radiator_w=wanted.radiator_w,
            wire_w=wire,
            stay=measured.doors_open and self._stays(wanted, measured, now),
        )

    def rest(self, seconds: float) -> None:
        """So much time will pass with no command."""
        if self._switching:
            self._switching.rest(seconds)

    def _stays(self, wanted: Split, measured: Measurement, now: Estimate) -> bool:
        """Staying is of use only where a source gives more than the train takes at rest."""
        if self._wire_rule is None or self._most_wire <= self._other_loads:
            return False
        return self._wire_rule.must_stay(measured, now) if wanted.stay is None else wanted.stay

    def _heating(self, wanted: Split, now: Estimate, cap: float) -> float:
        if self._heater_rule is None:
            return 0.0
        heater = self._heater_rule.power(now) if wanted.heater_w is None else wanted.heater_w
        allowed_share = clip((cap - now.temperature) / HEATER_CUTOUT_K, 0.0, 1.0)
        return clip(heater, 0.0, allowed_share * self._vehicle.pack.heater_power)

    def _wire(self, unserved: float, wanted: Split, measured: Measurement, now: Estimate) -> float:
        """The wire takes the load that the fuel cell leaves, so that the battery holds its setpoint."""
        if self._wire_rule is None or not self._most_wire:
            return 0.0
        charging = self._wire_rule.charging(measured, now) if wanted.charging_w is None else wanted.charging_w
        charging = clip(charging, -self._battery.discharge, self._battery.charge)
        return clip(unserved + charging, 0.0, self._most_wire)
