"""The `energy` formulation: the exact physics in energies per interval, where it is convex without polynomials."""

import cvxpy as cp
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.case import Case, Linearisation
from hydrail.controller.convex.problem import LENGTH, SPEED, Expression, Problem, Readout, Values, change, square_under
from hydrail.scenarios.journey.curves import Array

_LOSS_SCALE = 0.05  # the battery's loss is about this share of the energies around it


class Energy(Problem):
    """Each interval has constant acceleration and constant powers."""

    rest = 1e-4
    corrects_misfit = True

    def physics(self) -> tuple[Expression, Expression]:
        self.motor_lines, self.fuel_lines = fits.motor_lines(self.vehicle), fits.fuel_lines(self.vehicle)
        self.fit_errors = {"motor": self.motor_lines.error, "fuel_cell": self.fuel_lines.error}
        self._motion()
        self._time()
        self._perspective(self.hydrogen, self.fuel_lines, self.fuel_cell)
        battery, loss = self._battery()
        self._heat(loss)
        self._dc_link(battery)
        return battery, loss

    def _motion(self) -> None:
        """m/2·(z' − z) = W_motor − W_brake − (a + b·v̄ + c·z̄)·Δs − m·g·Δh, solved for W_brake; and v² ≤ z."""
        joule, z, v = self.joule, self.z, self.v
        brake_work = (
            self.motor_work
            - cp.multiply(self.half_inertia, change(z))
            - self.parameter("work_a", joule)
            - cp.multiply(self.parameter("work_b", 2 * joule / SPEED), v[1:] + v[:-1])
            - cp.multiply(self.parameter("work_c", 2 * joule / SPEED**2), z[1:] + z[:-1])
        )
        self.price("least_brake", joule, brake_work >= 0)
        self.price("most_brake", joule, brake_work <= self.parameter("most_friction", joule))
        self.require(square_under(v, z / 2, 2))

    def _time(self) -> None:
        """Δt·v̄ ≥ Δs."""
        self.require(square_under(self.parameter("root_length", LENGTH**0.5), self.dt, (self.v[1:] + self.v[:-1]) / 2))

    def _perspective(self, needed: Expression, lines: fits.Lines, energy: Expression) -> None:
        """needed ≥ τ·f(energy/τ), for the convex f of these lines. Time that costs is Δt, and time that helps is τ."""
        for slope, intercept in zip(lines.slopes, lines.intercepts / self.watt, strict=True):
            self.require(needed >= slope * energy + intercept * (self.dt if intercept > 0 else self.tau))

    def _battery(self) -> tuple[Expression, Expression]:
        """With W drawn from the store, L ≥ (R/U²)·W²/τ is lost and W − L reaches the terminals."""
        drawn, loss = -change(self.stored), self.variable("loss", _LOSS_SCALE * self.joule)
        root = self.parameter("root_resistance", (_LOSS_SCALE / self.watt) ** 0.5)
        self.require(square_under(cp.multiply(root, drawn), loss, self.tau))
        return drawn - _LOSS_SCALE * loss, _LOSS_SCALE * loss

    def _heat(self, loss: Expression) -> None:
        """C·(T' − T) = L − Q_cool − h·(T̄ − T_amb)·τ, with the last product linearised."""
        passive = (
            cp.multiply(self.parameter("passive_power", self.watt), self.tau)
            + cp.multiply(self.parameter("passive_share", 2.0), self.heat[1:] + self.heat[:-1])
            - self.parameter("passive_offset", self.joule)
        )
        self.price("heat", self.joule, change(self.heat) == loss - self.cooling - passive)

    def _dc_link(self, battery: Expression) -> None:
        """E_fc + W − L = E_motor + P_aux·Δt + Q_cool/COP + E_resistor, the slack of the motor's lines."""
        motor = self.variable("motor", self.joule)
        load = motor + self.parameter("misfit", self.joule) + self.auxiliary + self.cooling / self.vehicle.cop
        self.require(self.fuel_cell + battery == load)
        self._perspective(motor, self.motor_lines, self.motor_work)

    def timing(self, length: Array, speed: Array) -> tuple[Array, Array, Array]:
        both = speed[1:] + speed[:-1]
        dt = 2 * length / both
        slope = -dt / both
        return dt, slope, slope

    def physics_inputs(self, case: Case, guess: Linearisation, shared: Values) -> Values:
        vehicle = self.vehicle
        temperature = (guess.temperature[1:] + guess.temperature[:-1]) / 2
        share = vehicle.heat_transfer / vehicle.heat_capacity * shared["guessed_dt"]
        ohms = vehicle.resistance.at(temperature) * case.conditions.resistance_factor
        return {
            "work_a": case.resistance[0],
            "work_b": case.resistance[1],
            "work_c": case.resistance[2],
            "root_length": np.sqrt(shared["length"]),
            "root_resistance": np.sqrt(ohms) / vehicle.voltage.at((guess.soc[1:] + guess.soc[:-1]) / 2),
            "passive_power": vehicle.heat_transfer * (temperature - case.conditions.ambient),
            "passive_share": share,
            "passive_offset": share * vehicle.heat_capacity * (temperature - case.temperature_cap),
            "misfit": guess.misfit,
        }

    def read(self, values: Values, inputs: Values, dt: Array) -> Readout:
        z, v, work = values["z"], values["v"], values["motor_work"]
        opposed = inputs["work_a"] + (inputs["work_b"] * (v[1:] + v[:-1]) + inputs["work_c"] * (z[1:] + z[:-1])) / 2
        drawn = -change(values["stored"])
        return Readout(
            brake_work=work - inputs["half_inertia"] * change(z) - opposed,
            battery=drawn - values["loss"],
            motor=self.motor_lines.energy(work, dt) + inputs["misfit"],
            loss_gap=values["loss"] - (inputs["root_resistance"] * drawn) ** 2 / dt,
            heat=values["loss"],
        )
