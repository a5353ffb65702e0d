"""The DC link, which joins the parts and always balances."""

from typing import Any, NamedTuple, Self

from hydrail.plant.power.battery import Battery
from hydrail.plant.power.chiller import Chiller
from hydrail.plant.power.fuel_cell import FuelCell
from hydrail.plant.power.ledger import Ledger
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Call, Journey
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle

_NEARLY_EMPTY_SOC = 0.02  # a battery this close to the bottom of its window is named as the cause of a halt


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
        self._ledger = ledger = Ledger()
        self._motor_powers = ledger.power("motor")
        self._fuel_cell = FuelCell(vehicle, ledger, conditions)
        self._battery = Battery(vehicle, ledger, soc, temperature)
        self._auxiliary_powers = ledger.metered_power("auxiliary", conditions.auxiliary)
        self._chiller = Chiller(vehicle, ledger)
        self._resistor_powers = ledger.power("resistor")

    @classmethod
    def on(cls, journey: Journey, conditions: Conditions[float], soc: float, temperature: float) -> Self:
        """The powertrain at the start of a journey."""
        return cls(journey.vehicle, conditions, soc, temperature)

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
        return self._fuel_cell.hydrogen

    @property
    def fuel_cell(self) -> float:
        """The fuel cell's power at this instant."""
        return self._fuel_cell.power

    @property
    def tank_is_empty(self) -> bool:
        """Whether the hydrogen is used up."""
        return self._fuel_cell.tank_is_empty

    def arrive(self, call: Call) -> None:
        """A station starts to hold the train."""

    def depart(self) -> None:
        """The station lets it go."""

    def offer(
        self, command: Command, conditions: Conditions[float], duration: float, position: float = 0, speed: float = 0
    ) -> Offer:
        """What the DC link can do for the motor in the coming step. It changes nothing."""
        fuel_cell, after = self._fuel_cell.offer(command, conditions, duration)
        cooling = self._chiller.demand(command, conditions)
        discharge, charge = self._battery.limits(conditions, duration)
        spare = fuel_cell - conditions.auxiliary - cooling / self._chiller.cop
        return Offer(
            fuel_cell=fuel_cell,
            fuel_cell_after=after,
            auxiliary=conditions.auxiliary,
            cooling=cooling,
            discharge=discharge,
            charge=charge,
            motor_most=max(spare + discharge, 0.0),
            motor_least=min(spare - charge - self.vehicle.resistor_power, 0.0),
        )

    def deliver(self, offer: Offer, motor: float, conditions: Conditions[float], duration: float) -> Flows:
        """Take the step with this electrical power at the motor."""
        fuel_cell = offer.fuel_cell
        auxiliary = offer.auxiliary
        cooling = offer.cooling
        cop = self._chiller.cop
        wanted = motor + auxiliary + cooling / cop - fuel_cell
        battery = min(max(wanted, -offer.charge), offer.discharge)
        resistor = 0.0
        if wanted > battery:
            shed = min((wanted - battery) * cop, cooling)
            cooling -= shed
            auxiliary -= wanted - battery - shed / cop
        elif wanted < battery:
            cut = min(max(battery - wanted - self.vehicle.resistor_power, 0.0), fuel_cell)
            fuel_cell -= cut
            resistor = battery - wanted - cut
        self._fuel_cell.step(fuel_cell, offer.fuel_cell_after, duration)
        self._chiller.step(cooling)
        loss = self._battery.step(battery, -cooling, conditions, duration)
        self._motor_powers.append(motor)
        self._auxiliary_powers.append(auxiliary)
        self._resistor_powers.append(resistor)
        self._ledger.end_step(duration)
        return Flows(fuel_cell, battery, loss, auxiliary, cooling, resistor)

    def meters(self, conditions: Conditions[float], position: float, speed: float) -> dict[str, Any]:
        """The powertrain's fields of a `Measurement`. Its means are since the last call."""
        meters = self._ledger.read_meters()
        meters["fuel_cell_w"] = self._fuel_cell.power
        meters["hydrogen_kg"] = self._fuel_cell.hydrogen
        return meters

    def columns(self) -> dict[str, Array]:
        """The powertrain's columns of the trace: a row for each step, and one for the end."""
        return self._ledger.columns()

    def why_powerless(self) -> str:
        """Why the train has nothing to move with, if that is so."""
        if self._fuel_cell.tank_is_empty:
            return "the hydrogen tank is empty; raise train.fuel_cell.tank_kg"
        if self.soc <= self.vehicle.min_soc + _NEARLY_EMPTY_SOC:
            return "the battery is empty, and the fuel cell alone does not move the train"
        return ""
