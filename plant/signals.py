"""What passes between the train and its controller at each tick. Fields may be added, so use their names."""

import math
from typing import Literal, NamedTuple

NO_METER = math.nan
"""The reading of a meter that a plant does not have. The built-in controller then takes its command to be met."""


class Restriction(NamedTuple):
    """A temporary speed limit. It holds until the tail has passed `to_m`."""

    from_m: float
    to_m: float
    limit_mps: float


class StackReading(NamedTuple):
    """What one stack of the fuel cell reports, at this instant."""

    state: Literal["off", "starting", "on", "failed"]
    power_w: float = 0.0
    temperature_c: float = NO_METER
    wait_s: float = 0.0
    """What is left of its start, or of its least time on or off."""
    starts: int = 0
    """Starts that it has completed on this journey."""


class Measurement(NamedTuple):
    """What the train's sensors and equipment report.

    A plant must give the first five fields, `next_stop` and `doors_open`. It may leave out the others.
    """

    time_s: float
    position_m: float
    """Of the front, by odometer. This and the next three readings were taken `age_s` ago."""
    speed_mps: float
    soc: float
    temperature_c: float
    age_s: float = 0.0
    position_sd_m: float = 0.0
    """This and the next three are the standard deviations that the sensors state for their readings."""
    speed_sd_mps: float = 0.0
    soc_sd: float = 0.0
    temperature_sd_c: float = 0.0
    motor_force_n: float = NO_METER
    """This and the next four are means over the last tick, as the equipment meters them."""
    brake_force_n: float = NO_METER
    battery_w: float = NO_METER
    auxiliary_w: float = NO_METER
    cooling_w: float = NO_METER
    fuel_cell_w: float = NO_METER
    """The fuel cell's power at this instant."""
    at_rest: bool | None = None
    """If it is left out, the speed reading decides."""
    slipping: bool = False
    """Adhesion limited the motor or the brake in the last tick."""
    next_stop: int = -1
    """Index in `Journey.calls` of the stop ahead, or of the stop where the doors are open."""
    doors_open: bool = False
    """The station holds the train and cuts the motor. It may let go in the middle of a tick."""
    restrictions: tuple[Restriction, ...] = ()
    """The temporary limits announced so far."""
    signals_m: tuple[float, ...] = ()
    """Where the announced signals stand that are at danger."""
    solver_available: bool = True
    hydrogen_kg: float = NO_METER
    """Used since the start."""
    signals_clear_s: tuple[float, ...] = ()
    """When each of `signals_m` will clear; infinite where that is not told. Empty if it is told of none."""
    stacks: tuple[StackReading, ...] = ()
    """Each stack. Empty for a fuel cell that is one lump, unless that has failed."""
    tank_kg: float = NO_METER
    """The hydrogen left."""
    climate_w: float = NO_METER
    """This and the next three are means over the last tick. None of them is a part of `auxiliary_w`."""
    heater_w: float = NO_METER
    fan_w: float = NO_METER
    wire_w: float = NO_METER
    wire_available_w: float = NO_METER
    """The most that the wire or a charger would give at this instant."""
    solver_delay_s: float = 0.0
    """How long a solve takes that begins now. It is for holding the plan back: no real computer knows it ahead."""


class Command(NamedTuple):
    """What the controller asks for until the next tick. The equipment gives what it can of each."""

    motor_force_n: float = 0.0
    """Negative for regenerative braking."""
    brake_force_n: float = 0.0
    """Friction brake; positive."""
    fuel_cell_w: float = 0.0
    """Shared equally by the stacks that are on."""
    cooling_w: float = 0.0
    """Heat to remove from the battery."""
    heater_w: float = 0.0
    """Heat to add to the battery."""
    stacks_on: tuple[bool, ...] = ()
    """Which stacks should run. Without it: those that `stacks_w` gives power, or else all."""
    stacks_w: tuple[float, ...] = ()
    """The power of each stack, in place of `fuel_cell_w`."""
    radiator_w: float = 0.0
    """The least heat to remove from the running stacks together. Their thermostats remove more when they need to."""
    wire_w: float | None = None
    """Power to take from the wire or a charger. Without it, all that the load and the battery can use."""
    stay: bool = False
    """Asks the station to hold the train past its time, as at a charger. It does nothing once the doors have shut."""
