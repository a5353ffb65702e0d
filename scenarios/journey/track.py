"""Cutting, mirroring and joining a route's tables, as plain rows."""

from typing import Any

Track = dict[str, Any]
"""The keys of a `Route`, not yet validated."""

_Rows = list[list[float]]
_STEP_TABLES = {"gradients_permille": -1, "speed_limits_kmh": 1, "curves": 1}  # and each one's sign in reverse
_STRETCH_TABLES = ("tunnels", "wire")


def most_rows(track: Track, start: float, end: float) -> int:
    """The rows that the fullest table has between two positions, in either order."""
    low, high = sorted((start, end))
    return max(1 + sum(low < row[0] < high for row in track[key]) for key in (*_STEP_TABLES, *_STRETCH_TABLES))


def section(track: Track, start: float, end: float, tail: float = 0.0) -> Track:
    """The track from `start` to `end`, with positions counted from `start`. If `end` is the lower, it is reversed.

    What lies under a `tail` of this length at the start is kept, in rows at negative positions.
    """
    if end < start:
        behind = min(tail, track["length_m"] - start)
        return _cut(_mirrored(track), -start, -end, behind)
    first = min(rows[0][0] for key in (*_STEP_TABLES, "tunnels") if (rows := track[key]))
    return _cut(track, start, end, min(tail, max(start - first, 0.0)))


def joined(sections: list[Track]) -> Track:
    """The sections end to end. Only the first may have rows before its start."""
    whole: Track = {key: [] for key in (*_STEP_TABLES, *_STRETCH_TABLES)}
    offset = 0.0
    has_curves = any(each["curves"] for each in sections)
    for each in sections:
        for key in _STEP_TABLES:
            rows = each[key] or ([[0.0, 0.0]] if has_curves else [])
            whole[key] += [[position + offset, value] for position, value in rows]
        for key in _STRETCH_TABLES:
            whole[key] += [[start + offset, end + offset, *rest] for start, end, *rest in each[key]]
        offset += each["length_m"]
    return whole | {"length_m": offset}


def _cut(track: Track, start: float, end: float, behind: float) -> Track:
    cut: Track = {"length_m": end - start}
    for key in _STEP_TABLES:
        cut[key] = _cut_steps(track[key], start, end, behind, straight_before=key == "curves")
    for key in _STRETCH_TABLES:
        back = start - behind if key == "tunnels" else start  # only the front needs a wire
        cut[key] = [
            [max(entry, back) - start, min(leave, end) - start, *rest]
            for entry, leave, *rest in track[key]
            if entry < end and leave > back
        ]
    return cut


def _cut_steps(rows: _Rows, start: float, end: float, behind: float, straight_before: bool) -> _Rows:
    """A table's first row also holds before it, except that the track before the first curve is straight."""
    if not rows:
        return []
    back = start - behind
    passed = [value for position, value in rows if position <= back]
    before_all = 0.0 if straight_before else rows[0][1]
    first_value = passed[-1] if passed else before_all
    later = [[position - start, value] for position, value in rows if back < position < end]
    changes_under_tail = bool(later) and later[0][0] <= 0
    reaches_back = changes_under_tail or (straight_before and first_value != 0)
    return [[back - start if reaches_back else 0.0, first_value], *later]


def _mirrored(track: Track) -> Track:
    """The track as a train sees it that runs the other way, with each position negated."""
    length = track["length_m"]
    mirrored: Track = {}
    for key, sign in _STEP_TABLES.items():
        rows = [row for row in track[key] if row[0] < length]
        if rows and rows[0][0] > 0:
            rows = [[0.0, 0.0], *rows]
        ends = [*(position for position, _ in rows[1:]), length]
        mirrored[key] = [[-end, sign * value + 0.0] for (_, value), end in zip(rows, ends, strict=False)][::-1]
    for key in _STRETCH_TABLES:
        mirrored[key] = [[-end, -start, *rest] for start, end, *rest in track[key][::-1]]
    return mirrored
