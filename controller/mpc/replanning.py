"""When the controller plans again: one table of named triggers, at the end of this file.

Each threshold trades solves for hydrogen on the built-in days. The braking curve has triggers of its own, in
`realtime/line_watch.py`, so that safety needs no solver.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Final

from hydrail.controller.mpc.fallback import Ladder
from hydrail.controller.planning.plan import Plan
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.bounds import lesser
from hydrail.scenarios.journey.journey import Journey

FINAL_APPROACH_S: Final = 2.0  # this near a halt at its present speed, the tracker needs no new plan
LONGEST_WAIT_S: Final = 60.0  # between solves, for a train that is slow or stands
OUT_OF_PLAN_S: Final = 1.0  # a departure that differs from the planned one by more than this needs a new plan
LATE_START_S: Final = 5.0  # and one that is later than this, a new price of time
PLAN_END_S: Final = 1.0  # a plan that ends within this time has run out

FOUND_S: Final = 2.0  # a limit is found over a few ticks, which need not each have a plan
SETTLED_S: Final = 15.0  # a younger journey plan is kept, so that settling estimates do not replan at every solve
GUSTS_S: Final = 60.0  # the same for the drag, whose estimate takes several gusts to settle

LIMIT_SHARE: Final = 0.1  # of a rating: a smaller change of a believed limit waits for the next solve
RESISTANCE_SHARE: Final = 0.12  # the same for the battery's resistance, while its heat is scarce
SCARCE_SHARE: Final = 0.95  # heat is scarce in a plan that somewhere runs the chiller at this share of its limit
MASS_SHARE: Final = 0.03  # of the mass; a smaller error costs less than 0.1% of the score
ADHESION_SHARE: Final = 0.1  # of the grip; the same as the reserve in the braking curves
DRAG_MPS2: Final = 0.009  # the extra resistance over the mass; gusts and noise move its estimate by a third of this

STRAY_S: Final = 2.0  # further than this from the journey plan's time, its price of time no longer holds
STRAY_SOC: Final = 0.015  # the same for the charge
STRAY_K: Final = 0.3  # and for the heat; only if warmer, as a cooler battery makes no price wrong that matters
HALF_FULL_SOC: Final = 0.5  # the voltage there turns a charge into an energy


class Redo(Enum):
    """What a trigger sets off."""

    EVERYTHING = auto()
    """The journey plan, from scratch, and the horizon: at once."""
    HORIZON = auto()
    """At once."""
    JOURNEY_PLAN = auto()
    """Before the next horizon, whenever that is due."""


@dataclass(slots=True)
class Watch:
    """What the triggers look at, beside two snapshots: the present one, and that of the plan which they judge."""

    journey: Journey
    ladder: Ladder
    resolve_every: float
    latency: float
    """How long the next solve is expected to take: as long as the last."""
    line_changed: bool = False
    """Since the last solve."""
    doors_were_open: bool = True
    """At the last tick."""
    horizon: Plan | None = None
    """The plan of the last solve; None if that failed."""
    planned_departure: float = -math.inf
    journey_plan: Plan | None = None
    most_cooling: float = 0.0
    """The greatest power that the journey plan asks of the chiller."""


Test = Callable[[Watch, Snapshot, Snapshot], bool]


@dataclass(frozen=True, slots=True)
class Trigger:
    """A reason to plan again. Its name goes into `solves.csv`."""

    name: str
    fires: Test
    redo: Redo
    least_age_s: float = 0.0
    """It leaves a younger plan alone."""


def due(triggers: tuple[Trigger, ...], watch: Watch, now: Snapshot, at_last_solve: Snapshot | None) -> Trigger | None:
    """The reason to solve at this tick, if there is one. There is none while a solve is under way."""
    if watch.ladder.pending or now.finished:
        return None
    if at_last_solve is None:
        return START
    if _is_on_final_approach(watch, now):
        return None
    return first_to_fire(triggers, watch, now, at_last_solve)


def first_to_fire(triggers: tuple[Trigger, ...], watch: Watch, now: Snapshot, then: Snapshot) -> Trigger | None:
    """The first of these that calls for replacing the plan which was made `then`."""
    for trigger in triggers:
        if now.now.time >= then.now.time + trigger.least_age_s and trigger.fires(watch, now, then):
            return trigger
    return None


def _is_on_final_approach(watch: Watch, now: Snapshot) -> bool:
    """Whether the train will have halted before a new plan could be of use. No trigger counts then."""
    if now.measured.at_rest or now.measured.doors_open:
        return False
    return now.to_halt < now.now.speed * (FINAL_APPROACH_S + watch.latency)


# The line and the timetable.


def _line_changed(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    return watch.line_changed


def _arrived(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    return now.measured.doors_open and not watch.doors_were_open


def _left_out_of_plan(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    has_left = watch.doors_were_open and not now.measured.doors_open
    return has_left and abs(now.now.time - watch.planned_departure) > OUT_OF_PLAN_S


def _left_late(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    """The start is when time is regained most cheaply, so it must not be driven at the old price of time."""
    has_left = watch.doors_were_open and not now.measured.doors_open
    return has_left and now.now.time > watch.planned_departure + LATE_START_S


def _travelled(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    return now.now.position >= then.now.position + watch.resolve_every


def _always(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    return True


# The plans themselves.


def _runs_out(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    current = watch.ladder.current
    if current is None or watch.horizon is None:
        return False
    return not current.speed.covers(now.measured, now.now.position + now.now.speed * PLAN_END_S)


def _no_journey_plan(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    return watch.journey_plan is None


def _half_used(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    """On a long line a journey plan ends before the journey does, and must be extended in good time."""
    if watch.journey_plan is None:
        return False
    nodes = watch.journey_plan.grid.position
    ends_early = nodes[-1] < watch.journey.calls[-1].position
    return bool(ends_early and now.now.position > (nodes[0] + nodes[-1]) / 2)


def _strayed(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    """The last horizon ends too far from the journey plan's state for its prices to hold, or could not be solved.

    Sooner or later, any belief that has moved shows here. Few need a trigger of their own.
    """
    horizon = watch.horizon
    plan = watch.journey_plan
    if horizon is None or plan is None:
        return True
    vehicle = watch.journey.vehicle
    node = plan.grid.nearest_node(horizon.grid.position[-1])
    capacity = vehicle.charge * vehicle.voltage(HALF_FULL_SOC)
    return bool(
        abs(horizon.time[-1] - plan.time[node]) > STRAY_S
        or abs(horizon.stored[-1] - plan.stored[node]) > STRAY_SOC * capacity
        or horizon.temperature[-1] > plan.temperature[node] + STRAY_K
    )


# What is believed. A start spends the battery's room for heat in seconds, so a lost limit cannot wait.


def _source_changed(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    """A stack or the wire has failed or come back, or the fuel cell's limit has moved."""
    new = now.beliefs
    old = then.beliefs
    if new.failed_stacks != old.failed_stacks or new.wire_factor != old.wire_factor:
        return True
    return abs(new.fuel_cell_max - old.fuel_cell_max) > LIMIT_SHARE * watch.journey.vehicle.fuel_cell_max


def _heat_changed(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    """The chiller's limit or the battery's resistance has moved, under a plan that needs all of the chiller."""
    new = now.beliefs
    old = then.beliefs
    if watch.most_cooling < SCARCE_SHARE * lesser(old.cooling_max, new.cooling_max):
        return False
    if abs(new.cooling_max - old.cooling_max) > LIMIT_SHARE * watch.journey.vehicle.cooling_max:
        return True
    return abs(new.resistance_factor / old.resistance_factor - 1) > RESISTANCE_SHARE


def _drag_moved(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    return abs(now.beliefs.drag - then.beliefs.drag) > DRAG_MPS2 * watch.journey.vehicle.mass


def _mass_moved(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    return abs(now.beliefs.mass / then.beliefs.mass - 1) > MASS_SHARE


def _adhesion_moved(watch: Watch, now: Snapshot, then: Snapshot) -> bool:
    was = then.beliefs.adhesion_factor
    return abs(now.beliefs.adhesion_factor - was) > ADHESION_SHARE * was


TRIGGERS: Final = (
    Trigger("line changed", _line_changed, Redo.EVERYTHING),
    Trigger("source changed", _source_changed, Redo.EVERYTHING, FOUND_S),
    Trigger("heat changed", _heat_changed, Redo.EVERYTHING, FOUND_S),
    Trigger("arrived", _arrived, Redo.HORIZON),
    Trigger("left out of plan", _left_out_of_plan, Redo.HORIZON),
    Trigger("plan runs out", _runs_out, Redo.HORIZON),
    Trigger("distance", _travelled, Redo.HORIZON),
    Trigger("time", _always, Redo.HORIZON, LONGEST_WAIT_S),
    Trigger("no journey plan", _no_journey_plan, Redo.JOURNEY_PLAN),
    Trigger("left late", _left_late, Redo.JOURNEY_PLAN),
    Trigger("half used", _half_used, Redo.JOURNEY_PLAN, SETTLED_S),
    Trigger("strayed", _strayed, Redo.JOURNEY_PLAN, SETTLED_S),
    Trigger("drag", _drag_moved, Redo.JOURNEY_PLAN, GUSTS_S),
    Trigger("mass", _mass_moved, Redo.JOURNEY_PLAN, SETTLED_S),
    Trigger("adhesion", _adhesion_moved, Redo.JOURNEY_PLAN, SETTLED_S),
)
START: Final = Trigger("start", _always, Redo.HORIZON)
"""The first solve, which is made before the journey."""
