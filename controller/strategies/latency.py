"""Predicting the state in which a plan that is begun now will be ready."""

from collections import deque

from hydrail.controller.estimation.estimator import Estimate
from hydrail.controller.planning.grid import Start

TREND_TICKS = 2  # the trend is taken over this many ticks: one alone is too noisy
MOST_CHARGE_TRENDS = 4.0  # the charge's trend is mostly noise, so it is carried no further than this many times


class Trend:
    """The last few estimates, carried on in a straight line."""

    def __init__(self, tick: float) -> None:
        self._tick = tick
        self._recent: deque[Estimate] = deque(maxlen=TREND_TICKS + 1)

    def add(self, now: Estimate) -> None:
        """Take in one tick."""
        self._recent.append(now)

    def after(self, start: Start, latency: float) -> Start:
        """The state `latency` seconds after this one."""
        if start.standing:
            waited = start.standing._replace(min_dwell=start.standing.min_dwell - latency)
            return start._replace(time=start.time + latency, standing=waited)
        before = self._recent[0]
        now = self._recent[-1]
        trends = latency / max(now.time - before.time, self._tick)
        speed = max(start.speed + (now.speed - before.speed) * trends, 0.0)
        return start._replace(
            time=start.time + latency,
            position=start.position + (start.speed + speed) / 2 * latency,
            speed=speed,
            soc=start.soc + (now.soc - before.soc) * min(trends, MOST_CHARGE_TRENDS),
        )
