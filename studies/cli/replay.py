"""The verb replay."""

import math
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.spec import inputs
from hydrail.scenarios.units import KILO
from hydrail.studies.cli import printing
from hydrail.studies.cli.common import claim_folder, console, scenario_of
from hydrail.studies.results.wording import corrected_to, train_and_air

if TYPE_CHECKING:
    from hydrail.studies.result import Result


def replay_verb(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    scenarios = ["controller", *(["fitted"] if arguments.fit else [])]  # each has a table of its name too
    folder = claim_folder(arguments, ["runs", "trace", "log", "stops", *scenarios], scenarios=scenarios)
    from hydrail.studies.replay import replay

    result = replay(scenario, arguments.log, fit=",".join(arguments.fit or []))
    result.save(folder, report=not arguments.no_report)
    for line in inputs.listing(result.scenario.inputs[len(scenario.inputs) :]):
        console().print(line, style="dim", soft_wrap=True)
    _show_totals(result)
    if result.summary["runs"] > 1:
        _show_runs(result)
    if "fitted" in result.tables:
        _show_fit(result)
    printing.show_notes(result.summary["notes"])
    printing.show_folder(folder, report=not arguments.no_report)
    if not result.summary["completed"]:
        raise JourneyError(result.summary["failure"])


def _show_totals(result: "Result") -> None:
    found = result.summary
    scenario = result.scenario
    logged = _figure(found["logged_motor_energy_kwh"], "; logged {:.2f} kWh")
    facts = [("Train", train_and_air(scenario)), ("Motor", f"{found['motor_energy_kwh']:.2f} kWh net{logged}")]
    if scenario.train.fuel_cell.stacks:
        corrected = f"; {{:.3f}} kg at {corrected_to(scenario)}"
        facts.append(("Hydrogen", f"{found['hydrogen_kg']:.3f} kg{corrected.format(found['hydrogen_corrected_kg'])}"))
        if metered := _figure(found["logged_hydrogen_kg"], "{:.3f} kg"):
            facts.append(("Metered", metered + _figure(found["logged_hydrogen_corrected_kg"], corrected)))
    if scenario.train.pantograph:
        facts.append(("Wire", f"{found['wire_kwh']:.2f} kWh"))
    facts.append(("Cost", f"{found['cost_total']:.2f}"))
    if not math.isnan(found["saving_percent"]):
        when = "in the same time" if found["comparable"] else "but is not comparable: see the notes"
        facts.append(("Controller", f"{_saving(result, 'controller_score', 'saving_percent')}, {when}"))
    if not math.isnan(found["timetable_saving_percent"]):
        facts.append(("", f"{_saving(result, 'timetable_score', 'timetable_saving_percent')}, on the timetable"))
    if not math.isnan(found["split_saving_percent"]):
        facts.append(("Power split", f"the best one saves {found['split_saving_percent']:z.1f}% more"))
    runs = f"{found['runs']} runs, " if found["runs"] > 1 else ""
    extent = f"{found['distance_m'] / KILO:.1f} km in {found['journey_time_s']:.0f} s"
    printing.show_facts(f"{scenario.name}: {runs}{extent}, as logged", *facts)


def _saving(result: "Result", theirs: str, share: str) -> str:
    found = result.summary
    amounts = f"{found['score'] - found[theirs]:z.3f} of {found['score']:.3f} kg"
    if found["score_unit"] == "cost":
        amounts = f"{found['score'] - found[theirs]:z.2f} of the cost of {found['score']:.2f}"
    elif result.scenario.train.pantograph:
        amounts += " with electricity counted as hydrogen of the same price"
    return f"saves {found[share]:z.1f}% by its driving: {amounts}"


def _show_runs(result: "Result") -> None:
    runs = result["runs"].assign(
        km=result["runs"]["distance_m"] / KILO,
        saving_percent=result["runs"]["saving_percent"].where(result["runs"]["comparable"]),
    )
    is_cost = result.summary["score_unit"] == "cost"
    figures = {
        "km": ("km", "{:.1f}"),
        "journey_time_s": ("s", "{:.0f}"),
        "motor_energy_kwh": ("Motor kWh", "{:.1f}"),
        "score": ("Cost", "{:.2f}") if is_cost else ("Model kg", "{:.3f}"),
        "logged_hydrogen_corrected_kg": ("Metered kg", "{:.3f}"),
        "saving_percent": ("Saving", "{:z.1f}%"),
        "timetable_saving_percent": ("On timetable", "{:z.1f}%"),
    }
    figures = {key: shown for key, shown in figures.items() if runs[key].notna().any()}
    rows = [
        [
            f"{run['run']} {run['log']}: {run['from']} to {run['to']}",
            *(_figure(run[key], pattern) for key, (_, pattern) in figures.items()),
        ]
        for run in runs.to_dict("records")
    ]
    printing.show_table(["Run", *(title for title, _ in figures.values())], rows)


def _show_fit(result: "Result") -> None:
    fitted: list[Any] = result["fitted"].to_dict("records")
    if resistance := result.summary.get("resistance_at_90_kmh_kn"):
        fitted.append({"key": "resistance at 90 km/h, kN", **resistance})
    rows = [[row["key"], *(_figure(row[name]) for name in ("value", "low", "high", "nominal"))] for row in fitted]
    printing.show_table(["Fitted", "Value", "95% from", "to", "Scenario's"], rows)


def _figure(value: float, pattern: str = "{:.4g}") -> str:
    return "" if math.isnan(value) else pattern.format(value)
