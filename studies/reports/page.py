"""A report as data: the verdict, then sections of charts and tables. All text is plain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hydrail.studies.reports.chart import Chart
from hydrail.studies.reports.marks import Limits, Series

DISTANCE = "Distance (km)"


class Fact(NamedTuple):
    """A headline figure."""

    label: str
    value: str
    detail: str = ""
    met: bool | None = None
    """Whether its goal was met, if it has one."""
    limit: str = ""
    """What the goal allows."""


@dataclass(frozen=True)
class ReportTable:
    """Rows of formatted cells. The columns whose numbers are in `words` hold text, and the others figures."""

    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    words: Sequence[int] = (0,)
    commands: Sequence[int] = ()
    """Columns to copy into a shell."""
    totals: Sequence[int] = ()
    """Rows that sum up others."""
    folded: bool = False
    is_card: bool = False
    """Whether its rows run in several columns, with no heads, so that it prints on a sheet of its own."""


class Station(NamedTuple):
    """A stop, in km and in minutes. Its times are NaN if it was not reached."""

    name: str
    x: float
    time: float
    leaves: float
    is_terminus: bool = False
    """Whether a trip starts or ends here, on a journey of several."""


class Moment(NamedTuple):
    """A place on a slider, in km and in minutes."""

    caption: str
    x: float
    time: float


class View(NamedTuple):
    """A stretch to zoom to, such as a trip or a leg, in km and in minutes."""

    group: str
    name: str
    x: Limits
    time: Limits


@dataclass(frozen=True)
class Ruler:
    """The axis that all panels of a section share: distance, or at a switch time, if there is any."""

    stations: Sequence[Station]
    x: Limits
    time: Limits | None = None
    progress: Series | None = None
    """Where the train was when, which carries a zoom from one axis to the other."""
    origin_s: float | None = None
    """The time of day at the minute 0, if the timetable has clock times."""
    views: Sequence[View] = ()
    opens_in_time: bool = False


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. With `moments` it has a slider, which picks among its forecasts."""

    title: str
    blocks: Sequence[Chart | ReportTable]
    intro: str = ""
    ruler: Ruler | None = None
    moments: Sequence[Moment] = ()

    @property
    def charts(self) -> list[Chart]:
        """The charts that have something to show."""
        return [block for block in self.blocks if isinstance(block, Chart) and block.panels]

    @property
    def shown(self) -> list[Chart | ReportTable]:
        """The charts and tables that have something to show."""
        return [block for block in self.blocks if (block.panels if isinstance(block, Chart) else block.rows)]


class Verdict(NamedTuple):
    """The conclusion in a sentence, and whether it is good news."""

    text: str
    good: bool


@dataclass(frozen=True)
class Page:
    """A whole report. A section with nothing to show is left out."""

    title: str
    subtitle: str
    verdict: Verdict
    facts: Sequence[Fact]
    notes: Sequence[str]
    sections: Sequence[Section]
    requirements: str = ""
    """What counts as a failure, on a page of many journeys."""

    @property
    def words(self) -> str:
        """The text of the page's head and of its tables."""
        facts = [text for fact in self.facts for text in (fact.label, fact.detail)]
        tables = [block for section in self.sections for block in section.shown if isinstance(block, ReportTable)]
        cells = [cell for table in tables for row in (table.heads, *table.rows) for cell in row]
        return "\n".join([self.subtitle, self.verdict.text, *facts, *cells])
