"""The calls of a feed's trips, with their times and their distances along the line."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrail.scenarios import limits
from hydrail.scenarios.readers.datafile import Note, some
from hydrail.scenarios.readers.gtfs.archive import Archive
from hydrail.scenarios.readers.gtfs.catalogue import LEAST_LAYOVER_S, Catalogue, Station, seconds_or_none
from hydrail.scenarios.readers.gtfs.shapes import without_spikes
from hydrail.scenarios.readers.quantities import FOOT_M, MILE_M
from hydrail.scenarios.readers.spelling import plain
from hydrail.scenarios.readers.stamps import DAY_S
from hydrail.scenarios.readers.survey.earth import Array, Polyline, has_fix
from hydrail.scenarios.spec.clock import MINUTE_S, clock_text
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M
from hydrail.scenarios.units import KILO, KMH

_FURTHEST_FROM_SHAPE_M = 1000.0  # a stop that is further off shows that the shape is another line's
_UNITS_M = {"m": 1.0, "km": KILO, "miles": MILE_M, "feet": FOOT_M}  # GTFS does not say which its distances are in
# How much longer than straight lines between its stops a railway can be. Of km and miles, km is tried first.
_OVER_STRAIGHT = (0.98, 2.5)
_WINDING = 1.6  # times the straight lines: few railways are longer, and from here on only one unit can fit
_FASTEST_LEG_MPS = 400 * KMH  # no train averages this from one stop to the next
_FAR_M = 20_000.0  # a shorter leg that cannot be run is taken for a mistake in its times
_NO_SERVICE = "1"  # as a pickup_type or a drop_off_type
_LONGEST_NIGHT_LEG_S = 4 * 3600
_MOST_STRAYS = 1000  # ids that belong to no trip; a note names only the first few


class FeedCall(NamedTuple):
    """A stop of a trip. Times are seconds after the service day's midnight, and may be missing between the ends."""

    station: Station
    place: tuple[float, float]
    arrive_s: float | None
    depart_s: float | None
    along_m: float = 0.0


@dataclass(frozen=True)
class FeedTrip:
    """A trip's calls, from 0 m."""

    trip_id: str
    calls: list[FeedCall]
    is_measured: bool
    """False if the distances are along straight lines, and so too short."""


def read_trips(catalogue: Catalogue, trip_ids: Sequence[str], note: Note) -> list[FeedTrip]:
    """The trips, in the order given."""
    archive = catalogue.archive
    catalogue.check_trips(trip_ids)
    optional = ["arrival_time", "departure_time", "pickup_type", "drop_off_type", "shape_dist_traveled"]
    strays: set[str] = set()

    def find_strays(ids: "pd.Series[Any]") -> None:
        if len(strays) < _MOST_STRAYS:
            strays.update(each for each in ids.unique() if each not in catalogue.trips.index)

    rows = _rows_of(archive, "stop_times.txt", ["trip_id", "stop_sequence", "stop_id"], optional, trip_ids, find_strays)
    if strays:
        names = some([f"{each!r:.60}" for each in sorted(strays)])
        note(f"rows of stop_times.txt were skipped, since trips.txt has no trip_id {names}; a trip may lack a stop")
    if sum(len(rows.get(trip_id, ())) for trip_id in trip_ids) > 2 * limits.STOPS:
        raise archive.error(
            "stop_times.txt", f"the trips have more than the {limits.STOPS:,} stops allowed; pick fewer"
        )
    shape_ids = {trip_id: str(catalogue.trips.loc[trip_id, "shape_id"]) for trip_id in trip_ids}
    shapes = _shapes(archive, list(filter(None, shape_ids.values())), note)
    trips: list[FeedTrip] = []
    for trip_id in trip_ids:
        trip = _trip(catalogue, trip_id, rows.get(trip_id), shapes.get(shape_ids[trip_id]), note)
        if trip_id in catalogue.frequencies:
            ready_s = (trips[-1].calls[-1].arrive_s or 0.0) + LEAST_LAYOVER_S if trips else 0.0
            start_s = catalogue.next_start_s(trip_id, ready_s)
            note(f"frequencies.txt repeats trip {trip_id:.80}; its run at {clock_text(start_s)} is driven")
            trip = _leaving_at(trip, start_s)
        trips.append(trip)
    return trips


def _leaving_at(trip: FeedTrip, start_s: float) -> FeedTrip:
    """The trip with all its times moved alike."""
    shift_s = start_s - (trip.calls[0].depart_s or 0.0)

    def moved(seconds: float | None) -> float | None:
        return None if seconds is None else seconds + shift_s

    calls = [call._replace(arrive_s=moved(call.arrive_s), depart_s=moved(call.depart_s)) for call in trip.calls]
    return replace(trip, calls=calls)


def _rows_of(
    archive: Archive,
    name: str,
    needed: list[str],
    optional: list[str],
    ids: Sequence[str],
    inspect: Callable[["pd.Series[Any]"], None] | None = None,
) -> dict[str, pd.DataFrame]:
    """For each id, its rows in order. The first two columns needed are those of the id and of the sequence.

    `inspect` is shown every id in the file, a batch at a time.
    """
    key, sequence, *_ = needed
    count = 0

    def wanted(rows: pd.DataFrame) -> pd.DataFrame:
        nonlocal count
        if inspect:
            inspect(rows[key])
        rows = rows[rows[key].isin(ids)]
        if (count := count + len(rows)) > limits.ROWS:
            raise archive.error(name, f"the trips have more than the {limits.ROWS:,} rows allowed; pick fewer")
        return rows

    rows = archive.table(name, needed, optional, wanted).drop_duplicates()
    order = _numbers(rows[sequence])
    if not np.isfinite(order).all():
        bad = rows.iloc[int(np.argmin(np.isfinite(order)))]
        raise archive.error(name, f"{key} {bad[key]!r:.80}: {sequence} {bad[sequence]!r:.60} is no number; correct it")
    return {str(each): group for each, group in rows.iloc[np.argsort(order, kind="stable")].groupby(key)}


def _numbers(texts: "pd.Series[Any]") -> Array:
    """Numbers from text with either decimal mark, and NaN for anything else."""
    return pd.to_numeric(texts.map(_numeral), errors="coerce").to_numpy(dtype=float)


def _numeral(text: str) -> str:
    return plain(text).replace(",", ".")


def _shapes(archive: Archive, shape_ids: list[str], note: Note) -> dict[str, Polyline]:
    if not shape_ids:
        return {}
    needed = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
    shapes = {}
    for shape_id, rows in _rows_of(archive, "shapes.txt", needed, [], shape_ids).items():
        latitude = _numbers(rows["shape_pt_lat"])
        longitude = _numbers(rows["shape_pt_lon"])
        if not np.all((np.abs(latitude) <= 90) & (np.abs(longitude) <= 180)):
            problem = (
                f"shape {shape_id!r:.60} has a point that is not in degrees; correct shape_pt_lat and shape_pt_lon"
            )
            raise archive.error("shapes.txt", problem)
        is_placed = has_fix(latitude, longitude)
        if not is_placed.all():
            note(f"points of shape {shape_id:.60} at 0° 0° were left out")
        if is_placed.sum() > 1:
            shapes[shape_id] = Polyline.through(latitude[is_placed], longitude[is_placed])
    return shapes


def _trip(
    catalogue: Catalogue, trip_id: str, rows: pd.DataFrame | None, shape: Polyline | None, note: Note
) -> FeedTrip:
    def error(problem: str) -> Exception:
        return catalogue.archive.error("stop_times.txt", f"trip {trip_id!r:.80}: {problem}")

    if rows is None or len(rows) < 2:
        raise error("it has fewer than two stops; pick another trip")
    calls = _past_midnight([_call(catalogue, row, error) for row in rows.to_dict("records")], error, note)
    if calls[0].depart_s is None or calls[-1].arrive_s is None:
        raise error("its first and last stops need times; add them")
    along, is_measured = _distances(calls, shape, rows["shape_dist_traveled"], note)
    _refuse_far_stop(catalogue.archive, calls, along, rows["stop_id"].tolist())
    is_passed = ((rows["pickup_type"] == _NO_SERVICE) & (rows["drop_off_type"] == _NO_SERVICE)).tolist()
    kept = calls[:1]
    passed = []
    for call, along_m, passes in list(zip(calls, along, is_passed, strict=True))[1:]:
        if along_m - kept[-1].along_m < LEAST_STOP_SPACING_M or call.station.parent == kept[-1].station.parent:
            note(f"{call.station.name} is at the same place as the stop before it, and the two are one stop")
            kept[-1] = kept[-1]._replace(depart_s=call.depart_s, arrive_s=kept[-1].arrive_s or call.arrive_s)
        elif passes and call.arrive_s == call.depart_s and call is not calls[-1]:
            passed.append(call.station.name)
        else:
            kept.append(call._replace(along_m=round(along_m, 1)))
    if passed:
        note(f"no one boards or alights at {some(passed)}, so the train passes")
    if len(kept) < 2:
        raise error("all its stops are at one place; correct stop_lat and stop_lon in stops.txt")
    return FeedTrip(trip_id=trip_id, calls=kept, is_measured=is_measured)


def _call(catalogue: Catalogue, row: dict[Any, Any], error: Callable[[str], Exception]) -> FeedCall:
    station = catalogue.station(row["stop_id"])
    times = {}
    for key in ("arrival_time", "departure_time"):
        times[key] = seconds_or_none(row[key])
        if row[key] and times[key] is None:
            raise error(f"{key} {row[key]!r:.60} at {station.name} is not a time; write it as 08:15:00")
    try:
        latitude, longitude = (float(_numeral(text)) for text in (station.latitude, station.longitude))
    except ValueError:
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        problem = f"stop {row['stop_id']!r:.60} has no place in degrees; correct its stop_lat and stop_lon"
        raise catalogue.archive.error("stops.txt", problem)
    arrive_s = times["arrival_time"]
    depart_s = times["departure_time"]
    return FeedCall(
        station=station,
        place=(latitude, longitude),
        arrive_s=depart_s if arrive_s is None else arrive_s,
        depart_s=arrive_s if depart_s is None else depart_s,
    )


def _past_midnight(calls: list[FeedCall], error: Callable[[str], Exception], note: Note) -> list[FeedCall]:
    """The calls with times that never fall. A spreadsheet turns 24:05:00 into 00:05:00."""
    latest_s = 0.0
    ordered = []
    for call in calls:
        times = []
        for seconds in (call.arrive_s, call.depart_s):
            if seconds is not None and seconds < latest_s:
                if not 0 <= seconds + DAY_S - latest_s <= _LONGEST_NIGHT_LEG_S:
                    raise error(f"its times fall at {call.station.name}; put them in the order of stop_sequence")
                note("times that start again at 00:00 were taken to be on the next day")
                seconds += DAY_S
            latest_s = latest_s if seconds is None else seconds
            times.append(seconds)
        ordered.append(call._replace(arrive_s=times[0], depart_s=times[1]))
    return ordered


def _refuse_far_stop(archive: Archive, calls: list[FeedCall], along: list[float], stop_ids: list[str]) -> None:
    """Name a stop whose coordinates make a leg that no train could run in its time."""
    latitude, longitude = np.array([call.place for call in calls]).T
    straight_m = np.diff(Polyline.through(latitude, longitude).along_m)
    legs_m = np.minimum(straight_m, np.diff(along))
    # A stop with no time lies between the times before and after it.
    left_s = pd.Series([call.depart_s for call in calls], dtype=float).ffill().to_numpy()
    due_s = pd.Series([call.arrive_s for call in calls], dtype=float).bfill().to_numpy()
    reach_m = _FASTEST_LEG_MPS * (due_s[1:] - left_s[:-1] + MINUTE_S)  # times are rounded to minutes
    is_too_long = legs_m > np.clip(reach_m, _FAR_M, limits.LENGTH_M)
    if not is_too_long.any():
        return
    leg = int(np.argmax(is_too_long))
    is_placed = has_fix(latitude, longitude)
    from_middle = np.hypot(latitude - np.median(latitude), longitude - np.median(longitude))
    sound, far = sorted((leg, leg + 1), key=lambda number: (not is_placed[number], from_middle[number]))
    raise archive.error(
        "stops.txt",
        f"stop {stop_ids[far]!r:.60} ({calls[far].station.name}) at {latitude[far]:.8g}° {longitude[far]:.8g}° is "
        f"{straight_m[leg] / KILO:,.0f} km from {calls[sound].station.name}, further than a train runs in the time "
        "between them; correct the stop_lat and stop_lon of the one that is wrong, or the times in stop_times.txt",
    )


def _distances(
    calls: list[FeedCall], shape: Polyline | None, stated: "pd.Series[Any]", note: Note
) -> tuple[list[float], bool]:
    """Each call's distance from the first, and whether it follows the track."""
    places = [call.place for call in calls]
    latitude, longitude = np.array(places).T
    straight = Polyline.through(latitude, longitude).along_m
    shape = shape and without_spikes(shape, places, note)
    is_near = [bool(shape and shape.passes(*place)[0].off_m <= _FURTHEST_FROM_SHAPE_M) for place in places]
    is_mostly_near = sum(is_near) > len(places) / 2
    if shape and is_mostly_near and (along := along_line(shape, list(compress(places, is_near)))):
        on_shape = np.abs(np.array(along) - along[0])
        distances = tied(straight, straight[is_near], on_shape)
        if far := [call.station.name for call, near in zip(calls, is_near, strict=True) if not near]:
            note(f"a trip's shape does not pass {some(far)}, so straight lines between the stops place them")
        return (distances - distances[0]).tolist(), True
    lack = "a trip's shape does not pass its stops in order" if shape else "a trip has no shape"
    if any(stated) and straight[-1] > 0:
        try:
            distances, unit = _stated_distances(calls, _numbers(stated), straight[-1])
        except ValueError as problem:
            note(f"a trip's shape_dist_traveled in stop_times.txt was not used: {problem}")
        else:
            ratio = distances[-1] / straight[-1]
            winding = f", which makes the line {ratio:.1f} times as long as straight lines" if ratio > _WINDING else ""
            note(f"{lack}, so distances are its shape_dist_traveled, taken to be in {unit}{winding}")
            return distances.tolist(), True
    note(f"{lack}, so distances are straight lines between its stops, which are shorter than the track")
    return straight.tolist(), False


def _stated_distances(calls: list[FeedCall], stated: Array, straight_m: float) -> tuple[Array, str]:
    """Metres from the first call by shape_dist_traveled, and its unit. Raises ValueError if it is of no use."""
    if not (is_number := np.isfinite(stated)).all():
        raise ValueError(f"it is no number at {calls[int(np.argmin(is_number))].station.name}")
    if (falls := np.diff(stated) < 0).any():
        raise ValueError(f"it falls at {calls[int(np.argmax(falls)) + 1].station.name}")
    run = stated - stated[0]
    for unit, metres in _UNITS_M.items():
        if _OVER_STRAIGHT[0] <= run[-1] * metres / straight_m <= _OVER_STRAIGHT[1]:
            return run * metres, unit
    raise ValueError(
        f"{run[-1]:.8g} fits the {straight_m / KILO:.1f} km of straight lines between the stops in none of "
        + ", ".join(_UNITS_M)
    )


def tied(along: Array, tied_along: Array, tied_positions: Array, direction: float = 1.0) -> Array:
    """Positions from distances, some of which have one: in proportion between those, and as they are beyond them."""
    beyond = along - np.clip(along, tied_along[0], tied_along[-1])
    return np.asarray(np.interp(along, tied_along, tied_positions) + direction * beyond)


def along_line(line: Polyline, places: list[tuple[float, float]]) -> list[float] | None:
    """Where along a line the places are, whichever way it is drawn. None if it does not pass them in order."""
    distinct = [places[0], *(place for before, place in pairwise(places) if place != before)]
    fits = [feet for direction in (1, -1) if (feet := line.feet_in_order(distinct, direction))]
    feet = min(fits, key=lambda feet: round(sum(foot.off_m for foot in feet)), default=None)
    if not feet or max(foot.off_m for foot in feet) > _FURTHEST_FROM_SHAPE_M:
        return None
    numbers = np.cumsum([0, *(place != before for before, place in pairwise(places))])
    return [feet[number].along_m for number in numbers]
