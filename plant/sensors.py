"""The sensors of position, speed, charge and temperature, with their errors."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrail.plant.disturbances import Environment
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.streams import stream
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KMH, PERCENT

_BALISES_BEFORE_HALTS_M = (400.0, 150.0, 50.0, 20.0, 8.0)  # closer and closer, so that a train can stop at its mark
_DRAWS_AT_ONCE = 512  # ticks' worth of random numbers: drawing them singly is slow
_ROUNDING_S = 1e-9  # a delay of a whole number of ticks must not become one tick more


@dataclass(slots=True)
class SensorReading:
    """One sample of every sensor, then the standard deviation that each states."""

    time: float
    position: float
    speed: float
    soc: float
    temperature: float
    position_sd: float = 0.0
    speed_sd: float = 0.0
    soc_sd: float = 0.0
    temperature_sd: float = 0.0


@dataclass(slots=True)
class _Errors:
    speed_kmh: float
    odometry_percent: float
    soc: float
    temperature_c: float
    speed_bias_kmh: float
    soc_bias: float
    temperature_bias_c: float
    delay_s: float
    dropout_share: float


class Sensors:
    """The odometer is exact at each balise, and then errs by a share of the distance that is drawn for that balise."""

    def __init__(self, scenario: Scenario, journey: Journey, environment: Environment) -> None:
        self._environment = environment
        halts = [call.position for call in journey.calls] + [each.position_m for each in environment.of_kind("signal")]
        regular = np.arange(0, journey.line.length, scenario.simulation.balise_spacing_m)
        balises = np.unique(np.r_[regular, halts[0], np.subtract.outer(halts[1:], _BALISES_BEFORE_HALTS_M).ravel()])
        self._balises: list[float] = balises.tolist()
        self._scales: list[float] = stream(scenario.seed, "odometer").standard_normal(len(balises)).tolist()
        self._noise = _draws(stream(scenario.seed, "sensor noise"))
        self._active: list[Any] | None = None
        self._errors: _Errors | None = None
        self._on_the_way: deque[SensorReading] = deque()
        self._latest: SensorReading | None = None

    def read(self, truth: SensorReading) -> SensorReading:
        """Sample the true values, and return the newest sample that has reached the controller."""
        active = self._environment.active(truth.position)
        if active is not self._active:
            self._active = active
            self._errors = _combined([each for each in active if each.kind == "sensor_noise"])
        errors = self._errors
        *noise, luck = next(self._noise)  # drawn at every tick, so that a stretch's noise does not shift another's
        if errors is None:
            self._on_the_way.clear()
            self._latest = truth
            return truth
        sample = self._sample(truth, errors, noise)
        self._latest = self._latest or sample
        if luck >= errors.dropout_share:
            self._on_the_way.append(sample)
        while self._on_the_way and self._on_the_way[0].time <= truth.time - errors.delay_s + _ROUNDING_S:
            self._latest = self._on_the_way.popleft()
        return self._latest

    def _sample(self, truth: SensorReading, errors: _Errors, noise: list[float]) -> SensorReading:
        balise = max(bisect_right(self._balises, truth.position) - 1, 0)
        position_sd = abs(truth.position - self._balises[balise]) * errors.odometry_percent * PERCENT
        position = truth.position + position_sd * self._scales[balise]
        speed = truth.speed + (errors.speed_kmh * noise[0] + errors.speed_bias_kmh) * KMH
        soc = truth.soc + errors.soc * noise[1] + errors.soc_bias
        temperature = truth.temperature + errors.temperature_c * noise[2] + errors.temperature_bias_c
        speed_sd = errors.speed_kmh * KMH
        return SensorReading(
            truth.time, position, speed, soc, temperature, position_sd, speed_sd, errors.soc, errors.temperature_c
        )


def _combined(sources: list[Any]) -> _Errors | None:
    """Independent noises add in squares, biases and delays add, and a reading must survive every dropout."""
    if not sources:
        return None
    return _Errors(
        speed_kmh=math.hypot(*(source.speed_kmh for source in sources)),
        odometry_percent=math.hypot(*(source.odometry_percent for source in sources)),
        soc=math.hypot(*(source.soc for source in sources)),
        temperature_c=math.hypot(*(source.temperature_c for source in sources)),
        speed_bias_kmh=math.fsum(source.speed_bias_kmh for source in sources),
        soc_bias=math.fsum(source.soc_bias for source in sources),
        temperature_bias_c=math.fsum(source.temperature_bias_c for source in sources),
        delay_s=math.fsum(source.delay_s for source in sources),
        dropout_share=1.0 - float(math.prod(1.0 - source.dropout_share for source in sources)),
    )


def _draws(generator: np.random.Generator) -> Iterator[list[float]]:
    """For each tick, three normal draws and a uniform one."""
    while True:
        yield from np.c_[generator.standard_normal((_DRAWS_AT_ONCE, 3)), generator.random(_DRAWS_AT_ONCE)].tolist()
