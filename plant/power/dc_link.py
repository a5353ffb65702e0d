"""The DC link, which joins the parts and always balances."""

from dataclasses import dataclass
from typing import Any

from hydrail.plant.power.battery import Battery
from hydrail.plant.power.cabin import Climate
from hydrail.plant.power.chiller import Chiller
from hydrail.plant.power.fuel_cell import FuelCell, Lump, Supply
from hydrail.plant.power.ledger import Ledger
from hydrail.plant.power.pantograph import Collector
from hydrail.plant.power.stack_bank import StackBank
from hydrail.plant.power.tank import Tank
from hydrail.plant.signals import Command
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Call, Journey
from hydrail.scenarios.journey.vehicle import Conditions

_NEARLY_EMPTY_SOC = 0.02  # a battery this close to the bottom of its window is named as the cause of a halt


@dataclass(slots=True)
class Loads:
    """What the DC link feeds besides the motor, in the order in which they give way."""

    cooling: float
    """The heat that the chiller removes. Its power is this over the COP."""
    heater: float
    climate: float
    auxiliary: float
    fan: float

    def less(self, shortfall: float, cop: float) -> "Loads":
        """What is left of them when this much power is lacking."""
        shed_heat = lesser(shortfall * cop, self.cooling)
        shortfall -= shed_heat / cop
        left = []
        for power in (self.heater, self.climate, self.auxiliary, self.fan):
            shed = clip(shortfall, 0.0, power)
            left.append(power - shed)
            shortfall -= shed
        return Loads(self.cooling - shed_heat, *left)


@dataclass(slots=True)
class Offer:
    """The mean powers that a step would have if nothing had to give way, and the sources' limits in it."""

    fuel_cell: Supply
    loads: Loads
    wire: float
    wire_most: float
    discharge: float
    charge: float
    motor_most: float
    """The most that the motor may draw."""
    motor_least: float
    """The most that it may return, as a negative power."""


class Powertrain:
    """The battery takes up the difference between supply and load.

    At its limits, or at an end of its window, a shortfall is taken from the wire, then from traction, then from the
    other loads. A surplus cuts the wire, then goes to the resistor, then cuts regeneration, then the fuel cell.
    """

    def __init__(self, journey: Journey, conditions: Conditions[float], soc: float, temperature: float) -> None:
        self.vehicle = vehicle = journey.vehicle
        self._ledger = ledger = Ledger()
        self._motor_powers = ledger.power("motor")
        self._tank = Tank(vehicle.tank, ledger, is_refilled=any(call.refuel for call in journey.calls))
        has_single_stacks = vehicle.stacks.count > 0 and not vehicle.stacks.is_one_lump
        self._fuel_cell: FuelCell = (StackBank if has_single_stacks else Lump)(vehicle, ledger, self._tank, conditions)
        self._battery = Battery(vehicle, ledger, soc, temperature)
        self._auxiliary_powers = ledger.metered_power("auxiliary", conditions.auxiliary)
        self._chiller = Chiller(vehicle, ledger)
        self._resistor_powers = ledger.power("resistor")
        self._climate = Climate(vehicle.cabin, ledger, conditions.ambient) if vehicle.cabin else None
        self._collector = Collector(vehicle.pantograph, journey.line.wire, ledger) if vehicle.pantograph else None

    @property
    def soc(self) -> float:
        """The battery's state of charge."""
        return self._battery.soc

    @property
    def temperature(self) -> float:
        """The battery's temperature."""
        return self._battery.temperature

    @property
    def hydrogen(self) -> float:
        """The hydrogen used since the start."""
        return self._tank.used

    def arrive(self, call: Call) -> None:
        """A station starts to hold the train: it may fill the tank, and connect a charger."""
        if call.refuel:
            self._tank.fill()
        if self._collector:
            self._collector.charger = call.charger

    def depart(self) -> None:
        """The station lets it go."""
        if self._collector:
            self._collector.charger = 0.0

    def offer(
        self, command: Command, conditions: Conditions[float], duration: float, position: float, speed: float
    ) -> Offer:
        """What the DC link can do for the motor in the coming step. It changes nothing."""
        supply = self._fuel_cell.offer(command, conditions, duration)
        cooling = self._chiller.demand(command, conditions)
        heater = self._battery.heater_demand(command)
        climate = self._climate.demand(conditions.ambient, supply.cabin_heat) if self._climate else 0.0
        loads = Loads(cooling, heater, climate, conditions.auxiliary, supply.fan)
        wire = wire_most = self._collector.most(conditions, position, speed) if self._collector else 0.0
        if command.wire_w is not None:
            wire = clip(command.wire_w, 0.0, wire_most)
        discharge, charge = self._battery.limits(conditions, duration)
        spare = supply.power - loads.auxiliary - loads.cooling / self._chiller.cop
        spare -= loads.heater + loads.climate + loads.fan
        motor_most = greater(spare + discharge + wire_most, 0.0)
        motor_least = lesser(spare - charge - self.vehicle.resistor_power, 0.0)
        return Offer(supply, loads, wire, wire_most, discharge, charge, motor_most, motor_least)

    def deliver(self, offer: Offer, motor: float, conditions: Conditions[float], duration: float) -> None:
        """Take the step with this electrical power at the motor."""
        loads = offer.loads
        fuel_cell = offer.fuel_cell.power
        load = motor + loads.auxiliary + loads.cooling / self._chiller.cop + loads.heater + loads.climate + loads.fan
        wanted = load - fuel_cell
        wire = 0.0
        if offer.wire_most:
            # As near to what was asked as keeps the battery within its limits.
            wire = clip(offer.wire, wanted - offer.discharge, wanted + offer.charge)
            wire = clip(wire, 0.0, offer.wire_most)
            wanted -= wire
        battery = clip(wanted, -offer.charge, offer.discharge)
        resistor = 0.0
        if wanted > battery:
            loads = loads.less(wanted - battery, self._chiller.cop)
        elif wanted < battery:
            cut = clip(battery - wanted - self.vehicle.resistor_power, 0.0, fuel_cell)
            fuel_cell -= cut
            resistor = battery - wanted - cut

        self._fuel_cell.step(offer.fuel_cell, fuel_cell, loads.fan, conditions, duration)
        self._battery.step(battery, loads.heater, loads.cooling, conditions, duration)
        self._chiller.step(loads.cooling)
        if self._climate:
            self._climate.step(loads.climate, offer.fuel_cell.cabin_heat)
        if self._collector:
            self._collector.step(wire)
        self._motor_powers.append(motor)
        self._auxiliary_powers.append(loads.auxiliary)
        self._resistor_powers.append(resistor)
        self._ledger.end_step(duration)

    def meters(self, conditions: Conditions[float], position: float, speed: float) -> dict[str, Any]:
        """The powertrain's fields of a `Measurement`. Its means are since the last call."""
        meters = self._fuel_cell.meters(conditions)
        self._ledger.read_meters(meters)
        meters["hydrogen_kg"] = self._tank.used
        meters["tank_kg"] = self._tank.left
        if self._collector:
            meters["wire_available_w"] = self._collector.most(conditions, position, speed)
        return meters

    def columns(self) -> dict[str, Array]:
        """The powertrain's columns of the trace: a row for each step, and one for the end."""
        columns = self._ledger.columns()
        if "fan_kw" in columns:
            columns["auxiliary_kw"] += columns["fan_kw"]  # the trace counts the fans among the auxiliaries
        return columns

    def why_powerless(self) -> str:
        """Why the train has nothing to move with, if that is so."""
        has_fuel_cell = self.vehicle.stacks.count > 0
        if has_fuel_cell and self._tank.is_empty:
            return "the hydrogen tank is empty; raise train.fuel_cell.tank_kg"
        if self.soc > self.vehicle.min_soc + _NEARLY_EMPTY_SOC:
            return ""
        if has_fuel_cell:
            return "the battery is empty, and the fuel cell alone does not move the train"
        return "the battery is empty; raise train.battery.capacity_kwh, or add wire or chargers"
