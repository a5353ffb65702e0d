"""The axis of a section along the line: its stations, its two scales, and the stretches that a reader can zoom to."""

from itertools import pairwise

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.marks import MINUTE, Limits, Series
from hydrail.studies.reports.page import Ruler, Station, View
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.palette import LIMIT
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.thinning import simplified
from hydrail.studies.reports.wording import time_of_day

_MARGIN = 0.005  # of the whole journey, at each end
_VIEW_MARGIN = 0.02  # of a trip or a leg
_PROGRESS_POINTS = 8000
_TRIPS_OF_A_DAY = 3  # from so many on, the layovers are a large part of the story, and only time shows them


def ruler_of(scenario: Scenario, stops: Rows, times: Array, profiles: Rows, lead: Rows | None = None) -> Ruler:
    """The stations at these times in seconds, on axes that reach over them and over the profiles.

    Where `profiles` holds several journeys, a zoom passes between the axes by that of the `lead`.
    """
    x, time = stops["position_m"] / KILO, times / MINUTE
    ends = trip_ends(scenario) if len(scenario.stops) == len(stops) else []
    termini = set(ends) if len(ends) > 2 else set()
    leaving = np.where(np.isfinite(stops["departure_s"]), stops["departure_s"], times)
    stations = [
        Station(
            name=name,
            x=float(x[call]),
            time=float(time[call]),
            leaves=float(leaving[call] / MINUTE),
            is_terminus=call in termini,
        )
        for call, name in enumerate(stops.text("name"))
    ]

    def view(group: str, first: int, last: int) -> View:
        leaves = f"{time_of_day(scenario, leaving[first])} " if termini and np.isfinite(leaving[first]) else ""
        return View(
            group=group,
            name=f"{leaves}{stations[first].name} to {stations[last].name}",
            x=_span(x[[first, last]], _VIEW_MARGIN),
            time=_span(np.array([leaving[first] / MINUTE, time[last]]), _VIEW_MARGIN),
        )

    trips = [view("Trips", first, last) for first, last in pairwise(ends) if termini]
    legs = [view("Legs", call, call + 1) for call in range(len(stops) - 1) if len(stops) > 2]
    driven, is_timed = Profile(profiles), profiles.has("time_s")
    return Ruler(
        stations=stations,
        x=_span(np.r_[x, driven.x], _MARGIN),
        time=_span(np.r_[time, driven.time], _MARGIN) if is_timed else None,
        progress=_progress(Profile(lead or profiles)) if is_timed else None,
        origin_s=scenario.timetable.origin_s,
        views=trips + legs,
        opens_in_time=is_timed and len(trips) >= _TRIPS_OF_A_DAY,
    )


def trip_ends(scenario: Scenario) -> list[int]:
    """The numbers of the calls at which a trip starts or ends."""
    last = len(scenario.stops) - 1
    return [call for call, stop in enumerate(scenario.stops) if call in (0, last) or stop.trip or stop.turn]


def _progress(driven: Profile) -> Series:
    """The furthest place reached, against time."""
    furthest = np.fmax.accumulate(driven.x)
    kept = simplified(furthest, [driven.time], _PROGRESS_POINTS, driven.halts)
    return Series("", driven.time[kept], furthest[kept], LIMIT)


def _span(values: Array, margin: float) -> Limits:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    room = margin * (high - low) or 0.5
    return low - room, high + room
