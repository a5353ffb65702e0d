"""What is known on board at one tick."""

from dataclasses import dataclass

from hydrail.controller.estimation.beliefs import Beliefs, Estimate
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.line_ahead import Halt, LineAhead, stop_halt
from hydrail.plant.signals import Measurement
from hydrail.scenarios.journey.vehicle import Conditions

AT_SIGNAL_M = 2.0  # a train at rest this close to its mark before a signal has reached it
ASSUMED_SIGNAL_WAIT_S = 20.0  # plans assume this much more wait at a signal; short, so as to be ready to leave


@dataclass(slots=True)
class Snapshot:
    """The supervisor makes one at each tick, and nothing changes it."""

    measured: Measurement
    now: Estimate
    beliefs: Beliefs
    resistance: float
    """The force against forward motion over the next tick, gravity included, N."""
    line_ahead: LineAhead
    leg: int
    """The number of the next halt in `line_ahead`. With the doors open, the one after this stop."""
    to_halt: float
    """The distance to that halt, less the position margin, m."""
    position_margin: float
    """How much further on the train may be than it seems, m."""
    arrived: float
    """When the doors last opened, s."""
    line_changed: bool
    """A restriction or a signal has just come or gone."""

    def conditions(self) -> Conditions[float]:
        """What plans assume for all of the line ahead."""
        return self.beliefs.conditions(self.line_ahead.journey.vehicle)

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
            outage=max(now.position - self.beliefs.wire_dead_from, 0.0),
        )

    @property
    def chiller_and_heater(self) -> float:
        """What the battery's chiller and heater drew in the last tick, W."""
        vehicle = self.line_ahead.journey.vehicle
        heater = self.measured.heater_w if vehicle.pack.heater_power else 0.0
        return self.measured.cooling_w / vehicle.cop + heater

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
