"""The verbs on many journeys: study and tune."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import parse_value
from hydrail.studies.cli import findings, printing
from hydrail.studies.cli.common import claim_folder, contenders_of, progress_bar, scenario_of
from hydrail.studies.results.storage import Folder

if TYPE_CHECKING:
    from hydrail.studies.result import Result


def study_verb(arguments: Namespace) -> None:
    scenario, axes = scenario_of(arguments), [_values("--sweep", text) for text in arguments.sweep]
    if len(dict(axes)) < len(axes):
        raise InputError("--sweep: a key is there twice; give all its values at once, as in train.mass_t=118,125,130")
    contenders = contenders_of(arguments)
    breaking: Any = None
    if arguments.breaking is not None:
        key, ends = _values("--breaking", arguments.breaking)
        breaking = (key, *ends)
    with _running(arguments, scenario.name) as options:
        from hydrail.studies.robustness.studying import study

        result = study(
            scenario,
            runs=arguments.runs,
            controllers=contenders,
            sweep=dict(axes),
            sensitivity=arguments.sensitivity,
            breaking=breaking,
            rare=arguments.rare,
            requirement=arguments.requirement,
            **options,
        )
    findings.show_study(result)
    _finish(result, options, arguments)


def tune_verb(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    counts = {name: count for name in ("trials", "runs", "fresh_runs") if (count := vars(arguments)[name]) is not None}
    with _running(arguments, scenario.name) as options:
        from hydrail.studies.tuning.tuner import tune

        result = tune(scenario, pareto=arguments.pareto, risk=arguments.risk, **counts, **options)
    findings.show_tuning(result)
    _finish(result, options, arguments)


def _values(flag: str, text: str) -> tuple[str, list[Any]]:
    """Split `dotted.key=a,b,c`."""
    key, _, listed = (part.strip() for part in text.partition("="))
    listed = listed.removeprefix("[").removesuffix("]")
    if key and listed and isinstance(parsed := parse_value(f"[{listed}]"), list):
        return key, parsed
    values = listed.split(",")  # some are words without quotes
    if not key or not all(value.strip() for value in values):
        raise InputError(f"{flag} {text}: write it as dotted.key=a,b, such as disturbances.wind.headwind_mps=0,20")
    return key, [parse_value(value) for value in values]


@contextmanager
def _running(arguments: Namespace, label: str) -> Iterator[dict[str, Any]]:
    """Yields the keywords that both verbs take, while the progress bar shows."""
    folder = claim_folder(arguments, [])
    options = {name: vars(arguments)[name] for name in ("workers", "scheduler", "time_limit_s")}
    try:
        with progress_bar(label) as progress:
            yield options | {"out": folder, "progress": progress}
    except KeyboardInterrupt:
        print(f"The finished journeys are kept in {folder}, and the same command resumes.", file=sys.stderr)
        raise


def _finish(result: "Result", options: dict[str, Any], arguments: Namespace) -> None:
    if not arguments.no_report:
        from hydrail.studies.reports import render
        from hydrail.studies.results.contents import REPORT

        Folder(options["out"], result.kind).write({REPORT: render(result)})
    printing.show_folder(options["out"], report=not arguments.no_report)
