"""Plausible random trains, lines and days. `scenario(seed)` gives plain tables, which `hydrail.load` takes."""

import random

# mass in t, wheel kW/t, starting kN/t, km/h, m/t, driven share, m/s², steepest ‰, auxiliary kW/t
CLASSES = {
    "tram-train": ((40, 75), (8, 13), (0.9, 1.2), (70, 100), 0.6, (0.6, 0.75), (0.9, 1.2), 35, (0.3, 0.7)),
    "regional": ((85, 180), (6, 11), (0.75, 1.05), (120, 160), 0.42, (0.4, 0.6), (0.6, 0.9), 35, (0.3, 0.6)),
    "intercity": ((220, 420), (5, 9), (0.55, 0.8), (140, 180), 0.45, (0.3, 0.5), (0.5, 0.7), 25, (0.3, 0.5)),
    "freight": ((450, 900), (1.8, 3.5), (0.3, 0.45), (80, 100), 0.35, (0.14, 0.22), (0.25, 0.4), 15, (0.03, 0.08)),
}


def scenario(seed: int) -> dict:
    """A train, a line of 3 to 15 km that suits it, weather, and up to five disturbances."""
    rng = random.Random(seed)
    kind = rng.choice(list(CLASSES))
    ambient = round(rng.uniform(-20, 42))
    train = _train(rng, kind, ambient)
    route, stops = _line(rng, kind, train["max_speed_kmh"])
    battery = train["battery"]
    start_c = min(max(ambient, 10) + rng.uniform(0, 12), battery["max_temperature_c"] - rng.uniform(0.5, 3))
    return {
        "name": f"Random {kind} {seed}",
        "seed": seed,
        "train": train,
        "route": route,
        "stops": stops,
        "timetable": {"margin_percent": round(2 * 30 ** rng.random(), 1)},
        "initial": {
            "soc": round(rng.uniform(battery["min_soc"] + 0.1, battery["max_soc"] - 0.03), 2),
            "battery_temperature_c": round(start_c, 1),
        },
        "weather": {"ambient_c": ambient},
        "disturbances": _disturbances(rng, train, route["length_m"], stops),
    }


def _train(rng, kind, ambient):
    def u(low, high):
        return float(f"{rng.uniform(low, high):.3g}")

    def either(number, table):
        return rng.choice([number, table])

    mass, power, force, speed, length, driven, deceleration, _, auxiliary = CLASSES[kind]
    mass, deceleration = round(u(*mass)), u(*deceleration)
    power, force, auxiliary = round(mass * u(*power)), round(mass * u(*force)), round(mass * u(*auxiliary))
    cell = round(auxiliary + power * u(0.25, 0.6))
    pack_kw = round((power / 0.87 + auxiliary - cell) * u(0.9, 1.4))
    kwh, volts, motor, stack = round(pack_kw / u(1.5, 4)), rng.choice([650, 750, 800]), u(0.86, 0.93), u(0.5, 0.6)
    ohms = float(f"{u(0.025, 0.06) * volts**2 / (pack_kw * 1e3):.3g}")
    motor_table = [[x, round(motor - d, 3)] for x, d in [(0, 0.12), (0.1, 0.04), (0.3, 0), (0.7, 0), (1, 0.02)]]
    stack_table = [[x, round(stack - d, 3)] for x, d in [(0.04, 0.2), (0.15, 0.05), (0.35, 0), (0.7, 0.03), (1, 0.09)]]
    return {
        "mass_t": mass,
        "rotating_mass_factor": u(1.04, 1.1),
        "length_m": round(mass * length),
        "max_speed_kmh": round(u(*speed), -1),
        "driven_mass_share": u(*driven),
        "davis_a_n": round(mass * u(8, 18)),
        "davis_b_n_per_mps": round(mass * u(0.03, 0.3), 1),
        "davis_c_n_per_mps2": round(u(3, 5) + mass * u(0.01, 0.025), 1),
        "auxiliary_kw": auxiliary,
        "motor": {
            "max_force_kn": either(force, [[0, force], [30, round(force * 0.92)], [180, round(force * 0.5)]]),
            "max_power_kw": power,
            "max_regen_force_kn": round(force * u(0.6, 1)),
            "max_regen_power_kw": round(power * u(0.7, 1)),
            "efficiency": either(motor, motor_table),
        },
        "brake": {
            "max_force_kn": round(mass * (deceleration * u(1.2, 1.6) + 0.2)),
            "service_deceleration_mps2": deceleration,
            "lag_s": u(1.5, 4) if kind == "freight" else u(0.3, 1.2),
            "resistor_kw": rng.choice([0, round(power * 0.4), power]),
        },
        "fuel_cell": {
            "min_power_kw": round(cell * u(0.05, 0.15)),
            "max_power_kw": cell,
            "ramp_kw_per_s": round(cell * u(0.03, 0.2), 1),
            "efficiency": either(stack, stack_table),
        },
        "battery": {
            "capacity_kwh": kwh,
            "open_circuit_v": either(volts, [[0, volts - 90], [0.2, volts - 30], [0.8, volts + 30], [1, volts + 70]]),
            "resistance_ohm": either(ohms, [[t, round(ohms * f, 5)] for t, f in [(0, 2), (25, 1), (45, 0.75)]]),
            "max_charge_kw": round(pack_kw * u(0.6, 1)),
            "max_discharge_kw": pack_kw,
            "min_soc": rng.choice([0.1, 0.2, 0.3]),
            "max_soc": rng.choice([0.8, 0.9]),
            "heat_capacity_kj_per_k": round(kwh * u(7, 13)),
            "heat_transfer_w_per_k": round(kwh * u(0.2, 0.8)),
            "max_temperature_c": rng.choice([35, 40, 45]),
        },
        "cooling": {
            "max_heat_kw": round(pack_kw * u(0.015, 0.035), 1),
            "cop": u(1.8, 2.5) if ambient > 30 else u(2.3, 3.5),
        },
    }


def _line(rng, kind, top):
    length = rng.randrange(3000, 15001, 10)

    def places(shortest, longest, end=length):
        found = [0]
        while (ahead := found[-1] + rng.randrange(shortest, longest, 10)) < end:
            found.append(ahead)
        return found

    steepest = CLASSES[kind][7] * rng.choice([0.2, 0.5, 1])
    bends = [(x, rng.choice([400, 600, 1000, 2000])) for x in places(600, 3000, length - 400)[1:]]
    route = {
        "length_m": length,
        "gradients_permille": [[x, round(rng.uniform(-steepest, steepest), 1)] for x in places(200, 2500)],
        "speed_limits_kmh": [[x, min(top, rng.choice([30, 40, 60, 80, 80, 100, 120, 160]))] for x in places(300, 5000)],
    }
    if bends and rng.random() < 0.4:
        route["curves"] = [[0, 0]] + [row for x, radius in bends for row in ([x, radius], [x + 300, 0])]
    if rng.random() < 0.3:
        portal = rng.randrange(200, length - 1500)
        route["tunnels"] = [[portal, portal + rng.randrange(200, 1400), round(rng.uniform(1.5, 2.5), 1)]]
    spacing = {"tram-train": (500, 2500), "regional": (1500, 7000)}.get(kind, (4000, 20000))
    positions = [*places(*spacing, length - 500), length]
    return route, [{"name": f"S{i}", "position_m": x} for i, x in enumerate(positions)]


def _disturbances(rng, train, length, stops):
    def u(low, high):
        return float(f"{rng.uniform(low, high):.3g}")

    def stretch():
        start = rng.randrange(0, length - 600)
        return {"from_m": start, "to_m": min(length, start + rng.randrange(300, 3000))}

    signal_m, stop = rng.randrange(500, length - 200), rng.randrange(len(stops) - 1)
    noise = {
        "speed_kmh": u(0.05, 0.5),
        "odometry_percent": u(0.1, 2),
        "soc": u(0.001, 0.01),
        "temperature_c": u(0.05, 0.3),
    }
    menu = {
        "wind": {"headwind_mps": u(-10, 15), "gust_mps": u(0, 4)},
        "payload": {"extra_t": round(train["mass_t"] * u(0.02, 0.2), 1), "stop": stop},
        "resistance": {"factor": u(0.8, 1.4)},
        "adhesion": rng.choice([{"factor": u(0.6, 0.9)}, {"factor": u(0.3, 0.6), **stretch()}]),
        "auxiliary": {"extra_kw": round(train["auxiliary_kw"] * u(-0.3, 0.6), 1)},
        "ambient": {"extra_c": u(-5, 8)},
        "dwell": {"stop": stop, "extra_s": u(5, 90)},
        "speed_restriction": {"limit_kmh": rng.choice([20, 30, 40, 60]), **stretch()},
        "signal": {"position_m": signal_m, "clears_s": round(signal_m / 15 + u(0, 150))},
        "fuel_cell_derate": {"factor": u(0.5, 0.9)},
        "cooling_derate": {"factor": u(0.4, 0.9)},
        "brake_derate": {"factor": u(0.7, 0.95)},
        "battery_ageing": {"capacity_factor": u(0.8, 0.95), "resistance_factor": u(1.1, 1.6)},
        "sensor_noise": noise | rng.choice([{}, {"delay_s": u(0.1, 1), "dropout_share": u(0, 0.05)}]),
        "solver_outage": stretch(),
    }
    return [{"kind": kind, **menu[kind]} for kind in rng.sample(list(menu), rng.randint(0, 5))]


def leaves(tables):
    """The scenario's patches of poor adhesion."""
    return [each for each in tables["disturbances"] if each["kind"] == "adhesion" and "from_m" in each]


def with_forecast(tables):
    """The scenario with its leaves forecast."""
    worst = min((each["factor"] for each in leaves(tables)), default=1.0)
    return tables | {"weather": tables["weather"] | {"adhesion_factor": worst}}
