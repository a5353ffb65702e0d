"""What passes between the train and its controller at each tick. Fields may be added, so use their names."""

from typing import NamedTuple


class Restriction(NamedTuple):
    """A temporary speed limit. It holds until the tail has passed `to_m`."""

    from_m: float
    to_m: float
    limit_mps: float


class Measurement(NamedTuple):
    """What the train's sensors and equipment report."""

    time_s: float
    position_m: float
    """Of the front, by odometer. This and the next three readings were taken `age_s` ago."""
    speed_mps: float
    soc: float
    temperature_c: float
    age_s: float
    position_sd_m: float
    """This and the next three are the standard deviations that the sensors state for their readings."""
    speed_sd_mps: float
    soc_sd: float
    temperature_sd_c: float
    motor_force_n: float
    """This and the next four are means over the last tick, as the equipment meters them."""
    brake_force_n: float
    battery_w: float
    auxiliary_w: float
    cooling_w: float
    fuel_cell_w: float
    """The fuel cell's power at this instant."""
    at_rest: bool
    slipping: bool
    """Adhesion limited the motor or the brake in the last tick."""
    next_stop: int
    """Index in `Journey.calls` of the stop ahead, or of the stop where the doors are open."""
    doors_open: bool
    """The station holds the train and cuts the motor. It may let go in the middle of a tick."""
    restrictions: tuple[Restriction, ...]
    """The temporary limits announced so far."""
    signals_m: tuple[float, ...]
    """Where the announced signals stand that are at danger."""
    solver_available: bool


class Command(NamedTuple):
    """What the controller asks for until the next tick. The equipment gives what it can of each."""

    motor_force_n: float = 0.0
    """Negative for regenerative braking."""
    brake_force_n: float = 0.0
    """Friction brake; positive."""
    fuel_cell_w: float = 0.0
    cooling_w: float = 0.0
    """Heat to remove from the battery."""
