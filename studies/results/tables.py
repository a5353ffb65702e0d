"""Tables as CSV files in which users' text stays text."""

import io
import re

import pandas as pd

# A spreadsheet runs a cell that starts with one of these. An apostrophe before it makes it text.
_FORMULA = re.compile(r"^(?=\s*[=+\-@]|[\t\r'])")
_GUARD = re.compile(r"^'")


def text_columns(table: pd.DataFrame) -> list[str]:
    """The columns that hold text."""
    return [str(name) for name in table if pd.api.types.infer_dtype(table[name]) == "string"]


def to_csv(table: pd.DataFrame) -> str:
    """The table's text, with twelve digits to each number."""
    guarded = table.assign(**{name: table[name].str.replace(_FORMULA, "'", regex=True) for name in text_columns(table)})
    guarded.columns = pd.Index([_FORMULA.sub("'", str(name)) for name in table])
    return guarded.to_csv(index=False, float_format="%.12g", lineterminator="\r\n")


def read_csv(content: bytes, text: list[str]) -> pd.DataFrame:
    """The table that `to_csv` wrote. The `text` columns come back as typed, even as "007" or "NA"."""
    if not content.endswith(b"\n"):
        raise ValueError("it was cut short")
    text_types = {_FORMULA.sub("'", name): str for name in text}
    table = pd.read_csv(io.BytesIO(content), dtype=text_types, keep_default_na=False, na_values=[""])
    table = table.rename(columns=lambda name: _GUARD.sub("", name))
    return table.assign(**{name: table[name].fillna("").str.removeprefix("'") for name in text})
