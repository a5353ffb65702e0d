"""The nominal journey in SI units: all that a controller is told before it starts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from hydrail.scenarios.journey.line import Line
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.spec.settings import ControllerSettings


class Call(NamedTuple):
    """A stop in the timetable, in metres and seconds."""

    name: str
    position: float
    arrive: float
    depart: float
    min_dwell: float


@dataclass(frozen=True)
class Journey:
    """The train, the line and the timetable as planned. It holds no disturbance and no true state."""

    vehicle: Vehicle
    line: Line
    calls: tuple[Call, ...]
    ambient: float
    """The forecast air temperature, °C."""
    end_soc: float
    """The state of charge to finish with."""
    tick: float
    """Seconds between commands."""
    settings: ControllerSettings
    terms: tuple[Callable[[Any], Any], ...] = ()
    """A user's own costs and constraints, which every plan of this journey includes."""
