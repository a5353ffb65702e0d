"""What studies and tuning read from a scenario."""

from typing import Annotated, Any

from pydantic import Field

from hydrail.scenarios.errors import suggest
from hydrail.scenarios.spec.fields import TIME, KeyRule, Model, Number
from hydrail.scenarios.spec.settings import ControllerSettings

Range = dict[str, tuple[Any, ...]]
"""One family's name and its arguments, as in `{ log = [800, 6000] }`."""

_FAMILIES = {"uniform": "low, high", "log": "low, high", "integer": "low, high", "choice": "a, b, ..."}
_NOT_SEARCHED = ("kind", "options", "terms", "objective")  # these pose the problem that the search ranks by
_END = Number("", -1e12, 1e12)


class Requirements(Model):
    """What a journey must achieve, besides finishing and passing no signal at danger. It fails if one is missed."""

    late_s: Annotated[float, TIME] = 5.0
    """Most lateness at any stop."""
    stop_error_m: Annotated[float, Number("m", 0, 1_000)] = 2.0
    """Greatest distance from a stop's mark."""
    overspeed_kmh: Annotated[float, Number("km/h", 0, 100)] = 0.5
    """Most speed over a limit."""
    over_temperature_c: Annotated[float, Number("K", 0, 100)] = 0.2
    """Most temperature over the battery's cap, or over its start if that is higher."""
    end_charge: Annotated[float, Number("", 0, 1)] = 0.02
    """Greatest shortfall of the final state of charge from the one to end with."""
    charge_window: Annotated[float, Number("", 0, 1)] = 0.001
    """Furthest that the state of charge may stray outside its window, or further outside than it started."""
    tank_reserve_kg: Annotated[float, Number("kg", 0, 100_000)] = 0.0
    """The least that the tank may hold. It is judged, and the controller does not ration for it."""


class Space(KeyRule):
    """A range for each of some keys of `[controller]`. An own controller's are stored as `options.name`."""

    def check(self, value: Any) -> dict[str, Range]:
        if not isinstance(value, dict) or not isinstance(value.get("options", {}), dict):
            raise ValueError("write a table of ranges, such as horizon_m = { log = [800, 6000] }")
        ranges = {str(key): given for key, given in value.items() if key != "options"}
        ranges |= {f"options.{key}": given for key, given in value.get("options", {}).items()}
        return {key: self._range(key, given) for key, given in ranges.items()}

    def schema(self) -> dict[str, Any]:
        families = {family: {"type": "array", "description": names} for family, names in _FAMILIES.items()}
        one = {"type": "object", "properties": families, "additionalProperties": False, "maxProperties": 1}
        options = {"type": "object", "additionalProperties": one}
        return {"type": "object", "properties": {"options": options}, "additionalProperties": one}

    def _range(self, key: str, given: Any) -> Range:
        settings = [name for name in ControllerSettings.model_fields if name not in _NOT_SEARCHED]
        if key not in settings and not key.startswith("options."):
            raise ValueError(f"{key!r} is not a key of [controller] that can be searched; {suggest(key, settings)}")
        if not isinstance(given, dict) or len(given) != 1:
            raise ValueError(f"{key}: a range has one key, as in {{ uniform = [low, high] }}")
        [(family, arguments)] = given.items()
        if family not in _FAMILIES:
            raise ValueError(f"{key}: {family!r} is not a kind of range; {suggest(str(family), _FAMILIES)}")
        if not isinstance(arguments, list | tuple) or len(arguments) < 2 or (family != "choice" and arguments[2:]):
            raise ValueError(f"{key}: write {family} as {{ {family} = [{_FAMILIES[family]}] }}")
        if family == "choice":
            if not all(isinstance(each, bool | int | float | str) for each in arguments):
                raise ValueError(f"{key}: a choice is a number, true, false or text; remove the others")
            return {family: tuple(arguments)}
        low, high = map(_END.check, arguments)
        if low >= high or (family == "log" and low <= 0):
            floor = "0 < " * (family == "log")
            raise ValueError(f"{key}: {family} = [{low:g}, {high:g}] is not a range; give {floor}low < high")
        if family == "integer" and not (low.is_integer() and high.is_integer()):
            raise ValueError(f"{key}: integer = [{low:g}, {high:g}] has fractions; use whole numbers, or uniform")
        return {family: (int(low), int(high)) if family == "integer" else (low, high)}


class Tune(Model):
    """What `hydrail tune` searches."""

    space: Annotated[dict[str, Range], Space()] = Field(default_factory=dict)
    """The keys of [controller] to search, each with its range. Without any: the usual ones for the kind."""
