"""Wear of the battery and the fuel cell over a run. Both models rank controllers; neither predicts life."""

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import KELVIN_AT_0C

_CELL_AH = 2.2
_C_RATES, _FACTORS = (0.5, 2.0, 6.0, 10.0), (31630.0, 21681.0, 12934.0, 15512.0)
_EXPONENT = 0.55

_SWING, _START, _IDLE_HOUR, _HIGH_HOUR = 5.93e-5, 1.96e-3, 1.26e-3, 1.47e-3
_IDLE_SHARE, _HIGH_SHARE = 0.125, 0.8  # of the greatest power; assumed


def battery_wear_percent(duration: Array, soc_change: Array, temperature: Array) -> float:
    """Capacity lost by a new LFP pack, after Wang et al. (2011).

    Their loss is B·exp(−(31700 − 370.3·c)/RT)·Ah^0.55 at a steady C-rate c, with Ah passed one way through a
    2.2 Ah cell. Under changing stress, each step adds to the loss raised to the power 1/0.55.
    """
    rate = abs(soc_change) / duration * 3600
    stress = np.interp(rate, _C_RATES, _FACTORS) * np.exp(
        -(31700 - 370.3 * np.minimum(rate, _C_RATES[-1])) / (8.314 * (temperature + KELVIN_AT_0C))
    )
    return float((stress ** (1 / _EXPONENT) @ (abs(soc_change) / 2 * _CELL_AH)) ** _EXPONENT)


def fuel_cell_wear_percent(duration: Array, power: Array, vehicle: Vehicle) -> float:
    """Voltage lost, after Pei et al. (2008): load swings, starts, idling and high power.

    A swing is from the least power to the greatest and back. The journey begins with one start.
    """
    share, running = power / vehicle.fuel_cell_max, power > 1e-3 * vehicle.fuel_cell_max
    swings = abs(np.diff(power)).sum() / (2 * max(vehicle.fuel_cell_max - vehicle.fuel_cell_min, 1.0))
    starts = np.count_nonzero(np.diff(running.astype(int), prepend=0) > 0)
    idle, high = duration @ (running & (share < _IDLE_SHARE)) / 3600, duration @ (share > _HIGH_SHARE) / 3600
    return float(_SWING * swings + _START * starts + _IDLE_HOUR * idle + _HIGH_HOUR * high)
