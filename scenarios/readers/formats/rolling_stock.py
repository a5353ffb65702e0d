"""The mechanical half of a train, from railtoolkit rolling stock."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydrail.scenarios.errors import suggest
from hydrail.scenarios.readers.datafile import DataFile, as_data_file
from hydrail.scenarios.readers.documents import Node, read_document
from hydrail.scenarios.readers.formats.vehicles import Vehicle, read_vehicle
from hydrail.scenarios.readers.spelling import squash, tidy
from hydrail.scenarios.readers.track import rule_of
from hydrail.scenarios.spec.fields import SHARE
from hydrail.scenarios.spec.parts.drive import Brake
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import GRAVITY, KMH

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


def read_train(source: DataFile | Path) -> dict[str, Any]:
    """The keys of `[train]` that the file's one train gives. The power supply is not among them."""
    file = as_data_file(source)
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

    def force_kn(speed_kmh: float) -> float:
        return sum(vehicle.force_kn(speed_kmh) for vehicle in formation)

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
