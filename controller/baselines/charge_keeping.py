"""What the two energy managers without a plan share: their options, and the charge that they steer towards."""

import math
from typing import NamedTuple

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY

RESERVE_SOC = 0.05  # the reference keeps this far inside the window, to leave room for a start or a braking
LAST_CORRECTION_S = 45.0  # nearer the end, a small error in charge would ask for a large change of power


class Gain(NamedTuple):
    """A key of `controller.options`, with its tuned value and its range."""

    name: str
    default: float
    least: float
    most: float

    def of(self, journey: Journey) -> float:
        """Its value in this journey's settings."""
        value = journey.settings.options.get(self.name, self.default)
        if isinstance(value, str | bool) or not self.least <= value <= self.most:
            raise InputError(
                f"controller.options.{self.name}: {value!r:.60} is not a number from {self.least:g} to {self.most:g}; "
                f"leave it out for {self.default:g}"
            )
        return float(value)


class ChargeKeeping:
    """The power that would bring the battery back to its reference.

    A train carries energy in its speed and its height too. Part of each comes back by regeneration, or spares the
    motor, so the reference is lower by those parts. That keeps a start or a climb from looking like a deficit.
    """

    def __init__(self, journey: Journey, *, recovery: float, kinetic_share: float, height_share: float) -> None:
        self._journey = journey
        self._recovery = recovery
        self._kinetic_share = kinetic_share
        self._height_share = height_share
        vehicle = journey.vehicle
        self._energy = BatteryEnergy(vehicle, journey.end_soc).energy
        self._lowest = min(self._energy(vehicle.min_soc + RESERVE_SOC), 0.0)
        self._highest = max(self._energy(vehicle.max_soc - RESERVE_SOC), 0.0)
        self._at_the_start = self._energy(journey.initial_soc)
        self._last_height = journey.line.slope.integral(journey.calls[-1].position)

    def correction(self, now: Estimate) -> float:
        """The deficit over the time of recovery, or over what is left of the journey, W."""
        journey = self._journey
        arrival = journey.calls[-1].arrive
        time_left = max(arrival - now.time, 0.0)
        by_time = self._at_the_start * time_left / (arrival - journey.calls[0].depart)
        kinetic = (now.mass + journey.vehicle.rotating_mass) * now.speed**2 / 2
        potential = now.mass * GRAVITY * (journey.line.slope.integral(now.position) - self._last_height)
        reference = by_time - self._kinetic_share * kinetic - self._height_share * potential
        deficit = clip(reference, self._lowest, self._highest) - self._energy(now.soc)
        return deficit / max(min(self._recovery, time_left), LAST_CORRECTION_S)


def smoothing_gain(tick: float, time_constant: float) -> float:
    """The share of the way to its input that a first-order lag goes in a tick."""
    return -math.expm1(-tick / time_constant)
