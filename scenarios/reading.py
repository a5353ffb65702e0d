"""The files that a job reads, so that it never replaces one of them, and so that its result can be made again."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from hydrail.scenarios.errors import InputError


@dataclass
class Reading:
    """What one command, or one call in Python, has read so far."""

    command: str = ""
    files: set[Path] = field(default_factory=set)
    code: dict[Path, dict[str, bytes]] = field(default_factory=dict)
    """For each file of a user's code: it and the modules beside it that it imports, as they were when first read."""
    to_replace: set[Path] = field(default_factory=set)
    """The files of an earlier result, which the job's own will replace or remove."""

    def add(self, file: Path) -> None:
        """Count a file among the inputs."""
        _refuse_overlap([file], self.to_replace)
        self.files.add(file.absolute())

    def will_replace(self, files: Iterable[Path]) -> None:
        """Refuse if one of these files has been read, or as soon as one is."""
        self.to_replace = set(files)
        _refuse_overlap(self.files, self.to_replace)


@dataclass(frozen=True)
class Origin:
    """Where a scenario came from. Two scenarios with the same keys are equal whatever their origins."""

    files: frozenset[Path] = field(default=frozenset(), compare=False)
    unapproved: frozenset[str] = field(default=frozenset(), compare=False)
    """The code that only those files name, and that the user has not allowed to run."""


_CURRENT: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current_reading() -> Reading:
    """That of the job under way. Outside any job, it is a new one that nothing keeps."""
    return _CURRENT.get() or Reading()


@contextmanager
def reading(command: str = "") -> Iterator[Reading]:
    """The span of a job. A job within another one is a part of it."""
    active = _CURRENT.get() or Reading(command)
    token = _CURRENT.set(active)
    try:
        yield active
    finally:
        _CURRENT.reset(token)


def _refuse_overlap(inputs: Iterable[Path], outputs: set[Path]) -> None:
    for file in inputs:
        for output in outputs:
            if _is_same(file, output):
                raise InputError(
                    f"{output} is an input of this job, and the results would replace or remove it; "
                    "choose another folder with --out"
                )


def _is_same(one: Path, other: Path) -> bool:
    """Under any spelling, and through any link."""
    try:
        return one.samefile(other)
    except (OSError, ValueError):  # a file that is not there is in no danger
        return False
