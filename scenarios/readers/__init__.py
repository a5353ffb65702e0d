"""Readers of users' own files. Each returns plain tables for a scenario, or raises InputError.

Logs and GTFS feeds need NumPy and pandas, so their readers are imported from `formats.log` and `gtfs` instead.
"""

from hydrail.scenarios.readers.datafile import DataFile
from hydrail.scenarios.readers.files import is_file, read_text
from hydrail.scenarios.readers.formats.curves import read_curve
from hydrail.scenarios.readers.formats.days import read_days
from hydrail.scenarios.readers.formats.rolling_stock import read_train
from hydrail.scenarios.readers.routes import read_route
from hydrail.scenarios.readers.service.timetable import read_timetable
from hydrail.scenarios.readers.toml import parse_toml

__all__ = [
    "DataFile",
    "is_file",
    "parse_toml",
    "read_curve",
    "read_days",
    "read_route",
    "read_text",
    "read_timetable",
    "read_train",
]
