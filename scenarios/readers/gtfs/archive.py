"""A feed's files, in a zip or a folder, as tables of text."""

import csv
import io
import math
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import is_file
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, decimal_mark, number, plain
from hydrail.scenarios.readers.survey.earth import Array

NEEDED = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")
STATED = "shape_dist_traveled"

_MOST_MEMBERS = 1_000
_MOST_PACKING = 200  # a real feed packs to no less than a fortieth of its size
_CHUNK_ROWS = 500_000
_LONGEST_HEADER = 10_000
_SEPARATORS = ",;\t|"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, OverflowError)

Narrowing = Callable[[pd.DataFrame], pd.DataFrame]


class Archive:
    """A feed that is within the limits and has the files that are needed. Nothing in it is unpacked to disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.read_names: list[str] = []
        self._separators: dict[str, str] = {}
        sizes = self._in_zip() if is_file(path) else self._in_folder()
        self._members = _feed_members(sizes, path)
        if missing := [name for name in NEEDED if name not in self._members]:
            raise InputError(f"{path}: not a GTFS feed: it has no {missing[0]}; give the zip or the folder that has it")
        if sum(sizes[member] for member in self._members.values()) > limits.FEED_BYTES:
            raise InputError(
                f"{path}: unpacks to more than the {limits.FEED_BYTES / 1e6:,.0f} MB allowed; "
                "cut the feed down to its rail routes"
            )

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def unread(self) -> list[str]:
        """The feed's files that have not been read."""
        return sorted(set(self._members) - set(self.read_names))

    def table(
        self, name: str, needed: Sequence[str], optional: Sequence[str] = (), narrow: Narrowing = lambda rows: rows
    ) -> pd.DataFrame:
        """A file's columns as stripped text, blank where an optional one is absent.

        The file is read in chunks, of which `narrow` says what to keep, so that a large feed takes little memory.
        """
        self.read_names.append(name)
        if name not in self:
            return pd.DataFrame(columns=[*needed, *optional], dtype=str)
        try:
            return self._table(name, needed, optional, narrow)
        except UnicodeDecodeError:
            raise self.error(name, "not text in UTF-8, which GTFS asks for; save it as UTF-8") from None
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            raise self.error(name, f"not readable as CSV ({error!s:.200}); correct it") from None
        except _DAMAGE as error:
            raise self.error(name, f"it is damaged or locked ({error!s:.200}); fetch the feed again") from None

    def numbers(self, name: str, texts: "pd.Series[Any]") -> Array:
        """A column of one of the files as numbers, with either decimal mark. A blank is NaN."""
        words = [plain(text) for text in texts]
        marks = {decimal_mark(word) for word in words if "," in word or "." in word} - {""}
        mark = min(marks) if len(marks) == 1 else ""
        if texts.name != STATED:  # nothing else has thousands
            mark, words = ".", [word.replace(",", ".") for word in words]
        elif self._separators.get(name) == "," and not any("," in word for word in words):
            mark = "."
        values = []
        for word in words:
            try:
                value, rest = (math.nan, "") if not word or word in PLACEHOLDERS else number(word, mark)
            except ValueError as error:
                raise self.error(name, f"{texts.name} {error}") from None
            if rest or math.isinf(value):
                raise self.error(name, f"{texts.name} {word!r:.60} is not a number; correct it")
            values.append(value)
        return np.array(values, dtype=float)

    def error(self, name: str, problem: str) -> InputError:
        """The error to raise about one of the feed's files."""
        return InputError(f"{self.path}: {name}: {problem}")

    def _table(self, name: str, needed: Sequence[str], optional: Sequence[str], narrow: Narrowing) -> pd.DataFrame:
        wanted = [*needed, *optional]
        key = needed[0]
        with self._open(name) as file, warnings.catch_warnings(action="ignore", category=pd.errors.ParserWarning):
            lines_above, separator, titles = _header(file.read(_LONGEST_HEADER), key)
            self._separators[name] = separator
            file.seek(0)
            if not titles and name not in NEEDED:
                return pd.DataFrame(columns=wanted, dtype=str)
            if missing := [title for title in needed if title not in titles]:
                raise self.error(name, f"there is no column {missing[0]}; add it")
            places = sorted(titles.index(title) for title in wanted if title in titles)
            chunks = pd.read_csv(
                file,
                sep=separator,
                skiprows=lines_above,
                usecols=places,
                index_col=False,
                dtype=str,
                na_filter=False,
                skipinitialspace=True,
                chunksize=_CHUNK_ROWS,
            )
            kept = []
            for chunk in chunks:
                chunk.columns = pd.Index([titles[place] for place in places])
                rows = chunk.apply(lambda column: column.str.strip()).reindex(columns=wanted, fill_value="")
                kept.append(narrow(rows[~rows[key].isin(["", key])]))
        return pd.concat(kept) if kept else pd.DataFrame(columns=wanted, dtype=str)

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[str]]:
        if is_file(self.path):
            with zipfile.ZipFile(self.path) as archive, archive.open(self._members[name]) as file:
                yield io.TextIOWrapper(file, encoding="utf-8-sig")
        else:
            with (self.path / self._members[name]).open(encoding="utf-8-sig") as text:
                yield text

    def _in_zip(self) -> dict[str, int]:
        """Each member's size as the zip states it. No more than that is ever unpacked."""
        if self.path.stat().st_size > limits.FEED_BYTES:
            raise InputError(f"{self.path}: larger than the {limits.FEED_BYTES / 1e6:,.0f} MB allowed; cut it down")
        try:
            with zipfile.ZipFile(self.path) as archive:
                members = archive.infolist()
        except (*_DAMAGE, ValueError):
            problem = "not a zip file, or a damaged one; fetch the feed again, or give its folder"
            raise InputError(f"{self.path}: {problem}") from None
        if len(members) > _MOST_MEMBERS:
            raise InputError(f"{self.path}: holds more than the {_MOST_MEMBERS:,} files allowed; zip only the feed")
        for member in members:
            if member.file_size > max(limits.FILE_BYTES, _MOST_PACKING * member.compress_size):
                raise self.error(
                    f"{member.filename:.100}",
                    f"it unpacks to {member.file_size / 1e6:,.0f} MB, over {_MOST_PACKING} times its packed size, "
                    "which is too large for a real feed; fetch the feed again",
                )
        return {member.filename: member.file_size for member in members if not member.is_dir()}

    def _in_folder(self) -> dict[str, int]:
        try:
            return {each.name: each.stat().st_size for each in self.path.iterdir() if is_file(each)}
        except (OSError, ValueError):
            raise InputError(f"{self.path}: no such file or folder; give a GTFS zip or its folder") from None


def _header(start: str, key: str) -> tuple[int, str, list[str]]:
    """The number of lines above the first that has the column `key`, and that one's separator and titles."""
    lines = start.lower().splitlines() or [""]
    above = next((number for number, line in enumerate(lines) if key in line.replace(" ", "_")), 0)
    separator = max(_SEPARATORS, key=lines[above].count)
    cells = next(csv.reader([lines[above].strip()], delimiter=separator, skipinitialspace=True), [])
    return above, separator, ["_".join(cell.split()) for cell in cells]


def _feed_members(sizes: dict[str, int], path: Path) -> dict[str, str]:
    """By GTFS name, the members in the one folder that holds a feed. A zip often has a folder round it."""
    paths = {member: PurePosixPath(member.replace("\\", "/")) for member in sizes}
    texts = {member: each for member, each in paths.items() if each.suffix.lower() in (".txt", ".csv")}
    folders = {each.parent for each in texts.values() if each.stem.lower() == "stop_times"}
    if len(folders) > 1:
        raise InputError(f"{path}: holds {len(folders)} feeds; unpack it, and give the folder of one")
    return {
        f"{each.stem.lower()}.txt": member
        for member, each in texts.items()
        if (each.parent in folders or not folders) and not each.name.startswith(".")
    }
