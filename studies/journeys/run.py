"""One closed-loop journey: a controller, a plant, and the loop that joins them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from hydrail.controller.interface import Controller, Driver, EnergyManager
from hydrail.controller.log import Log
from hydrail.controller.onboard import Onboard
from hydrail.controller.registry import build_controller
from hydrail.plant.plant import SteppedPlant
from hydrail.scenarios import builtin
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.files.load import Source
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.journeys.causes import tested_causes
from hydrail.studies.journeys.open_plant import result_of
from hydrail.studies.own_code.guards import GuardedController, GuardedDriver, GuardedEnergyManager
from hydrail.studies.own_code.loading import OwnCode, Part, Parts, check_terms_are_used, load_parts, with_own
from hydrail.studies.result import Result
from hydrail.studies.results.provenance import job
from hydrail.studies.scoring.score import Scorer

_PROGRESS_TICKS = 20  # often enough for a smooth bar, and seldom enough to cost nothing


@job
def run(
    scenario: Source = builtin.DEFAULT,
    *,
    controller: Callable[[Journey], Controller] | str | None = None,
    driver: Callable[[Journey], Driver] | str | None = None,
    energy_manager: Callable[[Journey], EnergyManager] | str | None = None,
    terms: Sequence[Part | str] | None = None,
    progress: Callable[[float], None] | None = None,
    test_delays: bool = True,
) -> Result:
    """Drive the journey once. A journey that fails is a result too: see `completed` and `failure` in its summary.

    `controller` replaces the whole of the scenario's, and `driver` and `energy_manager` one layer each under the
    built-in supervisor. Each is a class or a name. `terms` are costs and constraints for its plans. `progress` is
    told the share done. With `test_delays`, a late journey is driven again without each thing that may have delayed it,
    and the share of those tests then starts from 0.
    """
    chosen, code = with_own(scenario, controller=controller, driver=driver, energy_manager=energy_manager, terms=terms)
    result = drive(chosen, code, progress)
    if test_delays:
        result["stops"]["delay_cause"] = tested_causes(result, progress)
    return result


def make_controller(
    scenario: Source = builtin.DEFAULT,
    *,
    driver: Callable[[Journey], Driver] | str | None = None,
    energy_manager: Callable[[Journey], EnergyManager] | str | None = None,
    terms: Sequence[Part | str] | None = None,
) -> Controller:
    """The scenario's controller alone, for one journey on any plant. The keywords are those of `run`.

    Call its `command(measurement)` every `simulation.tick_s`. It keeps no record, so its memory does not grow.
    """
    chosen, code = with_own(scenario, driver=driver, energy_manager=energy_manager, terms=terms)
    parts = load_parts(chosen.controller, code)
    return assemble(resolve(chosen).journey, parts, log=None)


def drive(
    scenario: Scenario,
    code: OwnCode,
    progress: Callable[[float], None] | None = None,
    *,
    log: Log | None = None,
    scored: bool = True,
) -> Result:
    """The closed loop. `code` holds those of the scenario's own parts that are not to be read from their files.

    The tables have what the `log` keeps, by default everything. A run that is not `scored` has only raw figures.
    """
    parts = load_parts(scenario.controller, code)
    began = time.perf_counter()
    resolved = resolve(scenario)
    log = log or Log()
    controller = assemble(resolved.journey, parts, log)
    scorer = Scorer(resolved) if scored else None  # now, so that a long trace reuses the memory of its solver
    plant = SteppedPlant(resolved.scenario, resolved.journey)
    measurement = plant.reset()
    ticks = 0
    try:
        while not plant.done:
            command = controller.command(measurement)
            measurement = plant.step(command, controller.rest() if isinstance(controller, Onboard) else 1)
            ticks += 1
            if progress and ticks % _PROGRESS_TICKS == 0:
                progress(_share_done(resolved.journey, plant.train.motion.position))
    except JourneyError as error:
        plant.end(str(error))
    return result_of(plant, resolved, log, began, scorer)


def assemble(journey: Journey, parts: Parts, log: Log | None) -> Controller:
    """The controller that the journey's settings name, with a guard round each of the user's parts."""
    check_terms_are_used(journey.settings)
    journey = replace(journey, terms=parts.terms)
    if parts.controller is not None:
        return GuardedController(parts.controller, journey)
    driver = partial(GuardedDriver, parts.driver) if parts.driver else None
    energy_manager = partial(GuardedEnergyManager, parts.energy_manager) if parts.energy_manager else None
    return build_controller(journey, driver=driver, energy_manager=energy_manager, log=log)


def _share_done(journey: Journey, position: float) -> float:
    start = journey.calls[0].position
    return (position - start) / (journey.calls[-1].position - start)
