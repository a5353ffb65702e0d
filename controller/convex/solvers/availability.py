"""Whether the solver that a scenario asks for can be used here."""

from importlib.util import find_spec

from hydrail.scenarios.errors import InputError

INSTALL_FAST = 'install it with: pip install "hydrail[fast]" (in a clone, ".[fast]"), or use solver = "clarabel"'


def is_installed(name: str) -> bool:
    """Whether a solver has the extra that it needs. Nothing is imported, so this is quick."""
    return name != "fast" or find_spec("numba") is not None


def require_solver(name: str) -> None:
    """Refuse a solver whose extra is not installed."""
    if not is_installed(name):
        raise InputError(f'controller.solver: "fast" needs Numba, which is not installed; {INSTALL_FAST}')
