"""The two ways in which a job ends without its result."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the field and the remedy."""


class JourneyError(RuntimeError):
    """The input is valid, but the journey cannot be made."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    spellings = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(word.lower(), spellings, n=1)
    return f"did you mean {spellings[nearest[0]]!r}?" if nearest else f"use one of: {', '.join(spellings.values())}"
