"""The true fuel cell, as one lump that is never off, and its tank."""

from hydrail.plant import physics
from hydrail.plant.power.ledger import Ledger
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

_EMPTY_SHARE = 1e-6  # of the tank: what is left when the last of it has tailed away


class FuelCell:
    """Ramps towards the power asked, within its range, for as long as there is hydrogen."""

    def __init__(self, vehicle: Vehicle, ledger: Ledger, conditions: Conditions[float]) -> None:
        self._vehicle = vehicle
        self.power = min(max(conditions.auxiliary, vehicle.fuel_cell_min), conditions.fuel_cell_max)
        self.hydrogen = 0.0
        self._hydrogens = ledger.state("hydrogen_kg", 0.0)
        self._powers = ledger.power("fuel_cell")

    @property
    def tank_is_empty(self) -> bool:
        """Whether the hydrogen is used up."""
        return self.hydrogen >= self._vehicle.tank * (1 - _EMPTY_SHARE)

    def offer(self, command: Command, conditions: Conditions[float], duration: float) -> tuple[float, float]:
        """Its mean power in the coming step, and its power at the end."""
        vehicle = self._vehicle
        target = min(max(command.fuel_cell_w, vehicle.fuel_cell_min), conditions.fuel_cell_max)
        mean, after = physics.ramp(self.power, target, vehicle.fuel_cell_ramp, duration)
        fuel_left = (vehicle.tank - self.hydrogen) * HYDROGEN_J_PER_KG / duration
        if fuel_left * vehicle.fuel_cell_efficiency(mean) < mean:
            return fuel_left * float(vehicle.fuel_cell_efficiency.y.min()), 0.0
        return mean, after

    def step(self, mean: float, after: float, duration: float) -> None:
        """Give this mean power, which is at most what it offered."""
        self.power = after
        self.hydrogen += mean / self._vehicle.fuel_cell_efficiency(mean) * duration / HYDROGEN_J_PER_KG
        self._hydrogens.append(self.hydrogen)
        self._powers.append(mean)
