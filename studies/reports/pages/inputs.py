"""What was simulated, so that a report can be read without its scenario file."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.reports.page import ReportTable, Section
from hydrail.studies.reports.stored import Summary, as_text
from hydrail.studies.reports.wording import count

_SETTINGS = {
    "service",
    "prices",
    "seed",
    "train",
    "timetable",
    "initial",
    "weather",
    "controller",
    "simulation",
    "requirements",
}


def controller_name(scenario: Scenario) -> str:
    """A built-in's name, or a file's and a class's, without the folder. Layers that were replaced follow it."""
    settings = scenario.controller
    return "+".join(Path(name).name for name in (settings.kind, settings.driver, settings.energy_manager) if name)


def inputs_section(scenario: Scenario, variants: Summary | None = None) -> Section:
    """The files, the disturbances, every setting, and the keys that each variant changes."""
    changes = [
        [label, ", ".join(f"{key} = {value}" for key, value in flat(keys)) or "none"]
        for label, keys in (variants.values if variants else {}).items()
    ]
    columns = {key: column for table in scenario.samples for key, column in table.values.items()}
    sampled = {key: f"drawn from {count(len(column), 'row')}" for key, column in columns.items()}
    disturbances = []
    for number, each in enumerate(scenario.disturbances):
        given = dict(flat(each.model_dump(mode="json", exclude_defaults=True, exclude={"kind"})))
        given |= {key.split(".")[2]: sampled[key] for key in sampled if key.startswith(f"disturbances.{number}.")}
        disturbances.append([each.kind, ", ".join(f"{key} = {value}" for key, value in given.items())])
    settings = dict(flat(scenario.model_dump(mode="json", include=_SETTINGS, exclude_none=True)))
    settings |= {key: text for key, text in sampled.items() if not key.startswith("disturbances.")}
    for key in settings.keys() & {"controller.kind", "controller.driver", "controller.energy_manager"}:
        settings[key] = Path(settings[key]).name
    settings["controller.terms"] = ", ".join(Path(term).name for term in scenario.controller.terms) or "none"
    files = [*inputs.listing(scenario.inputs), *inputs.notes(scenario.inputs)]
    return Section(
        "Scenario",
        [
            ReportTable("Variants", ["Label", "Changed keys"], changes, words=(0, 1)),
            ReportTable("Files", ["What was read, skipped and assumed"], [[line] for line in files]),
            ReportTable("Disturbances", ["Kind", "Keys"], disturbances, words=(0, 1)),
            ReportTable("Train and settings", ["Key", "Value"], list(settings.items()), words=(0, 1), folded=True),
        ],
        ("" if disturbances else "There are no disturbances. ") + "The whole scenario is stored as scenario.toml.",
    )


def flat(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys, with their values as text."""
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            is_table = any(isinstance(row, list) for row in value)
            yield prefix + key, count(len(value), "row") if is_table else f"[{', '.join(map(as_text, value))}]"
        else:
            yield prefix + key, as_text(value)
