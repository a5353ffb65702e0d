"""A chart as a Matplotlib figure, and a figure as a file. Neither needs pyplot or a screen."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Scale
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydrail.studies.reports.chart import Axis, Chart, Panel, log_ticks
from hydrail.studies.reports.marks import Band, Bars, Cells, Forecasts, Limits, Mark, Named, Points, Rule, Series, Spans
from hydrail.studies.reports.page import DISTANCE, Ruler
from hydrail.studies.reports.palette import FAINT, GREY, GRID, INK, SHADES, Pen
from hydrail.studies.reports.thinning import evenly, spaced

_WIDTH_IN, _PX_PER_IN, _PT_PER_PX, _DPI = 9.0, 135, 0.7, 150
_STATION_GAP = 0.022  # of the line, between two names
_NAME_WIDTH, _TITLE_WIDTH, _CHARACTERS_ACROSS = 32, 92, 120  # in characters
_MOST_FORECASTS = 24
_SHADE = 0.13  # opacity of a span
_CHARACTER_WIDTH = 0.008  # of the line, in the label of a span
_DASHES = {"solid": "-", "dash": (0, (5, 3)), "dot": (0, (1.5, 2))}
_SYMBOLS = {"circle": "o", "diamond": "D", "square": "s", "cross": "X"}
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "text.color": INK,
    "text.usetex": False,
    "text.parse_math": False,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "grid.color": GRID,
}
# Text stays text, and the same figure gives the same bytes.
_FILE_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "hydrail", "pdf.fonttype": 42}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(chart: Chart, ruler: Ruler | None, width_in: float = _WIDTH_IN) -> Figure:
    """The chart's panels in a grid, or along the ruler's distance, one under the other."""
    columns = min(chart.columns, len(chart.panels))
    rows = [chart.panels[first : first + columns] for first in range(0, len(chart.panels), columns)]
    heights = [max(panel.height for panel in row) / _PX_PER_IN for row in rows]
    with mpl.rc_context(_STYLE):
        figure = Figure(
            (width_in, sum(heights) + (0.12 * len(rows) + 1.1 if ruler else 0.4 * len(rows) + 0.3)),
            layout="constrained",
        )
        grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
        artists: dict[int, Artist] = {}
        explained = set[tuple[type, str, Pen]]()
        for number, panel in enumerate(chart.panels):
            axes = figure.add_subplot(
                grid[divmod(number, columns)], sharex=figure.axes[0] if ruler and number else None
            )
            artists |= {id(mark): _mark(axes, mark) for mark in panel.marks}
            _frame(axes, panel, round(columns * _WIDTH_IN / width_in))
            looks = {(type(mark), mark.name, mark.pen): mark for mark in ([] if chart.legend else panel.legend)}
            news = [mark for look, mark in looks.items() if look not in explained]
            _legend(axes, news, artists, loc="upper left", bbox_to_anchor=(1.0, 1.0))
            explained.update(looks)
        _legend(figure, chart.legend, artists, loc="outside lower center", ncols=4)
        if ruler:
            for axes, panel in zip(figure.axes, chart.panels, strict=True):
                _label_spans(axes, panel, ruler.x)
            _along(figure.axes[:], ruler)
    return figure


def save(figure: Figure, form: str) -> bytes:
    """The content of a png, svg or pdf file. A character that Matplotlib's fonts lack is drawn as a box."""
    file = io.BytesIO()
    with mpl.rc_context(_FILE_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(file, format=form, dpi=_DPI, metadata=_UNDATED.get(form))
    return file.getvalue()


def _frame(axes: Axes, panel: Panel, columns: int) -> None:
    """A panel's scales and title."""
    x_limits, y_limits = panel.limits()
    axes.set(xscale="log" if panel.x.log else "linear", yscale="log" if panel.y.log else "linear")
    _scale(axes.xaxis, panel.x, x_limits, _most_steps(x_limits, columns))
    _scale(axes.yaxis, panel.y, y_limits, max(panel.height // 35, 4))
    axes.set(xlim=x_limits, ylim=y_limits[::-1] if panel.y.names else y_limits)
    title = textwrap.fill(panel.title, _TITLE_WIDTH // columns)
    axes.set_title(title, loc="left", fontsize=8.5, fontweight="bold", pad=4)


def _mark(axes: Axes, mark: Mark) -> Artist:
    match mark:
        case Series():
            style = "steps-post" if mark.steps else "default"
            return axes.plot(mark.x, mark.y, drawstyle=style, **_stroke(mark.pen))[0]
        case Band():
            return axes.fill_between(mark.x, mark.low, mark.high, color=mark.pen.colour, alpha=mark.opacity, lw=0)
        case Points():
            size = mark.size * _PT_PER_PX
            return axes.plot(
                mark.x, mark.y, _SYMBOLS[mark.pen.symbol], color=mark.pen.colour, ms=size, mew=0, alpha=0.85
            )[0]
        case Rule():
            return (axes.axvline if mark.upright else axes.axhline)(mark.value, **_stroke(mark.pen))
        case Bars():
            left, width = np.minimum(mark.start, mark.end), abs(mark.end - mark.start)
            bars = axes.barh(mark.y, width, mark.thickness, left, color=mark.pen.colour)
            for label, right, y in zip(mark.labels, left + width, mark.y, strict=False):
                axes.annotate(label, (right, y), (3, 0), textcoords="offset points", va="center")
            return bars.patches[0]
        case Cells():
            return _cells(axes, mark)
        case Forecasts():
            return _forecasts(axes, mark)
        case Spans():
            colour = mark.pen.colour
            for start, end in mark.x:
                axes.axvspan(start, end, facecolor=(colour, _SHADE), edgecolor=colour, linewidth=0.6, zorder=1)
            return axes.patches[-1]


def _cells(axes: Axes, cells: Cells) -> Artist:
    rows, columns = cells.values.shape
    edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    shades, (low, high) = LinearSegmentedColormap.from_list("shades", SHADES), cells.scale
    mesh = axes.pcolormesh(*edges, cells.values, cmap=shades, vmin=low, vmax=high, edgecolors="white", linewidth=1)
    if cells.fits_its_labels:
        for row, column in np.ndindex(rows, columns):
            axes.text(column, row, cells.labels[row][column], ha="center", va="center", fontsize=7)
    else:
        axes.figure.colorbar(mesh, ax=axes)
    return mesh


def _forecasts(axes: Axes, forecasts: Forecasts) -> Artist:
    """Paper has no slider, so it shows a sample of them, each with a dot where it begins."""
    look: dict[str, Any] = _stroke(forecasts.pen) | {"marker": "o", "markersize": 3, "markevery": [0]}
    parts = [slice(*ends) for ends in zip(forecasts.starts, forecasts.starts[1:], strict=False) if ends[0] < ends[1]]
    for number in evenly(len(parts), _MOST_FORECASTS):
        axes.plot(forecasts.x[parts[number]], forecasts.y[parts[number]], **look)
    return axes.lines[-1]


def _stroke(pen: Pen) -> dict[str, Any]:
    return {"color": pen.colour, "linestyle": _DASHES[pen.dash], "linewidth": pen.width * _PT_PER_PX}


def _scale(scale: Scale, axis: Axis, limits: Limits, steps: int) -> None:
    scale.set_label_text(axis.title)
    scale.grid(not axis.names)
    if axis.names:
        scale.set_ticks(list(axis.ticks), [textwrap.fill(name, _NAME_WIDTH) for name in axis.ticks.values()])
    elif axis.log:
        scale.set_ticks(log_ticks(limits))
        scale.set_major_formatter("{x:g}")
        scale.minorticks_off()
    else:
        sizes = [1, 2, 5, 10] if steps > 3 else [1, 2, 3, 4, 5, 10]
        scale.set_major_locator(MaxNLocator(steps, steps=sizes, min_n_ticks=1))  # a second tick is not worth a clash


def _most_steps(limits: Limits, columns: int) -> int:
    """How many steps a level axis has room for in a grid of so many columns. Closer values need longer labels."""
    decimals = max(1 - int(np.floor(np.log10(limits[1] - limits[0]))), 0)
    width = len(f"{max(map(abs, limits)):.{decimals}f}") + 3
    return int(np.clip(_CHARACTERS_ACROSS / columns / width, 2, 10))


def _legend(owner: Axes | Figure, marks: list[Named], artists: dict[int, Artist], **place: Any) -> None:
    """The names are set afterwards, or one that starts with _ would be dropped."""
    if marks:
        legend = owner.legend([artists[id(mark)] for mark in marks], ["entry"] * len(marks), frameon=False, **place)
        for text, mark in zip(legend.get_texts(), marks, strict=True):
            text.set_text(textwrap.fill(mark.name, _NAME_WIDTH))


def _label_spans(axes: Axes, panel: Panel, whole: Limits) -> None:
    """Write each label that has room, from the start of its span or as near to that as the panel's end allows."""
    spans = [mark for mark in panel.marks if isinstance(mark, Spans)]
    free = whole[0]
    for (start, _), label in sorted(each for mark in spans for each in zip(mark.x, mark.labels, strict=True)):
        width = (len(label) + 1) * _CHARACTER_WIDTH * (whole[1] - whole[0])
        left = min(start, whole[1] - width)
        if label and left >= free:
            axes.text(left, 0.99, f" {label}", transform=axes.get_xaxis_transform(), va="top", fontsize=6.5)
            free = left + width


def _along(stack: list[Axes], ruler: Ruler) -> None:
    """Mark the stations on every panel, name those that have room above the first, and the distance under the last."""
    gap = _STATION_GAP * (ruler.x[1] - ruler.x[0])
    termini = [station for station in ruler.stations if station.is_terminus]
    stations = termini if termini and len(ruler.stations) * _STATION_GAP > 1 else ruler.stations
    places = [station.x for station in stations]
    for axes in stack:
        axes.xaxis.grid(False)
        axes.vlines(places, 0, 1, transform=axes.get_xaxis_transform(), color=GRID, linewidth=0.8, zorder=0)
        axes.tick_params(labelbottom=axes is stack[-1])
        title = axes.get_title("left")
        axes.set_title("", loc="left")
        axes.set_ylabel(f"{textwrap.fill(title, 15)}\n({axes.get_ylabel()})")
    stack[-1].set(xlim=ruler.x, xlabel=DISTANCE)
    stack[-1].xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10]))
    named = [stations[index] for index in spaced(places, gap)]
    names = [name if len(name) <= _NAME_WIDTH else name[: _NAME_WIDTH - 1] + "…" for name, *_ in named]
    top = stack[0].secondary_xaxis("top")
    top.set_xticks(
        [station.x for station in named], names, rotation=50, ha="left", va="center", rotation_mode="anchor", fontsize=7
    )
    stack[0].figure.align_ylabels(stack)
