"""The driver's and the energy manager's places in the controller, as Gymnasium environments."""

import time
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from hydrail.controller.interface import Split
from hydrail.controller.log import Log
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.plant.plant import SteppedPlant
from hydrail.plant.signals import Measurement
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO, KWH
from hydrail.studies.journeys.open_plant import result_of
from hydrail.studies.journeys.run import assemble
from hydrail.studies.own_code.loading import OwnCode, check_terms_are_used, load_parts, with_own
from hydrail.studies.result import Result
from hydrail.studies.results.judging import SCORE, judge
from hydrail.studies.results.scoring import wire_kg_per_kwh
from hydrail.studies.scoring.score import Scorer

Vector = NDArray[np.float32]

PENALTY_KG_PER_KM = 0.025
"""For each unit of a run's `violation`. It is about a tenth of what a regional train uses, so no miss pays."""

_SEEDS = 2**48  # few enough digits for a spreadsheet to keep them all
_BOUND = 10.0  # every observation is scaled to be of order one, and cut off here
_STEEP = 0.03  # a gradient that few railways pass
_LONG_LEG_M = 10_000.0
_LONG_LEG_S = 600.0
_WARM_K = 10.0
_CRAWL_MPS = 0.1  # keeps power over speed finite at rest
_OF_AN_EPISODE = ("_resolved", "_journey", "_log", "_controller", "_plant", "_battery_energy", "_scorer")


class _NoRenderingError(InputError, TypeError):
    """Libraries offer a `render_mode`, and take a TypeError to mean that they should try again without one."""


@dataclass
class _Held:
    """A layer of the controller that gives the agent's last action."""

    force_n: float = 0.0
    powers: Split = Split(fuel_cell_w=0.0)  # noqa: RUF009, as it is immutable

    def force(self, measurement: Measurement) -> float:
        return self.force_n

    def split(self, measurement: Measurement, demand_w: float) -> Split:
        return self.powers


class _Environment(gymnasium.Env[Vector, Vector]):
    """An episode is one journey. Its rewards add up to minus its score and its penalty."""

    observations = (
        "share_done",
        "speed",
        "speed_limit",
        "gradient",
        "distance_to_stop",
        "time_to_arrival",
        "doors_open",
        "soc",
        "soc_over_end",
        "temperature_over_cap",
        "fuel_cell_power",
        "battery_power",
    )
    """The meaning of each number of an observation."""
    _slot: str
    _actions: int

    def __init__(self, scenario: Source = "ordinary-day", ticks_per_step: int = 1, render_mode: None = None) -> None:
        if render_mode is not None:
            raise _NoRenderingError("render_mode: there is none; save the episode's result(), which has a report")
        if isinstance(ticks_per_step, bool) or not isinstance(ticks_per_step, Integral) or ticks_per_step < 1:
            raise InputError(f"ticks_per_step: {ticks_per_step!r:.60} is out of range; give a whole number from 1")
        self._held: _Held = _Held()
        self._given: Scenario = load(scenario)
        managed, code = self._with_agent()
        self._scenario: Scenario = managed
        load_parts(self._scenario.controller, code)  # what is at fault is refused now
        check_terms_are_used(self._scenario.controller)
        self._ticks_per_step: int = int(ticks_per_step)
        self._seed: int | None = None
        self._taken: list[list[float]] = []
        self._plant: SteppedPlant | None = None
        self.observation_space = gymnasium.spaces.Box(-_BOUND, _BOUND, (len(self.observations),), np.float32)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (self._actions,), np.float32)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        """Draw the disturbances as a run with this `seed` does. Without one, the next seed is drawn."""
        super().reset(seed=seed)
        self._seed = int(self.np_random.integers(_SEEDS)) if seed is None else seed
        self._taken = []
        self._charged = 0.0
        self._begin()
        return self._observation(), {"seed": self._seed}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """Hold the action for `ticks_per_step`. The last step's `info` has the `summary`, `score` and `penalty`."""
        plant = self._plant
        if plant is None or plant.done:
            raise gymnasium.error.ResetNeeded("no journey is under way; call reset()")
        self._taken.append(self._checked(action))
        self._advance(plant, self._taken[-1])
        info: dict[str, Any] = self._settlement() if plant.done else {}
        owed = info["score"] + info["penalty"] if plant.done else self._score_so_far(plant)
        reward = self._charged - owed
        self._charged = owed
        return self._observation(), float(reward), plant.done, False, info

    @property
    def measurement(self) -> Measurement:
        """All that the train reports now, for a wrapper that makes observations of its own."""
        return self._measurement

    def result(self) -> Result:
        """The episode as a run, with its trace and its report."""
        if self._plant is None:
            raise gymnasium.error.ResetNeeded("no journey has begun; call reset()")
        return result_of(self._plant, self._resolved, self._log, self._began, Scorer(self._resolved))

    def __getstate__(self) -> dict[str, Any]:
        """A running simulation cannot be copied. So a copy keeps the seed and the actions, and takes them again."""
        return {name: value for name, value in vars(self).items() if name not in _OF_AN_EPISODE}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _plant=None)
        if self._seed is not None:
            plant = self._begin()
            for action in self._taken:
                self._advance(plant, action)

    def _with_agent(self) -> tuple[Scenario, OwnCode]:
        def agent(_: object) -> _Held:
            return self._held

        slot: dict[str, Any] = {self._slot: agent}
        return with_own(self._given, **slot)

    def _begin(self) -> SteppedPlant:
        self._began = time.perf_counter()
        self._resolved = resolve(self._scenario.model_copy(update={"seed": self._seed}))
        self._journey = self._resolved.journey
        self._log = Log()
        parts = load_parts(self._scenario.controller, self._with_agent()[1])
        self._controller = assemble(self._journey, parts, self._log)
        self._plant = SteppedPlant(self._resolved.scenario, self._journey)
        self._battery_energy = BatteryEnergy(self._journey.vehicle, self._journey.initial_soc)
        self._scorer = Scorer(self._resolved)
        self._wire_kg_per_kwh = wire_kg_per_kwh(self._journey)
        self._wire_kwh = 0.0
        self._measurement = self._plant.reset()
        return self._plant

    def _advance(self, plant: SteppedPlant, action: list[float]) -> None:
        self._hold(action)
        try:
            for _ in range(self._ticks_per_step):
                self._tick(plant)
                if plant.done:
                    break
        except JourneyError as error:
            plant.end(str(error))

    def _hold(self, action: list[float]) -> None:
        raise NotImplementedError

    def _checked(self, action: Vector) -> list[float]:
        values = np.asarray(action, float).ravel()
        if len(values) != self._actions or not np.isfinite(values).all():
            raise InputError(f"{action!r:.60} is not an action; give {self._actions} finite, from -1 to 1")
        shares: list[float] = values.clip(-1, 1).tolist()
        return shares

    def _tick(self, plant: SteppedPlant) -> None:
        before = self._measurement.time_s
        self._measurement = plant.step(self._controller.command(self._measurement))
        if self._journey.vehicle.pantograph:
            self._wire_kwh += self._measurement.wire_w * (self._measurement.time_s - before) / KWH

    def _score_so_far(self, plant: SteppedPlant) -> float:
        """The energy used so far, so that each step pays for its own. The last step settles wear and lateness."""
        drawn_kwh = -self._battery_energy.energy(plant.train.powertrain.soc) / KWH
        charge_kg = self._scorer.prices.charge_g_per_kwh * drawn_kwh / KILO
        wire_kg = self._wire_kg_per_kwh * self._wire_kwh
        return self._scorer.per_kg * (self._measurement.hydrogen_kg + charge_kg + wire_kg)

    def _settlement(self) -> dict[str, Any]:
        result = self.result()
        length_km = (self._journey.calls[-1].position - self._journey.calls[0].position) / KILO
        violation = judge(result.scenario, result.summary)["violation"]
        penalty = self._scorer.per_kg * PENALTY_KG_PER_KM * length_km * violation
        summary = {key: value for key, value in result.summary.items() if key != "wall_s"}  # so that a step repeats
        return {"summary": summary, "score": result.summary[SCORE], "penalty": penalty}

    def _observation(self) -> Vector:
        """From what a controller is told, and nothing else."""
        now = self._measurement
        journey = self._journey
        vehicle = journey.vehicle
        start = journey.calls[0].position
        ahead = journey.calls[min(now.next_stop + now.doors_open, len(journey.calls) - 1)]
        values = {
            "share_done": (now.position_m - start) / (journey.calls[-1].position - start),
            "speed": now.speed_mps / vehicle.max_speed,
            "speed_limit": journey.line.limit(now.position_m) / vehicle.max_speed,
            "gradient": journey.line.slope(now.position_m) / _STEEP,
            "distance_to_stop": (ahead.position - now.position_m) / _LONG_LEG_M,
            "time_to_arrival": (ahead.arrive - now.time_s) / _LONG_LEG_S,
            "doors_open": now.doors_open,
            "soc": now.soc,
            "soc_over_end": now.soc - journey.end_soc,
            "temperature_over_cap": (now.temperature_c - vehicle.max_temperature) / _WARM_K,
            "fuel_cell_power": now.fuel_cell_w / vehicle.fuel_cell_max if vehicle.fuel_cell_max else 0.0,
            "battery_power": now.battery_w / vehicle.discharge_power,
        }
        return np.array([values[name] for name in self.observations], np.float32).clip(-_BOUND, _BOUND)


class EnergyManagement(_Environment):
    """The action is the fuel cell's power and the battery's cooling, each from none at -1 to its greatest at 1."""

    _slot = "energy_manager"
    _actions = 2

    def _hold(self, action: list[float]) -> None:
        vehicle = self._journey.vehicle
        fuel_cell, cooling = ((value + 1) / 2 for value in action)
        self._held.powers = Split(
            fuel_cell_w=fuel_cell * vehicle.fuel_cell_max, cooling_w=cooling * vehicle.cooling_max
        )


class Driving(_Environment):
    """The action is the net force: full service braking at -1, coasting at 0, and the greatest traction at 1."""

    _slot = "driver"
    _actions = 1

    def _hold(self, action: list[float]) -> None:
        vehicle = self._journey.vehicle
        [share] = action
        speed = max(self._measurement.speed_mps, _CRAWL_MPS)
        traction = min(vehicle.traction_force(speed), vehicle.traction_power / speed)
        braking = (vehicle.mass + vehicle.rotating_mass) * vehicle.deceleration
        self._held.force_n = share * (traction if share > 0 else braking)
