"""What was taken from each of the files that a scenario names."""

from collections.abc import Iterable

from hydrail.scenarios.spec.fields import Model


class InputFile(Model):
    """What was read from a file, what was skipped, and what was assumed. Loading fills this in."""

    key: str
    """The key that named the file, such as route.file."""
    file: str
    """The file's name."""
    read: tuple[str, ...] = ()
    """Each column or field that was read, and as what."""
    skipped: tuple[str, ...] = ()
    """The headers of the columns, or the names of the fields, that were not read."""
    skipped_sheets: tuple[str, ...] = ()
    """The names of the sheets that were not read."""
    notes: tuple[str, ...] = ()
    """What was assumed or changed in reading."""
    chainage_m: tuple[float, float] | tuple[()] = ()
    """A route's own chainage at its start and its end, unless that is metres from the start. A log may use it."""
    bearing_deg: float | None = None
    """The direction in which a route with coordinates runs, clockwise from north."""


def text_encoding(name: str) -> str:
    """The name, if it is that of a text encoding. Raises ValueError."""
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'{name!r:.60} is not an encoding; write one such as "utf-8", "cp1252" or "utf-16"') from None
    return name


def route_chainage(inputs: Iterable[InputFile]) -> tuple[float, float] | tuple[()]:
    """The route's own chainage at its two ends, if its file counts otherwise than in metres from the start."""
    return next((each.chainage_m for each in inputs if each.chainage_m), ())


def route_bearing(inputs: Iterable[InputFile]) -> float | None:
    """The direction of the route, if it was read from coordinates."""
    return next((each.bearing_deg for each in inputs if each.bearing_deg is not None), None)


def listing(inputs: Iterable[InputFile]) -> list[str]:
    """For each file, a line that says what was read from it, and a line for what was skipped."""
    inputs = list(inputs)
    lines = []
    for each in inputs:
        if each.read:
            lines.append(f"{each.file}: read {'; '.join(each.read)}")
        names = [repr(name) for name in each.skipped] + [f"the sheet {name!r}" for name in _unread(each, inputs)]
        if names:
            lines.append(f"{each.file}: skipped {', '.join(names)}")
    return lines


def skipped(inputs: Iterable[InputFile]) -> list[str]:
    """The names of all the columns and sheets that were not read."""
    inputs = list(inputs)
    return [name for each in inputs for name in (*each.skipped, *_unread(each, inputs))]


def _unread(one: InputFile, inputs: Iterable[InputFile]) -> list[str]:
    """The sheets that it skipped, less those that another key read from the same workbook."""
    read = [text for each in inputs if each.file == one.file for text in each.read]
    return [name for name in one.skipped_sheets if not any(text.startswith(f"the sheet {name!r}") for text in read)]


def notes(inputs: Iterable[InputFile]) -> list[str]:
    """Everything that was assumed, each after its file's name."""
    return [f"{each.file}: {note}" for each in inputs for note in each.notes]
