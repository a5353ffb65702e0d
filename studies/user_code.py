"""Loading a user's controller, and keeping its faults from becoming ours."""

import hashlib
import math
import sys
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from hydrail.controller.interface import Controller
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios import readers
from hydrail.scenarios.builtin import CONTROLLERS
from hydrail.scenarios.errors import InputError, JourneyError, suggest
from hydrail.scenarios.journey.journey import Journey

Factory = Callable[[Journey], Controller]


@dataclass(frozen=True)
class Code:
    """A controller's file as text, so that it can be sent to a worker that has no such file."""

    file: str
    name: str
    text: str

    def __call__(self, journey: Journey) -> Controller:
        controller: Controller = self.load()(journey)
        return controller

    def load(self) -> Any:
        """Run the file, under a name of its own, and return the class. Its folder is searched for its imports."""
        module = ModuleType(f"hydrail_user_{hashlib.sha256(self.text.encode()).hexdigest()[:16]}")
        module.__file__, folder = self.file, str(Path(self.file).parent)
        sys.modules[module.__name__] = module
        if folder not in sys.path:
            sys.path.append(folder)
        try:
            exec(compile(self.text, self.file, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.file}: controller.kind: the file {_failure(error)}; correct it") from None
        classes = [
            name for name, value in vars(module).items() if isinstance(value, type) and hasattr(value, "command")
        ]
        if self.name not in classes:
            remedy = suggest(self.name, classes) if classes else "add one"
            raise InputError(f"{self.file}: controller.kind: no class {self.name!r} with a command method; {remedy}")
        return getattr(module, self.name)


def own_code(kind: str) -> Code | None:
    """The code that a controller kind names, checked by loading it. A built-in kind has none."""
    if kind in CONTROLLERS:
        return None
    file, _, name = kind.rpartition(":")
    if not readers.is_file(Path(file)):
        raise InputError(f"controller.kind: there is no file {file}; give its path from the scenario's folder")
    code = Code(file, name, readers.read_text(Path(file)))
    code.load()
    return code


def kind_of(factory: Factory) -> str:
    """The kind under which a stored scenario names a controller. One from a script or a notebook has no file yet."""
    if isinstance(factory, Code):
        return f"{factory.file}:{factory.name}"
    if not callable(factory):
        raise InputError(f"controller: {factory!r:.60} cannot be built from a Journey; pass the class, not an instance")
    name, module = getattr(factory, "__name__", ""), sys.modules.get(getattr(factory, "__module__", ""))
    is_importable = module and module.__name__ != "__main__" and getattr(module, name, None) is factory
    file = str(getattr(module, "__file__", "")) if is_importable else ""
    return f"{file if file.endswith('.py') else 'unsaved.py'}:{name if name.isidentifier() else 'Controller'}"


class Guarded:
    """Ends the journey with a clear message when a user's controller raises, or returns what is not a command."""

    def __init__(self, factory: Factory, journey: Journey) -> None:
        self._factory, self._journey = factory, journey
        self._controller: Controller | None = None

    def command(self, measurement: Measurement) -> Command:
        where = f"at {measurement.time_s:.1f} s and {measurement.position_m:.0f} m, the controller"
        try:
            if self._controller is None:
                self._controller = self._factory(self._journey)
            command: object = self._controller.command(measurement)
        except (Exception, SystemExit) as error:
            raise JourneyError(f"{where} {_failure(error)}") from None
        if not isinstance(command, Command):
            raise JourneyError(f"{where} returned {command!r:.80}; return a hydrail.Command")
        fields = command._asdict().items()
        return Command._make(_checked(name, value, f"{where} returned {name}") for name, value in fields)


def _checked(name: str, value: Any, what: str) -> Any:
    default = Command._field_defaults[name]
    if value is None and default is None:
        return None
    if isinstance(default, tuple):
        if isinstance(value, str) or not isinstance(value, Iterable):
            raise JourneyError(f"{what} = {value!r:.80}; return a value for each stack")
        return tuple(_finite(each, what) for each in value)
    return _finite(value, what)


def _finite(value: Any, what: str) -> float:
    try:
        if not isinstance(value, str) and math.isfinite(value):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise JourneyError(f"{what} = {value!r:.80}; return finite numbers")


def _failure(error: BaseException) -> str:
    """The error, and the first line of the user's own code on the way to it."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" in {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
    return f"raised {type(error).__name__}{place}: {error}"
