"""The train's motion along the line: forwards, backwards and at rest."""

from typing import NamedTuple

from hydrail.plant import physics
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.curves import Curve
from hydrail.scenarios.journey.line import Line
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import GRAVITY


class Forces(NamedTuple):
    """The mean forces of a step, and what comes of them. Resistance and gravity are positive backwards."""

    motor: float
    brake: float
    resistance: float
    gravity: float
    acceleration: float
    brake_after: float
    slipping: bool = False
    starved: bool = False
    """The DC link, and not the motor, limited the motor's force."""


class Motion:
    """Each step has constant forces, taken at its midpoint, so that their work equals the gain in kinetic energy.

    Both brakes, the constant Davis term and curve resistance act as dry friction: they oppose motion, and at rest
    they hold the train up to their size.
    """

    def __init__(self, vehicle: Vehicle, line: Line, gusts: Curve, position: float) -> None:
        self.vehicle, self.line, self.gusts = vehicle, line, gusts
        self.position, self.speed = position, 0.0
        self.brake = 0.0
        """The friction brake's lagging demand."""
        self.held = True
        """Whether a station holds the train."""

    def forces(
        self, command: Command, conditions: Conditions[float], least: float, most: float, duration: float
    ) -> Forces:
        """The forces in the coming step, with the motor's electrical power between `least` and `most`."""
        vehicle = self.vehicle
        demand = min(max(command.brake_force_n, 0.0), vehicle.brake_force)
        lagging, after = physics.lag(self.brake, demand, vehicle.brake_lag, duration)
        brake = lagging * conditions.brake_factor
        if self.held:
            return Forces(0.0, brake, 0.0, 0.0, 0.0, after)
        heading = self._heading(command, conditions, brake)
        if not heading:
            motor, brake, slipping = self._grip(command.motor_force_n, brake, conditions, 0.0)
            return Forces(motor, brake, 0.0, 0.0, 0.0, after, slipping)

        efficiency, inertia = vehicle.motor_efficiency, conditions.mass + vehicle.rotating_mass
        braking = command.motor_force_n < 0
        reach = command.motor_force_n * (abs(self.speed) + GRAVITY * duration)  # more than the command can take
        rating = max(-vehicle.regen_power, reach) if braking else min(vehicle.traction_power, reach)
        power = physics.wheel_power(least if braking else most, efficiency, rating)
        give, acceleration = duration / (2 * inertia), 0.0
        for _ in range(2):  # the first pass finds the midpoint
            speed = heading * max(heading * (self.speed + acceleration * duration / 2), 0.0)
            resistance, gravity = self._opposition(conditions, speed, heading, duration)
            asked, friction, slipping = self._grip(command.motor_force_n, brake, conditions, abs(speed))
            coasting = heading * self.speed - give * (friction + heading * (resistance + gravity))
            if braking:
                limited = max(asked, physics.force_for_power(power, coasting, give))
                motor = heading * limited
            else:
                motor = limited = min(asked, physics.force_for_power(power, coasting, give)) if heading > 0 else asked
            acceleration = (motor - heading * friction - resistance - gravity) / inertia
        if not self.speed and heading * acceleration <= 0:
            return Forces(motor, friction, 0.0, 0.0, 0.0, after, slipping, limited != asked)
        starved = limited != asked and power != rating
        return Forces(motor, friction, resistance, gravity, acceleration, after, slipping and limited == asked, starved)

    def move(self, forces: Forces, duration: float, halts: bool) -> float:
        """Take the step, which ends at rest if `halts`. Return the distance covered."""
        speed = 0.0 if halts else self.speed + forces.acceleration * duration
        distance = (self.speed + speed) / 2 * duration
        self.position += distance
        self.speed, self.brake = speed, forces.brake_after
        return distance

    def missing_force(self, conditions: Conditions[float]) -> float:
        """How much more than its greatest force the train would need to move off from here."""
        traction, _, _ = self._grip(float("inf"), 0.0, conditions, 0.0)
        return sum(self._opposition(conditions, 0.0, 1, 0.0)) - traction

    def _heading(self, command: Command, conditions: Conditions[float], brake: float) -> int:
        """1 if the train moves forwards in the coming step, −1 if backwards, 0 if it stays."""
        if self.speed:
            return 1 if self.speed > 0 else -1
        motor, brake, _ = self._grip(command.motor_force_n, brake, conditions, 0.0)
        push, hold = max(motor, 0.0), brake - min(motor, 0.0)
        for heading in (1, -1):
            if heading * (push - sum(self._opposition(conditions, 0.0, heading, 0.0))) > hold:
                return heading
        return 0

    def _opposition(
        self, conditions: Conditions[float], speed: float, heading: int, duration: float
    ) -> tuple[float, float]:
        """Resistance and gravity over a step at this mean speed."""
        line, start = self.line, self.position
        end, middle = start + speed * duration, start + speed * duration / 2
        weight, airspeed = conditions.mass * GRAVITY, speed + conditions.headwind + self.gusts(middle)
        rolling = heading * (conditions.davis_a + weight * line.curving(middle)) + conditions.davis_b * speed
        return rolling + conditions.davis_c * line.air(middle) * airspeed * abs(airspeed), weight * line.slope.mean(
            start, end
        )

    def _grip(
        self, motor: float, brake: float, conditions: Conditions[float], speed: float
    ) -> tuple[float, float, bool]:
        """The motor and brake forces within their ratings and the adhesion, and whether adhesion cut either."""
        vehicle = self.vehicle
        grip = physics.adhesion_coefficient(speed) * conditions.adhesion_factor * conditions.mass * GRAVITY
        rated = min(max(motor, -vehicle.regen_force), vehicle.traction_force(speed))
        motor = min(max(rated, -grip * vehicle.driven_share), grip * vehicle.driven_share)
        friction = min(brake, grip + min(motor, 0.0))
        return motor, friction, motor != rated or friction != brake
