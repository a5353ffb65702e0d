"""A route from a table: each row holds up to the next, and the last marks the end."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers import track
from hydrail.scenarios.readers.quantities import FACTOR, LENGTH, SLOPE, SPEED
from hydrail.scenarios.readers.spelling import DASHES, plain, squash
from hydrail.scenarios.readers.tabular import times
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.headers import Heading, Layout
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.spec.fields import SPEED_LIMIT
from hydrail.scenarios.spec.route import GRADIENT, LEAST_STOP_SPACING_M, Route

POSITION = Heading(
    "Position,chainage,kilometrage,mileage,milepost,km post,pos,PK,Kilometrierung,from,start,start position,"
    "cumulative distance,distance from start,distance,dist",
    LENGTH,
    alone=("km", "mi"),
)
STATION = "Station,station name,stop name,Bahnhof,Haltestelle,Betriebsstelle,gare,stations"

_LAYOUT = Layout(
    "route",
    {
        "position": POSITION,
        "end": Heading("To,end,end position", LENGTH),
        "gradient": Heading(
            "Gradient,track gradient,line gradient,mean gradient,average gradient,slope,grade,incline,gradients,grad,"
            "Steigung,Neigung,pente",
            SLOPE,
            alone=("‰",),
        ),
        "height": Heading("Height,elevation,altitude,elev,Höhe,Hoehe", LENGTH),
        "limit": Heading(
            "Speed limit,line speed,max speed,maximum speed,permitted speed,permissible speed,track speed,"
            "line speed limit,speed limits,limit,vmax,speed,velocity,Geschwindigkeit,Höchstgeschwindigkeit,vitesse",
            SPEED,
            alone=("km/h", "mph"),
        ),
        "radius": Heading("Radius,curve radius,radius of curvature,curve,Bogenradius,rayon", LENGTH),
        "tunnel": Heading("Tunnel"),
        "tunnel_factor": Heading("Tunnel factor", FACTOR),
        "stop": Heading("Stop,stops,halt,arrêt"),
        "station": Heading(STATION),
        **times.HEADINGS,
    },
    needs=(("position",), ("gradient", "height", "limit")),
    example="Position (km), Gradient (‰), Speed limit (km/h), Stop",
)
_LEVEL = dict.fromkeys(("level", "flat", "l"), 0.0)
_STRAIGHT = dict.fromkeys(("straight", "inf", "infinity", "∞", *DASHES), 0.0)
_NO = frozenset({"", "no", "n", "false", "0", "nein", "non", *DASHES})
_YES = frozenset({"yes", "y", "true", "1", "x", "ja", "oui"})
_TUNNEL_FACTOR = 2.0


def read(path: Path) -> dict[str, Any]:
    """The route and its stops."""
    table = Table(path, _LAYOUT)
    table.refuse_stand_ins("gradient", "height")
    table.refuse_stand_ins("limit")
    positions = _positions(table)
    unit = "m" if table["position"].title.unit in ("", "m", "km") else ""  # of heights and radii that name none
    gradient, height = table.get("gradient"), table.get("height")
    route = track.route(
        positions[-1],
        gradients_permille=(
            _slopes(height, positions, unit)
            if height and not gradient
            else _held(gradient, positions, GRADIENT.check, words=_LEVEL)
        ),
        speed_limits_kmh=_held(table.get("limit"), positions, SPEED_LIMIT.check),
        curves=_held(table.get("radius"), positions, track.radius, unit, _STRAIGHT, first=0.0),
        tunnels=_tunnels(table, positions),
    )
    return {"route": route, "stops": _stops(table, positions)}


def chainage(column: Column) -> list[float]:
    """A column of positions in metres, none of them blank."""
    values = column.numbers()
    if None in values:
        raise column.error(values.index(None), "the position is missing; fill it in, or delete the row")
    return [value for value in values if value is not None]


def _positions(table: Table) -> list[float]:
    """Each row's distance from the start. A table of sections, from and to, has one more for the last one's end."""
    column = table["position"]
    ends = table.get("end") if squash(column.title.text).startswith(("from", "start")) else None
    values = chainage(column)
    if ends:
        *joints, last = chainage(ends)
        for index, (end, start) in enumerate(zip(joints, values[1:], strict=True)):
            if abs(end - start) > 1e-3:
                raise ends.error(index, f"the next section starts at {start:.10g} m, not here; make them meet")
        values.append(last)

    def blame(index: int, problem: object) -> InputError:
        return ends.error(index - 1, problem) if ends and index == len(table) else column.error(index, problem)

    positions = track.distances(values, blame)
    track.length(positions, blame)
    return positions


def _held(
    column: Column | None,
    positions: list[float],
    rule: Callable[[float], float],
    unit: str = "",
    words: Mapping[str, float] | None = None,
    first: float | None = None,
) -> list[list[float]]:
    """The steps of a column in which a blank repeats the value above. `first` holds where there is none above."""
    if not column:
        return []
    values: dict[float, float] = {}
    for index, position in enumerate(positions):
        if position < positions[-1] and (value := column.number(index, unit, words)) is not None:
            value = column.check(index, rule, value)
            if values.setdefault(position, value) != value:
                raise column.error(index, "a row above gives another value at this position; remove one of them")
    if first is None and 0 not in values:
        raise column.error(0, "there is no value for the start of the route; fill it in")
    return track.steps([(0.0, first), *values.items()], positions[-1])


def _slopes(column: Column, positions: list[float], unit: str) -> list[list[float]]:
    """The gradients between the heights that are given."""
    known = [(index, height) for index, height in enumerate(column.numbers(unit)) if height is not None]
    if positions[known[0][0]] > 0 or positions[known[-1][0]] < positions[-1]:
        index = 0 if positions[known[0][0]] > 0 else len(column.cells) - 1
        raise column.error(index, "heights are needed at both ends of the route; add the missing one")
    rows = []
    for (start, low), (end, high) in pairwise(known):
        run, rise = positions[end] - positions[start], high - low
        if abs(rise) > GRADIENT.high * run / 1000:
            raise column.error(end, f"{rise:g} m in {run:g} m is too steep; check the units of height and position")
        if run:
            rows.append((positions[start], 1000 * rise / run))
    return track.steps(rows, positions[-1])


def _tunnels(table: Table, positions: list[float]) -> list[list[float]]:
    """Rows of start, end and factor. Blanks in a column of marks repeat only if it ever says no."""
    rule = track.rule_of(Route, "tunnels").columns[2]
    factors = _held(table.get("tunnel_factor"), positions, lambda each: rule.check(each or 1.0), "factor", first=1.0)
    if not factors and (column := table.get("tunnel")):
        marks = [plain(column.text(index)) for index in range(len(table))]
        blank = None if any(mark and mark in _NO for mark in marks) else 1.0
        values = [blank if not mark else 1.0 if mark in _NO else _TUNNEL_FACTOR for mark in marks]
        factors = track.steps(zip(positions, values, strict=False), positions[-1])
    sections = pairwise([*factors, [positions[-1], 1.0]])
    return [[start, end, factor] for (start, factor), (end, _) in sections if factor > 1]


def _stops(table: Table, positions: list[float]) -> list[dict[str, Any]]:
    """The stops that the table names. Unless they have times, the route's ends are stops too."""
    column = table.get("station") or table.get("stop")
    names = _stop_names(table)
    if not column or not names:
        return []
    indices = list(names)
    stops = [{"name": name, "position_m": positions[index]} for index, name in names.items()]
    track.check_stops(stops, lambda number, problem: column.error(indices[number], problem))
    times.add_times(stops, table, indices)
    if any("arrive_s" in stop or "depart_s" in stop for stop in stops):
        if len(stops) == 1:
            raise column.error(indices[0], "this is the only stop, and it has times; name the first and last stops too")
        return stops
    if positions[indices[0]] >= LEAST_STOP_SPACING_M:
        stops.insert(0, {"name": "Start", "position_m": 0.0})
    if positions[indices[-1]] + LEAST_STOP_SPACING_M <= positions[-1]:
        stops.append({"name": "End", "position_m": positions[-1]})
    return stops


def _stop_names(table: Table) -> dict[int, str]:
    """Names by row. A Stop column of yes and no picks the rows, which a Station column may name."""
    stop, station = (
        [column.text(index) if (column := table.get(role)) else "" for index in range(len(table))]
        for role in ("stop", "station")
    )
    words = set(map(plain, stop))
    if any(stop) and words <= _YES | _NO and not {"x", "y"} <= words:  # X and Y together are names
        picked = [index for index, text in enumerate(stop) if plain(text) in _YES]
        return {index: station[index] or f"Stop {number}" for number, index in enumerate(picked, 1)}
    names = station if any(station) else stop
    return {index: name for index, name in enumerate(names) if name and name not in DASHES}
