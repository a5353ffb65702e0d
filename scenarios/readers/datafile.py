"""A user's file while it is read: what its headers mean, and the account of what became of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hydrail.scenarios.spec.inputs import InputFile

Note = Callable[[str], None]
"""Says what was assumed or changed."""

_MOST_NAMED = 6  # in one note; more would hide its point


@dataclass
class DataFile:
    """A file to read. Its reader fills in the lists."""

    path: Path
    key: str = ""
    """The scenario's key that names the file."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The scenario's `columns`: a header, or a column's number, and the known header that it stands for."""
    encoding: str = "utf-8"
    """The scenario's `encoding`."""
    read: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    skipped_sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    chainage_m: tuple[float, float] | tuple[()] = ()
    bearing_deg: float | None = None
    unknown_sheets: dict[str, str] = field(default_factory=dict)
    """For each sheet of numbers whose headers are unknown, how the scenario can say what they mean."""
    timed_sheets: set[str] = field(default_factory=set)
    """Those of them with a column of clock times."""

    def note(self, text: str) -> None:
        """Say what was assumed or changed."""
        if text not in self.notes:
            self.notes.append(text)

    def account(self) -> InputFile:
        """What the scenario keeps of this file."""
        return InputFile(
            key=self.key,
            file=self.path.name.encode(errors="replace").decode(),  # a name need not be valid Unicode
            read=tuple(self.read),
            skipped=tuple(dict.fromkeys(self.skipped)),
            skipped_sheets=tuple(self.skipped_sheets),
            notes=tuple(self.notes),
            chainage_m=self.chainage_m,
            bearing_deg=self.bearing_deg,
        )


def as_data_file(file: DataFile | Path) -> DataFile:
    """The file, for a caller that may have given only its path."""
    return file if isinstance(file, DataFile) else DataFile(file)


def some(names: Iterable[object]) -> str:
    """The first few different names, and how many more there are."""
    texts = list(dict.fromkeys(f"{name!s:.60}" for name in names))
    shown = ", ".join(texts[:_MOST_NAMED])
    return shown if len(texts) <= _MOST_NAMED else f"{shown} and {len(texts) - _MOST_NAMED:,} more"
