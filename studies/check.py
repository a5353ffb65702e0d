"""What can be said of a scenario before it is run."""

from itertools import pairwise
from typing import Any

import numpy as np

from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KMH, PERCENT, PERMILLE
from hydrail.studies.plan import plan
from hydrail.studies.results.result import FORMAT
from hydrail.studies.user_code import own_code

_STEP_M = 400.0


def check(scenario: Source = "showcase") -> dict[str, Any]:
    """The route, each leg's slack, and whether a coarse plan of the nominal journey meets every goal."""
    scenario = load(scenario)
    own_code(scenario.controller.kind)
    resolved = resolve(scenario)
    calls, line, fastest = resolved.journey.calls, resolved.journey.line, resolved.fastest
    if fastest.stall:  # it has no running times
        sizes = {"format": FORMAT, "name": scenario.name, "length_m": line.length, "stops": len(calls)}
        return sizes | {"minimum_time_s": None} | _impossible(str(fastest.stall))
    legs = [
        {
            "from": before.name,
            "to": call.name,
            "length_m": call.position - before.position,
            "depart_s": before.depart,
            "arrive_s": call.arrive,
            "minimum_time_s": least,
            "slack_percent": ((call.arrive - before.depart) / least - 1) / PERCENT,
        }
        for (before, call), least in zip(pairwise(calls), fastest.leg_times().tolist(), strict=True)
    ]
    slope, height = line.slope.at(fastest.position), line.slope.integral_at(fastest.position)
    return {
        "format": FORMAT,
        "name": scenario.name,
        "length_m": line.length,
        "stops": len(calls),
        "climb_m": float(np.maximum(np.diff(height), 0).sum()),
        "height_change_m": float(height[-1] - height[0]),
        "gradient_range_permille": [float(slope.min() / PERMILLE), float(slope.max() / PERMILLE)],
        "top_speed_kmh": float(fastest.squared_speed.max() ** 0.5 / KMH),
        "minimum_time_s": float(fastest.leg_times().sum()),
        "scheduled_running_time_s": sum(call.arrive - before.depart for before, call in pairwise(calls)),
        "journey_time_s": calls[-1].arrive - calls[0].depart,
        "legs": legs,
        **_verdict(resolved.scenario, resolved.notes()),
    }


def _impossible(failure: str) -> dict[str, Any]:
    return {"possible": False, "failure": failure, "gave_way": [], "notes": []}


def _verdict(scenario: Scenario, faults: list[str]) -> dict[str, Any]:
    default = scenario.model_copy(update={"controller": type(scenario.controller)()})
    try:
        found = plan(default, step_m=_STEP_M).summary
    except JourneyError as error:
        return _impossible(str(error))
    explanations = {
        "charge window": f"the charge cannot be kept in its window: it falls to {found['min_soc']:.2f}",
        "temperature": "the battery cannot be kept under its cap: "
        f"it reaches {found['max_battery_temperature_c']:.1f} °C",
        "timetable": f"the timetable cannot be kept: the best plan is {found['max_late_s']:.0f} s late",
        "end charge": f"the timetable cannot be kept on the starting charge: it ends at {found['final_soc']:.3f}, "
        f"not {found['initial_soc']:.3f}",
    }
    return {
        "possible": True,
        "failure": "",
        "gave_way": found["gave_way"],
        "notes": faults + [explanations[goal] for goal in found["gave_way"]],
        "hydrogen_kg": found["hydrogen_kg"],
    }
