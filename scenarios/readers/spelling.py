"""How people write words and numbers."""

import re
import unicodedata
from functools import lru_cache

DASHES = frozenset({"-", "--", "–", "—", "−"})
PLACEHOLDERS = (
    DASHES
    | {"n/a", "n.a.", "na", "none", "null", "nan", "nil", "(blank)", ".", "..", "...", "?", "_", "/"}
    | {"--:--", "-:-", "…"}
)
"""What people and programs write in a cell that has nothing to say."""
YES = frozenset({"yes", "y", "true", "t", "1", "1.0", "x", "ja", "oui", "si", "sí", "wahr", "vrai", "✓", "✔"})
NO = frozenset({"", "no", "n", "false", "f", "0", "0.0", "0,0", "nein", "nee", "non", "falsch", "faux"}) | PLACEHOLDERS

_NUMERAL = re.compile(r"([+-]?) ?((?:\d|[.,]\d)(?:[\d.,]|[ '’](?=\d))*)(e[+-]?\d+)? ?(.*)", re.ASCII)
_SIMPLE = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_SIGNS = str.maketrans("−–‐", "---")
_BARE = str.maketrans("łøđħıð", "lodhid") | {ord("æ"): "ae", ord("œ"): "oe"}  # Unicode takes no accent off these
_WITH_MARK = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '’])\d{3}(\2\d{3})*)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '’])\d{3}(\2\d{3})*)(,\d*)?"),
}


def clean(text: str) -> str:
    """The text on one line, with single spaces, composed accents and no control characters."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", re.sub(r"\x1b\[[\d;]*m|[\u200b\ufeff]", "", text))
        text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    return " ".join(text.split())


def plain(text: str) -> str:
    """The text in lower case, with ordinary digits, brackets and minus signs."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFKC", text).casefold().translate(_SIGNS)


@lru_cache(maxsize=1024)
def squash(text: str) -> str:
    """What is left to compare of a name or a unit once case, spacing, accents and punctuation are gone."""
    return re.sub(r"[^\w%‰]|_", "", unicodedata.normalize("NFKD", plain(text))).translate(_BARE)


def name_key(name: str) -> str:
    """What is compared of a station's or a train's name."""
    return squash(name) or name


def is_numeral(text: str) -> bool:
    """Whether plain text starts as a number does."""
    return _NUMERAL.match(text) is not None


def is_serial_name(text: str) -> bool:
    """Whether a name is only a number that a device gave to a point, as "WPT012" is."""
    return re.fullmatch(r"(?:[a-z]{0,3}|\w{0,9}point|trkpt|rtept)[ _#-]?\d+", text.lower()) is not None


def decimal_mark(text: str) -> str:
    """The decimal mark that plain text proves: "," for 12,5 and for 1.234.567, but "" for 1,500 and for 12."""
    match = _NUMERAL.search(text)
    marks = _possible_marks(match[2]) if match else []
    return marks[0] if len(marks) == 1 else ""


def number(text: str, mark: str) -> tuple[float, str]:
    """The number that plain text starts with, and what follows it. Raises ValueError.

    `mark` is the decimal mark, or "" if that is unknown. It decides only what could be read both ways.
    """
    if (match := _SIMPLE.fullmatch(text)) and (mark == "." or not match[1]):
        return float(text), ""
    match = _NUMERAL.fullmatch(text)
    marks = _possible_marks(match[2]) if match else []
    if not match or not marks:
        raise ValueError(f"{text!r:.60} is not a number; write one, such as 12.5")
    sign, digits, exponent, rest = match.groups(default="")
    values = {each: float(sign + re.sub(rf"[^\d{each}]", "", digits).replace(",", ".") + exponent) for each in marks}
    if mark in values:
        return values[mark], rest
    if len(set(values.values())) > 1:
        small, large = sorted(values.values(), key=abs)
        raise ValueError(
            f"{text!r:.60} could be {small:g} or {large:g}, and the other numbers do not tell; "
            f"write {digits}0 for the first or {large:.0f} for the second"
        )
    return values[marks[0]], rest


def tidy(value: float) -> float:
    """The value without the noise of a conversion in its last digits, and never a negative zero."""
    return float(f"{value:.12g}") + 0.0


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(digits)]
