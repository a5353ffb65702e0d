"""A page as one HTML file that holds its own styles, scripts and data."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hydrail.studies.reports.glossary import terms_in
from hydrail.studies.reports.interactive import plot, scale
from hydrail.studies.reports.page import Page

_SCRIPTS = ("figures", "readout", "along", "page")  # each uses those before it
_TEMPLATES = Environment(
    loader=PackageLoader("hydrail.studies.reports", "assets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"plot": plot, "scale": scale, "kind": lambda value: type(value).__name__.lower()}


def write(page: Page) -> str:
    """The HTML. Every text of the page is escaped."""
    return _TEMPLATES.get_template("report.html.jinja").render(
        page=page,
        sections=[section for section in page.sections if section.shown],
        terms=terms_in(page.words),
        style=_source("hydrail.studies.reports", "assets/report.css"),
        plotly=_source("plotly", "package_data/plotly.min.js"),
        scripts=[_source("hydrail.studies.reports", f"assets/{name}.js") for name in _SCRIPTS],
    )


def write_brief(**parts: object) -> str:
    """The HTML of a brief, from the parts that its template names. Every text is escaped."""
    return _TEMPLATES.get_template("brief.html.jinja").render(parts)


def _source(package: str, name: str) -> Markup:
    return Markup(files(package).joinpath(name).read_text(encoding="utf-8"))
