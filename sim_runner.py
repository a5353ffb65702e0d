"""hydrail's command line as a script of this clone: `python sim_runner.py run`."""

import sys
from pathlib import Path

_INSTALL = "install this clone with: pip install -e ."

try:
    import hydrail
except ModuleNotFoundError:
    sys.exit(f"hydrail is not installed for {sys.executable}; {_INSTALL}")


def other_code_warning() -> str:
    """What to tell someone who works in a clone, when the installed hydrail is not that clone's code."""
    installed = Path(hydrail.__file__).resolve().parent
    if installed == Path(__file__).resolve().with_name("api"):
        return ""
    return f"warning: this runs the hydrail in {installed}, so edits here have no effect; {_INSTALL}"


if __name__ == "__main__":
    if warning := other_code_warning():
        print(warning, file=sys.stderr)
    sys.exit(hydrail.main())
