"""Bounds on single numbers, for code that runs at every tick.

Before Python 3.13, `min` and `max` take four times as long as these, and a tick has over a hundred of them.
"""

from typing import TypeVar

Number = TypeVar("Number", int, float)


def lesser(one: Number, other: Number) -> Number:
    """The same as `min(one, other)`."""
    return other if other < one else one


def greater(one: Number, other: Number) -> Number:
    """The same as `max(one, other)`."""
    return other if other > one else one


def clip(value: Number, least: Number, most: Number) -> Number:
    """The value within these bounds. If they cross, `most` wins."""
    if value < least:
        value = least
    return most if value > most else value
