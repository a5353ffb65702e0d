"""What the layers of the controller tell each other at a tick."""

import math
from dataclasses import dataclass

from hydrail.controller.estimation.estimator import Estimate, Estimator
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.line_ahead import Halt, LineAhead, stop_halt
from hydrail.plant.signals import Measurement

AT_SIGNAL_M = 2.0  # a train at rest this close to its mark before a signal has reached it
ASSUMED_SIGNAL_WAIT_S = 20.0  # plans assume this much more wait at a signal; short, so as to be ready to leave


@dataclass(slots=True)
class ForceSetpoint:
    """What a driver wants at this tick, before the supervisor has its say."""

    force: float
    """Net, of the motor and the brake together, N."""
    most_regen: float = math.inf
    """The wheel power beyond which to brake by friction, W."""


@dataclass(slots=True)
class PowerSetpoints:
    """What an energy manager wants at this tick, before the battery's limits have their say.

    Powers are in W. A rule decides whatever is None.
    """

    fuel_cell: float
    cooling: float
    heater: float | None = None
    stacks: int | None = None
    """How many should run or be starting."""
    charging: float | None = None
    """The power into the battery while a wire makes up the balance. At minus infinity, the wire is a last resort."""
    radiator: float = 0.0
    """Heat to remove from the stacks ahead of need."""
    stay: bool | None = None
    """Whether to stay at this stop to charge, though it is time to leave."""


@dataclass(slots=True)
class Snapshot:
    """What is known at this tick."""

    measured: Measurement
    now: Estimate
    estimator: Estimator
    line_ahead: LineAhead
    leg: int
    """The number of the next halt in `line_ahead`. With the doors open, the one after this stop."""
    to_halt: float
    """The distance to that halt, less the position margin, m."""
    position_margin: float
    """How much further on the train may be than it seems, m."""
    arrived: float
    """When the doors last opened, s."""
    news: bool
    """A restriction or a signal has just come or gone."""

    def start(self) -> Start:
        """The state for a plan to begin from."""
        now = self.now
        leg = self.leg
        standing = None
        if self.measured.doors_open:
            halt = stop_halt(self.line_ahead.journey, self.measured.next_stop)
            standing = halt._replace(min_dwell=self.arrived + halt.min_dwell - now.time)
        elif self.at_signal:
            standing = Halt(position=now.position, stop=None, min_dwell=ASSUMED_SIGNAL_WAIT_S)
            leg += 1
        return Start(
            time=now.time,
            position=now.position,
            speed=max(now.speed, 0.0),
            soc=now.soc,
            temperature=now.temperature,
            fuel_cell=self.measured.fuel_cell_w,
            leg=leg,
            standing=standing,
            stacks=self.measured.stacks,
            tank=self.measured.tank_kg,
            outage=max(now.position - self.estimator.power_limits.dead_from, 0.0),
        )

    @property
    def at_signal(self) -> bool:
        """Whether the train stands at a signal at danger."""
        if not self.measured.at_rest or self.to_halt >= AT_SIGNAL_M:
            return False
        return self.line_ahead.halts[self.leg].stop is None

    @property
    def finished(self) -> bool:
        """Whether the train stands at its last stop."""
        return self.leg == len(self.line_ahead.halts)
