"""Settings and fixtures for every test."""

import pytest
from hypothesis import HealthCheck, settings

import sim_runner
from benchmarks.cases import SHARED

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_terminal_summary(terminalreporter):
    """The tests run the installed hydrail, so say when that is not this clone."""
    if warning := sim_runner.other_code_warning():
        terminalreporter.write_line(warning, red=True, bold=True)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and public data beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public reference data is not in ../shared/data, or under $HYDRAIL_SHARED")
    return SHARED
