"""The horizon as a nonlinear program in CasADi, for IPOPT or FATROP: what one would write without the convex form.

It has the product's intervals, bounds, prices and tolerance. It is built once and expanded, and each solve starts
from the previous plan. When `tuned`, it also starts from the previous solve's multipliers, with the quickest of
IPOPT's options that were found.

By default it has the product's own fits of the motor's and the fuel cell's tables. With `simplified`, it has a cubic
fuel curve and a constant motor efficiency: a coarser model than the product's, with far fewer rows.
"""

import time
from functools import partial

import casadi as ca
import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import LENGTH, SPEED, TIME, energy_unit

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
FATROP_TUNED = {"mu_init": 1e-4, "max_iter": 100}  # a solve that has not ended by then seldom does
TOLERANCES = ("tol", "constr_viol_tol", "compl_inf_tol")
STATES = ("v", "delay", "stored", "heat")


class Peer:
    """IPOPT. Controls are powers, and every number is in the product's scaled units."""

    def __init__(self, vehicle, n, tolerance, *, tuned=True, simplified=False):
        self.vehicle, self.n, self.simplified = vehicle, n, simplified
        self.joule = energy_unit(vehicle)
        self.watt = self.joule / TIME
        self.x, self.p, self.equalities, self.limits = {}, {}, [], []
        cost = self._model()
        unknowns = ca.vertcat(*self.x.values())
        rows = ca.vertcat(*self.equalities, *self.limits)
        is_equality = np.arange(rows.numel()) < len(self.equalities) * n
        self.order, row_order = self._orders(unknowns.numel(), rows.numel())
        self.lower = np.where(is_equality[row_order], 0, -np.inf)
        program = {
            "x": unknowns[self.order],
            "p": ca.vertcat(*(symbol for symbol, _ in self.p.values())),
            "f": cost,
            "g": rows[row_order],
        }
        self._new_solver = partial(self._solver, program, tolerance, tuned)
        self.solver = self._new_solver()
        self.multipliers = {}

    def _solver(self, program, tolerance, tuned):
        options = QUIET | (TUNED if tuned else {}) | dict.fromkeys(TOLERANCES, tolerance)
        return ca.nlpsol("horizon", "ipopt", program, {"ipopt": options, "print_time": False})

    def _orders(self, unknowns, rows):
        """The order in which the solver gets the unknowns, and the rows."""
        return np.arange(unknowns), np.arange(rows)

    def _after(self, name):
        """A state at the end of each interval."""
        return self.x[name][1:]

    def _reached(self, name, value):
        """The same, for a state that its equation gives outright."""
        self.equalities.append(self.x[name][1:] - value)
        return self.x[name][1:]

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
        v_after, delay_after = self._after("v"), self._after("delay")
        length, dt = given("length", LENGTH), given("guessed_dt", TIME) + delay_after - delay[:-1]
        z, z_after, speed = v**2, v_after**2, (v_after + v[:-1]) / 2
        battery = motor + given("auxiliary", watt) + cooling / vehicle.cop - fuel_cell
        source = 2 * battery / (1 + ca.sqrt(1 - 4 * given("ohmic", 1 / watt) * battery))
        stored_after = self._reached("stored", stored[:-1] - source * dt - given("beyond_fit", joule))
        leak = vehicle.heat_transfer / vehicle.heat_capacity * TIME * dt  # by the trapezoidal rule
        gained = (source - battery - cooling) * dt - leak * (heat[:-1] / 2 - given("ambient_heat", joule))
        heat_after = self._reached("heat", (heat[:-1] + gained) / (1 + leak / 2))
        opposed = given("work_a", joule) + given("work_b", joule / SPEED) * speed
        opposed += given("work_c", joule / SPEED**2) * (z_after + z[:-1]) / 2
        self.equalities += [
            ca.if_else(length == 0, wheel, dt * speed - length),
            given("half_inertia", joule / SPEED**2) * (z_after - z[:-1]) - wheel * dt + brake + opposed,
        ]
        self.limits += [
            given("min_dt", TIME) - dt,
            wheel * dt - given("most_traction", joule),
            -wheel * dt - given("most_regen", joule),
            battery - vehicle.discharge_power / watt,
            -battery - vehicle.charge_power / watt,
            given("is_due") * delay_after - given("due", TIME) - late,
            heat_after - given("heat_cap", joule) - hot,
            given("floor", joule) - stored_after - drained,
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
        """Solve a recorded horizon. Return the solver's seconds and iterations, and the node speeds or None."""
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
        speeds = np.array(found["x"]).ravel()[self.order.argsort()][: self.n + 1] * SPEED
        return seconds, stats["iter_count"], speeds if stats["success"] else None

    def _stacked(self, value_of):
        parts = [np.broadcast_to(value_of(name), symbol.numel()) for name, symbol in self.x.items()]
        return np.concatenate(parts)[self.order]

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
            "motor": vehicle.motor_input(wheel),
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


class Fatrop(Peer):
    """FATROP, which wants a chain of stages: each has its states, then its controls, which give the next states."""

    def solve(self, horizon):
        """One failure can spoil all its later solves, so it is then built anew, which is not timed."""
        seconds, iterations, speeds = super().solve(horizon)
        if speeds is None:
            self.solver = self._new_solver()
        return seconds, iterations, speeds

    def _solver(self, program, tolerance, tuned):
        options = {"print_level": 0, "tolerance": tolerance} | (FATROP_TUNED if tuned else {})
        structure = {"structure_detection": "auto", "equality": (self.lower == 0).tolist()}
        return ca.nlpsol("horizon", "fatrop", program, structure | {"fatrop": options, "print_time": False})

    def _orders(self, unknowns, rows):
        stages = np.concatenate([np.arange(symbol.numel()) for symbol in self.x.values()])
        return stages.argsort(kind="stable"), (np.arange(rows) % self.n).argsort(kind="stable")

    def _after(self, name):
        """The motion's equations are implicit, so the speed and the delay that end a stage are among its controls."""
        return self._reached(name, self._unknown(f"{name}_after"))

    def _reached(self, name, value):
        super()._reached(name, value)
        return value

    def _bounds(self, case, inputs):
        return super()._bounds(case, inputs) | dict.fromkeys(("v_after", "delay_after"), (-np.inf, np.inf))

    def _start(self, case, plan):
        start = super()._start(case, plan)
        return start | {"v_after": start["v"][1:]}
