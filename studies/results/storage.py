"""Writing results: each file atomically, and never over a file that hydrail did not write."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import InputError

MANIFEST = ".hydrail.json"
_MANIFEST_FORMAT = 1
_COSTLY = ("study", "tune")  # results that another kind of result may not replace


class Folder:
    """A results folder. Its manifest holds a digest of each file written, so an edited file counts as the user's."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path, self.kind = path, kind
        manifest = self._manifest()
        self._digests: dict[str, list[str]] = manifest.get("files", {})
        self._held = manifest.get("kind", kind)

    def claim(self, names: Iterable[str]) -> None:
        """Make sure that these files can be written. Call it before the work, so that no work is lost."""
        if self._held != self.kind and self._held in _COSTLY:
            raise InputError(f"{self.path} holds the results of a {self._held}; choose another folder with --out")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            foreign = [name for name in names if os.path.lexists(self.path / name) and not self._is_ours(name)]
        except OSError as error:
            raise self._unwritable(error) from None
        if foreign:
            raise InputError(
                f"{self.path / foreign[0]} was not written by hydrail, or has been edited since, and is not replaced; "
                "move it, or choose another folder with --out"
            )
        if not os.access(self.path, os.W_OK):
            raise self._unwritable(PermissionError("permission denied"))

    def write(self, files: Mapping[str, str | bytes], *, whole: bool = False) -> None:
        """Write files by relative name. If they are the `whole` result, what is left of an earlier one is removed."""
        self.claim(files)
        contents = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
        new = {name: [_digest(content)] for name, content in contents.items()}
        stale = [name for name in self._digests if whole and name not in files]
        try:
            # Both digests are listed while the files change, so that an interrupted write disowns nothing.
            self._record(self._digests | {name: self._digests.get(name, []) + digest for name, digest in new.items()})
            for name, content in contents.items():
                write_atomically(self.path / name, content)
            for name in filter(self._is_ours, stale):
                (self.path / name).unlink()
            self._record({name: digests for name, digests in self._digests.items() if name not in stale} | new)
        except OSError as error:
            raise self._unwritable(error) from None

    def _is_ours(self, name: str) -> bool:
        file = self.path / name
        inside = file.resolve().is_relative_to(self.path.resolve())
        return inside and file.is_file() and _digest(file.read_bytes()) in self._digests.get(name, [])

    def _manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
        except (OSError, ValueError):
            return {}
        return manifest if isinstance(manifest, dict) and isinstance(manifest.get("files"), dict) else {}

    def _record(self, digests: dict[str, list[str]]) -> None:
        self._digests, self._held = digests, self.kind
        manifest = {"format": _MANIFEST_FORMAT, "kind": self.kind, "files": digests}
        write_atomically(self.path / MANIFEST, json.dumps(manifest, indent=1).encode())

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"{self.path}: cannot write results here ({error.strerror or error}); choose another --out")


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
