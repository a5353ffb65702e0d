"""How far along each row of a track or a log is, with a note of every repair."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrail.scenarios import limits
from hydrail.scenarios.readers.datafile import Note
from hydrail.scenarios.readers.survey import fixes
from hydrail.scenarios.readers.survey.earth import Array, flattened, has_fix, step_lengths
from hydrail.scenarios.units import KILO, KMH

_LONGEST_BACKSLIDE_M = 100.0  # a position that falls by more has not been misread: the train has turned back
_MOST_FAULTY_SHARE = 0.2  # of the steps; with more, the times are to blame and not the fixes


class Travel(NamedTuple):
    """The rows that have a sound fix, and the position of each in metres. Positions never fall."""

    rows: NDArray[np.intp]
    position_m: Array
    chainage_m: Array | None = None
    """The positions as they were logged, if they only rise or only fall."""
    drift_m: float = 0.0
    """See `fixes.drift_m`. Only coordinates with times have any."""


def along_coordinates(latitude: Array, longitude: Array, times: Array | None, note: Note) -> Travel:
    """Distances from the first fix. Raises ValueError."""
    found = _enough(np.flatnonzero(has_fix(latitude, longitude)))
    raw = fixes.Fixes(rows=found, points=flattened(latitude[found], longitude[found]))
    sound = fixes.without_strays(raw) if times is None else fixes.without_faults(raw, times)
    _note_repairs(sound, len(latitude), note)
    travel = _checked(sound, fixes.distance_along(sound.points), times)
    return travel if times is None else travel._replace(drift_m=fixes.drift_m(sound.points, times[sound.rows]))


def along_positions(positions: Array, times: Array, note: Note) -> Travel:
    """The positions as logged if they rise, and else the distance travelled. Raises ValueError."""
    found = _enough(np.flatnonzero(np.isfinite(positions)))
    raw = fixes.Fixes(rows=found, points=np.column_stack([positions[found], np.zeros(len(found))]))
    sound = fixes.without_faults(raw, times)
    _note_repairs(sound, len(positions), note)
    logged = sound.points[:, 0]
    if _only_rises(logged):
        rising = _checked(sound, fixes.never_falling(logged), times)
        return rising._replace(chainage_m=rising.position_m)
    if _only_rises(-logged):
        note("the positions fall, so the distance travelled is used")
        falling = -fixes.never_falling(-logged)
        return _checked(sound, falling[0] - falling, times)._replace(chainage_m=falling)
    note("the positions rise and fall, so the distance travelled from the first row is used")
    return _checked(sound, fixes.distance_along(sound.points), times)


def times_fit(latitude: Array, longitude: Array, times: Array) -> bool:
    """Whether a train could have passed the points at these times. A planned track's times are often made up."""
    known = np.isfinite(latitude + longitude)
    durations = np.diff(times[known])
    if len(durations) < 2 or not np.all(durations > 0):
        return False
    speeds = step_lengths(flattened(latitude[known], longitude[known])) / durations
    return bool(np.mean(speeds > fixes.TOP_SPEED_MPS) < _MOST_FAULTY_SHARE)


def _only_rises(positions: Array) -> bool:
    backslide_m = np.max(np.maximum.accumulate(positions) - positions)
    return bool(backslide_m <= _LONGEST_BACKSLIDE_M and positions[-1] >= positions[0])


def _enough(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    if len(rows) < 2:
        raise ValueError("fewer than two points have a position; give at least a start and an end")
    return rows


def _note_repairs(sound: fixes.Fixes, count: int, note: Note) -> None:
    if missing := count - len(sound.rows):
        note(f"positions left out because they are missing, stale or far off the line: {missing:,} of {count:,}")
    if sound.jumps:
        note(
            f"jumps in position that no train could make: {sound.jumps:,}. The speed round each was held through it, "
            f"which changes the distance by {-sound.jumped_m:+.0f} m"
        )


def _checked(sound: fixes.Fixes, positions: Array, times: Array | None) -> Travel:
    length_m = positions[-1] - positions[0]
    if not length_m <= limits.LENGTH_M:
        raise ValueError(
            f"the points cover {length_m / KILO:.6g} km, and {limits.LENGTH_M / KILO:g} km are allowed; "
            "check their order and their unit"
        )
    if times is not None and (speed := length_m / np.ptp(times[sound.rows])) > fixes.TOP_SPEED_MPS:
        raise ValueError(f"the mean speed is {speed / KMH:.6g} km/h; check the units of time and position")
    return Travel(rows=sound.rows, position_m=np.round(positions, 6))
