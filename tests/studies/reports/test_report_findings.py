"""What reports conclude and show of the train's parts, of a day, of a comparison and of a sizing."""

from dataclasses import replace

import numpy as np
import pytest

import hydrail
from hydrail.studies.reports.marks import Cells, Points, Spans
from hydrail.studies.reports.page import ReportTable
from hydrail.studies.reports.pages import describe
from hydrail.studies.reports.pages.energy import balance
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import clock


def panels_of(result, name="journey"):
    [chart] = [chart for section in describe(result).sections for chart in section.charts if chart.name == name]
    return {panel.title: panel for panel in chart.panels}


def table_of(result, title):
    blocks = [block for section in describe(result).sections for block in section.shown]
    [table] = [block for block in blocks if isinstance(block, ReportTable) and block.title.startswith(title)]
    return [dict(zip(table.heads, row, strict=True)) for row in table.rows]


def with_rows(result, name, **columns):
    return replace(result, tables=result.tables | {name: result[name].assign(**columns)})


def test_a_part_has_its_panel_only_where_the_train_has_it(made):
    winter, trace = panels_of(made("winter")), made("winter")["trace"]
    for title, column in {
        "Stacks running": "stacks_on",
        "Stack temperature": "stack_temperature_c",
        "Cabin and heater": "climate_kw",
    }.items():
        assert winter[title].marks[0].y[:-1] == pytest.approx(trace[column][:-1].to_numpy())
        assert title not in panels_of(made("rule"))


def test_the_stacks_pile_up_to_the_fuel_cells_power(made):
    trace = made("winter")["trace"]
    middles = trace["time_s"].rolling(2).mean()[1:] / 60
    trace = trace[:-1]
    layers = panels_of(made("winter"))["Power of each stack"].marks
    assert np.interp(middles, layers[1].time, layers[1].high - layers[1].low) == pytest.approx(trace["stack_2_kw"])
    assert np.interp(middles, layers[-1].time, layers[-1].high) == pytest.approx(trace["fuel_cell_kw"])


def test_a_note_keeps_the_case_of_the_name_that_it_starts_with(made):
    run = made("rule")
    page = describe(replace(run, summary=run.summary | {"notes": ["line.csv: there are no gradients"]}))
    assert page.notes[0] == "Note: line.csv: there are no gradients."


def test_a_variant_is_listed_with_its_keys(made):
    result = made("compare")
    varied = replace(result, summary=result.summary | {"variants": {"short": {"controller.horizon_m": 800}}})
    assert table_of(varied, "Variants") == [{"Label": "short", "Changed keys": "controller.horizon_m = 800"}]


def test_a_replay_lays_the_model_over_the_log_and_leaves_its_gap_open(made):
    result = made("replay")
    log, model, _ = panels_of(result, "replay")["Motor power"].marks
    assert (log.name, model.name) == ("Log", "Model")
    [blank] = np.flatnonzero(np.isnan(log.y))
    assert np.diff(result["log"]["time_s"])[blank - 1] > 10
    assert np.delete(log.y, blank) == pytest.approx(np.delete(result["log"]["motor_kw"], blank))
    assert model.y[:-1] == pytest.approx(result["trace"]["motor_kw"][:-1].to_numpy())
    mass, *_, resistance = table_of(result, "Fitted")
    assert float(mass["Fitted"]) == pytest.approx(result["fitted"]["value"][0], abs=0.05)
    assert resistance["In the scenario"] == "5.346"  # 1036 N + 3.92 × 25 + 6.74 × 25²


def test_a_replay_credits_a_late_controller_with_no_saving(made):
    result = made("replay")
    page = describe(replace(result, summary=result.summary | {"comparable": False, "controller_max_late_s": 30.0}))
    assert page.verdict.text.endswith("later than the log, so it is not comparable.")
    assert not page.verdict.good
    assert [fact.value for fact in page.facts if fact.label == "Saving on offer"] == ["–"]


def test_a_battery_train_shows_its_wire_and_no_hydrogen(made):
    run = made("wire")
    marks = {mark.name: mark for mark in panels_of(run)["Power split"].marks}
    assert isinstance(marks["Under the wire"], Spans)
    assert marks["Under the wire"].x == [(0, 1)]
    assert marks["Wire"].y.max() > 0
    assert "Fuel cell" not in marks
    assert not [fact for fact in describe(run).facts if "ydrogen" in fact.label]
    steps = {step.name: step.end - step.start for step in balance(Summary(run.summary["energy_kwh"]))}
    assert steps["From the wire"] == pytest.approx(
        run["trace"]["wire_kw"][:-1] @ np.diff(run["trace"]["time_s"]) / 3600
    )
    assert steps["Unaccounted for"] == pytest.approx(0, abs=0.02)


def test_a_column_that_a_users_layer_records_gets_a_panel(opened):
    class Steady:
        def __init__(self, journey):
            pass

        def attach(self, onboard):
            self.onboard = onboard

        def split(self, measurement, demand_w):
            self.onboard.record("<b>asked</b>_kw", demand_w / 1000)
            return hydrail.Split(150e3, 0.0)

    run = hydrail.run({"route": {"length_m": 600}, "controller": {"kind": "rule"}}, energy_manager=Steady)
    title = "<b>asked</b>_kw"
    panel = panels_of(run, "recorded")[title]
    assert panel.y.title == "kW"
    assert panel.marks[0].y == pytest.approx(run["trace"][title].to_numpy(), nan_ok=True)
    assert title in opened(run).locator("#recorded h3").all_inner_texts()


def test_a_day_has_a_row_for_each_trip_and_keeps_its_clock_times(made, opened):
    day = made("winter")
    rows, trips = table_of(day, "Trip by trip"), day["trips"]
    assert [row["Arrived"] for row in rows] == [clock(6.5 * 3600 + time) for time in trips["arrival_s"]]
    shown_kg = sum(float(row["Hydrogen (kg)"]) + float(row["Layover (kg)"]) for row in rows)
    assert shown_kg == pytest.approx(day.summary["hydrogen_kg"], abs=0.02)
    assert table_of(day, "Stops")[0]["Due"] == "6:30:00"

    page = opened(day)
    assert page.locator("#journey .xtick text").first.text_content() == "6:30:00"  # a day opens in time
    page.select_option(".along select", index=2)
    shown = page.locator("#journey .plot").first.evaluate("(plot) => plot.layout.xaxis.range")
    assert shown == pytest.approx([trips["departure_s"][1] / 60, trips["arrival_s"][1] / 60], abs=0.1)


def test_the_sizing_map_has_each_cost_in_its_cell_and_marks_the_misses_and_the_cheapest(made):
    study = made("sizing")
    capacity, power = "train.battery.capacity_kwh", "train.fuel_cell.max_power_kw"
    runs = study["runs"]
    [panel] = panels_of(study, "sizing").values()
    assert isinstance(panel.marks[0], Cells)
    assert (panel.x.names, panel.y.names) == (["15", "200", "900"], ["60", "400"])
    costs = runs.assign(cost=runs["cost_per_year"].where(runs["completed"])).pivot(
        index=power, columns=capacity, values="cost"
    )
    assert panel.marks[0].values == pytest.approx(costs.to_numpy(), nan_ok=True)

    marked = {
        mark.name: {
            (int(panel.x.names[round(x)]), int(panel.y.names[round(y)])) for x, y in zip(mark.x, mark.y, strict=True)
        }
        for mark in panel.marks
        if isinstance(mark, Points)
    }
    failed = runs[~runs["passed"]]
    best = runs[runs["passed"]].nsmallest(1, "cost_per_year").iloc[0]
    assert marked["Misses a requirement"] == set(zip(failed[capacity], failed[power], strict=True))
    assert marked["Cheapest that passes"] == {(best[capacity], best[power])}
    verdict = describe(study).verdict.text.replace("\N{NO-BREAK SPACE}", " ")
    assert f"battery capacity {best[capacity]} kWh and fuel-cell power {best[power]} kW" in verdict


def test_an_override_is_drawn_in_words_and_only_if_there_was_one():
    run = hydrail.run({"route": {"length_m": 200}, "controller": {"kind": "rule"}})
    run["trace"]["driver_overridden"] = (run["trace"]["time_s"] < 5).astype(float)
    run["trace"]["energy_manager_overridden"] = 0.0
    assert list(panels_of(run, "recorded")) == ["Driver overridden"]
