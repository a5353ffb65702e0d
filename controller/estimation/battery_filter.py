"""Kalman filters for the battery's charge and temperature."""

import math

from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.journey import Journey

UNKNOWN_VARIANCE = 1e9  # so that the first reading is taken as it is

# An aged battery makes both predictions err the same way for long, so each step is trusted little for its size.
SOC_STEP_VARIANCE = 0.5  # times the square of a tick's change of charge
HEATING_STEP_VARIANCE = 2.0  # times the square of a tick's warming
SOC_DRIFT_VARIANCE = 1e-10  # a tick; keeps the filter listening while no current flows
TEMPERATURE_DRIFT_VARIANCE = 2e-6  # K² a tick; allows for air that is some kelvins off the forecast

SETTLING_READINGS = 20  # before these, a move of the estimate is the filter settling, and not heat
PRIOR_WARMING_K = 0.1  # the data sheet's resistance counts as confirmed by this much warming already
PRIOR_SIGMAS = 4.0  # and by this many of the sensor's standard deviations more
LEAST_RESISTANCE_FACTOR = 0.5  # no pack is this much better than its data sheet; less would be the sensor's error


class BatteryFilter:
    """The metered power predicts charge and temperature, and their noisy readings correct them."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self.soc = 0.0
        self.soc_variance = UNKNOWN_VARIANCE
        self.temperature = 0.0
        self.temperature_variance = UNKNOWN_VARIANCE
        self.resistance_factor = 1.0
        """All the heat that has appeared, over what the data sheet accounts for."""
        self._readings = 0
        self._expected_warming = 0.0
        self._unexplained_warming = 0.0

    def update(self, measured: Measurement) -> None:
        """Take in one tick."""
        vehicle = self._journey.vehicle
        volts = vehicle.voltage(self.soc)
        ohms = vehicle.resistance(self.temperature)
        # The smaller root of P = U·I − R·I², in a form that holds at R = 0.
        amps = 2 * measured.battery_w / (volts + math.sqrt(max(volts**2 - 4 * ohms * measured.battery_w, 0.0)))
        self._update_charge(measured, amps)
        self._update_temperature(measured, amps**2 * ohms)

    def _update_charge(self, measured: Measurement, amps: float) -> None:
        drawn = amps * self._journey.tick / self._journey.vehicle.charge
        variance = self.soc_variance + SOC_STEP_VARIANCE * drawn**2 + SOC_DRIFT_VARIANCE
        self.soc, self.soc_variance = _blend(self.soc - drawn, variance, measured.soc, measured.soc_sd)

    def _update_temperature(self, measured: Measurement, loss: float) -> None:
        vehicle = self._journey.vehicle
        tick = self._journey.tick
        to_the_air = vehicle.heat_transfer * (self.temperature - self._journey.ambient)
        heating = loss * tick / vehicle.heat_capacity
        cooled = self.temperature - (measured.cooling_w + to_the_air) * tick / vehicle.heat_capacity
        predicted = cooled + self.resistance_factor * heating
        variance = self.temperature_variance + HEATING_STEP_VARIANCE * heating**2 + TEMPERATURE_DRIFT_VARIANCE
        self.temperature, self.temperature_variance = _blend(
            predicted, variance, measured.temperature_c, measured.temperature_sd_c
        )

        self._readings += 1
        if self._readings > SETTLING_READINGS:
            self._unexplained_warming += self.temperature - cooled - heating
            self._expected_warming += heating
            prior = PRIOR_WARMING_K + PRIOR_SIGMAS * measured.temperature_sd_c
            factor = 1 + self._unexplained_warming / (self._expected_warming + prior)
            self.resistance_factor = max(factor, LEAST_RESISTANCE_FACTOR)


def _blend(predicted: float, variance: float, reading: float, sd: float) -> tuple[float, float]:
    """The Kalman correction of one number: the estimate, and its variance."""
    gain = variance / (variance + sd**2)
    return predicted + gain * (reading - predicted), gain * sd**2
