"""What a driver is told, and how a run is put into those words."""

from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import KMH

LEAST_GAIN_MPS = 10 * KMH  # less speed than this is gained under "hold"
LEAST_STEP_S = 10.0  # a shorter hold or coast is over before a person has settled to it
LEAST_DESCENT_M = 2_000.0  # on a shorter one, the train runs on under "hold"
SAME_SPEED_MPS = 0.5 * KMH  # a smaller difference is a matter of the grid


class Advice(IntEnum):
    """The values are those of a trace's column."""

    BRAKE = -1
    """Brake so as to have the step's speed at its end."""
    COAST = 0
    HOLD = 1
    """Keep the speed by power alone. A descent may carry the train on, up to the limit."""
    POWER = 2
    """Full power, up to the step's speed."""


class Step(NamedTuple):
    """One piece of advice, between two positions."""

    advice: Advice
    speed: float
    """The speed to reach, to hold or to brake to, in whole km/h. For coasting, the one that it should end at."""
    start: float
    end: float


class Run(NamedTuple):
    """A leg as it would be driven. The arrays are at its nodes."""

    position: Array
    speed: Array
    time: Array
    """Since the first node."""
    doing: list[Advice]
    """In each interval. Rolling faster than the held speed counts as holding it."""
    pulling_shares: list[float]
    """Of each interval's length. In the first of a coasting, power goes on for this part."""


def in_words(run: Run, held: Array) -> list[Step]:
    """The few steps that give this run. `held` is the speed to hold in each interval."""
    steps: list[Step] = []
    for advice, first, last in _stretches(run, held):
        start, end = run.position[[first, last]].tolist()
        if advice is Advice.COAST and steps and steps[-1].advice >= Advice.HOLD and run.doing[first] is advice:
            start += run.pulling_shares[first] * (run.position.item(first + 1) - start)
            steps[-1] = steps[-1]._replace(end=start)
        speed = held.item(first) if advice >= Advice.HOLD else run.speed.item(last)
        speed = round(speed / KMH) * KMH
        is_brief = run.time[last] - run.time[first] < LEAST_STEP_S
        before = steps[-1] if steps else None
        if advice is Advice.POWER and speed - run.speed[first] < LEAST_GAIN_MPS and run.speed[first]:
            advice = Advice.HOLD
        if advice is Advice.BRAKE and speed and run.speed[first] - run.speed[last] < SAME_SPEED_MPS:
            advice = Advice.HOLD

        if before and advice is Advice.COAST and before.advice is Advice.COAST:
            steps[-1] = before._replace(speed=speed, end=end)
        elif before and _goes_on(before, advice, speed, is_brief=is_brief):
            steps[-1] = before._replace(end=end)
        else:
            steps.append(Step(advice, speed, start, end))
    return steps


def _goes_on(before: Step, advice: Advice, speed: float, *, is_brief: bool) -> bool:
    """Whether a power or a hold may as well go on, as this advice would tell the driver nothing of use."""
    if before.advice < Advice.HOLD or advice is Advice.BRAKE:
        return False
    if advice is Advice.COAST:
        return is_brief
    return speed == before.speed and (is_brief or before.advice is Advice.HOLD)


def _stretches(run: Run, held: Array) -> list[tuple[Advice, int, int]]:
    """The first and last node of each stretch with one activity and one held speed. A long descent is coasted."""
    doing = np.array(run.doing)
    runs_on = (doing == Advice.HOLD) & (run.speed[1:] > held + SAME_SPEED_MPS)
    pulling_to = np.where(doing >= Advice.HOLD, held, 0.0)
    stretches = []
    first = 0
    for (advice, is_running_on, _), intervals in groupby(zip(run.doing, runs_on, pulling_to, strict=True)):
        last = first + len(list(intervals))
        is_long_descent = is_running_on and run.position[last] - run.position[first] > LEAST_DESCENT_M
        stretches.append((Advice.COAST if is_long_descent else advice, first, last))
        first = last
    return stretches
