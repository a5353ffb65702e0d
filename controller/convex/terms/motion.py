"""The train's motion, and the limits on its speed and its forces."""

import numpy as np

from hydrail.controller.convex.algebra import LENGTH, SPEED, TIME, Expression, Values, both_ends, change, square_under
from hydrail.controller.convex.term import Reference, Solution, Term
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.running_time import dry_adhesion
from hydrail.scenarios.units import GRAVITY

# Two bounds that meet leave the solver no interior, as they would in a dwell. These keep them a little apart.
_ROOM_M = 1e-3
_ROOM_FOR_FRICTION = 1e-4  # units of energy
_APART_M = 1e-6  # and this keeps the two nodes of a dwell apart, for interpolation
_STEADY = 1e-6  # m²/s²; a smaller change of squared speed is none


class EquationOfMotion(Term):
    """m/2·(z' − z) = W_motor − W_brake − (a + b·v̄ + c·z̄)·Δs − m·g·Δh, with v² ≤ z and Δt·v̄ ≥ Δs."""

    def write(self) -> Expression:
        problem = self.problem
        joule = problem.joule
        brake_work = (
            problem.motor_work
            - problem.times("half_inertia", joule / SPEED**2, change(problem.z))
            - problem.parameter("work_a", joule)
            - problem.times("work_b", 2 * joule / SPEED, both_ends(problem.v))
            - problem.times("work_c", 2 * joule / SPEED**2, both_ends(problem.z))
        )
        problem.price("least_brake", joule, brake_work >= 0)
        problem.price("most_brake", joule, brake_work <= problem.parameter("most_friction", joule))
        root_length = problem.parameter("root_length", LENGTH**0.5)
        problem.require(
            square_under(problem.v, problem.z / 2, 2),
            square_under(root_length, problem.moving_time, both_ends(problem.v) / 2),
        )
        return 0

    def values(self, reference: Reference) -> Values:
        return motion_values(self, reference) | {"root_length": np.sqrt(reference.length)}

    def read(self, solution: Solution) -> None:
        inputs = solution.inputs
        z = solution.values["z"]
        by_speed = inputs["work_b"] * both_ends(solution.values["v"]) + inputs["work_c"] * both_ends(z)
        opposed = inputs["work_a"] + by_speed / 2
        solution.plan["brake_work"] = solution.values["motor_work"] - inputs["half_inertia"] * change(z) - opposed


def motion_values(term: Term, reference: Reference) -> Values:
    """The inertia and the resistance, which both formulations' equations of motion take."""
    case = reference.case
    return {
        "half_inertia": (case.conditions.mass + term.vehicle.rotating_mass) / 2,
        "work_a": case.resistance[0],
        "work_b": case.resistance[1],
        "work_c": case.resistance[2],
    }


class DrivingLimits(Term):
    """The speed's ceiling and the least dwell. A limit of force is on work over a length, and of power over a time."""

    def write(self) -> Expression:
        problem = self.problem
        work = problem.motor_work
        problem.require(
            problem.z[1:] <= problem.parameter("ceiling", SPEED**2),
            problem.dt >= problem.parameter("min_dt", TIME),
            work <= problem.parameter("most_traction", problem.joule),
            work >= -problem.parameter("most_regen", problem.joule),
            work <= self.vehicle.traction_power / problem.watt * problem.tau,
            work >= -self.vehicle.regen_power / problem.watt * problem.tau,
        )
        return 0

    def values(self, reference: Reference) -> Values:
        """The most work of each force, at the guess's speed. The equation of motion applies `most_friction`."""
        vehicle = self.vehicle
        conditions = reference.case.conditions
        speed = both_ends(reference.speed) / 2
        reach = reference.length + _ROOM_M
        grip = dry_adhesion(speed) * (conditions.adhesion_factor * conditions.mass * GRAVITY)
        driven_grip = grip * vehicle.driven_share
        regen = np.minimum(vehicle.regen_force, driven_grip)
        grip_left = grip - np.minimum(regen, vehicle.regen_power / speed)
        friction = np.minimum(vehicle.brake_force * conditions.brake_factor, grip_left)
        return {
            "min_dt": reference.min_duration,
            "ceiling": np.maximum(reference.case.grid.ceiling[1:], self.problem.rest),
            "most_traction": np.minimum(vehicle.traction_force.at(speed), driven_grip) * reach,
            "most_regen": np.minimum(self._faded(regen, reference) * reach, reference.guess.most_regen),
            "most_friction": friction * reach + _ROOM_FOR_FRICTION * self.problem.joule,
        }

    def _faded(self, regen: Array, reference: Reference) -> Array:
        """The regenerative force, at most its limit's mean over each interval. That falls with v below a speed."""
        fade_speed = self.vehicle.regen_fade_speed
        if not fade_speed:
            return regen
        speed = reference.speed
        z = reference.squared_speed
        integral = np.where(speed < fade_speed, 2 / 3 * speed * z / fade_speed, z - fade_speed**2 / 3)  # over z
        is_steady = abs(change(z)) < _STEADY
        share = np.where(is_steady, speed[1:] / fade_speed, change(integral) / np.where(is_steady, 1.0, change(z)))
        return np.minimum(regen, self.vehicle.regen_force * share)

    def read(self, solution: Solution) -> None:
        solution.plan["motor_work"] = solution.values["motor_work"]
        if solution.duals:
            # The brake's bounds price kinetic energy in the middle of each interval.
            duals = solution.duals
            length = solution.inputs["length"]
            price = (duals["most_brake"] - duals["least_brake"]) * solution.inputs["half_inertia"]
            middles = np.cumsum(length + _APART_M) - length / 2
            solution.prices["squared_speed"] = np.interp(np.r_[0, middles + length / 2], middles, price)
