"""Sharing a net force between the motor and the friction brake."""

from dataclasses import dataclass

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.estimation.equipment_limits import PROBE
from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.model import most_traction, motor_draw
from hydrail.controller.realtime.supervisor import AllowedMotion
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.journey import Journey

LEAST_SPEED_MPS = 0.05  # keeps a power over the speed finite at rest
LEAST_BRAKE_FACTOR = 0.01  # keeps the command to a failed brake finite
WALKING_PACE_MPS = 2.0  # under this, pulling against the brake wastes little, and places the train exactly


@dataclass(slots=True)
class MotorBudget:
    """What the DC link can do for the motor in the coming tick, W."""

    most_drawn: float
    most_stored: float
    """Of regenerated power, by the battery and the other loads. The resistor would only waste more."""


@dataclass(slots=True)
class Forces:
    """The commands to the motor and the brake."""

    motor: float
    brake: float
    drawn: float
    """The power that the motor would take from the DC link if that had no limit."""


class BrakeBlending:
    """Brakes by regeneration as far as that is of use, and by friction beyond."""

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._vehicle = journey.vehicle
        self._limits = estimator.limits

    def blend(self, motion: AllowedMotion, most_regen: float, budget: MotorBudget, now: Estimate) -> Forces:
        """The commands that give the motion's force over the coming tick, as far as it can be had."""
        vehicle = self._vehicle
        force = motion.force
        speed = greater(motion.mean_speed, LEAST_SPEED_MPS)
        regen_force = self._regen_force(motion.mean_speed)
        rated_regen = lesser(regen_force, vehicle.regen_power / speed)

        friction = 0.0
        if force < 0.0:
            regen = lesser(rated_regen, self._useful_regen(speed, most_regen, budget, now.mass))
            friction = greater(-force - regen, 0.0)
        brake = greater(self._brake_command(friction), self._limits.brake_test(now.position))

        # The brake is slower than the motor, so the motor makes up the difference during this tick.
        motor = force + self._limits.brake.mean_force(brake) * self._limits.brake_factor
        if speed >= WALKING_PACE_MPS:
            motor = lesser(motor, greater(force, 0.0))

        rated_traction = most_traction(vehicle, speed)
        motor = clip(motor, -rated_regen, rated_traction)
        drawn = motor_draw(vehicle, motor * speed)
        if motor > 0.0 and drawn > budget.most_drawn:
            motor *= greater(budget.most_drawn, 0.0) / drawn
        # As a train slows, the force at full regenerative power grows, and a lagging motor must be asked beyond it.
        motor_command = clip(self._limits.motor.command_for(motor), -regen_force, rated_traction)
        return Forces(motor_command, brake, drawn)

    def emergency(self, forces: Forces) -> Forces:
        """These forces with no traction and the whole friction brake, which need no estimate to be right."""
        return Forces(lesser(forces.motor, 0.0), self._vehicle.brake_force, lesser(forces.drawn, 0.0))

    def _useful_regen(self, speed: float, most_regen: float, budget: MotorBudget, mass: float) -> float:
        """The most braking force that the rail can give, and whose power can be stored."""
        storable = budget.most_stored / self._vehicle.motor_efficiency(budget.most_stored)
        power = lesser(storable, most_regen)
        return lesser(power / speed, self._limits.grip(speed, mass) * PROBE)

    def _regen_force(self, speed: float) -> float:
        """The motor's greatest braking force. If it fades, none is left at rest, so only friction ends a descent."""
        vehicle = self._vehicle
        speed = greater(speed, 0.0)
        fade = speed / vehicle.regen_fade_speed if speed < vehicle.regen_fade_speed else 1.0
        return vehicle.regen_force * fade

    def _brake_command(self, friction: float) -> float:
        """The command under which a lagging, and perhaps weak, brake gives this force by the end of the tick."""
        of_sound_brake = friction / greater(self._limits.brake_factor, LEAST_BRAKE_FACTOR)
        return clip(self._limits.brake.command_for(of_sound_brake), 0.0, self._vehicle.brake_force)
