"""The unit and the description that a host shows for each variable."""

import re

from hydrail.studies.fmi.variables import NOT_GIVEN, Variable

UNITS: dict[str, dict[str, float]] = {
    "1": {},
    "s": {"s": 1},
    "m": {"m": 1},
    "m/s": {"m": 1, "s": -1},
    "kg": {"kg": 1},
    "N": {"kg": 1, "m": 1, "s": -2},
    "W": {"kg": 1, "m": 2, "s": -3},
    "K": {"K": 1},
    "degC": {"K": 1, "offset": 273.15},
}
"""Each in the base units of the SI."""

# A field's name ends in its unit. A deviation of temperature is a difference, and so has no offset.
_ENDINGS = {"_sd_c": "K", "_c": "degC", "_s": "s", "_m": "m", "_mps": "m/s", "_kg": "kg", "_n": "N", "_w": "W"}

DESCRIPTIONS = {
    "time_s": "The timetable's clock",
    "position_m": "Position of the front, by odometer",
    "speed_mps": "Speed",
    "soc": "The battery's state of charge, from 0 to 1",
    "temperature_c": "The battery's temperature",
    "age_s": "Age of the readings of position, speed, charge and temperature",
    "position_sd_m": "Stated standard deviation of the position",
    "speed_sd_mps": "Stated standard deviation of the speed",
    "soc_sd": "Stated standard deviation of the state of charge",
    "temperature_sd_c": "Stated standard deviation of the temperature",
    "measured.motor_force_n": "The motor's force, as a mean over the last tick",
    "measured.brake_force_n": "The friction brake's force, as a mean over the last tick",
    "battery_w": "Power out of the battery, as a mean over the last tick",
    "auxiliary_w": "The auxiliaries' load, as a mean over the last tick",
    "measured.cooling_w": "Heat taken from the battery, as a mean over the last tick",
    "measured.fuel_cell_w": "The fuel cell's power now",
    "at_rest": "Whether the train stands; if it is not given, the speed decides",
    "slipping": "Adhesion limited the motor or the brake in the last tick",
    "next_stop": "Number of the stop ahead, or of the one where the doors are open, counted from 0",
    "doors_open": "The station holds the train",
    "restrictions.from_m": "Start of an announced speed restriction; NaN for none",
    "restrictions.to_m": "End of that restriction, which the tail must pass",
    "restrictions.limit_mps": "Speed limit of that restriction",
    "signals_m": "Position of an announced signal at danger; NaN for none",
    "signals_clear_s": "When that signal will clear; NaN or infinite if that is not told",
    "solver_available": "Whether the controller may solve for a plan",
    "solver_delay_s": "How long a solve takes that begins now",
    "hydrogen_kg": "Hydrogen used since the start",
    "stacks.state": "State of this stack",
    "stacks.power_w": "This stack's power now",
    "stacks.temperature_c": "This stack's temperature",
    "stacks.wait_s": "What is left of this stack's start, or of its least time on or off",
    "stacks.starts": "Starts that this stack has completed",
    "tank_kg": "Hydrogen left",
    "climate_w": "The cabin's heating or cooling load, as a mean over the last tick",
    "measured.heater_w": "The battery heater's load, as a mean over the last tick",
    "fan_w": "The radiator fans' load, as a mean over the last tick",
    "measured.wire_w": "Power from the wire or a charger, as a mean over the last tick",
    "wire_available_w": "The most that the wire or a charger would give now",
    "motor_force_n": "Commanded force of the motor; negative is regenerative braking",
    "brake_force_n": "Commanded force of the friction brake",
    "fuel_cell_w": "Commanded power of the fuel cell, shared by the stacks that are on",
    "cooling_w": "Commanded heat to take from the battery",
    "heater_w": "Commanded heat to add to the battery",
    "stacks_on": "Whether this stack should run",
    "stacks_w": "Commanded power of this stack, in place of fuel_cell_w; NaN for none",
    "radiator_w": "The least heat to take from the running stacks",
    "wire_w": "Commanded power from the wire or a charger; NaN takes all that can be used",
    "stay": "Asks the station to hold the train past its time",
}


def field_of(variable: Variable) -> str:
    """Its name without its place in a list."""
    return re.sub(r"\[\d+\]", "", variable.name)


def unit_of(variable: Variable) -> str:
    """A key of `UNITS`."""
    return next((unit for ending, unit in _ENDINGS.items() if field_of(variable).endswith(ending)), "1")


def description_of(variable: Variable) -> str:
    """With the meaning of each code."""
    field = field_of(variable)
    description = DESCRIPTIONS.get(field, field)
    if not variable.choices:
        return description
    codes = ", ".join(f"{code} {str(choice).lower()}" for code, choice in enumerate(variable.choices))
    return f"{description}: {NOT_GIVEN} not given, {codes}"
