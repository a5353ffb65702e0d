"""Timetables in whole minutes, which show neither short stops nor short legs."""

from collections.abc import Callable, Sequence
from typing import Any

from hydrail.scenarios.readers.datafile import some

_MOST_OF_A_LEG = 0.5  # the share of the time since the last departure that a stop may take


def give_least_dwells(stops: Sequence[dict[str, Any]], least_s: float, note: Callable[[str], None]) -> None:
    """Let the train stand for its least dwell wherever it is timed to leave as it arrives.

    A published time is a departure, so it is the arrival that moves. A stop that is timed at the same moment as the
    one before loses its times, which are then derived.
    """
    _untime_instant_legs(stops, note)
    moved = []
    left_s = 0.0
    for number, stop in enumerate(stops[:-1]):
        dwell_s = stop.get("dwell_s") or stop.get("min_dwell_s", least_s)
        if number and dwell_s and "depart_s" in stop and stop.get("arrive_s") == stop["depart_s"]:
            stop["arrive_s"] = stop["depart_s"] - min(dwell_s, _MOST_OF_A_LEG * (stop["depart_s"] - left_s))
            moved.append(stop["name"])
        left_s = stop.get("depart_s", stop.get("arrive_s", left_s))
    if moved:
        note(
            f"no dwell is given at {some(moved)}, so the train arrives early enough to stand for the least dwell "
            f"(timetable.min_dwell_s, {least_s:g} s)"
        )


def _untime_instant_legs(stops: Sequence[dict[str, Any]], note: Callable[[str], None]) -> None:
    untimed = []
    before = None
    for stop in stops:
        reached_s = stop.get("arrive_s", stop.get("depart_s"))
        if reached_s is None:
            continue
        if before is not None and reached_s == before.get("depart_s", before.get("arrive_s")):
            is_terminus = stop is stops[-1] or "trip" in stop
            if not is_terminus:
                untimed.append(_untimed(stop))
                continue
            if before is not stops[0] and "trip" not in before:
                untimed.append(_untimed(before))
        before = stop
    if untimed:
        note(f"no running time is given next to {some(untimed)}, so the times there are derived")


def _untimed(stop: dict[str, Any]) -> str:
    stop.pop("arrive_s", None)
    stop.pop("depart_s", None)
    stop.setdefault("dwell_s", 0.0)  # the minute has no room for more
    return str(stop["name"])
