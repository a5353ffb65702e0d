"""A feed's rail routes and trips, and picking one train's day from them."""

import datetime
import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.readers.datafile import some
from hydrail.scenarios.readers.gtfs.archive import Archive
from hydrail.scenarios.readers.spelling import clean, plain
from hydrail.scenarios.readers.stamps import parse_stamp

LEAST_LAYOVER_S = 180
"""What a train needs to change ends, when its next trip is picked for it."""

_RAIL_TYPES = {0: "tram", 1: "metro", 2: "rail", 5: "cable tram", 7: "funicular", 12: "monorail"}
_EXTENDED_RAIL_TYPES = {1: "rail", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 9: "tram", 14: "funicular"}  # by 100s
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NOT_OF_A_DATE = r"\.0$|\D"  # what a spreadsheet adds to 20250301, or to 1
_MOST_SUGGESTED = 2_000  # finding the nearest of more ids is slow


class Station(NamedTuple):
    """A row of stops.txt. Platforms of one station share `parent`."""

    name: str
    parent: str
    latitude: str
    longitude: str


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

    def __init__(self, archive: Archive, date: str | None = None) -> None:
        self.archive = archive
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
            self.rail_trips = self.rail_trips[self.rail_trips["service_id"].isin(self._services_on(date))]

    @cached_property
    def stations(self) -> dict[str, Station]:
        """The rows of stops.txt by id. A platform takes what it lacks from its station."""
        stops = self.archive.table("stops.txt", ["stop_id"], ["stop_name", "parent_station", "stop_lat", "stop_lon"])
        own = {row[0]: Station(*row[1:]) for row in stops.to_numpy().tolist()}
        stations = {}
        for stop_id, stop in own.items():
            parent = own.get(stop.parent, stop)
            stations[stop_id] = Station(
                name=clean(parent.name or stop.name or stop_id)[:200] or "Unnamed",
                parent=stop.parent or stop_id,
                latitude=stop.latitude or parent.latitude,
                longitude=stop.longitude or parent.longitude,
            )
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
            if start_s < ready_s:
                starts += self._later_start_s(period, start_s, ready_s)
        return min((start_s for start_s in starts if start_s >= ready_s), default=min(starts))

    def _later_start_s(self, period: dict[Any, Any], start_s: float, ready_s: float) -> list[float]:
        """The first start at or after `ready_s` in a row of frequencies.txt, if it has one."""
        end_s = seconds_or_none(period["end_time"])
        headway = re.fullmatch(r"([1-9]\d{0,5})(\.0)?", period["headway_secs"], re.ASCII)
        if end_s is None or not headway:
            problem = "end_time or headway_secs is unusable; write them as 08:15:00 and as whole seconds"
            raise self.archive.error("frequencies.txt", f"trip {period['trip_id']!r:.80}: {problem}")
        headway_s = int(headway[1])
        later_s = start_s + headway_s * math.ceil((ready_s - start_s) / headway_s)
        return [later_s] if later_s < end_s else []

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
            ids = {key: first[key] for key in ("trip_id", "route_id", "service_id", "block_id")}
            found.append(
                Listed(**ids, start=start, end=end, depart_s=depart_s, arrive_s=arrive_s, stops=first["count"])
            )
        return sorted(found, key=lambda trip: (trip.depart_s, trip.trip_id))

    def on_line(self, line: str) -> pd.DataFrame:
        """The trips of a rail route, by its id or its short name."""
        rail = self.routes[self.routes["mode"] != ""]
        chosen = rail.index[(rail.index == line) | (rail["route_short_name"].str.lower() == line.lower())]
        if chosen.empty:
            remedy = suggest(line, rail.index[:_MOST_SUGGESTED])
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
        """The trips that the feed gives to one vehicle, in order."""
        trips = self.listed(self.rail_trips[self.rail_trips["block_id"] == block_id])
        if not trips or not block_id:
            raise self.archive.error("trips.txt", f"no rail trip has the block_id {block_id!r:.60}; use --day-from")
        if not self.date and len(services := {trip.service_id for trip in trips}) > 1:
            problem = f"block {block_id!r:.60} has the services {some(sorted(services))}; pick a day with --date"
            raise self.archive.error("trips.txt", problem)
        return [trip.trip_id for trip in trips]

    def day_from(self, trip_id: str) -> list[str]:
        """A trip, and then each first one of the same route and day that leaves from where the train stands."""
        self.check_trips([trip_id])
        first = self.trips.loc[trip_id]
        others = self.rail_trips[self.rail_trips["route_id"] == first["route_id"]]
        trips = self.listed(others if self.date else others[others["service_id"] == first["service_id"]])
        day = [trip for trip in trips if trip.trip_id == trip_id]
        for trip in trips if day else ():
            if trip.start.name == day[-1].end.name and trip.depart_s >= day[-1].arrive_s + LEAST_LAYOVER_S:
                day.append(trip)
        return [trip.trip_id for trip in day] or [trip_id]

    def _services_on(self, date: str) -> set[str]:
        """The services of a day. A feed may have either of the two calendars, or both."""
        try:
            day = datetime.date.fromisoformat(date)
        except ValueError:
            raise InputError(f"--date {date:.60}: this is not a date; write it as 2025-03-01") from None
        stamp = day.strftime("%Y%m%d")
        weekday = _WEEKDAYS[day.weekday()]
        weeks = self.archive.table("calendar.txt", ["service_id", "start_date", "end_date", weekday])
        days = self.archive.table("calendar_dates.txt", ["service_id", "date", "exception_type"])
        for rows in (weeks, days):
            for column in rows.columns[1:]:
                rows[column] = rows[column].str.replace(_NOT_OF_A_DATE, "", regex=True)
        running = weeks[(weeks[weekday] == "1") & (weeks["start_date"] <= stamp) & (stamp <= weeks["end_date"])]
        today = days[days["date"] == stamp]
        added = set(today["service_id"][today["exception_type"] == "1"])
        removed = set(today["service_id"][today["exception_type"] == "2"])
        if not (services := (set(running["service_id"]) | added) - removed):
            dates = sorted([*weeks["start_date"], *weeks["end_date"], *days["date"]])
            covered = f"its calendar runs from {dates[0]:.10} to {dates[-1]:.10}" if dates else "it has no calendar"
            raise InputError(f"{self.archive.path}: nothing runs on {date}: {covered}; give another --date, or none")
        return services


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
    return stamp.seconds if stamp and not stamp.has_date else None
