"""Convex stand-ins for the train's tables. Each reports its root-mean-square error over the mean size of the data."""

from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import HOUR

# The lines may lie this far above the hull of a table. Each line is a row in every interval.
_MOTOR_TOLERANCE = 0.004  # of the motor's greatest power
_FUEL_TOLERANCE = 0.003  # of the hydrogen's power at that load
_CYCLING_TOLERANCE = 0.03  # of the wear at that power, plus the wear at a light load
_LIGHT_SHARE = 0.1  # of the motor's greatest power
_MOTOR_POINTS = 41  # at which each table is sampled
_FUEL_POINTS = 73
_LEAST_FUEL_RANGE = 0.01  # of its greatest power, so that a fuel cell of one power still has a line
_SMALL_VALUE_SHARE = 0.2  # of the mean: a polynomial fit weighs no value more than one of this size


class Lines(NamedTuple):
    """A convex function of power, as the greatest of some straight lines."""

    slopes: Array
    intercepts: Array
    corners: tuple[Array, Array]
    """The powers at which the lines meet, and the values there."""
    error: float

    def energy(self, energy: Array, duration: Array) -> Array:
        """Its perspective: the energy that goes with this energy, spread evenly over this time."""
        result: Array = np.interp(energy / duration, *self.corners) * duration
        return result


class Quadratic(NamedTuple):
    """A convex function of a force F and a squared speed z: `p·(1, z, F) + |root·(z, F)|²`."""

    linear: Array
    root: Array
    error: float

    def __call__(self, force: Array, z: Array) -> Array:
        result: Array = self.linear @ [np.ones(len(z)), z, force] + np.square(self.root @ [z, force]).sum(axis=0)
        return result


def fuel_power(vehicle: Vehicle, power: Array) -> Array:
    """Hydrogen power by the fuel cell's table."""
    return power / vehicle.fuel_cell_efficiency.at(power)


def motor_lines(vehicle: Vehicle) -> Lines:
    """The convex hull of electrical against wheel power."""
    braking = np.linspace(-vehicle.regen_power, 0, _MOTOR_POINTS)
    power = np.union1d(braking, np.linspace(0, vehicle.traction_power, _MOTOR_POINTS))
    return _hull(power, vehicle.motor_input(power), np.full(len(power), _MOTOR_TOLERANCE * vehicle.traction_power))


@lru_cache(maxsize=32)
def fuel_lines(vehicle: Vehicle) -> Lines:
    """The convex hull of hydrogen against electrical power."""
    knots = vehicle.fuel_cell_efficiency.x
    high = vehicle.fuel_cell_max
    low = min(vehicle.fuel_cell_min, (1 - _LEAST_FUEL_RANGE) * high)
    power = np.union1d(np.linspace(low, high, _FUEL_POINTS), knots[(knots > low) & (knots < high)])
    fuel = fuel_power(vehicle, power)
    return _hull(power, fuel, _FUEL_TOLERANCE * fuel + 1e-6 * high)


def cycling_lines(vehicle: Vehicle, temperature: float) -> Lines:
    """The wear of cycling against the size of the battery's power, as the power that would wear as much at 1C."""
    life = vehicle.pack.life
    most = max(vehicle.charge_power, vehicle.discharge_power, 1.0)
    power = most * np.linspace(0, 1, _MOTOR_POINTS) ** 2  # closer at low powers, where a large pack spends its time
    wear = power * life.per_joule(temperature, power * HOUR / life.energy) / life.per_joule(temperature)
    light_wear = np.interp(_LIGHT_SHARE * vehicle.traction_power, power, wear)
    return _hull(power, wear, _CYCLING_TOLERANCE * (wear + light_wear))


def _hull(x: Array, y: Array, tolerance: Array) -> Lines:
    """The fewest chords of the lower convex hull that stay within `tolerance` of it."""
    hull: list[int] = []
    for point in range(len(x)):
        while len(hull) > 1 and np.interp(x[hull[-1]], x[[hull[-2], point]], y[[hull[-2], point]]) <= y[hull[-1]]:
            hull.pop()
        hull.append(point)
    floor = np.interp(x, x[hull], y[hull])
    kept = sorted({hull[0], hull[-1], *(point for point in hull if x[point] == 0)})
    while (excess := (np.interp(x, x[kept], y[kept]) - floor)[hull] / tolerance[hull]).max() > 1:
        kept = sorted([*kept, hull[excess.argmax()]])
    slopes = np.diff(y[kept]) / np.diff(x[kept])
    corners = x[kept], y[kept]
    return Lines(slopes, y[kept[:-1]] - slopes * x[kept[:-1]], corners, _error(np.interp(x, *corners), y))


def convex_quadratic(force: Array, z: Array, value: Array) -> Quadratic:
    """Least squares over the six terms up to second order in F and z, with a positive semidefinite square part.

    Small values weigh more. They are those of cruising and coasting, where a train covers most of its distance.
    """
    weight = 1 / (abs(value) / abs(value).mean() + _SMALL_VALUE_SHARE)
    linear = cp.Variable(3)
    square = cp.Variable((2, 2), PSD=True)
    fitted = linear[0] + linear[1] * z + linear[2] * force
    fitted += square[0, 0] * z**2 + 2 * square[0, 1] * (z * force) + square[1, 1] * force**2
    cp.Problem(cp.Minimize(cp.sum_squares(cp.multiply(weight, fitted - value)) / len(value))).solve(solver=cp.CLARABEL)
    sizes, directions = np.linalg.eigh(square.value)
    fit = Quadratic(linear.value, np.sqrt(np.maximum(sizes, 0))[:, None] * directions.T, 0.0)
    return fit._replace(error=_error(fit(force, z), value))


def least_squares(columns: list[Array], value: Array) -> tuple[list[float], float]:
    """The coefficients of these columns that fit the values best, and the error."""
    basis = np.column_stack(columns)
    coefficients = np.linalg.lstsq(basis, value, rcond=None)[0]
    return coefficients.tolist(), _error(basis @ coefficients, value)


def _error(fitted: Array, value: Array) -> float:
    return float(np.sqrt(np.mean((fitted - value) ** 2)) / max(abs(value).mean(), 1e-12))
