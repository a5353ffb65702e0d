"""A timetable from a table, placed on the route's stops."""

from pathlib import Path
from typing import Any

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.formats import route_table
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.readers.tabular import times
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.headers import Heading, Layout
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.fields import POSITION

Stop = dict[str, Any]

_LAYOUT = Layout(
    "timetable",
    {
        "name": Heading(f"{route_table.STATION},stop,stops,halt,arrêt,name,location,place"),
        "position": route_table.POSITION,
        **times.HEADINGS,
    },
    needs=(("name",), ("arrive_s", "depart_s")),
    example="Station, Arrival, Departure",
)
_SAME_PLACE_M = 100.0  # timetables print positions to a tenth of a kilometre


def read_timetable(path: Path, stops: list[Stop]) -> list[Stop]:
    """The stops that a timetable calls at, with the times that it gives.

    `stops` are the route's, not yet validated. A stop of the same name takes its position and spelling from there.
    """
    table = Table(path, _LAYOUT)
    table.refuse_stand_ins("arrive_s")
    table.refuse_stand_ins("depart_s")
    names, known = table["name"], _usable(stops, path)
    if not 2 <= len(table) <= limits.STOPS:
        raise names.error(len(table) - 1, f"a timetable has 2 to {limits.STOPS:,} stops; add or remove rows")
    calls = _matched(names, known)
    if positions := table.get("position"):
        _place(calls, positions, known)
    for index, call in enumerate(calls):
        if "position_m" not in call:
            remedy = suggest(call["name"], [stop["name"] for stop in known]) if known else "add a Position (km) column"
            raise names.error(index, f"the route has no stop {call['name']!r:.60}; {remedy:.300}")
    track.check_stops(calls, names.error)
    times.add_times(calls, table, range(len(table)))
    return calls


def _usable(stops: Any, path: Path) -> list[Stop]:
    """The route's stops without their times, which the timetable replaces."""
    try:
        usable = [
            {"name": str(stop["name"]), "position_m": POSITION.check(stop["position_m"])}
            | {key: stop[key] for key in stop if key not in ("name", "position_m", "arrive_s", "depart_s")}
            for stop in stops
        ]
    except (TypeError, LookupError, ValueError):
        raise InputError(f"{path}: the scenario's stops are unusable; give each a name and a position_m") from None
    return usable


def _key(name: str) -> str:
    return squash(name) or name


def _matched(names: Column, known: list[Stop]) -> list[Stop]:
    """For each row, the route's next stop of that name, or else only the name."""
    keys, calls, passed = [_key(stop["name"]) for stop in known], [], 0
    for index in range(len(names.cells)):
        if not (name := names.text(index)):
            raise names.error(index, "the stop's name is missing; fill it in, or delete the row")
        if _key(name) in keys[passed:]:
            passed = keys.index(_key(name), passed) + 1
            calls.append(dict(known[passed - 1]))
        elif _key(name) in keys:
            raise names.error(
                index,
                f"{name!r:.60} does not come after {known[passed - 1]['name']!r:.60} on the route; "
                "list each stop once, in the route's order",
            )
        else:
            calls.append({"name": name})
    return calls


def _place(calls: list[Stop], column: Column, known: list[Stop]) -> None:
    """Give the calls that the route does not name a position, and check the others against the route's."""
    chainage = route_table.chainage(column)
    distances = track.distances(chainage, column.error)
    start = _start(calls, distances, known, chainage[0])
    if start is None:
        raise column.error(
            0,
            f"the positions start at {chainage[0]:.10g} m, and nothing says where that is on the route; "
            "name one of these stops in the route too, or count from 0 at the route's start",
        )
    for index, (call, distance) in enumerate(zip(calls, distances, strict=True)):
        position = round(start + distance, 6)
        if "position_m" not in call:
            call["position_m"] = column.check(index, POSITION.check, _within_ends(position, known))
        elif abs(call["position_m"] - position) > _SAME_PLACE_M:
            raise column.error(
                index,
                f"this puts {call['name']!r:.60} at {position:.10g} m, but the route has it at "
                f"{call['position_m']:.10g} m; correct one of them, or remove this column",
            )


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
    if known and abs(known[-1]["position_m"] - known[0]["position_m"] - distances[-1]) < 1e-3:
        return float(known[0]["position_m"])
    return 0.0 if first_m == 0 else None
