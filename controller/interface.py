"""What a controller offers, and the two layers of the built-in one that users can replace."""

from typing import NamedTuple, Protocol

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
    """How many stacks should run, if they can be switched."""
    charging_w: float | None = None
    """The power into the battery under a wire or at a charger, which then makes up the balance."""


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
