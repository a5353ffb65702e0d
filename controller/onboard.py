"""The loop that all built-in controllers share: estimate, ask a strategy, supervise, allocate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from hydrail.controller.estimation.equipment_limits import PROBE
from hydrail.controller.estimation.estimator import SIGMAS, Estimator
from hydrail.controller.interface import Estimate, Log
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.line_ahead import Halt, LineAhead, Margins, stop_halt
from hydrail.controller.realtime.power_split import Allocator
from hydrail.controller.realtime.supervisor import Supervisor
from hydrail.controller.realtime.tracker import Setpoints
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions
from hydrail.scenarios.units import KMH

_BRAKE_SHARE = 0.9  # of the best braking, where that is less than the service deceleration
_NEARLY_FULL = 0.02
_SPEED_FILTERING = 0.3  # the filtered speed's error over the sensor's
_AT_SIGNAL_M = 2.0
_SIGNAL_WAIT_S = 20.0
_EMERGENCY = 3.0  # a deceleration beyond any brake, m/s²
_URGE = 0.15  # m/s² more for each second
_ROLLING_BACK = 0.2  # m/s
_FIRST_PAUSE_S = 5.0  # a train that rolls back is braked, and waits twice as long each time before it tries again
_HOLDING = 0.3  # deceleration that the brake is set to at rest, beyond the slope's pull


@dataclass(slots=True)
class Situation:
    """What a strategy is told at each tick."""

    measured: Measurement
    now: Estimate
    estimator: Estimator
    line_ahead: LineAhead
    leg: int
    """The number of the course's next halt. With the doors open, the one after this stop."""
    to_halt: float
    arrived: float
    """When the doors last opened."""
    news: bool
    """A restriction or a signal has just come or gone."""

    def start(self) -> Start:
        """The state for a plan to begin from."""
        measured, now = self.measured, self.now
        standing = None
        if measured.doors_open:
            halt = stop_halt(self.line_ahead.journey, measured.next_stop)
            standing = halt._replace(min_dwell=self.arrived + halt.min_dwell - now.time)
        leg = self.leg
        if not standing and self.at_signal:
            standing, leg = Halt(now.position, None, min_dwell=_SIGNAL_WAIT_S), leg + 1
        return Start(
            now.time, now.position, max(now.speed, 0.0), now.soc, now.temperature, measured.fuel_cell_w, leg, standing
        )

    @property
    def at_signal(self) -> bool:
        """Whether the train stands at a signal at danger."""
        return self.measured.at_rest and self.to_halt < _AT_SIGNAL_M and self.line_ahead.halts[self.leg].stop is None

    @property
    def finished(self) -> bool:
        """Whether the train stands at its last stop."""
        return self.leg == len(self.line_ahead.halts)


class Strategy(Protocol):
    """The part in which the built-in controllers differ."""

    def wish(self, situation: Situation) -> Setpoints:
        """What to do at this tick, if it is safe and possible."""
        ...


class Onboard:
    """A controller made of a strategy and the layers around it."""

    def __init__(self, journey: Journey, strategy: Callable[[Journey, Log], Strategy]) -> None:
        self.journey, self.log = journey, Log()
        self._strategy = strategy(journey, self.log)
        self._estimator = Estimator(journey)
        self._allocator = Allocator(journey, self._estimator)
        self._command = Command()
        self._line_ahead: LineAhead | None = None
        self._grip = 1.0, 1.0, 1.0
        self._held_until, self._pause = -float("inf"), _FIRST_PAUSE_S
        self._arrived, self._stuck = journey.calls[0].depart, 0.0

    def command(self, measurement: Measurement) -> Command:
        """One tick of every layer."""
        estimator = self._estimator
        now = estimator.update(self._command, measurement)
        self.log.estimates.append(now)
        if not measurement.doors_open:
            self._arrived = now.time + min(now.speed / self.journey.vehicle.deceleration, self.journey.tick)
        line_ahead, news = self._survey(measurement, now)
        leg = line_ahead.leg(measurement.next_stop + measurement.doors_open)
        position_margin = SIGMAS * estimator.motion.position_sd
        is_over = leg == len(line_ahead.halts)
        to_halt = 0.0 if is_over else self._supervisor.distance_to_halt(leg, now.position, position_margin)
        situation = Situation(measurement, now, estimator, line_ahead, leg, to_halt, self._arrived, news)
        wish = self._strategy.wish(situation)
        force, acceleration = (0.0, 0.0) if is_over else self._supervised(wish.force, situation, position_margin)
        mean_speed = now.speed + max(min(acceleration, 1.0), -1.0) * self.journey.tick / 2
        self._command = self._allocator.command(force, wish, measurement, now, mean_speed)
        return self._command

    def _supervised(self, force: float, situation: Situation, position_margin: float) -> tuple[float, float]:
        """The net force to apply in place of the wished one, and its acceleration.

        This holds with the doors open too, so that the train moves the moment it is let go.
        """
        now, estimator, vehicle = situation.now, self._estimator, self.journey.vehicle
        inertia, speed = now.mass + vehicle.rotating_mass, max(now.speed, 0.0)
        resistance = estimator.motion.resistance(now.position, speed, now.mass, estimator.drag + estimator.gust)
        if estimator.limits.adhesion_factor < 1 and force * PROBE**2 > estimator.limits.grip(speed, now.mass):
            force *= PROBE**3  # to notice when the rail is better again
        allowed = -_EMERGENCY
        if not situation.at_signal:
            allowed = max(
                self._supervisor.most_acceleration(situation.leg, now.position, speed, position_margin), allowed
            )
        acceleration = min(max((force - resistance) / inertia, -vehicle.deceleration), allowed)
        # A train that should move and does not is heavier than believed, so it is given ever more force.
        is_stuck = not speed and allowed > 0 and not situation.measured.doors_open
        self._stuck = self._stuck + self.journey.tick if is_stuck else 0.0
        if self._stuck > self.journey.tick:
            acceleration = max(acceleration, _URGE * self._stuck)
        if now.speed < -_ROLLING_BACK and now.time >= self._held_until:
            self._held_until, self._pause = now.time + self._pause, 2 * self._pause
        elif speed > 1:
            self._pause = _FIRST_PAUSE_S
        if (acceleration < 0 and not speed) or now.time < self._held_until:
            return -inertia * _HOLDING - abs(resistance), 0.0
        return inertia * acceleration + resistance, acceleration

    def _survey(self, measured: Measurement, now: Estimate) -> tuple[LineAhead, bool]:
        """The course, worked out anew if what it rests on has changed, and whether that is news from the line."""
        journey, old, limits = self.journey, self._line_ahead, self._estimator.limits
        margin = journey.settings.speed_margin_kmh * KMH + SIGMAS * _SPEED_FILTERING * measured.speed_sd_mps
        was_full = old is not None and old.margins.battery_full
        full = now.soc > journey.vehicle.max_soc - _NEARLY_FULL * (1 + was_full)
        margins = Margins(measured.restrictions, measured.signals_m, margin, _BRAKE_SHARE, full)
        grip = limits.adhesion_factor, limits.brake_factor, now.mass / journey.vehicle.mass
        ahead = measured.next_stop + measured.doors_open
        if old is not None and (
            ahead == len(journey.calls)
            or (
                margins == old.margins
                and max(abs(new - was) / (was + 0.01) for new, was in zip(grip, self._grip, strict=True)) < 0.05
            )
        ):
            return old, False
        conditions: Conditions[float] = self._estimator.conditions()
        self._line_ahead = LineAhead(journey, lambda _: conditions, now.position, max(now.speed, 0.0), ahead, margins)
        self._supervisor, self._grip = Supervisor(self._line_ahead), grip
        return self._line_ahead, old is not None and margins[:2] != old.margins[:2]
