"""The controller's own model of the train, for one tick at a time. The plant has its own equations."""

import math
from dataclasses import dataclass

from hydrail.scenarios.bounds import clip
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.line import TURN_M
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import GRAVITY


@dataclass(slots=True)
class Trip:
    """The stretch between two turns. The slope changes its sign when the train changes ends, not as it passes a mark.

    So a train that is a little short of a turn, or past it, has the slope at that end of its own trip.
    """

    start: float
    end: float


def trip_from(journey: Journey, stop: int) -> Trip:
    """The trip that a train is on once it has called at this stop."""
    position = journey.calls[stop].position
    turns = journey.line.turns
    return Trip(
        start=max((turn for turn in turns if turn <= position), default=-math.inf),
        end=min((turn - TURN_M for turn in turns if turn > position), default=math.inf),
    )


def most_traction(vehicle: Vehicle, speed: float) -> float:
    """The motor's greatest pull at this speed, by its force and its power."""
    force = vehicle.traction_force(speed)
    return vehicle.traction_power / speed if force * speed > vehicle.traction_power else force


def motor_draw(vehicle: Vehicle, wheel_power: float) -> float:
    """The power that the motor takes from the DC link. Both powers are negative under regeneration."""
    efficiency = vehicle.motor_efficiency(abs(wheel_power))
    return wheel_power / efficiency if wheel_power > 0.0 else wheel_power * efficiency


def running_resistance(journey: Journey, position: float, speed: float, mass: float, trip: Trip | None = None) -> float:
    """The nominal force against forward motion over the next tick, gravity included. Near a turn, give the trip."""
    vehicle = journey.vehicle
    line = journey.line
    end = position + speed * journey.tick
    if trip:
        slope = line.slope.mean(clip(position, trip.start, trip.end), clip(end, trip.start, trip.end))
    else:
        slope = line.slope.mean(position, end)
    curving = 0.0 if line.curving.is_flat else line.curving((position + end) / 2)
    air = vehicle.davis_c * line.air(position)
    return vehicle.davis_a + mass * GRAVITY * (slope + curving) + speed * (vehicle.davis_b + air * speed)


class BrakeLag:
    """The friction brake as a first-order lag behind its command, exact over a tick."""

    def __init__(self, journey: Journey) -> None:
        lag = journey.vehicle.brake_lag
        self.force = 0.0
        """What a brake that meets its data sheet gives at this instant."""
        self._share_by_end = -math.expm1(-journey.tick / lag) if lag else 1.0
        self._share_on_average = 1 - self._share_by_end * lag / journey.tick

    def mean_force(self, command: float) -> float:
        """The mean force over the coming tick under this command."""
        return self.force + (command - self.force) * self._share_on_average

    def command_for(self, force: float) -> float:
        """The command that reaches this force by the end of the coming tick."""
        return self.force + (force - self.force) / self._share_by_end

    def advance(self, command: float) -> float:
        """Let a tick pass under this command, and return the mean force during it."""
        mean = self.mean_force(command)
        self.force += (command - self.force) * self._share_by_end
        return mean
