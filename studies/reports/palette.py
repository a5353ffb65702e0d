"""Okabe and Ito's colours, which readers with any common colour blindness can tell apart, and neutral ones."""

from collections.abc import Iterable, Sequence
from itertools import cycle, product
from typing import Literal, NamedTuple

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
BROWN, PALE_ORANGE = "#8c510a", "#f7d590"
INK, GREY, FAINT, GRID = "#1f2933", "#6b7580", "#c3cad1", "#e9edf0"

SHADES = ("#f4f9fc", "#9fcdea", "#3d9ad1")
"""From least to most on a map. Dark text can be read on all of them."""

Dash = Literal["solid", "dash", "dot"]
Symbol = Literal["circle", "diamond", "square", "cross"]

_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
_DASHES: tuple[Dash, ...] = ("solid", "dash", "dot")
_SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "diamond", "cross")


class Pen(NamedTuple):
    """How a line or a point looks."""

    colour: str
    dash: Dash = "solid"
    symbol: Symbol = "circle"
    width: float = 1.5
    """Of a line, in pixels."""


LIMIT = Pen(INK, "dash", width=1.0)


def pens(names: Iterable[str]) -> dict[str, Pen]:
    """A pen for each name. When the colours run out, they come again with another dash."""
    looks = zip(names, cycle(product(_DASHES, _COLOURS)), cycle(_SYMBOLS))
    return {name: Pen(colour, dash, symbol) for name, (dash, colour), symbol in looks}


def contender_pens(names: Sequence[str]) -> dict[str, Pen]:
    """The same, in the same order, with the hindsight optimum always in dotted black."""
    coloured = pens(name for name in names if name != "hindsight")
    return {name: coloured.get(name, Pen(INK, "dot", "diamond")) for name in names}
