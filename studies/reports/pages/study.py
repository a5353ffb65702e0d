"""The report of a study: its design's findings, and the worst journeys."""

import re

from hydrail.studies.reports.page import Page, ReportTable, Section
from hydrail.studies.reports.pages import breaking, goals, monte_carlo, rare, sensitivity, sizing, sweep
from hydrail.studies.reports.pages.inputs import inputs_section
from hydrail.studies.reports.pages.requirements import REQUIREMENTS, limits
from hydrail.studies.reports.pages.sample import Sample
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import count, series
from hydrail.studies.results.contents import ResultData

_DESIGNS = {
    "sizing": sizing.findings,
    "sweep": sweep.findings,
    "sensitivity": sensitivity.findings,
    "breaking": breaking.findings,
    "rare": rare.findings,
}


def study_page(result: ResultData) -> Page:
    """The verdict and the sections are the design's."""
    sample = Sample(result)
    found = sample.found
    design = "sizing" if "sizing" in found.values else found.text("design")
    findings = _DESIGNS.get(design, monte_carlo.findings)(sample)
    size = (
        f"{count(found['runs'], 'draw')} with {series(list(sample.pens))}, {count(len(sample.runs), 'journey')} in all"
    )
    return Page(
        sample.scenario.name,
        sample.headline(f"{findings.about}: {size}"),
        findings.verdict,
        findings.facts,
        goals.notes(found),
        [*findings.sections, _worst_section(sample), inputs_section(sample.scenario, found.part("variants"))],
        limits(sample.scenario),
    )


def _worst_section(sample: Sample) -> Section:
    is_sweep = sample.found.text("design") == "sweep"

    def cells(worst: Summary) -> list[str]:
        case = [sample.case(sample.runs.where("case", worst.text("case")).first())] if is_sweep else []
        return [worst.text("controller"), *case, worst.text("run"), _reason(worst.text("reason")), worst.text("replay")]

    heads = ["Controller", *["Case"] * is_sweep, "Run", "Why", "Command"]
    table = ReportTable(
        title="Journeys to replay",
        heads=heads,
        rows=[cells(worst) for worst in sample.found.parts("worst")],
        words=[place for place, head in enumerate(heads) if head != "Run"],
        commands=(len(heads) - 1,),
    )
    return Section(
        "Worst runs", [table], "Run a command in this folder to drive that journey again, with its own report."
    )


def _reason(text: str) -> str:
    """With names in place of the keys of the requirements that were missed."""
    if not text.startswith("missed "):
        return text
    missed, comma, factors = text.partition(",")
    return re.sub(r"\w+", lambda word: REQUIREMENTS.get(word[0], word[0]).lower(), missed) + comma + factors
