"""The plant's laws, as pure functions in SI units."""

import math

from hydrail.scenarios.bounds import greater
from hydrail.scenarios.journey.curves import Curve

_NEAR_ENOUGH_W = 1e-3
_SCALINGS = 10  # enough for any real motor's table
_BISECTIONS = 32  # they find a power of megawatts to that thousandth of a watt


def adhesion_coefficient(speed: float) -> float:
    """Dry rail, after Curtius and Kniffler: 0.161 + 7.5/(44 + v) with v in km/h."""
    return 0.161 + 7.5 / (44.0 + 3.6 * speed)


def lag(value: float, target: float, time_constant: float, duration: float) -> tuple[float, float]:
    """The mean and the final value of a first-order lag over a step. Exact."""
    if not time_constant:
        return target, target
    closed = -math.expm1(-duration / time_constant)
    return target + (value - target) * closed * time_constant / duration, value + (target - value) * closed


def ramp(value: float, target: float, rate: float, duration: float) -> tuple[float, float]:
    """The mean and the final value of a rate-limited move over a step. Exact."""
    needed = abs(target - value) / rate
    if needed <= duration:
        return target - (target - value) * needed / duration / 2, target
    final = value + math.copysign(rate * duration, target - value)
    return (value + final) / 2, final


def electrical_power(wheel_power: float, efficiency: Curve) -> float:
    """What the motor draws from the DC link, or returns to it, for this power at the wheel."""
    share = efficiency(abs(wheel_power))
    return wheel_power / share if wheel_power > 0.0 else wheel_power * share


def wheel_power(electrical: float, efficiency: Curve, most: float) -> float:
    """The largest wheel power up to `most` that needs or returns no more than `electrical`. Both have one sign."""
    limit = abs(electrical)
    needed = abs(electrical_power(most, efficiency))
    if needed <= limit:
        return most
    if limit <= _NEAR_ENOUGH_W:
        return 0.0
    # The efficiency changes slowly, so scaling a trial by what it is off soon meets the limit. Bisection backs that up.
    aim = limit - _NEAR_ENOUGH_W / 2
    within = 0.0
    trial = most
    for attempt in range(_SCALINGS + _BISECTIONS):
        trial *= aim / needed
        if attempt >= _SCALINGS or not 0.0 < (trial - within) / (most - within) < 1.0:
            trial = (within + most) / 2
        needed = abs(electrical_power(trial, efficiency))
        if needed > limit:
            most = trial
        elif needed > limit - _NEAR_ENOUGH_W:
            return trial
        else:
            within = trial
    return within


def force_for_power(power: float, coasting_speed: float, give: float) -> float:
    """The force whose mean power over a step is `power`; infinite if no force reaches it.

    The step's mean speed is `coasting_speed + give × force`, so this solves a quadratic.
    """
    discriminant = coasting_speed * coasting_speed + 4.0 * give * power
    if discriminant < 0.0 or (power < 0.0 and coasting_speed <= 0.0):
        return -math.inf
    return (math.sqrt(discriminant) - coasting_speed) / (2.0 * give)


def battery_current(power: float, voltage: float, resistance: float) -> float:
    """The current for a power at the terminals: (U − √(U² − 4RP))/2R, in a form that holds at R = 0."""
    return 2.0 * power / (voltage + math.sqrt(greater(voltage * voltage - 4.0 * resistance * power, 0.0)))


def warmed(excess: float, heat: float, capacity: float, transfer: float, duration: float) -> float:
    """The temperature over ambient after a step with constant heat input. Exact."""
    rate = transfer * duration / capacity
    return excess + (heat - transfer * excess) * duration / capacity * (-math.expm1(-rate) / rate if rate else 1.0)
