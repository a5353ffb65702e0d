"""Bytes and text from a file."""

from pathlib import Path

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.reading import current_reading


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
