"""Holding back for a signal whose time of clearing is told, without having to stop at it."""

import math


def most_acceleration(*, distance: float, time_left: float, speed: float, hold: float, braking: float) -> float:
    """The most that can be held for `hold` seconds, so that braking after that keeps the train short until it clears.

    `braking` is the deceleration that can be counted on.
    """
    if distance <= 0:
        return -math.inf
    if speed * min(time_left, hold) >= 2 * distance:  # only coming to rest within this time will do
        return -speed * speed / (2 * distance)
    if time_left <= hold:
        return 2 * (distance - speed * time_left) / time_left**2

    # The speed after the hold from which braking ends at the signal: (v + v')·hold/2 + v'²/(2·b) = d.
    half = braking * hold / 2
    then = math.sqrt(half**2 + 2 * braking * (distance - speed * hold / 2)) - half
    braked_for = time_left - hold
    if then <= braking * braked_for:
        return (then - speed) / hold
    # The signal clears before that braking would end, so the train may be faster.
    room = distance - speed * time_left + braking * braked_for**2 / 2
    return room / (hold**2 / 2 + hold * braked_for)
