"""Kalman filters for the train's motion and for the battery."""

import math
from collections import deque

import numpy as np

from hydrail.controller.estimation.odometry import Odometry
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY

# Extra resistance is taken to grow with speed, as a wind's does. It is stated at 25 m/s.
DRAG_AT_REST, DRAG_BY_SPEED = 1 / 6, 1 / 30

_MASS_SD = 0.08  # as a share of the mass, at the start and again after each stop
_DRAG_SD, _GUST_SD = 0.025, 0.01  # as accelerations, m/s²
_GUST_TIME_S = 12.0
_MODEL_NOISE = 1e-5  # (m/s)² a second
_LEAST_SPEED_SD = 0.003
_OUTLIER_SIGMAS = 5.0
_UNSEEN_ACCELERATION = 0.1  # m/s²: the error in what is predicted for the time since a late reading
_HISTORY_S = 60.0
_SETTLING_READINGS = 20
_PRIOR_K, _PRIOR_SIGMAS = 0.1, 4.0  # warming by which the data sheet is taken to be confirmed already


class MotionFilter:
    """Estimates speed, mass, a lasting extra resistance and a gust, from the metered forces and the speed readings.

    Late readings are compared with what was predicted for their time.
    """

    def __init__(self, journey: Journey) -> None:
        self._vehicle, self._line, self._tick = journey.vehicle, journey.line, journey.tick
        mass = journey.vehicle.mass
        self.position, self.position_sd, self.speed = journey.calls[0].position, 0.0, 0.0
        self.mass, self.drag, self.gust = mass, 0.0, 0.0
        self._kept = math.exp(-journey.tick / _GUST_TIME_S)
        drift = (_DRAG_SD * mass / 4) ** 2 * journey.tick / journey.settings.estimator_memory_s
        self._noise = np.diag(
            [_MODEL_NOISE * journey.tick, 1e-8 * mass**2, drift, (_GUST_SD * mass) ** 2 * (1 - self._kept**2)]
        )
        self._covariance = np.diag([0.0, _MASS_SD * mass, _DRAG_SD * mass, _GUST_SD * mass]) ** 2
        self._jacobian = np.diag([1.0, 1.0, 1.0, self._kept])
        self._recent: deque[tuple[float, float]] = deque(maxlen=round(_HISTORY_S / journey.tick))
        self._last_reading = -math.inf
        self._odometry: Odometry | None = None

    def resistance(self, position: float, speed: float, mass: float, drag: float) -> float:
        """The force against forward motion over the next tick, gravity included."""
        vehicle, line = self._vehicle, self._line
        end = position + speed * self._tick
        rolling = vehicle.davis_a + mass * GRAVITY * (
            line.slope.mean(position, end) + line.curving((position + end) / 2)
        )
        air = vehicle.davis_c * line.air(position) * speed
        return rolling + speed * (vehicle.davis_b + air) + drag * (DRAG_AT_REST + DRAG_BY_SPEED * speed)

    def update(self, measured: Measurement) -> None:
        """Take in one tick."""
        if measured.at_rest:
            self._recent.appendleft((-self.speed, self.speed * self._tick / 2))
            self.speed = 0.0
            self._covariance[0, :] = self._covariance[:, 0] = 0.0
            if measured.doors_open:
                self._covariance[1, :] = self._covariance[:, 1] = 0.0
                self._covariance[1, 1] = (_MASS_SD * self.mass) ** 2
        else:
            self._predict(measured)
        gained = covered = 0.0
        for ticks in range(min(round(measured.age_s / self._tick), len(self._recent))):
            gained, covered = gained + self._recent[ticks][0], covered + self._recent[ticks][1]
        taken = measured.time_s - measured.age_s
        if taken > self._last_reading + 1e-6:
            self._odometry = self._odometry or Odometry(measured)
            self._fix, self._last_reading = self._odometry.fix(measured), taken
            if not measured.at_rest:
                sd = math.hypot(measured.speed_sd_mps, _UNSEEN_ACCELERATION * measured.age_s)
                self._correct(self._fix.speed + gained - self.speed, sd, is_late=measured.age_s > 0)
        self.position, self.position_sd = self._fix.position + covered, self._fix.position_sd

    def _predict(self, measured: Measurement) -> None:
        tick, speed, inertia = self._tick, self.speed, self.mass + self._vehicle.rotating_mass
        force = measured.motor_force_n - math.copysign(measured.brake_force_n, speed + 1e-9)
        middle = speed + (self._recent[0][0] / 2 if self._recent and speed else 0.0)
        resistance = self.resistance(self.position, middle, self.mass, self.drag + self.gust)
        acceleration = (force - resistance) / inertia
        if not speed:  # the train may have been held for any part of this tick, which then tells nothing of its mass
            self._covariance[0, 0] += (3 * (abs(resistance) + measured.brake_force_n) * tick / inertia) ** 2
        by_drag = -tick * (DRAG_AT_REST + DRAG_BY_SPEED * abs(middle)) / inertia
        jacobian = self._jacobian
        jacobian[0, 1] = -tick * (acceleration + GRAVITY * self._line.slope(self.position)) / inertia
        jacobian[0, 2] = jacobian[0, 3] = by_drag
        self._covariance = jacobian.dot(self._covariance).dot(jacobian.T) + self._noise
        self.speed += acceleration * tick
        self.gust *= self._kept
        self._recent.appendleft((acceleration * tick, (speed + self.speed) / 2 * tick))

    def _correct(self, surprise: float, sd: float, *, is_late: bool) -> None:
        column, noise = self._covariance[0], max(sd, _LEAST_SPEED_SD) ** 2
        if (excess := surprise**2 / (float(column[0]) + noise) / _OUTLIER_SIGMAS**2) > 1:
            # The model does not hold in a roll-back, and late readings would teach it the same error several times.
            if is_late or min(self.speed, self.speed + surprise) <= 0:
                self.speed += surprise
                return
            self._covariance *= excess  # the estimates are further off than was believed
        spread = float(column[0]) + noise
        gain = column / spread
        self._covariance -= gain[:, None] * column
        speed, mass, drag, gust = gain.tolist()
        self.speed += speed * surprise
        # Acceleration is linear in 1/inertia, so that is what is corrected, however large the load.
        inertia = self.mass + self._vehicle.rotating_mass
        growth = 1 / max(1 - mass * surprise / inertia, 0.2)
        self.mass = max(self.mass + inertia * (growth - 1), 0.4 * self._vehicle.mass)
        if abs(growth - 1) > 0.01:
            self._covariance[1, :] *= growth**2
            self._covariance[:, 1] *= growth**2
        self.drag += drag * surprise
        self.gust += gust * surprise


class BatteryFilter:
    """Estimates charge and temperature: the metered power predicts each, and its noisy reading corrects it.

    `resistance_factor` is all the heat that has appeared, over what the data sheet accounts for.
    """

    def __init__(self, journey: Journey) -> None:
        self._vehicle, self._tick, self._ambient = journey.vehicle, journey.tick, journey.ambient
        self.soc = self.temperature = 0.0
        self.soc_variance = self.temperature_variance = 1e9
        self.resistance_factor = 1.0
        self._readings, self._unexplained, self._expected = 0, 0.0, 0.0

    def update(self, measured: Measurement) -> None:
        """Take in one tick."""
        vehicle, tick = self._vehicle, self._tick
        volts, ohms = vehicle.voltage(self.soc), vehicle.resistance(self.temperature)
        amps = 2 * measured.battery_w / (volts + math.sqrt(max(volts**2 - 4 * ohms * measured.battery_w, 0.0)))
        drawn = amps * tick / vehicle.charge
        passive = vehicle.heat_transfer * (self.temperature - self._ambient)
        heating = amps**2 * ohms * tick / vehicle.heat_capacity
        cooled = self.temperature - (measured.cooling_w + passive) * tick / vehicle.heat_capacity
        warmed = cooled + self.resistance_factor * heating
        # An aged battery makes both predictions err for long, so each is trusted little for its size.
        self.soc, self.soc_variance = _blend(
            self.soc - drawn, self.soc_variance + drawn**2 / 2 + 1e-10, measured.soc, measured.soc_sd
        )
        self.temperature, self.temperature_variance = _blend(
            warmed, self.temperature_variance + 2 * heating**2 + 2e-6, measured.temperature_c, measured.temperature_sd_c
        )
        self._readings += 1
        if self._readings > _SETTLING_READINGS:
            self._unexplained += self.temperature - cooled - heating
            self._expected += heating
            doubt = _PRIOR_K + _PRIOR_SIGMAS * measured.temperature_sd_c
            self.resistance_factor = max(1 + self._unexplained / (self._expected + doubt), 0.5)


def _blend(predicted: float, variance: float, reading: float, sd: float) -> tuple[float, float]:
    gain = variance / (variance + sd**2)
    return predicted + gain * (reading - predicted), gain * sd**2
