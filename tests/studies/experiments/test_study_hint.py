"""A long study on a plain install says how to make it quicker."""

from lines import line

import hydrail
from hydrail.studies.batch import batches


def test_only_a_long_study_says_how_to_compile_and_only_once(caplog, monkeypatch):
    scenario = line({"controller.kind": "rule"}, length=300, disturbances=[{"kind": "wind", "gust_mps": 2}])
    batches._say_how_to_compile.cache_clear()
    hydrail.study(scenario, runs=1, workers=1)
    assert "HYDRAIL_COMPILE" not in caplog.text
    monkeypatch.setattr(batches, "_LONG_STUDY_S", 1.0)
    hydrail.study(scenario, runs=3, workers=1)
    assert caplog.text.count("HYDRAIL_COMPILE=1") == 1
