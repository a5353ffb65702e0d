"""What the controller predicted at each re-solve, against what then happened."""

from collections.abc import Sequence

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Chart
from hydrail.studies.reports.marks import MINUTE, Forecasts, Mark
from hydrail.studies.reports.page import Moment, Ruler, Section
from hydrail.studies.reports.pages import profiles
from hydrail.studies.reports.pages.events import Event, marked
from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.palette import BLUE, VERMILION, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.thinning import evenly
from hydrail.studies.reports.wording import count, number, time_of_day

_MOST_SOLVES, _MOST_NODES = 3000, 60_000
_MOST_POINTS = 20_000  # more than elsewhere, since only a few kilometres are in view


def predictions_section(
    trace: Rows, solves: Rows, nodes: Rows, ruler: Ruler, scenario: Scenario, events: Sequence[Event]
) -> Section:
    """A slider through the re-solves, or through an even sample if there are very many."""
    if not len(solves) or not len(nodes):
        return Section("Predictions", [])
    chosen = evenly(len(solves), min(_MOST_SOLVES, max(len(solves) * _MOST_NODES // len(nodes), 2)))
    driven, planned = Profile(trace, _MOST_POINTS), Profile(nodes.pick(np.isin(nodes["solve"], chosen)))
    starts = planned.rows["solve"].searchsorted(np.append(chosen, len(solves))).tolist()

    def both(column: str) -> list[Mark]:
        predicted = Forecasts("Predicted", planned.x, planned.rows[column], Pen(VERMILION), planned.time, starts)
        return [driven.line("Happened", column, Pen(BLUE, width=2.0)), predicted]

    panels = [
        profiles.speed([driven.speed_limit(), *both("speed_kmh")]),
        profiles.charge(both("soc"), scenario),
        profiles.temperature(both("battery_temperature_c"), scenario),
    ]
    moments = [
        _moment(index, len(solves), solve, scenario)
        for index, solve in zip(chosen, solves.pick(chosen).each(), strict=True)
    ]
    sample = f" It holds {len(chosen):,} of the {len(solves):,}, evenly spaced." if len(chosen) < len(solves) else ""
    return Section(
        "Predictions",
        [Chart("predictions", marked(panels, events), linked=True)],
        f"Move the slider, or use the arrow keys on it, to go through the re-solves.{sample} The dots are the nodes "
        "of that plan, and the faint line is the plan before it. Where a plan leaves what happened, the controller "
        "met something that it did not know, or changed its mind.",
        ruler,
        moments,
    )


def _moment(index: int, total: int, solve: Summary, scenario: Scenario) -> Moment:
    x, time = solve["position_m"] / KILO, solve["time_s"]
    work = f" in {number(solve['step_ms'], 1, 'ms')}, {count(solve['iterations'], 'iteration')}"
    outcome = solve.text("status") + (", so the controller fell back" if solve.flag("fallback") else work)
    return Moment(
        f"Re-solve {index + 1} of {total}, at {number(x, 2, 'km')} and {time_of_day(scenario, time)}: {outcome}",
        x,
        time / MINUTE,
    )
