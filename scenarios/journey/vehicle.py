"""The train in SI units, and the conditions that it runs in."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from hydrail.scenarios.journey.curves import Array, Curve
from hydrail.scenarios.journey.parts.battery import Pack, build_pack, greatest_charge_power
from hydrail.scenarios.journey.parts.cabin import Cabin, build_cabin
from hydrail.scenarios.journey.parts.fuel_cell import Stacks, build_stacks
from hydrail.scenarios.journey.parts.pantograph import Pantograph, build_pantograph
from hydrail.scenarios.spec.parts.battery import Battery
from hydrail.scenarios.spec.parts.fuel_cell import FuelCell
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import KILO, KMH, KWH

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Vehicle:
    """The data sheet in kg, m, s, N, W, J, V, ohm and °C. Curves are called with one float."""

    mass: float
    rotating_mass: float
    """Added to the mass for inertia."""
    length: float
    max_speed: float
    driven_share: float
    davis_a: float
    davis_b: float
    davis_c: float
    """In the data sheet's air. `Line.air` is the factor on it."""
    auxiliary: float
    traction_force: Curve
    """Against speed."""
    traction_power: float
    regen_force: float
    regen_power: float
    motor_efficiency: Curve
    """Against the size of the wheel power."""
    brake_force: float
    deceleration: float
    brake_lag: float
    resistor_power: float
    fuel_cell_min: float
    """With every stack on. This, the next and `tank` are 0 for a train with no fuel cell."""
    fuel_cell_max: float
    fuel_cell_ramp: float
    fuel_cell_efficiency: Curve
    """Against the power of all stacks together, when all are on."""
    tank: float
    charge: float
    """The battery's capacity in coulombs."""
    voltage: Curve
    """Against state of charge."""
    resistance: Curve
    """Against temperature."""
    charge_power: float
    discharge_power: float
    min_soc: float
    max_soc: float
    heat_capacity: float
    heat_transfer: float
    max_temperature: float
    cooling_max: float
    cop: float
    max_jerk: float = math.inf
    """In normal running, m/s³."""
    regen_fade_speed: float = 0.0
    """Below this speed the greatest regenerative force falls linearly, to none at rest."""
    stacks: Stacks = field(default_factory=lambda: build_stacks(FuelCell()))
    pack: Pack = field(default_factory=lambda: build_pack(Battery()))
    cabin: Cabin | None = None
    pantograph: Pantograph | None = None
    stack_min: float = field(init=False)
    """The least power of one running stack."""
    stack_max: float = field(init=False)
    """The rating of one stack."""
    stack_ramp: float = field(init=False)
    """The fastest change of one stack's power."""

    def __post_init__(self) -> None:
        count = max(self.stacks.count, 1)
        object.__setattr__(self, "stack_min", self.fuel_cell_min / count)
        object.__setattr__(self, "stack_max", self.fuel_cell_max / count)
        object.__setattr__(self, "stack_ramp", self.fuel_cell_ramp / count)

    @property
    def first_fuel_cell_power(self) -> float:
        """What the fuel cell gives before the first departure: the auxiliaries' load, within its range."""
        return min(max(self.auxiliary, self.fuel_cell_min), self.fuel_cell_max)

    def motor_input(self, wheel_power: Array) -> Array:
        """The electrical powers for these at the wheel. Both are negative under regeneration."""
        efficiency = self.motor_efficiency.at(abs(wheel_power))
        return np.where(wheel_power > 0, wheel_power / efficiency, wheel_power * efficiency)

    def motor_input_for_net(self, net_power: Array, speed: Array | float) -> Array:
        """The same for net powers, of which the friction brake takes what the motor cannot return."""
        return self.motor_input(np.maximum(net_power, -np.minimum(self.regen_power, self.regen_force * speed)))

    def stack_fuel_power(self, power: float, efficiency_factor: float = 1.0) -> float:
        """The power of the hydrogen that one running stack burns to give this power."""
        return power / (efficiency_factor * self.fuel_cell_efficiency(power * self.stacks.count))


@lru_cache(maxsize=32)
def build_vehicle(train: Train) -> Vehicle:
    """The train in SI. Equal trains give the same object, so that what is compiled for one can be found again."""
    motor = train.motor
    cell = train.fuel_cell
    battery = train.battery
    has_stacks = cell.stacks > 0
    voltage = Curve.of(battery.open_circuit_v)
    return Vehicle(
        mass=train.total_mass_t * KILO,
        rotating_mass=train.total_mass_t * KILO * (train.rotating_mass_factor - 1),
        length=train.length_m,
        max_speed=train.max_speed_kmh * KMH,
        driven_share=train.driven_mass_share,
        davis_a=train.davis_a_n,
        davis_b=train.davis_b_n_per_mps,
        davis_c=train.davis_c_n_per_mps2,
        auxiliary=train.auxiliary_kw * KILO,
        traction_force=Curve.of(motor.max_force_kn, KMH, KILO),
        traction_power=motor.max_power_kw * KILO,
        regen_force=motor.max_regen_force_kn * KILO,
        regen_power=motor.max_regen_power_kw * KILO,
        motor_efficiency=Curve.of(motor.efficiency, motor.max_power_kw * KILO),
        brake_force=train.brake.max_force_kn * KILO,
        deceleration=train.brake.service_deceleration_mps2,
        brake_lag=train.brake.lag_s,
        resistor_power=train.brake.resistor_kw * KILO,
        fuel_cell_min=cell.min_power_kw * KILO if has_stacks else 0.0,
        fuel_cell_max=cell.max_power_kw * KILO if has_stacks else 0.0,
        fuel_cell_ramp=cell.ramp_kw_per_s * KILO,
        fuel_cell_efficiency=Curve.of(cell.efficiency, cell.max_power_kw * KILO, cell.efficiency_factor),
        tank=cell.tank_kg if has_stacks else 0.0,
        charge=battery.capacity_kwh * KWH / voltage(0.5),
        voltage=voltage,
        resistance=Curve.of(battery.resistance_ohm),
        charge_power=greatest_charge_power(battery),
        discharge_power=battery.max_discharge_kw * KILO,
        min_soc=battery.min_soc,
        max_soc=battery.max_soc,
        heat_capacity=battery.heat_capacity_kj_per_k * KILO,
        heat_transfer=battery.heat_transfer_w_per_k,
        max_temperature=battery.max_temperature_c,
        cooling_max=train.cooling.max_heat_kw * KILO,
        cop=train.cooling.cop,
        max_jerk=train.max_jerk_mps3 or math.inf,
        regen_fade_speed=motor.regen_fade_kmh * KMH,
        stacks=build_stacks(cell),
        pack=build_pack(battery),
        cabin=build_cabin(train.climate) if train.climate else None,
        pantograph=build_pantograph(train.pantograph) if train.pantograph else None,
    )


class Conditions(NamedTuple, Generic[T]):
    """Everything that a disturbance can change, in SI: at one place, or as arrays along the line."""

    mass: T
    davis_a: T
    davis_b: T
    davis_c: T
    headwind: T
    auxiliary: T
    ambient: T
    fuel_cell_max: T
    cooling_max: T
    adhesion_factor: T
    brake_factor: T
    capacity_factor: T
    resistance_factor: T
    motor_lag: T = 0.0  # type: ignore[assignment]
    """Time constant of the motor's force, s."""
    failed_stacks: T = 0.0  # type: ignore[assignment]
    """How many stacks are out of use. They are the highest numbers."""
    wire_factor: T = 1.0  # type: ignore[assignment]
    """Share of its power that the wire or a charger gives: 0 in an outage."""
    efficiency_factor: T = 1.0  # type: ignore[assignment]
    """On the fuel cell's efficiency: under 1 for worn stacks."""


def nominal_conditions(vehicle: Vehicle, ambient: float) -> Conditions[float]:
    """The conditions that the data sheet and the forecast promise."""
    return Conditions(
        mass=vehicle.mass,
        davis_a=vehicle.davis_a,
        davis_b=vehicle.davis_b,
        davis_c=vehicle.davis_c,
        headwind=0.0,
        auxiliary=vehicle.auxiliary,
        ambient=ambient,
        fuel_cell_max=vehicle.fuel_cell_max,
        cooling_max=vehicle.cooling_max,
        adhesion_factor=1.0,
        brake_factor=1.0,
        capacity_factor=1.0,
        resistance_factor=1.0,
    )
