"""What the equipment and the rail can really do, learnt by comparing what was asked with what came."""

import math

from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import dry_adhesion
from hydrail.scenarios.units import GRAVITY

PROBE = 1.03
"""A command at a believed limit is raised by this factor, so that a recovery is noticed."""


class EquipmentLimits:
    """Each belief starts at the data sheet, falls when a command is not met, and rises when more is delivered."""

    def __init__(self, journey: Journey) -> None:
        self._vehicle = vehicle = journey.vehicle
        self._tick = journey.tick
        self.fuel_cell_max, self.cooling_max = vehicle.fuel_cell_max, vehicle.cooling_max
        self.brake_factor = self.adhesion_factor = 1.0
        self.brake = 0.0
        """The friction brake's lagging demand, by the controller's own model."""
        self.brake_closes = -math.expm1(-journey.tick / vehicle.brake_lag) if vehicle.brake_lag else 1.0
        """The share of a step in its command that the brake has made after a tick."""
        self.brake_mean_closes = 1 - self.brake_closes * vehicle.brake_lag / journey.tick
        """The same, averaged over the tick."""
        self._before: Measurement | None = None

    def grip(self, speed: float, mass: float) -> float:
        """The most force that the driven wheels are believed to pass to the rail."""
        return float(dry_adhesion(speed) * self.adhesion_factor * mass * GRAVITY * self._vehicle.driven_share)

    def update(self, asked: Command, measured: Measurement, speed: float, mass: float) -> None:
        """Compare the last tick's command with its meters."""
        vehicle, step = self._vehicle, self._vehicle.fuel_cell_ramp * self._tick
        before, self._before = self._before, measured
        if before is None:
            return
        expected = min(max(asked.fuel_cell_w, before.fuel_cell_w - step), before.fuel_cell_w + step)
        self.fuel_cell_max = _limit(self.fuel_cell_max, expected, measured.fuel_cell_w, vehicle.fuel_cell_max)
        self.cooling_max = _limit(self.cooling_max, asked.cooling_w, measured.cooling_w, vehicle.cooling_max)

        demand = self.brake + (asked.brake_force_n - self.brake) * self.brake_mean_closes
        self.brake += (asked.brake_force_n - self.brake) * self.brake_closes
        if (
            before.doors_open
            or measured.doors_open
            or (measured.at_rest and not (before.at_rest and measured.slipping))
        ):
            return  # the meters give means over the tick, and the forces acted for only a part of it
        if demand > 0.002 * vehicle.brake_force and not measured.slipping:
            self.brake_factor = min(measured.brake_force_n / demand, 1.0)
        if measured.slipping or self.adhesion_factor < 1:
            motor, dry = measured.motor_force_n, dry_adhesion(abs(speed)) * mass * GRAVITY
            used = max(abs(motor) / vehicle.driven_share, measured.brake_force_n - min(motor, 0.0)) / dry
            self.adhesion_factor = min(used if measured.slipping else max(used, self.adhesion_factor), 1.0)


def _limit(believed: float, expected: float, delivered: float, rating: float) -> float:
    """What was not delivered is the limit. Once the old limit is passed, there is no sign of any."""
    if delivered < expected - 1e-4 * rating:
        return delivered
    return rating if delivered > believed + 1e-4 * rating else believed
