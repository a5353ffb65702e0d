"""All use of Numba: an entry point is compiled, with everything that it calls, and kept on disk."""

import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "error_model": "numpy",  # a division by zero gives an infinity, which fails the test of the residuals
    "fastmath": {"contract", "reassoc"},  # sums may be vectorised; NaN and infinity keep their meaning
}
_DAMAGED_FILE = (EOFError, pickle.UnpicklingError)  # what Numba raises on code that a full disk or a crash cut short


def kernel(function: Function) -> Function:
    """Let compiled code call this function. Called from Python, it stays plain Python, with its indices checked."""
    # Kernels allocate nothing, so they can do without reference counts, which halves the code to compile.
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def compile_with_cache(function: Function) -> Function:
    """The function as machine code. Its first call compiles it, or loads what an earlier process compiled."""
    # Numba notices a change to the function's own file only, so the name that it files the code under covers the rest.
    renamed = FunctionType(function.__code__, function.__globals__)
    renamed.__qualname__ = f"{function.__name__}_{_source_fingerprint()}"
    uncached = numba.njit(**_OPTIONS)(renamed)
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(renamed)
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        return cast(Function, uncached)

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        try:
            try:
                return compiled(*arguments)
            except _DAMAGED_FILE:
                compiled.recompile()  # this forgets what is on disk
                return compiled(*arguments)
        except OSError:  # the disk is full, or the cache is another user's
            if not compiled.signatures:  # code that was compiled and only could not be saved is kept
                compiled = uncached
            return compiled(*arguments)

    return cast(Function, call)


def _source_fingerprint() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
