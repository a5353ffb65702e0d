"""What makes the true journey differ from the nominal one. Any number here may be a distribution."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, StrictInt, StrictStr, model_validator

from hydrail.scenarios import limits
from hydrail.scenarios.spec.distributions import Distribution, Uncertain, UncertainAtStops
from hydrail.scenarios.spec.fields import ADHESION_FACTOR, POSITION, SHARE, SPEED_LIMIT, TIME, Model, Number

EACH = "each"
"""In place of a dwell's stop: every stop, with a draw of its own."""
DWELL_TIMES = ("extra_s", "boarding_s")

Value = float | Distribution
_AtStops = Annotated[Value | tuple[float, ...], UncertainAtStops(TIME)]
_Position = Annotated[Value, Uncertain(POSITION)]
_Share = Annotated[Value, Uncertain(SHARE)]
_SOLVE_TIME = Uncertain(Number("s", 0, 120, "the delay is in seconds, not milliseconds"))
_COMMAND_DELAY = Uncertain(Number("s", 0, limits.COMMAND_DELAY_S, "the delay is in seconds, not milliseconds"))


class OnTrip(Model):
    """What every disturbance has."""

    trip: StrictStr | StrictInt | None = None
    """Confines it to the trip with this name, or number from 1. Its positions are then the route's, as a stop's are."""


class Stretch(OnTrip):
    """A disturbance that acts while the front of the train is between two positions."""

    from_m: _Position = 0.0
    """Where it begins. A dwell and a signal have no stretch."""
    to_m: _Position = float(limits.LENGTH_M)
    """Where it ends; by default, nowhere."""

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.trip is not None:  # it may run against the route
            return self
        if isinstance(self.from_m, float) and isinstance(self.to_m, float) and self.to_m < self.from_m:
            raise ValueError(f"to_m, {self.to_m:g}, is before from_m, {self.from_m:g}; swap them")
        return self


class Wind(Stretch):
    """Wind over the ground: a train that turns round meets it from the other side."""

    kind: Literal["wind"] = "wind"
    headwind_mps: Annotated[Value, Uncertain(Number("m/s", -60, 60, "wind is in m/s, not km/h"))] = 0.0
    """Mean headwind on the first trip; negative is a tailwind."""
    speed_mps: Annotated[Value, Uncertain(Number("m/s", 0, 60, "wind is in m/s, not km/h"))] = 0.0
    """Mean speed of the wind, with from_deg, in place of headwind_mps."""
    from_deg: Annotated[Value | None, Uncertain(Number("°", -360, 720, "give degrees clockwise from north"))] = None
    """Where it blows from, clockwise from north. The route then needs its bearing_deg."""
    gust_mps: Annotated[Value, Uncertain(Number("m/s", 0, 30))] = 0.0
    """Standard deviation of the gusts. They belong to places, so every controller meets the same ones."""
    gust_length_m: Annotated[Value, Uncertain(Number("m", 10, 100_000))] = 300.0
    """Distance over which gusts are correlated."""

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        if self.headwind_mps and (self.speed_mps or self.from_deg is not None):
            raise ValueError("give either headwind_mps, or speed_mps with from_deg, and not both")
        if self.speed_mps and self.from_deg is None:
            raise ValueError("speed_mps needs a direction; add from_deg, or give headwind_mps in its place")
        return self

    def first_headwind(self, bearing_deg: float | None) -> float:
        """The part of this wind, once drawn, that blows against a first trip in this direction."""
        drawn: Any = self
        if self.from_deg is None:
            return float(drawn.headwind_mps)
        return float(drawn.speed_mps * math.cos(math.radians(drawn.from_deg - bearing_deg)))


class Payload(Stretch):
    """Passengers or freight beyond the nominal mass."""

    kind: Literal["payload"] = "payload"
    extra_t: Annotated[Value, Uncertain(Number("t", -1_000, 2_000, "mass is in tonnes, not kg"))]
    """Added mass."""
    stop: StrictStr | StrictInt | None = None
    """The stop from which it is aboard: a name, or a number counted from 0."""


class Resistance(Stretch):
    """Running resistance that differs from the Davis terms."""

    kind: Literal["resistance"] = "resistance"
    factor: Annotated[Value, Uncertain(Number("", 0, 20))]
    """Factor on all three terms."""


class Adhesion(Stretch):
    """Wet or leaf-covered rail."""

    kind: Literal["adhesion"] = "adhesion"
    factor: Annotated[Value, Uncertain(ADHESION_FACTOR)]
    """Factor on dry adhesion: 0.6 to 0.9 when wet, and under 0.4 on leaves."""


class Auxiliary(Stretch):
    """Auxiliary load that differs from the nominal one."""

    kind: Literal["auxiliary"] = "auxiliary"
    extra_kw: Annotated[Value, Uncertain(Number("kW", -2_000, 2_000, "powers are in kW, not W"))]
    """Added load. It may not make the total negative."""


class Ambient(Stretch):
    """Air that is warmer or colder than forecast."""

    kind: Literal["ambient"] = "ambient"
    extra_c: Annotated[Value, Uncertain(Number("K", -60, 60))]
    """Added temperature."""


class Dwell(OnTrip):
    """A late departure, or a time that boarding takes."""

    kind: Literal["dwell"] = "dwell"
    stop: StrictStr | StrictInt
    """A name, for every call there; a number counted from 0; or "each", for a draw of its own at every stop."""
    extra_s: _AtStops = 0.0
    """How much later than otherwise the train is released."""
    boarding_s: _AtStops = 0.0
    """The train cannot leave until this long after it arrived, so an early train absorbs it."""

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.model_fields_set.isdisjoint(DWELL_TIMES):
            raise ValueError("extra_s or boarding_s is missing; add the delay, or the time that boarding takes")
        return self

    def seconds(self, key: str, call: int) -> float:
        """One of its times at a call, once drawn. At the first call, boarding is over before the journey starts."""
        value = getattr(self, key)
        if key == "boarding_s" and call == 0:
            return 0.0
        return float(value[call] if isinstance(value, tuple) else value)


class SpeedRestriction(Stretch):
    """A temporary limit, which holds until the tail has cleared it."""

    kind: Literal["speed_restriction"] = "speed_restriction"
    limit_kmh: Annotated[Value, Uncertain(SPEED_LIMIT)]
    """The limit."""
    notice_m: _Position = 2_000.0
    """How far ahead the controller is told."""


class Signal(OnTrip):
    """A signal at danger. The controller is told where it is."""

    kind: Literal["signal"] = "signal"
    position_m: _Position
    """Where it stands."""
    clears_s: Annotated[Value, Uncertain(TIME)]
    """When it clears, on the timetable's clock."""
    notice_m: _Position = 2_000.0
    """How far ahead the controller is told."""
    time_known: StrictBool = False
    """Whether the controller is also told when it clears."""


class Derate(Stretch):
    """A weak fuel cell, chiller or friction brake."""

    kind: Literal["fuel_cell_derate", "cooling_derate", "brake_derate"]
    factor: _Share
    """Factor on the greatest power, or on the force that the brake delivers."""


class StackFailure(Stretch):
    """Fuel-cell stacks that stop, and cannot be started."""

    kind: Literal["stack_failure"] = "stack_failure"
    stacks: Annotated[Value, Uncertain(Number("", 0, 100))] = 1.0
    """How many fail. A drawn number is rounded."""


class WireOutage(Stretch):
    """An overhead wire, or a charger, that gives no power."""

    kind: Literal["wire_outage"] = "wire_outage"


class MotorLag(Stretch):
    """A motor whose force follows its command with a first-order lag."""

    kind: Literal["motor_lag"] = "motor_lag"
    lag_s: Annotated[Value, Uncertain(Number("s", 0, 10, "the lag is in seconds, not milliseconds"))]
    """Time constant of the lag."""


class BatteryAgeing(Stretch):
    """A battery that is past its data sheet."""

    kind: Literal["battery_ageing"] = "battery_ageing"
    capacity_factor: Annotated[Value, Uncertain(Number("", 0.1, 1.5, SHARE.cause))] = 1.0
    """Factor on capacity."""
    resistance_factor: Annotated[Value, Uncertain(Number("", 0.1, 10))] = 1.0
    """Factor on internal resistance."""


class StackAgeing(Stretch):
    """Fuel-cell stacks that are past their data sheet."""

    kind: Literal["stack_ageing"] = "stack_ageing"
    efficiency_factor: Annotated[Value, Uncertain(Number("", 0.1, 1, SHARE.cause))] = 1.0
    """Factor on the efficiency at every power."""
    power_factor: _Share = 1.0
    """Factor on the greatest power."""


class SensorNoise(Stretch):
    """Errors of the sensors. They report their own noise and delay, but not their bias."""

    kind: Literal["sensor_noise"] = "sensor_noise"
    speed_kmh: Annotated[Value, Uncertain(Number("km/h", 0, 10))] = 0.0
    """Standard deviation of each speed reading."""
    odometry_percent: Annotated[Value, Uncertain(Number("%", 0, 10))] = 0.0
    """Standard deviation of the odometer's scale, drawn anew at each balise."""
    soc: Annotated[Value, Uncertain(Number("", 0, 0.2, SHARE.cause))] = 0.0
    """Standard deviation of each reading of the state of charge."""
    temperature_c: Annotated[Value, Uncertain(Number("K", 0, 10))] = 0.0
    """Standard deviation of each temperature reading."""
    speed_bias_kmh: Annotated[Value, Uncertain(Number("km/h", -10, 10))] = 0.0
    """Added to each speed reading."""
    soc_bias: Annotated[Value, Uncertain(Number("", -0.2, 0.2, SHARE.cause))] = 0.0
    """Added to each reading of the state of charge."""
    temperature_bias_c: Annotated[Value, Uncertain(Number("K", -10, 10))] = 0.0
    """Added to each temperature reading."""
    delay_s: Annotated[Value, Uncertain(Number("s", 0, 5))] = 0.0
    """Age of a reading when it reaches the controller, rounded up to whole ticks."""
    dropout_share: Annotated[Value, Uncertain(Number("", 0, 0.9, SHARE.cause))] = 0.0
    """Chance that a reading is lost, so that the last one is repeated."""


class SolverOutage(Stretch):
    """A stretch in which every solve fails."""

    kind: Literal["solver_outage"] = "solver_outage"


class SolverDelay(Stretch):
    """A computer that takes time to solve. The controller learns how long only when the plan is ready."""

    kind: Literal["solver_delay"] = "solver_delay"
    seconds: Annotated[Value, _SOLVE_TIME]
    """Until a solve's plan is ready, besides controller.latency_s. A distribution is drawn anew for each solve."""

    def quantile(self, probability: float) -> float:
        """The time within which this share of the solves is ready."""
        return _SOLVE_TIME.quantile(self.seconds, probability) if isinstance(self.seconds, dict) else self.seconds


class CommandDelay(Stretch):
    """Commands that reach the equipment late."""

    kind: Literal["command_delay"] = "command_delay"
    delay_s: Annotated[Value, _COMMAND_DELAY]
    """From a command to the equipment, rounded up to whole ticks."""


Disturbance = Annotated[
    Wind | Payload | Resistance | Adhesion | Auxiliary | Ambient | Dwell | SpeedRestriction | Signal | Derate
    | BatteryAgeing | StackAgeing | SensorNoise | SolverOutage | StackFailure | WireOutage | MotorLag
    | SolverDelay | CommandDelay,
    Field(discriminator="kind"),
]  # fmt: skip
