"""The advice for a whole planned journey."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydrail.controller.advice.leg import Leg
from hydrail.controller.advice.steps import Advice, Run, Step
from hydrail.controller.convex.optimum import Foresight
from hydrail.controller.planning.line_ahead import Gate, LineAhead, Margins
from hydrail.controller.planning.plan import Plan
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import KMH


class TimedStep(NamedTuple):
    """A step, when a train that keeps to the card begins it, and the number of the stop that it is bound for."""

    step: Step
    time: float
    stop: int


def card(journey: Journey, foresight: Foresight, plan: Plan) -> list[TimedStep]:
    """Each leg leaves and arrives when the plan does."""
    origin = journey.calls[0].position
    line_ahead = LineAhead(journey, foresight.outlook, origin, 0.0, 1, Margins(tuple(foresight.restrictions)))
    dwells = {halt.stop: interval for interval, halt in plan.grid.dwells}
    steps = []
    for number, (call, following) in enumerate(pairwise(journey.calls)):
        leaves = plan.time.item(dwells.get(number, -1) + 1)
        available = plan.time.item(dwells[number + 1]) - leaves
        gates = [
            Gate(at, clears - leaves) for at, clears in foresight.signals if call.position < at < following.position
        ]
        leg = Leg(line_ahead, number, foresight.outlook, position=call.position, speed=0.0, gates=gates)
        way = leg.best_way(available)
        run = leg.on_time(way, available)
        for step in leg.steps(run, way):
            time = leaves + float(np.interp(step.start, run.position, run.time))
            steps.append(TimedStep(_as_reached(step, run), time, number + 1))
    return steps


def _as_reached(step: Step, run: Run) -> Step:
    """Power often ends short of the speed to hold. A card then gives the speed at which it ends."""
    if step.advice is not Advice.POWER:
        return step
    first, last = run.position.searchsorted([step.start, step.end])
    reached = run.speed[first : last + 1].max()
    return step._replace(speed=min(step.speed, math.ceil(reached / KMH) * KMH))
