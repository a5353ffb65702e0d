"""The closed loop, as SimPy processes: stations, sensors, the control unit, the train and a watchdog."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import simpy

from hydrail.plant.disturbances import Environment
from hydrail.plant.sensors import SensorReading, Sensors
from hydrail.plant.signals import Command, Measurement
from hydrail.plant.train import SHORTEST_STEP_S, TraceRow, TrueTrain
from hydrail.scenarios.errors import JourneyError, Stall
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.spec.scenario import Scenario

Process = Generator[simpy.Event, Any, None]

# SimPy's clock counts whole phases, so that the order within a step never rests on rounding.
_SENSORS, _CONTROL, _TRAIN, _PHASES = range(1, 5)

OVERLAP_M = 2.0
"""A front this far past a signal still stands at it, as at a stop whose mark is the signal."""

_PLATFORM_M = 5.0  # a train at rest this close before the mark, or past it, has arrived
_OVERRUN_M = 500.0
_ROLL_BACK_M = 100.0
_WATCH_S = 10.0
_STALL_S, _IDLE_S = 30.0, 900.0


@dataclass
class Visit:
    """What happened at a stop. A value is NaN until it has."""

    arrival: float = math.nan
    departure: float = math.nan
    error: float = math.nan


class SteppedPlant:
    """One journey of the true train under a controller."""

    def __init__(self, scenario: Scenario, journey: Journey, control: Callable[[Measurement], Command]) -> None:
        self.journey, self.control = journey, control
        self.environment = Environment(scenario, journey)
        initial = scenario.initial
        self.train = TrueTrain(journey, self.environment, initial.soc, initial.battery_temperature_c)
        self.visits = [Visit(journey.calls[0].depart, error=0.0), *(Visit() for _ in journey.calls[1:])]
        self.failure = ""
        """Why the journey was not finished."""
        self._sensors = Sensors(scenario, journey, self.environment)
        self._signals = self.environment.of_kind("signal")
        self._steps = scenario.simulation.steps_per_tick
        self._next_stop, self._alarm = 0, math.inf
        self._env = simpy.Environment()
        self._events = {name: self._env.event() for name in ("halted", "moved off", "alarm")}
        self._command = Command()

    def run(self, progress: Callable[[float], None] | None = None) -> list[TraceRow]:
        """Drive to the end, or until the journey fails, and return the trace. `progress` is told the position."""
        env = self._env
        for process in (self._sense(), self._control_unit(), self._drive(), self._watchdog(progress)):
            env.process(process)
        try:
            env.run(env.process(self._stations()))
        except JourneyError as error:
            self.failure = str(error)
        return [*self.train.rows, TraceRow(*self.train.state())]

    def _drive(self) -> Process:
        """Step the train. A step is cut at the instant when the train comes to rest, or a station's time is up."""
        train, env = self.train, self._env
        start, step = train.time, self.journey.tick / self._steps
        yield env.timeout(_TRAIN)
        while True:
            until = start + (env.now // _PHASES + 1) * step
            while train.time < until:
                before, was_at_rest = train.time, not train.motion.speed
                if train.step(self._command, self._alarm if self._alarm < until - SHORTEST_STEP_S else until):
                    yield from self._announce("halted")
                elif was_at_rest and train.motion.speed:
                    yield from self._announce("moved off", before)
                if train.time >= self._alarm:
                    self._alarm = math.inf
                    yield from self._announce("alarm")
            yield env.timeout(_PHASES)

    def _announce(self, name: str, value: float = 0.0) -> Process:
        """Trigger an event, and let the process that waits for it act before the train moves on."""
        event, self._events[name] = self._events[name], self._env.event()
        event.succeed(value)
        yield self._env.timeout(0)
        yield self._env.timeout(0)  # the stations may have ended the journey, which takes an event of its own

    def _wait_until(self, time: float) -> Process:
        if time > self.train.time:
            self._alarm = max(time, self.train.time + SHORTEST_STEP_S)
            yield self._events["alarm"]

    def _stations(self) -> Process:
        """Hold the train at each stop until it is due out and has dwelt, then wait for it at the next."""
        motion, extra = self.train.motion, self.environment.extra_dwell
        due = self.journey.calls[0].depart
        for number, call in enumerate(self.journey.calls[1:], 1):
            yield from self._wait_until(due + extra[number - 1])
            motion.held, self._next_stop = False, number
            self.visits[number - 1].departure = yield self._events["moved off"]
            yield self._events["halted"]
            while motion.position < call.position - _PLATFORM_M:
                yield self._events["halted"]
            self.visits[number] = Visit(arrival=self.train.time, error=motion.position - call.position)
            motion.held, due = True, max(call.depart, self.train.time + call.min_dwell)
        yield from self._wait_until(call.arrive)

    def _sense(self) -> Process:
        train, environment = self.train, self.environment
        seen = 0
        yield self._env.timeout(_SENSORS)
        while True:
            time, position, *_ = state = train.state()
            reading = self._sensors.read(SensorReading(*state[:5]))
            recent, seen = train.rows[seen:], len(train.rows)
            meters = _means(recent, time) if recent else (0.0, 0.0, 0.0, environment.at(position).auxiliary, 0.0)
            self._measurement = Measurement(
                time,
                *reading[1:5],
                time - reading.time,
                *reading[5:],
                *meters,
                fuel_cell_w=train.powertrain.fuel_cell,
                at_rest=not train.motion.speed,
                slipping=any(row.slipping for row in recent),
                next_stop=self._next_stop,
                doors_open=train.motion.held,
                restrictions=tuple(each for announced, each in environment.restrictions if position >= announced),
                signals_m=tuple(signal.position_m for signal in self._signals_at_danger()),
                signals_clear_s=self._clearing_times(),
                hydrogen_kg=train.powertrain.hydrogen,
                solver_available=all(each.kind != "solver_outage" for each in environment.active(position)),
            )
            yield self._env.timeout(self._steps * _PHASES)

    def _control_unit(self) -> Process:
        yield self._env.timeout(_CONTROL)
        while True:
            self._command = self.control(self._measurement)
            yield self._env.timeout(self._steps * _PHASES)

    def _clearing_times(self) -> tuple[float, ...]:
        signals = self._signals_at_danger()
        if not any(signal.time_known for signal in signals):
            return ()
        return tuple(signal.clears_s if signal.time_known else math.inf for signal in signals)

    def _signals_at_danger(self) -> tuple[Any, ...]:
        time, position = self.train.time, self.train.motion.position
        return tuple(
            signal
            for signal in self._signals
            if time < signal.clears_s and -OVERLAP_M <= signal.position_m - position <= signal.notice_m
        )

    def _watchdog(self, progress: Callable[[float], None] | None) -> Process:
        """End a journey that will never finish, and say why."""
        calls, train, motion = self.journey.calls, self.train, self.train.motion
        waits = sum(self.environment.extra_dwell) + max((signal.clears_s for signal in self._signals), default=0.0)
        deadline = calls[-1].arrive + 10 * (calls[-1].arrive - calls[0].depart) + waits + 2 * 3600
        furthest, since = motion.position, train.time
        while True:
            yield self._env.timeout(round(_WATCH_S / self.journey.tick) * self._steps * _PHASES)
            position, ahead = motion.position, calls[self._next_stop]
            if progress:
                progress(position)
            if position > furthest + 0.05 or motion.held or self._signals_at_danger():
                furthest, since = max(furthest, position), train.time
            missing = motion.missing_force(self.environment.at(position)) if train.time > since else 0.0
            patience = (train.time - since) / (3 if motion.speed else 1)  # so that the trace ends at rest, if it can
            if missing > 0 and (patience >= _STALL_S or position < furthest - _ROLL_BACK_M):
                raise JourneyError(str(Stall(furthest, missing)))
            if position < furthest - _ROLL_BACK_M:
                raise JourneyError(f"the train rolled back from {furthest:.0f} m: {self._why_idle()}")
            if position > ahead.position + _OVERRUN_M and not motion.held:
                raise JourneyError(f"the train ran through {ahead.name} at {ahead.position:.0f} m without stopping")
            if patience >= _IDLE_S or train.time > deadline:
                raise JourneyError(f"the train gets no further than {position:.0f} m: {self._why_idle()}")

    def _why_idle(self) -> str:
        powertrain = self.train.powertrain
        if powertrain.tank_is_empty:
            return "the hydrogen tank is empty; raise train.fuel_cell.tank_kg"
        if powertrain.soc <= self.journey.vehicle.min_soc + 0.02:
            return "the battery is empty, and the fuel cell alone does not move the train"
        return "the controller does not move it on"


def _means(rows: list[TraceRow], now: float) -> tuple[float, float, float, float, float]:
    """The metered values of a measurement, over the rows of the last tick."""
    motor = brake = battery = auxiliary = cooling = 0.0
    end, span = now, now - rows[0].time
    for row in reversed(rows):
        share, end = (end - row.time) / span, row.time
        motor += share * row.motor_force
        brake += share * row.brake_force
        battery += share * row.battery
        auxiliary += share * row.auxiliary
        cooling += share * row.cooling
    return motor, brake, battery, auxiliary, cooling
