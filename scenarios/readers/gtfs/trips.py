"""The calls of a feed's trips, with their times and their distances along the line."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.clock import following
from hydrail.scenarios.readers.files import Note, some
from hydrail.scenarios.readers.gtfs.archive import STATED, Archive
from hydrail.scenarios.readers.gtfs.catalogue import LEAST_LAYOVER_S, UNITS_M, Catalogue, seconds_or_none
from hydrail.scenarios.readers.placing import FURTHEST_OFF_M, SAME_PLACE_M, Mark, RouteMap, turning_points
from hydrail.scenarios.readers.service.day import ARRIVE, DEPART, Moment, Trip, Visit, is_one_station, put_in_order
from hydrail.scenarios.readers.survey.earth import Array, Polyline, distance_m, east_north, has_fix
from hydrail.scenarios.spec.clock import MINUTE_S, clock_text
from hydrail.scenarios.spec.route import LEAST_STOP_SPACING_M
from hydrail.scenarios.units import KILO, KMH

_OVER_STRAIGHT = (0.98, 2.5)  # how much longer than straight lines between its stops a railway can be
_STRAIGHTEST_LEG = 1.5  # and the straightest of its legs,
_TELLING_LEGS = 5  # if it has this many
_FASTEST_LEG_MPS = 400 * KMH  # no train averages this from one stop to the next
_FAR_M = 20_000.0  # a shorter leg that cannot be run is taken for a mistake in its times
_NUMERIC = (STATED, "pickup_type", "drop_off_type", "timepoint")
_NO_SERVICE = 1  # as a pickup_type or a drop_off_type
_APPROXIMATE = 0  # as a timepoint
_MOST_STRAYS = 1000  # ids that belong to no trip; a note names only the first few

_LONGEST_RUN = 3  # stray points in a row; more may be a curve
_SPIKE_RATIO = 5.0  # how much longer the steps out and back are than the gap that they span; no curve is so sharp
_LEAST_GAP_M = 1_000.0  # so steps under 5 km are never a spike: a switchback or a coarse horseshoe may have those


class _Shape(NamedTuple):
    """A trip's line, and its shape_dist_traveled at each point."""

    line: Polyline
    stated: Array


def read_trips(catalogue: Catalogue, trip_ids: Sequence[str], note: Note) -> list[Trip]:
    """The trips in the order given, with an empty run where the feed has one vehicle start from elsewhere."""
    archive = catalogue.archive
    catalogue.check_trips(trip_ids)
    catalogue.note_if_on_no_one_day(trip_ids)
    optional = ["arrival_time", "departure_time", *_NUMERIC]
    needed = ["trip_id", "stop_sequence", "stop_id"]
    rows, strays = _rows_of(archive, "stop_times.txt", needed, optional, trip_ids, catalogue.trips.index)
    if strays:
        names = some([f"{each!r:.60}" for each in sorted(strays)])
        note(f"rows of stop_times.txt were skipped, since trips.txt has no trip_id {names}; a trip may lack a stop")
    if sum(len(rows.get(trip_id, ())) for trip_id in trip_ids) > 2 * limits.STOPS:
        raise archive.error("stop_times.txt", f"the trips have over the {limits.STOPS:,} stops allowed; pick fewer")
    shape_ids = {trip_id: str(catalogue.trips.loc[trip_id, "shape_id"]) for trip_id in trip_ids}
    shapes = _shapes(archive, list(filter(None, shape_ids.values())), note)
    trips: list[Trip] = []
    for trip_id in trip_ids:
        trip = _trip(catalogue, trip_id, rows.get(trip_id), shapes.get(shape_ids[trip_id]), note)
        if trip_id in catalogue.frequencies:
            ready_s = trips[-1].visits[-1].moments[0].seconds + LEAST_LAYOVER_S if trips else 0.0
            start_s = catalogue.next_start_s(trip_id, ready_s)
            note(f"frequencies.txt repeats trip {trip_id:.80}; its run at {clock_text(start_s)} is driven")
            shift_s = start_s - trip.visits[0].moments[-1].seconds
            for visit in trip.visits:
                visit.moments = [moment.at(moment.seconds + shift_s) for moment in visit.moments]
        is_elsewhere = trips and not is_one_station(trips[-1].visits[-1], trip.visits[0])
        if is_elsewhere and catalogue.is_one_vehicle(trips[-1].name, trip_id):
            trips += _empty_run(trips[-1], trip.visits[0], note)
        trips.append(trip)
    return trips


def _empty_run(before: Trip, start: Visit, note: Note) -> list[Trip]:
    """The run to where the next trip starts, at the pace of the one before if there is time. None if there is none."""
    end = before.visits[-1]
    arrival = end.moments[0]
    spare_s = (following(arrival.seconds, start.moments[-1].seconds, is_layover=True) or 0.0) - arrival.seconds
    if spare_s <= 0 or not (end.along_m and end.coordinates and start.coordinates):
        return []
    passed_m = [visit.along_m or 0.0 for visit in before.visits if is_one_station(visit, start)]
    run_m = end.along_m - passed_m[-1] if passed_m else distance_m(end.coordinates, start.coordinates)
    stand_s = round(min(LEAST_LAYOVER_S, spare_s / 4))
    paced_s = (arrival.seconds - before.visits[0].moments[-1].seconds) * run_m / end.along_m
    leaves_s = arrival.seconds + stand_s
    arrives_s = leaves_s + round(min(paced_s, spare_s - 2 * stand_s))
    note(
        f"the feed has the train start from {start.name} after it ends at {end.name}, so it runs there empty, from "
        f"{clock_text(leaves_s)} to {clock_text(arrives_s)}"
    )
    visits = [
        replace(end, moments=[arrival.at(leaves_s)], keys={}, along_m=0.0),
        replace(start, moments=[arrival.at(arrives_s)], keys={}, along_m=round(run_m, 1)),
    ]
    return [Trip(f"Empty to {start.name}", visits, is_measured=False)]


def _rows_of(
    archive: Archive, name: str, needed: list[str], optional: list[str], ids: Sequence[str], known: Container[str] = ()
) -> tuple[dict[str, pd.DataFrame], set[str]]:
    """Each id's rows in order, and some ids that are not `known`. The id and the sequence come first in `needed`."""
    strays: set[str] = set()
    key, sequence, *_ = needed
    count = 0

    def wanted(rows: pd.DataFrame) -> pd.DataFrame:
        nonlocal count
        if len(strays) < _MOST_STRAYS:
            strays.update(each for each in rows[key].unique() if each not in known)
        rows = rows[rows[key].isin(ids)]
        if (count := count + len(rows)) > limits.ROWS:
            raise archive.error(name, f"the trips have more than the {limits.ROWS:,} rows allowed; pick fewer")
        return rows

    rows = archive.table(name, needed, optional, wanted).drop_duplicates()
    order = archive.numbers(name, rows[sequence])
    if np.isnan(order).any():
        raise archive.error(name, f"{key} {rows[key][np.isnan(order)].iloc[0]!r:.80} lacks a {sequence}; add it")
    return {str(each): group for each, group in rows.iloc[np.argsort(order, kind="stable")].groupby(key)}, strays


def _shapes(archive: Archive, shape_ids: list[str], note: Note) -> dict[str, _Shape]:
    if not shape_ids:
        return {}
    needed = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
    shapes = {}
    for shape_id, rows in _rows_of(archive, "shapes.txt", needed, [STATED], shape_ids)[0].items():
        latitude, longitude, stated = (archive.numbers("shapes.txt", rows[key]) for key in (*needed[2:], STATED))
        if not np.all((np.abs(latitude) <= 90) & (np.abs(longitude) <= 180)):
            problem = "has a point that is not in degrees; correct shape_pt_lat and shape_pt_lon"
            raise archive.error("shapes.txt", f"shape {shape_id!r:.60} {problem}")
        is_placed = has_fix(latitude, longitude)
        if not is_placed.all():
            note(f"points of shape {shape_id:.60} at 0° 0° were left out")
        if is_placed.sum() > 1:
            line = Polyline.through(latitude[is_placed], longitude[is_placed])
            shapes[shape_id] = _Shape(line, stated[is_placed])
    return shapes


def _trip(catalogue: Catalogue, trip_id: str, rows: pd.DataFrame | None, shape: _Shape | None, note: Note) -> Trip:
    def error(problem: object) -> InputError:
        return catalogue.archive.error("stop_times.txt", f"trip {trip_id!r:.80}: {problem}")

    if rows is None or len(rows) < 2:
        raise error("it has fewer than two stops; pick another trip")
    visits = [_visit(catalogue, row, error) for row in rows.to_dict("records")]
    if not visits[0].moments or not visits[-1].moments:
        raise error("its first and last stops need times; add them")
    put_in_order(visits, note)
    places = [visit.coordinates for visit in visits if visit.coordinates]
    straight = Polyline.through(*np.array(places).T)
    stated, pickup, drop_off, timepoint = (catalogue.archive.numbers("stop_times.txt", rows[key]) for key in _NUMERIC)
    along = _along_shape(visits, straight, shape, stated, note) if shape else None
    lack = "a trip's shape does not pass its stops in order" if shape else "a trip has no shape"
    if along is None and np.isfinite(stated).any():
        along = _as_stated(visits, straight.along_m, stated, catalogue.distance_unit, lack, note)
    trip = Trip(trip_id, visits[:1], is_measured=along is not None)
    if along is None:
        note(f"{lack}, so distances are straight lines between its stops, which are shorter than the track")
        along = straight.along_m
    _refuse_far_stop(catalogue.archive, visits, straight, along, rows["stop_id"].tolist())

    is_passed = (pickup == _NO_SERVICE) & (drop_off == _NO_SERVICE)
    is_approximate = timepoint == _APPROXIMATE
    is_passed[[0, -1]] = is_approximate[[0, -1]] = False
    visits[0].along_m = 0.0
    for number, visit in enumerate(visits[1:], 1):
        last = trip.visits[-1]
        visit.along_m = round(float(along[number]), 1)
        step_m = visit.along_m - (last.along_m or 0.0)
        if is_approximate[number] and visit.moments:
            dwell_s = visit.moments[-1].seconds - visit.moments[0].seconds
            visit.keys = {"dwell_s": dwell_s} if dwell_s else {}
            visit.moments = []
        if step_m < LEAST_STOP_SPACING_M or (visit.name == last.name and step_m < FURTHEST_OFF_M):
            note(f"{visit.name} is at the same place as the stop before it, and the two are one stop")
            last.moments += visit.moments
        elif not is_passed[number]:
            trip.visits.append(visit)
    if is_passed.any():
        names = some(visits[number].name for number in np.flatnonzero(is_passed))
        note(f"no one boards or alights at {names}, so the train passes")
    if len(trip.visits) < 2:
        raise error("all its stops are at one place; correct stop_lat and stop_lon in stops.txt, or add its shape")
    trip.visits[0].moments = trip.visits[0].moments[-1:]
    trip.visits[-1].moments = trip.visits[-1].moments[:1]
    return trip


def _visit(catalogue: Catalogue, row: dict[Any, Any], error: Callable[[object], InputError]) -> Visit:
    station = catalogue.station(row["stop_id"])
    if not station.coordinates:
        problem = f"stop {row['stop_id']!r:.60} has no place in degrees; correct its stop_lat and stop_lon"
        raise catalogue.archive.error("stops.txt", problem)
    arrival, departure = row["arrival_time"], row["departure_time"]
    moments = []
    for key, text in ((ARRIVE, arrival or departure), (DEPART, departure or arrival)) if arrival or departure else ():
        if (seconds := seconds_or_none(text)) is None:
            raise error(f"{text!r:.60} at {station.name} is not a time; write it as 08:15:00")
        moments.append(Moment(key, text, seconds, error))
    return Visit(station.name, error, moments, coordinates=station.coordinates)


def _refuse_far_stop(archive: Archive, visits: list[Visit], straight: Polyline, along: Array, ids: list[str]) -> None:
    """Name a stop whose coordinates make a leg that no train could run in its time."""
    latitude, longitude = straight.latitude, straight.longitude
    straight_m = np.diff(straight.along_m)
    legs_m = np.minimum(straight_m, np.diff(along))
    # A stop with no time lies between the times before and after it.
    left_s = pd.Series([each.moments[-1].seconds if each.moments else np.nan for each in visits]).ffill().to_numpy()
    due_s = pd.Series([each.moments[0].seconds if each.moments else np.nan for each in visits]).bfill().to_numpy()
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
        f"stop {ids[far]!r:.60} ({visits[far].name}) at {latitude[far]:.8g}° {longitude[far]:.8g}° is "
        f"{straight_m[leg] / KILO:,.0f} km from {visits[sound].name}, further than a train runs in the time "
        "between them; correct the stop_lat and stop_lon of the one that is wrong, or the times in stop_times.txt",
    )


def _along_shape(visits: list[Visit], straight: Polyline, shape: _Shape, stated: Array, note: Note) -> Array | None:
    """Each visit's distance from the first: where shape_dist_traveled puts it on the shape, or else at its nearest."""
    places = list(zip(straight.latitude.tolist(), straight.longitude.tolist(), strict=True))
    is_sound = _sound_points(shape.line, places, note)
    line = Polyline.through(shape.line.latitude[is_sound], shape.line.longitude[is_sound])
    scale = shape.stated[is_sound]
    if np.all(np.diff(scale) >= 0) and np.all(np.diff(stated) >= 0) and stated[-1] > stated[0]:
        points = zip(np.interp(stated, scale, line.latitude), np.interp(stated, scale, line.longitude), strict=True)
        if max(map(distance_m, places, points)) <= FURTHEST_OFF_M:
            return np.asarray(np.interp(stated, scale, line.along_m) - np.interp(stated[0], scale, line.along_m))
    if np.isfinite(stated).any() and np.isfinite(scale).any():
        note("a trip's shape_dist_traveled has blanks, falls or misses its stops, so they are at the nearest points")
    # Two calls in a row at one place are one stop, unless they are the whole trip, which then goes round a ring.
    moves = np.r_[True, np.diff(straight.along_m) >= LEAST_STOP_SPACING_M] | (len(places) == 2)
    marks = [Mark(coordinates=places[number]) for number in np.flatnonzero(moves)]
    positions = np.array(RouteMap(float(line.along_m[-1]), line=line).place(marks).positions_m)[np.cumsum(moves) - 1]
    is_near = np.isfinite(positions)
    way = positions[is_near & moves]
    if is_near.mean() <= 1 / 2 or any(way[turn - 1] != way[turn + 1] for turn in turning_points(way.tolist())):
        return None  # it may turn back to the stop before, but any other turn shows a shape that is out of order
    if far := [visit.name for visit, near in zip(visits, is_near, strict=True) if not near]:
        note(f"a trip's shape does not pass {some(far)}, so straight lines between the stops place them")
    positions[is_near] = np.r_[0.0, np.cumsum(np.abs(np.diff(positions[is_near])))]
    return _filled(positions, straight.along_m)


def _as_stated(
    visits: list[Visit], straight_m: Array, stated: Array, unit: str | None, lack: str, note: Note
) -> Array | None:
    """Each visit's distance from the first by shape_dist_traveled, whose unit GTFS leaves open, if it can be used."""
    unused = "a trip's shape_dist_traveled in stop_times.txt was not used"
    given = np.flatnonzero(np.isfinite(stated))
    legs = np.diff(stated[given])
    straight_legs_m = np.diff(straight_m[given])
    if not legs.sum() > 0 or (legs < 0).any():
        falls = [visits[after].name for before, after in pairwise(given) if stated[after] < stated[before]]
        note(f"{unused}: it falls at {falls[0]}" if falls else f"{unused}: it has no two different numbers")
        return None

    def fits(metres: float) -> bool:
        is_tight = len(legs) < _TELLING_LEGS or np.any(legs * metres < _STRAIGHTEST_LEG * straight_legs_m)
        low_m, high_m = straight_legs_m.sum() * np.array(_OVER_STRAIGHT)
        return bool(low_m <= legs.sum() * metres <= high_m and is_tight)

    units = [unit] if unit else [name for name, metres in UNITS_M.items() if fits(metres)]
    measures = f"{legs.sum():.8g} over {straight_legs_m.sum() / KILO:.1f} km of straight lines between the stops"
    if len(units) > 1:
        raise visits[0].error(f"its shape_dist_traveled, {measures}, may be {' or '.join(units)}; give --distance-unit")
    if not units:
        note(f"{unused}: {measures} fits none of {', '.join(UNITS_M)}; give --distance-unit to use it")
        return None
    note(f"{lack}, so distances are its shape_dist_traveled in {units[0]}: {measures}")
    return _filled(stated * UNITS_M[units[0]], straight_m)


def _filled(along_m: Array, straight_m: Array) -> Array:
    """Distances from the first. Those that are missing follow the straight lines, in proportion between the others."""
    is_known = np.isfinite(along_m)
    known_m = straight_m[is_known]
    beyond_m = straight_m - np.clip(straight_m, known_m[0], known_m[-1])
    filled = np.where(is_known, along_m, np.interp(straight_m, known_m, along_m[is_known]) + beyond_m)
    return np.asarray(filled - filled[0])


def _sound_points(shape: Polyline, places: list[tuple[float, float]], note: Note) -> NDArray[np.bool_]:
    """All but the points to which the shape jumps and comes straight back, unless that is the way to a stop."""
    spikes = _spikes(shape)
    is_kept = _outside(shape, spikes)
    if is_kept.all():
        return is_kept
    bare = Polyline.through(shape.latitude[is_kept], shape.longitude[is_kept])
    starts_m, ends_m = shape.along_m[spikes].T
    is_stray = np.ones(len(spikes), dtype=bool)
    for place in places:
        if bare.passes(*place)[0].off_m > shape.passes(*place)[0].off_m + SAME_PLACE_M:
            for foot in shape.passes(*place):
                is_stray &= (foot.along_m < starts_m + SAME_PLACE_M) | (foot.along_m > ends_m - SAME_PLACE_M)
    is_kept = _outside(shape, spikes[is_stray])
    if not is_kept.all():
        first = np.argmin(is_kept)
        note(
            f"points in shapes.txt that lie far off the line were left out: {np.sum(~is_kept):,}, "
            f"the first at {shape.latitude[first]:.8g}° {shape.longitude[first]:.8g}°"
        )
    return is_kept


def _spikes(shape: Polyline) -> NDArray[np.intp]:
    """A row for each spike: the numbers of the points before it and after it."""
    steps_m = np.diff(shape.along_m)
    points = np.array([shape.latitude, shape.longitude])
    found = []
    for count in range(1, _LONGEST_RUN + 1):
        before = np.arange(len(steps_m) - count)
        after = before + count + 1
        gaps = east_north(*points[:, after], *points[:, before])
        gaps_m = np.maximum(np.linalg.norm(gaps, axis=1), _LEAST_GAP_M)
        is_spike = np.minimum(steps_m[before], steps_m[after - 1]) > _SPIKE_RATIO * gaps_m
        found.append(np.column_stack([before, after])[is_spike])
    return np.vstack(found)


def _outside(shape: Polyline, spikes: NDArray[np.intp]) -> NDArray[np.bool_]:
    is_kept = np.ones(len(shape.along_m), dtype=bool)
    for before, after in spikes:
        is_kept[before + 1 : after] = False
    return is_kept
