"""The report of one journey: its slider, zoom, names, energy balance, size and exported figures."""

from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hydrail
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.reports import export, render
from hydrail.studies.reports.pages import describe
from hydrail.studies.reports.pages.energy import balance
from hydrail.studies.reports.stored import Summary

NAMES = ["<b>A&B</b>", "$x$ </script>", "_C &amp; <!--"]
RANGES = "[...document.querySelectorAll('#section-1 .plot')].map((plot) => plot.layout.xaxis.range)"
PREDICTED = "[...document.querySelector('#predictions .plot').data.find((trace) => trace.name === 'Predicted').y]"


def with_stations(run, positions):
    stops = pd.DataFrame({"position_m": positions}).assign(name=lambda table: "Upper Longname " + table.index.map(str))
    return replace(run, tables=run.tables | {"stops": stops})


def test_the_slider_shows_each_re_solve_and_a_fallback_as_such(made, opened):
    run = made("outage")
    page, solves, nodes = opened(run), run["solves"], run["predictions"]
    slider = page.locator("input[type=range]")
    assert solves["fallback"].any()
    for number, fell_back in enumerate(solves["fallback"]):
        assert page.inner_text("output").startswith(f"Re-solve {number + 1} of {len(solves)},")
        assert ("fell back" in page.inner_text("output")) == fell_back
        assert page.evaluate(PREDICTED) == pytest.approx(
            nodes["speed_kmh"][nodes["solve"] == number].tolist(), abs=1e-4
        )
        slider.press("ArrowRight")


def test_a_drag_zooms_every_panel_and_time_keeps_the_stretch(made, opened):
    page, trace = opened(made("run")), made("run")["trace"]
    page.locator(".plot").first.scroll_into_view_if_needed()
    whole, box = page.evaluate(RANGES), page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 50, steps=2)
    page.mouse.up()
    page.wait_for_function(f"{RANGES}.at(-1)[1] < 1")
    assert page.evaluate(RANGES) == [pytest.approx([0.2, 0.6], abs=0.02)] * len(whole)

    page.click("#section-1 [data-axis=time]")
    minutes = np.interp([200, 600], trace["position_m"], trace["time_s"] / 60)
    assert page.evaluate(RANGES) == [pytest.approx(minutes, abs=0.04)] * len(whole)
    assert page.locator("#journey .xtitle").last.text_content() == "Time (h:mm:ss)"

    page.click("#section-1 [data-axis=x]")
    page.click("#section-1 .whole")
    assert page.evaluate(RANGES) == whole
    assert page.locator("#section-1 .stations span span").all_inner_texts() == NAMES
    assert set(NAMES) <= set(page.locator("td").all_inner_texts())


def test_the_names_of_many_stations_stay_apart(made, opened):
    run = with_stations(made("unfinished"), np.sort(np.r_[np.linspace(0, 2000, 30), 5, 10, 1995]))
    figure = run.figures()["journey"]
    figure.draw_without_rendering()
    page = opened(run)
    on_screen = page.locator(".stations span span:visible").evaluate_all(
        "(names) => names.map((name) => name.getBoundingClientRect().x)"
    )
    on_paper = [name.get_window_extent().x0 for name in figure.axes[0].child_axes[0].get_xticklabels()]
    for places, line_height in ((on_screen, 13), (on_paper, 7 * figure.dpi / 72)):
        assert len(places) == 30  # the three that crowd the ends are not named
        assert min(np.diff(places)) * np.sin(np.radians(50)) >= line_height  # the names slant by 50°


@pytest.mark.parametrize("kind", ["run", "rule", "unfinished", "plan", "winter"])
def test_the_energy_balance_adds_up_and_agrees_with_the_train(kind, made):
    result = made(kind)
    steps, rows = balance(Summary(result.summary["energy_kwh"])), result["plan" if kind == "plan" else "trace"]
    size = {step.name: step.end - step.start for step in steps}
    assert all(before.end == (step.end if step.is_level else step.start) for before, step in pairwise(steps))
    assert size["Unaccounted for"] == pytest.approx(0, abs=0.02)

    # The same terms by other routes, since a sum of remainders would add up whatever they were.
    vehicle, end = resolve(result.scenario).journey.vehicle, rows.iloc[-1]
    mass = end["mass_t"] * 1000 if "mass_t" in rows else vehicle.mass
    heat_removed = rows["cooling_kw"].to_numpy()[:-1] @ np.diff(rows["time_s"]) / 3600
    assert size["Hydrogen from the tank"] == pytest.approx(result.summary["hydrogen_kg"] * 33.33, rel=1e-3)
    assert -size["Chiller"] == pytest.approx(heat_removed / vehicle.cop, abs=1e-3)
    assert -size["Height gained"] == pytest.approx(mass * 9.81 * end["height_m"] / 3.6e6, abs=0.05)
    without_rotation = mass / 2 * (end["speed_kmh"] / 3.6) ** 2 / 3.6e6
    assert without_rotation - 0.02 <= -size["Motion at the end"] <= 1.15 * without_rotation + 0.02


def test_what_was_missed_is_in_the_verdict_and_marked_on_its_fact(made):
    run = made("rule")
    page = describe(replace(run, summary=run.summary | {"gave_way": ["temperature", "timetable"]}))
    assert page.verdict.text.endswith("Missed: temperature and timetable.")
    assert not page.verdict.good
    assert [fact.label for fact in page.facts if fact.met is False] == ["Punctuality", "Battery temperature"]


def test_an_unfinished_journey_has_met_no_goal(made):
    assert True not in [fact.met for fact in describe(made("unfinished")).facts]


def test_600_km_with_100_stops_stay_under_15_mb_and_keep_their_peak(made):
    run, noise = made("run"), np.random.default_rng(0)

    def tiled(name):
        table = run[name]
        copy = np.repeat(np.arange(300), len(table))
        shifts = {"position_m": 2000, "time_s": run["trace"]["time_s"].max(), "solve": len(run["solves"])}
        table = pd.concat([table] * 300, ignore_index=True)
        return table.assign(**{key: table[key] + copy * shift for key, shift in shifts.items() if key in table})

    tables = {name: tiled(name) for name in ("trace", "solves", "predictions")}
    tables["trace"] += noise.normal(0, 0.01, tables["trace"].shape)  # so that no line is flat
    tables["trace"].loc[54_321, "speed_kmh"] = 123.0
    long = with_stations(replace(run, tables=tables), np.linspace(0, 600e3, 100))
    assert len(render(long).encode()) < 15e6
    [journey] = [section for section in describe(long).sections if section.title == "Journey"]
    assert journey.charts[0].panels[0].marks[1].y.max() == 123.0


def test_the_report_verb_rebuilds_the_page_and_exports_names_as_typed(made, tmp_path):
    made("unfinished").save(tmp_path, report=False)
    assert hydrail.main(["report", str(tmp_path), "--figures", "png", "svg", "pdf"]) == 0
    assert (tmp_path / "report.html").read_bytes().startswith(b"<!doctype html>")
    for name in ("journey", "energy"):
        assert (tmp_path / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    texts = ElementTree.parse(tmp_path / "figures/journey.svg").iter("{http://www.w3.org/2000/svg}text")
    assert {*NAMES, "Distance (km)"} <= {each.text for each in texts}


def test_an_unknown_format_is_refused_with_a_suggestion(made):
    with pytest.raises(hydrail.InputError, match=r"'pgn'.*png"):
        export(made("unfinished"), ["pgn"])
