"""Bounds on single floats, for code that runs at every tick. Whole numbers take `min` and `max`.

Before Python 3.13, those take four times as long as these, and a tick has over a hundred of them.
"""


def lesser(one: float, other: float) -> float:
    """The same as `min(one, other)`."""
    return other if other < one else one


def greater(one: float, other: float) -> float:
    """The same as `max(one, other)`."""
    return other if other > one else one


def clip(value: float, least: float, most: float) -> float:
    """The value within these bounds. If they cross, `most` wins."""
    if value < least:
        value = least
    return most if value > most else value
