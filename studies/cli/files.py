"""The verbs that simulate nothing: init, list, schema and report."""

import json
from argparse import Namespace

from hydrail.scenarios import builtin
from hydrail.scenarios.errors import InputError
from hydrail.studies.results.storage import Folder, write_atomically


def init_verb(arguments: Namespace) -> None:
    file = arguments.file / "scenario.toml" if arguments.file.is_dir() else arguments.file
    if file.exists() or file.is_symlink():
        raise InputError(
            f"{file} exists already, and is not replaced; give another name, as in: hydrail init mine.toml"
        )
    try:
        write_atomically(file, builtin.path(builtin.STARTER).read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be written ({error.strerror}); give another path") from None
    print(f"Wrote {file}. Edit it, then: hydrail run {file}")


def list_verb(_: Namespace) -> None:
    groups = {
        "Scenarios": {name: builtin.description(name) for name in builtin.names()},
        "Trains": builtin.trains(),
        "Controllers": builtin.CONTROLLERS,
        "Drivers": builtin.DRIVERS,
        "Energy managers": builtin.ENERGY_MANAGERS,
    }
    for title, descriptions in groups.items():
        print(title)
        for name, description in descriptions.items():
            print(f"  {name:<19}{description}")


def schema_verb(_: Namespace) -> None:
    from hydrail.scenarios.files.schema import json_schema

    print(json.dumps(json_schema(), indent=2))


def report_verb(arguments: Namespace) -> None:
    if arguments.brief:
        from hydrail.studies.brief import brief

        print(f"{brief(arguments.folders, arguments.brief)}\nWrote {arguments.brief}")
        return
    from hydrail.studies.reports import export, render
    from hydrail.studies.result import load_result
    from hydrail.studies.results.contents import REPORT

    for folder in arguments.folders:
        result = load_result(folder)
        files = {REPORT: render(result)} | export(result, arguments.figures)
        Folder(folder, result.kind).write(files)
        print("\n".join(f"Wrote {folder / name}" for name in files))
