"""Settings of the controller and of the simulation."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field, FiniteFloat, StrictBool, StrictInt, StrictStr, field_validator

from hydrail.scenarios import limits
from hydrail.scenarios.builtin import CONTROLLERS, DRIVERS, ENERGY_MANAGERS
from hydrail.scenarios.errors import suggest
from hydrail.scenarios.spec.fields import Model, Number

UNSAVED = "unsaved.py"
"""The file under which a scenario names code from a script or a notebook, which cannot be loaded again."""


def names_own_code(name: str) -> bool:
    """Whether a name has the form "file.py:Name"."""
    file, _, item = name.rpartition(":")
    return file.endswith(".py") and item.isidentifier()


def _built_in_or_own(name: str, what: str, built_in: Collection[str]) -> str:
    if name not in built_in and not names_own_code(name):
        raise ValueError(f'{name!r} is not {what} or a "file.py:ClassName"; {suggest(name, built_in)}')
    return name


class ControllerSettings(Model):
    """Which controller drives, and how it is tuned."""

    kind: str = "mpc"
    """mpc, rule, sequential, open-loop, or "file.py:ClassName", which runs that file if --run-code allows it."""
    driver: str | None = None
    """One of "coasting", "advised" or "file.py:ClassName", to set the net force. By default, the kind does."""
    energy_manager: str | None = None
    """One of "ecms", "load-following" or "file.py:ClassName", to set the power split. By default, the kind does."""
    terms: tuple[StrictStr, ...] = ()
    """Your own costs and constraints, each as "file.py:function"."""
    objective: Literal["hydrogen", "cost"] = "hydrogen"
    """What the controller minimises, and what contenders are ranked by."""
    lateness_g_per_s: Annotated[float, Number("g/s", 0, 1e6)] | None = None
    """The most hydrogen worth spending to be a second less late. By default, time is regained at any price."""
    solver: Literal["clarabel", "fast"] = "clarabel"
    """The solver of the re-solves; "fast" needs the extra of that name. `plan` and hindsight always use Clarabel."""
    formulation: Literal["energy", "published"] = "energy"
    """The convex problem that is solved."""
    resolve_every_m: Annotated[float, Number("m", 10, limits.HORIZON_M, "it is in metres, not km")] = 300.0
    """Distance between solves of the horizon."""
    horizon_m: Annotated[float, Number("m", 50, limits.HORIZON_M, "it is in metres, not km")] = 3000.0
    """How far the horizon reaches, where its intervals suffice."""
    horizon_intervals: Annotated[int, Field(ge=6, le=400, strict=True)] = 20
    """Intervals in the horizon. The published formulation takes twice as many."""
    journey_step_m: Annotated[float, Number("m", 20, 5_000)] = 400.0
    """Interval of the journey plan at steady speed; it is shorter where the speed changes."""
    latency_s: Annotated[float, Number("s", 0, 30)] = 0.0
    """Simulated time between starting a solve and using its plan."""
    arrival_margin_s: Annotated[float, Number("s", 0, 120)] = 0.0
    """How early the controller aims to arrive."""
    speed_margin_kmh: Annotated[float, Number("km/h", 0, 30)] = 0.01
    """Distance kept from every speed limit, besides the allowance for sensor noise."""
    temperature_margin_c: Annotated[float, Number("K", 0, 20)] = 0.0
    """Distance kept from the temperature cap, besides the allowance for sensor noise."""
    soc_margin: Annotated[float, Number("", 0, 0.2)] = 0.003
    """Distance kept from both ends of the charge window."""
    tracking_time_s: Annotated[float, Number("s", 1, 120)] = 25.0
    """Time in which the tracker closes a gap to the planned speed; shorter at low speed."""
    terminal_weight: Annotated[float, Number("", 0.001, 1_000)] = 1.0
    """Factor on the pull of the horizon's end towards the journey plan."""
    battery_wear_g_per_kwh: Annotated[float, Number("g/kWh", 0, 1_000)] = 0.0
    """Hydrogen worth spending to pass one kWh less into or out of the battery."""
    fuel_cell_wear_g_per_swing: Annotated[float, Number("g", 0, 10_000)] = 0.0
    """Hydrogen worth spending to save one swing of the fuel cell from least to greatest power."""
    estimator: StrictBool = True
    """Estimate the mass, the resistance, the loads, the battery and the air. If false, they are taken to be nominal."""
    estimator_memory_s: Annotated[float, Number("s", 5, 10_000)] = 200.0
    """Time over which the extra resistance that plans assume is averaged."""
    thermostat_band_c: Annotated[float, Number("K", 0.1, 20)] = 1.5
    """Rule: the chiller starts this far under the cap, and is at full power half-way there."""
    options: dict[str, StrictBool | StrictInt | FiniteFloat | StrictStr] = Field(default_factory=dict)
    """Settings of a built-in layer, or of your own code."""

    @field_validator("kind")
    @classmethod
    def _is_known(cls, kind: str) -> str:
        return _built_in_or_own(kind, "a controller", CONTROLLERS)

    @field_validator("driver")
    @classmethod
    def _is_a_driver(cls, name: str | None) -> str | None:
        return None if name is None else _built_in_or_own(name, "a driver", DRIVERS)

    @field_validator("energy_manager")
    @classmethod
    def _is_an_energy_manager(cls, name: str | None) -> str | None:
        return None if name is None else _built_in_or_own(name, "an energy manager", ENERGY_MANAGERS)

    @field_validator("terms", mode="before")
    @classmethod
    def _are_functions(cls, given: object) -> object:
        names = given if isinstance(given, list | tuple) else [given]
        for name in names:
            if not (isinstance(name, str) and names_own_code(name)):
                raise ValueError(f'{name!r:.60} is not a term; write each as "file.py:function"')
        return names


class Simulation(Model):
    """The clock and the trackside equipment."""

    tick_s: Annotated[float, Number("s", 0.02, 0.5)] = 0.5
    """Time between measurements and commands."""
    steps_per_tick: Annotated[int, Field(ge=1, le=100, strict=True)] = 1
    """Steps of the plant, and rows of the trace, in each tick."""
    balise_spacing_m: Annotated[float, Number("m", 10, limits.LENGTH_M)] = 1000.0
    """Distance between the balises that reset the odometer. More stand before each stop and signal."""
