"""Named random streams. Each depends on the seed and its own name alone."""

import hashlib
from collections import Counter
from collections.abc import Iterable

import numpy as np

from hydrail.scenarios.spec.disturbances import Disturbance


def stream(seed: int, name: str) -> np.random.Generator:
    """The generator of this name under this seed."""
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])])


def stream_names(disturbances: Iterable[Disturbance]) -> list[str]:
    """A name for each disturbance, from its kind and place, so that adding another leaves it unchanged."""
    seen: Counter[str] = Counter()
    names = []
    for disturbance in disturbances:
        place = [getattr(disturbance, key, None) for key in ("stop", "position_m", "from_m")]
        name = f"{disturbance.kind} {place}" + ("" if disturbance.trip is None else f" {disturbance.trip}")
        seen[name] += 1
        names.append(f"{name} {seen[name]}")
    return names
