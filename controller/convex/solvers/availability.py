"""Whether the solver that a scenario asks for can be used here."""

from importlib.util import find_spec

from hydrail.scenarios.errors import InputError

INSTALL_FAST = 'install it with: pip install "hydrail[fast]" (in a clone, ".[fast]"), or use solver = "clarabel"'


def require_solver(name: str) -> None:
    """Refuse a solver whose extra is not installed. Nothing is imported, so this is quick."""
    if name == "fast" and find_spec("numba") is None:
        raise InputError(f'controller.solver: "fast" needs Numba, which is not installed; {INSTALL_FAST}')
