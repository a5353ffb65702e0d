"""The nominal journey in SI units: all that a controller is told before it starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hydrail.scenarios.journey.line import Line
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.spec.prices import Prices
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.scenarios.units import KILO


class Call(NamedTuple):
    """A stop in the timetable, in metres and seconds."""

    name: str
    position: float
    arrive: float
    depart: float
    min_dwell: float
    charger: float = 0.0
    """The most that a charger here gives a standing train, W."""
    refuel: bool = False
    """Whether the tank is filled here."""
    turn: bool = False
    """Whether the train changes ends here."""
    trip: str = ""
    """The name of a trip that starts here."""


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
    adhesion_factor: float = 1.0
    """The forecast factor on dry adhesion."""
    initial_soc: float = math.nan
    """The state of charge at the first departure. If it is left out, it is `end_soc`."""
    prices: Prices = field(default_factory=Prices)
    duty: float = 1.0
    """The share of each day for which the train works like this."""
    seed: int = 0
    """For a controller's own random numbers. It follows from the scenario's seed, and tells nothing of the draw."""

    def __post_init__(self) -> None:
        if math.isnan(self.initial_soc):
            object.__setattr__(self, "initial_soc", self.end_soc)

    @property
    def stacks_cost(self) -> float:
        """The price of all the stacks, new."""
        return self.prices.fuel_cell_per_kw * self.vehicle.fuel_cell_max / KILO

    @property
    def start_cost(self) -> float:
        """The price of the wear of one start of one stack."""
        if self.prices.stack_start is not None:
            return self.prices.stack_start
        return self.stacks_cost * self.vehicle.stacks.life.per_start
