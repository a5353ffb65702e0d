"""What the report of each kind of result shows."""

from studies.reports.page import Page
from studies.reports.pages.compare import compare_page
from studies.reports.pages.plan import plan_page
from studies.reports.pages.run import run_page
from studies.reports.pages.study import study_page
from studies.reports.pages.tune import tune_page
from studies.results import Result

_PAGES = {"run": run_page, "plan": plan_page, "compare": compare_page, "study": study_page, "tune": tune_page}


def describe(result: Result) -> Page:
    """The result's report, ready for either backend."""
    return _PAGES[result.kind](result)
