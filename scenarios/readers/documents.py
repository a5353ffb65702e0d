"""JSON and YAML documents, as nodes that know where they stand."""

import json
import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import read_text
from hydrail.scenarios.readers.spelling import squash

DOCUMENT_SUFFIXES = (".json", ".yaml", ".yml")
YAML_CHARACTERS = limits.FILE_BYTES // 10  # YAML is far slower to parse than JSON
YAML_VALUES = 5 * limits.ROWS

LABELS = frozenset(
    map(squash, ("schema", "schema_version", "metadata", "id", "section_id", "UUID", "name", "description", "picture"))
)

_MOST_LISTED = 100
_QUOTED = re.compile(r" *[+-]?\d+(\.\d*)?([eE][+-]?\d+)? *", re.ASCII)


@dataclass(frozen=True)
class Node:
    """A value in a document. Keys are matched in any case or spacing, and a null counts as absent."""

    path: Path
    field: str
    value: Any
    asked: dict[int, tuple["Node", set[str]]]
    """For the whole document: each set of keys that was looked into, and the keys that were asked for."""

    def error(self, problem: object) -> InputError:
        """The error to raise about this value."""
        return InputError(": ".join(filter(None, (str(self.path), self.field, str(problem)))))

    def get(self, key: str) -> "Node | None":
        """The value under an optional key."""
        if not isinstance(self.value, dict):
            raise self.error(f"{self._shown()} is not a set of keys; write it as one, with {key!r}")
        self.asked.setdefault(id(self.value), (self, set()))[1].add(squash(key))
        value = self.value.get(key)
        if value is None:
            value = next((each for name, each in self.value.items() if squash(str(name)) == squash(key)), None)
        return None if value is None else replace(self, field=f"{self.field}.{key}".lstrip("."), value=value)

    def __getitem__(self, key: str) -> "Node":
        """The value under a key that must be there."""
        if (node := self.get(key)) is None:
            raise self.error(f"{key!r} is missing; add it")
        return node

    def items(self, count: int | None = None) -> list["Node"]:
        """The entries of a list that is not empty, or that has exactly `count` of them."""
        if not isinstance(self.value, list) or not self.value or len(self.value) != (count or len(self.value)):
            raise self.error(f"{self._shown()} is not a list of {count or 'one or more'} entries; write it as one")
        if len(self.value) > limits.ROWS:
            raise self.error(f"more than the {limits.ROWS:,} rows allowed; merge similar rows")
        return [Node(self.path, f"{self.field}[{index}]", each, self.asked) for index, each in enumerate(self.value)]

    def only(self) -> "Node":
        """The entry of a list from which one is needed."""
        first, *others = self.items()
        if others:
            raise self.error(f"any of these {len(others) + 1} could be meant; keep one of them in the file")
        return first

    def text(self) -> str:
        """A name or a word."""
        if not isinstance(self.value, str | int | float):
            raise self.error(f"{self._shown()} is not a name; write one in quotes")
        return self.value.strip() if isinstance(self.value, str) else self._shown()

    def number(self, rule: Callable[[float], float] = float) -> float:
        """A finite number after a rule, which converts or checks it and raises ValueError."""
        value = float(self.value) if isinstance(self.value, str) and _QUOTED.fullmatch(self.value) else self.value
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(f"{self._shown()} is not a number; write one with a decimal point and no unit")
        if abs(value) > 1e100 or math.isnan(value):
            raise self.error(f"{self._shown()} is not a finite number; give one")
        try:
            return rule(float(value))
        except ValueError as error:
            raise self.error(error) from None

    def unread(self) -> list[str]:
        """The document's fields that nothing has asked for, without those that only label or describe."""
        names = (
            re.sub(r"\[\d+\]", "", f"{node.field}.{key!s:.60}").lstrip(".")
            for node, asked in self.asked.values()
            for key, value in node.value.items()
            if value is not None and squash(str(key)) not in asked and squash(str(key)) not in LABELS
        )
        return list(dict.fromkeys(names))[:_MOST_LISTED]

    def _shown(self) -> str:
        if isinstance(self.value, list | dict):
            return f"{'a list' if isinstance(self.value, list) else 'a set of keys'} of length {len(self.value)}"
        return "a huge value" if isinstance(self.value, int) and abs(self.value) > 1e100 else f"{self.value!r:.60}"


def read_document(path: Path) -> Node:
    """The root of a JSON or YAML 1.2 file."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; save it again")
    is_json = path.suffix.lower() == ".json"
    try:
        return Node(path, "", json.loads(text, object_pairs_hook=_unique) if is_json else _yaml(text), {})
    except RecursionError:
        raise InputError(f"{path}: nested too deeply, or an alias refers to itself; flatten it") from None
    except Exception as error:  # YAML's constructors let Python's own errors of every kind through
        mark = getattr(error, "problem_mark", None)
        problem = f"line {mark.line + 1}, column {mark.column + 1}: {vars(error)['problem']}" if mark else str(error)
        raise InputError(
            f"{path}: not readable as {'JSON' if is_json else 'YAML'}: {problem:.200}; correct it"
        ) from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for key, value in pairs:
        if key in keys:
            raise ValueError(f"the key {key!r} is given twice")
        keys[key] = value
    return keys


def _yaml(text: str) -> Any:
    """The document, built only once its aliases are known to stand for a bounded number of values."""
    from ruamel.yaml import YAML

    if len(text) > YAML_CHARACTERS:
        raise ValueError(f"it is over {YAML_CHARACTERS / 1e6:g} MB, which only JSON may be")
    yaml = YAML(typ="safe", pure=True)
    with warnings.catch_warnings(action="ignore"):
        root = yaml.compose(text)
        if root is not None and _size(root, {}) > YAML_VALUES:
            raise ValueError(f"its aliases stand for over {YAML_VALUES:,} values")
        return None if root is None else yaml.constructor.construct_document(root)


def _size(node: Any, sizes: dict[int, int]) -> int:
    """The number of values that a YAML node, or a pair of them, stands for with every alias written out."""
    if id(node) not in sizes:
        children = node if isinstance(node, tuple) else node.value
        sizes[id(node)] = 1 + (0 if isinstance(children, str) else sum(_size(child, sizes) for child in children))
    return sizes[id(node)]
