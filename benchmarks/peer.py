"""The horizon as a nonlinear program in CasADi, solved by IPOPT: what one would write without the convex form.

It has the product's intervals, bounds, prices and tolerance. It is built once and expanded, and each solve starts
from the previous plan. When `tuned`, it also starts from the previous solve's multipliers, with the quickest of
IPOPT's options that were found.

By default it has the product's own fits of the motor's and the fuel cell's tables. With `simplified`, it has a cubic
fuel curve and a constant motor efficiency: a coarser model than the product's, with far fewer rows.
"""

import time

import casadi as ca
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.problem import LENGTH, SPEED, TIME, energy_unit

QUIET = {"print_level": 0, "sb": "yes"}
TUNED = {
    "mu_init": 1e-4,
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-3,
    "warm_start_mult_bound_push": 1e-3,
    "warm_start_slack_bound_push": 1e-3,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "min_refinement_steps": 0,
}
STATES = ("v", "delay", "stored", "heat")


class Peer:
    """Controls are powers, and every number is in the product's scaled units."""

    def __init__(self, vehicle, n, tolerance, *, tuned=True, simplified=False):
        self.vehicle, self.n, self.simplified = vehicle, n, simplified
        self.joule = energy_unit(vehicle)
        self.watt = self.joule / TIME
        self.x, self.p, self.equalities, self.limits = {}, {}, [], []
        cost = self._model()
        self.lower = np.r_[np.zeros(len(self.equalities) * n), np.full(len(self.limits) * n, -np.inf)]
        program = {
            "x": ca.vertcat(*self.x.values()),
            "p": ca.vertcat(*(symbol for symbol, _ in self.p.values())),
            "f": cost,
            "g": ca.vertcat(*self.equalities, *self.limits),
        }
        options = (
            QUIET | (TUNED if tuned else {}) | dict.fromkeys(("tol", "constr_viol_tol", "compl_inf_tol"), tolerance)
        )
        self.solver = ca.nlpsol("horizon", "ipopt", program, {"ipopt": options, "print_time": False})
        self.multipliers = {}

    def _unknown(self, name):
        return self.x.setdefault(name, ca.SX.sym(name, self.n + (name in STATES)))

    def _given(self, name, unit=1.0, size=None):
        return self.p.setdefault(name, (ca.SX.sym(name, size or self.n), unit))[0]

    def _model(self):
        vehicle, joule, watt, given = self.vehicle, self.joule, self.watt, self._given
        v, delay, stored, heat = map(self._unknown, STATES)
        brake, fuel_cell, cooling, late, hot, drained = map(
            self._unknown, ("brake", "fuel_cell", "cooling", "late", "hot", "drained")
        )
        wheel, motor, fuel = self._simple_sources(fuel_cell) if self.simplified else self._sources(fuel_cell)
        length, dt = given("length", LENGTH), given("guessed_dt", TIME) + ca.diff(delay)
        z, speed = v**2, (v[1:] + v[:-1]) / 2
        battery = motor + given("auxiliary", watt) + cooling / vehicle.cop - fuel_cell
        source = 2 * battery / (1 + ca.sqrt(1 - 4 * given("ohmic", 1 / watt) * battery))
        excess = (heat[1:] + heat[:-1]) / 2 - given("ambient_heat", joule)
        passive = vehicle.heat_transfer / vehicle.heat_capacity * TIME * excess
        opposed = given("work_a", joule) + given("work_b", joule / SPEED) * speed
        opposed += given("work_c", joule / SPEED**2) * (z[1:] + z[:-1]) / 2
        self.equalities += [
            ca.if_else(length == 0, wheel, dt * speed - length),
            given("half_inertia", joule / SPEED**2) * ca.diff(z) - wheel * dt + brake + opposed,
            ca.diff(stored) + source * dt + given("misfit", joule),
            ca.diff(heat) - (source - battery - cooling - passive) * dt,
        ]
        self.limits += [
            given("min_dt", TIME) - dt,
            wheel * dt - given("most_traction", joule),
            -wheel * dt - given("most_regen", joule),
            battery - vehicle.discharge_power / watt,
            -battery - vehicle.charge_power / watt,
            given("is_due") * delay[1:] - given("due", TIME) - late,
            heat[1:] - given("heat_cap", joule) - hot,
            given("floor", joule) - stored[1:] - drained,
        ]
        cost = ca.dot(fuel, dt) + ca.dot(given("late_price", watt), late)
        cost += given("hot_price", 1, 1) * ca.sum1(hot) + given("drained_price", 1, 1) * ca.sum1(drained)
        cost += 20 * ca.sumsqr(late) + 50 * ca.sumsqr(hot) + 5 * ca.sumsqr(drained)
        ends = {"z": (z, SPEED**2), "delay": (delay, TIME), "stored": (stored, joule), "heat": (heat, joule)}
        for name, (state, unit) in ends.items():
            cost += given(f"{name}_price", joule / unit, 1) * state[-1]
            cost += given(f"{name}_weight", joule / unit**2, 1) / 2 * state[-1] ** 2
        return cost

    def _sources(self, fuel_cell):
        """The powers at the wheel, at the motor with its resistor, and in the hydrogen."""
        wheel, motor, fuel = map(self._unknown, ("wheel", "motor", "fuel"))
        for lines, given, needed in (
            (fits.motor_lines(self.vehicle), wheel, motor),
            (fits.fuel_lines(self.vehicle), fuel_cell, fuel),
        ):
            pieces = zip(lines.slopes, lines.intercepts / self.watt, strict=True)
            self.limits += [slope * given + intercept - needed for slope, intercept in pieces]
        return wheel, motor, fuel

    def _simple_sources(self, fuel_cell):
        vehicle = self.vehicle
        traction, regen, resistor = map(self._unknown, ("traction", "regen", "resistor"))
        powers = np.linspace(vehicle.fuel_cell_min, vehicle.fuel_cell_max, 50)
        cubic = np.polyfit(powers / self.watt, fits.fuel_power(vehicle, powers) / self.watt, 3)
        efficiency = vehicle.motor_efficiency.at(np.linspace(0, vehicle.traction_power, 50)).mean()
        motor = traction / efficiency - regen * efficiency + resistor
        return traction - regen, motor, ca.polyval(ca.DM(cubic), fuel_cell)

    def solve(self, horizon):
        """Solve a recorded horizon. Return IPOPT's seconds and iterations, and the node speeds or None."""
        case = horizon.case
        inputs = horizon.inputs | {
            "ohmic": horizon.inputs["root_resistance"] ** 2,
            "ambient_heat": self.vehicle.heat_capacity * (case.conditions.ambient - case.temperature_cap),
        }
        values = [np.broadcast_to(inputs[name], symbol.numel()) / unit for name, (symbol, unit) in self.p.items()]
        bounds, start = self._bounds(case, inputs), self._start(case, horizon.previous)
        arguments = {
            "p": np.concatenate(values),
            "x0": self._stacked(lambda name: start.get(name, 0.0)),
            "lbx": self._stacked(lambda name: bounds.get(name, (0, np.inf))[0]),
            "ubx": self._stacked(lambda name: bounds.get(name, (0, np.inf))[1]),
        }
        began = time.perf_counter()
        found = self.solver(**arguments, lbg=self.lower, ubg=0, **self.multipliers)
        seconds, stats = time.perf_counter() - began, self.solver.stats()
        self.multipliers = {"lam_x0": found["lam_x"], "lam_g0": found["lam_g"]} if stats["success"] else {}
        speeds = np.array(found["x"]).ravel()[: self.n + 1] * SPEED
        return seconds, stats["iter_count"], speeds if stats["success"] else None

    def _stacked(self, value_of):
        return np.concatenate([np.broadcast_to(value_of(name), symbol.numel()) for name, symbol in self.x.items()])

    def _bounds(self, case, inputs):
        vehicle, joule, watt = self.vehicle, self.joule, self.watt

        def state(first, low, high):
            return tuple(np.r_[first, np.broadcast_to(side, self.n)] for side in (low, high))

        return {
            "v": state(inputs["start_z"] ** 0.5 / SPEED, 0, np.sqrt(case.grid.ceiling[1:]) / SPEED + 1e-4),
            "delay": state(0, np.where(inputs["is_held"] > 0, inputs["held"] / TIME, -np.inf), np.inf),
            "stored": state(inputs["start_stored"] / joule, -np.inf, inputs["brim"] / joule),
            "heat": state(inputs["start_heat"] / joule, -np.inf, np.inf),
            "wheel": (-vehicle.regen_power / watt, vehicle.traction_power / watt),
            "motor": (-np.inf, np.inf),
            "fuel": (-np.inf, np.inf),
            "traction": (0, vehicle.traction_power / watt),
            "regen": (0, vehicle.regen_power / watt),
            "resistor": (0, vehicle.resistor_power / watt),
            "brake": (0, inputs["most_friction"] / joule),
            "fuel_cell": (inputs["fuel_cell_min"] / watt, inputs["fuel_cell_max"] / watt),
            "cooling": (0, inputs["cooling_max"] / watt),
        }

    def _start(self, case, plan):
        """The plan, moved onto the case's grid."""
        nodes, old, vehicle = case.grid.position, plan.grid.position, self.vehicle
        interval = np.clip(old.searchsorted((nodes[1:] + nodes[:-1]) / 2) - 1, 0, len(plan.duration) - 1)
        wheel, fuel_cell, cooling = (
            (each / plan.duration)[interval] for each in (plan.motor_work, plan.fuel_cell, plan.cooling)
        )
        powers = {
            "wheel": wheel,
            "motor": fits.motor_input(vehicle, wheel),
            "fuel": fits.fuel_power(vehicle, fuel_cell),
            "traction": np.maximum(wheel, 0),
            "regen": np.maximum(-wheel, 0),
            "fuel_cell": fuel_cell,
            "cooling": cooling,
        }
        heat = vehicle.heat_capacity * (plan.temperature - case.temperature_cap)
        return {name: power / self.watt for name, power in powers.items()} | {
            "v": np.sqrt(np.interp(nodes, old, plan.squared_speed)) / SPEED,
            "stored": np.interp(nodes, old, plan.stored) / self.joule,
            "heat": np.interp(nodes, old, heat) / self.joule,
        }
