"""Where on the route a timetable's calls are, in either direction and however often the train turns round."""

from itertools import accumulate, pairwise
from typing import Any

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.route.placement import numeric
from hydrail.scenarios.readers.service.trips import Visit, name_key
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.readers.track import Stop
from hydrail.scenarios.spec.fields import POSITION

_SAME_PLACE_M = 100.0  # timetables print positions to a tenth of a kilometre
_OF_ONE_CALL = ("arrive_s", "depart_s", "trip", "turn", "refuel")


def usable_stops(stops: Any, label: str) -> list[Stop]:
    """The route's stops along the route, without what the timetable replaces. They are not yet validated."""
    try:
        usable = [
            {key: stop[key] for key in stop if key not in _OF_ONE_CALL}
            | {"name": str(stop["name"]), "position_m": POSITION.check(stop["position_m"])}
            for stop in stops
        ]
    except (TypeError, LookupError, ValueError):
        raise InputError(f"{label}: the scenario's stops are unusable; give each a name and a position_m") from None
    once = {(stop["position_m"], stop["name"]): stop for stop in usable}
    return [once[key] for key in sorted(once)]


def place_calls(visits: list[Visit], known: list[Stop], table: Table) -> list[Stop]:
    """A stop for each visit. One that the route names takes its position and spelling from there."""
    calls = matched([visit.name for visit in visits], known)
    if "name" in table and (column := numeric(table, "position")):
        _place_by_chainage(calls, visits, column, known, table)
    for visit, call in zip(visits, calls, strict=True):
        if "position_m" not in call:
            remedy = suggest(call["name"], [stop["name"] for stop in known]) if known else "add a Position (km) column"
            raise visit.error(f"the route has no stop {call['name']!r:.60}; {remedy:.300}")
    return calls


def matched(names: list[str], known: list[Stop]) -> list[Stop]:
    """For each name, the route's stop, or else only the name. A name that the route repeats is found in turn."""
    places: dict[str, list[int]] = {}
    for number, stop in enumerate(known):
        places.setdefault(name_key(stop["name"]), []).append(number)
    options = [places.get(name_key(name), []) for name in names]
    _, numbers = min(_walk(options, 1), _walk(options, -1), key=lambda walk: walk[0])
    return [{"name": name} if at is None else dict(known[at]) for name, at in zip(names, numbers, strict=True)]


def _walk(options: list[list[int]], direction: int) -> tuple[int, list[int | None]]:
    """The number of turns, and the stops, of a train that sets out in a direction and turns only where it must."""
    here = -direction * float("inf")
    turns = 0
    numbers: list[int | None] = []
    for candidates in options:
        if not candidates:
            numbers.append(None)
            continue
        if not any(direction * (each - here) > 0 for each in candidates):
            direction = -direction
            turns += 1
        ahead = [each for each in candidates if direction * (each - here) > 0] or candidates
        numbers.append(min(ahead) if direction > 0 else max(ahead))
        here = numbers[-1] or 0
    return turns, numbers


def turning_points(calls: list[Stop]) -> list[int]:
    """The calls at which the train changes direction."""
    steps = [after["position_m"] - call["position_m"] for call, after in pairwise(calls)]
    return [number for number, (step, after) in enumerate(pairwise(steps), 1) if step * after < 0]


def _place_by_chainage(calls: list[Stop], visits: list[Visit], column: Column, known: list[Stop], table: Table) -> None:
    """Give the calls that the route does not name a position, and check the others against the route's."""
    rows = [next((row for row in visit.rows if column.cells[row]), visit.rows[0]) for visit in visits]
    chainage = _chainage(calls, rows, column)
    if all("position_m" in call for call in calls) and _is_distance_run(calls, visits, chainage):
        return
    direction = _direction(calls, chainage)
    distances = [round(direction * (each - chainage[0]), 6) for each in chainage]
    for row, distance in zip(rows, distances, strict=True):
        track.check_distance(abs(distance), row, column.error)
    start = _start(calls, distances, known, chainage[0])
    if start is None and min(chainage) == 0:
        table.note(f"{column.title.text!r:.60} was taken as the distance from the route's start")
        start = 0.0
        distances = chainage
    if start is None:
        raise column.error(
            rows[0],
            f"the positions start at {chainage[0]:.10g} m, and nothing says where that is on the route; "
            "name one of these stops in the route too, or count from 0 at the route's start",
        )
    for row, call, distance in zip(rows, calls, distances, strict=True):
        position = round(start + distance, 6)
        if "position_m" not in call:
            call["position_m"] = column.check(row, POSITION.check, _within_ends(position, known))
        elif abs(call["position_m"] - position) > _SAME_PLACE_M:
            raise column.error(
                row,
                f"this puts {call['name']!r:.60} at {position:.10g} m, but the route has it at "
                f"{call['position_m']:.10g} m; correct one of them, or remove this column",
            )


def _chainage(calls: list[Stop], rows: list[int], column: Column) -> list[float]:
    """Each call's chainage. A station that comes again need not repeat its own."""
    seen: dict[str, float] = {}
    chainage = []
    for call, row in zip(calls, rows, strict=True):
        value = column.number(row)
        value = seen.get(name_key(call["name"])) if value is None else value
        if value is None:
            raise column.error(row, "the position is missing; fill it in, or delete the row")
        seen[name_key(call["name"])] = value
        chainage.append(value)
    return chainage


def _is_distance_run(calls: list[Stop], visits: list[Visit], chainage: list[float]) -> bool:
    """Whether the column adds up the distance that the train has run, over the day or from each trip's start."""
    legs = [abs(after["position_m"] - call["position_m"]) for call, after in pairwise(calls)]
    run = list(accumulate(legs, initial=0.0))
    trip_start = 0.0
    for visit, call_run, value in zip(visits, run, chainage, strict=True):
        if min(abs(value - chainage[0] - call_run), abs(value - call_run + trip_start)) > _SAME_PLACE_M:
            return False
        trip_start = call_run if visit.trip else trip_start
    return True


def _direction(calls: list[Stop], chainage: list[float]) -> int:
    """1 if the chainage rises along the route: by two stops that the route names, or else by the first leg."""
    tied = [(call["position_m"], at) for call, at in zip(calls, chainage, strict=True) if "position_m" in call]
    if tied and min(tied)[0] < max(tied)[0]:
        return 1 if max(tied)[1] >= min(tied)[1] else -1
    return 1 if chainage[1] >= chainage[0] else -1


def _within_ends(position: float, known: list[Stop]) -> float:
    """The position, moved back if rounding has put it just before the start or just past the last stop."""
    if -_SAME_PLACE_M <= position < 0:
        return 0.0
    if known and 0 < position - known[-1]["position_m"] <= _SAME_PLACE_M:
        return float(known[-1]["position_m"])
    return position


def _start(calls: list[Stop], distances: list[float], known: list[Stop], first_m: float) -> float | None:
    """Where on the route the first call is, if anything tells."""
    for call, distance in zip(calls, distances, strict=True):
        if "position_m" in call:
            return float(call["position_m"] - distance)
    if known and abs(known[-1]["position_m"] - known[0]["position_m"] - max(distances) + min(distances)) < 1e-3:
        return float(known[0]["position_m"] - min(distances))
    return 0.0 if first_m == 0 else None
