"""Writing results: whole or not at all, and never over an input or a file that hydrail did not write."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.reading import Reading, current_reading

MANIFEST = ".hydrail.json"
SUMMARY = "summary.json"
_MANIFEST_FORMAT = 1
_SCRATCH = ".hydrail-"
_COSTLY = ("study", "tune")  # results that another kind of result may not replace


class Folder:
    """A results folder. Its manifest holds a digest of each file written, so an edited file counts as the user's."""

    def __init__(self, path: Path, kind: str, reading: Reading | None = None) -> None:
        """`reading` is that of the job whose results these are; by default, of the one under way."""
        self.path = path
        self.kind = kind
        self._reading = reading or current_reading()
        manifest = read_manifest(path)
        self._digests: dict[str, list[str]] = manifest.get("files", {})
        self._held = manifest.get("kind", kind)

    def claim(self, names: Iterable[str], *, whole: bool = True) -> None:
        """Make sure that these files can be written. Call it before the work, so that no work is lost."""
        if self._held != self.kind and self._held in _COSTLY:
            raise InputError(f"{self.path} holds the results of a {self._held}; choose another folder with --out")
        names = list(names)
        try:
            self._reading.will_replace(self.path / name for name in self._leaving(names, whole))
            self.path.mkdir(parents=True, exist_ok=True)
            Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=self.path)).rmdir()  # only a try shows that it can be done
            foreign = list(filter(self._is_foreign, names))
        except OSError as error:
            raise self._unwritable(error) from None
        if (self.path / MANIFEST).is_dir():
            foreign.append(MANIFEST)
        if foreign:
            raise InputError(
                f"{self.path / foreign[0]} was not written by hydrail, or has been edited since, and is not replaced; "
                "move it, or choose another folder with --out"
            )

    def is_free(self, folder: str, names: Iterable[str]) -> bool:
        """Whether a folder within this one can take these files: it is new, or hydrail made it."""
        if not any(name.startswith(f"{folder}/") for name in self._digests):
            return not os.path.lexists(self.path / folder)
        return not any(self._is_foreign(f"{folder}/{name}") for name in names)

    def write(self, files: Mapping[str, str | bytes], *, whole: bool = False) -> None:
        """Write all of these files, by relative name, or leave the folder as it was.

        If they are the `whole` result, what is left of an earlier one is removed.
        """
        self.claim(files, whole=whole)
        contents = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
        new = {name: [digest(content)] for name, content in contents.items()}
        before = self._digests
        try:
            scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=self.path))
            try:
                for name, content in contents.items():
                    (scratch / "new" / name).parent.mkdir(parents=True, exist_ok=True)
                    (scratch / "new" / name).write_bytes(content)
                leaving = self._leaving(files, whole)
                # Both digests are listed while the files change, so that a process that is killed disowns nothing.
                self._record(self._held, before | {name: before.get(name, []) + each for name, each in new.items()})
            except BaseException:
                shutil.rmtree(scratch)
                raise
            self._exchange(scratch, leaving, list(contents))
            self._record(self.kind, new if whole else before | new)
        except OSError as error:
            raise self._unwritable(error) from None

    def _exchange(self, scratch: Path, leaving: list[str], coming: list[str]) -> None:
        """Move the old files out and the new ones in, or move them all back.

        The summary leaves first and comes last, so that a folder which has one is whole at every moment.
        """
        moves = [(self.path / name, scratch / "old" / name) for name in sorted(leaving, key=SUMMARY.__ne__)]
        moves += [(scratch / "new" / name, self.path / name) for name in sorted(coming, key=SUMMARY.__eq__)]
        done = []
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.rename(source)  # if this fails too, the old files stay in the scratch folder
            shutil.rmtree(scratch)
            raise
        shutil.rmtree(scratch)
        for folder in sorted({folder for name in leaving for folder in Path(name).parents[:-1]}, reverse=True):
            with suppress(OSError):  # it is not empty
                (self.path / folder).rmdir()

    def _leaving(self, names: Iterable[str], whole: bool) -> list[str]:
        """The files that writing these would replace or remove."""
        return list(filter(self._is_ours, self._digests if whole else names))

    def _is_foreign(self, name: str) -> bool:
        return os.path.lexists(self.path / name) and not self._is_ours(name)

    def _is_ours(self, name: str) -> bool:
        file = self.path / name
        inside = file.is_file() and not Path(name).is_absolute() and file.resolve() == self.path.resolve() / name
        return inside and digest(file.read_bytes()) in self._digests.get(name, [])

    def _record(self, kind: str, digests: dict[str, list[str]]) -> None:
        manifest = {"format": _MANIFEST_FORMAT, "kind": kind, "files": digests}
        write_atomically(self.path / MANIFEST, json.dumps(manifest, indent=1).encode())
        self._held = kind
        self._digests = digests

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"{self.path}: cannot write results here ({error.strerror or error}); choose another --out")


def read_manifest(folder: Path) -> dict[str, Any]:
    """The `kind` of result in a folder, and the digests of its `files`. Empty if there is no manifest to be read."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        if all(isinstance(digests, list) and digests for digests in manifest["files"].values()):
            return manifest
    return {}


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def digest(content: bytes) -> str:
    """As `sha256sum` prints it."""
    return hashlib.sha256(content).hexdigest()
