"""What a controller offers, and its two layers that decide. The built-in ones and users' have the same methods."""

import math
from typing import NamedTuple, Protocol

from hydrail.controller.planning.plan import Plan
from hydrail.controller.snapshot import Snapshot
from hydrail.plant.signals import Command, Measurement


class Controller(Protocol):
    """A class that is built from a `Journey`, once for each run, and then asked for a command at every tick."""

    def command(self, measurement: Measurement) -> Command:
        """What the train should do until the next tick."""
        ...


class Split(NamedTuple):
    """What an energy manager asks for. The battery makes up the balance, and built-in layers set what is None."""

    fuel_cell_w: float
    cooling_w: float | None = None
    """Heat to remove from the battery."""
    heater_w: float | None = None
    """Heat to add to the battery."""
    stacks: int | None = None
    """How many stacks should run or be starting, if they can be switched."""
    charging_w: float | None = None
    """The power into the battery under a wire or at a charger, which then makes up the balance.

    At minus infinity, the wire is a last resort.
    """
    radiator_w: float = 0.0
    """Heat to remove from the stacks ahead of need."""
    stay: bool | None = None
    """Whether to stay at this stop to charge, though it is time to leave."""
    holds_fuel_cell: bool = False
    """Whether the motor gives way at the battery's limits. Otherwise the fuel cell first leaves its setpoint."""


class Driver(Protocol):
    """Built from a `Journey`. The supervisor overrides it where a limit, a stop or a signal would be missed.

    If it has a method `attach(onboard)`, that is called once, with an `OnboardView`.
    """

    def force(self, measurement: Measurement) -> float:
        """The net force of motor and brake until the next tick, in newtons."""
        ...


class EnergyManager(Protocol):
    """Built from a `Journey`. It is overridden where the battery would leave its window or pass its cap.

    If it has a method `attach(onboard)`, that is called once, with an `OnboardView`.
    """

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        """The powers until the next tick. `demand_w` is the load on the DC link, and negative under regeneration."""
        ...


class Strategy:
    """A built-in driver and energy manager in one, with the planning behind them. It need not be safe."""

    def __init__(self) -> None:
        self.plan: Plan | None = None
        """The plan that it follows now, if it has one."""
        self.priced_plan: Plan | None = None
        """Its newest plan that has prices."""
        self.most_regen = math.inf
        """The wheel power beyond which the force that it last asked for is to be friction, W."""

    def revise(self, snapshot: Snapshot) -> None:
        """Take in one tick, before either layer is asked, and plan anew if that is due."""
        raise NotImplementedError

    def force(self, measurement: Measurement) -> float:
        """As a `Driver`."""
        raise NotImplementedError

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        """As an `EnergyManager`."""
        raise NotImplementedError

    def steady_until(self) -> float:
        """In a layover, the time before which it foresees no sudden change of what it asks for."""
        return math.inf
