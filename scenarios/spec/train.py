"""The train as users describe it. The defaults are the built-in train "regional"."""

from typing import Annotated, Self

from pydantic import model_validator

from hydrail.scenarios.spec.fields import SHARE, SPEED_LIMIT, TEMPERATURE, Model, Number, NumberOrTable, Rows
from hydrail.scenarios.units import GRAVITY

_FORCE = Number("kN", 0, 3_000, "forces are in kN, not N")
_POWER = Number("kW", 0, 30_000, "powers are in kW, not W")
_RATING = Number("kW", 5, 30_000, "powers are in kW, not W or MW")
_EFFICIENCY = NumberOrTable(SHARE, Number("", 0.05, 1, SHARE.cause))


class Motor(Model):
    """All traction motors together, with their gears and inverters."""

    max_force_kn: Annotated[float | Rows, NumberOrTable(Number("km/h", 0, 600), _FORCE)] = 104.5
    """Greatest tractive force: a number, or a table against speed."""
    max_power_kw: Annotated[float, _RATING] = 850.0
    """Greatest traction power at the wheel."""
    max_regen_force_kn: Annotated[float, _FORCE] = 104.5
    """Greatest regenerative braking force."""
    max_regen_power_kw: Annotated[float, _POWER] = 850.0
    """Greatest regenerative power at the wheel."""
    efficiency: Annotated[float | Rows, _EFFICIENCY] = (
        (0.0, 0.80), (0.1, 0.88), (0.2, 0.90), (0.4, 0.91), (0.6, 0.91), (0.8, 0.90), (1.0, 0.89),
    )  # fmt: skip
    """From DC link to wheel, either way: a number, or a table against wheel power over max_power_kw."""
    regen_fade_kmh: Annotated[float, Number("km/h", 0, 100)] = 0.0
    """Below this speed the greatest regenerative force falls linearly, to none at rest."""


class Brake(Model):
    """The friction brake and the brake resistor."""

    max_force_kn: Annotated[float, _FORCE] = 135.0
    """Greatest force of the friction brake."""
    service_deceleration_mps2: Annotated[float, Number("m/s²", 0.05, 3, "give it as a positive number")] = 0.8
    """The deceleration that normal running is planned with, all forces together."""
    lag_s: Annotated[float, Number("s", 0, 10)] = 0.5
    """Time constant of the friction brake."""
    resistor_kw: Annotated[float, _POWER] = 400.0
    """Power that the brake resistor can take from the DC link."""


class FuelCell(Model):
    """All stacks together, with their tank."""

    min_power_kw: Annotated[float, _POWER] = 40.0
    """Least net power: the fuel cell is not switched off during a journey."""
    max_power_kw: Annotated[float, _RATING] = 400.0
    """Greatest net power."""
    ramp_kw_per_s: Annotated[float, Number("kW/s", 0.1, 1e6)] = 40.0
    """Fastest change of power, up or down."""
    efficiency: Annotated[float | Rows, _EFFICIENCY] = (
        (0.04, 0.33), (0.1, 0.492), (0.15, 0.533), (0.2, 0.559), (0.4, 0.596), (0.6, 0.591), (0.8, 0.562), (1.0, 0.508),
    )  # fmt: skip
    """On the lower heating value: a number, or a table against power over max_power_kw."""
    tank_kg: Annotated[float, Number("kg", 0.001, 20_000, "the tank is in kg, not g")] = 260.0
    """Usable hydrogen on board at the start."""

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_power_kw > self.max_power_kw:
            raise ValueError(f"min_power_kw, {self.min_power_kw:g}, is above max_power_kw; lower it")
        return self


class Battery(Model):
    """The traction battery: a voltage behind a resistance, and one lump of heat."""

    capacity_kwh: Annotated[float, Number("kWh", 1, 20_000, "capacity is in kWh, not Wh or MWh")] = 220.0
    """Charge capacity times the open-circuit voltage at half charge."""
    open_circuit_v: Annotated[
        float | Rows, NumberOrTable(SHARE, Number("V", 24, 5_000, "give the pack's voltage in V, not a cell's"))
    ] = 800.0
    """Open-circuit voltage: a number, or a table against state of charge."""
    resistance_ohm: Annotated[
        float | Rows, NumberOrTable(TEMPERATURE, Number("ohm", 0, 5, "resistance is in ohm, not milliohm"))
    ] = 0.052
    """Internal resistance: a number, or a table against temperature."""
    max_charge_kw: Annotated[float, _POWER] = 660.0
    """Greatest charging power at the terminals."""
    max_discharge_kw: Annotated[float, _POWER] = 660.0
    """Greatest discharging power at the terminals."""
    min_soc: Annotated[float, SHARE] = 0.2
    """State of charge below which the battery gives no power."""
    max_soc: Annotated[float, SHARE] = 0.8
    """State of charge above which the battery takes no power."""
    heat_capacity_kj_per_k: Annotated[float, Number("kJ/K", 10, 500_000, "heat capacity is in kJ/K, not J/K")] = 2400.0
    """Heat that warms the pack by one kelvin."""
    heat_transfer_w_per_k: Annotated[float, Number("W/K", 0, 20_000)] = 100.0
    """Passive heat loss to the air."""
    max_temperature_c: Annotated[float, TEMPERATURE] = 35.0
    """The cap that the controller keeps the pack under."""

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc, {self.min_soc:g}, is not below max_soc, {self.max_soc:g}; widen the window")
        return self


class Cooling(Model):
    """The battery's chiller."""

    max_heat_kw: Annotated[float, Number("kW", 0, 1_000, _POWER.cause)] = 15.0
    """Greatest heat removed."""
    cop: Annotated[float, Number("", 0.2, 50)] = 2.4
    """Heat removed for each unit of power drawn from the DC link."""


class Train(Model):
    """The nominal train, which the controller knows."""

    mass_t: Annotated[float, Number("t", 1, 10_000, "mass is in tonnes, not kg")] = 118.0
    """Mass as it runs, with its usual load."""
    rotating_mass_factor: Annotated[float, Number("", 1, 1.5, "it is a factor: write 1.05 for 5%")] = 1.05
    """Inertial mass over mass."""
    length_m: Annotated[float, Number("m", 0, 3_000, "length is in metres, not mm")] = 46.6
    """Length; 0 is a point mass."""
    max_speed_kmh: Annotated[float, SPEED_LIMIT] = 140.0
    """The train's own speed limit."""
    max_jerk_mps3: Annotated[float | None, Number("m/s³", 0.05, 100, "comfort asks for 0.5 to 1")] = None
    """Fastest change of acceleration in normal running. Without it there is no limit."""
    driven_mass_share: Annotated[float, Number("", 0.01, 1, SHARE.cause)] = 0.5
    """Share of the mass on driven axles."""
    davis_a_n: Annotated[float, Number("N", 0, 1e7)] = 1036.0
    """Constant term of the running resistance."""
    davis_b_n_per_mps: Annotated[float, Number("N/(m/s)", 0, 1e6)] = 3.92
    """Term of the running resistance that grows with speed."""
    davis_c_n_per_mps2: Annotated[float, Number("N/(m/s)²", 0, 1e6)] = 6.74
    """Term of the running resistance that grows with the square of air speed."""
    auxiliary_kw: Annotated[float, Number("kW", 0, 5_000, _POWER.cause)] = 60.0
    """Constant load on the DC link, the chiller aside."""
    motor: Motor = Motor()
    brake: Brake = Brake()
    fuel_cell: FuelCell = FuelCell()
    battery: Battery = Battery()
    cooling: Cooling = Cooling()

    @model_validator(mode="after")
    def _davis_terms_are_plausible(self) -> Self:
        """Each range is some twenty times wider, either way, than real trains need."""
        weight_kn = self.mass_t * GRAVITY
        plausible = {
            "davis_a_n": (0.02 * weight_kn, 100 * weight_kn),
            "davis_b_n_per_mps": (5e-5 * weight_kn, 2 * weight_kn),
            "davis_c_n_per_mps2": (0.05, 500),
        }
        for key, (low, high) in plausible.items():
            value = getattr(self, key)
            if value and not low <= value <= high:
                raise ValueError(
                    f"{key} = {value:g} is far too {'small' if value < low else 'large'} for mass_t = {self.mass_t:g} "
                    f"(expected 0, or {low:.3g} to {high:.3g}); give it in N, not kN, with speed in m/s, "
                    "and the mass in tonnes"
                )
        return self

    @model_validator(mode="after")
    def _can_stop(self) -> Self:
        if not self.brake.max_force_kn and not (self.motor.max_regen_force_kn and self.motor.max_regen_power_kw):
            raise ValueError("the train has no brake; raise brake.max_force_kn, or the motor's regenerative limits")
        return self
