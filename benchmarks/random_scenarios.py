"""Plausible random trains, lines and days. `scenario(seed)` gives plain tables, which `hydrail.load` takes."""

from dataclasses import dataclass

import numpy as np

Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Kind:
    """The ranges in which one kind of train and its lines lie. All are assumed."""

    mass_t: Span
    kw_per_t: Span
    starting_mps2: Span
    top_kmh: int
    driven_share: Span
    braking_mps2: Span
    brake_lag_s: Span
    auxiliary_kw_per_t: Span
    steepest_permille: float
    between_stops_m: Span


KINDS = {
    "light rail": Kind(
        mass_t=(38, 80), kw_per_t=(8, 12), starting_mps2=(0.9, 1.25), top_kmh=90, driven_share=(0.6, 0.8),
        braking_mps2=(0.9, 1.2), brake_lag_s=(0.3, 1.0), auxiliary_kw_per_t=(0.3, 0.7), steepest_permille=35,
        between_stops_m=(600, 2400),
    ),
    "regional": Kind(
        mass_t=(90, 190), kw_per_t=(6, 10), starting_mps2=(0.7, 1.0), top_kmh=140, driven_share=(0.4, 0.6),
        braking_mps2=(0.6, 0.9), brake_lag_s=(0.3, 1.2), auxiliary_kw_per_t=(0.3, 0.6), steepest_permille=30,
        between_stops_m=(1800, 7000),
    ),
    "intercity": Kind(
        mass_t=(230, 430), kw_per_t=(5, 9), starting_mps2=(0.5, 0.8), top_kmh=160, driven_share=(0.3, 0.5),
        braking_mps2=(0.5, 0.7), brake_lag_s=(0.5, 1.5), auxiliary_kw_per_t=(0.3, 0.5), steepest_permille=22,
        between_stops_m=(5000, 18000),
    ),
    "freight": Kind(
        mass_t=(450, 950), kw_per_t=(2, 3.5), starting_mps2=(0.3, 0.45), top_kmh=90, driven_share=(0.15, 0.22),
        braking_mps2=(0.25, 0.4), brake_lag_s=(1.5, 4.0), auxiliary_kw_per_t=(0.03, 0.1), steepest_permille=14,
        between_stops_m=(5000, 18000),
    ),
}  # fmt: skip
LIMITS_KMH = (30, 50, 60, 80, 90, 100, 120, 160)


class Dice:
    """Draws in plain Python types."""

    def __init__(self, seed):
        self._generator = np.random.default_rng(seed)

    def within(self, low, high):
        return round(float(self._generator.uniform(low, high)), 5)

    def one_of(self, *options):
        return options[self._generator.integers(len(options))]

    def places(self, spacing, end):
        """From 0, at random spacings, up to the end."""
        steps = np.cumsum(self._generator.uniform(*spacing, int(end / spacing[0]) + 1)).round()
        return [0.0, *steps[steps < end].tolist()]

    def some_of(self, options, most):
        order = self._generator.permutation(len(options))
        return [options[number] for number in order[: self._generator.integers(most + 1)]]


def scenario(seed):
    """A train, a line of 3 to 15 km that suits it, the weather, and up to five disturbances."""
    dice = Dice(seed)
    name = dice.one_of(*KINDS)
    kind = KINDS[name]
    length = round(dice.within(3000, 15000))
    train = _train(dice, kind)
    stops = [*dice.places(kind.between_stops_m, length - 500), length]
    ambient = dice.within(-15, 40)
    warmest_start = train["battery"]["max_temperature_c"] - 1
    return {
        "name": f"Random {name} {seed}",
        "seed": seed,
        "train": train,
        "route": _route(dice, kind, length),
        "stops": [{"name": f"Stop {number}", "position_m": position} for number, position in enumerate(stops)],
        "timetable": {"margin_percent": float(np.exp(dice.within(np.log(2), np.log(60))))},
        "initial": {
            "soc": dice.within(0.35, 0.75),
            "battery_temperature_c": min(max(ambient, 10) + dice.within(0, 12), warmest_start),
        },
        "weather": {"ambient_c": ambient},
        "disturbances": dice.some_of(_disturbances(dice, train, length, len(stops)), 5),
    }


def _train(dice, kind):
    mass = dice.within(*kind.mass_t)
    power = mass * dice.within(*kind.kw_per_t)
    force = mass * dice.within(*kind.starting_mps2)
    auxiliary = mass * dice.within(*kind.auxiliary_kw_per_t)
    deceleration = dice.within(*kind.braking_mps2)
    fuel_cell = auxiliary + power * dice.within(0.3, 0.6)
    battery = (1.15 * power + auxiliary - fuel_cell) * dice.within(0.9, 1.4)  # about what the fuel cell leaves to it
    capacity = battery / dice.within(1.5, 4)
    return {
        "mass_t": mass,
        "length_m": 0.45 * mass,
        "max_speed_kmh": kind.top_kmh,
        "driven_mass_share": dice.within(*kind.driven_share),
        "davis_a_n": mass * dice.within(8, 18),
        "davis_b_n_per_mps": mass * dice.within(0.03, 0.3),
        "davis_c_n_per_mps2": 4 + mass * dice.within(0.01, 0.025),
        "auxiliary_kw": auxiliary,
        "motor": {
            "max_force_kn": force,
            "max_power_kw": power,
            "max_regen_force_kn": force * dice.within(0.6, 1),
            "max_regen_power_kw": power * dice.within(0.7, 1),
        },
        "brake": {
            "max_force_kn": mass * (0.2 + deceleration * dice.within(1.2, 1.6)),
            "service_deceleration_mps2": deceleration,
            "lag_s": dice.within(*kind.brake_lag_s),
            "resistor_kw": power * dice.one_of(0, 0.5, 1),
        },
        "fuel_cell": {
            "min_power_kw": fuel_cell * dice.within(0.05, 0.15),
            "max_power_kw": fuel_cell,
            "ramp_kw_per_s": fuel_cell * dice.within(0.03, 0.2),
        },
        "battery": {
            "capacity_kwh": capacity,
            "resistance_ohm": dice.within(0.025, 0.06) * 800**2 / (1000 * battery),  # its loss at full power
            "max_charge_kw": battery * dice.within(0.6, 1),
            "max_discharge_kw": battery,
            "heat_capacity_kj_per_k": capacity * dice.within(7, 13),
            "heat_transfer_w_per_k": capacity * dice.within(0.2, 0.8),
            "max_temperature_c": dice.one_of(35, 40, 45),
        },
        "cooling": {"max_heat_kw": battery * dice.within(0.015, 0.035)},
    }


def _route(dice, kind, length):
    steepest = kind.steepest_permille * dice.one_of(0.2, 0.5, 1)
    return {
        "length_m": length,
        "gradients_permille": [[at, dice.within(-steepest, steepest)] for at in dice.places((200, 2500), length)],
        "speed_limits_kmh": [[at, dice.one_of(*LIMITS_KMH)] for at in dice.places((400, 5000), length)],
    }


def _disturbances(dice, train, length, stops):
    """One of each kind."""

    def somewhere():
        start = dice.within(0, length - 600)
        return {"from_m": start, "to_m": min(start + dice.within(300, 3000), length)}

    stop = dice.one_of(*range(stops - 1))
    signal = dice.within(500, length - 200)
    return [
        {"kind": "wind", "headwind_mps": dice.within(-10, 15), "gust_mps": dice.within(0, 4)},
        {"kind": "payload", "extra_t": train["mass_t"] * dice.within(0.02, 0.2), "stop": stop},
        {"kind": "resistance", "factor": dice.within(0.8, 1.4)},
        dice.one_of(
            {"kind": "adhesion", "factor": dice.within(0.6, 0.9)},
            {"kind": "adhesion", "factor": dice.within(0.3, 0.6), **somewhere()},
        ),
        {"kind": "auxiliary", "extra_kw": train["auxiliary_kw"] * dice.within(-0.3, 0.6)},
        {"kind": "ambient", "extra_c": dice.within(-5, 8)},
        {"kind": "dwell", "stop": stop, "extra_s": dice.within(5, 90)},
        {"kind": "speed_restriction", "limit_kmh": dice.one_of(20, 40, 60), **somewhere()},
        {"kind": "signal", "position_m": signal, "clears_s": signal / 15 + dice.within(0, 150)},
        {"kind": "fuel_cell_derate", "factor": dice.within(0.5, 0.9)},
        {"kind": "cooling_derate", "factor": dice.within(0.4, 0.9)},
        {"kind": "brake_derate", "factor": dice.within(0.7, 0.95)},
        {
            "kind": "battery_ageing",
            "capacity_factor": dice.within(0.8, 0.95),
            "resistance_factor": dice.within(1.1, 1.6),
        },
        {
            "kind": "sensor_noise",
            "speed_kmh": dice.within(0.05, 0.5),
            "odometry_percent": dice.within(0.1, 2),
            "soc": dice.within(0.001, 0.01),
            "temperature_c": dice.within(0.05, 0.3),
            "delay_s": dice.one_of(0, dice.within(0.1, 1)),
        },
        {"kind": "solver_outage", **somewhere()},
    ]


def leaves(tables):
    """The scenario's patches of poor adhesion."""
    return [each for each in tables["disturbances"] if each["kind"] == "adhesion" and "from_m" in each]


def with_forecast(tables):
    """The scenario with its leaves forecast."""
    worst = min((each["factor"] for each in leaves(tables)), default=1.0)
    return tables | {"weather": tables["weather"] | {"adhesion_factor": worst}}
