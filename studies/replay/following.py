"""Driving the true train as a log says, or as the built-in controller would."""

import math

import numpy as np
from scipy.ndimage import minimum_filter1d

from hydrail.controller.registry import build_controller
from hydrail.plant import physics
from hydrail.plant.plant import SteppedPlant
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.line import build_line
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.spec.fields import SPEED_LIMIT
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KMH
from hydrail.studies.replay.itinerary import Itinerary, Reference
from hydrail.studies.replay.power import LoggedPower, wheel_power
from hydrail.studies.replay.smoothing import STEP_S

_CATCH_UP_S = 10.0  # the time in which an error of position is made up
_BEHIND_M = 1.0  # a train further behind cannot keep up, and drives on as the log did where it now is
_TO_REST_MPS = -0.05  # the speed to aim at for a halt, so that it comes within the tick
_SLOWEST_MPS = 0.1  # keeps a power over the speed finite
_WEAKEST_BRAKE = 0.01  # keeps the command to a failed brake finite
_NOISE_SDS = 3.0
_FRICTION_SHARE = 0.1  # of the braking: a smaller shortfall of the logged power is an error of the model
_HARDEST_BRAKING_MPS2 = 1.5  # that the split is ever told to expect
_SPEED_ALLOWANCE_KMH = 1.0
_HOLDS = ("signal", "speed_restriction")  # which the logged motion already shows


class LogFollower:
    """A driver who knows the train exactly, and sets the force that gives the logged speed at the next tick."""

    def __init__(self, plant: SteppedPlant, legs: list[Reference], power: LoggedPower | None) -> None:
        self._plant = plant
        self._legs = legs
        self._tick = plant.journey.tick
        self._leg = legs[0]
        self._clock = 0.0
        """The instant of the log that the train has reached."""
        self._force = 0.0
        self._speed = 0.0
        self._logged_regen: tuple[Array, Array] | None = None
        if power:
            vehicle = plant.journey.vehicle
            width = 2 * int(np.ceil(power.sample_s / STEP_S)) + 1
            most = minimum_filter1d(np.nan_to_num(power.motor, nan=-np.inf), width) - _NOISE_SDS * power.sd
            self._logged_regen = -wheel_power(vehicle, power.motor), -wheel_power(vehicle, np.minimum(most, 0.0))

    def prepare(self, measurement: Measurement) -> None:
        """Work out the net force for this tick."""
        train = self._plant.train
        motion = train.motion
        number = measurement.next_stop if measurement.doors_open else measurement.next_stop - 1
        leg = self._legs[min(number, len(self._legs) - 1)]
        if leg is not self._leg or measurement.doors_open:
            self._leg = leg
            self._clock = float(leg.time[0])

        behind = float(np.interp(self._clock, leg.time, leg.position)) - motion.position
        if behind > _BEHIND_M:
            self._clock = min(self._clock, float(np.interp(motion.position + _BEHIND_M, leg.position, leg.time)))
            behind = _BEHIND_M
        self._clock += self._tick
        logged = float(np.interp(self._clock, leg.time, leg.speed))
        target = max(logged + behind / _CATCH_UP_S, logged / 2) if logged else _TO_REST_MPS
        self._speed = max((motion.speed + target) / 2, 0.0)
        self._force = motion.force_to_reach(target, train.environment.at(motion.position), self._tick)

    def force(self, measurement: Measurement) -> float:
        """The net force, as the built-in layers ask a driver for it."""
        return self._force

    def enforce(self, command: Command) -> Command:
        """The command with the logged forces, whatever the supervisor made of them: a log may break any limit."""
        if self._force >= 0:
            return command._replace(motor_force_n=self._force, brake_force_n=0.0)
        train = self._plant.train
        motion = train.motion
        vehicle = motion.vehicle
        conditions = train.environment.at(motion.position)
        offer = train.powertrain.offer(command, conditions, self._tick, motion.position, motion.speed)
        most_power = -physics.wheel_power(offer.motor_least, vehicle.motor_efficiency, -vehicle.regen_power)
        by_power = min(most_power, self._regen_as_logged()) / max(self._speed, _SLOWEST_MPS)
        regen = min(-self._force, by_power, motion.most_regen(conditions, self._speed))  # it may fade to none at rest
        friction = (-self._force - regen) / max(conditions.brake_factor, _WEAKEST_BRAKE)
        return command._replace(motor_force_n=-regen, brake_force_n=friction)

    def _regen_as_logged(self) -> float:
        """The logged regenerative power, if that shows that the friction brake did the rest. If not, no limit."""
        step = int((self._clock - self._tick / 2 - self._leg.time[0]) / STEP_S)
        node = self._leg.log_node[min(step, len(self._leg.time) - 1)]
        if self._logged_regen is None or node < 0:
            return np.inf
        logged, at_most = self._logged_regen
        if -self._force * self._speed * (1 - _FRICTION_SHARE) <= at_most[node]:
            return np.inf
        return max(float(np.nanmean(logged[node : node + 2])), 0.0)


def follow(itinerary: Itinerary, power: LoggedPower | None) -> SteppedPlant:
    """Drive the itinerary to its end, and return the plant."""
    resolved = resolve(_loosened(itinerary))
    plant = SteppedPlant(resolved.scenario, resolved.journey)
    _follow_until(plant, math.inf, resolved.journey, LogFollower(plant, itinerary.legs, power))
    return plant


def hand_over(itinerary: Itinerary, resolved: Resolved) -> SteppedPlant:
    """The built-in controller's journey. It is given the train where the log starts, at the log's time and speed."""
    plant = SteppedPlant(resolved.scenario, resolved.journey)
    as_logged = resolve(_loosened(itinerary)).journey
    measurement = _follow_until(plant, itinerary.run_up_m, as_logged, LogFollower(plant, itinerary.legs, None))
    controller = build_controller(resolved.journey)
    try:
        while not plant.done:
            measurement = plant.step(controller.command(measurement))
    except JourneyError as error:
        plant.end(str(error))
    return plant


def _follow_until(plant: SteppedPlant, end_m: float, journey: Journey, follower: LogFollower) -> Measurement:
    """Reset the plant, and drive it as logged up to a place. The power split plans for `journey`."""
    onboard = build_controller(journey, driver=lambda _: follower)
    measurement = plant.reset()
    while not plant.done and plant.train.motion.position < end_m:
        follower.prepare(measurement)
        measurement = plant.step(follower.enforce(onboard.command(measurement)))
    return measurement


def _loosened(itinerary: Itinerary) -> Scenario:
    """The scenario with its limits raised until the log keeps them, so that the split plans for such driving.

    The brake has no lag, since the logged motion already shows whatever lag there was.
    """
    scenario = itinerary.scenario
    position = np.concatenate([leg.position for leg in itinerary.legs])
    speed = np.concatenate([leg.speed for leg in itinerary.legs])
    limit = build_line(scenario.route, scenario.train).limit.at(position)
    excess_kmh = max(float((speed - limit).max()), 0.0) / KMH + _SPEED_ALLOWANCE_KMH
    hardest = -float(np.diff(speed).min()) / STEP_S

    tables = as_tables(scenario)
    tables["controller"] = {"objective": scenario.controller.objective, "solver": scenario.controller.solver}
    tables["disturbances"] = [each for each in tables["disturbances"] if each["kind"] not in _HOLDS]
    tables["route"]["speed_limits_kmh"] = [
        [start, min(kmh + excess_kmh, SPEED_LIMIT.high)] for start, kmh in scenario.route.speed_limits_kmh
    ]
    train = tables["train"]
    train.pop("max_jerk_mps3", None)
    train["max_speed_kmh"] = min(scenario.train.max_speed_kmh + excess_kmh, SPEED_LIMIT.high)
    deceleration = max(scenario.train.brake.service_deceleration_mps2, min(hardest, _HARDEST_BRAKING_MPS2))
    train["brake"] |= {"lag_s": 0, "service_deceleration_mps2": deceleration}
    return validate(tables, scenario.name)
