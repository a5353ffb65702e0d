"""The most power that the battery may give and take: by its ratings, its window and its heat."""

import math
from dataclasses import dataclass

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.estimation.estimator import Estimator
from hydrail.scenarios.bounds import greater, lesser
from hydrail.scenarios.journey.journey import Journey

GUARD_K = 0.1  # this far above the cap, the battery may make no more heat than is taken away
GUARD_S = 10.0  # the time in which it may close on that guard; many ticks, so that it does not overshoot
WINDOW_S = 2.0  # the time in which it may close on an end of its window; four of the longest ticks
LEAST_OHMS = 1e-12  # keeps the current of a lossless pack finite


@dataclass(slots=True)
class BatteryLimits:
    """At the terminals, W. Neither is negative."""

    discharge: float
    charge: float


class BatteryGuard:
    """Narrows the battery's ratings near an end of its window, near its cap, and in the cold."""

    def __init__(self, journey: Journey, estimator: Estimator) -> None:
        self._vehicle = journey.vehicle
        self._estimator = estimator
        self._coolest = math.inf

    def limits(self, now: Estimate, cap: float) -> BatteryLimits:
        """The limits for the coming tick."""
        vehicle = self._vehicle
        volts = self._estimator.battery.volts
        ohms = self._estimator.battery.ohms * self._estimator.resistance_factor + LEAST_OHMS
        by_heat = math.sqrt(self._most_heat(now, cap) / ohms)
        amps_per_soc = vehicle.charge / WINDOW_S
        to_empty = greater(now.soc - vehicle.min_soc, 0.0) * amps_per_soc
        to_full = greater(vehicle.max_soc - now.soc, 0.0) * amps_per_soc
        by_circuit = volts * volts / (4.0 * ohms)  # no current gives more; it binds only in a frozen pack
        by_cold = vehicle.charge_power * vehicle.pack.charge_share(now.temperature)
        discharge = lesser(volts * lesser(by_heat, to_empty), lesser(vehicle.discharge_power, by_circuit))
        charge = lesser(volts * lesser(by_heat, to_full), by_cold)
        return BatteryLimits(discharge, charge)

    def _most_heat(self, now: Estimate, cap: float) -> float:
        """The loss that can be absorbed or taken away. A pack that starts too hot may get no hotter."""
        vehicle = self._vehicle
        self._coolest = lesser(self._coolest, now.temperature)
        absorbed = vehicle.heat_capacity * (greater(cap, self._coolest) + GUARD_K - now.temperature) / GUARD_S
        to_the_air = vehicle.heat_transfer * (now.temperature - self._estimator.ambient)
        return greater(absorbed + self._estimator.power_limits.cooling.power + to_the_air, 0.0)
