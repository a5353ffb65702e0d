"""The mechanical half of a train, from railtoolkit rolling stock."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydrail.scenarios.errors import suggest
from hydrail.scenarios.readers.documents import Node, read_document
from hydrail.scenarios.readers.formats.vehicles import Vehicle, read_vehicle
from hydrail.scenarios.readers.spelling import tidy
from hydrail.scenarios.readers.track import rule_of
from hydrail.scenarios.spec.fields import SHARE
from hydrail.scenarios.spec.train import Brake, Train
from hydrail.scenarios.units import GRAVITY, KMH

_DAVIS_KEYS = ("davis_a_n", "davis_b_n_per_mps", "davis_c_n_per_mps2")
_PASSENGER_DECELERATION, _FREIGHT_DECELERATION = 0.375, 0.225
_STEEPEST_DESCENT = 0.06
_MOST_VEHICLES = 500
_MOST_EFFORT_ROWS = 10_000


def read_train(path: Path) -> dict[str, Any]:
    """The keys of `[train]` that the file's one train gives. The power supply is not among them."""
    root = read_document(path)
    formation = _formation(root)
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
        problem = error.errors()[0]
        where = ".".join(map(str, ("train", *problem["loc"])))
        raise root.error(f"the formation gives {where}: {problem['msg'].removeprefix('Value error, ')}") from None
    return train


def _formation(root: Node) -> list[Vehicle]:
    if not isinstance(root.value, dict) or not root.get("vehicles"):
        raise root.error("there are no 'vehicles', so no mass or forces; give detailed railtoolkit rolling stock")
    if not (trains := root.get("trains")):
        return [read_vehicle(root["vehicles"].only(), 1.0)]
    train = trains.only()
    members, loading = train["formation"].items(), train.get("loading_factor")
    if len(members) > _MOST_VEHICLES:
        raise train["formation"].error(f"more than the {_MOST_VEHICLES} vehicles allowed; shorten it")
    shares = [each.number(SHARE.check) for each in loading.items(len(members))] if loading else [1.0] * len(members)
    catalogue: dict[str, Node] = {}
    for vehicle in root["vehicles"].items():
        if catalogue.setdefault(vehicle["id"].text(), vehicle) is not vehicle:
            raise vehicle["id"].error("another vehicle has this id; change one of them")
    for member in members:
        if member.text() not in catalogue:
            raise member.error(f"there is no vehicle {member.text()!r:.60}; {suggest(member.text(), catalogue):.300}")
    counts = Counter(zip((member.text() for member in members), shares, strict=True))
    return [each for (name, share), count in counts.items() for each in [read_vehicle(catalogue[name], share)] * count]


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
