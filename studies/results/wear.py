"""The two older figures of wear, in percent. They rank controllers; life.py has the shares that add up."""

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import HOUR, KELVIN_AT_0C

# Wang et al. (2011), for an LFP cell.
_CELL_AH = 2.2
_C_RATES = (0.5, 2.0, 6.0, 10.0)
_FACTORS = (31630.0, 21681.0, 12934.0, 15512.0)
_ACTIVATION_J_PER_MOL = 31700.0
_ACTIVATION_PER_C_RATE = 370.3
_GAS_CONSTANT = 8.314
_EXPONENT = 0.55

# Pei et al. (2008), in percent of the voltage.
_PER_SWING = 5.93e-5
_PER_START = 1.96e-3
_PER_IDLE_HOUR = 1.26e-3
_PER_HIGH_HOUR = 1.47e-3

# Shares of the greatest power; assumed.
_RUNNING_SHARE = 1e-3
_IDLE_SHARE = 0.125
_HIGH_SHARE = 0.8


def battery_wear_percent(duration: Array, soc_change: Array, temperature: Array) -> float:
    """Capacity lost by a new LFP pack.

    The loss is B·exp(−(31700 − 370.3·c)/RT)·Ah^0.55 at a steady C-rate c, with Ah passed one way through a
    2.2 Ah cell. Under changing stress, each step adds to the loss raised to the power 1/0.55.
    """
    c_rate = abs(soc_change) / duration * HOUR
    activation = _ACTIVATION_J_PER_MOL - _ACTIVATION_PER_C_RATE * np.minimum(c_rate, _C_RATES[-1])
    arrhenius = np.exp(-activation / (_GAS_CONSTANT * (temperature + KELVIN_AT_0C)))
    stress = np.interp(c_rate, _C_RATES, _FACTORS) * arrhenius
    amp_hours = abs(soc_change) / 2 * _CELL_AH
    return float((stress ** (1 / _EXPONENT) @ amp_hours) ** _EXPONENT)


def fuel_cell_wear_percent(duration: Array, power: Array, vehicle: Vehicle) -> float:
    """Voltage lost by the fuel cell as one lump: load swings, starts, idling and high power.

    A swing is from the least power to the greatest and back. The journey begins with one start.
    """
    if not vehicle.stacks.count:
        return 0.0
    share = power / vehicle.fuel_cell_max
    running = share > _RUNNING_SHARE
    swings = abs(np.diff(power)).sum() / (2 * max(vehicle.fuel_cell_max - vehicle.fuel_cell_min, 1.0))
    starts = np.count_nonzero(np.diff(running.astype(int), prepend=0) > 0)
    idle_hours = duration @ (running & (share < _IDLE_SHARE)) / HOUR
    high_hours = duration @ (share > _HIGH_SHARE) / HOUR
    return float(_PER_SWING * swings + _PER_START * starts + _PER_IDLE_HOUR * idle_hours + _PER_HIGH_HOUR * high_hours)
