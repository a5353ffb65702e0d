"""The columns that a scenario draws its days from: any of a table's, by their own headers."""

import re
from collections.abc import Mapping

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import quantities
from hydrail.scenarios.readers.files import DataFile, some
from hydrail.scenarios.readers.quantities import Quantity
from hydrail.scenarios.readers.spelling import PLACEHOLDERS, squash
from hydrail.scenarios.readers.tabular.headers import Heading, Layout, unit_in
from hydrail.scenarios.readers.tabular.table import Column, read_table
from hydrail.scenarios.spec.fields import Number

# By a key's unit, the units that its column may have. The first is the key's own.
_QUANTITIES = {
    "°C": quantities.TEMPERATURE,
    "K": Quantity({"K,kelvin,°C,deg C,celsius": 1, "°F,deg F,fahrenheit": 1 / 1.8}),
    "m/s": quantities.WIND_SPEED,
    "km/h": quantities.SPEED,
    "°": Quantity({"deg,degree,degrees,deg N,deg true": 1}),
    "s": quantities.DURATION,
    "m": quantities.LENGTH,
    "kW": quantities.POWER,
    "kWh": Quantity({"kWh": 1, "Wh": 1e-3, "MWh": 1e3}),
    "kN": quantities.FORCE,
    "kg": quantities.MASS,
    "t": Quantity({"t,tonne,tonnes": 1, "kg": 1e-3}),
    "": quantities.SHARE,
}
_PER = {"per kg": {"kg": 1.0, "t": 1e-3}, "per kWh": {"kwh": 1.0, "mwh": 1e-3}, "per kW": {"kw": 1.0, "mw": 1e-3}}
_CENTS = re.compile(r"\b(c|ct|cents?|p|pence) ?(/|per )", re.IGNORECASE)
_BLANKS = dict.fromkeys(PLACEHOLDERS)


def read_days(file: DataFile, headers: Mapping[str, str], rules: Mapping[str, Number]) -> dict[str, list[float]]:
    """For each dotted key, the numbers under its header, in the key's own unit. A row with a gap is left out."""
    roles = {key: squash(header) for key, header in headers.items()}
    if "" in roles.values():
        raise InputError(f"{file.path}: {file.key}: a header has no letter or digit; give that column a name")
    headings = {roles[key]: Heading(headers[key].replace(",", " "), _quantity(rules[key])) for key in headers}
    example = ", ".join(dict.fromkeys(headers.values()))
    table = read_table(file, Layout("samples", headings, tuple((role,) for role in headings), example, is_users=True))
    columns = {key: table[role] for key, role in roles.items()}
    cells = {key: _numbers(column, rules[key]) for key, column in columns.items()}

    for key, numbers in cells.items():
        if key.endswith(".extra_s") and (early := sum(each is not None and each < 0 for each in numbers)):
            table.note(f"{early:,} negative delays count as none, since a train does not leave early")
            cells[key] = [each and max(each, 0.0) for each in numbers]
    is_whole = [None not in row for row in zip(*cells.values(), strict=True)]
    if not any(is_whole):
        raise InputError(f"{table.label}: no row has a number under each of {example}; fill the gaps in")
    if not all(is_whole):
        numbers_of_rows = zip(table.row_numbers, is_whole, strict=True)
        table.note(f"rows left out for a blank cell: {some(number for number, whole in numbers_of_rows if not whole)}")
    kept = [row for row, whole in enumerate(is_whole) if whole]
    values = {
        key: [columns[key].check(row, rules[key].check, numbers[row] or 0.0) for row in kept]
        for key, numbers in cells.items()
    }
    table.give_account()
    read = ", ".join(f"{column.title.text!r} as {key}" for key, column in columns.items())
    file.read[-1] = f"{len(kept):,} rows, with {read}"
    file.skipped.clear()  # the scenario chose the columns, so no other was overlooked
    return values


def _quantity(rule: Number) -> Quantity:
    return _QUANTITIES.get(rule.unit) or Quantity({rule.unit: 1})


def _numbers(column: Column, rule: Number) -> list[float | None]:
    """A header without a unit has the key's. An unknown unit in brackets is an error, but a price has any currency."""
    column.quantity = quantity = _quantity(rule)
    header = column.title.text
    if rule.unit.startswith("per "):
        column.title = column.title._replace(unit=rule.unit)
        factor = next((each for unit, each in _PER.get(rule.unit, {}).items() if _is_per(header, unit)), 1.0)
        factor *= 0.01 if _CENTS.search(header) else 1.0
        return [each and each * factor for each in column.numbers(words=_BLANKS)]
    bracketed = [each for each in re.findall(r"[(\[]([^()\[\]]*)[)\]]", header) if squash(each)]
    own = quantity.usual[0]
    column.title = column.title._replace(unit=column.title.unit or unit_in(header, quantity) or [own, *bracketed][-1])
    return column.numbers(words=_BLANKS)


def _is_per(header: str, unit: str) -> bool:
    return re.search(rf"(/ ?|per[ _]){unit}\b", header, re.IGNORECASE) is not None
