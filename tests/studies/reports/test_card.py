"""The driver's card in a plan's report."""

from dataclasses import replace

import pandas as pd
import pytest
from lines import line

import hydrail
from hydrail.studies.reports.pages.plan import plan_page


@pytest.fixture(scope="module")
def out_and_back():
    day = {"service.return_trips": 1, "service.turnaround_s": 120, "timetable.origin": "06:30"}
    return hydrail.plan(line(day, length=2000, stops=[800]), step_m=200)


def cards_of(result):
    return next(section for section in plan_page(result).sections if section.title == "Driver's card").shown


def test_each_trip_has_a_card_with_the_routes_kilometres_and_the_time_of_day(out_and_back):
    advice = out_and_back["advice"]
    out, back = cards_of(out_and_back)
    assert (out.title, back.title) == ("Trip 1: S0 to S2", "Trip 2: S2 to S0")
    assert out.rows[0] == ["0.00", f"Power to {advice['speed_kmh'][0]}", "6:30:00"]
    assert [back.rows[row][:2] for row in back.totals] == [["0.80", "S1"], ["0.00", "S0"]]
    assert [back.rows[row - 1][1] for row in back.totals] == ["Brake to stop"] * 2
    steps_km = [float(row[0]) for number, row in enumerate(back.rows) if number not in back.totals]
    assert steps_km == pytest.approx((4000 - advice.query("next_stop > 2")["position_m"]).to_numpy() / 1000, abs=0.006)


def test_a_plan_without_advice_has_no_card():
    assert cards_of(hydrail.plan(line(length=500), advice=False)) == []


def test_a_card_of_300_rows_prints_on_a_sheet_of_its_own(out_and_back, opened):
    pdfium = pytest.importorskip("pypdfium2")
    advice = out_and_back["advice"]
    first_leg = advice.query("next_stop == 1")
    longer = pd.concat([first_leg] * (295 // len(first_leg)) + [advice.query("next_stop > 1")])
    page = opened(replace(out_and_back, tables=out_and_back.tables | {"advice": longer}))
    sheets = [sheet.get_textpage().get_text_range() for sheet in pdfium.PdfDocument(page.pdf(format="Letter"))]
    out, back = (text for text in sheets if "Brake to stop" in text)
    assert out.startswith("Driver's card")
    assert back.startswith("Trip 2")
    assert all(text.rstrip().endswith("this card.") for text in (out, back))
