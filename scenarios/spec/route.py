"""The route, its stops, and the service that runs over them."""

import re
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from hydrail.scenarios import limits
from hydrail.scenarios.spec.clock import ClockTime, clock_seconds
from hydrail.scenarios.spec.fields import POSITION, SHARE, SPEED_LIMIT, TIME, Model, Number, NumberRows, Rows

GRADIENT = Number("‰", -150, 150, "check its unit: 12.5 per mille is 1.25%, or 1 in 80")
RADIUS = Number("m", 0, 1e9, "give the radius without its sign, or 0 for straight track")
_LONGEST_TRAIN_M = 3_000
_ON_TRACK = Number("m", -_LONGEST_TRAIN_M, POSITION.high, POSITION.cause)
LEAST_RADIUS_M = 40.0
TIGHTEST_TRACK_M = 10.0  # not even a tram turns tighter, so a smaller radius is in another unit
LEAST_STOP_SPACING_M = 10.0


class Route(Model):
    """The track in the direction of travel. Each row holds from its position to the next row's.

    Rows at negative positions describe the track under the tail of a train whose front starts at 0.
    """

    length_m: Annotated[float, Number("m", 50, limits.LENGTH_M, "length is in metres, not km")]
    """Length of the route."""
    gradients_permille: Annotated[Rows, NumberRows(_ON_TRACK, GRADIENT)] = ((0.0, 0.0),)
    """Rows of position and gradient; uphill is positive."""
    speed_limits_kmh: Annotated[Rows, NumberRows(_ON_TRACK, SPEED_LIMIT)] = ((0.0, 600.0),)
    """Rows of position and speed limit. Without any, the train's own limit holds."""
    curves: Annotated[Rows, NumberRows(_ON_TRACK, RADIUS)] = ()
    """Rows of position and radius; a radius of 0 is straight."""
    tunnels: Annotated[Rows, NumberRows(_ON_TRACK, _ON_TRACK, Number("", 1, 10))] = ()
    """Rows of start, end, and the factor on air resistance (about 2)."""
    wire: Annotated[Rows, NumberRows(POSITION, POSITION)] = ()
    """Rows of start and end of the stretches that have an overhead wire."""
    bearing_deg: Annotated[float, Number("°", 0, 360, "give degrees clockwise from north")] | None = None
    """The first trip's direction, clockwise from north, for a wind that has one. By default, from coordinates."""

    @model_validator(mode="after")
    def _rows_cover_the_route(self) -> Self:
        for key in ("gradients_permille", "speed_limits_kmh"):
            if not getattr(self, key) or getattr(self, key)[0][0] > 0:
                raise ValueError(f"{key} does not start at position 0; add a first row [0, value]")
        for key in ("gradients_permille", "speed_limits_kmh", "curves", "tunnels", "wire"):
            rows = getattr(self, key)
            if rows and rows[-1][0] > self.length_m:
                raise ValueError(
                    f"{key} has a row at {rows[-1][0]:g} m, past length_m = {self.length_m:g}; "
                    "remove the row or lengthen the route"
                )
        return self

    @model_validator(mode="after")
    def _curves_and_tunnels_are_possible(self) -> Self:
        for position, radius in self.curves:
            if 0 < radius < TIGHTEST_TRACK_M:
                raise ValueError(f"curves has a radius of {radius:g} at {position:g} m; give radii in metres, not km")
            if 0 < radius < LEAST_RADIUS_M:
                raise ValueError(
                    f"curves has a radius of {radius:g} m at {position:g} m, and the model of curve resistance holds "
                    f"only from {LEAST_RADIUS_M:g} m; give {LEAST_RADIUS_M:g} for a tighter curve"
                )
        for key in ("tunnels", "wire"):
            reached = _ON_TRACK.low
            for start, end, *_ in getattr(self, key):
                if not reached <= start < end:
                    raise ValueError(f"{key} has [{start:g}, {end:g}]; each must end after it starts, before the next")
                reached = end
        return self


class Stop(Model):
    """A station. Missing times are derived from the minimum running time."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    """The station's name."""
    position_m: Annotated[float, POSITION]
    """Where the front of the train stops, on the route. The stops may turn back at one that starts a trip."""
    arrive_s: Annotated[float, TIME] | None = None
    """Scheduled arrival."""
    depart_s: Annotated[float, TIME] | None = None
    """Scheduled departure; the train never leaves before it."""
    dwell_s: Annotated[float, TIME] | None = None
    """Scheduled time at this stop, used where its arrival or departure is missing."""
    min_dwell_s: Annotated[float, TIME] | None = None
    """The shortest time that a late train stands here."""
    charger_kw: Annotated[float, Number("kW", 0, 30_000, "powers are in kW, not W")] | None = None
    """The most that a charger at this stop gives a standing train."""
    refuel: StrictBool | None = None
    """Whether the hydrogen tank is filled here, however short the stop."""
    trip: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The name of a trip that starts here. One also starts wherever the train turns round."""
    turn: StrictBool | None = None
    """Whether the train changes ends here, on a route that lists the way back after the way out."""
    fixed: StrictBool | None = None
    """Whether retiming keeps this stop's times, as at a crossing."""
    route_m: Annotated[float, POSITION] | None = None
    """Where it lies on the route, once position_m counts along the journey. Results fill it in."""


def calls_at(names: Sequence[str], station: str) -> list[int]:
    """The numbers of all the names that are this one; if none is exactly, whatever their case and punctuation."""

    def key(name: str) -> str:
        return re.sub(r"[\W_]", "", name.casefold()) or name

    exact = [number for number, name in enumerate(names) if name == station]
    return exact or [number for number, name in enumerate(names) if key(name) == key(station)]


class Timetable(Model):
    """How the stops' missing times are derived. Given times are never changed.

    The minimum running time allows for the jerk limit, fading regeneration, the forecast adhesion, the wire, the cabin
    and the battery's first temperature. A derived leg is lengthened where the battery would run empty. That does not
    promise the end charge or the temperature cap: `hydrail check` says if either is missed.
    """

    margin_percent: Annotated[float, Number("%", -50, 1_000)] = 10.0
    """Time added to each leg's minimum running time. Untimed stops before a timed one share its time in proportion."""
    dwell_s: Annotated[float, TIME] = 45.0
    """Scheduled time at each stop."""
    min_dwell_s: Annotated[float, TIME] = 30.0
    """The shortest stop of a late train, where the scheduled one is longer."""
    origin: Annotated[str, ClockTime()] | None = None
    """The time of day, as "06:30:00", from which all times are counted. With it, results show clock times."""

    @property
    def origin_s(self) -> float | None:
        """The origin in seconds after midnight."""
        return None if self.origin is None else clock_seconds(self.origin)


class Service(Model):
    """Which part of the route is driven, which way, and how often. Applied in that order.

    The timetable describes the first trip. Later ones have the same dwells, the same running times out, and the same
    margin on each leg back. Positions in results are metres along the journey that is driven.
    """

    from_m: Annotated[float, POSITION] | None = None
    """Start of the section to drive."""
    to_m: Annotated[float, POSITION] | None = None
    """End of the section to drive."""
    reverse: StrictBool = False
    """Drive from the end to the start. Gradients change sign, and times are derived anew."""
    return_trips: Annotated[int, Field(ge=0, le=limits.STOPS // 2, strict=True)] = 0
    """Times out and back, as one journey: charge, heat and hydrogen carry over. 0 is one way."""
    turnaround_s: Annotated[float, TIME] = 600.0
    """Scheduled time at a terminus between trips, where its stop gives none."""
    end_soc: Annotated[float, SHARE] | None = None
    """The state of charge to end with. By default, the initial one."""
