"""The readers, for tests that have only a file's path."""

from hydrail.scenarios.readers import routes
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.readers.formats import curves, rolling_stock
from hydrail.scenarios.readers.service import timetable


def _by_path(reader):
    return lambda file, *args, **keys: reader(file if isinstance(file, DataFile) else DataFile(file), *args, **keys)


read_route = _by_path(lambda file: routes.read_route([file]))
read_timetable = _by_path(timetable.read_timetable)
read_curve = _by_path(curves.read_curve)
read_train = _by_path(rolling_stock.read_train)
