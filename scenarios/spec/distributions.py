"""Distributions that may stand in for a scenario's numbers."""

import math
from statistics import NormalDist
from typing import Any

from hydrail.scenarios.errors import suggest
from hydrail.scenarios.spec.fields import KeyRule, Number

Distribution = dict[str, tuple[float, ...]]
"""One family's name and its arguments, as in `{ normal = [0, 5] }`."""

FAMILIES = {
    "normal": ("mean", "sd"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "lognormal": ("median", "sigma"),
    "exponential": ("mean",),
    "choice": (),  # any number of equally likely values
}
_STANDARD = NormalDist()
_EDGE = 1e-12  # keeps a probability off 0 and 1, where quantiles are infinite


class Uncertain(KeyRule):
    """A number, or a distribution of it. Unbounded families are truncated to the number's range."""

    def __init__(self, number: Number, *, is_whole: bool = False) -> None:
        self.number = number
        self._is_whole = is_whole

    def check(self, value: Any) -> float | Distribution:
        if not isinstance(value, dict):
            return self.number.check(value)
        if len(value) != 1:
            raise ValueError("a distribution has one key, as in { normal = [mean, sd] }")
        [(family, given)] = value.items()
        if family not in FAMILIES:
            raise ValueError(f"{family!r} is not a distribution; {suggest(str(family), FAMILIES)}")
        names = FAMILIES[family]
        given = given if isinstance(given, list | tuple) else [given]
        if not given or (names and len(given) != len(names)):
            raise ValueError(f"write {family} as {{ {family} = [{', '.join(names or ('a', 'b', '...'))}] }}")
        if family in ("normal", "lognormal"):
            spread = Number("", 0, self.number.high - self.number.low, "give a smaller spread, and not a negative one")
            arguments = (self.number.check(given[0]), spread.check(given[1]))
        else:
            arguments = tuple(map(self.number.check, given))  # type: ignore[assignment]
        if family in ("uniform", "triangular") and list(arguments) != sorted(arguments):
            raise ValueError(f"{family} = {list(arguments)} is out of order; write [{', '.join(names)}]")
        if family in ("lognormal", "exponential") and arguments[0] <= 0:
            raise ValueError(f"the {names[0]} of {family} must be above 0")
        return {family: arguments}

    def schema(self) -> dict[str, Any]:
        families = {
            family: {"type": "array", "items": {"type": "number"}, "description": ", ".join(names) or "the values"}
            for family, names in FAMILIES.items()
        }
        table = {"type": "object", "properties": families, "additionalProperties": False, "maxProperties": 1}
        return {"anyOf": [self.number.schema(), table], "unit": self.number.unit or "1"}

    def quantile(self, distribution: Distribution, probability: float) -> float:
        """The value that this share of the draws lies under."""
        [(family, arguments)] = distribution.items()
        low, high = self.number.low, self.number.high
        match family, arguments:
            case "normal", (mean, sd):
                value = _truncated_normal(mean, sd, low, high, probability)
            case "lognormal", (median, sigma):
                floor = math.log(low) if low > 0 else -math.inf
                value = math.exp(_truncated_normal(math.log(median), sigma, floor, math.log(high), probability))
            case "exponential", (mean,):
                first, last = math.exp(-max(low, 0) / mean), math.exp(-high / mean)
                value = -mean * math.log(max(first + probability * (last - first), _EDGE))
            case "uniform", (first, last):
                value = first + probability * (last - first)
            case "triangular", (first, mode, last) if probability * (last - first) < mode - first:
                value = first + math.sqrt(probability * (last - first) * (mode - first))
            case "triangular", (first, mode, last):
                value = last - math.sqrt((1 - probability) * (last - first) * (last - mode))
            case _:
                value = sorted(arguments)[min(int(probability * len(arguments)), len(arguments) - 1)]
        value = min(max(value, low), high)  # rounding alone can leave the range
        return round(value) if self._is_whole else value


class UncertainAtStops(Uncertain):
    """The same, or a list with a number for each call, which is what a draw at each stop becomes."""

    def check(self, value: Any) -> Any:
        return tuple(map(self.number.check, value)) if isinstance(value, list | tuple) else super().check(value)

    def schema(self) -> dict[str, Any]:
        schema = super().schema()
        return schema | {"anyOf": [*schema["anyOf"], {"type": "array", "items": self.number.schema()}]}


def is_distribution(value: Any) -> bool:
    """Whether a value that is not yet checked is meant as one."""
    return isinstance(value, dict) and any(family in value for family in FAMILIES)


def _truncated_normal(mean: float, sd: float, low: float, high: float, probability: float) -> float:
    if not sd:
        return mean
    first, last = _STANDARD.cdf((low - mean) / sd), _STANDARD.cdf((high - mean) / sd)
    return mean + sd * _STANDARD.inv_cdf(min(max(first + probability * (last - first), _EDGE), 1 - _EDGE))
