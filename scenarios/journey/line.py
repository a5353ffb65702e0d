"""The route in SI units, as a train of a given length feels it."""

from dataclasses import dataclass

import numpy as np

from hydrail.scenarios.journey.curves import Curve, Steps
from hydrail.scenarios.spec.fields import Rows
from hydrail.scenarios.spec.route import Route
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import KMH, PERMILLE

_NO_WIRE = Steps([], [0.0])
_POINT_M = 0.01  # the length given to a point mass, so that every mean under the train exists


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
    """Factor on air resistance: above 1 in tunnels."""
    limit: Steps
    """The lowest speed limit under the train, its own included, m/s."""
    wire: Steps = _NO_WIRE
    """1 where the front is under an overhead wire, and 0 elsewhere."""


def build_line(route: Route, train: Train) -> Line:
    """The line that this train meets on this route."""
    width = max(train.length_m, _POINT_M)
    curves = ((-np.inf, 0.0), *((start, curve_resistance(radius)) for start, radius in route.curves))
    portals = [edge for start, end, _ in route.tunnels for edge in (start, end)]
    air = [1.0, *(factor for *_, inside in route.tunnels for factor in (inside, 1.0))]
    starts, speeds = np.array(route.speed_limits_kmh).T
    zones = np.c_[np.r_[-np.inf, starts[1:]], np.r_[starts[1:], np.inf] + train.length_m, speeds * KMH]
    return Line(
        length=route.length_m,
        slope=_steps(route.gradients_permille, PERMILLE).trailing_mean(width),
        curving=_steps(curves, 1.0).trailing_mean(width),
        air=Steps(portals, air).trailing_mean(width),
        limit=Steps([], [train.max_speed_kmh * KMH]).lowered(zones),
        wire=_wire(route),
    )


def _wire(route: Route) -> Steps:
    """A wire that reaches an end of the route goes on past it, so that it covers a train which stands there."""
    stretches = [
        (start if start > 0 else -np.inf, end if end < route.length_m else np.inf, -1.0) for start, end in route.wire
    ]
    negated = _NO_WIRE.lowered(stretches)  # lowering also merges stretches that touch
    return Steps(negated.changes, np.abs(negated.values))


def curve_resistance(radius: float) -> float:
    """Röckl's resistance over weight on a curve of this radius in metres. A radius of 0 is straight."""
    if not radius:
        return 0.0
    return (650 / (radius - 55) if radius >= 300 else 500 / (radius - 30)) * PERMILLE


def _steps(rows: Rows, unit: float) -> Steps:
    starts, values = np.array(rows).T
    return Steps(starts[1:], values * unit)
