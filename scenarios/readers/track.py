"""What every route format shares: chainage, values that hold up to the next row, and stops."""

from collections.abc import Iterable, Sequence
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import Blame
from hydrail.scenarios.spec.fields import Model
from hydrail.scenarios.spec.route import LEAST_RADIUS_M, LEAST_STOP_SPACING_M, RADIUS, TIGHTEST_TRACK_M, Route
from hydrail.scenarios.units import KILO

Stop = dict[str, Any]
"""The keys of one of a scenario's stops, not yet validated."""


def rule_of(model: type[Model], key: str) -> Any:
    """The rule that a scenario's key is checked by."""
    return model.model_fields[key].metadata[0]


def direction_of(chainage: Sequence[float]) -> int:
    """-1 if chainage counts down, and else 1. The first entries tell, so that a later slip is the one blamed."""
    if len(chainage) > 2 and (chainage[1] - chainage[0]) * (chainage[2] - chainage[1]) > 0:
        return 1 if chainage[1] > chainage[0] else -1
    return 1 if chainage[-1] >= chainage[0] else -1


def distances(chainage: Sequence[float], blame: Blame) -> list[float]:
    """Metres from the first entry, for chainage that starts anywhere and counts either up or down."""
    direction = direction_of(chainage)
    positions = [round(direction * (each - chainage[0]), 6) + 0.0 for each in chainage]
    for index, position in enumerate(positions):
        if index and position < positions[index - 1]:
            raise blame(
                index,
                f"{chainage[index]:.10g} m is out of order after {chainage[index - 1]:.10g} m; "
                "put the rows in the order of travel. If these are the sections' lengths, call the column Length",
            )
        check_distance(position, index, blame)
    return positions


def check_distance(distance_m: float, index: int, blame: Blame) -> None:
    """Refuse an entry that is further from the start than a route may be long."""
    if not distance_m <= limits.LENGTH_M:
        raise blame(
            index,
            f"{distance_m / KILO:.10g} km from the start is beyond the {limits.LENGTH_M / KILO:g} km allowed; "
            "check that metres are not labelled as km",
        )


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
    if 0 < abs(signed_m) < TIGHTEST_TRACK_M:
        raise ValueError(f"a radius of {signed_m:g} m is under {LEAST_RADIUS_M:g} m; check that km are not given as m")
    if 0 < abs(signed_m) < LEAST_RADIUS_M:
        raise ValueError(
            f"the radius is {abs(signed_m):g} m, and the model of curve resistance holds only from "
            f"{LEAST_RADIUS_M:g} m; give {LEAST_RADIUS_M:g} for a tighter curve"
        )
    return abs(signed_m) if abs(signed_m) < RADIUS.high else 0.0


def check_count(stops: int, blame: Blame) -> None:
    """Refuse more stops than a journey may have."""
    if stops > limits.STOPS:
        raise blame(limits.STOPS, f"more than the {limits.STOPS:,} stops allowed; split the route")


def check_stops(stops: Sequence[dict[str, Any]], blame: Blame, *, either_way: bool = False) -> None:
    """Refuse stops that are too many, too close together, named at too great a length or, by default, out of order."""
    check_count(len(stops), blame)
    for index, stop in enumerate(stops):
        if len(stop["name"]) > 200:
            raise blame(index, "the name is over 200 characters long; shorten it")
        step_m = stop["position_m"] - stops[index - 1]["position_m"]
        if index and (abs(step_m) if either_way else step_m) < LEAST_STOP_SPACING_M:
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
