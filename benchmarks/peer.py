"""The horizon as a nonlinear program in CasADi, solved by IPOPT: what one would write without the convex form.

It gets the same intervals, bounds, prices and tolerance as the product. It is built once and expanded, its fuel
curve and motor losses are smooth fits (fewer rows than the product's lines), and each solve starts from the
previous plan, with the previous solve's multipliers.
"""

import time

import casadi as ca
import numpy as np

from controller.convex import fits
from controller.convex.problem import SPEED, TIME, energy_unit

INPUTS = {  # name: unit, with "J" for the energy unit
    "length": SPEED * TIME, "guessed_dt": TIME, "work_a": "J", "work_b": "J/v", "work_c": "J/z", "half_inertia": "J/z",
    "auxiliary": "W", "is_due": 1, "due": TIME, "late_price": "W", "heat_cap": "J", "floor": "J", "ohmic": "1/W",
    "ambient_heat": "J", "misfit": "J",
}  # fmt: skip
SCALARS = {
    "hot_price": 1, "drained_price": 1, "z_price": "J/z", "delay_price": "W", "stored_price": 1, "heat_price": 1,
    "z_weight": "J/zz", "delay_weight": "W/t", "stored_weight": "1/J", "heat_weight": "1/J",
}  # fmt: skip
STATES = ("v", "delay", "stored", "heat")
CONTROLS = ("traction", "regen", "brake", "fuel_cell", "cooling", "resistor", "late", "hot", "drained")


class Peer:
    def __init__(self, vehicle, n, tolerance):
        self.vehicle, self.n = vehicle, n
        self.joule = joule = energy_unit(vehicle)
        self.watt = watt = joule / TIME
        self.units = {"J": joule, "W": watt, "J/v": joule / SPEED, "J/z": joule / SPEED**2, "J/zz": joule / SPEED**4,
                      "W/t": watt / TIME, "1/J": 1 / joule, "1/W": 1 / watt}  # fmt: skip
        x = {name: ca.SX.sym(name, n + 1) for name in STATES} | {name: ca.SX.sym(name, n) for name in CONTROLS}
        p = {name: ca.SX.sym(name, n) for name in INPUTS} | {name: ca.SX.sym(name) for name in SCALARS}
        cost, equalities, limits = self._model(x, p)
        rows = ca.vertcat(*equalities, *limits)
        self.lower = np.r_[np.zeros(len(equalities) * n), np.full(len(limits) * n, -np.inf)]
        options = {
            "print_level": 0, "sb": "yes", "tol": tolerance, "constr_viol_tol": tolerance, "compl_inf_tol": tolerance,
            "mu_init": 1e-3, "warm_start_init_point": "yes", "warm_start_bound_push": 1e-3,
            "warm_start_mult_bound_push": 1e-3, "warm_start_slack_bound_push": 1e-3, "mumps_scaling": 0,
            "mumps_permuting_scaling": 0, "min_refinement_steps": 0, "max_iter": 200,
        }  # fmt: skip
        program = {"x": ca.vertcat(*x.values()), "p": ca.vertcat(*p.values()), "f": cost, "g": rows}
        self.solver = ca.nlpsol("horizon", "ipopt", program, {"ipopt": options, "print_time": False})
        self.multipliers = {}

    def _model(self, x, p):
        """Controls are powers; everything is in the product's units."""
        vehicle, watt = self.vehicle, self.watt
        v, stored, heat = x["v"], x["stored"], x["heat"]
        dt, z = p["guessed_dt"] + ca.diff(x["delay"]), v**2
        mean = (v[1:] + v[:-1]) / 2
        powers = np.linspace(vehicle.fuel_cell_min, vehicle.fuel_cell_max, 50)
        fuel = np.polyfit(powers / watt, fits.fuel_power(vehicle, powers) / watt, 3)
        powers = np.linspace(0, vehicle.traction_power, 50)
        drawn = np.polyfit(powers[1:] / watt, fits.motor_input(vehicle, powers[1:]) / powers[1:], 0)[0]
        motor = x["traction"] * drawn - x["regen"] / drawn
        battery = motor + p["auxiliary"] + x["cooling"] / vehicle.cop + x["resistor"] - x["fuel_cell"]
        source = 2 * battery / (1 + ca.sqrt(1 - 4 * p["ohmic"] * battery))
        passive = vehicle.heat_transfer / vehicle.heat_capacity * TIME * ((heat[1:] + heat[:-1]) / 2 - p["ambient_heat"])
        opposed = p["work_a"] + p["work_b"] * mean + p["work_c"] * (z[1:] + z[:-1]) / 2
        equalities = [
            dt * mean - p["length"] + (p["length"] == 0) * (x["traction"] - dt * mean),
            p["half_inertia"] * ca.diff(z) - (x["traction"] - x["regen"]) * dt + x["brake"] + opposed,
            ca.diff(stored) + source * dt + p["misfit"],
            ca.diff(heat) - (source - battery - x["cooling"] - passive) * dt,
        ]
        limits = [
            x["traction"] * dt - ca.SX(vehicle.traction_force(0) * SPEED * TIME / self.joule) * (p["length"] + 1e-3),
            x["regen"] * dt - ca.SX(vehicle.regen_force * SPEED * TIME / self.joule) * (p["length"] + 1e-3),
            battery - vehicle.discharge_power / watt,
            -battery - vehicle.charge_power / watt,
            p["is_due"] * x["delay"][1:] - p["due"] - x["late"],
            heat[1:] - p["heat_cap"] - x["hot"],
            p["floor"] - stored[1:] - x["drained"],
        ]
        cost = ca.dot(ca.polyval(ca.DM(fuel), x["fuel_cell"]), dt) + ca.dot(p["late_price"], x["late"])
        cost += p["hot_price"] * ca.sum1(x["hot"]) + p["drained_price"] * ca.sum1(x["drained"])
        cost += 20 * ca.sumsqr(x["late"]) + 50 * ca.sumsqr(x["hot"]) + 5 * ca.sumsqr(x["drained"])
        for name, state in (("z", z), ("delay", x["delay"]), ("stored", stored), ("heat", heat)):
            cost += p[f"{name}_price"] * state[-1] + p[f"{name}_weight"] / 2 * state[-1] ** 2
        return cost, equalities, limits

    def solve(self, case, inputs, previous):
        """Solve the case from the previous plan. Return IPOPT's seconds, its iterations, and the node speeds or None."""
        vehicle, n, joule, watt = self.vehicle, self.n, self.joule, self.watt
        inputs = inputs | {
            "ohmic": inputs["root_resistance"] ** 2,
            "ambient_heat": vehicle.heat_capacity * (case.there.ambient - case.temperature_cap),
        }
        values = [
            np.broadcast_to(inputs[name], n if name in INPUTS else 1) / self.units.get(unit, unit)
            for name, unit in (INPUTS | SCALARS).items()
        ]
        held = np.where(inputs["is_held"] > 0, inputs["held"] / TIME, -np.inf)
        first = np.sqrt(inputs["start_z"]) / SPEED, inputs["start_stored"] / joule, inputs["start_heat"] / joule
        bounds = {
            "v": (np.r_[first[0], np.zeros(n)], np.r_[first[0], np.sqrt(case.grid.ceiling[1:]) / SPEED + 1e-4]),
            "delay": (np.r_[0, held], np.r_[0, np.full(n, np.inf)]),
            "stored": (np.r_[first[1], np.full(n, -np.inf)], np.r_[first[1], np.full(n, inputs["brim"] / joule)]),
            "heat": (np.r_[first[2], np.full(n, -np.inf)], np.r_[first[2], np.full(n, np.inf)]),
            "traction": (0, vehicle.traction_power / watt),
            "regen": (0, vehicle.regen_power / watt),
            "brake": (0, inputs["most_friction"] / joule),
            "fuel_cell": (inputs["fuel_cell_min"] / watt, inputs["fuel_cell_max"] / watt),
            "cooling": (0, inputs["cooling_max"] / watt),
            "resistor": (0, vehicle.resistor_power / watt),
        }
        sizes = {name: n + (name in STATES) for name in (*STATES, *CONTROLS)}
        lower, upper = (
            np.concatenate([np.broadcast_to(bounds.get(name, (0, np.inf))[side], size) for name, size in sizes.items()])
            for side in (0, 1)
        )
        arguments = {"x0": self._start(case, previous), "p": np.concatenate(values), "lbx": lower, "ubx": upper}
        began = time.perf_counter()
        found = self.solver(**arguments, lbg=self.lower, ubg=0, **self.multipliers)
        seconds, stats = time.perf_counter() - began, self.solver.stats()
        self.multipliers = {"lam_x0": found["lam_x"], "lam_g0": found["lam_g"]} if stats["success"] else {}
        return seconds, stats["iter_count"], np.array(found["x"]).ravel()[: n + 1] * SPEED if stats["success"] else None

    def _start(self, case, plan):
        """The plan, moved onto the case's grid."""
        nodes, old = case.grid.position, plan.grid.position
        interval = np.clip(old.searchsorted((nodes[1:] + nodes[:-1]) / 2) - 1, 0, len(plan.duration) - 1)
        power = plan.motor_work / plan.duration
        powers = np.maximum(power, 0), np.maximum(-power, 0), 0 * power, plan.fuel_cell / plan.duration, plan.cooling / plan.duration
        heat = self.vehicle.heat_capacity * (plan.temperature - case.temperature_cap)
        return np.concatenate([
            np.sqrt(np.interp(nodes, old, plan.squared_speed)) / SPEED,
            np.zeros(len(nodes)),
            np.interp(nodes, old, plan.stored) / self.joule,
            np.interp(nodes, old, heat) / self.joule,
            *(each[interval] / self.watt for each in powers),
            np.zeros(4 * self.n),
        ])  # fmt: skip
