"""The functions of the `published` formulation, fitted to a train's tables."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import LENGTH, SPEED, TIME, energy_unit
from hydrail.scenarios.journey.vehicle import Vehicle

_FIT_SPEEDS = np.linspace(0.15, 1, 18)  # as shares of the train's greatest speed
_FIT_LOADS = np.linspace(0, 1, 21)  # as shares of a part's range
_FIT_BATTERY_POINTS = 41
_FIT_SOC = 0.5  # the battery is fitted half full, and at its temperature cap


class Polynomials(NamedTuple):
    """The paper's fitted functions, in the problem's units."""

    motor: fits.Quadratic
    fuel_cell: fits.Quadratic
    alpha: float
    beta: float
    discharge_loss: float
    """1 − η_dis."""
    charge_loss: float
    """1 − η_chr."""
    errors: dict[str, float]


@lru_cache(maxsize=32)
def polynomials(vehicle: Vehicle) -> Polynomials:
    """Fit the paper's functions to the train's tables, over even steps of speed and of each part's range."""
    newton = energy_unit(vehicle) / LENGTH
    watt = energy_unit(vehicle) / TIME
    speed, share = (grid.ravel() for grid in np.meshgrid(_FIT_SPEEDS * vehicle.max_speed, _FIT_LOADS))
    z = (speed / SPEED) ** 2

    most = np.minimum(vehicle.traction_force.at(speed), vehicle.traction_power / speed)
    least = -np.minimum(vehicle.regen_force, vehicle.regen_power / speed)
    force = least + share * (most - least)
    motor = fits.convex_quadratic(force / newton, z, vehicle.motor_input(force * speed) / speed / newton)

    power = vehicle.fuel_cell_min + share * (vehicle.fuel_cell_max - vehicle.fuel_cell_min)
    fuel_cell = fits.convex_quadratic(power / speed / newton, z, fits.fuel_power(vehicle, power) / speed / newton)

    volts = vehicle.voltage(_FIT_SOC)
    ohms = vehicle.resistance(vehicle.max_temperature)
    matched_power = volts**2 / (4 * ohms + 1e-12)  # the most that any load can draw
    terminal = np.linspace(-vehicle.charge_power, min(vehicle.discharge_power, matched_power), _FIT_BATTERY_POINTS)
    drawn = 2 * terminal * volts / (volts + np.sqrt(np.maximum(volts**2 - 4 * ohms * terminal, 0))) / watt
    terminal = terminal / watt
    (alpha, beta), battery_error = fits.least_squares([terminal**2, terminal], drawn)
    losses, heat_error = fits.least_squares([np.maximum(terminal, 0), np.maximum(-terminal, 0)], drawn - terminal)

    return Polynomials(
        motor=motor,
        fuel_cell=fuel_cell,
        alpha=max(alpha, 0.0),
        beta=beta or 1.0,
        discharge_loss=losses[0],
        charge_loss=losses[1],
        errors={"motor": motor.error, "fuel_cell": fuel_cell.error, "battery": battery_error, "heat": heat_error},
    )
