"""The report of a study: its design's findings, and the worst journeys."""

from hydrail.studies.reports.page import Page, ReportTable, Section
from hydrail.studies.reports.pages import breaking, goals, monte_carlo, sensitivity, sweep
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.sample import Sample
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import count, series
from hydrail.studies.results.result import ResultData

_DESIGNS = {"sweep": sweep.findings, "sensitivity": sensitivity.findings, "breaking": breaking.findings}


def study_page(result: ResultData) -> Page:
    """The verdict and the sections are the design's."""
    sample = Sample(result)
    found = sample.found
    findings = _DESIGNS.get(found.text("design"), monte_carlo.findings)(sample)
    size = (
        f"{count(found['runs'], 'draw')} with {series(list(sample.pens))}, {count(len(sample.runs), 'journey')} in all"
    )
    return Page(
        sample.scenario.name,
        f"{findings.about}: {size}. Intervals are 95%, and hydrogen is corrected to the starting charge.",
        findings.verdict,
        findings.facts,
        goals.notes(found),
        [*findings.sections, _worst_section(found), inputs_section(sample.scenario)],
    )


def _worst_section(found: Summary) -> Section:
    rows = [[each.text(key) for key in ("run", "controller", "reason", "replay")] for each in found.parts("worst")]
    table = ReportTable(
        "Journeys to replay", ["Run", "Controller", "Why", "Command"], rows, words=(1, 2), commands=(3,)
    )
    return Section(
        "Worst runs", [table], "Run a command in this folder to drive that journey again, with its own report."
    )
