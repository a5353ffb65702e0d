"""The whole true train: its motion and its powertrain, stepped together and recorded."""

from bisect import bisect_right
from typing import NamedTuple

from hydrail.plant import physics
from hydrail.plant.disturbances import Environment
from hydrail.plant.motion import Forces, Motion
from hydrail.plant.power.dc_link import Offer, Powertrain
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions

SHORTEST_STEP_S = 1e-4
_SHORT_TRAIN_M, _KINK_S = 20.0, 0.02


class TraceRow(NamedTuple):
    """The state at an instant, then the means from there to the next row. In SI."""

    time: float
    position: float
    speed: float
    soc: float
    temperature: float
    hydrogen: float
    motor_force: float = 0.0
    brake_force: float = 0.0
    resistance: float = 0.0
    gravity: float = 0.0
    motor: float = 0.0
    fuel_cell: float = 0.0
    battery: float = 0.0
    battery_loss: float = 0.0
    auxiliary: float = 0.0
    cooling: float = 0.0
    resistor: float = 0.0
    slipping: bool = False
    starved: bool = False


class TrueTrain:
    """Follows commands as far as physics allows. No state is ever clamped."""

    def __init__(self, journey: Journey, environment: Environment, soc: float, temperature: float) -> None:
        first = journey.calls[0]
        self.environment = environment
        self.time = first.depart
        self.motion = Motion(journey.vehicle, journey.line, environment.gusts, first.position)
        self.powertrain = Powertrain(journey.vehicle, environment.at(first.position), soc, temperature)
        self.rows: list[TraceRow] = []
        self._kinks: list[float] = journey.line.slope.x.tolist() if journey.vehicle.length < _SHORT_TRAIN_M else []

    def state(self) -> tuple[float, float, float, float, float, float]:
        """The first six fields of a row, now."""
        motion, power = self.motion, self.powertrain
        return self.time, motion.position, motion.speed, power.soc, power.temperature, power.hydrogen

    def step(self, command: Command, until: float) -> bool:
        """Advance to `until`, or less far. Return whether the step ends because the train has come to rest."""
        state, motion, until = self.state(), self.motion, self._at_next_kink(until)
        conditions, duration = self.environment.at(motion.position), until - self.time
        offer, forces = self._propose(command, conditions, duration)
        halts = self._halts(forces, duration)
        if halts:
            duration = self._time_to_rest(command, conditions, duration)
            offer, forces = self._propose(command, conditions, duration)
        wheel_power = forces.motor * motion.move(forces, duration, halts) / duration
        motor = physics.electrical_power(wheel_power, motion.vehicle.motor_efficiency)
        flows = self.powertrain.deliver(offer, motor, conditions, duration)
        self.rows.append(TraceRow(*state, *forces[:4], motor, *flows, forces.slipping, forces.starved))
        self.time = until if until - self.time - duration < SHORTEST_STEP_S else self.time + duration
        return halts

    def _at_next_kink(self, until: float) -> float:
        """A short train meets a new gradient at once, so its step ends there."""
        position, speed = self.motion.position, self.motion.speed
        ahead = bisect_right(self._kinks, position + speed * _KINK_S)
        if speed > 0 and ahead < len(self._kinks):
            reached = self.time + (self._kinks[ahead] - position) / speed
            return reached if reached < until - _KINK_S else until
        return until

    def _propose(self, command: Command, conditions: Conditions[float], duration: float) -> tuple[Offer, Forces]:
        offer = self.powertrain.offer(command, conditions, duration)
        return offer, self.motion.forces(command, conditions, offer.motor_least, offer.motor_most, duration)

    def _halts(self, forces: Forces, duration: float) -> bool:
        speed = self.motion.speed
        return speed != 0 and speed * (speed + forces.acceleration * duration) <= 0

    def _time_to_rest(self, command: Command, conditions: Conditions[float], longest: float) -> float:
        """Bisect for the length of the step that ends at rest."""
        moving, resting = 0.0, longest
        while resting - moving > 1e-7 and resting > 2 * SHORTEST_STEP_S:
            middle = (moving + resting) / 2
            if self._halts(self._propose(command, conditions, middle)[1], middle):
                resting = middle
            else:
                moving = middle
        return resting
