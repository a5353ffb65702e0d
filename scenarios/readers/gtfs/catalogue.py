"""A feed's rail routes and trips, and picking one train's day from them."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers.clock import following, parse_stamp
from hydrail.scenarios.readers.files import some
from hydrail.scenarios.readers.gtfs.archive import Archive
from hydrail.scenarios.readers.quantities import FOOT_M, MILE_M
from hydrail.scenarios.readers.service.day import Station, is_one_station
from hydrail.scenarios.readers.spelling import clean, name_key, plain
from hydrail.scenarios.units import KILO

LEAST_LAYOVER_S = 180
"""What a train needs to change ends, when its next trip is picked for it."""
UNITS_M = {"m": 1.0, "km": KILO, "miles": MILE_M, "feet": FOOT_M}
"""Those that shape_dist_traveled may be in."""

_RAIL_TYPES = {0: "tram", 1: "metro", 2: "rail", 5: "cable tram", 7: "funicular", 12: "monorail"}
_EXTENDED_RAIL_TYPES = {1: "rail", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 9: "tram", 14: "funicular"}  # by 100s
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NOT_OF_A_DATE = r"\.0$| 00:00:00$|\D"  # what a spreadsheet adds to 20250301, or to 1
_SAME_VEHICLE = (4, 5)  # the transfer_types that link one vehicle's trips
_MOST_DAYS = 1100  # of a calendar, in which a day is looked for
_MOST_SUGGESTED = 2_000  # finding the nearest of more ids is slow


class Listed(NamedTuple):
    """A trip by its two ends. The times are seconds after the service day's midnight."""

    trip_id: str
    route_id: str
    service_id: str
    block_id: str
    start: Station
    end: Station
    depart_s: float
    arrive_s: float
    stops: int


class Catalogue:
    """What a feed offers, on any day or on one `date`."""

    def __init__(self, archive: Archive, date: str | None = None, distance_unit: str | None = None) -> None:
        if distance_unit and distance_unit not in UNITS_M:
            raise InputError(f"--distance-unit {distance_unit:.60}: use one of: {', '.join(UNITS_M)}")
        self.archive = archive
        self.distance_unit = distance_unit
        self.notes: list[str] = []
        """What was assumed in picking trips."""
        routes = archive.table("routes.txt", ["route_id"], ["route_short_name", "route_long_name", "route_type"])
        routes["mode"] = [_rail_mode(each) for each in routes["route_type"]]
        self.routes = routes.drop_duplicates("route_id").set_index("route_id")
        optional = ["service_id", "shape_id", "block_id", "trip_short_name"]
        trips = archive.table("trips.txt", ["trip_id", "route_id"], optional)
        self.trips = trips.drop_duplicates("trip_id").set_index("trip_id")
        rail_routes = self.routes.index[self.routes["mode"] != ""]
        self.rail_trips = self.trips[self.trips["route_id"].isin(rail_routes)]
        self.date = date
        if date:
            if not (day := _date(date)):
                raise InputError(f"--date {date:.60}: this is not a date; write it as 2025-03-01")
            self.rail_trips = self._on(day)

    @cached_property
    def stations(self) -> dict[str, Station]:
        """The rows of stops.txt by id. A platform takes what it lacks from its station."""
        stops = self.archive.table("stops.txt", ["stop_id"], ["stop_name", "parent_station", "stop_lat", "stop_lon"])
        own = {row[0]: row[1:] for row in stops.to_numpy().tolist()}
        stations = {}
        for stop_id, (name, parent_id, *place) in own.items():
            parent_name, _, *parent_place = own.get(parent_id, own[stop_id])
            name = clean(parent_name or name or stop_id)[:200] or "Unnamed"
            stations[stop_id] = Station(name, _coordinates(*(place if any(place) else parent_place)))
        return stations

    def station(self, stop_id: str) -> Station:
        """The station of a stop that stop_times.txt names."""
        if stop_id not in self.stations:
            raise self.archive.error("stop_times.txt", f"stop_id {stop_id!r:.60} is not in stops.txt; add it there")
        return self.stations[stop_id]

    @cached_property
    def frequencies(self) -> dict[str, list[dict[Any, Any]]]:
        """For each trip that frequencies.txt repeats, its rows there. Its stop_times.txt is only a pattern."""
        rows = self.archive.table("frequencies.txt", ["trip_id"], ["start_time", "end_time", "headway_secs"])
        periods: dict[str, list[dict[Any, Any]]] = {}
        for row in rows[rows["trip_id"].isin(self.rail_trips.index)].to_dict("records"):
            periods.setdefault(row["trip_id"], []).append(row)
        return periods

    def next_start_s(self, trip_id: str, ready_s: float = 0.0) -> float:
        """When a repeated trip first leaves at or after `ready_s`; if it never does, its first start of the day."""
        starts = []
        for period in self.frequencies[trip_id]:
            if (start_s := seconds_or_none(period["start_time"])) is None:
                problem = f"start_time {period['start_time']!r:.60} is not a time; write it as 08:15:00"
                raise self.archive.error("frequencies.txt", f"trip {trip_id!r:.80}: {problem}")
            starts.append(start_s)
            if start_s >= ready_s:
                continue
            end_s = seconds_or_none(period["end_time"])
            headway = re.fullmatch(r"([1-9]\d{0,5})(\.0)?", period["headway_secs"], re.ASCII)
            if end_s is None or not headway:
                problem = "end_time or headway_secs is unusable; write them as 08:15:00 and as whole seconds"
                raise self.archive.error("frequencies.txt", f"trip {trip_id!r:.80}: {problem}")
            later_s = ready_s + (start_s - ready_s) % int(headway[1])
            starts += [later_s] if later_s < end_s else []
        return min((start_s for start_s in starts if start_s >= ready_s), default=min(starts))

    def listed(self, trips: pd.DataFrame) -> list[Listed]:
        """Those of the trips that have times at both ends, in order of departure. One that repeats is listed once."""

        def ends(rows: pd.DataFrame) -> pd.DataFrame:
            rows = rows[rows["trip_id"].isin(trips.index)]
            return _first_and_last(rows.assign(order=pd.to_numeric(rows["stop_sequence"], errors="coerce"), count=1))

        times = ["arrival_time", "departure_time"]
        rows = self.archive.table("stop_times.txt", ["trip_id", "stop_id", "stop_sequence"], times, ends)
        if rows.empty:
            return []
        rows = _first_and_last(rows).join(trips[["route_id", "service_id", "block_id"]], on="trip_id")
        firsts = rows.drop_duplicates("trip_id", keep="first").to_dict("records")
        lasts = rows.drop_duplicates("trip_id", keep="last").to_dict("records")
        found = []
        for first, last in zip(firsts, lasts, strict=True):
            depart_s = seconds_or_none(first["departure_time"] or first["arrival_time"])
            arrive_s = seconds_or_none(last["arrival_time"] or last["departure_time"])
            start = self.stations.get(first["stop_id"])
            end = self.stations.get(last["stop_id"])
            if depart_s is None or arrive_s is None or not start or not end:
                continue
            if periods := self.frequencies.get(first["trip_id"]):
                starts = [seconds_or_none(period["start_time"]) for period in periods]
                first_s = min((each for each in starts if each is not None), default=None)
                if first_s is None:
                    continue
                arrive_s += first_s - depart_s
                depart_s = first_s
            ids = (first[key] for key in ("trip_id", "route_id", "service_id", "block_id"))
            found.append(Listed._make((*ids, start, end, depart_s, arrive_s, first["count"])))
        return sorted(found, key=lambda trip: (trip.depart_s, trip.trip_id))

    def on_line(self, line: str) -> pd.DataFrame:
        """The trips of a rail route, by its id or either of its names."""
        rail = self.routes[self.routes["mode"] != ""]
        names = rail[["route_short_name", "route_long_name"]]
        chosen = rail.index[(rail.index == line) | (names.map(name_key) == name_key(line)).any(axis="columns")]
        if chosen.empty:
            remedy = suggest(line, list(filter(None, [*rail.index, *names.to_numpy().flat]))[:_MOST_SUGGESTED])
            raise self.archive.error("routes.txt", f"there is no rail route {line!r:.60}; {remedy:.300}")
        return self.rail_trips[self.rail_trips["route_id"].isin(chosen)]

    def check_trips(self, trip_ids: Sequence[str]) -> None:
        """Refuse a trip that the feed does not have, or that is no train's, or that does not run on the date."""
        if len(trip_ids) >= limits.STOPS:
            raise InputError(f"{self.archive.path}: so many trips have more than the {limits.STOPS:,} stops allowed")
        for trip_id in trip_ids:
            if trip_id in self.rail_trips.index:
                continue
            if trip_id not in self.trips.index:
                near = suggest(trip_id, self.rail_trips.index[:_MOST_SUGGESTED])
                hint = f"{near} " if near.startswith("did") and len(self.rail_trips) <= _MOST_SUGGESTED else ""
                problem = f"there is no trip {trip_id!r:.80}; {hint}Without --trip, they are listed. Put ids in quotes"
            elif (route_id := self.trips.loc[trip_id, "route_id"]) not in self.routes.index:
                problem = f"trip {trip_id!r:.80} has the route_id {route_id!r:.60}; add that to routes.txt"
            elif self.routes.loc[str(route_id), "mode"]:
                problem = f"trip {trip_id!r:.80} does not run on {self.date}; pick another, or leave out --date"
            else:
                kind = self.routes.loc[str(route_id), "route_type"]
                problem = f"trip {trip_id!r:.80} is not a rail trip: its route_type is {kind!s:.20}; pick another"
            raise self.archive.error("trips.txt", problem)

    def block(self, block_id: str) -> list[str]:
        """The trips that the feed gives to one vehicle, in order. Linked trips overrule the block."""
        own = self.rail_trips[self.rail_trips["block_id"] == block_id]
        trips = self.listed(own)
        if not trips or not block_id:
            raise self.archive.error("trips.txt", f"no rail trip has the block_id {block_id!r:.60}; use --day-from")
        running = self._beside(trips[0].trip_id, is_noted=False)
        if not own.index.isin(running.index).all():
            problem = f"block {block_id!r:.60} has the services {some(sorted(own['service_id']))}"
            raise self.archive.error("trips.txt", f"{problem}; pick a day with --date")
        listed = self.listed(running[(running["block_id"] != "") | running.index.isin(self._links["to_trip_id"])])
        day = self._chain(trips[0], listed, lambda last, trip: bool(last.block_id) and trip.block_id == last.block_id)
        if left := [trip.trip_id for trip in trips if trip.trip_id not in day]:
            self.notes.append(f"transfers.txt links the train to other trips, so these are left out: {some(left)}")
        return day

    def day_from(self, trip_id: str) -> list[str]:
        """A trip, and then each one that is linked to the last, or else is its route's next from where that ends."""
        self.check_trips([trip_id])
        listed = self.listed(self._beside(trip_id, is_noted=True))

        def is_next(last: Listed, trip: Listed) -> bool:
            is_ready = trip.route_id == last.route_id and trip.depart_s >= last.arrive_s + LEAST_LAYOVER_S
            return is_ready and is_one_station(last.end, trip.start)

        first = next((trip for trip in listed if trip.trip_id == trip_id), None)
        return self._chain(first, listed, is_next) if first else [trip_id]

    def is_one_vehicle(self, trip_id: str, next_id: str) -> bool:
        """Whether the feed says that one train runs both trips."""
        block_id, next_block_id = self.trips.loc[[trip_id, next_id], "block_id"]
        return bool(block_id and block_id == next_block_id) or next_id in self._linked_to(trip_id)

    def note_if_on_no_one_day(self, trip_ids: Sequence[str]) -> None:
        """Say so if the calendars have no day on which all of the trips run."""
        services = set(self.trips.loc[list(trip_ids), "service_id"])
        if len(services) > 1 and all(days := [self._days(each) for each in services]) and not set.intersection(*days):
            self.notes.append(f"the trips' services run on no one day: {some(sorted(services))}")

    def _chain(self, first: Listed, trips: list[Listed], is_next: Callable[[Listed, Listed], bool]) -> list[str]:
        """A trip, and each that follows by a link, or else by a rule. `trips` are in order of departure."""
        day = {first.trip_id: first}
        last = first
        while True:
            linked = self._linked_to(last.trip_id)
            free = [trip for trip in trips if trip.trip_id not in day]
            options = [trip for trip in free if trip.trip_id in linked]
            options = [trip for trip in options if following(last.arrive_s, trip.depart_s) is not None]
            if len(options) > 1:
                problem = f"trip {last.trip_id!r:.80} goes on as {some(trip.trip_id for trip in options)}"
                raise self.archive.error("transfers.txt", f"{problem}; pick this train's trips with --trip")
            later = (trip for trip in free if trip.depart_s >= last.depart_s and is_next(last, trip))
            if not (found := next(iter(options or later), None)):
                return list(day)
            last = day[found.trip_id] = found

    @cached_property
    def _links(self) -> pd.DataFrame:
        """The rows of transfers.txt in which a vehicle goes on as another trip."""
        rows = self.archive.table("transfers.txt", ["transfer_type"], ["from_trip_id", "to_trip_id"])
        return rows[np.isin(self.archive.numbers("transfers.txt", rows["transfer_type"]), _SAME_VEHICLE)]

    def _linked_to(self, trip_id: str) -> set[str]:
        return set(self._links["to_trip_id"][self._links["from_trip_id"] == trip_id])

    def _beside(self, trip_id: str, *, is_noted: bool) -> pd.DataFrame:
        """The rail trips of the day: the date that was given, or else the first on which this trip runs."""
        service_id = str(self.trips.loc[trip_id, "service_id"])
        if self.date:
            return self.rail_trips
        if not (days := self._days(service_id)):
            return self.rail_trips[self.rail_trips["service_id"] == service_id]
        if is_noted and len(days) > 1:
            self.notes.append(
                f"the day is {min(days)}, the first on which trip {trip_id:.80} runs; --date picks another"
            )
        return self._on(min(days))

    @cached_property
    def _calendars(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The weekly services, and the exceptions to them. A feed may have either, or both."""
        weeks = self.archive.table("calendar.txt", ["service_id", "start_date", "end_date", *_WEEKDAYS])
        days = self.archive.table("calendar_dates.txt", ["service_id", "date", "exception_type"])
        for name, rows in (("calendar.txt", weeks), ("calendar_dates.txt", days)):
            for column in rows.columns[1:]:
                texts = rows[column]
                rows[column] = texts.str.replace(_NOT_OF_A_DATE, "", regex=True)
                for text in set(texts) if column.endswith("date") else ():
                    if not re.match(r"\d{4}", text) or not _date(re.sub(_NOT_OF_A_DATE, "", text)):
                        raise self.archive.error(name, f"{column} {text!r:.60} is not a date; write it as 20250301")
        return weeks, days

    def _days(self, service_id: str) -> set[datetime.date]:
        """The days on which a service runs."""
        weeks, exceptions = (rows[rows["service_id"] == service_id].to_dict("records") for rows in self._calendars)
        days = set()
        for week in weeks:
            start, end = (datetime.date.fromisoformat(week[key]).toordinal() for key in ("start_date", "end_date"))
            dates = map(datetime.date.fromordinal, range(start, min(end + 1, start + _MOST_DAYS)))
            days |= {date for date in dates if week[_WEEKDAYS[date.weekday()]] == "1"}
        for row in exceptions:
            (days.add if row["exception_type"] == "1" else days.discard)(datetime.date.fromisoformat(row["date"]))
        return days

    def _on(self, day: datetime.date) -> pd.DataFrame:
        """The rail trips of a day."""
        stamp = day.strftime("%Y%m%d")
        weeks, days = self._calendars
        is_in_force = (weeks["start_date"] <= stamp) & (stamp <= weeks["end_date"])
        running = set(weeks["service_id"][is_in_force & (weeks[_WEEKDAYS[day.weekday()]] == "1")])
        today = days[days["date"] == stamp]
        added = set(today["service_id"][today["exception_type"] == "1"])
        removed = set(today["service_id"][today["exception_type"] == "2"])
        if not (services := (running | added) - removed):
            dates = sorted([*weeks["start_date"], *weeks["end_date"], *days["date"]])
            covered = f"its calendar runs from {dates[0]:.10} to {dates[-1]:.10}" if dates else "it has no calendar"
            raise InputError(f"{self.archive.path}: nothing runs on {day}: {covered}; give another --date, or none")
        return self.rail_trips[self.rail_trips["service_id"].isin(services)]


def _date(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return None


def _coordinates(*texts: str) -> tuple[float, float] | None:
    """A latitude and a longitude in degrees, with either decimal mark."""
    try:
        latitude, longitude = (float(plain(text).replace(",", ".")) for text in texts)
    except ValueError:
        return None
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None


def _first_and_last(rows: pd.DataFrame) -> pd.DataFrame:
    """Each trip's first and last call, with the number of its calls in the first. It may be applied again."""
    rows = rows.sort_values(["trip_id", "order"], kind="stable")
    is_first = ~rows["trip_id"].duplicated(keep="first")
    is_last = ~rows["trip_id"].duplicated(keep="last")
    counts = rows.groupby("trip_id")["count"].transform("sum")
    return rows.assign(count=counts.to_numpy() * is_first.to_numpy())[(is_first | is_last).to_numpy()]


def _rail_mode(route_type: str) -> str:
    """The kind of railway, or "" for a bus, a ferry and the like. A route that states no type may be a railway."""
    if not (match := re.fullmatch(r"(\d{1,4})(\.0)?", route_type, re.ASCII)):
        return "unknown"
    number = int(match[1])
    return _RAIL_TYPES.get(number) or _EXTENDED_RAIL_TYPES.get(number // 100, "")


def seconds_or_none(text: str) -> float | None:
    """The seconds of a time such as 25:10:00, or None if the text is no time."""
    try:
        stamp = parse_stamp(plain(text))
    except ValueError:
        return None
    return stamp.seconds if stamp and not stamp.date else None
