"""The check on what a plant hands over: that it comes once a tick, and that each reading is possible.

Until it has passed, a measurement's fields may be of any type.
"""

import math
from typing import Any

from hydrail.plant.signals import NO_METER, Measurement
from hydrail.scenarios.bounds import greater
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.journey import Journey

LONGEST_BLIND_S = 5.0  # the model carries the train this far to within a metre or two; it then brakes

# What tells a glitch from a reading.
RATING_FACTOR = 2.0  # an outside plant's equipment may be stronger than its data sheet, but not by this much
MOST_ACCELERATION_MPS2 = 3.0  # beyond any motor or brake
MOST_JUMP_M = 10.0  # of an odometer that states no error
JUMP_SIGMAS = 8.0  # of one reading; the difference of two has 1.4, and a day has a hundred thousand of them
LONGEST_GLITCH_S = 3.0  # well short of being blind

# The errors of the intervals between calls are summed with a fading memory. So jitter passes, but a steady error of
# over 3% does not: every filter and lag is made for one tick.
INTERVAL_MEMORY_TICKS = 10
MOST_INTERVAL_ERROR = 0.3  # of a tick

_OF_MOTION = ("position_m", "speed_mps", "age_s", "position_sd_m", "speed_sd_mps")
_OF_BATTERY = {"soc": "soc_sd", "temperature_c": "temperature_sd_c"}
_STATES = ("next_stop", "doors_open", "slipping", "solver_available", "solver_delay_s")
_DEFAULTS: dict[str, Any] = Measurement._field_defaults
_METERS = tuple(name for name, default in _DEFAULTS.items() if isinstance(default, float) and math.isnan(default))


class Readings:
    """Skips what is NaN or impossible. A meter is then taken to be absent, and anything else keeps its last value."""

    def __init__(self, journey: Journey) -> None:
        vehicle = journey.vehicle
        motor_force = max(float(vehicle.traction_force.y.max()), vehicle.regen_force)
        supply = vehicle.fuel_cell_max + vehicle.discharge_power + vehicle.auxiliary
        ratings = {"motor_force_n": motor_force, "brake_force_n": vehicle.brake_force, "auxiliary_w": supply}
        self._most_metered = [(name, RATING_FACTOR * rating) for name, rating in ratings.items()]
        self._tick = journey.tick
        self._time = math.nan
        self._interval_error = 0.0
        self._last: Measurement | None = None
        self._last_whole_at = math.inf

    @property
    def have_stayed_away(self) -> bool:
        """Whether no measurement has been whole for too long to drive on."""
        return self._time - self._last_whole_at > LONGEST_BLIND_S

    def screened(self, measured: Any, ticks: int = 1) -> Measurement | None:
        """The measurement that is due after so many ticks, with nothing unusable in it. None until one was whole."""
        self._keep_time(measured.time_s, ticks)
        measured = self._within_ratings(_without_bad_meters(measured))
        if self._is_a_glitch(measured):
            measured = measured._replace(speed_mps=math.nan)
        if _is_whole(measured):
            self._last_whole_at = self._time
        elif self._last:
            measured = measured._replace(time_s=self._time, **self._stand_ins(measured, self._last))
        else:
            return None
        usable: Measurement = _in_stated_types(measured)
        self._last = usable
        return usable

    def _within_ratings(self, measured: Any) -> Any:
        """The same, as if the plant lacked each meter that reads far more than the equipment can give."""
        for name, most in self._most_metered:
            if abs(getattr(measured, name)) > most:
                measured = measured._replace(**{name: NO_METER})
        return measured

    def _is_a_glitch(self, measured: Any) -> bool:
        """Whether no train could have got to this speed and position from the last. A jump that lasts is believed."""
        last = self._last
        if last is None or self._time - self._last_whole_at > LONGEST_GLITCH_S:
            return False
        elapsed = self._time - measured.age_s - (last.time_s - last.age_s)
        most_gain = MOST_ACCELERATION_MPS2 * greater(elapsed, self._tick) + JUMP_SIGMAS * last.speed_sd_mps
        most_jump = MOST_JUMP_M + JUMP_SIGMAS * last.position_sd_m
        jump = measured.position_m - last.position_m - last.speed_mps * elapsed
        return bool(abs(measured.speed_mps - last.speed_mps) > most_gain or abs(jump) > most_jump)

    def _keep_time(self, time: float, ticks: int) -> None:
        expected = self._time + ticks * self._tick
        if math.isfinite(time - expected):
            self._interval_error += time - expected - self._interval_error / INTERVAL_MEMORY_TICKS
            if abs(self._interval_error) > MOST_INTERVAL_ERROR * self._tick:
                raise InputError(
                    f"Measurement.time_s is {time:g}, which is {time - self._time:g} s after the last call, but this "
                    f"controller is made for a call every {self._tick:g} s; call it at that interval, or set "
                    "simulation.tick_s to yours, 0.5 at most. A new journey needs a new controller"
                )
        self._time = time if math.isfinite(time) else expected

    def _stand_ins(self, measured: Any, last: Measurement) -> dict[str, Any]:
        """A value for each field that has none. The filters know a repeat by its age, or by an infinite deviation."""
        kept = [name for name in _STATES if not _are_numbers(measured, name)]
        values: dict[str, Any] = {}
        has_motion = _are_numbers(measured, *_OF_MOTION)
        if not has_motion:
            kept += _OF_MOTION
            values["age_s"] = last.age_s + self._time - last.time_s
        for reading, sd in _OF_BATTERY.items():
            if not (has_motion and _are_numbers(measured, reading, sd)):  # they share the motion's age
                kept.append(reading)
                values[sd] = math.inf
        if not _has_line_ahead(measured):
            kept += ("restrictions", "signals_m", "signals_clear_s")
        return {name: getattr(last, name) for name in kept} | values


def _in_stated_types(measured: Any) -> Any:
    """An outside plant may give 1 for True, a list for a tuple, or NumPy's numbers. Compiled code takes none."""
    if (
        type(measured.next_stop) is int
        and type(measured.doors_open) is type(measured.at_rest) is bool
        and type(measured.slipping) is type(measured.solver_available) is bool
        and type(measured.restrictions) is type(measured.stacks) is tuple
        and type(measured.signals_m) is type(measured.signals_clear_s) is tuple
        and {type(stack.starts) for stack in measured.stacks} <= {int}
    ):
        return measured
    return measured._replace(
        next_stop=int(measured.next_stop),
        doors_open=bool(measured.doors_open),
        at_rest=None if measured.at_rest is None else bool(measured.at_rest),
        slipping=bool(measured.slipping),
        solver_available=bool(measured.solver_available),
        restrictions=tuple(measured.restrictions),
        stacks=tuple(stack._replace(starts=int(stack.starts)) for stack in measured.stacks),
        signals_m=tuple(measured.signals_m),
        signals_clear_s=tuple(measured.signals_clear_s),
    )


def _are_numbers(measured: Any, *names: str) -> bool:
    return all(math.isfinite(getattr(measured, name)) for name in names)


def _is_whole(measured: Any) -> bool:
    """Whether it has all that the train cannot be driven without. A sum is finite only if each of its terms is."""
    motion = measured.position_m + measured.speed_mps + measured.age_s + measured.position_sd_m + measured.speed_sd_mps
    battery = measured.soc + measured.soc_sd + measured.temperature_c + measured.temperature_sd_c
    states = measured.next_stop + measured.doors_open + measured.slipping + measured.solver_available
    times = measured.time_s + measured.solver_delay_s
    return math.isfinite(times + motion + battery + states) and _has_line_ahead(measured)


def _has_line_ahead(measured: Any) -> bool:
    """Whether the signals and restrictions can be read. One may well clear, or end, at infinity."""
    if not (len(measured.signals_m) or len(measured.restrictions)):
        return True
    finite = [*measured.signals_m, *(each.from_m + each.limit_mps for each in measured.restrictions)]
    open_ended = [*measured.signals_clear_s, *(each.to_m for each in measured.restrictions)]
    return all(map(math.isfinite, finite)) and all(end > -math.inf for end in open_ended)


def _without_bad_meters(measured: Any) -> Any:
    """The same, as if the plant lacked each meter that gives no number."""
    if math.inf in measured or -math.inf in measured:
        infinite: dict[str, Any] = {name: NO_METER for name in _METERS if math.isinf(getattr(measured, name))}
        measured = measured._replace(**infinite)
    if measured.at_rest and not math.isfinite(measured.at_rest):
        measured = measured._replace(at_rest=None)
    for stack in measured.stacks:
        if not math.isfinite(stack.power_w + stack.wait_s + stack.starts) or math.isinf(stack.temperature_c):
            return measured._replace(stacks=())
    return measured
