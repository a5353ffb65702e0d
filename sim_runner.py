"""hydrail's command line as a script, `python sim_runner.py run`, and a second name for all that `hydrail` has."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

_INSTALL = "install this clone with: pip install -e ."

try:
    import hydrail
except ModuleNotFoundError:
    raise ModuleNotFoundError(f"hydrail is not installed for {sys.executable}; {_INSTALL}") from None

if TYPE_CHECKING:
    from hydrail import *  # noqa: F403
else:
    __all__ = hydrail.__all__


def __getattr__(name: str) -> Any:
    if name not in hydrail.__all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(hydrail, name)


def __dir__() -> list[str]:
    return hydrail.__all__


def _other_code_warning() -> str:
    """What to tell someone who works in a clone, when the installed hydrail is not that clone's code."""
    own = Path(__file__).resolve().with_name("api") / "__init__.py"
    installed = Path(hydrail.__file__).resolve()
    if not own.exists() or installed == own:
        return ""
    return f"warning: this runs the hydrail in {installed.parent}, so edits here have no effect; {_INSTALL}"


if __name__ == "__main__":
    if warning := _other_code_warning():
        print(warning, file=sys.stderr)
    sys.exit(hydrail.main())
