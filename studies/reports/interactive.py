"""A panel as the plain data that plotly.js draws. The scripts unpack the arrays, and link the panels."""

import base64
import html
import math
import textwrap
from typing import Any

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.studies.reports.chart import Axis, Panel, log_ticks
from hydrail.studies.reports.marks import Band, Bars, Cells, Forecasts, Limits, Mark, Points, Rule, Series, Spans
from hydrail.studies.reports.page import DISTANCE, Ruler
from hydrail.studies.reports.palette import FAINT, GREY, GRID, INK, SHADES, Pen

Json = dict[str, Any]

_NAME_WIDTH = 26  # characters to a line
_THINNEST_BAR = 1e-6  # one of no length would lose its label
_FEWEST_TICKS = 5  # that Plotly may place; it often places half, and one tick alone gives no scale
_DECIMALS = 6  # of a km or a minute


def plot(panel: Panel, *, along_the_line: bool) -> Json:
    """The traces and the layout. Along the line, all panels have the same margins, so that their axes line up."""
    x_limits, y_limits = panel.limits()
    x, y = _axis(panel.x, x_limits), _axis(panel.y, y_limits[::-1] if panel.y.names else y_limits)
    layout = {
        "xaxis": x,
        "yaxis": y,
        "shapes": [_rule(mark) for mark in panel.marks if isinstance(mark, Rule)],
        "margin": {"l": 58, "r": 12, "t": 6, "b": 24 if along_the_line else 44},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "hoverlabel": {"namelength": -1, "bgcolor": "white", "bordercolor": FAINT, "font": {"color": INK}},
        "hovermode": False if along_the_line else "closest",  # along the line, readout.js shows the values
        "barmode": "overlay",
        "showlegend": False,
    }
    if along_the_line:
        x |= {"automargin": False, "showgrid": False, "zeroline": False}
        y |= {"automargin": False, "fixedrange": True, "nticks": max(panel.height // 28, _FEWEST_TICKS)}
    return {
        "traces": [trace for mark in panel.marks for trace in _traces(mark, panel)],
        "spans": [_spans(mark) for mark in panel.marks if isinstance(mark, Spans)],
        "layout": layout,
        "leastSpan": panel.y.least_span,
        "headroom": panel.headroom,
        "unit": panel.y.title,
    }


def scale(ruler: Ruler) -> Json:
    """The two axes of a section along the line, and the places on them that its controls lead to."""
    progress = ruler.progress
    return {
        "whole": {"x": ruler.x, "time": ruler.time},
        "titles": {"x": DISTANCE, "time": "Time (h:mm:ss)" if ruler.origin_s is None else "Time of day"},
        "progress": progress and {"x": _packed(progress.y), "time": _packed(progress.x)},
        "originS": ruler.origin_s or 0.0,
        "views": [{"x": _ends(view.x), "time": _ends(view.time)} for view in ruler.views],
        "axis": "time" if ruler.opens_in_time else "x",
    }


def _traces(mark: Mark, panel: Panel) -> list[Json]:
    match mark:
        case Series():
            line = _stroke(mark.pen) | {"shape": "hv" if mark.steps else "linear"}
            hover = {"hoverinfo": "skip"} if mark.is_backdrop else _values_on_hover(mark.name, panel)
            return [_scatter(mark, mark.y) | {"mode": "lines", "line": line} | hover]
        case Band():
            edge = {"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
            fill = {"fill": "tonexty", "fillcolor": f"{mark.pen.colour}{round(mark.opacity * 255):02x}"}
            layer = {"layerColour": mark.pen.colour} if mark.is_layer else {}
            return [_scatter(mark, mark.low) | edge, _scatter(mark, mark.high) | edge | fill | layer]
        case Points():
            symbol = "x" if mark.pen.symbol == "cross" else mark.pen.symbol
            marker = {"color": mark.pen.colour, "symbol": symbol, "size": mark.size, "opacity": 0.85}
            notes = {"hovertext": [_plain(note) for note in mark.notes], "hoverinfo": "text"}
            hover = notes | {"notes": list(mark.notes)} if mark.notes else _values_on_hover(mark.name, panel)
            return [_scatter(mark, mark.y) | {"mode": "markers", "marker": marker} | hover]
        case Forecasts():
            look = {"mode": "lines+markers", "line": _stroke(mark.pen), "marker": {"size": 5}}
            return [_scatter(mark, mark.y) | look | {"starts": list(mark.starts)}]
        case Bars():
            return [_bars(mark, panel.x.title)]
        case Cells():
            return [_cells(mark, panel)]
    return []


def _scatter(mark: Series | Band | Points | Forecasts, y: Array) -> Json:
    trace = {"type": "scatter", "name": _plain(mark.name), "key": mark.name, "x": _packed(mark.x), "y": _packed(y)}
    return trace if mark.time is None else trace | {"time": _packed(mark.time)}


def _values_on_hover(name: str, panel: Panel) -> Json:
    """Both values under their axes' titles, which have the units. Plotly would read `%{` in a template's own text."""
    return {
        "meta": [_plain(text) for text in (name, panel.x.title, panel.y.title)],
        "hovertemplate": "%{meta[0]}<br>%{meta[1]}: %{x}<br>%{meta[2]}: %{y}<extra></extra>",
    }


def _spans(spans: Spans) -> Json:
    each = zip(spans.x, spans.time, spans.labels, strict=True)
    return {
        "key": spans.name,
        "colour": spans.pen.colour,
        "each": [{"x": _ends(x), "time": _ends(time), "label": label} for x, time, label in each],
    }


def _ends(limits: Limits) -> list[float] | None:
    """Nothing, for a stretch that the train did not reach."""
    return [round(end, _DECIMALS) for end in limits] if math.isfinite(sum(limits)) else None


def _bars(bars: Bars, title: str) -> Json:
    """Each runs from left to right, which puts its label on the right."""
    return {
        "type": "bar",
        "orientation": "h",
        "name": _plain(bars.name),
        "key": bars.name,
        "base": _packed(np.minimum(bars.start, bars.end)),
        "x": _packed(np.maximum(abs(bars.end - bars.start), _THINNEST_BAR)),
        "y": _packed(bars.y),
        "width": bars.thickness,
        "marker": {"color": bars.pen.colour},
        "text": [_plain(label) for label in bars.labels],
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
        "hovertext": [f"{_plain(title)}: {value:.4g}" for value in bars.end - bars.start],
        "hoverinfo": "skip" if bars.labels else "text+name",
    }


def _cells(cells: Cells, panel: Panel) -> Json:
    return {
        "type": "heatmap",
        "z": [[value if math.isfinite(value) else None for value in row] for row in cells.values.tolist()],
        "zmin": cells.scale[0],
        "zmax": cells.scale[1],
        "colorscale": [[number / (len(SHADES) - 1), shade] for number, shade in enumerate(SHADES)],
        "showscale": not cells.fits_its_labels,
        "colorbar": {"thickness": 10, "outlinewidth": 0},
        "text": [[_plain(label) for label in row] for row in cells.labels],
        "texttemplate": "%{text}" if cells.fits_its_labels else "",
        "textfont": {"color": INK},
        "meta": [_plain(text) for text in (panel.x.title, panel.y.title, cells.unit)],
        "hovertemplate": "%{meta[0]}: %{x}<br>%{meta[1]}: %{y}<br>%{text} %{meta[2]}<extra></extra>",
        "xgap": 2,
        "ygap": 2,
    }


def _rule(rule: Rule) -> Json:
    at, across = "xy" if rule.upright else "yx"
    ends = {f"{at}0": rule.value, f"{at}1": rule.value, f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper"}
    return {"type": "line", "name": rule.name, "line": _stroke(rule.pen)} | ends


def _axis(axis: Axis, limits: Limits) -> Json:
    drawn = {
        "title": {"text": _plain(axis.title), "font": {"size": 12, "color": GREY}, "standoff": 8},
        "type": "log" if axis.log else "linear",
        "range": [math.log10(limit) if axis.log else limit for limit in limits],
        "automargin": True,
        "gridcolor": GRID,
        "zerolinecolor": FAINT,
        "linecolor": FAINT,
        "showline": True,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": FAINT,
        "hoverformat": ".5~g",
        "exponentformat": "none",
    }
    if not axis.names:
        return drawn | ({"tickvals": log_ticks(limits)} if axis.log else {})
    ticks = axis.ticks
    names = ["<br>".join(map(_plain, textwrap.wrap(name, _NAME_WIDTH))) for name in ticks.values()]
    return drawn | {
        "tickvals": list(ticks),
        "ticktext": names,
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }


def _stroke(pen: Pen) -> Json:
    return {
        "color": pen.colour,
        "width": pen.width,
        "dash": {"dash": "6px,4px", "dot": "2px,3px"}.get(pen.dash, "solid"),
    }


def _plain(text: str) -> str:
    """Plotly reads tags and entities in every text."""
    return html.escape(text, quote=False)


def _packed(values: Array) -> Json:
    return {"float32": base64.b64encode(np.where(np.isfinite(values), values, np.nan).astype("<f4").tobytes()).decode()}
