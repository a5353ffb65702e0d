"""The two ways in which a job ends without its result."""

import difflib
from collections.abc import Callable, Iterable
from typing import NamedTuple

from hydrail.scenarios.units import KILO


class InputError(ValueError):
    """Bad input. The message names the file, the field and the remedy."""


Blame = Callable[[int, object], InputError]
"""Makes the error about the entry with an index."""


class JourneyError(RuntimeError):
    """The input is valid, but the journey cannot be made."""


class Stall(NamedTuple):
    """Where a train comes to a stand under full power, and the force in newtons that it lacks."""

    position: float
    missing_force: float

    def __str__(self) -> str:
        return (
            f"the train stalls at {self.position:.0f} m: it lacks {self.missing_force / KILO:.1f} kN of tractive force "
            "there; raise train.motor.max_force_kn, improve adhesion or lighten the train"
        )


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    spellings = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(word.lower(), spellings, n=1)
    return f"did you mean {spellings[nearest[0]]!r}?" if nearest else f"use one of: {', '.join(spellings.values())}"
