"""The mechanical half of a train, from railtoolkit rolling stock of schema 2022.04, 2022.05 or 2024.07."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from hydrail.scenarios.errors import suggest
from hydrail.scenarios.readers.documents import Node, read_document
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.readers.spelling import squash, tidy
from hydrail.scenarios.spec.fields import SHARE, SPEED_LIMIT, Number, rule_of
from hydrail.scenarios.spec.parts.drive import Brake, Motor
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import GRAVITY, KILO, KMH, PERMILLE

_KINDS = {"tractionunit": True, "multipleunit": True, "passenger": False, "freight": False, "nonrevenue": False}
_COEFFICIENT = Number("‰", 0, 100, "resistance coefficients are in per mille of the weight, not in N")
_LOAD = Number("t", 0, 10_000, "mass is in tonnes, not kg")
_REFERENCE_SPEED = 100 * KMH
_HEADWIND = 15 * KMH
_ADHESION = 0.2  # sets the force of a powered vehicle that states none

_DAVIS_KEYS = ("davis_a_n", "davis_b_n_per_mps", "davis_c_n_per_mps2")
_SOURCES = {
    "mass_t": "mass and load_limit",
    "length_m": "length",
    "driven_mass_share": "mass_traction",
    "motor.max_force_kn": "tractive_effort",
    "motor.max_power_kw": "tractive_effort times speed, in kW",
}
_LEAST_AIR_TERM = 0.05  # N/(m/s)²; with less, air_resistance is to blame for a small linear term too
_PASSENGER_DECELERATION = 0.375  # m/s², as TrainRuns.jl assumes
_FREIGHT_DECELERATION = 0.225
_STEEPEST_DESCENT = 0.06
_MOST_VEHICLES = 500
_MOST_EFFORT_ROWS = 10_000


@dataclass(frozen=True)
class Vehicle:
    """What a vehicle adds to a train. Masses are in t, and `effort` has rows of km/h and kN."""

    is_freight: bool
    length_m: float
    empty_t: float
    loaded_t: float
    driven_t: float
    rotating_factor: float
    max_speed_kmh: float | None
    deceleration_mps2: float | None
    davis: tuple[float, float, float]
    effort: list[tuple[float, float]]


def read_vehicle(node: Node, loading: float, file: DataFile) -> Vehicle:
    """The vehicle with a share `loading` of its load limit aboard."""
    kind = squash(node["vehicle_type"].text())
    if kind not in _KINDS:
        raise node["vehicle_type"].error("unknown type; use traction unit, multiple unit, passenger or freight")
    is_powered = _KINDS[kind]
    empty_t = node["mass"].number(rule_of(Train, "mass_t").check)
    loaded_t = empty_t + loading * (_optional(node, "load_limit", _LOAD) or 0.0)
    driven_t = (_optional(node, "mass_traction", _LOAD) or empty_t) if is_powered else 0.0
    if driven_t > empty_t:
        raise node["mass_traction"].error(f"{driven_t:g} t is more than the vehicle's mass; give it in tonnes")
    resistance = node.get("resistance") or node
    rotating_factor = _optional(resistance, "rotation_mass", rule_of(Train, "rotating_mass_factor"))
    braking = node.get("a_braking") or (node.get("brakes") or node).get("deceleration")
    deceleration = rule_of(Brake, "service_deceleration_mps2")
    _note_what_is_not_modelled(node, resistance, is_powered, file)
    return Vehicle(
        is_freight=kind == "freight",
        length_m=node["length"].number(rule_of(Train, "length_m").check),
        empty_t=empty_t,
        loaded_t=loaded_t,
        driven_t=driven_t,
        rotating_factor=rotating_factor or (1.09 if is_powered else 1.06),
        max_speed_kmh=_optional(node, "speed_limit", SPEED_LIMIT),
        deceleration_mps2=braking.number(lambda value: deceleration.check(abs(value))) if braking else None,
        davis=_davis(resistance, kind, empty_t if is_powered else loaded_t, driven_t),
        effort=_effort(node.get("traction") or node, driven_t) if is_powered else [],
    )


def _note_what_is_not_modelled(node: Node, resistance: Node, is_powered: bool, file: DataFile) -> None:
    name = repr(given.text()[:60]) if (given := node.get("id")) else "the vehicle"
    if _fidelity(resistance) == "table" and resistance is not node:
        file.note(
            f"{name}: resistance has model_fidelity: table, but resistance_effort is not read, as it may be in kN or "
            "in ‰; base_resistance, rolling_resistance and air_resistance are used"
        )
    if not any(resistance.get(f"{key}_resistance") for key in ("base", "rolling", "air")):
        file.note(f"{name} has no resistance coefficients, so it adds no running resistance")
    if (brakes := node.get("brakes")) and _fidelity(brakes) in ("force", "table"):
        file.note("brakes with model_fidelity: force, and their tables, are not read; the train brakes by deceleration")
    traction = node.get("traction") or node
    is_tabled = _fidelity(traction) != "calculated" and traction.get("tractive_effort")
    if is_powered and not (is_tabled or traction.get("initial_tractive_force")):
        file.note(f"{name} has no tractive_effort, so its force was taken as {_ADHESION:g} of its driven weight")


def _fidelity(node: Node) -> str:
    return squash(given.text()) if (given := node.get("model_fidelity")) else ""


def _optional(node: Node, key: str, rule: Number) -> float | None:
    given = node.get(key)
    return given.number(rule.check) if given else None


def _davis(node: Node, kind: str, mass_t: float, driven_t: float) -> tuple[float, float, float]:
    """Davis terms in N, m and s, from the forms that railtoolkit's coefficients belong to.

    With u = v/(100 km/h) and w = (v + 15 km/h)/(100 km/h), as shares of the weight:
    a powered vehicle has base on its driven axles, rolling on the others, and air·w²;
    a coach has base + rolling·u + air·w² (Sauthoff); a wagon has base + air·u² (Strahl).
    """
    base, rolling, air = (
        _optional(node, f"{key}_resistance", _COEFFICIENT) or 0.0 for key in ("base", "rolling", "air")
    )
    if not (base or rolling or air) and (table := node.get("resistance_effort")):
        raise table.error("this could be in kN or in ‰; give base_resistance, rolling_resistance and air_resistance")
    newtons = KILO * GRAVITY * PERMILLE  # for each tonne and per mille
    c = newtons * air * mass_t / _REFERENCE_SPEED**2
    if kind == "freight":
        return newtons * base * mass_t, 0.0, c
    if driven_t:
        a, b = newtons * (base * driven_t + rolling * (mass_t - driven_t)), 0.0
    else:
        a, b = newtons * base * mass_t, newtons * rolling * mass_t / _REFERENCE_SPEED
    return a + c * _HEADWIND**2, b + 2 * c * _HEADWIND, c


def _effort(node: Node, driven_t: float) -> list[tuple[float, float]]:
    if _fidelity(node) != "calculated" and (table := node.get("tractive_effort")):
        return _effort_table(table)
    force_kn = _optional(node, "initial_tractive_force", rule_of(Motor, "max_force_kn").columns[1])
    force_kn = force_kn or _ADHESION * driven_t * GRAVITY
    if power_kw := _optional(node, "rated_power", rule_of(Motor, "max_power_kw")):
        corner = power_kw / force_kn / KMH
        hyperbola = [(float(v), power_kw / (v * KMH)) for v in range(1, int(SPEED_LIMIT.high) + 1) if v > corner]
        return [(0.0, force_kn), (corner, force_kn), *hyperbola]
    return [(0.0, force_kn)]


def _effort_table(table: Node) -> list[tuple[float, float]]:
    """Pairs are in km/h and N; keys are in km/h and kN."""
    speed_rule, force_rule = rule_of(Motor, "max_force_kn").columns
    rows: list[tuple[float, float]] = []
    for row in table.items():
        if isinstance(row.value, dict):
            speed, force_kn = row["speed"], row["force"].number(force_rule.check)
        else:
            speed, force = row.items(2)
            force_kn = force.number(Number("N", 0, force_rule.high * KILO).check) / KILO
        rows.append((speed.number(speed_rule.check), force_kn))
        if len(rows) > 1 and rows[-1][0] <= rows[-2][0]:
            raise speed.error(f"{rows[-1][0]:g} does not come after {rows[-2][0]:g}; put the rows in order")
    if max(force_kn for _, force_kn in rows) < 1:
        raise table.error("no force reaches 1 kN; in pairs of speed and force, the force is in N, not kN")
    return rows


def read_train(file: DataFile) -> dict[str, Any]:
    """The keys of `[train]` that the file's one train gives. The power supply is not among them."""
    root = read_document(file.path)
    formation = _formation(root, file)
    if not any(vehicle.driven_t for vehicle in formation):
        raise root.error("no vehicle is powered; add a traction unit or a multiple unit to the formation")
    if not any(any(vehicle.davis) for vehicle in formation):
        raise root.error("no vehicle has a running resistance; add base_resistance and air_resistance")
    if sum(len(vehicle.effort) for vehicle in formation) > _MOST_EFFORT_ROWS:
        raise root.error(f"tractive_effort: more than the {_MOST_EFFORT_ROWS:,} rows allowed in all; thin them out")
    train = _train(formation)
    try:
        Train.model_validate(train)
    except ValidationError as error:
        raise root.error(_in_own_terms(error, train)) from None
    file.read.append(f"railtoolkit rolling stock: {len(formation)} vehicles, {train['mass_t']:g} t as loaded")
    file.skipped += root.unread()
    file.note("it gives the mechanical half of the train; the power supply is that of 'regional' unless it is set")
    return train


def _in_own_terms(error: ValidationError, train: dict[str, Any]) -> str:
    """Why the formation is no possible train, by the keys that the file has."""
    problem = error.errors()[0]
    reason = problem["msg"].removeprefix("Value error, ")
    key = ".".join(map(str, problem["loc"])) or reason.partition(" ")[0]
    if key not in _DAVIS_KEYS:
        return f"{_SOURCES.get(key, 'the vehicles')}: for the whole formation, {reason}"
    is_small = "small" in reason
    sources = "base_resistance and rolling_resistance" if key == "davis_a_n" else "air_resistance"
    if key == "davis_b_n_per_mps" and train["davis_c_n_per_mps2"] > _LEAST_AIR_TERM:
        sources = "rolling_resistance or air_resistance"
    remedy = "0.003 as a plain ratio is written 3" if is_small else "not in N"
    return (
        f"{sources}: this is far too {'small' if is_small else 'large'} for a formation of {train['mass_t']:g} t; "
        f"give it in ‰ of the weight at 100 km/h, usually 1 to 7: {remedy}"
    )


def _formation(root: Node, file: DataFile) -> list[Vehicle]:
    if not isinstance(root.value, dict):
        raise root.error("this is not railtoolkit rolling stock; give a file with 'vehicles', or a TOML train")
    if root.get("vehicle") or (root.get("train") and not root.get("vehicles")):
        return _formation_of_2022_04(root, file)
    fidelity = root.get("model_fidelity")
    is_simplified = fidelity is not None and squash(fidelity.text()).startswith("simplified")
    if not root.get("vehicles"):
        cause = "model_fidelity is 'simplified', so it has" if is_simplified else "there are no 'vehicles', so"
        raise root.error(f"{cause} no mass or forces; give detailed railtoolkit rolling stock, with 'vehicles'")
    if is_simplified:
        file.note("model_fidelity is 'simplified', which gives no mass or forces, so the vehicles were read instead")
    if not (trains := root.get("trains")):
        return [read_vehicle(root["vehicles"].only(), 1.0, file)]
    train = trains.only()
    return _members(train["formation"], train.get("loading_factor"), root["vehicles"].items(), file)


def _formation_of_2022_04(root: Node, file: DataFile) -> list[Vehicle]:
    """The first schema has one `vehicle`, and may have one `train` that lists its `vehicles` by id."""
    if not (vehicle := root.get("vehicle")):
        raise root.error(
            "this is the old version 2022.04, whose 'train' names vehicles that are in other files; "
            "copy them into this one, in the layout of 2022.05: 'trains' with a 'formation', and 'vehicles'"
        )
    file.note("this is the old version 2022.04 of the schema, and was read as 2022.05 is")
    vehicles = vehicle.items() if isinstance(vehicle.value, list) else [vehicle]
    if train := root.get("train"):
        return _members(train.get("formation") or train["vehicles"], None, vehicles, file)
    return [read_vehicle(vehicle.only() if len(vehicles) > 1 else vehicles[0], 1.0, file)]


def _members(formation: Node, loading: Node | None, vehicles: list[Node], file: DataFile) -> list[Vehicle]:
    members = formation.items()
    if len(members) > _MOST_VEHICLES:
        raise formation.error(f"more than the {_MOST_VEHICLES} vehicles allowed; shorten it")
    shares = [each.number(SHARE.check) for each in loading.items(len(members))] if loading else [1.0] * len(members)
    catalogue: dict[str, Node] = {}
    for vehicle in vehicles:
        if catalogue.setdefault(vehicle["id"].text(), vehicle) is not vehicle:
            raise vehicle["id"].error("another vehicle has this id; change one of them")
    for member in members:
        if member.text() not in catalogue:
            raise member.error(f"there is no vehicle {member.text()!r:.60}; {suggest(member.text(), catalogue):.300}")
    counts = Counter(zip((member.text() for member in members), shares, strict=True))
    for name in catalogue.keys() - {name for name, _ in counts}:
        formation.asked.pop(id(catalogue[name].value), None)  # none of its fields is meant to be read
    return [
        each for (name, share), count in counts.items() for each in [read_vehicle(catalogue[name], share, file)] * count
    ]


def _train(formation: list[Vehicle]) -> dict[str, Any]:
    mass_t = sum(vehicle.loaded_t for vehicle in formation)
    empty_t = sum(vehicle.empty_t for vehicle in formation)
    rotating_factor = sum(vehicle.rotating_factor * vehicle.empty_t for vehicle in formation) / empty_t
    speeds = [vehicle.max_speed_kmh for vehicle in formation if vehicle.max_speed_kmh]
    max_speed_kmh = min(speeds, default=Train.model_fields["max_speed_kmh"].default)
    return {
        "mass_t": tidy(mass_t),
        "rotating_mass_factor": tidy(rotating_factor),
        "length_m": tidy(sum(vehicle.length_m for vehicle in formation)),
        "max_speed_kmh": max_speed_kmh,
        "driven_mass_share": tidy(sum(vehicle.driven_t for vehicle in formation) / mass_t),
        **{key: tidy(sum(vehicle.davis[term] for vehicle in formation)) for term, key in enumerate(_DAVIS_KEYS)},
        "motor": _motor(formation, max_speed_kmh),
        "brake": _brake(formation, mass_t, rotating_factor),
    }


def _motor(formation: list[Vehicle], max_speed_kmh: float) -> dict[str, Any]:
    """The summed force, and the most power that it takes, so that the force table alone is the limit."""
    efforts = [np.transpose(vehicle.effort) for vehicle in formation if vehicle.effort]

    def force_kn(speed_kmh: float) -> float:
        return sum(float(np.interp(speed_kmh, *effort)) for effort in efforts)

    knots = {tidy(speed) for vehicle in formation for speed, _ in vehicle.effort if speed < max_speed_kmh}
    speeds = sorted(knots | {max_speed_kmh})
    power_kw = max(force_kn(speed) * speed * KMH for speed in (*speeds, *range(int(max_speed_kmh))))
    return {
        "max_force_kn": [[speed, tidy(force_kn(speed))] for speed in speeds],
        "max_power_kw": math.ceil(tidy(10 * power_kw)) / 10,
    }


def _brake(formation: list[Vehicle], mass_t: float, rotating_factor: float) -> dict[str, Any]:
    """The gentlest stated deceleration, and a friction brake that alone gives it on a steep descent."""
    usual = _FREIGHT_DECELERATION if any(vehicle.is_freight for vehicle in formation) else _PASSENGER_DECELERATION
    deceleration = min((each.deceleration_mps2 for each in formation if each.deceleration_mps2), default=usual)
    force_kn = mass_t * (rotating_factor * deceleration + GRAVITY * _STEEPEST_DESCENT)
    return {
        "service_deceleration_mps2": deceleration,
        "max_force_kn": float(min(math.ceil(force_kn), rule_of(Brake, "max_force_kn").high)),
    }
