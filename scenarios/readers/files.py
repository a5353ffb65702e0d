"""Bytes and text from a file, whatever saved it."""

import codecs
import re
from pathlib import Path

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.reading import current_reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096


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


def read_text(path: Path) -> str:
    """A file's text with newlines for line ends, from UTF-8, UTF-16 (either with or without a mark) or Windows-1252."""
    content = read_bytes(path)
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not any(sign in text[:_SAMPLE_BYTES] for sign in "\x01\x02\x03\x04"):
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8 text")


def as_typed(text: str) -> str:
    """Text without what copying it from a page adds: a code fence round it, and no-break spaces outside quotes."""
    text = re.sub(r"\A\s*```\w*$|^```\s*\Z", "", text, flags=re.MULTILINE) if "```" in text else text
    if "\xa0" not in text:
        return text
    return re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)


def _encodings(content: bytes) -> tuple[str, ...]:
    """The encodings to try in turn. Unmarked UTF-16 shows itself by zeros in every other byte."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 10:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", "cp1252")
