"""The `published` formulation: Jibrin, Hillmansen and Roberts's problem, in their per-metre forces.

docs/formulations.md lists each departure from the paper, and its reason.
"""

from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.case import Case, Linearisation
from hydrail.controller.convex.problem import (
    LENGTH,
    SPEED,
    TIME,
    Expression,
    Problem,
    Readout,
    Values,
    change,
    energy_unit,
    square_under,
)
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Vehicle

Z_STOP = 0.25
_FIT_SPEEDS = np.linspace(0.15, 1, 18)  # as shares of the train's greatest speed


class Polynomials(NamedTuple):
    """The paper's fitted functions, in the problem's units."""

    motor: fits.Quadratic
    fuel_cell: fits.Quadratic
    alpha: float
    beta: float
    discharge_loss: float
    """1 − η_dis."""
    charge_loss: float
    """1 − η_chr."""
    errors: dict[str, float]


class Published(Problem):
    """Each interval is held at its entry speed. A dwell is an interval of length `dwell·√z_stop` with no forces."""

    grading = 260.0
    intervals_factor = 2
    rest = Z_STOP

    def physics(self) -> tuple[Expression, Expression]:
        self.fit = polynomials(self.vehicle)
        self.fit_errors = self.fit.errors
        self.newton = self.joule / LENGTH
        self.ds = self.parameter("ds", LENGTH)
        self.f_m, self.f_fc, self.f_batt, self.f_act = map(self._force, ("f_m", "f_fc", "f_batt", "f_act"))
        self.lambda_v, self.lambda_p = self.variable("lambda_v", 1 / SPEED), self.variable("lambda_p", 1 / SPEED)
        self.require(
            self.motor_work == self._over_ds(self.f_m),
            self.fuel_cell == self._over_ds(self.f_fc),
            self.cooling == self._over_ds(self.f_act),
            self.tau == self._over_ds(self.lambda_p),
        )
        self._motion()
        self._time()
        self._dc_link()
        self._fuel()
        lambda_zeta = self._charge()
        return self._over_ds(self.f_batt), lambda_zeta + self._heat()

    def _motion(self) -> None:
        """m/2·z' = m/2·z + (F_m + F_brk − F_ext)·Δs, with F_ext = a + b·v + c·z + m·g·sin θ; and v² ≤ z."""
        joule, z, v = self.joule, self.z, self.v
        braking = self._over_ds(self._force("f_brk"))
        external = (
            self.parameter("work_a", joule)
            + cp.multiply(self.parameter("work_b", joule / SPEED), v[:-1])
            + cp.multiply(self.parameter("work_c", joule / SPEED**2), z[:-1])
        )
        self.require(cp.multiply(self.half_inertia, change(z)) == self.motor_work + braking - external)
        self.price("least_brake", joule, braking <= 0)
        self.price("most_brake", joule, braking >= -self.parameter("most_friction", joule))
        self.require(square_under(v, z / 2, 2))

    def _time(self) -> None:
        """Δt = Δs·λ_v, with 1 ≤ v·λ_v."""
        self.require(self.dt == self._over_ds(self.lambda_v), square_under(np.ones(self.n), self.v[:-1], self.lambda_v))

    def _dc_link(self) -> None:
        """q_m(F_m, z) + P_aux·λ_v + F_act/COP ≤ F_fc + F_batt."""
        auxiliary = cp.multiply(self.parameters["auxiliary"][0], self.lambda_v)
        spare = self.f_fc + self.f_batt - auxiliary - self.f_act / self.vehicle.cop
        self._polynomial_under(spare, self.fit.motor, self.f_m)

    def _fuel(self) -> None:
        """The cost is q_fc(F_fc, z)·Δs."""
        fuel = self._force("q_fc")
        self._polynomial_under(fuel, self.fit.fuel_cell, self.f_fc)
        self.require(self.hydrogen == self._over_ds(fuel))

    def _charge(self) -> Expression:
        """ζ' = ζ − Δ_ζ, with λ_ζ = Δ_ζ − β·F_batt·Δs and α·F_batt²·Δs ≤ λ_ζ·λ_v. Here ζ is in joules."""
        lambda_zeta = self.variable("lambda_zeta", self.joule)
        root = self.parameter("root_alpha_ds", 1.0)
        self.require(
            lambda_zeta == -change(self.stored) - self.fit.beta * self._over_ds(self.f_batt),
            square_under(cp.multiply(root, self.f_batt), lambda_zeta, self.lambda_p),
        )
        return lambda_zeta

    def _heat(self) -> Expression:
        """C·ΔT = (F_dis·(1 − η_dis) − F_chr·(1 − η_chr) − λ_T + h·T_amb·λ_v − F_act)·Δs, with λ_T linearised."""
        f_dis, f_chr, lambda_t = map(self._force, ("f_dis", "f_chr", "lambda_t"))
        generated = self._over_ds(self.fit.discharge_loss * f_dis - self.fit.charge_loss * f_chr)
        # Temperatures are counted from the air's, which takes the term in T_amb into λ_T.
        tangent = (
            cp.multiply(self.parameter("passive_power", self.watt), self.lambda_p)
            + cp.multiply(self.parameter("passive_rate", 1 / LENGTH), self.heat[:-1])
            - self.parameter("passive_offset", self.newton)
        )
        self.require(f_dis >= self.f_batt, f_dis >= 0, f_chr <= self.f_batt, f_chr <= 0, lambda_t == tangent)
        self.price("heat", self.joule, change(self.heat) == generated - self._over_ds(lambda_t + self.f_act))
        return generated

    def _polynomial_under(self, bound: Expression, fit: fits.Quadratic, force: Expression) -> None:
        z, (constant, by_z, by_force) = self.z[:-1], fit.linear
        room = (bound - constant - by_z * z - by_force * force) / 2
        squares = [2 * (row[0] * z + row[1] * force) for row in fit.root]
        self.require(cp.SOC(room + 2, cp.vstack([room - 2, *squares]), axis=0))

    def _force(self, name: str) -> Expression:
        return self.variable(name, self.newton)

    def _over_ds(self, per_metre: Expression) -> Expression:
        return cp.multiply(self.ds, per_metre)

    def timing(self, length: Array, speed: Array) -> tuple[Array, Array, Array]:
        dt = length / speed[:-1]
        return dt, -dt / speed[:-1], np.zeros(len(dt))

    def physics_inputs(self, case: Case, guess: Linearisation, shared: Values) -> Values:
        vehicle, temperature = self.vehicle, guess.temperature[:-1]
        ds = np.where(shared["length"] > 0, shared["length"], shared["min_dt"] * Z_STOP**0.5)
        per_metre = vehicle.heat_transfer * shared["guessed_dt"] / ds
        return {
            "ds": ds,
            "work_a": case.resistance[0],
            "work_b": case.resistance[1],
            "work_c": case.resistance[2],
            "root_alpha_ds": np.sqrt(self.fit.alpha * case.conditions.resistance_factor * ds / LENGTH),
            "passive_power": vehicle.heat_transfer * (temperature - case.conditions.ambient),
            "passive_rate": per_metre / vehicle.heat_capacity,
            "passive_offset": per_metre * (temperature - case.temperature_cap),
        }

    def read(self, values: Values, inputs: Values, dt: Array) -> Readout:
        ds, f_batt = inputs["ds"], values["f_batt"] / self.newton
        loss = (inputs["root_alpha_ds"] * f_batt) ** 2 / (dt / TIME) * (ds / LENGTH) * self.joule
        return Readout(
            brake_work=-values["f_brk"] * ds,
            battery=values["f_batt"] * ds,
            motor=self.fit.motor(values["f_m"] / self.newton, values["z"][:-1] / SPEED**2) * self.newton * ds,
            loss_gap=values["lambda_zeta"] - loss,
            heat=np.maximum(self.fit.discharge_loss * values["f_batt"], -self.fit.charge_loss * values["f_batt"]) * ds,
        )


@lru_cache(maxsize=32)
def polynomials(vehicle: Vehicle) -> Polynomials:
    """Fit the paper's functions to the train's tables, over even steps of speed and of each part's range."""
    newton, watt = energy_unit(vehicle) / LENGTH, energy_unit(vehicle) / TIME
    speed, share = (grid.ravel() for grid in np.meshgrid(_FIT_SPEEDS * vehicle.max_speed, np.linspace(0, 1, 21)))
    z = (speed / SPEED) ** 2

    most = np.minimum(vehicle.traction_force.at(speed), vehicle.traction_power / speed)
    least = -np.minimum(vehicle.regen_force, vehicle.regen_power / speed)
    force = least + share * (most - least)
    motor = fits.convex_quadratic(force / newton, z, fits.motor_input(vehicle, force * speed) / speed / newton)

    power = vehicle.fuel_cell_min + share * (vehicle.fuel_cell_max - vehicle.fuel_cell_min)
    fuel_cell = fits.convex_quadratic(power / speed / newton, z, fits.fuel_power(vehicle, power) / speed / newton)

    volts, ohms = vehicle.voltage(0.5), vehicle.resistance(vehicle.max_temperature)
    terminal = np.linspace(-vehicle.charge_power, min(vehicle.discharge_power, volts**2 / (4 * ohms + 1e-12)), 41)
    drawn = 2 * terminal * volts / (volts + np.sqrt(np.maximum(volts**2 - 4 * ohms * terminal, 0))) / watt
    terminal = terminal / watt
    (alpha, beta), battery_error = fits.least_squares([terminal**2, terminal], drawn)
    losses, heat_error = fits.least_squares([np.maximum(terminal, 0), np.maximum(-terminal, 0)], drawn - terminal)

    errors = {"motor": motor.error, "fuel_cell": fuel_cell.error, "battery": battery_error, "heat": heat_error}
    return Polynomials(motor, fuel_cell, max(alpha, 0.0), beta or 1.0, losses[0], losses[1], errors)
