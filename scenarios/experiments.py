"""What studies and tuning read from a scenario."""

from typing import Annotated

from scenarios.fields import TIME, Model, Number


class Requirements(Model):
    """What a run must achieve. A run that misses one says so, and counts as a failure in a study."""

    late_s: Annotated[float, TIME] = 5.0
    """Most lateness at any stop."""
    stop_error_m: Annotated[float, Number("m", 0, 1_000)] = 2.0
    """Greatest distance from a stop's mark."""
    overspeed_kmh: Annotated[float, Number("km/h", 0, 100)] = 0.5
    """Most speed over a limit."""
    over_temperature_c: Annotated[float, Number("K", 0, 100)] = 0.2
    """Most temperature over the battery's cap."""
    end_charge: Annotated[float, Number("", 0, 1)] = 0.02
    """Greatest shortfall of the final state of charge from the initial one."""
