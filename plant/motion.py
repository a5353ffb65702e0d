"""The train's motion along the line: forwards, backwards and at rest."""

import math
from dataclasses import dataclass

from hydrail.plant import physics
from hydrail.plant.signals import Command
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.curves import Curve
from hydrail.scenarios.journey.line import TURN_M, Line
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import GRAVITY

_FORWARDS = 1.0
_BACKWARDS = -1.0
_STAYS = 0.0


@dataclass(slots=True)
class Forces:
    """The mean forces of a step, and what comes of them. Resistance and gravity are positive backwards."""

    motor: float
    brake: float
    brake_after: float
    """The friction brake's lagging demand at the end of the step."""
    motor_after: float = 0.0
    """The same for the motor."""
    resistance: float = 0.0
    gravity: float = 0.0
    acceleration: float = 0.0
    slipping: bool = False
    starved: bool = False
    """The DC link, and not the motor, limited the motor's force."""


class Motion:
    """Each step has constant forces, taken at its midpoint, so that their work equals the gain in kinetic energy.

    Both brakes, the constant Davis term and curve resistance act as dry friction: they oppose motion, and at rest
    they hold the train up to their size.
    """

    def __init__(self, vehicle: Vehicle, line: Line, gusts: Curve, position: float) -> None:
        self.vehicle = vehicle
        self.line = line
        self.gusts = gusts
        self.position = position
        self.speed = 0.0
        self.brake = 0.0
        """The friction brake's lagging demand."""
        self.motor = 0.0
        """The motor's lagging demand."""
        self.held = True
        """Whether a station holds the train."""
        self.face_away_from(position)

    def face_away_from(self, stop: float) -> None:
        """Begin the trip from this stop to the next turn.

        The train changes ends when it has stopped, and not when it passes the mark. So the slope beyond either end
        of a trip is the one at that end, wherever the train comes to rest.
        """
        turns = self.line.turns
        self._trip_start = max((turn for turn in turns if turn <= stop), default=-math.inf)
        self._trip_end = min((turn - TURN_M for turn in turns if turn > stop), default=math.inf)

    def forces(
        self, command: Command, conditions: Conditions[float], least: float, most: float, duration: float
    ) -> Forces:
        """The forces in the coming step, with the motor's electrical power between `least` and `most`."""
        vehicle = self.vehicle
        brake_demand = clip(command.brake_force_n, 0.0, vehicle.brake_force)
        lagging_brake, brake_after = physics.lag(self.brake, brake_demand, vehicle.brake_lag, duration)
        brake = lagging_brake * conditions.brake_factor
        if self.held:
            return Forces(motor=0.0, brake=brake, brake_after=brake_after)

        demand, motor_after = self._motor_demand(command.motor_force_n, conditions.motor_lag, duration)
        heading = self._heading(demand, brake, conditions)
        if heading == _STAYS:
            motor, brake, slipping = self._grip(demand, brake, conditions, 0.0)
            return Forces(motor=motor, brake=brake, brake_after=brake_after, motor_after=motor_after, slipping=slipping)

        braking = demand < 0
        rating = self._power_rating(demand, duration)
        power = physics.wheel_power(least if braking else most, vehicle.motor_efficiency, rating)
        inertia = conditions.mass + vehicle.rotating_mass
        give = duration / (2.0 * inertia)  # what a newton adds to the step's mean speed
        acceleration = 0.0
        for _ in range(2):  # the first pass finds the midpoint
            speed = heading * greater(heading * (self.speed + acceleration * duration / 2), 0.0)
            resistance, gravity = self._opposition(conditions, speed, heading, duration)
            gripped, friction, slipping = self._grip(demand, brake, conditions, abs(speed))
            coasting_speed = heading * self.speed - give * (friction + heading * (resistance + gravity))
            at_full_power = physics.force_for_power(power, coasting_speed, give)
            if braking:
                limited = greater(gripped, at_full_power)
                motor = heading * limited
            else:
                # Against a train that rolls back, traction takes no power.
                limited = lesser(gripped, at_full_power) if heading == _FORWARDS else gripped
                motor = limited
            acceleration = (motor - heading * friction - resistance - gravity) / inertia

        power_limits = limited != gripped
        if not self.speed and heading * acceleration <= 0:
            return Forces(
                motor=motor,
                brake=friction,
                brake_after=brake_after,
                motor_after=motor_after,
                slipping=slipping,
                starved=power_limits,
            )
        slipping = slipping and not power_limits
        starved = power_limits and power != rating
        return Forces(motor, friction, brake_after, motor_after, resistance, gravity, acceleration, slipping, starved)

    def move(self, forces: Forces, duration: float, halts: bool) -> float:
        """Take the step, which ends at rest if `halts`. Return the distance covered."""
        speed = 0.0 if halts else self.speed + forces.acceleration * duration
        distance = (self.speed + speed) / 2 * duration
        self.position += distance
        self.speed = speed
        self.brake = forces.brake_after
        self.motor = forces.motor_after
        return distance

    def missing_force(self, conditions: Conditions[float]) -> float:
        """How much more than its greatest force the train would need to move off from here."""
        traction, _, _ = self._grip(math.inf, 0.0, conditions, 0.0)
        return sum(self._opposition(conditions, 0.0, _FORWARDS, 0.0)) - traction

    def force_to_reach(self, speed: float, conditions: Conditions[float], duration: float) -> float:
        """The net force of motor and brake with which a train that runs forwards ends a step at this speed."""
        opposition = sum(self._opposition(conditions, greater(self.speed + speed, 0.0) / 2, _FORWARDS, duration))
        return (conditions.mass + self.vehicle.rotating_mass) * (speed - self.speed) / duration + opposition

    def most_regen(self, conditions: Conditions[float], speed: float) -> float:
        """The greatest braking force that the motor and the rail give at this speed, whatever its power."""
        motor, _, _ = self._grip(-math.inf, 0.0, conditions, speed)
        return -motor

    def _motor_demand(self, commanded: float, lag: float, duration: float) -> tuple[float, float]:
        """The mean and the final demand on the motor in a step."""
        # A command beyond the ratings is cut before it lags, or a large one would outrun the lag.
        rated = self._within_ratings(commanded, abs(self.speed))
        if not lag:
            return commanded, rated
        return physics.lag(self.motor, rated, lag, duration)

    def _power_rating(self, demand: float, duration: float) -> float:
        """The wheel power to look for: the motor's rating, or less where the demand cannot use that much."""
        speed_bound = abs(self.speed) + GRAVITY * duration  # no train gains speed faster than it would fall
        if demand < 0.0:
            return greater(-self.vehicle.regen_power, demand * speed_bound)
        return lesser(self.vehicle.traction_power, demand * speed_bound)

    def _heading(self, demand: float, brake: float, conditions: Conditions[float]) -> float:
        """Which way the train moves in the coming step."""
        if self.speed:
            return _FORWARDS if self.speed > 0.0 else _BACKWARDS
        motor, brake, _ = self._grip(demand, brake, conditions, 0.0)
        push = greater(motor, 0.0)
        hold = brake - lesser(motor, 0.0)
        for heading in (_FORWARDS, _BACKWARDS):
            if heading * (push - sum(self._opposition(conditions, 0.0, heading, 0.0))) > hold:
                return heading
        return _STAYS

    def _opposition(
        self, conditions: Conditions[float], speed: float, heading: float, duration: float
    ) -> tuple[float, float]:
        """Resistance and gravity over a step at this mean speed."""
        line = self.line
        start = self.position
        end = start + speed * duration
        middle = 0.5 * (start + end)
        weight = conditions.mass * GRAVITY
        airspeed = speed + conditions.headwind + self.gusts(middle)
        curving = 0.0 if line.curving.is_flat else line.curving(middle)
        rolling = heading * (conditions.davis_a + weight * curving) + conditions.davis_b * speed
        drag = conditions.davis_c * line.air(middle) * airspeed * abs(airspeed)
        if line.turns:
            start = clip(start, self._trip_start, self._trip_end)
            end = clip(end, self._trip_start, self._trip_end)
        return rolling + drag, weight * line.slope.mean(start, end)

    def _within_ratings(self, motor: float, speed: float) -> float:
        """The motor's force, cut to what it can give at this speed."""
        vehicle = self.vehicle
        if motor >= 0.0:
            return lesser(motor, vehicle.traction_force(speed))
        if speed < vehicle.regen_fade_speed:
            return greater(motor, -vehicle.regen_force * speed / vehicle.regen_fade_speed)
        return greater(motor, -vehicle.regen_force)

    def _grip(
        self, motor: float, brake: float, conditions: Conditions[float], speed: float
    ) -> tuple[float, float, bool]:
        """The motor and brake forces within their ratings and the adhesion, and whether adhesion cut either."""
        grip = physics.adhesion_coefficient(speed) * conditions.adhesion_factor * conditions.mass * GRAVITY
        driven_grip = grip * self.vehicle.driven_share
        rated = self._within_ratings(motor, speed)
        motor = clip(rated, -driven_grip, driven_grip)
        friction = lesser(brake, grip + lesser(motor, 0.0))  # the friction brake has the grip that regeneration leaves
        return motor, friction, motor != rated or friction != brake
