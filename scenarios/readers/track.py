"""What every route format shares: chainage, values that hold up to the next row, and stops."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.spec.fields import Model
from hydrail.scenarios.spec.route import LEAST_RADIUS_M, LEAST_STOP_SPACING_M, RADIUS, Route

Blame = Callable[[int, object], InputError]
"""Makes the error about the entry with an index."""


def rule_of(model: type[Model], key: str) -> Any:
    """The rule that a scenario's key is checked by."""
    return model.model_fields[key].metadata[0]


def distances(chainage: Sequence[float], blame: Blame) -> list[float]:
    """Metres from the first entry, for chainage that starts anywhere and counts either up or down."""
    direction = 1 if chainage[-1] >= chainage[0] else -1
    if len(chainage) > 2 and (chainage[1] - chainage[0]) * (chainage[2] - chainage[1]) > 0:
        direction = 1 if chainage[1] > chainage[0] else -1
    positions = [round(direction * (each - chainage[0]), 6) + 0.0 for each in chainage]
    for index, position in enumerate(positions):
        if index and position < positions[index - 1]:
            raise blame(
                index,
                f"{chainage[index]:.10g} m is out of order after {chainage[index - 1]:.10g} m; "
                "put the rows in the order of travel, with positions along the line and not section lengths",
            )
        if position > limits.LENGTH_M:
            raise blame(
                index,
                f"{position / 1000:.10g} km from the start is beyond the {limits.LENGTH_M / 1000:g} km allowed; "
                "check that metres are not labelled as km",
            )
    return positions


def length(positions: Sequence[float], blame: Blame) -> float:
    """The last position, if it can be a route's length."""
    if len(positions) < 2:
        raise blame(0, "a route needs a start and an end; add an entry for its end")
    try:
        return float(rule_of(Route, "length_m").check(positions[-1]))
    except ValueError as error:
        raise blame(len(positions) - 1, f"as the route's length, {error}") from None


def steps(rows: Iterable[tuple[float, float | None]], length_m: float) -> list[list[float]]:
    """Rows of position and value, only where the value changes before the end. None changes nothing."""
    changes: list[list[float]] = []
    for position, value in rows:
        if value is None or position >= length_m:
            continue
        if changes and changes[-1][0] == position:
            changes.pop()
        if not changes or changes[-1][1] != round(value, 6):
            changes.append([position, round(value, 6) + 0.0])
    return changes


def radius(signed_m: float) -> float:
    """A radius without its sign; 0 is straight. Raises ValueError for one that no train can take."""
    if 0 < abs(signed_m) < LEAST_RADIUS_M:
        raise ValueError(f"a radius of {signed_m:g} m is under {LEAST_RADIUS_M:g} m; check that km are not given as m")
    return abs(signed_m) if abs(signed_m) < RADIUS.high else 0.0


def check_stops(stops: Sequence[dict[str, Any]], blame: Blame) -> None:
    """Refuse stops that are too many, too close together, or named at too great a length."""
    for index, stop in enumerate(stops):
        if index == limits.STOPS:
            raise blame(index, f"more than the {limits.STOPS:,} stops allowed; split the route")
        if len(stop["name"]) > 200:
            raise blame(index, "the name is over 200 characters long; shorten it")
        if index and stop["position_m"] < stops[index - 1]["position_m"] + LEAST_STOP_SPACING_M:
            raise blame(
                index,
                f"{stop['name']!r} is not {LEAST_STOP_SPACING_M:g} m or more past {stops[index - 1]['name']!r}; "
                "check the order of the stops and the unit of their positions",
            )


def route(length_m: float, **tables: list[list[float]]) -> dict[str, Any]:
    """The keys of `[route]`. A line is level, straight and without limits unless the tables say otherwise."""
    keys: dict[str, Any] = {"length_m": length_m}
    for key in ("gradients_permille", "speed_limits_kmh"):
        keys[key] = tables.pop(key, []) or [list(row) for row in Route.model_fields[key].default]
    return keys | {key: rows for key, rows in tables.items() if any(row[1] for row in rows)}
