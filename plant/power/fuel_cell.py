"""What the DC link needs of a fuel cell, and the simplest one: a lump that is never off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from hydrail.plant import physics
from hydrail.plant.power.ledger import Ledger
from hydrail.plant.power.stack import Stack
from hydrail.plant.power.tank import Tank
from hydrail.plant.signals import Command, StackReading
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle


@dataclass(slots=True)
class StackStep:
    """What one stack would do in a step."""

    power: float
    fuel: float
    """The power of the hydrogen that it converts. What does not become power is waste heat."""
    purged: float
    """The power of the hydrogen that a start uses, which is blown through and gives no heat."""
    after: Stack


@dataclass(slots=True)
class Supply:
    """What a fuel cell would do in a step if all its power were taken."""

    power: float
    power_after: float
    """At the end of the step."""
    cabin_heat: float = 0.0
    """The waste heat that the cabin takes."""
    stacks: Sequence[StackStep] = ()
    rejected: Sequence[float] = ()
    """The heat that each stack's radiator passes."""
    fan: float = 0.0
    """The power of all the fans."""


class FuelCell(Protocol):
    """A fuel cell first offers a step, which changes nothing, and then takes it."""

    def offer(self, command: Command, conditions: Conditions[float], duration: float) -> Supply:
        """What it would do."""
        ...

    def step(self, supply: Supply, power: float, fan: float, conditions: Conditions[float], duration: float) -> None:
        """Give this mean power, and have this much for its fans. Each is at most what the offer said."""
        ...

    def meters(self, conditions: Conditions[float]) -> dict[str, Any]:
        """Its fields of a measurement."""
        ...


class Lump:
    """Ramps towards the power asked, within its range, while it has hydrogen. With a range of 0 it is no fuel cell."""

    def __init__(self, vehicle: Vehicle, ledger: Ledger, tank: Tank, conditions: Conditions[float]) -> None:
        self._vehicle = vehicle
        self._tank = tank
        self._power = clip(conditions.auxiliary, vehicle.fuel_cell_min, conditions.fuel_cell_max)
        self._powers = ledger.power("fuel_cell")

    def offer(self, command: Command, conditions: Conditions[float], duration: float) -> Supply:
        if conditions.failed_stacks:
            return Supply(power=0.0, power_after=0.0)
        vehicle = self._vehicle
        target = clip(command.fuel_cell_w, vehicle.fuel_cell_min, conditions.fuel_cell_max)
        power, after = physics.ramp(self._power, target, vehicle.fuel_cell_ramp, duration)
        efficiency = conditions.efficiency_factor * vehicle.fuel_cell_efficiency(power)
        fuel_left = self._tank.most(duration)
        if fuel_left * efficiency < power:
            worst = float(vehicle.fuel_cell_efficiency.y.min())  # so that it cannot burn more than is left
            efficiency = conditions.efficiency_factor * worst
            power = fuel_left * efficiency
            after = 0.0
        waste_heat = power / efficiency - power
        cabin_heat = vehicle.cabin.recovered(conditions.ambient, waste_heat) if vehicle.cabin else 0.0
        return Supply(power, after, cabin_heat)

    def step(self, supply: Supply, power: float, fan: float, conditions: Conditions[float], duration: float) -> None:
        self._power = supply.power_after
        self._tank.burn(self._vehicle.stack_fuel_power(power, conditions.efficiency_factor), duration)
        self._powers.append(power)

    def meters(self, conditions: Conditions[float]) -> dict[str, Any]:
        if conditions.failed_stacks and self._vehicle.stacks.count:
            return {"fuel_cell_w": 0.0, "stacks": (StackReading(state="failed"),)}
        return {"fuel_cell_w": self._power}
