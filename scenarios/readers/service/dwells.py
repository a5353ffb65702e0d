"""Timetables in whole minutes, which show neither short stops nor short legs."""

from collections.abc import Sequence
from itertools import pairwise

from hydrail.scenarios.readers.datafile import Note, some
from hydrail.scenarios.readers.track import Stop

_MOST_OF_A_LEG = 0.5  # the share of the time since the last departure that a timed stop may take
_MOST_OF_A_GAP = 0.25  # the share of the time between two timed stops that the stops between them may take


def give_least_dwells(stops: Sequence[Stop], least_s: float, note: Note) -> None:
    """Let the train stand for its least dwell wherever it is timed to leave as it arrives.

    A published time is a departure, so it is the arrival that moves. A stop that is timed at the same moment as the
    one before loses its times, which are then derived.
    """
    if untimed := _untime_instant_legs(stops):
        note(f"no running time is given next to {some(stop['name'] for stop in untimed)}, so times there are derived")
        fit_dwells(stops, least_s)
    moved = []
    left_s = 0.0
    for number, stop in enumerate(stops[:-1]):
        dwell_s = stop.get("dwell_s") or stop.get("min_dwell_s", least_s)
        if number and dwell_s and stop.get("dwell_s") == 0 and not ("arrive_s" in stop and "depart_s" in stop):
            stop["dwell_s"] = dwell_s
            moved.append(stop["name"])
        if number and dwell_s and "depart_s" in stop and stop.get("arrive_s") == stop["depart_s"]:
            stop["arrive_s"] = stop["depart_s"] - min(dwell_s, _MOST_OF_A_LEG * (stop["depart_s"] - left_s))
            moved.append(stop["name"])
        left_s = _left_s(stop) if _is_timed(stop) else left_s
    overruled = []
    for stop in stops:
        if {"arrive_s", "depart_s", "dwell_s"} <= stop.keys():
            dwell_s = stop.pop("dwell_s")
            overruled += [stop["name"]] if dwell_s and abs(stop["depart_s"] - stop["arrive_s"] - dwell_s) >= 1 else []
    if overruled:
        note(f"the arrival and the departure overrule the dwell at {some(overruled)}")
    if moved:
        note(
            f"no dwell is given at {some(moved)}, so the train stands there for the least dwell "
            f"(timetable.min_dwell_s, {least_s:g} s), and keeps its departures"
        )


def fit_dwells(stops: Sequence[Stop], least_s: float) -> None:
    """Give the stops without times, between two that have them, the least dwell, or less if there is no room."""
    timed = [number for number, stop in enumerate(stops) if _is_timed(stop)]
    for before, after in pairwise(timed):
        between = stops[before + 1 : after]
        room_s = _MOST_OF_A_GAP * (_reached_s(stops[after]) - _left_s(stops[before]))
        for stop in between:
            stop.setdefault("dwell_s", round(min(least_s, room_s / len(between)), 1))


def _is_timed(stop: Stop) -> bool:
    return "arrive_s" in stop or "depart_s" in stop


def _reached_s(stop: Stop) -> float:
    return float(stop["arrive_s"] if "arrive_s" in stop else stop["depart_s"])


def _left_s(stop: Stop) -> float:
    return float(stop["depart_s"] if "depart_s" in stop else stop["arrive_s"])


def _untime_instant_legs(stops: Sequence[Stop]) -> list[Stop]:
    """Take the times from one end of each leg that has no running time. A trip's own ends keep theirs if they can."""
    untimed = []
    kept: list[Stop] = []
    for stop in filter(_is_timed, stops):
        if kept and _reached_s(stop) == _left_s(kept[-1]):
            is_terminus = stop is stops[-1] or "trip" in stop
            if not is_terminus or len(kept) == 1 or "trip" in kept[-1]:
                untimed.append(stop)
                continue
            untimed.append(kept.pop())
        kept.append(stop)
    for stop in untimed:
        is_layover = "trip" in stop and _left_s(stop) > _reached_s(stop)
        stop.pop("arrive_s", None)
        if not is_layover:
            stop.pop("depart_s", None)
    return untimed
