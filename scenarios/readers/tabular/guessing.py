"""The line of a scenario that says which column is which, filled in with a guess for the user to check."""

import json
import re
from collections.abc import Mapping
from itertools import product

from hydrail.scenarios.readers import quantities
from hydrail.scenarios.readers.spelling import is_numeral, plain
from hydrail.scenarios.readers.tabular.headers import SKIP, Header, Layout, Title, Vocabulary, unit_in

_SAMPLE_ROWS = 2000
_MOST_COLUMNS = 30
_LONGEST_LINE_KM = 1000  # positions beyond this are more likely to be metres
_LEAST_USUAL_LIMIT_KMH = 30  # a column that never falls below this holds speeds, and not gradients
_FINE_DEGREES = re.compile(r"-?\d{1,3}[.,]\d{4,}")
_REGION_DEG = 10
_CLOCK_ROLES = ("arrive_s", "depart_s")
DOTTED_TIME = re.compile(r"\d?\d[.,][0-5]\d|0\d+")


def columns_line(known: Mapping[str, str], more: Mapping[str, str]) -> str:
    """The end of an error: the scenario's `columns` with more meanings, on a line of its own and ready to paste."""
    advice = "Check this line, and put it at the top of the scenario, or give it to --set in quotes:"
    return f"{advice}\n{columns_text(known, more)}"


def columns_text(known: Mapping[str, str], more: Mapping[str, str]) -> str:
    """The scenario's `columns` with more meanings, as TOML."""
    pairs = (f"{_quoted(header)} = {_quoted(meaning)}" for header, meaning in {**known, **more}.items())
    return f"columns = {{ {', '.join(pairs)} }}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # a JSON string is a TOML string too


def key_of(title: Title, header: Header) -> str:
    """How the scenario names a column: by its header if no other has the same, and else by its number."""
    is_unique = sum(other.text == title.text for other in header.titles) == 1
    return title.text if title.text and is_unique else str(title.place + 1)


def guess(header: Header, layout: Layout) -> dict[str, str]:
    """A meaning for each unknown column: by the unit in its header, and else by the order of the layout's example."""
    samples = {title: _sample(header, title) for title in header.titles}
    unknown = [title for title, texts in samples.items() if texts and _is_open(title, layout)][:_MOST_COLUMNS]
    wanted = [title for title in _usual_titles(layout) if title.role not in header.roles]
    meanings = dict.fromkeys(unknown, SKIP)
    if surveyed := _as_survey(samples, layout):
        meanings |= surveyed
        wanted = [title for title in wanted if title.role not in ("position", "gradient", "limit")]
    if any(title.role == "depart_s" for title in wanted):  # a first stop has no arrival
        unknown.sort(key=lambda title: bool(_first_cell(header, title)))
    unknown.sort(key=lambda title: layout.is_lookalike(title.text))
    for by_unit, title in product((True, False), unknown):
        fits = {each: _meaning(title, samples[title], each, layout, by_unit) for each in wanted}
        if meanings[title] == SKIP and (candidate := next(filter(fits.get, wanted), None)):
            meanings[title] = fits[candidate]
            wanted.remove(candidate)
            if candidate.role == "position" and "end" in layout.headings:
                meanings |= _as_sections(title, meanings, samples)
    in_order = {key_of(title, header): meanings[title] for title in header.titles if title in meanings}
    return missing_units(header, layout) | in_order


def _usual_titles(layout: Layout) -> list[Title]:
    vocabulary = Vocabulary(layout, {})
    return [vocabulary.title(0, name) for name in layout.example.split(", ")]


def _as_survey(samples: Mapping[Title, list[str]], layout: Layout) -> dict[Title, str]:
    """Latitude, longitude and the height after them, if two columns look like degrees of one region."""
    if "latitude" not in layout.headings:
        return {}
    numeric = {
        title: values
        for title, texts in samples.items()
        if title.role in ("", "length") and not title.unit and not title.meaning and (values := _values(texts))
    }
    angles = [
        title
        for title, values in numeric.items()
        if any(_FINE_DEGREES.fullmatch(text) for text in samples[title]) and max(values) - min(values) < _REGION_DEG
    ]
    if len(angles) != 2:
        return {}
    if re.match("x|lo", plain(angles[0].text)):
        angles.reverse()
    heights = [title for title in numeric if title.place == max(each.place for each in angles) + 1]
    return dict(zip(angles + heights, ("Latitude", "Longitude", "Height (m)"), strict=False))


def _as_sections(
    position: Title, meanings: Mapping[Title, str], samples: Mapping[Title, list[str]]
) -> dict[Title, str]:
    """Corrections to a guessed position: it is a length if it is in no order, and may have its ends beside it."""
    starts = _values(samples[position])
    if starts not in (sorted(starts), sorted(starts, reverse=True)):
        return {position: meanings[position].replace("Position", "Length")}
    ends = [title for title in meanings if starts[1:] and _values(samples[title])[:-1] == starts[1:]]
    return {title: meanings[position].replace("Position", "End") for title in ends[:1]}


def missing_units(header: Header, layout: Layout) -> dict[str, str]:
    """A likely unit for each of the usual columns that has none, neither in its header nor in its cells."""
    usual = {title.role: title.unit for title in _usual_titles(layout)}
    meanings = {}
    for title in header.titles:
        quantity = layout.headings[title.role].quantity if title.role else None
        if title.unit or not quantity or "share" in quantity.usual:
            continue
        texts = _sample(header, title)
        if quantity is quantities.DURATION:
            if title.role in _CLOCK_ROLES and any(DOTTED_TIME.fullmatch(text) for text in texts):
                meanings[key_of(title, header)] = f"{title.name} (hh:mm)"
            continue
        is_place = title.role in ("position", "start", "end", "length")
        unit = likely_unit(title.text, texts) if is_place else usual.get(title.role)
        if unit and texts and all(re.fullmatch(r"[-+\d.,' ]+", text) and "+" not in text[1:] for text in texts):
            meanings[key_of(title, header)] = f"{title.name} ({unit})"
    return meanings


def _is_open(title: Title, layout: Layout) -> bool:
    """Whether a column is unknown, or only called Name, which in a route need not be a station's."""
    return title.is_unknown or (title.role == "name" and "station" in layout.headings and not title.meaning)


def _first_cell(header: Header, title: Title) -> str:
    return str(header.sheet.rows[header.body].cell(title.place))


def _values(texts: list[str]) -> list[float]:
    """A column's numbers, roughly; none unless every cell is one."""
    try:
        return [float(text.replace(",", ".")) for text in texts]
    except ValueError:
        return []


def may_be(role: str, texts: list[str]) -> bool:
    """Whether a column's numbers do not rule out a role."""
    if not (values := _values(texts)):
        return True
    if role == "gradient":
        return min(values) < _LEAST_USUAL_LIMIT_KMH
    if role == "limit":
        return min(values) >= 0
    if role in _CLOCK_ROLES:
        return values == sorted(set(values))
    return True


def _sample(header: Header, title: Title) -> list[str]:
    """A column's first cells that are not blank, without a unit in the first row."""
    rows = header.sheet.rows[header.body : header.body + _SAMPLE_ROWS]
    texts = [plain(str(row.cell(title.place))) for row in rows if row.cell(title.place)]
    return texts[1:] if texts[1:] and not is_numeral(texts[0]) and is_numeral(texts[1]) else texts


def _meaning(title: Title, texts: list[str], candidate: Title, layout: Layout, by_unit: bool) -> str:
    """The candidate's name and a unit, or "" if the column cannot be that."""
    heading = layout.headings[candidate.role]
    is_numeric = 2 * sum(map(is_numeral, texts)) > len(texts)
    if not heading.quantity:
        return "" if is_numeric or by_unit else heading.usual
    if not is_numeric:
        return ""
    if re.search(r"\d:\d\d", texts[0]) and heading.quantity is not quantities.SLOPE:
        return heading.usual if heading.quantity is quantities.DURATION else ""
    if unit := unit_in(title.text, heading.quantity):
        return f"{heading.usual} ({unit})"
    if by_unit or counts_rows(texts, first=1) or re.search(r"[(\[]", title.text) or not may_be(candidate.role, texts):
        return ""
    unit = likely_unit(title.text, texts) if heading.quantity is quantities.LENGTH else candidate.unit
    return f"{heading.usual} ({unit})" if unit else heading.usual


def counts_rows(texts: list[str], first: int) -> bool:
    """Whether a column only numbers the rows."""
    return texts == [str(number) for number in range(first, first + len(texts))]


def likely_unit(header: str, texts: list[str]) -> str:
    """The unit that a column of positions is most likely to be in."""
    if "mile" in plain(header) or plain(header) == "mp":
        return "mi"
    wholes = [int(match[0]) for text in texts if (match := re.match(r"\d{1,9}", text))]
    return "m" if max(wholes, default=0) >= _LONGEST_LINE_KM else "km"
