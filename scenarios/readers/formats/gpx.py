"""A GPX file's points and waypoints, as the tables that they would be."""

from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import DataFile, read_bytes
from hydrail.scenarios.readers.spelling import clean, is_serial_name
from hydrail.scenarios.readers.tabular.headers import Layout, Vocabulary, header_at
from hydrail.scenarios.readers.tabular.sheet import Sheet, SheetRow
from hydrail.scenarios.readers.tabular.table import Table

_MEANINGS = {"ele": "Height (m)", "speed": "Speed (m/s)"}  # GPX fixes these units


def is_gpx(path: Path) -> bool:
    """Whether a file's name says that it is GPX."""
    return path.suffix.lower() == ".gpx"


def read_gpx(file: DataFile, layout: Layout) -> tuple[Table, Table | None]:
    """The file's tracks joined in order, or else its routes; and the places that it names, in no order."""
    root = _parse(file.path)
    track_points = root.findall("{*}trk/{*}trkseg/{*}trkpt")
    route_points = root.findall("{*}rte/{*}rtept")
    points = track_points or route_points
    if len(points) < 2:
        raise InputError(
            f"{file.path}: there is no track or route of two points or more (trkpt or rtept), and waypoints make no "
            "line; export the track"
        )
    if len(points) > limits.ROWS:
        raise InputError(f"{file.path}: more than the {limits.ROWS:,} points allowed; thin the track out")
    if track_points and route_points:
        file.skipped.append("rte")
    if (parts := len(root.findall("{*}trk/{*}trkseg") if track_points else root.findall("{*}rte"))) > 1:
        file.note(f"its {parts:,} segments were joined in order, by straight lines")
    named_points = [each for each in points if (name := _text(each, "name")) and not is_serial_name(name)]
    places = [each for each in root.findall("{*}wpt") if _text(each, "name")] + named_points
    track = _table(file, layout, points, ("ele", "time", "speed"), str(file.path))
    return track, _table(file, layout, places, ("name",), f"{file.path}, named points") if places else None


def _parse(path: Path) -> Element:
    from defusedxml import DefusedXmlException  # type: ignore[import-untyped, unused-ignore]
    from defusedxml.ElementTree import fromstring  # type: ignore[import-untyped, unused-ignore]

    content = read_bytes(path).lstrip()
    try:
        root: Element = fromstring(content)
    except DefusedXmlException:
        raise InputError(f"{path}: it declares XML entities, which are not read; remove its DOCTYPE") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: not readable as GPX: {error}; export it again") from None
    return root


def _text(point: Element, tag: str) -> str:
    return clean(point.findtext(f"{{*}}{tag}") or "")


def _table(file: DataFile, layout: Layout, points: Iterable[Element], tags: tuple[str, ...], label: str) -> Table:
    sheet = Sheet(label, separator=",")  # as between commas, a point in a number is a decimal one
    sheet.add(SheetRow(0, ["lat", "lon", *tags]))
    for number, point in enumerate(points, 1):
        place = [clean(point.get(name, "")) for name in ("lat", "lon")]
        sheet.add(SheetRow(number, [*place, *(_text(point, tag) for tag in tags)]))
    return Table(file, header_at(sheet, 0, Vocabulary(layout, _MEANINGS)), layout)
