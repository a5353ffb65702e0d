"""The verb that writes an FMU."""

from argparse import Namespace
from importlib.util import find_spec

from hydrail.scenarios.errors import InputError
from hydrail.studies.cli.common import scenario_of


def export_verb(arguments: Namespace) -> None:
    if find_spec("pythonfmu3") is None:
        raise InputError('export needs pythonfmu3; install it with: pip install "hydrail[fmi]" (in a clone, ".[fmi]")')
    scenario = scenario_of(arguments)
    from hydrail.studies.fmi.exporting import export

    export(scenario, arguments.out, plant=arguments.plant)
    side = "plant" if arguments.plant else "controller"
    print(f"Wrote {arguments.out}: the {side}, with a tick of {scenario.simulation.tick_s:g} s.")
    print("Its host needs FMI 3.0, and a Python in which hydrail is installed.")
