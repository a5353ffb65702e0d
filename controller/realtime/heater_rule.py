"""The battery's heater, for an energy manager that does not set it."""

import numpy as np

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.scenarios.journey.journey import Journey

BAND_K = 1.0  # the heater is at full power this far under its target
SEARCH_STEP_K = 0.1  # the target is found to this


class HeaterRule:
    """A thermostat that warms the pack until it takes all that braking regenerates, or all that it ever can."""

    def __init__(self, journey: Journey) -> None:
        vehicle = journey.vehicle
        self._heater_power = vehicle.pack.heater_power
        share = vehicle.pack.charge_share
        regenerated = vehicle.regen_power * vehicle.motor_efficiency(vehicle.regen_power)
        temperatures = np.r_[np.arange(share.x[0], share.x[-1], SEARCH_STEP_K), share.x[-1]]
        taken = vehicle.charge_power * share.at(temperatures)
        is_enough = taken >= min(regenerated, taken.max())
        self._target = -np.inf if is_enough[0] else float(temperatures[is_enough.argmax()])

    def power(self, now: Estimate) -> float:
        """The heater's power."""
        return self._heater_power * min(max((self._target - now.temperature) / BAND_K, 0.0), 1.0)
