"""One railtoolkit vehicle, in the flat layout of schema 2022.05 or the nested one of 2024.07."""

from bisect import bisect_right
from dataclasses import dataclass

from hydrail.scenarios.readers.datafile import DataFile
from hydrail.scenarios.readers.documents import Node
from hydrail.scenarios.readers.spelling import squash
from hydrail.scenarios.readers.track import rule_of
from hydrail.scenarios.spec.fields import SPEED_LIMIT, Number
from hydrail.scenarios.spec.parts.drive import Brake, Motor
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import GRAVITY, KILO, KMH, PERMILLE

_KINDS = {"tractionunit": True, "multipleunit": True, "passenger": False, "freight": False, "nonrevenue": False}
_COEFFICIENT = Number("‰", 0, 100, "resistance coefficients are in per mille of the weight, not in N")
_LOAD = Number("t", 0, 10_000, "mass is in tonnes, not kg")
_REFERENCE_SPEED = 100 * KMH
_HEADWIND = 15 * KMH
_ADHESION = 0.2  # sets the force of a powered vehicle that states none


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

    def force_kn(self, speed_kmh: float) -> float:
        """Tractive force, linear between the rows and flat past their ends."""
        if not self.effort:
            return 0.0
        after = bisect_right(self.effort, speed_kmh, key=lambda row: row[0])
        (v0, f0), (v1, f1) = self.effort[max(after - 1, 0)], self.effort[min(after, len(self.effort) - 1)]
        return f0 if v0 == v1 else f0 + (f1 - f0) * (speed_kmh - v0) / (v1 - v0)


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
