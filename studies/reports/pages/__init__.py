"""What the report of each kind of result shows."""

from hydrail.studies.reports.page import Page
from hydrail.studies.reports.pages.compare import compare_page
from hydrail.studies.reports.pages.plan import plan_page
from hydrail.studies.reports.pages.replay import replay_page
from hydrail.studies.reports.pages.run import run_page
from hydrail.studies.reports.pages.study import study_page
from hydrail.studies.reports.pages.tune import tune_page
from hydrail.studies.results.contents import ResultData

_PAGES = {
    "run": run_page,
    "plan": plan_page,
    "compare": compare_page,
    "study": study_page,
    "tune": tune_page,
    "replay": replay_page,
}


def describe(result: ResultData) -> Page:
    """The result's report, ready for either backend."""
    return _PAGES[result.kind](result)
