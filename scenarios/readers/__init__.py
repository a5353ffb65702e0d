"""Readers of users' own files. Each returns plain tables for a scenario, or raises InputError."""

from scenarios.readers.curves import read_curve
from scenarios.readers.files import is_file, read_text
from scenarios.readers.rolling_stock import read_train
from scenarios.readers.routes import read_route
from scenarios.readers.timetable import read_timetable

__all__ = ["is_file", "read_curve", "read_route", "read_text", "read_timetable", "read_train"]
