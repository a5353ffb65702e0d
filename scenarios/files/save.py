"""A scenario as the text of a TOML file."""

import re
from typing import Any

import tomli_w

from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.spec.scenario import Scenario

_SPREAD_ROW = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")


def to_toml(scenario: Scenario) -> str:
    """Every key, with each row of a table on one line. Loading the text gives an equal scenario."""
    tables = as_tables(scenario)
    if not tables["stops"]:
        del tables["stops"]
    return tables_to_toml(tables)


def tables_to_toml(tables: dict[str, Any]) -> str:
    """Plain tables, with each row of numbers on one line."""
    return _SPREAD_ROW.sub(lambda row: f"[{' '.join(row[1].split()).rstrip(',')}]", tomli_w.dumps(tables))
