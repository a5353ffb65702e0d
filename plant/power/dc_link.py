"""Fuel cell, battery, chiller and resistor around a DC link that always balances."""

from typing import NamedTuple

from hydrail.plant import physics
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import HYDROGEN_J_PER_KG


class Offer(NamedTuple):
    """The mean powers that a step would have if nothing had to give way, and the battery's limits in it."""

    fuel_cell: float
    fuel_cell_after: float
    auxiliary: float
    cooling: float
    discharge: float
    charge: float
    motor_most: float
    """The most that the motor may draw."""
    motor_least: float
    """The most that it may return, as a negative power."""


class Flows(NamedTuple):
    """The mean powers of a step."""

    fuel_cell: float
    battery: float
    battery_loss: float
    auxiliary: float
    cooling: float
    resistor: float


class Powertrain:
    """The battery takes up the difference between supply and load.

    At its limits, or at an end of its window, a shortfall is taken from traction, then from the chiller, then from
    the auxiliaries. A surplus goes to the resistor, then cuts regeneration, then the fuel cell.
    """

    def __init__(self, vehicle: Vehicle, conditions: Conditions[float], soc: float, temperature: float) -> None:
        self.vehicle = vehicle
        self.soc, self.temperature = soc, temperature
        self.hydrogen = 0.0
        self.fuel_cell = min(max(conditions.auxiliary, vehicle.fuel_cell_min), conditions.fuel_cell_max)

    @property
    def tank_is_empty(self) -> bool:
        """Whether the hydrogen is used up."""
        return self.hydrogen >= self.vehicle.tank * (1 - 1e-6)

    def offer(self, command: Command, conditions: Conditions[float], duration: float) -> Offer:
        """What the DC link can do for the motor in the coming step."""
        vehicle = self.vehicle
        target = min(max(command.fuel_cell_w, vehicle.fuel_cell_min), conditions.fuel_cell_max)
        fuel_cell, after = physics.ramp(self.fuel_cell, target, vehicle.fuel_cell_ramp, duration)
        left = (vehicle.tank - self.hydrogen) * HYDROGEN_J_PER_KG / duration
        if left * vehicle.fuel_cell_efficiency(fuel_cell) < fuel_cell:
            fuel_cell, after = left * float(vehicle.fuel_cell_efficiency.y.min()), 0.0
        cooling = min(max(command.cooling_w, 0.0), conditions.cooling_max)
        volts, ohms, coulombs = self._battery(conditions)
        out = min(max(self.soc - vehicle.min_soc, 0.0) * coulombs / duration, volts / (2 * ohms + 1e-12))
        into = max(vehicle.max_soc - self.soc, 0.0) * coulombs / duration
        discharge = min(out * (volts - ohms * out), vehicle.discharge_power)
        charge = min(into * (volts + ohms * into), vehicle.charge_power)
        spare = fuel_cell - conditions.auxiliary - cooling / vehicle.cop
        most, least = max(spare + discharge, 0.0), min(spare - charge - vehicle.resistor_power, 0.0)
        return Offer(fuel_cell, after, conditions.auxiliary, cooling, discharge, charge, most, least)

    def deliver(self, offer: Offer, motor: float, conditions: Conditions[float], duration: float) -> Flows:
        """Take the step with this electrical power at the motor."""
        vehicle = self.vehicle
        fuel_cell, self.fuel_cell, auxiliary, cooling, discharge, charge, _, _ = offer
        wanted = motor + auxiliary + cooling / vehicle.cop - fuel_cell
        battery = min(max(wanted, -charge), discharge)
        resistor = 0.0
        if wanted > battery:
            shed = min((wanted - battery) * vehicle.cop, cooling)
            cooling -= shed
            auxiliary -= wanted - battery - shed / vehicle.cop
        elif wanted < battery:
            cut = min(max(battery - wanted - vehicle.resistor_power, 0.0), fuel_cell)
            fuel_cell -= cut
            resistor = battery - wanted - cut
        volts, ohms, coulombs = self._battery(conditions)
        amps = physics.battery_current(battery, volts, ohms)
        loss = amps**2 * ohms
        self.soc -= amps * duration / coulombs
        self.temperature = conditions.ambient + physics.warmed(
            self.temperature - conditions.ambient,
            loss - cooling,
            vehicle.heat_capacity,
            vehicle.heat_transfer,
            duration,
        )
        self.hydrogen += fuel_cell / vehicle.fuel_cell_efficiency(fuel_cell) * duration / HYDROGEN_J_PER_KG
        return Flows(fuel_cell, battery, loss, auxiliary, cooling, resistor)

    def _battery(self, conditions: Conditions[float]) -> tuple[float, float, float]:
        """Its voltage, resistance and capacity now."""
        vehicle = self.vehicle
        ohms = vehicle.resistance(self.temperature) * conditions.resistance_factor
        return vehicle.voltage(self.soc), ohms, vehicle.charge * conditions.capacity_factor
