"""The `published` formulation: Jibrin, Hillmansen and Roberts's problem, in their per-metre forces.

docs/method.md lists each departure from the paper, and its reason.
"""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import LENGTH, SPEED, TIME, Expression, Values, change, square_under
from hydrail.controller.convex.formulations.polynomials import polynomials
from hydrail.controller.convex.formulations.shared import closing_terms
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Reference, Solution, Term
from hydrail.controller.convex.terms.clock import Clock
from hydrail.controller.convex.terms.ends import StartState
from hydrail.controller.convex.terms.fuel_cell import FuelCellLimits, Hydrogen
from hydrail.controller.convex.terms.motion import DrivingLimits, motion_values
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

Z_STOP = 0.25  # m²/s²; a slower stop makes the first interval out of it take ever longer


class Published(Problem):
    """Each interval is held at its entry speed. A dwell is an interval of length `dwell·√z_stop` with no forces."""

    grading = 260.0
    intervals_factor = 2
    rest = Z_STOP

    def kinds_of_term(self) -> list[type[Term]]:
        _refuse_other_parts(self.vehicle)
        return [Clock, PublishedPhysics, Hydrogen, StartState, DrivingLimits, FuelCellLimits, *closing_terms(self)]

    def timing(self, length: Array, speed: Array) -> tuple[Array, Array, Array]:
        duration = length / speed[:-1]
        return duration, -duration / speed[:-1], np.zeros(len(duration))


def parts_beyond_paper(vehicle: Vehicle) -> list[str]:
    """The keys of the train's parts that the paper's problem has no equations for."""
    stacks = vehicle.stacks
    parts = {
        "train.fuel_cell.stacks = 0": stacks.count == 0,
        "train.fuel_cell.switchable": stacks.switchable,
        "train.fuel_cell.heat": stacks.heat,
        "train.climate": vehicle.cabin,
        "train.pantograph": vehicle.pantograph,
        "train.battery.heater_kw": vehicle.pack.heater_power,
        "train.battery.max_charge_kw as a table (which train.battery.cell gives)": vehicle.pack.feels_the_cold,
    }
    return [key for key, is_present in parts.items() if is_present]


def _refuse_other_parts(vehicle: Vehicle) -> None:
    if parts := parts_beyond_paper(vehicle):
        raise InputError(
            f'controller.formulation: "published" is the paper\'s problem, which has no model of {", ".join(parts)}; '
            'use formulation = "energy"'
        )


class PublishedPhysics(Term):
    """The paper's equations, under its own names. They are one term, for they share its forces."""

    def write(self) -> Expression:
        problem = self.problem
        self.fit = polynomials(self.vehicle)
        problem.fit_errors.update(self.fit.errors)
        self.newton = problem.joule / LENGTH
        self.ds = problem.parameter("ds", LENGTH)
        self.f_m = self._force("f_m")
        self.f_fc = self._force("f_fc")
        self.f_batt = self._force("f_batt")
        self.f_act = self._force("f_act")
        self.lambda_v = problem.variable("lambda_v", 1 / SPEED)
        self.lambda_p = problem.variable("lambda_p", 1 / SPEED)
        problem.require(
            problem.motor_work == self._over_ds(self.f_m),
            problem.fuel_cell == self._over_ds(self.f_fc),
            problem.cooling == self._over_ds(self.f_act),
            problem.tau == self._over_ds(self.lambda_p),
        )
        self._motion()
        self._time()
        self._dc_link()
        self._fuel()
        problem.battery = self._over_ds(self.f_batt)
        problem.loss = self._charge() + self._heat()
        return 0

    def _motion(self) -> None:
        """m/2·z' = m/2·z + (F_m + F_brk − F_ext)·Δs, with F_ext = a + b·v + c·z + m·g·sin θ; and v² ≤ z."""
        problem = self.problem
        joule = problem.joule
        braking = self._over_ds(self._force("f_brk"))
        external = (
            problem.parameter("work_a", joule)
            + problem.times("work_b", joule / SPEED, problem.v[:-1])
            + problem.times("work_c", joule / SPEED**2, problem.z[:-1])
        )
        gained = problem.times("half_inertia", joule / SPEED**2, change(problem.z))
        problem.require(gained == problem.motor_work + braking - external)
        problem.price("least_brake", joule, braking <= 0)
        problem.price("most_brake", joule, braking >= -problem.parameter("most_friction", joule))
        problem.require(square_under(problem.v, problem.z / 2, 2))

    def _time(self) -> None:
        """Δt = Δs·λ_v, with 1 ≤ v·λ_v."""
        problem = self.problem
        problem.require(
            problem.moving_time == self._over_ds(self.lambda_v),
            square_under(np.ones(problem.n), problem.v[:-1], self.lambda_v),
        )

    def _dc_link(self) -> None:
        """q_m(F_m, z) + P_aux·λ_v + F_act/COP ≤ F_fc + F_batt."""
        auxiliary = self.problem.times("auxiliary", self.problem.watt, self.lambda_v)
        spare = self.f_fc + self.f_batt - auxiliary - self.f_act / self.vehicle.cop
        self._polynomial_under(spare, self.fit.motor, self.f_m)

    def _fuel(self) -> None:
        """The cost is q_fc(F_fc, z)·Δs, over the factor on worn stacks' efficiency."""
        fuel = self._force("q_fc")
        self._polynomial_under(fuel, self.fit.fuel_cell, self.f_fc)
        self.problem.require(self.problem.times("efficiency_factor", 1.0, self.problem.hydrogen) == self._over_ds(fuel))

    def _charge(self) -> Expression:
        """ζ' = ζ − Δ_ζ, with λ_ζ = Δ_ζ − β·F_batt·Δs and α·F_batt²·Δs ≤ λ_ζ·λ_v. Here ζ is in joules."""
        problem = self.problem
        lambda_zeta = problem.variable("lambda_zeta", problem.joule)
        problem.require(
            lambda_zeta == -change(problem.stored) - self.fit.beta * self._over_ds(self.f_batt),
            square_under(problem.times("root_alpha_ds", 1.0, self.f_batt), lambda_zeta, self.lambda_p),
        )
        return lambda_zeta

    def _heat(self) -> Expression:
        """C·ΔT = (F_dis·(1 − η_dis) − F_chr·(1 − η_chr) − λ_T + h·T_amb·λ_v − F_act)·Δs, with λ_T linearised."""
        problem = self.problem
        f_dis = self._force("f_dis")
        f_chr = self._force("f_chr")
        lambda_t = self._force("lambda_t")
        generated = self._over_ds(self.fit.discharge_loss * f_dis - self.fit.charge_loss * f_chr)
        # Temperatures are counted from the air's, which takes the term in T_amb into λ_T.
        tangent = (
            problem.times("passive_power", problem.watt, self.lambda_p)
            + problem.times("passive_rate", 1 / LENGTH, problem.heat[:-1])
            - problem.parameter("passive_offset", self.newton)
        )
        problem.require(f_dis >= self.f_batt, f_dis >= 0, f_chr <= self.f_batt, f_chr <= 0, lambda_t == tangent)
        problem.price("heat", problem.joule, change(problem.heat) == generated - self._over_ds(lambda_t + self.f_act))
        return generated

    def _polynomial_under(self, bound: Expression, fit: fits.Quadratic, force: Expression) -> None:
        z = self.problem.z[:-1]
        constant, by_z, by_force = fit.linear
        room = (bound - constant - by_z * z - by_force * force) / 2
        squares = [2 * (row[0] * z + row[1] * force) for row in fit.root]
        self.problem.require(cp.SOC(room + 2, cp.vstack([room - 2, *squares]), axis=0))

    def _force(self, name: str) -> Expression:
        return self.problem.variable(name, self.newton)

    def _over_ds(self, per_metre: Expression) -> Expression:
        return cp.multiply(self.ds, per_metre)

    def values(self, reference: Reference) -> Values:
        vehicle = self.vehicle
        case = reference.case
        temperature = reference.guess.temperature[:-1]
        ds = np.where(reference.length > 0, reference.length, reference.min_duration * Z_STOP**0.5)
        per_metre = vehicle.heat_transfer * reference.duration / ds
        return motion_values(self, reference) | {
            "ds": ds,
            "auxiliary": case.conditions.auxiliary,
            "efficiency_factor": case.conditions.efficiency_factor,
            "root_alpha_ds": np.sqrt(self.fit.alpha * case.conditions.resistance_factor * ds / LENGTH),
            "passive_power": vehicle.heat_transfer * (temperature - case.conditions.ambient),
            "passive_rate": per_metre / vehicle.heat_capacity,
            "passive_offset": per_metre * (temperature - case.temperature_cap),
        }

    def read(self, solution: Solution) -> None:
        values = solution.values
        ds = solution.inputs["ds"]
        f_batt = values["f_batt"]
        weighed = solution.inputs["root_alpha_ds"] * f_batt / self.newton
        loss_by_law = weighed**2 / (solution.plan["duration"] / TIME) * (ds / LENGTH) * self.problem.joule
        solution.plan.update(brake_work=-values["f_brk"] * ds, battery=f_batt * ds, beyond_fit=np.zeros(len(ds) + 1))
        motor = self.fit.motor(values["f_m"] / self.newton, values["z"][:-1] / SPEED**2)
        solution.motor_input = motor * self.newton * ds
        solution.excess_loss = values["lambda_zeta"] - loss_by_law
        solution.battery_heating = np.maximum(self.fit.discharge_loss * f_batt, -self.fit.charge_loss * f_batt) * ds
