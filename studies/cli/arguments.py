"""The verbs and their options."""

from argparse import Action, ArgumentParser
from pathlib import Path
from typing import Any

from hydrail.scenarios import builtin, is_compiled


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print(f"hydrail {version('hydrail')} ({'compiled' if is_compiled() else 'pure Python'})")
        except PackageNotFoundError:
            print("hydrail, not installed")
        parser.exit()


def parser() -> ArgumentParser:
    """The whole command line. Each verb's `job` names the function in this package that does it."""
    top = ArgumentParser(
        prog="hydrail",
        description="Simulate a hydrogen fuel-cell and battery train in closed loop.",
        epilog="Exit status: 0 done (a late train is a result), 2 bad input, 3 the journey was not finished.",
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    verbs = top.add_subparsers(title="verbs", metavar="VERB", dest="verb", required=True)

    def verb(name: str, job: str, about: str, *parents: ArgumentParser) -> ArgumentParser:
        added = verbs.add_parser(name, help=about, description=about, parents=parents, allow_abbrev=False)
        added.set_defaults(job=job)
        return added

    scenario = _results_options(_scenario_options())
    verb("run", "journeys:run_verb", "drive one journey in closed loop", scenario)
    plan = verb("plan", "journeys:plan_verb", "find the whole-journey optimum, with no plant", scenario)
    plan.add_argument("--step-m", type=float, default=100.0, metavar="M", help="interval at steady speed (default 100)")
    plan.add_argument("--hindsight", action="store_true", help="plan with the disturbances known")
    plan.add_argument(
        "--retime", action="store_true", help="move the slack between the legs of each trip, for the same dwells"
    )
    check = verb(
        "check", "journeys:check_verb", "validate a scenario, and show its route, timetable and slack", scenario
    )
    check.add_argument("--json", action="store_true", help="print JSON")
    _contender_options(
        verb("compare", "journeys:compare_verb", "run every controller on the same disturbances", scenario),
        "further contenders",
    )
    _study_options(verb("study", "experiments:study_verb", "test robustness over many draws", scenario))
    _tune_options(verb("tune", "experiments:tune_verb", "search for the controller's best settings", scenario))

    replay = verb("replay", "replay:replay_verb", "find what a logged run cost, and what could be saved", scenario)
    replay.add_argument(
        "--log",
        type=Path,
        action="append",
        required=True,
        metavar="FILE",
        help="a table against time, or a GPX track; may be repeated",
    )
    replay.add_argument(
        "--fit",
        action="append",
        default=[],
        metavar="KEY,...",
        help="mass, resistance, auxiliaries or fuel_cell, to find from all the logs",
    )
    _import_options(
        verb("import", "importing:import_verb", "list a GTFS feed's rail trips, or write a scenario from some of them")
    )
    export = verb("export", "exporting:export_verb", "write the controller as an FMU", _scenario_options())
    export.add_argument("--out", type=Path, required=True, metavar="FILE.fmu", help="the file to write")
    export.add_argument("--plant", action="store_true", help="write the plant instead")
    report = verb("report", "files:report_verb", "rebuild the reports of stored results, or sum them up in a brief")
    report.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="folders of results")
    either = report.add_mutually_exclusive_group()
    either.add_argument("--brief", type=Path, metavar="FILE.html", help="write one short page across all of them")
    either.add_argument(
        "--figures", nargs="+", default=[], choices=("png", "svg", "pdf"), help="also export the figures"
    )
    init = verb("init", "files:init_verb", "write a commented scenario to edit")
    init.add_argument("file", nargs="?", type=Path, default=Path("scenario.toml"), help="default: scenario.toml")
    verb("list", "files:list_verb", "list the built-in scenarios, trains and controllers")
    verb("schema", "files:schema_verb", "print the JSON Schema of scenario files")
    return top


def _scenario_options() -> ArgumentParser:
    options = ArgumentParser(add_help=False)
    add = options.add_argument
    add(
        "scenario",
        nargs="?",
        default=builtin.DEFAULT,
        metavar="SCENARIO",
        help=f"a TOML file or a built-in (default {builtin.DEFAULT})",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a dotted key; may be repeated")
    add(
        "--route",
        type=Path,
        action="append",
        metavar="FILE",
        help="replace the route and the stops; repeat it for a route in several files",
    )
    add("--run-code", action="store_true", help="let the scenario's file run the Python code that it names")
    return options


def _results_options(options: ArgumentParser) -> ArgumentParser:
    add = options.add_argument
    add("--out", type=Path, metavar="DIR", help="where results go (default results/NAME-VERB)")
    add("--no-report", action="store_true", help="skip report.html")
    return options


def _import_options(verb: ArgumentParser) -> None:
    add = verb.add_argument
    add("feed", type=Path, metavar="FEED", help="a GTFS zip or folder")
    add("--trip", action="append", default=[], metavar="ID", help="a trip to drive; repeat it, in order, for a day")
    add("--block", metavar="ID", help="drive every trip of this block_id")
    add("--day-from", metavar="ID", help="drive this trip, and then each next one from where the train stands")
    add("--line", metavar="NAME", help="list only the trips of this route, by its id or either name")
    add("--date", metavar="YYYY-MM-DD", help="only trips that run on this day")
    add("--distance-unit", metavar="UNIT", help="of shape_dist_traveled, where it is unclear: m, km, miles or feet")
    add("--route", type=Path, action="append", metavar="FILE", help="gradients and limits of the line; may be repeated")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="set a dotted key; may be repeated")
    add("--out", type=Path, metavar="DIR", help="where scenario.toml goes (default: NAME-import, after the feed)")


def _contender_options(verb: ArgumentParser, title: str) -> None:
    add = verb.add_argument_group(title).add_argument
    add(
        "--controllers",
        action="append",
        default=[],
        metavar="A,B",
        help="mpc, mpc-published, mpc-no-estimator, sequential, rule, open-loop, ecms, load-following, coasting, "
        "advised, several joined as in coasting+ecms, hindsight, or file.py:ClassName",
    )
    add(
        "--variant",
        action="append",
        nargs="+",
        default=[],
        metavar=("LABEL", "KEY=VALUE"),
        help="the scenario with these keys changed, under a label; may be repeated",
    )


def _study_options(verb: ArgumentParser) -> None:
    add = verb.add_argument_group("the study, a Monte Carlo unless told otherwise").add_argument
    add("--runs", type=int, metavar="N", help="draws (default 100; sweep and breaking 10; sensitivity 64; rare 2,000)")
    add("--sweep", action="append", default=[], metavar="KEY=A,B", help="an axis of a grid; may be repeated")
    add("--sensitivity", action="store_true", help="rank the disturbances by their Sobol indices")
    add("--breaking", metavar="KEY=FROM,TO", help="find where in this range a requirement first fails")
    add("--rare", action="store_true", help="find the chance of missing a requirement, down to 1 in 10,000")
    add("--requirement", default="any", metavar="NAME", help="the one for --breaking or --rare (default any)")
    _contender_options(verb, "contenders on the same draws, in place of the scenario's controller")
    _batch_options(verb)


def _tune_options(verb: ArgumentParser) -> None:
    add = verb.add_argument_group("the tuning").add_argument
    add("--trials", type=int, metavar="N", help="settings to try (default 40)")
    add("--runs", type=int, metavar="N", help="draws on which each is tried (default 8, or 5 / risk)")
    add("--fresh-runs", type=int, metavar="N", help="other draws that test the best (default 24, or 15 / risk)")
    add("--risk", type=float, metavar="SHARE", help="let the settings fail on this share of days, such as 0.05")
    add(
        "--pareto",
        metavar="COLUMN",
        help="trade the score against max_late_s, battery_life_used, fuel_cell_life_used or solver_effort",
    )
    _batch_options(verb)


def _batch_options(verb: ArgumentParser) -> None:
    add = verb.add_argument_group("where it runs").add_argument
    add("--workers", type=int, metavar="N", help="journeys at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    add(
        "--time-limit-s",
        type=float,
        metavar="S",
        help="computing time after which a journey fails (default: a fifth of its scheduled time, 120 at least)",
    )
