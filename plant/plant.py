"""The true train on its line, stepped one tick at a time by whoever controls it.

Inside, the train, the stations and the watchdog are SimPy processes.
"""

import math
from dataclasses import replace
from statistics import fmean

import simpy

from hydrail.plant.delays import Computer, Wires
from hydrail.plant.disturbances import Environment
from hydrail.plant.sensors import SensorReading, Sensors
from hydrail.plant.signals import Command, Measurement
from hydrail.plant.stations import Process, Stations
from hydrail.plant.train import SHORTEST_STEP_S, TraceRow, TrueTrain
from hydrail.plant.watchdog import WATCH_EVERY_S, Watchdog
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.spec.scenario import MOST_TRACE_ROWS, Scenario

# SimPy's clock counts whole phases, so that the order of events never rests on rounding. In each step of the plant
# the train moves in the first phase, and the watchdog looks in the second. The stations act once before them all.
_PHASES = 2
_FIRST_PHASE = 1
_LATE_TRAIN_FACTOR = 2  # how far a late train's trace may outgrow the limit on a punctual one's


class SteppedPlant:
    """One journey of the true train: `reset()`, and then `step(command)` until it is `done`.

    It takes a resolved scenario and its journey.
    """

    _env: simpy.Environment
    _wires: Wires
    _tick_ends: int

    def __init__(self, scenario: Scenario, journey: Journey) -> None:
        self.scenario = scenario
        self.journey = journey
        self.environment = Environment(scenario, journey)
        self._tick_phases = scenario.simulation.steps_per_tick * _PHASES
        self._start()

    @property
    def done(self) -> bool:
        """Whether the journey has been finished, or has failed."""
        return self._stations.finished or bool(self.failure)

    def reset(self) -> Measurement:
        """Go back to the first departure, and measure. The same commands then give the same journey again."""
        if self.train.rows or self.failure:
            self._start()
        return self._measurement

    def step(self, command: Command, ticks: int = 1) -> Measurement:
        """Follow the command for one tick, or until the journey ends, and measure. At a stop, it may be for more."""
        if self.done:
            raise RuntimeError("the journey is over; call reset() to start it again")
        first_row = len(self.train.rows)
        self._follow(command)
        reading = self._read_sensors() if ticks == 1 else self._rest(command, ticks)
        self._measurement = self._measure(reading, self.train.rows[first_row:])
        return self._measurement

    def end(self, failure: str) -> None:
        """Give the journey up where it stands, for this reason."""
        self.failure = failure

    def rows(self) -> list[TraceRow]:
        """The trace so far: a row for each step, and then one for the present state."""
        return [*self.train.rows, self.train.present_row()]

    def _start(self) -> None:
        initial = self.scenario.initial
        self.train = TrueTrain(self.journey, self.environment, initial.soc, initial.battery_temperature_c)
        self.failure = ""
        """Why the journey was not finished."""
        self._command = Command()
        self._sensors = Sensors(self.scenario, self.journey, self.environment)
        self._wires = Wires(self.environment, self.journey.tick)
        self._computer = Computer(self.environment, self.scenario.seed)
        self._env = simpy.Environment()
        self._stations = Stations(self._env, self.train, self.journey.calls)
        self._stations.is_asked_to_hold = self._wires.delay_ticks(self.train.motion.position) > 0
        self.visits = self._stations.visits
        self._env.process(self._drive())
        self._env.process(self._watch())
        self._tick_ends = _FIRST_PHASE
        self._env.run(until=_FIRST_PHASE)
        self._measurement = self._measure(self._read_sensors(), [])

    def _follow(self, command: Command) -> None:
        """One tick."""
        self._command = self._wires.carry(command, self.train.motion.position)
        self._tick_ends += self._tick_phases
        while self._env.peek() < self._tick_ends:  # `env.run(until=)` would stop by an exception, which is slow
            self._env.step()

    def _rest(self, command: Command, ticks: int) -> SensorReading:
        """The ticks after the first. The battery's sensors are averaged over all, so that no reading is lost."""
        powertrain = self.train.powertrain
        soc_errors = []
        temperature_errors = []
        for tick in range(1, ticks + 1):
            reading = self._read_sensors()
            soc_errors.append(reading.soc - powertrain.soc)
            temperature_errors.append(reading.temperature - powertrain.temperature)
            if tick == ticks or self.done:
                break
            self._computer.solve_time(self.train.motion.position)  # so that later ticks meet the same draws
            self._follow(command)
        return replace(
            reading,
            soc=powertrain.soc + fmean(soc_errors),
            temperature=powertrain.temperature + fmean(temperature_errors),
            soc_sd=reading.soc_sd / math.sqrt(tick),
            temperature_sd=reading.temperature_sd / math.sqrt(tick),
        )

    def _drive(self) -> Process:
        """Step the train. A step is cut at the instant when the train comes to rest, or a station's time is up."""
        train = self.train
        stations = self._stations
        start = train.time
        step_length = self.journey.tick / self.scenario.simulation.steps_per_tick
        yield self._env.timeout(_FIRST_PHASE)
        while True:
            step_end = start + (self._env.now // _PHASES + 1) * step_length
            if stations.is_asked_to_hold and not self._command.stay:
                yield from stations.announce("ready")
            stations.is_asked_to_hold = self._command.stay
            while train.time < step_end:
                time_before = train.time
                was_at_rest = not train.motion.speed
                until = stations.alarm if stations.alarm < step_end - SHORTEST_STEP_S else step_end
                has_halted = train.step(self._command, until)
                if has_halted:
                    yield from stations.announce("halted")
                elif was_at_rest and train.motion.speed:
                    yield from stations.announce("moved off", time_before)
                if train.time >= stations.alarm:
                    yield from stations.announce("alarm")
                if stations.finished:
                    return
            yield self._env.timeout(_PHASES)

    def _watch(self) -> Process:
        watchdog = Watchdog(self.train, self.journey)
        period = round(WATCH_EVERY_S / self.journey.tick) * self._tick_phases
        yield self._env.timeout(period)
        while not self.done:
            self.failure = watchdog.verdict(self.journey.calls[self._stations.next_stop])
            if len(self.train.rows) > _LATE_TRAIN_FACTOR * MOST_TRACE_ROWS:
                self.failure = (
                    f"the train is so late that its trace has passed {len(self.train.rows):,} rows; "
                    "raise simulation.tick_s, or lower simulation.steps_per_tick"
                )
            yield self._env.timeout(period)

    def _measure(self, reading: SensorReading, recent: list[TraceRow]) -> Measurement:
        """What the sensors and the equipment report now. `recent` are the rows of the last tick."""
        train = self.train
        environment = self.environment
        position = train.motion.position
        age = train.time - reading.time
        signals_m, signals_clear_s = self._signals(position)
        return Measurement(
            train.time,
            reading.position,
            reading.speed,
            reading.soc,
            reading.temperature,
            age,
            reading.position_sd,
            reading.speed_sd,
            reading.soc_sd,
            reading.temperature_sd,
            at_rest=not train.motion.speed,
            next_stop=self._stations.next_stop,
            doors_open=train.motion.held,
            restrictions=environment.announced_restrictions(position),
            signals_m=signals_m,
            signals_clear_s=signals_clear_s,
            solver_available=environment.solver_available(position),
            solver_delay_s=self._computer.solve_time(position),
            **train.meters(recent),
        )

    def _read_sensors(self) -> SensorReading:
        motion = self.train.motion
        powertrain = self.train.powertrain
        truth = SensorReading(self.train.time, motion.position, motion.speed, powertrain.soc, powertrain.temperature)
        return self._sensors.read(truth)

    def _signals(self, position: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Where the announced signals at danger stand, and when they clear if any of them tells."""
        signals = self.environment.signals_at_danger(self.train.time, position)
        if not signals:
            return (), ()
        places = tuple(signal.position_m for signal in signals)
        if not any(signal.time_known for signal in signals):
            return places, ()
        return places, tuple(signal.clears_s if signal.time_known else math.inf for signal in signals)
