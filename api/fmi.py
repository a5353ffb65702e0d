"""The controller, or the plant, as an FMU. Every exported FMU imports its class from here, so these names stay."""

try:
    import pythonfmu3  # noqa: F401
except ModuleNotFoundError:
    raise ModuleNotFoundError('an FMU needs pythonfmu3; install it with: pip install "hydrail[fmi]"') from None

from hydrail.studies.fmi.exporting import export
from hydrail.studies.fmi.slaves import ControllerSlave, PlantSlave

__all__ = ["ControllerSlave", "PlantSlave", "export"]
