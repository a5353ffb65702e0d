"""Guards round users' code, so that its faults end a journey with a clear message, and never become ours."""

import functools
import math
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hydrail.controller.interface import Split
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.journey import Journey

Record = TypeVar("Record", bound=NamedTuple)

_BEYOND_ANY_RATING = 1e12  # in N or W; a greater number could overflow in the layers that reckon with it
_OWN_FOLDER = str(Path(__file__).parent)


class _Guard:
    """Builds a user's class at its first tick, so that a fault in building it ends the journey like any other."""

    what: str

    def __init__(self, factory: Callable[[Journey], Any], journey: Journey) -> None:
        self._factory = factory
        self._journey = journey
        self._inner: Any = None
        self._view: Any = None

    def attach(self, onboard: Any) -> None:
        """Keep the view of the built-in layers, to hand it on."""
        self._view = onboard

    def _ask(self, method: str, check: Callable[[Any], Any], measurement: Measurement, *more: float) -> Any:
        """The checked answer of one of its methods."""
        try:
            if self._inner is None:
                self._inner = self._factory(self._journey)
                if self._view is not None and hasattr(self._inner, "attach"):
                    self._inner.attach(self._view)
            answer = getattr(self._inner, method)(measurement, *more)
        except (Exception, SystemExit) as error:
            raise self._failure(measurement, describe(error)) from None
        try:
            return check(answer)
        except ValueError as error:
            raise self._failure(measurement, f"returned {error}") from None

    def _failure(self, measurement: Measurement, fault: str) -> JourneyError:
        return JourneyError(f"at {measurement.time_s:.1f} s and {measurement.position_m:.0f} m, {self.what} {fault}")


class GuardedController(_Guard):
    """A user's whole controller."""

    what = "the controller"

    def command(self, measurement: Measurement) -> Command:
        command: Command = self._ask("command", checked_command, measurement)
        return command


class GuardedDriver(_Guard):
    """A user's driver."""

    what = "the driver"

    def force(self, measurement: Measurement) -> float:
        force: float = self._ask("force", functools.partial(_finite, "force"), measurement)
        return force


class GuardedEnergyManager(_Guard):
    """A user's energy manager."""

    what = "the energy manager"

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        split: Split = self._ask("split", functools.partial(_checked_record, Split), measurement, demand_w)
        return split


def guarded_term(term: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """The term under its own name. If it raises, the problem cannot be posed, which is bad input."""

    @functools.wraps(term)
    def guarded(horizon: Any) -> Any:
        try:
            return term(horizon)
        except (Exception, SystemExit) as error:
            raise InputError(f"controller.terms: {guarded.__name__} {describe(error)}; correct it") from None

    guarded.__name__ = getattr(term, "__name__", type(term).__name__)
    return guarded


def checked_command(command: object) -> Command:
    """The command in plain, finite numbers. Raises ValueError, which says what was there instead."""
    return _checked_record(Command, command)


def _checked_record(kind: type[Record], record: object) -> Record:
    if not isinstance(record, kind):
        raise ValueError(f"{record!r:.80}; return a hydrail.{kind.__name__}")
    defaults = kind._field_defaults
    return kind._make(_checked(name, value, defaults.get(name, 0.0)) for name, value in record._asdict().items())


def _checked(name: str, value: Any, default: object) -> Any:
    """A field's default shows what it holds: a number, a number that may be left out, or one for each stack."""
    if value is None and default is None:
        return None
    if name == "charging_w" and isinstance(value, float) and value == -math.inf:
        return value
    if name in ("stay", "holds_fuel_cell"):
        return bool(_finite(name, value))
    if name == "stacks":
        return round(_finite(name, value))
    if not isinstance(default, tuple):
        return _finite(name, value)
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise ValueError(f"{name} = {value!r:.80}; return a value for each stack")
    numbers = [_finite(name, each) for each in value]
    return tuple(bool(each) if name == "stacks_on" else each for each in numbers)


def _finite(name: str, value: Any) -> float:
    try:
        if not isinstance(value, str) and math.isfinite(value):
            return min(max(float(value), -_BEYOND_ANY_RATING), _BEYOND_ANY_RATING)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} = {value!r:.80}; return finite numbers")


def describe(error: BaseException) -> str:
    """The error, and the last line on the way to it in the first of the user's own files."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not _is_ours(frame.filename)]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" in {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
    return f"raised {type(error).__name__}{place}: {error}"


def _is_ours(file: str) -> bool:
    return str(Path(file).parent) == _OWN_FOLDER
