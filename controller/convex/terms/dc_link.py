"""The DC link, where the sources meet the loads."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import Expression, Values
from hydrail.controller.convex.term import Reference, Solution, Term, total_size

# Where energy is free, as on a descent, these still make the plan waste none. Each is in joules for a joule.
_DUMP_PRICE = 2e-3
_LOSS_PRICE = 0.03


class DcLink(Term):
    """E_fc + E_battery + E_parts = E_motor + P_aux·Δt + Q_cool/COP + E_resistor, the slack of the motor's lines."""

    def write(self) -> Expression:
        problem = self.problem
        self._lines = fits.motor_lines(self.vehicle)
        problem.fit_errors["motor"] = self._lines.error
        motor = problem.variable("motor", problem.joule)
        load = (
            motor
            + problem.parameter("beyond_fit", problem.joule)
            + problem.times("auxiliary", problem.watt, problem.dt)
            + problem.cooling / self.vehicle.cop
        )
        problem.require(sum(problem.part_supplies, problem.fuel_cell + problem.battery) == load)
        problem.require_over(motor, self._lines, problem.motor_work, problem.dt, problem.tau)
        return 0

    def values(self, reference: Reference) -> Values:
        return {"auxiliary": reference.case.conditions.auxiliary, "beyond_fit": reference.guess.beyond_fit}

    def read(self, solution: Solution) -> None:
        work = solution.values["motor_work"]
        duration = solution.plan["duration"]
        by_lines = self._lines.energy(work, duration)
        solution.motor_input = by_lines + solution.inputs["beyond_fit"]
        beyond_fit = np.zeros(len(work) + 1)
        if solution.duals:  # horizons borrow it from the journey plan, and need none of their own
            by_table = self.vehicle.motor_input(work / duration) * duration
            np.cumsum(by_table - (solution.motor_input - solution.inputs["beyond_fit"]), out=beyond_fit[1:])
        solution.plan["beyond_fit"] = beyond_fit


class Waste(Term):
    """Small prices on energy that is dumped or lost, and the measure of how much of it is not physical."""

    def write(self) -> Expression:
        problem = self.problem
        dumped = cp.sum(problem.fuel_cell - problem.motor_work) - problem.stored[problem.n]
        return _DUMP_PRICE * dumped + _LOSS_PRICE * cp.sum(problem.loss)

    def read(self, solution: Solution) -> None:
        duration = solution.plan["duration"]
        supply = solution.values["fuel_cell"] + solution.plan["battery"]
        auxiliary = solution.case.conditions.auxiliary * duration
        resistor = supply - solution.motor_input - auxiliary - solution.values["cooling"] / self.vehicle.cop
        resistor += solution.part_supply
        solution.plan["resistor"] = resistor

        flow = total_size(supply + solution.plan.get("wire", 0.0)) + self.problem.joule
        beyond_resistor = np.maximum(resistor - self.vehicle.resistor_power * duration, 0)
        solution.energy_flow = flow
        solution.gaps["dc_link"] = total_size(beyond_resistor) / flow
        solution.gaps["battery"] = total_size(solution.excess_loss) / flow
        solution.plan["part_gaps"] = {name: error / flow for name, error in solution.part_errors.items()}
