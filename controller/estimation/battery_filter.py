"""Kalman filters for the battery's charge and temperature, which also find its age and the air's temperature."""

import math
from typing import NamedTuple

from hydrail.plant.signals import Measurement
from hydrail.scenarios.bounds import clip, greater
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import HOUR

UNKNOWN_VARIANCE = 1e9  # so that the first reading is taken as it is
JUMP_SIGMAS = 4.0  # a reading further off than this is a sensor that jumped: it moves the state, and not the causes
STEP_SD = 0.1  # of a tick's predicted change: what the tables and the meters may err by
LATE_SD = 0.5  # of the change by which a late reading is carried forward, since its rate may have changed
SOC_DRIFT_VARIANCE = 1e-10  # a tick; keeps the filter listening while no current flows
TEMPERATURE_DRIFT_VARIANCE = 2e-8  # K² a tick; the same


class Unknown(NamedTuple):
    """The doubt about a cause of drift: its standard deviation at first, and the time in which that doubt returns."""

    sd: float
    memory_s: float


AGEING = Unknown(sd=0.15, memory_s=2e4)  # the charge moves this share faster than counted; a worn pack's is 0.25
STRAY_CURRENT = Unknown(sd=0.01 / HOUR, memory_s=2e4)  # charge a second that the meter misses: 1% of 1C
EXTRA_LOSS = Unknown(sd=0.25, memory_s=2e4)  # as a share of the data sheet's
WARMER_AIR = Unknown(sd=4.0, memory_s=3e3)  # than the forecast, K; it can change along the line

# Beyond these, an estimate would be a sensor's error, or a plant that is not the one described.
CAPACITY_FACTORS = (0.2, 1.2)
LEAST_RESISTANCE_FACTOR = 0.5
MOST_AIR_ERROR_K = 30.0


class DriftFilter:
    """A state x that is read directly, and two unknown causes a and b of its drift: x' = x + known + a·u + b·w."""

    def __init__(self, a: Unknown, b: Unknown, drift_variance: float, tick: float) -> None:
        self._tick = tick
        self._noise_x = drift_variance
        self._noise_a = a.sd**2 * tick / a.memory_s
        self._noise_b = b.sd**2 * tick / b.memory_s
        self.x = self.a = self.b = 0.0
        # The covariance, each entry named by its two states.
        self.xx = UNKNOWN_VARIANCE
        self.aa = a.sd**2
        self._bb = b.sd**2
        self._xa = self._xb = self._ab = 0.0
        self._change = 0.0

    def predict(self, known: float, u: float, w: float) -> None:
        """Let a tick pass."""
        self._change = known + self.a * u + self.b * w
        self.x += self._change
        xa = self._xa + u * self.aa + w * self._ab
        xb = self._xb + u * self._ab + w * self._bb
        self.xx += u * (self._xa + xa) + w * (self._xb + xb) + (STEP_SD * u) ** 2 + self._noise_x
        self._xa = xa
        self._xb = xb
        self.aa += self._noise_a
        self._bb += self._noise_b

    def correct(self, reading: float, sd: float, age: float) -> None:
        """Take in a reading of x that was made `age` seconds ago. One of infinite `sd` tells nothing."""
        if sd == math.inf:
            return
        since = self._change * age / self._tick
        surprise = reading + since - self.x
        late_sd = LATE_SD * since
        noise = sd * sd + late_sd * late_sd
        jump_sd = surprise / JUMP_SIGMAS
        xx = greater(self.xx, jump_sd * jump_sd - noise)
        spread = xx + noise
        gain_x = xx / spread
        gain_a = self._xa / spread
        gain_b = self._xb / spread
        self.x += gain_x * surprise
        self.a += gain_a * surprise
        self.b += gain_b * surprise
        self.aa -= gain_a * self._xa
        self._ab -= gain_a * self._xb
        self._bb -= gain_b * self._xb
        self.xx = gain_x * noise
        self._xa = gain_a * noise
        self._xb = gain_b * noise


class BatteryFilter:
    """The metered power predicts charge and temperature, and their noisy readings correct them."""

    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self._charge = DriftFilter(AGEING, STRAY_CURRENT, SOC_DRIFT_VARIANCE, journey.tick)
        self._heat = DriftFilter(EXTRA_LOSS, WARMER_AIR, TEMPERATURE_DRIFT_VARIANCE, journey.tick)
        self._has_read = False
        self.soc = 0.0
        self.temperature = 0.0
        self.volts = 0.0
        self.ohms = 0.0
        """Both by the data sheet, at that charge and temperature."""
        self.resistance_factor = 1.0
        """The heat that the current makes, over what the data sheet accounts for."""

    @property
    def temperature_variance(self) -> float:
        """Of the estimate, K²."""
        return self._heat.xx

    @property
    def capacity_factor(self) -> float:
        """The pack's capacity over the data sheet's."""
        least, most = CAPACITY_FACTORS
        return 1.0 / clip(1.0 + self._charge.a, 1.0 / most, 1.0 / least)

    @property
    def capacity_sd(self) -> float:
        """Of that factor."""
        return math.sqrt(abs(self._charge.aa))

    @property
    def resistance_sd(self) -> float:
        """Of the resistance's factor."""
        return math.sqrt(abs(self._heat.aa))

    @property
    def ambient(self) -> float:
        """The air temperature that explains the heat which the pack exchanges with it."""
        return self._journey.ambient + clip(self._heat.b, -MOST_AIR_ERROR_K, MOST_AIR_ERROR_K)

    def update(self, measured: Measurement, ticks: int = 1) -> None:
        """Take in what was metered over so many ticks, and read at their end."""
        for _ in range(ticks if self._has_read else 0):
            self._predict(measured)
        self._has_read = True
        self._charge.correct(measured.soc, measured.soc_sd, measured.age_s)
        self._heat.correct(measured.temperature_c, measured.temperature_sd_c, measured.age_s)
        self.soc = self._charge.x
        self.temperature = self._heat.x
        self.volts = self._journey.vehicle.voltage(self.soc)
        self.ohms = self._journey.vehicle.resistance(self.temperature)
        self.resistance_factor = greater(1.0 + self._heat.a, LEAST_RESISTANCE_FACTOR)

    def _predict(self, measured: Measurement) -> None:
        vehicle = self._journey.vehicle
        tick = self._journey.tick
        volts = self.volts
        ohms = self.ohms
        # The smaller root of P = U·I − R·I², in a form that holds at R = 0.
        discriminant = volts * volts - 4.0 * ohms * self.resistance_factor * measured.battery_w
        amps = 2.0 * measured.battery_w / (volts + math.sqrt(greater(discriminant, 0.0)))
        counted = -amps * tick / vehicle.charge
        self._charge.predict(known=counted, u=counted, w=tick)

        loss = amps * amps * ohms
        heater = measured.heater_w if vehicle.pack.heater_power else 0.0
        to_the_air = vehicle.heat_transfer * (self.temperature - self._journey.ambient)
        per_watt = tick / vehicle.heat_capacity
        heat = loss + heater - measured.cooling_w - to_the_air
        self._heat.predict(known=heat * per_watt, u=loss * per_watt, w=vehicle.heat_transfer * per_watt)
