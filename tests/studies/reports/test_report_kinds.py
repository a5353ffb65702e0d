"""Every kind of report: in a browser, rebuilt from its folder, and on paper."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from hydrail.studies.reports import render
from hydrail.studies.reports.marks import Cells
from hydrail.studies.reports.pages import describe
from hydrail.studies.result import load_result

STORED = Path(__file__).parents[2] / "stored"

# A part of each verdict, and the figures under it.
KINDS = {
    "run": ("kg of hydrogen for 2.0", "journey recorded estimates solves predictions energy"),
    "never started": ("Not finished: at 0.0 s", "journey energy"),
    "winter": ("kg of hydrogen for 8.0", "journey recorded estimates energy"),
    "wire": ("kWh from the wire for 2.0", "journey recorded estimates energy"),
    "sizing": ("The cheapest design that meets every requirement has battery capacity", "sizing sweep"),
    "plan": ("kg of hydrogen for 2.0", "journey prices energy"),
    "retimed": ("kg of hydrogen for 2.0", "retiming journey prices energy"),
    "replay": ("In the same time, the controller would need", "replay powertrain energy"),
    "compare": ("mpc scored least", "savings profiles"),
    "monte carlo": ("of 4 journeys missed a requirement", "distributions failures bands draws"),
    "all failed": ("in 0 of 2 cases", "sweep"),
    "sweep": ("of 4 cases", "sweep"),
    "sensitivity": ("the score depends most on headwind", "sensitivity draws failures"),
    "breaking": ("misses a requirement at extra payload", "breaking approach"),
    "tune": ("default", "distributions progress pareto importance settings"),
}


def charts_of(result):
    return {chart.name: chart for section in describe(result).sections for chart in section.charts}


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_opens_offline_with_its_verdict_first_and_every_panel_drawn(kind, made, opened):
    verdict, figures = KINDS[kind]
    page = opened(made(kind))
    assert page.inner_text("h1") == "<i>R&D</i> $y$ </script>"
    assert verdict in page.inner_text(".verdict")
    assert page.locator(".verdict").bounding_box()["y"] < 200
    assert page.evaluate("[...document.querySelectorAll('figure')].map((each) => each.id)") == figures.split()
    assert page.locator(".plot:has(.main-svg)").count() == page.locator(".plot").count()
    assert page.locator("b, i").count() == 0
    headlines = page.locator(".subtitle, .verdict, .fact, h2, h3, th").all_text_contents()
    assert [text for text in headlines if re.search(r"[a-z]_[a-z]", text)] == []  # no raw keys
    assert not re.search(r"\b(nan|NaN|None|undefined|inf)\b", page.inner_text("body"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_rebuilt_from_its_folder_is_the_same(kind, made, tmp_path):
    made(kind).save(tmp_path)
    is_same = render(load_result(tmp_path)) == (tmp_path / "report.html").read_text(encoding="utf-8")
    assert is_same  # not compared in the assertion, whose diff of 5 MB would take minutes


@pytest.mark.parametrize("kind", KINDS)
def test_every_axis_has_a_unit(kind, made):
    for section in describe(made(kind)).sections:
        for panel in (panel for chart in section.charts for panel in chart.panels):
            if section.ruler:
                assert re.fullmatch(r"\S{1,5}", panel.y.title), panel.title
            else:
                assert all(axis.names or re.search(r" \(.+\)$", axis.title) for axis in (panel.x, panel.y)), panel.title


@pytest.mark.parametrize("kind", ["never started", "monte carlo", "all failed", "sweep", "sizing", "tune"])
def test_on_paper_no_title_is_cut_and_no_ticks_overlap(kind, made):
    figures = made(kind).figures()
    assert list(figures) == KINDS[kind][1].split()
    for name, figure in figures.items():
        FigureCanvasAgg(figure)
        figure.draw_without_rendering()
        assert figure.get_tightbbox().x1 <= figure.get_figwidth(), name
        for axes in figure.axes:
            low, high = axes.get_xlim()
            ticks = [each for each in axes.get_xticklabels() if low <= each.get_position()[0] <= high]
            assert all(a.x1 < b.x0 for a, b in pairwise(each.get_window_extent() for each in ticks)), name


def test_a_controller_is_named_as_typed_in_legends_and_under_the_pointer(made, opened):
    name, study = "<b>A&B</b> $x$ &lt;", made("monte carlo")
    page = opened(replace(study, tables={key: table.replace("rule", name) for key, table in study.tables.items()}))
    assert name in page.locator("#distributions .key").all_text_contents()
    plot = page.locator("#draws .plot").first
    plot.evaluate("(plot) => Plotly.Fx.hover(plot, [{ curveNumber: 0, pointNumber: 1 }])")
    assert name in plot.locator(".hoverlayer:has(text)").text_content()
    page.locator("#bands .plot").first.hover()
    assert name in page.inner_text(".readout")


def test_the_savings_by_use_add_up_to_the_winners_lead(made):
    result = made("compare")
    table = result["compare"].set_index("controller")
    grams = table.loc[table["comparable"], "score"] * 1000
    sums = [panel.marks[0].end.sum() for panel in charts_of(result)["savings"].panels]
    best = result.summary["best"]
    assert sums == pytest.approx((grams - grams[best]).drop(best).tolist(), abs=1e-6)
    assert sum("<b>no</b> more" in note for note in describe(result).notes) == 2


def test_a_sweep_map_has_each_case_in_its_own_cell(made):
    runs, panel = made("sweep")["runs"], charts_of(made("sweep"))["sweep"].panels[0]
    expected = runs.pivot_table("score", "disturbances.0.headwind_mps", "timetable.margin_percent")
    assert isinstance(panel.marks[0], Cells)
    assert panel.marks[0].values == pytest.approx(expected.to_numpy())
    assert (panel.x.names, panel.y.names, panel.y.title) == (["2", "20"], ["0", "20"], "Headwind (m/s)")


def test_the_worst_runs_come_with_their_commands(made):
    worst = made("monte carlo").summary["worst"]
    text = render(made("monte carlo"))
    assert worst
    assert [each["replay"] for each in worst if f"<code>{each['replay']}</code>" not in text] == []


def test_the_worst_runs_of_a_sweep_name_their_case(made, opened):
    sweep = made("sweep")
    rows = opened(sweep).locator("section:has(h2:text('Worst runs')) tbody tr").all_inner_texts()
    assert len(rows) == len(sweep.summary["worst"]) > 0
    for row, worst in zip(rows, sweep.summary["worst"], strict=True):
        replayed = sweep.scenarios[worst["scenario"]]
        margin, wind = replayed.timetable.margin_percent, replayed.disturbances[0].headwind_mps
        assert f"timetable margin {margin:g} %, headwind {wind:g} m/s" in row.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize("folder", sorted(STORED.glob("*/*/")), ids=lambda folder: folder.name)
def test_what_an_earlier_release_stored_has_a_report(folder):
    page = describe(load_result(folder))
    assert all(section.shown for section in page.sections if section.title in ("Journey", "Energy", "Savings"))
    assert not re.search(r"\b(nan|None)\b", page.words)
    assert all(fact.value != "–" for fact in page.facts)


def test_a_tuning_with_no_front_has_no_such_figure(made):
    tuning = made("tune")
    assert "pareto" not in charts_of(replace(tuning, summary=tuning.summary | {"pareto": None}))


def test_a_thousand_runs_stay_small_and_all_are_counted(made):
    study = made("monte carlo")
    tiled = {
        name: pd.concat([study[name].assign(run=study[name]["run"] + 4 * copy) for copy in range(250)])
        for name in ("runs", "stops")
    }
    large = replace(study, tables=study.tables | tiled)
    assert len(render(large).encode()) < 15e6
    histogram = charts_of(large)["distributions"].panels[0].marks[2]
    assert np.sum(histogram.high) / 2 == 1000  # each bar has two corners
