"""What the verbs that take a scenario share: loading it, the results folder and the progress bar."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import load
from hydrail.scenarios.files.overrides import parse_setting
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.results.storage import Folder


def console(*, stderr: bool = False) -> Console:
    """A console that prints users' text as typed."""
    screen = Console(markup=False, emoji=False, highlight=False, stderr=stderr)
    if not screen.is_terminal:
        screen.width = 160
    return screen


def scenario_of(arguments: Namespace) -> Scenario:
    """The scenario that the command line describes. What was read from its files, and what was skipped, is printed."""
    routes = arguments.route or [None]
    route = routes if len(routes) > 1 else routes[0]
    run_code = arguments.run_code or arguments.verb == "check"  # which parses code, and runs none
    scenario = load(arguments.scenario, dict(map(parse_setting, arguments.set)), route=route, run_code=run_code)
    if not getattr(arguments, "json", False):
        for line in inputs.listing(scenario.inputs):
            console().print(line, style="dim", soft_wrap=True)
    return scenario


def contenders_of(arguments: Namespace) -> dict[str, Any]:
    """By label: the names of `--controllers`, and then the changes of each `--variant`."""
    names = [name.strip() for listed in arguments.controllers for name in listed.split(",")]
    labelled: list[tuple[str, Any]] = [(Path(name).name, name) for name in names]
    for label, *settings in arguments.variant:
        if "=" in label:
            raise InputError(f"--variant {label}: give a label first, as in --variant short controller.horizon_m=1000")
        labelled.append((label, dict(map(parse_setting, settings))))
    contenders: dict[str, Any] = {}
    for label, contender in labelled:
        if label in contenders:
            raise InputError(f"--controllers: {label} is there twice; name each once, and give files different names")
        contenders[label] = contender
    return contenders


def claim_folder(arguments: Namespace, tables: Sequence[str], *, scenarios: Sequence[str] = ()) -> Path:
    """The results folder, once it is sure that the verb's files can be written there."""
    name = re.sub(r"[^\w.-]+", "-", Path(arguments.route[0] if arguments.route else arguments.scenario).stem)
    folder: Path = arguments.out or Path("results") / f"{name}-{arguments.verb}"
    files = ["summary.json", "scenario.toml", *(f"{table}.csv" for table in tables)]
    files += [f"{name}.toml" for name in scenarios]
    Folder(folder, arguments.verb).claim(files + ["report.html"] * (not arguments.no_report))
    return folder


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the share done. The bar shows on a terminal only."""
    screen = console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)
