"""What the two FMUs do inside a host. pythonfmu3 turns the host's calls into calls of these classes."""

import math
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import pythonfmu3 as fmi

from hydrail.controller.interface import Controller
from hydrail.plant.signals import Command, Measurement
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.load import load
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.fmi.labels import UNITS, description_of, unit_of
from hydrail.studies.fmi.variables import Layout, Variable
from hydrail.studies.journeys.open_plant import Plant
from hydrail.studies.journeys.run import make_controller

SCENARIO = "scenario.toml"
NAMES = "variables.txt"
"""The FMU's variables, in order. A host refers to them by number, so a later release's new fields must move none."""

_ROUNDING_S = 1e-6  # of a host's clock, which adds up its steps
# A host that steps both FMUs at once hands a command over one step late. At this many, it is still within its tick.
_STEPS_PER_TICK = 2
_LONGEST_SHARE = 2.0  # of the timetable's time, for the default experiment; the plant ends it at the last stop
_NEEDED = tuple(name for name in Measurement._fields if name not in Measurement._field_defaults)


class _Slave(fmi.Fmi3Slave):  # type: ignore[misc]
    """The variables, and the count of ticks."""

    is_plant: bool

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        resources = Path(self.resources)
        self._scenario = load(resources / SCENARIO, run_code=True)  # an FMU is a program: its host chose to run it
        resolved = resolve(self._scenario)
        self._tick = resolved.journey.tick
        self._ticks = 0
        self._began: float | None = None
        self._layout = layout = Layout(resolved)
        variables = {each.name: each for each in layout.of_measurement + layout.of_command}
        self._values = {"time": 0.0} | {name: each.start for name, each in variables.items()}

        self.description = f"The {'plant' if self.is_plant else 'controller'} of {self._scenario.name!r}, by hydrail"
        departure = resolved.journey.calls[0].depart
        self.default_experiment = fmi.DefaultExperiment(
            start_time=departure,
            stop_time=departure + _LONGEST_SHARE * (resolved.journey.calls[-1].arrive - departure),
            step_size=self._tick / _STEPS_PER_TICK,
        )
        self.register_units([fmi.Unit(name, **base) for name, base in UNITS.items()])
        self._register(
            fmi.Float64,
            "time",
            description="The host's clock",
            unit="s",
            causality=fmi.Fmi3Causality.independent,
            variability=fmi.Fmi3Variability.continuous,
        )
        outputs = {each.name for each in (layout.of_measurement if self.is_plant else layout.of_command)}
        for name in (resources / NAMES).read_text(encoding="utf-8").split():
            if name not in variables:
                raise InputError(f"this FMU has the variable {name}, and the host's hydrail has not; upgrade hydrail")
            self._register_field(variables[name], is_output=name in outputs)

    def do_step(self, current_time: float, step_size: float) -> Any:
        """The host's step. A fault goes to the host's log, with the status of an error."""
        if self._began is None:
            self._began = current_time
        since = current_time - self._began
        try:
            is_over = self._advance(since, since + step_size)
        except (InputError, JourneyError) as error:
            self.log(str(error), fmi.Fmi3Status.error)
            return fmi.Fmi3StepResult(status=fmi.Fmi3Status.error, terminateSimulation=True)
        self._values["time"] = current_time + step_size
        return fmi.Fmi3StepResult(terminateSimulation=is_over)

    def to_xml(self, *arguments: Any) -> Element:
        """The model's description, with two things that pythonfmu3 cannot be told."""
        root: Element = super().to_xml(*arguments)
        for variable in root.iterfind("ModelVariables/*[@start='nan']"):
            variable.set("start", "NaN")  # as XML Schema spells it
        for output in root.iterfind("ModelStructure/Output"):
            output.set("dependencies", "")  # outputs change only in a step, so the pair makes no algebraic loop
        return root

    def _advance(self, start: float, end: float) -> bool:
        """Cover this span of the time since the first step. Return whether the journey is over."""
        raise NotImplementedError

    def _register_field(self, variable: Variable, is_output: bool) -> None:
        is_real = variable.kind is float
        # An input that is continuous takes any output, and a discrete one only those that are discrete.
        is_continuous = is_real and not is_output
        self._register(
            {float: fmi.Float64, int: fmi.Int32, bool: fmi.Boolean}[variable.kind],
            variable.name,
            description=description_of(variable),
            causality=fmi.Fmi3Causality.output if is_output else fmi.Fmi3Causality.input,
            variability=fmi.Fmi3Variability.continuous if is_continuous else fmi.Fmi3Variability.discrete,
            initial=fmi.Fmi3Initial.exact,
            **({"unit": unit_of(variable)} if is_real else {}),
        )

    def _register(self, kind: Any, name: str, **attributes: Any) -> None:
        getter = partial(self._values.__getitem__, name)
        setter = partial(self._values.__setitem__, name)
        self.register_variable(kind(name, getter=getter, setter=setter, **attributes))


class ControllerSlave(_Slave):
    """At the start of each tick it reads a measurement. The command for that tick is out at the end of the step."""

    is_plant = False
    _has_warned = False

    @cached_property
    def _controller(self) -> Controller:
        """Built in the first step, so that writing the FMU's description runs none of a user's code."""
        return make_controller(self._scenario)

    def _advance(self, start: float, end: float) -> bool:
        is_due = start > self._ticks * self._tick - _ROUNDING_S
        self._ticks += is_due
        if end > self._ticks * self._tick + _ROUNDING_S:
            raise InputError(
                f"a step of {end - start:g} s skips a tick of the controller, which has one every {self._tick:g} s; "
                "step by that or by a whole fraction of it, or export with another simulation.tick_s"
            )
        if is_due:
            measured = self._layout.measurement(self._values)
            self._warn_of_gaps(measured)
            self._write(self._controller.command(measured))
        return False

    def _warn_of_gaps(self, measured: Measurement) -> None:
        missing = [name for name in _NEEDED if math.isnan(getattr(measured, name))]
        if missing and not self._has_warned:
            self._has_warned = True
            self.log(f"the controller cannot drive without {', '.join(missing)}; connect them", fmi.Fmi3Status.warning)

    def _write(self, command: Command) -> None:
        stacks = len(command.stacks_on), len(command.stacks_w)
        if max(stacks) > self._layout.stacks:
            raise JourneyError(f"the controller commands {max(stacks)} stacks, and the train has {self._layout.stacks}")
        self._layout.write(command, self._values)


class PlantSlave(_Slave):
    """When the host's clock reaches the end of a tick, it follows the latest command through that tick."""

    is_plant = True

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._plant = Plant(self._scenario)
        first = self._plant.reset()
        self._departure = first.time_s
        self._layout.write(first, self._values)

    def _advance(self, start: float, end: float) -> bool:
        while (self._ticks + 1) * self._tick < end + _ROUNDING_S:
            self._ticks += 1
            if not self._plant.done:
                self._layout.write(self._plant.step(self._layout.command(self._values)), self._values)
            if self._plant.failure:
                raise JourneyError(f"the journey was not finished: {self._plant.failure}")
            if self._plant.done:  # it ends within a tick, but a host may go on, and a controller needs whole ticks
                self._values["time_s"] = self._departure + self._ticks * self._tick
        return self._plant.done
