"""What every controller offers, and what the built-in ones record."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from hydrail.controller.planning.plan import Plan
from hydrail.plant.signals import Command, Measurement


class Controller(Protocol):
    """A class that is built from a `Journey`, once for each run, and then asked for a command at every tick."""

    def command(self, measurement: Measurement) -> Command:
        """What the train should do until the next tick."""
        ...


class Estimate(NamedTuple):
    """The estimator's view at one tick, in SI."""

    time: float
    position: float
    speed: float
    soc: float
    temperature: float
    mass: float
    extra_resistance: float
    """Force against the motion beyond the nominal, gusts included."""
    auxiliary: float


class Solve(NamedTuple):
    """One re-solve. It has no plan if it failed, and the controller fell back."""

    time: float
    position: float
    status: str
    iterations: int
    solver_seconds: float
    seconds: float
    plan: Plan | None


@dataclass
class Log:
    """What a built-in controller did during a run."""

    estimates: list[Estimate] = field(default_factory=list)
    solves: list[Solve] = field(default_factory=list)
    journey_plans: int = 0
    fit_errors: dict[str, float] = field(default_factory=dict)
