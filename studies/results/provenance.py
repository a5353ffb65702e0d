"""What made a result: the command, and the versions of the code that its figures depend on."""

import platform
import reprlib
from collections.abc import Callable
from functools import cache, wraps
from importlib.metadata import distributions
from os import PathLike
from typing import Any, ParamSpec, TypeVar

from hydrail.scenarios.reading import current_reading, reading
from hydrail.scenarios.spec.scenario import Scenario

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_PACKAGES = ("hydrail", "clarabel", "cvxpy", "numba", "numpy", "scipy")  # Numba compiles the fast solver


def job(verb: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Mark a function that users call for a result, which then knows the call and the files that it read."""

    @wraps(verb)
    def called(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        shown = [*map(_SHORT.repr, arguments), *(f"{key}={_SHORT.repr(value)}" for key, value in keywords.items())]
        with reading(f"hydrail.{verb.__name__}({', '.join(shown)})"):
            return verb(*arguments, **keywords)

    return called


def made_by() -> dict[str, Any]:
    """For a result of the job under way."""
    command = current_reading().command.encode(errors="replace").decode()  # a file's name need not be valid Unicode
    return {"command": command, "versions": dict(_versions())}


@cache
def _versions() -> dict[str, str]:
    """Of those packages that are installed. Of two copies, the first on the path is the one in use."""
    installed = {name: [each.version for each in distributions(name=name)] for name in _PACKAGES}
    return {name: found[0] for name, found in installed.items() if found} | {"python": platform.python_version()}


class _Short(reprlib.Repr):
    """An argument as it was typed, where that is short. The result holds the scenario and the code in full."""

    def __init__(self) -> None:
        super().__init__()
        self.maxstring = self.maxother = 500
        self.maxlist = self.maxtuple = self.maxdict = 50

    def repr_instance(self, value: object, level: int) -> str:
        if isinstance(value, Scenario):
            return f"<scenario {value.name!r}>"
        if isinstance(value, PathLike):
            return repr(str(value))
        return getattr(value, "__name__", None) or super().repr_instance(value, level)


_SHORT = _Short()
