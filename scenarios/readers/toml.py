"""TOML text, refused before parsing if its keys are nested without reason."""

import re
import tomllib
from typing import Any

from hydrail.scenarios import limits

# The parser's memory grows with the square of a key's depth, so depth is measured first. Texts and comments are
# matched only to be passed over, and no quantifier gives back, which keeps the search linear.
_PART = r"""(?:[A-Za-z0-9_-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_TOKEN = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r"|#[^\n]*+"
    rf"|{_PART}(?:[ \t]*+\.[ \t]*+{_PART}){{0,{limits.KEY_DEPTH - 1}}}+(?P<deeper>[ \t]*+\.[ \t]*+{_PART})?"
    r"""|["'][^\n]*+"""
)


def parse_toml(text: str) -> dict[str, Any]:
    """The text's tables. Raises ValueError if it is not TOML, or is nested too deeply."""
    for token in _TOKEN.finditer(text):
        if token["deeper"]:
            line = text.count("\n", 0, token.start()) + 1
            raise ValueError(f"the key {token[0]:.40}... in line {line} has more than {limits.KEY_DEPTH} parts")
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"tables or lists are nested more than {limits.KEY_DEPTH} deep") from None
    check_depth(tables)
    return tables


def check_depth(value: object) -> None:
    """Raise ValueError if tables and lists are nested more deeply than the limit, or hold themselves."""
    level = [value]
    for _ in range(limits.KEY_DEPTH + 1):
        holders = {id(each): each for each in level if isinstance(each, dict | list | tuple)}
        level = [inner for each in holders.values() for inner in (each.values() if isinstance(each, dict) else each)]
        if not level:
            return
    raise ValueError(f"tables or lists are nested more than {limits.KEY_DEPTH} deep")
