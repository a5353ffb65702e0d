"""The battery's charge as stored energy, in which the convex problem is linear."""

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle


class BatteryEnergy:
    """Converts between state of charge and the energy stored above a datum charge: the integral of the voltage."""

    def __init__(self, vehicle: Vehicle, datum: float, capacity_factor: float = 1.0) -> None:
        self.capacity_factor = capacity_factor
        self._voltage = vehicle.voltage
        self._coulombs = vehicle.charge * capacity_factor
        self._datum = self._voltage.integral(datum)
        self._socs = np.linspace(-1, 2, 301)  # past both ends, since the window's floor is a soft bound
        self._energies = (self._voltage.integral_at(self._socs) - self._datum) * self._coulombs

    def energy(self, soc: float) -> float:
        """Joules above the datum."""
        return (self._voltage.integral(soc) - self._datum) * self._coulombs

    def tangent(self, soc: Array) -> tuple[Array, Array]:
        """The energies at these states of charge, and their derivatives."""
        return (self._voltage.integral_at(soc) - self._datum) * self._coulombs, self._voltage.at(soc) * self._coulombs

    def soc(self, energy: Array) -> Array:
        """The states of charge that hold these energies."""
        return np.interp(energy, self._energies, self._socs)
