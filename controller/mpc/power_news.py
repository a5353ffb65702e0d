"""What is learnt about the powertrain and cannot wait for the next solve."""

from dataclasses import dataclass

from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.planning.plan import Plan
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.bounds import lesser
from hydrail.scenarios.journey.journey import Journey

LEAST_AGE_S = 2.0  # a limit is found over a few ticks, which need not each have a plan
LIMIT_SHARE = 0.1  # of a rating: a smaller change of a believed limit waits for the next solve
RESISTANCE_SHARE = 0.12  # the same for the battery's resistance, while its heat is scarce
SCARCE_SHARE = 0.95  # heat is scarce in a plan that somewhere runs the chiller at this share of its limit


@dataclass(slots=True)
class _Beliefs:
    fuel_cell: float
    cooling: float
    resistance_factor: float
    failed_stacks: int
    wire_factor: float


class PowerNews:
    """A start spends the battery's room for heat in seconds. A plan made on a wrong belief is replaced at once."""

    def __init__(self, journey: Journey) -> None:
        self._vehicle = journey.vehicle
        self._believed: _Beliefs | None = None
        self._since = 0.0
        self._most_cooling = 0.0
        """The greatest power that the journey plan asks of the chiller."""

    def planned(self, snapshot: Snapshot, plan: Plan | None) -> None:
        """Note the beliefs at a solve, and the journey plan after it."""
        self._believed = _beliefs(snapshot.estimator)
        self._since = snapshot.now.time
        self._most_cooling = float((plan.cooling / plan.duration).max()) if plan else 0.0

    def has_news(self, snapshot: Snapshot) -> bool:
        """Whether a belief that the plan rests on has moved."""
        then = self._believed
        if then is None or snapshot.now.time < self._since + LEAST_AGE_S:
            return False
        limits = snapshot.estimator.power_limits
        if limits.failed_stacks != then.failed_stacks or limits.wire_factor != then.wire_factor:
            return True
        if abs(limits.fuel_cell.power - then.fuel_cell) > LIMIT_SHARE * self._vehicle.fuel_cell_max:
            return True
        if self._most_cooling < SCARCE_SHARE * lesser(then.cooling, limits.cooling.power):
            return False
        if abs(limits.cooling.power - then.cooling) > LIMIT_SHARE * self._vehicle.cooling_max:
            return True
        return abs(snapshot.estimator.resistance_factor / then.resistance_factor - 1) > RESISTANCE_SHARE


def _beliefs(estimator: Estimator) -> _Beliefs:
    limits = estimator.power_limits
    return _Beliefs(
        fuel_cell=limits.fuel_cell.power,
        cooling=limits.cooling.power,
        resistance_factor=estimator.resistance_factor,
        failed_stacks=limits.failed_stacks,
        wire_factor=limits.wire_factor,
    )
