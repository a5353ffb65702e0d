"""The whole true train: its motion and its powertrain, stepped together and recorded."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from hydrail.plant import physics
from hydrail.plant.disturbances import Environment
from hydrail.plant.motion import Forces, Motion
from hydrail.plant.power.dc_link import Offer, Powertrain
from hydrail.plant.signals import Command
from hydrail.scenarios.journey.journey import Call, Journey
from hydrail.scenarios.journey.vehicle import Conditions

SHORTEST_STEP_S = 1e-4

_SHORT_TRAIN_M = 20.0  # a longer train spreads a change of gradient over more than a step
_KINK_S = 0.02  # a change of gradient this close to either end of a step is not worth a step of its own
_REST_TOLERANCE_S = 1e-7  # how closely the instant of coming to rest is located


@dataclass(slots=True)
class TraceRow:
    """The motion at an instant, then the means from there to the next row, in SI. The powertrain keeps its own rows."""

    time: float
    position: float
    speed: float
    motor_force: float = 0.0
    brake_force: float = 0.0
    resistance: float = 0.0
    gravity: float = 0.0
    slipping: bool = False
    starved: bool = False
    """The DC link limited the motor."""


class TrueTrain:
    """Follows commands as far as physics allows. No state is ever clamped."""

    def __init__(self, journey: Journey, environment: Environment, soc: float, temperature: float) -> None:
        first = journey.calls[0]
        self.environment = environment
        self.time = first.depart
        self.motion = Motion(journey.vehicle, journey.line, environment.gusts, first.position)
        self.powertrain = Powertrain(journey, environment.at(first.position), soc, temperature)
        self.rows: list[TraceRow] = []
        self._kinks: list[float] = journey.line.slope.x.tolist() if journey.vehicle.length < _SHORT_TRAIN_M else []
        self.hold_at(first)

    def hold_at(self, call: Call) -> None:
        """A station holds the train."""
        self.motion.held = True
        if call.turn:
            self.motion.face_away_from(call.position)
        self.powertrain.arrive(call)

    def release(self) -> None:
        """The station lets the train go."""
        self.motion.held = False
        self.powertrain.depart()

    def step(self, command: Command, until: float) -> bool:
        """Advance to `until`, or less far. Return whether the step ends because the train has come to rest."""
        motion = self.motion
        if self._kinks:
            until = self._at_next_kink(until)
        duration = until - self.time
        conditions = self.environment.at(motion.position)
        offer, forces = self._propose(command, conditions, duration)
        halts = self._halts(forces, duration)
        if halts:
            duration = self._time_to_rest(command, conditions, duration)
            offer, forces = self._propose(command, conditions, duration)

        self.rows.append(
            TraceRow(
                self.time,
                motion.position,
                motion.speed,
                forces.motor,
                forces.brake,
                forces.resistance,
                forces.gravity,
                forces.slipping,
                forces.starved,
            )
        )
        distance = motion.move(forces, duration, halts)
        motor_power = physics.electrical_power(forces.motor * distance / duration, motion.vehicle.motor_efficiency)
        self.powertrain.deliver(offer, motor_power, conditions, duration)
        self.time = until if until - self.time - duration < SHORTEST_STEP_S else self.time + duration
        return halts

    def present_row(self) -> TraceRow:
        """The motion now, with no step after it."""
        return TraceRow(time=self.time, position=self.motion.position, speed=self.motion.speed)

    def meters(self, recent: list[TraceRow]) -> dict[str, Any]:
        """What the equipment metered over the latest rows, as keywords of a `Measurement`."""
        motor_force = 0.0
        brake_force = 0.0
        slipping = False
        end = self.time
        for row in reversed(recent):
            share = (end - row.time) / (self.time - recent[0].time)
            end = row.time
            motor_force += share * row.motor_force
            brake_force += share * row.brake_force
            slipping = slipping or row.slipping
        position = self.motion.position
        meters = self.powertrain.meters(self.environment.at(position), position, self.motion.speed)
        meters["motor_force_n"] = motor_force
        meters["brake_force_n"] = brake_force
        meters["slipping"] = slipping
        return meters

    def _at_next_kink(self, until: float) -> float:
        """A short train meets a new gradient at once, so its step ends there."""
        position = self.motion.position
        speed = self.motion.speed
        ahead = bisect_right(self._kinks, position + speed * _KINK_S)
        if speed <= 0 or ahead == len(self._kinks):
            return until
        reached = self.time + (self._kinks[ahead] - position) / speed
        return reached if reached < until - _KINK_S else until

    def _propose(self, command: Command, conditions: Conditions[float], duration: float) -> tuple[Offer, Forces]:
        offer = self.powertrain.offer(command, conditions, duration, self.motion.position, self.motion.speed)
        return offer, self.motion.forces(command, conditions, offer.motor_least, offer.motor_most, duration)

    def _halts(self, forces: Forces, duration: float) -> bool:
        speed = self.motion.speed
        return speed != 0 and speed * (speed + forces.acceleration * duration) <= 0

    def _time_to_rest(self, command: Command, conditions: Conditions[float], longest: float) -> float:
        """Bisect for the length of the step that ends at rest."""
        still_moving = 0.0
        at_rest = longest
        while at_rest - still_moving > _REST_TOLERANCE_S and at_rest > 2 * SHORTEST_STEP_S:
            middle = (still_moving + at_rest) / 2
            _, forces = self._propose(command, conditions, middle)
            if self._halts(forces, middle):
                at_rest = middle
            else:
                still_moving = middle
        return at_rest
