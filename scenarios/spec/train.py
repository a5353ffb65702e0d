"""The train as users describe it. The defaults are the built-in train "regional"."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from hydrail.scenarios.spec.fields import SHARE, SPEED_LIMIT, TEMPERATURE, Model, Number
from hydrail.scenarios.spec.parts.battery import Battery
from hydrail.scenarios.spec.parts.cabin import Climate
from hydrail.scenarios.spec.parts.chiller import Cooling
from hydrail.scenarios.spec.parts.drive import Brake, Motor
from hydrail.scenarios.spec.parts.fuel_cell import FuelCell
from hydrail.scenarios.spec.parts.pantograph import Pantograph
from hydrail.scenarios.spec.parts.ranges import POWER
from hydrail.scenarios.units import GRAVITY


class Train(Model):
    """The nominal train, which the controller knows. The defaults are the simple built-in train "regional"."""

    name: Annotated[str, Field(max_length=200)] = ""
    """What headlines call it. A train from a file has the file's name."""
    mass_t: Annotated[float, Number("t", 1, 10_000, "mass is in tonnes, not kg")] = 118.0
    """Mass as it runs, with its usual load. A mass that the battery or the fuel cell states adds to it."""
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
    """Term of the running resistance that grows with the square of air speed. It follows the air's density."""
    davis_air_c: Annotated[float, TEMPERATURE] = 15.0
    """Temperature of the air, at sea level, in which the Davis terms hold."""
    auxiliary_kw: Annotated[float, Number("kW", 0, 5_000, POWER.cause)] = 60.0
    """Constant load on the DC link, the chiller and the cabin aside."""
    duty_h_per_day: Annotated[float | None, Number("h", 0.1, 24)] = None
    """Hours a day of such work, which turn life used into years. By default 16, or a journey of over 8 once a day."""
    motor: Motor = Motor()
    brake: Brake = Brake()
    fuel_cell: FuelCell = FuelCell()
    battery: Battery = Battery()
    cooling: Cooling = Cooling()
    climate: Climate | None = None
    """The cabin's heating and cooling. Without this table they are not modelled."""
    pantograph: Pantograph | None = None
    """Without this table the train takes nothing from wires and chargers."""

    @property
    def total_mass_t(self) -> float:
        """The mass with the pack and the stacks."""
        return self.mass_t + self.battery.mass_t + self.fuel_cell.mass_t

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
