"""The journal: a line of JSON for each finished journey, on disk before anything else is done with it."""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from hydrail.scenarios.errors import InputError
from hydrail.studies.batch.identity import OWN_CODE
from hydrail.studies.batch.jobs import Outcome

JOURNAL = "journal.jsonl"
_LOCK = ".journal.lock"
_NAME, _FORMAT = "hydrail journal", 1


class Journal:
    """Outcomes by their job's key. Only where each one lies in the file is held in memory."""

    def __init__(self, file: IO[bytes], path: Path, identity: Mapping[str, str], time_limit_s: float) -> None:
        """Take over what the file holds, but for journeys that a shorter time limit stopped."""
        self._file, self._path = file, path
        self._offsets: dict[str, int] = {}
        file.seek(0)
        earlier = self._read_header()
        end = start = file.tell()
        for line in file:
            if not line.endswith(b"\n"):
                break  # cut short by a kill
            self._index(line, end, time_limit_s)
            end += len(line)
        if end == start:
            file.truncate(0)
            self._append({"journal": _NAME, "format": _FORMAT, "identity": identity})
        elif changed := [part for part in {**identity, **earlier} if identity.get(part) != earlier.get(part)]:
            if OWN_CODE in changed:  # other code may have other keys too, so every part would seem changed
                changed = [OWN_CODE]
            raise InputError(
                f"{path.parent} holds journeys from before a change to {', '.join(changed)}, and the two are not "
                "mixed; choose another folder with --out, or delete this one"
            )
        else:
            file.truncate(end)
        self.inherited = frozenset(self._offsets)
        """The keys that were there at the start."""

    def __contains__(self, key: str) -> bool:
        return key in self._offsets

    def __getitem__(self, key: str) -> Outcome:
        self._file.seek(self._offsets[key])
        return Outcome(**json.loads(self._file.readline())["outcome"])

    def __setitem__(self, key: str, outcome: Outcome) -> None:
        self._offsets[key] = self._append({"key": key, "outcome": outcome._asdict()})

    def _read_header(self) -> dict[str, str]:
        if not (line := self._file.readline()):
            return {}
        try:
            header = json.loads(line)
            version, identity = header["format"], header["identity"] if header["journal"] == _NAME else None
        except (ValueError, KeyError, TypeError):
            identity = None
        if not isinstance(identity, dict):
            raise InputError(f"{self._path} was not written by hydrail; move it, or choose another folder with --out")
        if version != _FORMAT:
            raise InputError(f"{self._path} has format {version}, not {_FORMAT}; choose another folder with --out")
        return identity

    def _index(self, line: bytes, offset: int, time_limit_s: float) -> None:
        try:
            entry = json.loads(line)
            if (Outcome(**entry["outcome"]).stopped_after_s or time_limit_s) >= time_limit_s:
                self._offsets[entry["key"]] = offset
        except (ValueError, KeyError, TypeError):
            pass  # a damaged line's journey is driven again

    def _append(self, entry: Mapping[str, object]) -> int:
        try:
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(json.dumps(entry, separators=(",", ":")).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written ({error.strerror}); make room, and resume") from None
        return offset


@contextmanager
def open_journal(folder: Path | None, identity: Mapping[str, str], time_limit_s: float) -> Iterator[Journal]:
    """The journal of a folder, which no one else can open meanwhile. Without a folder it is a temporary file."""
    path = (folder or Path(tempfile.gettempdir())) / JOURNAL
    with ExitStack() as stack:
        try:
            if folder:
                stack.enter_context(FileLock(folder / _LOCK, timeout=0))
                file: IO[bytes] = stack.enter_context(path.open("a+b"))
            else:
                file = stack.enter_context(tempfile.TemporaryFile())
        except Timeout:
            raise InputError(
                f"{folder} is in use by another study or tuning; wait for it, or choose another folder with --out"
            ) from None
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}); choose another --out") from None
        yield Journal(file, path, identity, time_limit_s)
