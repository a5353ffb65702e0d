"""An extended Kalman filter for the train's motion."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice

from hydrail.controller.estimation.covariance import Covariance, PerState
from hydrail.controller.estimation.odometry import Fix, Odometry
from hydrail.controller.model import Trip, running_resistance, trip_from
from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import greater, lesser
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY

# Extra resistance is taken to grow with speed, as a wind's does. These shares add up to 1 at the reference speed.
DRAG_REFERENCE_MPS = 25.0
DRAG_AT_REST = 1 / 6
DRAG_BY_SPEED = 1 / 30  # per m/s

# What is expected of the unknowns, as standard deviations. Tuned on the built-in days.
MASS_SD = 0.08  # of the mass, at the start and again after each stop: an ordinary load of passengers
MASS_DRIFT_SD = 1e-4  # of the mass, in a tick; keeps the filter listening between stops
DRAG_SD_MPS2 = 0.025  # the force over the mass: about a wind of 8 m/s on a regional train
DRAG_DRIFT_SHARE = 0.25  # of that, within `estimator_memory_s`
GUST_SD_MPS2 = 0.01
GUST_TIME_S = 12.0  # a gust of 300 m, at the reference speed
MODEL_VARIANCE = 1e-5  # (m/s)² a second, for what the model leaves out
HELD_TICK_SIGMAS = 3.0  # the error in speed of a tick that begins at rest, over what the holding forces can cause
DOUBT_SIGMAS = 2.0  # the same for a force that is assumed; over 1, since a lag errs the same way for several ticks

LEAST_SPEED_SD_MPS = 0.003  # even an exact sensor differs from the model by this, which is stepped once a tick
UNSEEN_ACCELERATION_MPS2 = 0.1  # the error in what is predicted for the time since a late reading
OUTLIER_SIGMAS = 5.0  # a reading further off than this is no noise
HISTORY_S = 60.0  # the oldest reading that can be carried forward; lost readings make them older than their delay
SAME_INSTANT_S = 1e-6

MOST_DRAG_MPS2 = 0.5  # the extra resistance over the mass; twice what a hurricane gives a regional train
MOST_GROWTH = 5.0  # of the inertia, from one reading
LEAST_MASS_SHARE = 0.4  # of the nominal mass; a scenario cannot take away more than half
NOTABLE_GROWTH = 0.01  # a smaller change of inertia leaves the linearisation as good as it was


def drag_share(speed: float) -> float:
    """The extra resistance at this speed, over that at the reference speed."""
    return DRAG_AT_REST + DRAG_BY_SPEED * speed


@dataclass(slots=True)
class _Step:
    """What the model says that one tick added."""

    speed: float
    distance: float


_NO_STEP = _Step(speed=0.0, distance=0.0)


class MotionFilter:
    """Estimates speed, mass, a lasting extra resistance and a gust, from the metered forces and the speed readings.

    A late reading is carried forward to the present by the steps that were predicted since it was taken.
    """

    def __init__(self, journey: Journey) -> None:
        self._vehicle = journey.vehicle
        self._journey = journey
        self._tick = tick = journey.tick
        self.position = journey.calls[0].position
        self.position_sd = 0.0
        self.speed = 0.0
        self.mass = mass = journey.vehicle.mass
        self.drag = 0.0
        """The lasting extra resistance at the reference speed, N."""
        self.gust = 0.0
        """The passing one."""
        self._gust_kept = math.exp(-tick / GUST_TIME_S)
        drag_variance = (DRAG_SD_MPS2 * mass) ** 2
        gust_variance = (GUST_SD_MPS2 * mass) ** 2
        self._first_variance = PerState(speed=0.0, mass=(MASS_SD * mass) ** 2, drag=drag_variance, gust=gust_variance)
        self._covariance = Covariance(self._first_variance)
        self._noise = PerState(
            speed=MODEL_VARIANCE * tick,
            mass=(MASS_DRIFT_SD * mass) ** 2,
            drag=drag_variance * DRAG_DRIFT_SHARE**2 * tick / journey.settings.estimator_memory_s,
            gust=gust_variance * (1 - self._gust_kept**2),
        )
        self._steps: deque[_Step] = deque(maxlen=round(HISTORY_S / tick))
        """The newest first."""
        self._odometry = Odometry()
        self._fix = Fix(position=self.position, position_sd=0.0, speed=0.0)
        self._fix_time = -math.inf
        self._outlier = 0.0
        """By how much the last reading was off, if that was no noise."""
        self._trips = [trip_from(journey, stop) for stop in range(len(journey.calls))] if journey.line.turns else []
        self._trip: Trip | None = None

    @property
    def mass_sd(self) -> float:
        """Of the estimate, kg."""
        return math.sqrt(abs(self._covariance.mm))

    def resistance(self, position: float, speed: float, mass: float, drag: float) -> float:
        """The force against forward motion over the next tick, gravity included."""
        return running_resistance(self._journey, position, speed, mass, self._trip) + drag * drag_share(speed)

    def update(self, measured: Measurement, force_doubt: float = 0.0) -> None:
        """Take in one tick, whose net force may be off by `force_doubt`."""
        if self._trips:
            last_call = measured.next_stop if measured.doors_open else measured.next_stop - 1
            self._trip = self._trips[last_call]
        if measured.at_rest:
            self._stand(measured)
        elif self._steps:
            self._predict(measured, force_doubt)
        else:  # switched on in motion, so there is nothing to predict from
            self._steps.appendleft(_NO_STEP)
            self.speed = measured.speed_mps
            self._covariance.vv = measured.speed_sd_mps**2

        since_reading = self._since(measured.age_s)
        taken = measured.time_s - measured.age_s
        if taken > self._fix_time + SAME_INSTANT_S:  # a lost reading repeats the last one, and tells nothing new
            self._fix = self._odometry.fix(measured)
            self._fix_time = taken
            if not measured.at_rest:
                self._correct(measured, surprise=self._fix.speed + since_reading.speed - self.speed)
        self.position = self._fix.position + since_reading.distance
        self.position_sd = self._fix.position_sd

    def _stand(self, measured: Measurement) -> None:
        self._steps.appendleft(_Step(speed=-self.speed, distance=self.speed * self._tick / 2))
        self.speed = 0.0
        self._covariance.speed_is_known()
        if measured.doors_open:
            self._covariance.restart_mass((MASS_SD * self.mass) ** 2)

    def _predict(self, measured: Measurement, force_doubt: float) -> None:
        """Newton's law over the last tick, with the resistance at its middle."""
        tick = self._tick
        speed = self.speed
        inertia = self.mass + self._vehicle.rotating_mass
        braking = measured.brake_force_n if speed >= 0.0 else -measured.brake_force_n
        middle = speed + self._steps[0].speed / 2 if speed else 0.0
        resistance = self.resistance(self.position, middle, self.mass, self.drag + self.gust)
        acceleration = (measured.motor_force_n - braking - resistance) / inertia
        if not speed:  # the train may have been held for any part of this tick, which then tells nothing of its mass
            holding = abs(resistance) + measured.brake_force_n
            self._covariance.vv += (HELD_TICK_SIGMAS * holding * tick / inertia) ** 2
        if force_doubt:  # or a lag would be taken for a change of mass and drag, and their estimates would run away
            self._covariance.vv += (DOUBT_SIGMAS * force_doubt * tick / inertia) ** 2
        self._covariance.predict(
            by_mass=-tick * (acceleration + GRAVITY * self._journey.line.slope(self.position)) / inertia,
            by_drag=-tick * drag_share(abs(middle)) / inertia,
            gust_kept=self._gust_kept,
            noise=self._noise,
        )
        speed_gained = acceleration * tick
        self.speed += speed_gained
        self.gust *= self._gust_kept
        distance = (speed + self.speed) / 2 * tick
        self._steps.appendleft(_Step(speed_gained, distance))

    def _since(self, age: float) -> _Step:
        """The sum of the steps since a reading of this age was taken."""
        if not age:
            return _NO_STEP
        speed = distance = 0.0
        for step in islice(self._steps, round(age / self._tick)):
            speed += step.speed
            distance += step.distance
        return _Step(speed, distance)

    def _correct(self, measured: Measurement, surprise: float) -> None:
        """Share the gap between the read and the predicted speed among the four states."""
        sd = math.hypot(measured.speed_sd_mps, UNSEEN_ACCELERATION_MPS2 * measured.age_s)
        noise = greater(sd, LEAST_SPEED_SD_MPS) ** 2
        excess = surprise**2 / (self._covariance.vv + noise) / OUTLIER_SIGMAS**2
        last_outlier = self._outlier
        self._outlier = surprise if excess > 1.0 else 0.0
        if excess > 1.0:
            # The model does not hold in a roll-back, and late readings would teach it the same error several times.
            if measured.age_s > 0 or lesser(self.speed, self.speed + surprise) <= 0:
                self.speed += surprise
                return
            if surprise * last_outlier <= 0.0:  # one alone may be a glitch, so it waits for the next to bear it out
                return
            self._covariance.inflate(excess)  # the estimates are further off than was believed
        gain = self._covariance.observe_speed(noise)
        self.speed += gain.speed * surprise
        self._correct_mass(gain.mass * surprise)
        self.drag += gain.drag * surprise
        self.gust += gain.gust * surprise
        if abs(self.drag) + abs(self.gust) > MOST_DRAG_MPS2 * self._vehicle.mass:
            self._start_again()

    def _start_again(self) -> None:
        """Wrong readings have led the filter astray, so all that it has learnt is dropped."""
        speed_variance = self._covariance.vv
        self._covariance = Covariance(self._first_variance)
        self._covariance.vv = speed_variance
        self.mass = self._vehicle.mass
        self.drag = 0.0
        self.gust = 0.0

    def _correct_mass(self, linear_step: float) -> None:
        """Acceleration is linear in 1/inertia, so that is what is corrected, however large the load."""
        inertia = self.mass + self._vehicle.rotating_mass
        growth = 1.0 / greater(1.0 - linear_step / inertia, 1.0 / MOST_GROWTH)
        self.mass = greater(self.mass + inertia * (growth - 1.0), LEAST_MASS_SHARE * self._vehicle.mass)
        if abs(growth - 1.0) > NOTABLE_GROWTH:
            self._covariance.stretch_mass(growth**2)
