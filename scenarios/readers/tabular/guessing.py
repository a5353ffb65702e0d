"""The line of a scenario that says which column is which, filled in with a guess for the user to check."""

import json
import re
from collections.abc import Mapping

from hydrail.scenarios.readers import quantities
from hydrail.scenarios.readers.spelling import is_numeral, plain
from hydrail.scenarios.readers.tabular.headers import SKIP, Header, Layout, Title, Vocabulary, unit_in

_SAMPLE_ROWS = 2000
_MOST_COLUMNS = 30
_LONGEST_LINE_KM = 1000  # positions beyond this are more likely to be metres


def columns_line(known: Mapping[str, str], more: Mapping[str, str]) -> str:
    """The end of an error: the scenario's `columns` with more meanings, on a line of its own and ready to paste."""
    pairs = (f"{_quoted(header)} = {_quoted(meaning)}" for header, meaning in {**known, **more}.items())
    return (
        "Check this line, and put it at the top of the scenario, or give it to --set in quotes:\n"
        f"columns = {{ {', '.join(pairs)} }}"
    )


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # a JSON string is a TOML string too


def key_of(title: Title, header: Header) -> str:
    """How the scenario names a column: by its header if no other has the same, and else by its number."""
    is_unique = sum(other.text == title.text for other in header.titles) == 1
    return title.text if title.text and is_unique else str(title.place + 1)


def guess(header: Header, layout: Layout) -> dict[str, str]:
    """A meaning for each unknown column: by the unit in its header, and else by the order of the layout's example."""
    vocabulary = Vocabulary(layout, {})
    usual = [vocabulary.title(0, name) for name in layout.example.split(", ")]
    wanted = [title for title in usual if title.role not in header.roles]
    samples = {title: _sample(header, title) for title in header.titles if title.is_unknown or _is_vague(title, layout)}
    unknown = [title for title, texts in samples.items() if texts][:_MOST_COLUMNS]
    meanings = dict.fromkeys(unknown, SKIP)
    for by_unit in (True, False):
        for title in unknown:
            if meanings[title] != SKIP:
                continue
            for candidate in wanted:
                if meaning := _meaning(title, samples[title], candidate, layout, by_unit):
                    meanings[title] = meaning
                    wanted.remove(candidate)
                    break
    return missing_units(header, layout) | {key_of(title, header): meaning for title, meaning in meanings.items()}


def missing_units(header: Header, layout: Layout) -> dict[str, str]:
    """A likely unit for each of the usual columns that has none, neither in its header nor in its cells."""
    vocabulary = Vocabulary(layout, {})
    usual = {title.role: title.unit for name in layout.example.split(", ") if (title := vocabulary.title(0, name))}
    meanings = {}
    for title in header.titles:
        quantity = layout.headings[title.role].quantity if title.role else None
        if title.unit or not quantity or quantity is quantities.DURATION or "share" in quantity.usual:
            continue
        texts = _sample(header, title)
        is_place = title.role in ("position", "start", "end", "length")
        unit = likely_unit(title.text, texts) if is_place else usual.get(title.role)
        if unit and texts and all(re.fullmatch(r"[-+\d.,' ]+", text) and "+" not in text[1:] for text in texts):
            meanings[key_of(title, header)] = f"{title.name} ({unit})"
    return meanings


def _is_vague(title: Title, layout: Layout) -> bool:
    """Whether a column is only called Name, which in a route need not be a station's."""
    return title.role == "name" and "station" in layout.headings and not title.meaning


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
    if by_unit or counts_rows(texts, first=1) or re.search(r"[(\[]", title.text):
        return ""
    unit = likely_unit(title.text, texts) if heading.quantity is quantities.LENGTH else candidate.unit
    return f"{heading.usual} ({unit})" if unit else heading.usual


def counts_rows(texts: list[str], first: int) -> bool:
    """Whether a column only numbers the rows."""
    return texts == [str(number) for number in range(first, first + len(texts))]


def likely_unit(header: str, texts: list[str]) -> str:
    """The unit that a column of positions is most likely to be in."""
    if "mile" in plain(header):
        return "mi"
    wholes = [int(match[0]) for text in texts if (match := re.match(r"\d{1,9}", text))]
    return "m" if max(wholes, default=0) >= _LONGEST_LINE_KM else "km"
