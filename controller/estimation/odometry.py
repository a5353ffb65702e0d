"""Checking the odometer and the speed sensor against each other."""

from typing import NamedTuple

from hydrail.plant.signals import Measurement

_BEND = 0.05  # m/s²: how far the speed departs from a straight line between two readings
_HIDDEN_BIAS = 0.03  # m/s: a bias that is too small to have been noticed yet
_BIAS_SIGMAS, _BIAS_SPAN_S = 5.0, 120.0


class Fix(NamedTuple):
    """The best position and speed at the time of a reading."""

    position: float
    position_sd: float
    speed: float


class _Reckoning:
    """A position that follows the speed readings from one reading of the odometer."""

    def __init__(self, measured: Measurement) -> None:
        self.position, self.variance, self.span = measured.position_m, measured.position_sd_m**2, 0.0

    def advance(self, speed: float, speed_sd: float, step: float) -> None:
        self.position += speed * step
        self.variance += (speed_sd * step) ** 2 + (_BEND * step**2) ** 2
        self.span += step


class Odometry:
    """Far from a balise, the summed speed readings give a better position than the odometer, and the two are blended.

    When they drift apart beyond all noise, the speed sensor has a bias, which is then taken off.
    """

    def __init__(self, first: Measurement) -> None:
        self._last, self._bias = first, 0.0
        self._short, self._long = _Reckoning(first), _Reckoning(first)

    def fix(self, measured: Measurement) -> Fix:
        """Take in a reading that is newer than the last."""
        last, self._last = self._last, measured
        step = (measured.time_s - measured.age_s) - (last.time_s - last.age_s)
        speed, doubt = (last.speed_mps + measured.speed_mps) / 2 - self._bias, measured.position_sd_m**2
        for reckoning in (self._short, self._long):
            reckoning.advance(speed, measured.speed_sd_mps, step)

        drift = self._long.position - measured.position_m
        if drift**2 > _BIAS_SIGMAS**2 * (self._long.variance + doubt):
            self._bias += drift / self._long.span
            self._short, self._long = _Reckoning(measured), _Reckoning(measured)
        elif self._long.span > _BIAS_SPAN_S and doubt < 1:
            self._long = _Reckoning(measured)

        variance = self._short.variance + (_HIDDEN_BIAS * self._short.span) ** 2
        if doubt <= variance and measured.position_sd_m <= last.position_sd_m:
            self._short = _Reckoning(measured)
            return Fix(measured.position_m, measured.position_sd_m, measured.speed_mps - self._bias)
        trust = doubt / (doubt + variance)
        position = measured.position_m + trust * (self._short.position - measured.position_m)
        return Fix(position, (trust * variance) ** 0.5, measured.speed_mps - self._bias)
