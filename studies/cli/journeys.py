"""The verbs on one journey: run, plan, check and compare. Input is checked before the solver is imported."""

import json
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.cli import findings, printing
from hydrail.studies.cli.common import claim_folder, contenders_of, progress_bar, scenario_of

if TYPE_CHECKING:
    from hydrail.studies.result import Result


def run_verb(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    folder = claim_folder(arguments, ["trace", "stops", "solves", "predictions", *_trips(scenario)])
    with progress_bar(scenario.name) as progress:
        from hydrail.studies.journeys.run import run

        result = run(scenario, progress=progress)
    _finish(result, folder, arguments)


def plan_verb(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    folder = claim_folder(
        arguments, ["plan", "advice", "stops", *_trips(scenario)], scenarios=["retimed"] * arguments.retime
    )
    from hydrail.studies.journeys.plan import plan
    from hydrail.studies.journeys.retime import retime

    job = retime if arguments.retime else plan
    _finish(job(scenario, step_m=arguments.step_m, hindsight=arguments.hindsight), folder, arguments)


def compare_verb(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    contenders = contenders_of(arguments)
    folder = claim_folder(arguments, ["compare", "profiles", "stops"])
    with progress_bar(scenario.name) as progress:
        from hydrail.studies.journeys.compare import compare

        result = compare(scenario, controllers=contenders, progress=progress)
    _finish(result, folder, arguments)


def check_verb(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    from hydrail.studies.journeys.check import check

    facts = check(scenario)
    if arguments.json:
        print(json.dumps(facts, indent=2))
    elif facts["minimum_time_s"]:
        printing.show_check(facts)
    else:
        printing.show_notes(facts["notes"])
    if not facts["possible"]:
        raise JourneyError(facts["failure"])


def _trips(scenario: Scenario) -> list[str]:
    """The table that only a day of trips has."""
    is_day = scenario.service.return_trips or any(stop.trip or stop.turn for stop in scenario.stops)
    return ["trips"] if is_day else []


def _finish(result: "Result", folder: Path, arguments: Namespace) -> None:
    result.save(folder, report=not arguments.no_report)
    {"run": printing.show_run, "plan": printing.show_plan, "compare": findings.show_comparison}[result.kind](result)
    printing.show_folder(folder, report=not arguments.no_report)
    if not result.summary["completed"]:
        raise JourneyError(result.summary["failure"])
