"""The verb replay."""

import math
from argparse import Namespace
from typing import TYPE_CHECKING

from hydrail.scenarios.errors import JourneyError
from hydrail.studies.cli import printing
from hydrail.studies.cli.common import claim_folder, scenario_of

if TYPE_CHECKING:
    from hydrail.studies.result import Result


def replay_verb(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    scenarios = ["controller", *(["fitted"] if arguments.fit else [])]  # each has a table of its name too
    folder = claim_folder(arguments, ["trace", "log", "stops", *scenarios], scenarios=scenarios)
    from hydrail.studies.replay import replay

    result = replay(scenario, arguments.log, fit=",".join(arguments.fit or []))
    result.save(folder, report=not arguments.no_report)
    _show(result)
    printing.show_folder(folder, report=not arguments.no_report)
    if not result.summary["completed"]:
        raise JourneyError(result.summary["failure"])


def _show(result: "Result") -> None:
    found = result.summary
    logged = found["logged_motor_energy_kwh"]
    motor = f"{found['motor_energy_kwh']:.2f} kWh net" + ("" if math.isnan(logged) else f"; logged {logged:.2f} kWh")
    facts = [("Motor", motor)]
    if result.scenario.train.fuel_cell.stacks:
        corrected = f"corrected for the end charge {found['hydrogen_corrected_kg']:.3f} kg"
        facts.append(("Hydrogen", f"{found['hydrogen_kg']:.3f} kg; {corrected}"))
    facts.append(("Cost", f"{found['cost_total']:.2f}"))
    if not math.isnan(found["saving_percent"]):
        what = "the cost" if found["ranked_by"] == "cost_total" else "the hydrogen"
        when = " in the same time" if found["comparable"] else ", but is not comparable: see the notes"
        facts.append(("Controller", f"saves {found['saving_percent']:z.1f}% of {what}{when}"))
    title = f"{result.scenario.name}: {found['distance_m'] / 1000:.1f} km in {found['journey_time_s']:.0f} s, as logged"
    printing.show_facts(title, *facts)

    if "fitted" in result.tables:
        rows = [
            [row["key"], *(_figure(row[name]) for name in ("value", "low", "high", "nominal"))]
            for row in result["fitted"].to_dict("records")
        ]
        if resistance := found.get("resistance_at_90_kmh_kn"):
            rows.append(["resistance at 90 km/h, kN", *(_figure(value) for value in resistance.values())])
        printing.show_table(["Fitted", "Value", "95% from", "to", "Scenario's"], rows)
    printing.show_notes(found["notes"])


def _figure(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.4g}"
