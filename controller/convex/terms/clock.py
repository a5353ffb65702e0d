"""Time: how long each interval takes, and the timetable."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex.algebra import SPEED, TIME, Expression, Values, change
from hydrail.controller.convex.term import Reference, Solution, Term, from_here_on, total_size
from hydrail.controller.convex.terms.ends import end_price

_IDLE_PRICE = 0.05  # units of energy for a unit of time; small beside the auxiliaries' fuel, until a pass raises it
_SHORTEST_INTERVAL_S = 1e-3  # energies are divided by durations
_MOVING_MPS = 0.1  # below this, the ratio of two speeds is mostly the solver's error


class Clock(Term):
    """An interval's duration Δt is the guess's, plus the delay that it gains."""

    def write(self) -> Expression:
        problem = self.problem
        problem.require(problem.dt == problem.parameter("guessed_dt", TIME) + change(problem.delay))
        if self.vehicle.max_jerk < np.inf:
            problem.moving_time = problem.dt - problem.parameter("lag", TIME)
        return 0

    def values(self, reference: Reference) -> Values:
        return {"guessed_dt": reference.duration, "lag": reference.lag}

    def read(self, solution: Solution) -> None:
        grid = solution.case.grid
        values = solution.values
        time = solution.case.start.time + solution.inputs["clock"] + values["delay"]
        duration = np.maximum(change(time), _SHORTEST_INTERVAL_S)
        z = np.maximum(values["z"], self.problem.rest)
        speed = np.sqrt(z)
        solution.plan.update(time=time, duration=duration, squared_speed=z * (grid.ceiling > 0))

        true_duration = self.problem.timing(solution.inputs["length"], speed)[0] + solution.inputs["lag"]
        for interval, _ in grid.dwells:
            true_duration[interval] = duration[interval]
        whole = total_size(true_duration)
        is_moving = (speed[:-1] > _MOVING_MPS) & (grid.ceiling[:-1] > 0)
        speed_unclaimed = 1 - values["v"][:-1] / speed[:-1]
        solution.gaps["speed"] = total_size(speed_unclaimed * duration * is_moving) / whole
        solution.gaps["time"] = total_size(duration - true_duration) / whole
        solution.tangent_error = total_size(values["tau"] - true_duration) / whole


class Tightening(Term):
    """The time τ that an interval's power may be spread over.

    A relaxed Δt may be longer than the speed accounts for, and that would buy energy past a power limit. So τ is Δt
    only on the first pass and in dwells. Elsewhere it is the tangent to the true time, and Δt beyond τ has a price.
    """

    def write(self) -> Expression:
        problem = self.problem
        spread = (
            problem.times("relaxed", 1.0, change(problem.delay))
            + problem.parameter("tau_offset", TIME)
            + problem.times("tau_entry", TIME / SPEED**2, problem.z[:-1])
            + problem.times("tau_exit", TIME / SPEED**2, problem.z[1:])
        )
        problem.require(problem.tau == spread)
        idle = problem.delay[problem.n] - cp.sum(problem.tau)  # but for a constant
        return problem.parameter("idle_price", 1.0, ()) * idle

    def values(self, reference: Reference) -> Values:
        grid = reference.case.grid
        guess = reference.guess
        is_dwell = np.zeros(len(reference.length))
        for interval, _ in grid.dwells:
            is_dwell[interval] = 1.0

        # dv/dz is 1/(2·v). The speeds at the start and at halts are fixed, so the tangent leaves them out.
        speed_by_z = np.sign(grid.ceiling) / reference.speed * (0.0 if guess.time_is_relaxed else 0.5)
        speed_by_z[0] = 0.0
        by_entry = reference.by_entry_speed * speed_by_z[:-1]
        by_exit = reference.by_exit_speed * speed_by_z[1:]
        z = reference.speed * reference.speed
        return {
            "relaxed": 1.0 if guess.time_is_relaxed else is_dwell,
            "tau_offset": reference.duration - by_entry * z[:-1] - by_exit * z[1:],
            "tau_entry": by_entry,
            "tau_exit": by_exit,
            "idle_price": _IDLE_PRICE * guess.tightening,
        }


class Timetable(Term):
    """No halt is left early and no signal passed early. An arrival may be `late`."""

    def write(self) -> Expression:
        problem = self.problem
        delay = problem.delay[1:]
        late = problem.variable("late", TIME)
        problem.price("due", TIME, problem.times("is_due", 1.0, delay) <= problem.parameter("due", TIME) + late)
        problem.price("held", TIME, problem.times("is_held", 1.0, delay) >= problem.parameter("held", TIME))
        return 0

    def values(self, reference: Reference) -> Values:
        case = reference.case
        start = case.start.time
        clock = reference.clock
        # Each array has an entry for each node after the first. A bound that does not apply is always met.
        is_due, is_held = np.zeros((2, len(reference.length)))
        due = is_due + TIME
        held = is_held - TIME
        for interval, halt in case.grid.dwells:
            if interval and halt.due < np.inf:
                is_due[interval - 1] = 1.0
                due[interval - 1] = halt.due - start - clock[interval]
            if halt.latest_departure < np.inf:
                is_due[interval] = 1.0
                due[interval] = halt.latest_departure - start - clock[interval + 1]
            if halt.earliest_departure > -np.inf:
                is_held[interval] = 1.0
                held[interval] = halt.earliest_departure - start - clock[interval] - reference.duration[interval]
        for node, opens in case.grid.gates:
            is_held[node - 1] = 1.0
            held[node - 1] = opens - start - clock[node]
        return {"is_due": is_due, "due": due, "is_held": is_held, "held": held}

    def read(self, solution: Solution) -> None:
        if solution.duals:
            deadline = solution.duals["due"] * solution.inputs["is_due"]
            waiting = solution.duals["held"] * solution.inputs["is_held"]
            solution.prices["deadline"] = np.r_[0.0, deadline]
            solution.prices["time"] = from_here_on(deadline - waiting) + end_price(solution, "delay")
