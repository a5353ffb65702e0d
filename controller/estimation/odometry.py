"""Checking the odometer and the speed sensor against each other."""

from dataclasses import dataclass
from typing import Self

from hydrail.plant.signals import Measurement

BEND_MPS2 = 0.05  # how far the speed departs from a straight line between two readings
HIDDEN_BIAS_MPS = 0.03  # a bias of the speed sensor that is too small to have been noticed yet
BIAS_SIGMAS = 5.0  # a drift beyond this is no noise, even among a day's hundred thousand readings
BIAS_SPAN_S = 120.0  # the search for a bias starts again after this, so that a new one is not diluted
GOOD_FIX_M2 = 1.0  # the variance of an odometer's reading from which that search may start


@dataclass(slots=True)
class Fix:
    """The best position and speed at the time of a reading."""

    position: float
    position_sd: float
    speed: float


@dataclass(slots=True)
class _Reckoning:
    """A position that follows the speed readings from one reading of the odometer."""

    position: float = 0.0
    variance: float = 0.0
    span: float = 0.0

    @classmethod
    def from_odometer(cls, measured: Measurement) -> Self:
        return cls(position=measured.position_m, variance=measured.position_sd_m**2)

    def advance(self, speed: float, variance: float, step: float) -> None:
        self.position += speed * step
        self.variance += variance
        self.span += step


class Odometry:
    """Far from a balise, the summed speed readings give a better position than the odometer, and the two are blended.

    When they drift apart beyond all noise, the speed sensor has a bias, which is then taken off.
    """

    def __init__(self) -> None:
        self._last: Measurement | None = None
        self._bias = 0.0
        self._since_balise = _Reckoning()
        self._for_bias = _Reckoning()

    def fix(self, measured: Measurement) -> Fix:
        """Take in a reading that is newer than the last."""
        if self._last is None:
            self._last = measured
            self._restart(measured)
        last = self._last
        self._last = measured
        step = (measured.time_s - measured.age_s) - (last.time_s - last.age_s)
        mean_speed = (last.speed_mps + measured.speed_mps) / 2 - self._bias
        of_step = (measured.speed_sd_mps * step) ** 2 + (BEND_MPS2 * step * step) ** 2
        self._since_balise.advance(mean_speed, of_step, step)
        self._for_bias.advance(mean_speed, of_step, step)
        self._look_for_bias(measured)

        speed = measured.speed_mps - self._bias
        of_odometer = measured.position_sd_m**2
        of_reckoning = self._since_balise.variance + (HIDDEN_BIAS_MPS * self._since_balise.span) ** 2
        was_reset = measured.position_sd_m <= last.position_sd_m  # between balises, the odometer only gets worse
        if was_reset and of_odometer <= of_reckoning:
            self._since_balise = _Reckoning.from_odometer(measured)
            return Fix(measured.position_m, measured.position_sd_m, speed)
        trust = of_odometer / (of_odometer + of_reckoning)
        position = measured.position_m + trust * (self._since_balise.position - measured.position_m)
        position_sd = (trust * of_reckoning) ** 0.5
        return Fix(position, position_sd, speed)

    def _look_for_bias(self, measured: Measurement) -> None:
        of_odometer = measured.position_sd_m**2
        drift = self._for_bias.position - measured.position_m
        if drift**2 > BIAS_SIGMAS**2 * (self._for_bias.variance + of_odometer):
            self._bias += drift / self._for_bias.span
            self._restart(measured)
        elif self._for_bias.span > BIAS_SPAN_S and of_odometer < GOOD_FIX_M2:
            self._for_bias = _Reckoning.from_odometer(measured)

    def _restart(self, measured: Measurement) -> None:
        self._since_balise = _Reckoning.from_odometer(measured)
        self._for_bias = _Reckoning.from_odometer(measured)
