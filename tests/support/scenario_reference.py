"""The tables of docs/scenario.md, made from the JSON Schema and so from the keys' docstrings."""

import json
import re

from hydrail.scenarios.files.schema import json_schema

MARK = "<!-- The rest is made from the docstrings in scenarios/spec/. tests/project/test_docs.py says how. -->"
SHARED_BY_DISTURBANCES = ("trip", "from_m", "to_m")
FILLED_IN_BY_LOADING = "InputFile"


def reference():
    schema = json_schema()
    return "\n\n".join([*sections(schema, "", schema["$defs"]), *disturbances(schema)]) + "\n"


def sections(table, path, definitions):
    """A table's own keys, and then each table under it."""
    rows = []
    below = []
    for name, key in table["properties"].items():
        title = title_of(key)
        dotted = f"{path}.{name}".lstrip(".")
        if title == FILLED_IN_BY_LOADING:
            fields = ", ".join(f"`{field}`" for field in definitions[title]["properties"])
            rows.append([f"`{name}`", f"{meaning(key)} Each file has {fields}."])
        elif title:
            below.append(f"## `[[{dotted}]]`" if "items" in key else f"## `[{dotted}]`")
            below.append(meaning(key))
            below.extend(sections(definitions[title], dotted, definitions))
        elif name != "disturbances":
            rows.append(row(name, key))
    return [markdown(["key and default", "meaning"], rows), *below]


def disturbances(schema):
    key = schema["properties"]["disturbances"]
    kinds = [schema["$defs"][title_of(each)] for each in key["items"]["oneOf"]]
    shared = [f"- `{name}`: {meaning(kinds[0]['properties'][name])}" for name in SHARED_BY_DISTURBANCES]
    rows = []
    for kind in kinds:
        keys = kind["properties"]
        names = keys["kind"].get("enum") or [keys["kind"]["const"]]
        rows.append([", ".join(f"**`{name}`**" for name in names), meaning(kind)])
        own = [name for name in keys if name not in ("kind", *SHARED_BY_DISTURBANCES)]
        rows += [row(name, keys[name]) for name in own]
    table = markdown(["`kind`, and its keys", "meaning"], rows)
    return ["## `[[disturbances]]`", meaning(key), "\n".join(shared), table]


def title_of(key):
    """The name of the table that a key holds, or holds a list of. Empty for any other key."""
    held = key.get("items") or key.get("anyOf", [key])[0]
    return held.get("$ref", "").rpartition("/")[2]


def row(name, key):
    """A default that is a table is left out."""
    value = key.get("default")
    if value in (None, "") or isinstance(value, list | dict):
        return [f"`{name}`", meaning(key)]
    default = f"{value:g}" if isinstance(value, float) else json.dumps(value)
    return [f"`{name} = {default}`", meaning(key)]


def meaning(key):
    """Without the unit, which is in the key's name, and what the page's head says of all paths."""
    text = " ".join(re.sub(r" Unit: .*$| A path is relative to this file\.", "", key["description"]).split())
    choices = " or ".join(json.dumps(each) for each in key.get("enum") or key.get("anyOf", [{}])[0].get("enum", []))
    return f"{choices}. {text}" if choices else text


def markdown(heads, rows):
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (heads, ["---"] * len(heads), *rows))
