"""A plan's advice as a card for the cab: one for each trip."""

import math

from hydrail.scenarios.spec.route import Stop
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.page import ReportTable, Section
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import number, time_of_day

_WORDS = {"power": "Power to {}", "hold": "Hold {}", "coast": "Coast ({})", "brake": "Brake to {}"}
_HOW_TO_READ = (
    "Each row gives the route's km, what to do from there, in km/h, and the time. Hold a speed by power alone, and let "
    "a descent carry the train on up to the limit. A coast should end at the speed in brackets. Brake so as to have "
    "the speed at the next row's km. If late, coast later. Limits and signals come before this card."
)
_SAME_PLACE_M = 1.0


def card_section(advice: Rows, stops: Rows, scenario: Scenario) -> Section:
    """A plan that was stored without advice has no such section."""
    steps: dict[int, list[Summary]] = {}
    for step in advice.each():
        steps.setdefault(round(step["next_stop"]), []).append(step)
    trips = scenario.trips() if steps else []
    cards = []
    for trip_number, calls in enumerate(trips, 1):
        rows = []
        arrivals = []
        for call in calls[1:]:
            behind, ahead = scenario.stops[call - 1 : call + 1]
            for step in steps[call]:
                km = _route_km(step["position_m"], behind, ahead)
                rows.append([km, _in_words(step), time_of_day(scenario, step["time_s"])])
            arrivals.append(len(rows))
            km = _route_km(ahead.position_m, behind, ahead)
            rows.append([km, ahead.name, time_of_day(scenario, stops["arrival_s"][call])])
        first, last = scenario.stops[calls[0]], scenario.stops[calls[-1]]
        name = first.trip or (f"Trip {trip_number}" if len(trips) > 1 else scenario.name)
        cards.append(
            ReportTable(
                title=f"{name}: {first.name} to {last.name}",
                heads=["Position (km)", "Advice (km/h)", "Time"],
                rows=rows,
                caption=_HOW_TO_READ,
                words=(1,),
                totals=arrivals,
                folded=trip_number > 1,
                is_card=True,
            )
        )
    return Section("Driver's card", cards)


def _in_words(step: Summary) -> str:
    if step.text("advice") == "brake" and not step["speed_kmh"]:
        return "Brake to stop"
    return _WORDS[step.text("advice")].format(number(step["speed_kmh"]))


def _route_km(position_m: float, behind: Stop, ahead: Stop) -> str:
    """A place between two stops as the posts beside the line give it. On the way back they count down."""
    start, end = (stop.position_m if stop.route_m is None else stop.route_m for stop in (behind, ahead))
    counts_down = math.isclose(start - end, ahead.position_m - behind.position_m, abs_tol=_SAME_PLACE_M)
    covered = position_m - behind.position_m
    return number((start - covered if counts_down else start + covered) / KILO, 2)
