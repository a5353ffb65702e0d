"""The hydrogen tank."""

from hydrail.plant.power.ledger import Ledger
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

_EMPTY_SHARE = 1e-6  # of the tank: what is left when the last of it has tailed away


class Tank:
    """What has been used since the start, and what is left since the last filling."""

    def __init__(self, size: float, ledger: Ledger, *, is_refilled: bool) -> None:
        self._size = size
        self.used = 0.0
        self._used_at_filling = 0.0
        self._uses = ledger.state("hydrogen_kg", 0.0)
        self._levels = ledger.state("tank_kg", size) if is_refilled else None

    @property
    def left(self) -> float:
        """The hydrogen in the tank, kg."""
        return self._size - (self.used - self._used_at_filling)

    @property
    def is_empty(self) -> bool:
        """Whether the hydrogen is used up."""
        return self.left <= self._size * _EMPTY_SHARE

    def most(self, duration: float) -> float:
        """The hydrogen power that would empty it in this time."""
        return self.left * HYDROGEN_J_PER_KG / duration

    def burn(self, fuel_power: float, duration: float) -> None:
        """Take a step."""
        self.used += fuel_power * duration / HYDROGEN_J_PER_KG
        self._uses.append(self.used)
        if self._levels is not None:
            self._levels.append(self.left)

    def fill(self) -> None:
        """Fill it at once. The trace's row at this instant still shows what the train arrived with."""
        self._used_at_filling = self.used
