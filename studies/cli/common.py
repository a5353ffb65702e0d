"""What the verbs that take a scenario share: loading it, the results folder and the progress bar."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from hydrail.scenarios.files.load import load
from hydrail.scenarios.files.overrides import parse_setting
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.results.storage import Folder


def console(*, stderr: bool = False) -> Console:
    """A console that prints users' text as typed."""
    screen = Console(markup=False, emoji=False, highlight=False, stderr=stderr)
    if not screen.is_terminal:
        screen.width = 160
    return screen


def scenario_of(arguments: Namespace) -> Scenario:
    """The scenario that the command line describes."""
    return load(arguments.scenario, dict(map(parse_setting, arguments.set)), route=arguments.route)


def claim_folder(arguments: Namespace, tables: list[str]) -> Path:
    """The results folder, once it is sure that the verb's files can be written there."""
    name = re.sub(r"[^\w.-]+", "-", Path(arguments.route or arguments.scenario).stem)
    folder: Path = arguments.out or Path("results") / f"{name}-{arguments.verb}"
    files = ["summary.json", "scenario.toml", *(f"{table}.csv" for table in tables)]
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
