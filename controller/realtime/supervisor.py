"""All that keeps the train safe, whoever drives. It overrides every other layer, and needs no solver."""

from typing import NamedTuple

from hydrail.controller.estimation.estimator import Estimate, Estimator
from hydrail.controller.model import clip
from hydrail.controller.realtime.lookout import SIGMAS, Lookout
from hydrail.controller.realtime.standstill import Standstill
from hydrail.controller.situation import Situation
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.journey import Journey

EMERGENCY_MPS2 = 3.0  # a deceleration beyond any brake: asking for it gives all that there is
HOLDING_MPS2 = 0.3  # what the brake is set to at rest, beyond the slope's pull: enough for a misjudged load
USUAL_ACCELERATION_MPS2 = 1.0  # a demand beyond this is unlikely to be met, so it does not count in the mean speed


class Motion(NamedTuple):
    """What the train is to do over the coming tick."""

    force: float
    """Net, of the motor and the brake together, N."""
    mean_speed: float


class Supervisor:
    """Holds the train under its braking curve, and at rest where it must stand."""

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._journey = journey
        self._estimator = estimator
        self._lookout = Lookout(journey, estimator)
        self._standstill = Standstill(journey.tick)
        self._arrived = journey.calls[0].depart

    def survey(self, measured: Measurement, now: Estimate) -> Situation:
        """Place the train on the line ahead."""
        if not measured.doors_open:  # if they are open at the next tick, the train came to rest at about this time
            to_rest = now.speed / self._journey.vehicle.deceleration
            self._arrived = now.time + min(to_rest, self._journey.tick)
        news = self._lookout.update(measured, now)
        line_ahead = self._lookout.line_ahead
        leg = line_ahead.leg(measured.next_stop + measured.doors_open)
        position_margin = SIGMAS * self._estimator.motion.position_sd
        to_halt = 0.0
        if leg < len(line_ahead.halts):
            to_halt = self._lookout.curve.distance_to_halt(leg, now.position, position_margin)
        return Situation(
            measured=measured,
            now=now,
            estimator=self._estimator,
            line_ahead=line_ahead,
            leg=leg,
            to_halt=to_halt,
            position_margin=position_margin,
            arrived=self._arrived,
            news=news,
        )

    def supervise(self, force: float, situation: Situation) -> Motion:
        """The net force to apply in place of the one that the driver wants.

        This holds with the doors open too, so that the train moves the moment it is let go.
        """
        now = situation.now
        if situation.finished:
            return Motion(force=0.0, mean_speed=now.speed)
        vehicle = self._journey.vehicle
        speed = max(now.speed, 0.0)
        inertia = now.mass + vehicle.rotating_mass
        resistance = self._estimator.resistance(now.position, speed)

        wanted = (self._estimator.limits.probe_adhesion(force, speed, now.mass) - resistance) / inertia
        allowed = self._most_acceleration(situation, speed)
        acceleration = clip(wanted, -vehicle.deceleration, allowed)
        is_stuck = not speed and allowed > 0 and not situation.measured.doors_open
        acceleration = max(acceleration, self._standstill.urge(is_stuck=is_stuck))

        rolled_back = self._standstill.must_hold(now.time, now.speed)
        if rolled_back or (acceleration < 0 and not speed):
            return Motion(force=-inertia * HOLDING_MPS2 - abs(resistance), mean_speed=now.speed)
        gain = clip(acceleration, -USUAL_ACCELERATION_MPS2, USUAL_ACCELERATION_MPS2) * self._journey.tick
        return Motion(force=inertia * acceleration + resistance, mean_speed=now.speed + gain / 2)

    def _most_acceleration(self, situation: Situation, speed: float) -> float:
        if situation.at_signal:
            return -EMERGENCY_MPS2
        curve = self._lookout.curve
        most = curve.most_acceleration(situation.leg, situation.now.position, speed, situation.position_margin)
        return max(most, -EMERGENCY_MPS2)
