"""The route in SI units, as a train of a given length feels it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrail.scenarios.journey.curves import Curve, Steps
from hydrail.scenarios.spec.fields import Rows
from hydrail.scenarios.spec.route import Route, Stop
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import KELVIN_AT_0C, KMH, PERMILLE

TURN_M = 0.002
"""The slope changes its sign over this distance, which ends at a stop where the train changes ends."""

_POINT_M = 0.01  # the length given to a point mass, so that every mean under the train exists
_WIRE_PAST_MARK_M = 0.9  # a wire that ends at a stop goes on this far, for a train that just misses its mark
_NO_WIRE = Steps([], [0.0])
# In the standard atmosphere, the pressure at a height h is that at sea level times (1 − lapse·h)^exponent.
_LAPSE_PER_M = 2.25577e-5
_PRESSURE_EXPONENT = 5.25588


@dataclass(frozen=True)
class Line:
    """Each part is a function of the position of the train's front, in metres. The ends continue past the route."""

    length: float
    """Length of the route, m."""
    slope: Curve
    """Mean gradient under the train; uphill is positive. Its integral is the height of the train's centre."""
    curving: Curve
    """Curve resistance over weight."""
    air: Curve
    """Factor on air resistance: the forecast air's density over the data sheet's, and more in tunnels."""
    limit: Steps
    """The lowest speed limit under the train, its own included, m/s."""
    wire: Steps = _NO_WIRE
    """1 where the front is under an overhead wire, and 0 elsewhere."""
    turns: tuple[float, ...] = ()
    """Where the train changes ends. The hill that it stands on then pulls the other way."""


def build_line(route: Route, train: Train, stops: Sequence[Stop] = (), density: float = 1.0) -> Line:
    """The line that this train meets on this route, with these stops, in air of this `relative_density`."""
    width = max(train.length_m, _POINT_M)
    curves = ((-np.inf, 0.0), *((start, curve_resistance(radius)) for start, radius in route.curves))
    portals = [edge for start, end, _ in route.tunnels for edge in (start, end)]
    air = [1.0, *(factor for *_, inside in route.tunnels for factor in (inside, 1.0))]
    turns = tuple(stop.position_m for stop in stops[1:-1] if stop.turn)
    return Line(
        length=route.length_m,
        slope=_slope(_steps(route.gradients_permille, PERMILLE), width, turns),
        curving=_steps(curves, 1.0).trailing_mean(width),
        air=Steps(portals, density * np.array(air)).trailing_mean(width),
        limit=_limit(route, train),
        wire=_wire(route, stops),
        turns=turns,
    )


def relative_density(temperature: float, reference: float, altitude: float = 0.0) -> float:
    """The density of air at a temperature in °C and a height, over that at sea level and the reference temperature."""
    pressure: float = (1 - _LAPSE_PER_M * altitude) ** _PRESSURE_EXPONENT
    return pressure * (KELVIN_AT_0C + reference) / (KELVIN_AT_0C + temperature)


def curve_resistance(radius: float) -> float:
    """Röckl's resistance over weight on a curve of this radius in metres. A radius of 0 is straight."""
    if not radius:
        return 0.0
    return (650 / (radius - 55) if radius >= 300 else 500 / (radius - 30)) * PERMILLE


def _slope(gradient: Steps, width: float, turns: tuple[float, ...]) -> Curve:
    """The mean gradient under the train. After a turn, the track that it arrived on counts with the other sign."""
    if not turns:
        return gradient.trailing_mean(width)
    direction = Steps(turns, (-1.0) ** np.arange(len(turns) + 1))
    changes = np.union1d(gradient.changes, turns)
    starts = np.r_[-np.inf, changes]
    as_first_trip_sees_it = Steps(changes, gradient.at(starts) * direction.at(starts)).trailing_mean(width)

    arrivals = np.array(turns) - TURN_M
    points = as_first_trip_sees_it.x
    clear_of_turns = direction.at(points - TURN_M) == direction.at(points + 2 * TURN_M)
    points = np.unique(np.r_[points[clear_of_turns], arrivals, turns])
    return Curve(points, as_first_trip_sees_it.at(points) * direction.at(points))


def _limit(route: Route, train: Train) -> Steps:
    """Each limit holds until the tail has left it."""
    starts, speeds = np.array(route.speed_limits_kmh).T
    cleared = np.r_[starts[1:], np.inf] + train.length_m
    zones = np.c_[np.r_[-np.inf, starts[1:]], cleared, speeds * KMH]
    return Steps([], [train.max_speed_kmh * KMH]).lowered(zones)


def _wire(route: Route, stops: Sequence[Stop]) -> Steps:
    """A wire that reaches an end of the route goes on past it."""
    marks = np.array([stop.position_m for stop in stops])
    stretches = []
    for start, end in route.wire:
        first = start - _WIRE_PAST_MARK_M * np.isclose(marks, start, rtol=0, atol=_WIRE_PAST_MARK_M).any()
        last = end + _WIRE_PAST_MARK_M * np.isclose(marks, end, rtol=0, atol=_WIRE_PAST_MARK_M).any()
        stretches.append((first if start > 0 else -np.inf, last if end < route.length_m else np.inf, -1.0))
    negated = _NO_WIRE.lowered(stretches)  # lowering also merges stretches that touch
    return Steps(negated.changes, np.abs(negated.values))


def _steps(rows: Rows, unit: float) -> Steps:
    starts, values = np.array(rows).T
    return Steps(starts[1:], values * unit)
