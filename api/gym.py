"""Gymnasium environments: `gymnasium.make("hydrail.gym:EnergyManagement-v0", scenario=...)`, and `Driving-v0`."""

try:
    import gymnasium
except ModuleNotFoundError:
    raise ModuleNotFoundError('the environments need Gymnasium; install it with: pip install "hydrail[gym]"') from None

from hydrail.studies.journeys.environments import Driving, EnergyManagement

__all__ = ["Driving", "EnergyManagement"]

gymnasium.register("EnergyManagement-v0", entry_point="hydrail.gym:EnergyManagement")
gymnasium.register("Driving-v0", entry_point="hydrail.gym:Driving")
