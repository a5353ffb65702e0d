"""The JSON Schema of scenario files, for editors."""

from typing import Any

from hydrail.scenarios.files.named_files import TABLE_FILES
from hydrail.scenarios.spec.scenario import Scenario, known_rules


def json_schema() -> dict[str, Any]:
    """The models' schema, with the keys that name other files, and each unit in its key's description."""
    schema = Scenario.model_json_schema()
    tables = schema["$defs"]
    for dotted, rule in known_rules().items():
        *path, name = dotted.split(".")
        holder = schema
        for part in path:
            held = holder["properties"][part]
            holder = tables[held.get("anyOf", [held])[0]["$ref"].rpartition("/")[2]]
        key = holder["properties"][name]
        number = {word: key.pop(word) for word in ("type", "minimum", "maximum") if word in key}
        key["anyOf"] = [*key.get("anyOf", [number]), rule.schema()["anyOf"][1]]
    for table in (schema, *tables.values()):
        for key in table["properties"].values():
            unit = next((each["unit"] for each in (key, *key.get("anyOf", [])) if "unit" in each), None)
            about = key.get("description") or tables.get(key.get("$ref", "").rpartition("/")[2], {}).get("description")
            about = about or table["description"]
            key["description"] = about if unit in (None, "1") else f"{about} Unit: {unit}."
            key |= {"unit": unit} if unit else {}
        if "kind" in table["properties"] and table["title"] != "ControllerSettings":
            table["required"] = sorted({"kind", *table.get("required", [])})

    def name_of(what: str) -> dict[str, str]:
        return {"type": "string", "description": f"{what} A path is relative to this file."}

    schema["properties"]["base"] = name_of("A built-in scenario or a file, whose keys this file overrides.")
    tables["Train"]["properties"]["base"] = name_of("A built-in train, a TOML train or railtoolkit rolling stock.")
    route_file = name_of("A table, a GPX track, or a TTOBench or railtoolkit route; or a list of such files.")
    several = {"type": "array", "items": {"type": "string"}}
    tables["Route"]["properties"]["file"] = {
        "anyOf": [{"type": "string"}, several],
        "description": route_file["description"],
    }
    tables["Timetable"]["properties"]["trains"] = several | {"description": "The trains of the file to run, in order."}
    tables["Timetable"]["properties"]["file"] = name_of("A CSV or xlsx timetable.")
    for part, key in TABLE_FILES:
        tables[part.title().replace("_", "")]["properties"][key]["anyOf"].append(name_of("A CSV or xlsx table."))
    tables["Samples"]["properties"]["file"] = name_of("A CSV or xlsx table.")
    tables["Samples"]["properties"]["keys"] = {
        "type": "object",
        "additionalProperties": {"anyOf": [{"type": "string"}, several]},
        "description": "For each header to read, the dotted key that it gives, or a list of keys.",
    }
    del (
        schema["required"],
        tables["Route"]["required"],
        tables["Samples"]["required"],
    )  # a base or a file may supply them
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
