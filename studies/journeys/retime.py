"""The best times at the stops, for the same dwells and the same times at the trips' ends and at `fixed` stops.

The legs' time prices need not be evened out by iteration. A plan that is free at those stops has one price from each
kept time to the next, so its own times are the answer.
"""

import math
from dataclasses import replace

from hydrail.controller.convex.optimum import optimum
from hydrail.controller.planning.plan import Plan
from hydrail.scenarios import builtin
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import Resolved, resolve
from hydrail.scenarios.journey.service import unroll
from hydrail.scenarios.spec.route import Stop
from hydrail.scenarios.units import PERCENT
from hydrail.studies.journeys.plan import DEFAULT_STEP_M, Terms, check_step, plan
from hydrail.studies.own_code.loading import load_terms, with_own
from hydrail.studies.result import Result
from hydrail.studies.results.provenance import job
from hydrail.studies.results.trips import trip_ends
from hydrail.studies.results.wording import retimed_figure
from hydrail.studies.scoring.foresight import Knowledge

_DECIMALS = 2  # of a second; tenths would leave the prices of short legs a percent or two apart
_LATE_S = 0.5  # a plan that is later than this at the end of a trip cannot keep its arrival


@job
def retime(
    scenario: Source = builtin.DEFAULT,
    *,
    step_m: float = DEFAULT_STEP_M,
    hindsight: bool = False,
    terms: Terms | None = None,
) -> Result:
    """The plan of the journey at its best times. Its scenario "retimed" is the given one with those times.

    The arguments are those of `plan`. Raises JourneyError if no times between can keep an arrival that stays.
    """
    check_step(step_m)
    given = load(scenario)
    with_terms, code = with_own(given, terms=terms)
    resolved = resolve(given)
    known = Knowledge(resolved, hindsight=hindsight)
    kept = _kept_stops(resolved)
    free = _free_between(known.journey, kept)
    free = replace(free, terms=load_terms(with_terms.controller, code))
    best = optimum(free, known.foresight, step_m).plan
    _refuse_late_arrival(free, best, kept)

    # What is drawn stays as it was written, so that a study of the new times draws it afresh.
    stops = _retimed_stops(resolved, best, known.environment.extra_dwell)
    retimed = unroll(given).model_copy(update={"stops": stops})
    before = plan(given, step_m=step_m, hindsight=hindsight, terms=terms, advice=False)
    after = plan(retimed, step_m=step_m, hindsight=hindsight, terms=terms)

    table = after["stops"].assign(
        original_arrival_s=[call.arrive for call in resolved.journey.calls],
        original_departure_s=[call.depart for call in resolved.journey.calls],
    )
    summary = {**after.summary, **_saving(before, after)}
    summary["notes"] = after.summary["notes"] + _notes(resolved, before)
    return Result("plan", after.scenario, summary, {**after.tables, "stops": table}, scenarios={"retimed": retimed})


def _kept_stops(resolved: Resolved) -> list[int]:
    """The numbers of the stops whose times stay."""
    fixed = [number for number, stop in enumerate(resolved.scenario.stops) if stop.fixed]
    return sorted({*trip_ends(resolved.journey), *fixed})


def _free_between(journey: Journey, kept: list[int]) -> Journey:
    """The journey with no time at the other stops, but each one's whole dwell. Lateness is never bought."""
    calls = [
        call
        if number in kept
        else call._replace(arrive=math.inf, depart=-math.inf, min_dwell=call.depart - call.arrive)
        for number, call in enumerate(journey.calls)
    ]
    settings = journey.settings.model_copy(update={"lateness_g_per_s": None})
    return replace(journey, calls=tuple(calls), settings=settings)


def _refuse_late_arrival(journey: Journey, best: Plan, kept: list[int]) -> None:
    arrivals = {halt.stop: best.time[interval] for interval, halt in best.grid.dwells}
    for end in kept[1:]:
        call = journey.calls[end]
        if (late := arrivals[end] - call.arrive) > _LATE_S:
            raise JourneyError(
                f"no times at the stops between can keep the arrival at {call.name}: the train is {late:.1f} s late "
                f"at best; make stops.{end}.arrive_s later, or the dwells shorter"
            )


def _retimed_stops(resolved: Resolved, best: Plan, extra_dwell: list[float]) -> tuple[Stop, ...]:
    """The departures are the plan's. Where it stands for longer than the dwell, as at a charger, it arrives early."""
    stops = list(resolved.scenario.stops)
    kept = _kept_stops(resolved)
    for interval, halt in best.grid.dwells:
        if halt.stop is not None and halt.stop not in kept:
            call = resolved.journey.calls[halt.stop]
            depart = round(float(best.time[interval + 1]) - extra_dwell[halt.stop], _DECIMALS)
            arrive = depart - (call.depart - call.arrive)
            stops[halt.stop] = stops[halt.stop].model_copy(update={"arrive_s": round(arrive, 6), "depart_s": depart})
    return tuple(stops)


def _saving(before: Result, after: Result) -> dict[str, object]:
    key, _ = retimed_figure(before.scenario)
    old = before.summary[key]
    return {
        "retimed": True,
        "hydrogen_before_kg": before.summary["hydrogen_corrected_kg"],
        "cost_total_before": before.summary["cost_total"],
        "saving_percent": (old - after.summary[key]) / old / PERCENT if old else 0.0,
    }


def _notes(resolved: Resolved, before: Result) -> list[str]:
    journey = resolved.journey
    notes = []
    if len(journey.calls) == len(trip_ends(journey)):
        subject = "the journey has no" if len(journey.calls) == 2 else "no trip has a"
        notes.append(f"{subject} stop between its ends, so there is no time to move")
    elif len(journey.calls) == len(_kept_stops(resolved)):
        notes.append("every stop within a trip is fixed, so there is no time to move")
    if (late := before.summary["max_late_s"]) > _LATE_S:
        notes.append(f"the given times cannot be kept: the saving is over a plan that is {late:.0f} s late")
    return notes
