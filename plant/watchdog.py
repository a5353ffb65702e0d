"""Notices a journey that will never finish, and says why."""

from hydrail.plant.train import TrueTrain
from hydrail.scenarios.errors import Stall
from hydrail.scenarios.journey.journey import Call, Journey

WATCH_EVERY_S = 10.0

_PROGRESS_M = 0.05  # less than this between two looks is no progress
_OVERRUN_M = 500.0  # so far past a stop, the controller is not braking for it
_OVERRUN_S = 300.0  # still rolling so long after it passed a stop, the train has brakes that cannot hold it
_ROLL_BACK_M = 100.0
_STALL_S = 30.0  # without progress, where the train lacks the force to move off
_IDLE_S = 900.0  # without progress for any other reason; a flat battery may need minutes of charge
_ROLLING_PATIENCE = 3.0  # times as long for a train that still rolls, so that the trace ends at rest if it can
_DEADLINE_FACTOR = 10.0  # on the scheduled time: the most that a crawling train may be late
_DEADLINE_GRACE_S = 7200.0


class Watchdog:
    """Looks at the train every `WATCH_EVERY_S`."""

    def __init__(self, train: TrueTrain, journey: Journey) -> None:
        self._train = train
        self._furthest = train.motion.position
        self._progress_time = train.time
        self._short_of_stop_time = train.time

        environment = train.environment
        last_clears = max((signal.clears_s for signal in environment.of_kind("signal")), default=0.0)
        boarding = sum(environment.least_dwell) - sum(call.min_dwell for call in journey.calls)
        waits = sum(environment.extra_dwell) + boarding + last_clears
        due = journey.calls[-1].arrive
        scheduled = due - journey.calls[0].depart
        self._deadline = due + _DEADLINE_FACTOR * scheduled + waits + _DEADLINE_GRACE_S

    def verdict(self, ahead: Call) -> str:
        """Why the journey cannot be finished; empty if it still can."""
        train = self._train
        motion = train.motion
        position = motion.position
        must_wait = motion.held or train.environment.signals_at_danger(train.time, position)
        if must_wait or position > self._furthest + _PROGRESS_M:
            self._furthest = max(self._furthest, position)
            self._progress_time = train.time

        if motion.held or position <= ahead.position:
            self._short_of_stop_time = train.time

        idle_time = (train.time - self._progress_time) / (_ROLLING_PATIENCE if motion.speed else 1.0)
        rolled_back = position < self._furthest - _ROLL_BACK_M
        missing_force = motion.missing_force(train.environment.at(position)) if idle_time > 0 else 0.0
        if missing_force > 0 and (idle_time >= _STALL_S or rolled_back):
            return str(Stall(self._furthest, missing_force))
        if rolled_back:
            return f"the train rolled back from {self._furthest:.0f} m: {self._why_idle()}"
        if position > ahead.position + _OVERRUN_M and not motion.held:
            return f"the train ran through {ahead.name} at {ahead.position:.0f} m without stopping"
        if motion.speed > 0 and train.time > self._short_of_stop_time + _OVERRUN_S:
            return f"the train rolls on past {ahead.name} at {ahead.position:.0f} m: its brakes do not hold it there"
        if idle_time >= _IDLE_S or train.time > self._deadline:
            return f"the train gets no further than {position:.0f} m: {self._why_idle()}"
        return ""

    def _why_idle(self) -> str:
        return self._train.powertrain.why_powerless() or "the controller does not move it on"
