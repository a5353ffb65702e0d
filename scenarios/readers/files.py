"""A user's file: its bytes and its text, and the account of what became of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.reading import current_reading
from hydrail.scenarios.spec.inputs import InputFile

Note = Callable[[str], None]
"""Says what was assumed or changed."""

_MOST_NAMED = 6  # in one note; more would hide its point


def is_file(path: Path) -> bool:
    """Whether a regular file is there. A name that no file can have gives False."""
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def read_bytes(path: Path) -> bytes:
    """The content of a regular file within the size limit."""
    if not is_file(path):
        raise InputError(f"{path}: no such file; check the name, and that it is a file and not a folder")
    current_reading().add(path)
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check its permissions, or close it") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path}: larger than the {limits.FILE_BYTES / 1e6:g} MB allowed; remove what is not needed")
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text, with newlines for line ends. `encoding` is the scenario's, if the file is a table; else UTF-8."""
    try:
        text = read_bytes(path).decode(encoding or "utf-8")
        if "\0" not in text:
            return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeError:
        pass
    remedy = ', or give its encoding in the scenario, as in encoding = "cp1252", "cp1250" or "utf-16"'
    raise InputError(f"{path}: not text in {(encoding or 'utf-8').upper()}; save it as UTF-8{remedy * bool(encoding)}")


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


def some(names: Iterable[object]) -> str:
    """The first few different names, and how many more there are."""
    texts = list(dict.fromkeys(f"{name!s:.60}" for name in names))
    shown = ", ".join(texts[:_MOST_NAMED])
    return shown if len(texts) <= _MOST_NAMED else f"{shown} and {len(texts) - _MOST_NAMED:,} more"
