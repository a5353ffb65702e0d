"""What is simulated: train, route, timetable and disturbances, with their readers and the built-ins."""

from importlib.util import find_spec


def is_compiled() -> bool:
    """Whether this installation has its tick as machine code: see `hatch_build.py`."""
    found = find_spec(f"{__name__}.bounds")
    return found is not None and not str(found.origin).endswith(".py")
