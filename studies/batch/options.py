"""How a batch is run. None of this changes the outcome of a journey that ends by itself."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from os import PathLike

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError

_MOST_WORKERS = 1_024


@dataclass(frozen=True)
class Options:
    """The keywords that `study` and `tune` share, checked."""

    workers: int | None
    scheduler: str | None
    time_limit_s: float | None
    out: str | PathLike[str] | None
    progress: Callable[[float], None] | None

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole_number("--workers", self.workers, 1, _MOST_WORKERS)
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise InputError(f"--scheduler: {self.scheduler!r:.60} is no address; give one like tcp://127.0.0.1:8786")
        limit: object = self.time_limit_s
        if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) <= limits.DURATION_S):
            raise InputError(f"--time-limit-s: {limit!r:.60} is no limit; give seconds, up to {limits.DURATION_S:,}")


def whole_number(flag: str, value: object, low: int, high: int) -> int:
    """The value of a flag that counts something."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{flag}: {value!r:.60} is out of range; give a whole number from {low} to {high:,}")
    return int(value)


def check_size(journeys: int, remedy: str) -> None:
    """Refuse a batch that is larger than the limit."""
    if journeys > limits.RUNS:
        raise InputError(f"--runs: this comes to {journeys:,} journeys, and {limits.RUNS:,} are allowed; {remedy}")
