"""The causes of a run's delays, each tested by driving the same day without it."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from hydrail.controller.registry import build_controller
from hydrail.plant.plant import SteppedPlant
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.own_code.loading import own_names
from hydrail.studies.result import Result
from hydrail.studies.results.delays import NOTICED_S, Record, Suspect
from hydrail.studies.results.wording import series

_TESTED_S = 5.0  # a smaller delay that misses no requirement is not worth a journey for each suspect
_MOST_ALONE = 6  # more disturbances than this are tested kind by kind, since each test takes a journey
_LEAST_SHARE = 0.05  # of a delay; a journey without anything at all differs by a little
_OWN_DRIVING = "the controller's own driving"
_BUILT_IN = {"kind": "mpc", "driver": None, "energy_manager": None, "terms": ()}


def tested_causes(result: Result, progress: Callable[[float], None] | None) -> list[str]:
    """At each late stop, what made it late, and by how many seconds it is less late without that.

    A user's own code may keep a state, or drive a rig, so it is never run again: the built-in controller takes the
    tests, and whatever the user's lost beyond that is its own doing.
    """
    scenario = result.scenario
    stops = result["stops"]
    if not (stops["arrival_s"] - stops["scheduled_arrival_s"]).max() > min(_TESTED_S, scenario.requirements.late_s):
        return list(stops["delay_cause"])
    record = Record(resolve(scenario), result["trace"], stops)
    causes = [""] * len(stops)
    last = int(np.flatnonzero(record.is_late)[-1])
    limits = record.limits()
    suspects = _by_kind(scenario, record.disturbances()) + [each for each in limits if each.can_be_tested]
    seen = [(each.name, record.carried(each.bound)) for each in limits if not each.can_be_tested]

    late = record.late
    if suspects and any(own_names(scenario.controller)):
        scenario = scenario.model_copy(update={"controller": scenario.controller.model_copy(update=_BUILT_IN)})
        late = np.fmin(_lateness(scenario, [], last), late)
        suspects = suspects if (late > NOTICED_S / 2).any() else []
    gains: list[tuple[str, Array]] = []
    for each in suspects:
        if progress:
            progress(len(gains) / len(suspects))
        gains.append((each.name, late - _lateness(scenario, [each], last)))
    if progress:
        progress(1.0)
    gains.append((_OWN_DRIVING, record.late - late))

    @cache
    def gain_of_all() -> Array:
        return late - _lateness(scenario, suspects, last)

    for stop in np.flatnonzero(record.is_late):
        delay = record.late[stop]
        least = max(min(NOTICED_S, delay / 2), _LEAST_SHARE * delay)
        found = sorted(((gain[stop], name) for name, gain in gains if gain[stop] > least), reverse=True)
        names = [f"{name} ({seconds:.0f} s)" for seconds, name in found]
        if delay - sum(seconds for seconds, _ in found) > least:
            names += [name for name, is_cause in seen if is_cause[stop]]
        # Of two causes that would each do the harm alone, neither is missed when it is taken away.
        if not names and len(suspects) > 1 and gain_of_all()[stop] > least:
            held = [each.name for each in suspects if record.carried(each.bound)[stop]]
            together = series(held if len(held) > 1 else [each.name for each in suspects])
            names = [f"{together}, together ({gain_of_all()[stop]:.0f} s)"]
        causes[stop] = "; ".join(names) or _OWN_DRIVING
    return causes


def _by_kind(scenario: Scenario, suspects: list[Suspect]) -> list[Suspect]:
    """The disturbances as they are, or where there are many, all of one kind as one."""
    if len(suspects) <= _MOST_ALONE:
        return suspects
    kinds = defaultdict(list)
    for each in suspects:
        kinds[scenario.disturbances[each.disturbances[0]].kind].append(each)
    return [
        Suspect(
            name=alike[0].name if len(alike) == 1 else f"the {len(alike)} {kind.replace('_', ' ')} disturbances",
            bound=np.logical_or.reduce([each.bound for each in alike]),
            disturbances=tuple(each.disturbances[0] for each in alike),
        )
        for kind, alike in kinds.items()
    ]


def _lateness(scenario: Scenario, without: Sequence[Suspect], last: int) -> Array:
    """At each stop up to the `last`, on the same timetable, and NaN where the train did not arrive."""
    left_out = {number for each in without for number in each.disturbances}
    kept = tuple(each for number, each in enumerate(scenario.disturbances) if number not in left_out)
    lifted = {key: value for each in without for key, value in each.lifted.items()}
    try:
        resolved = resolve(change(scenario.model_copy(update={"disturbances": kept}), lifted))
    except InputError:  # as when the load left out is what another disturbance takes away
        return np.full(len(scenario.stops), math.nan)
    plant = SteppedPlant(resolved.scenario, resolved.journey)
    measurement = plant.reset()
    with suppress(JourneyError):
        controller = build_controller(resolved.journey)
        while not plant.done and math.isnan(plant.visits[last].arrival):
            measurement = plant.step(controller.command(measurement), controller.rest())
    late = [visit.arrival - call.arrive for visit, call in zip(plant.visits, resolved.journey.calls, strict=True)]
    return np.maximum(late, 0.0)
