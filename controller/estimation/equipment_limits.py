"""What the motor, the brake and the rail can really do, learnt by comparing what was asked with what came."""

import math

from hydrail.controller.estimation.command_delay import CommandDelay, Sent
from hydrail.controller.estimation.motor_lag import MotorLag
from hydrail.controller.model import BrakeLag
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import dry_adhesion
from hydrail.scenarios.units import GRAVITY

PROBE = 1.03  # a command at a believed limit is raised by this factor, so that a recovery is noticed

# A train that brakes by regeneration may not use its friction brake for hours, so that is tested by a touch.
TEST_EVERY_M = 300.0  # less than the way from line speed to rest, so that a fault is seldom first met in earnest
TEST_SHARE = 2e-4  # of the brake's rating; it takes about a ten-thousandth of a journey's energy
LEAST_SEEN_SHARE = 1e-6  # a lighter application than this says nothing of the brake's strength


class EquipmentLimits:
    """Each belief falls when a command is not met, and rises when more is delivered."""

    def __init__(self, journey: Journey) -> None:
        self._vehicle = journey.vehicle
        self.motor = MotorLag(journey)
        self.brake = BrakeLag(journey)
        self.delay = CommandDelay(journey)
        self.brake_factor = 1.0
        """The friction brake's force over what its data sheet promises."""
        self._brake_seen_at = -math.inf
        self._forecast = journey.adhesion_factor
        self.adhesion_factor = journey.adhesion_factor
        """The rail's grip over that of dry rail. It is never above the forecast: leaves may lie further on."""

    def brake_test(self, position: float) -> float:
        """The least command to the brake: a touch, until the brake has been seen to work on this part of the line."""
        is_due = position > self._brake_seen_at + TEST_EVERY_M
        return TEST_SHARE * self._vehicle.brake_force if is_due else 0.0

    def grip(self, speed: float, mass: float) -> float:
        """The most force that the driven wheels are believed to pass to the rail."""
        return float(dry_adhesion(speed) * self.adhesion_factor * mass * GRAVITY * self._vehicle.driven_share)

    def probe_adhesion(self, force: float, speed: float, mass: float) -> float:
        """Near the believed grip, ask for a little more, or a recovered rail is never measured."""
        if self.adhesion_factor < self._forecast and force * PROBE**2 > self.grip(speed, mass):
            return force * PROBE**3
        return force

    def update(self, asked: Command, before: Measurement, measured: Measurement, speed: float, mass: float) -> None:
        """Compare the last tick's command with its meters. `before` was measured as that tick began."""
        self.motor.advance(asked.motor_force_n, measured)
        self.delay.update(Sent(asked, self.brake.advance(asked.brake_force_n)), before, measured)
        if self.delay.is_in_doubt:
            return
        acted = self.delay.acted
        self.motor.learn(acted.command.motor_force_n, before, measured, speed)
        expected_brake = acted.brake_force
        if not _forces_acted_throughout(before, measured):
            return
        if expected_brake > LEAST_SEEN_SHARE * self._vehicle.brake_force and not measured.slipping:
            self.brake_factor = min(measured.brake_force_n / expected_brake, 1.0)
            self._brake_seen_at = measured.position_m
        if measured.slipping:
            self.adhesion_factor = min(self._adhesion_used(measured, speed, mass), self._forecast)
        elif self.adhesion_factor < self._forecast:
            used = self._adhesion_used(measured, speed, mass)
            self.adhesion_factor = clip(used, self.adhesion_factor, self._forecast)

    def _adhesion_used(self, measured: Measurement, speed: float, mass: float) -> float:
        """The share of dry rail's grip that the metered forces took: on the driven axles, or on all under braking."""
        by_motor = abs(measured.motor_force_n) / self._vehicle.driven_share
        by_both_brakes = measured.brake_force_n - min(measured.motor_force_n, 0.0)
        return float(max(by_motor, by_both_brakes) / (dry_adhesion(abs(speed)) * mass * GRAVITY))


def _forces_acted_throughout(before: Measurement, measured: Measurement) -> bool:
    """The meters give means over a tick, which mislead if the train was held for a part of it."""
    if before.doors_open or measured.doors_open:
        return False
    spun_on_the_spot = before.at_rest and measured.slipping
    return bool(spun_on_the_spot or not measured.at_rest)
