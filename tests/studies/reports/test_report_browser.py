"""What a reader does with a report in a browser: find why a train was late, zoom, point, print, and use a phone."""

import re

import numpy as np
import pytest

from hydrail.studies.reports.pages.profiles import Profile
from hydrail.studies.reports.stored import Rows
from hydrail.studies.reports.wording import clock

PHONE = {"width": 400, "height": 800}


def plot_of(page, title):
    return page.locator(f"#journey .panel:has(h3:text-is('{title}')) .plot")


def x_range(page):
    return plot_of(page, "Speed").evaluate("(plot) => plot.layout.xaxis.range")


def pixel_of(page, title, place):
    """Where a place on the axis is in the window."""
    plot_of(page, title).scroll_into_view_if_needed()
    box = plot_of(page, title).locator(".nsewdrag").bounding_box()
    start, end = x_range(page)
    return box["x"] + (place - start) / (end - start) * box["width"], box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*pixel_of(page, "Speed", start))
    page.mouse.down()
    page.mouse.move(*pixel_of(page, "Speed", end), steps=2)
    page.mouse.up()
    page.wait_for_function(f"document.querySelector('#journey .plot').layout.xaxis.range[1] < {1.1 * end}")


def shaded(page, title):
    """The ends of each named shape in a panel."""
    shapes = plot_of(page, title).evaluate("(plot) => plot.layout.shapes.filter((shape) => shape.path && shape.name)")
    return {shape["name"]: [float(x) for x in re.findall(r"[MH]([\d.]+)", shape["path"])] for shape in shapes}


def plain(text):
    return text.replace("\N{NO-BREAK SPACE}", " ")


def words_on(sheet):
    """Each word on a printed sheet, with its left and its right end in points."""
    letters = sheet.get_textpage()
    text = "".join(letters.get_text_range(n, 1) or " " for n in range(letters.count_chars()))
    return [
        (word[0], letters.get_charbox(word.start())[0], letters.get_charbox(word.end() - 1)[2])
        for word in re.finditer(r"\S+", text)
    ]


def test_events_are_marked_and_each_late_stop_names_its_cause(made, opened):
    run = made("disrupted")
    page = opened(run)
    everything = {
        "Solver outage": [2, 3],
        "Long dwell": [5.6, 5.6],
        "Weak fuel cell": [8, 9],
        "Speed restriction": [13.2, 13.7],
        "Signal at danger": [19, 19],
    }
    assert shaded(page, "Speed") == shaded(page, "Lateness") == everything
    assert shaded(page, "Power split") == {"Weak fuel cell": [8, 9]}
    labels = plain(" ".join(plot_of(page, "Speed").locator(".annotation-text").all_text_contents()))
    clears_s = run.scenario.disturbances[2].clears_s
    assert "40 km/h restriction" in labels
    assert f"signal until {clock(clears_s)}" in labels

    stops = run["stops"]
    late = stops["arrival_s"] - stops["scheduled_arrival_s"]
    assert plot_of(page, "Lateness").evaluate("(plot) => [...plot.data[0].y]") == pytest.approx(late.tolist(), abs=1e-3)
    rows = page.locator("details:has(summary:text-is('Late stops')) tbody tr").all_inner_texts()
    causes = {row.split("\t")[0]: plain(row.split("\t")[-1]) for row in rows}
    assert list(causes) == stops["name"][late > 1].tolist()
    assert causes["Scar Foot"].startswith("the 40 km/h restriction at 13.2 km (")
    assert causes["Tarn Head"].startswith("the signal at 19.0 km (")

    page.click(".along [data-axis=time] >> nth=0")
    assert shaded(page, "Speed")["Signal at danger"][1] == pytest.approx(clears_s / 60)


def test_on_a4_the_whole_line_is_there_with_its_stations_in_place_and_every_table(made, opened):
    pdfium = pytest.importorskip("pypdfium2")
    run = made("disrupted")
    page = opened(run)
    sheets = [words_on(sheet) for sheet in pdfium.PdfDocument(page.pdf(format="A4"))]
    assert "train.mass_t" in [word for sheet in sheets for word, *_ in sheet]  # from a table that is folded on screen

    # The distance axis, from its own printed ticks, must put each station's name at the station and the end on paper.
    sheet = next(sheet for sheet in sheets if "Forces" in [word for word, *_ in sheet])
    ticks = {km: np.median([(a + b) / 2 for word, a, b in sheet if word == str(km)]) for km in (5, 15)}
    per_km = (ticks[15] - ticks[5]) / 10
    for name, position in zip(run["stops"]["name"], run["stops"]["position_m"], strict=True):
        left = next(left for word, left, _ in sheet if name.startswith(word))  # slanted words come in pieces
        assert 5 + (left - ticks[5]) / per_km == pytest.approx(position / 1000, abs=0.4), name
    assert ticks[5] + 19 * per_km < 567  # points: A4 less its margin

    assert page.locator("details:not([open])").count() > 0  # and the screen is as it was
    assert plot_of(page, "Speed").locator(".nsewdrag").bounding_box()["width"] > 1000


def test_a_map_as_wide_as_the_window_prints_at_full_size_and_to_the_end(made, opened):
    pdfium = pytest.importorskip("pypdfium2")
    *_, last = sheets = [words_on(sheet) for sheet in pdfium.PdfDocument(opened(made("sizing")).pdf(format="A4"))]
    assert min(left for _, left, _ in sheets[0]) < 35  # points: the margin is 28
    assert "exports" in [word for word, *_ in last]  # from the footer


def test_a_zoom_around_a_stop_survives_the_switch_to_time_and_the_train_stands_still(made, opened):
    run = made("return trip")
    page, trace, stop = opened(run), run["trace"], run["stops"].iloc[3]
    drag(page, 12.8, 14.5)
    zoomed = x_range(page)
    assert zoomed == pytest.approx([12.8, 14.5], abs=0.15)
    page.click(".along [data-axis=time] >> nth=0")
    minutes = np.interp(np.multiply(zoomed, 1000), trace["position_m"], trace["time_s"]) / 60
    assert x_range(page) == pytest.approx(minutes, abs=0.02)
    page.mouse.move(*pixel_of(page, "Speed", (stop["arrival_s"] + stop["departure_s"]) / 2 / 60))
    assert "Speed: 0.0 km/h" in page.inner_text(".readout")
    page.click(".along [data-axis=x] >> nth=0")
    assert x_range(page) == zoomed


@pytest.mark.parametrize("points", [400, 2000])
def test_however_thin_its_line_a_standing_train_does_not_creep(points, made):
    trace = made("return trip")["trace"]
    line = Profile(Rows(trace), points).line("Speed", "speed_kmh", pen=None)
    drawn = np.interp(trace["time_s"] / 60, line.time, line.y)
    assert len(line.y) <= points
    assert drawn[trace["speed_kmh"] == 0].max() < 1e-6
    assert abs(drawn - trace["speed_kmh"]).max() < 8000 / points


def test_a_legend_hides_a_line_in_its_own_panel_and_a_controller_in_all(made, opened):
    shown = "(plot) => plot.data.filter((trace) => trace.visible !== false).map((trace) => trace.name)"
    page = opened(made("rule"))
    page.click("#journey .panel:has(h3:text-is('Power split')) .key:text-is('Battery')")
    assert "Battery" not in plot_of(page, "Power split").evaluate(shown)
    assert plot_of(page, "Battery temperature").evaluate(shown) == ["Battery"]

    page = opened(made("compare"))
    page.click("#profiles .key:text-is('rule') >> nth=0")
    names = [name for plot in page.locator("#profiles .plot").all() for name in plot.evaluate(shown)]
    assert "mpc" in names
    assert "rule" not in names


@pytest.mark.parametrize(("kind", "wanted"), [("disrupted", "Late (s)"), ("sweep", "Command")])
def test_on_a_phone_no_cell_is_out_of_sight_and_a_swipe_scrolls(kind, wanted, made, opened, tab):
    tab.set_viewport_size(PHONE)
    page = opened(made(kind))
    page.evaluate("document.querySelectorAll('details').forEach((table) => (table.open = true))")
    page.wait_for_function("document.documentElement.scrollWidth <= 400")
    assert (
        page.evaluate("Math.max(...[...document.querySelectorAll('td')].map((td) => td.getBoundingClientRect().right))")
        <= 400
    )
    assert page.locator(f"td[data-head='{wanted}']").last.is_visible()

    plot = page.locator(".plot").first
    plot.evaluate("(plot) => plot.scrollIntoView({ block: 'center' })")
    state = "(plot) => [scrollY, plot.layout.xaxis.range, plot.layout.yaxis.range]"
    top, *ranges = plot.evaluate(state)
    box = plot.locator(".nsewdrag").bounding_box()
    finger = page.context.new_cdp_session(page)
    for step, event in enumerate(["touchStart", *["touchMove"] * 5, "touchEnd"]):
        point = {"x": box["x"] + 40 + 8 * step, "y": box["y"] + box["height"] - 10 - 20 * step}
        finger.send("Input.dispatchTouchEvent", {"type": event, "touchPoints": [point] * (event != "touchEnd")})
    finger.detach()
    page.wait_for_function(f"scrollY > {top + 40}")
    assert plot.evaluate(state)[1:] == ranges


def test_the_pile_of_stacks_reads_out_each_stacks_own_power(made, opened):
    run = made("winter")
    page, trace = opened(run), run["trace"]
    steady = trace[trace["stack_2_kw"].rolling(9, center=True).std() < 0.1].iloc[10]
    page.mouse.move(*pixel_of(page, "Power of each stack", steady["time_s"] / 60))
    read = [float(kw) for kw in re.findall(r"Stack \d: ([\d.]+) kW", page.inner_text(".readout"))]
    assert read == pytest.approx([steady[f"stack_{number}_kw"] for number in range(1, 5)], abs=0.5)
    assert min(read) > 1


def test_the_menu_zooms_to_a_leg(made, opened):
    page = opened(made("rule"))
    page.select_option(".along select", label="<b>A&B</b> to $x$ </script>")
    assert x_range(page) == pytest.approx([0, 0.9], abs=0.02)


def test_readouts_have_units_and_clock_times_and_cards_have_limits(made, opened):
    run = made("rule")
    page, trace = opened(run), run["trace"]
    page.mouse.move(*pixel_of(page, "Speed", 0.5))
    found = re.fullmatch(
        r"([\d.]+) km at 0:00:(\d\d)\nLimit: 80.0+ km/h\nSpeed: ([\d.]+) km/h", page.inner_text(".readout")
    )
    km, seconds, speed = map(float, found.groups())
    assert km == pytest.approx(0.5, abs=0.011)
    assert seconds == pytest.approx(np.interp(500, trace["position_m"], trace["time_s"]), abs=1)
    assert speed == pytest.approx(np.interp(500, trace["position_m"], trace["speed_kmh"]), abs=0.3)
    page.click(".along [data-axis=time] >> nth=0")
    assert "0:01:00" in plot_of(page, "Speed").locator(".xtick").all_text_contents()

    assert [plain(text) for text in page.locator(".fact:has(.met, .missed) .limit").all_inner_texts()] == [
        "Limit: 5 s", "Limit: 2 m", "Limit: 0.5 km/h", "Limit: 35.2 °C", "Limit: 0.58 or more, within 0.2 to 0.8",
    ]  # fmt: skip
    assert page.locator(".terms dt").all_inner_texts()[0] == "At the starting charge:"


def test_an_unfinished_run_is_not_late_at_a_stop_that_it_never_reached(made, opened):
    page = opened(made("unfinished"))
    card = page.locator(".fact:has-text('Punctuality')")
    assert card.locator("dd").all_inner_texts()[:2] == [
        "0.0\xa0s",
        "late at most before it ended, with 0 of 2 stops reached",
    ]
    assert page.locator("td:text-is('not reached')").count() == 2
    assert page.inner_text(".fact:has-text('Stopping') .value") == "–"
    assert page.locator(".fact .met, .fact .missed").count() == 0  # it has no end charge to miss


def test_predictions_keep_a_zoom_in_time_and_have_the_events(made, opened):
    run = made("disrupted")
    page, trace = opened(run), run["trace"]
    plot = page.locator("#predictions .plot").first
    plot.evaluate("(plot) => Plotly.relayout(plot, {'xaxis.range[0]': 12.5, 'xaxis.range[1]': 13.5})")
    assert "Speed restriction" in plot.evaluate("(plot) => plot.layout.shapes.map((shape) => shape.name)")
    page.click("section:has(#predictions) [data-axis=time]")
    minutes = np.interp([12_500, 13_500], trace["position_m"], trace["time_s"]) / 60
    assert plot.evaluate("(plot) => plot.layout.xaxis.range") == pytest.approx(minutes, abs=0.02)


def test_lateness_is_read_between_stops_and_the_cursor_is_not_printed(made, opened):
    run = made("disrupted")
    page, (before, stop) = opened(run), run["stops"].iloc[-2:].to_dict("records")
    page.mouse.move(*pixel_of(page, "Lateness", (before["position_m"] + stop["position_m"]) / 2000))
    ends = before["departure_s"] - before["scheduled_departure_s"], stop["arrival_s"] - stop["scheduled_arrival_s"]
    read = re.search(r"Lateness: ([\d.]+)", page.inner_text(".readout"))[1]
    assert float(read) == pytest.approx(np.mean(ends), abs=0.02 * abs(np.diff(ends)[0]) + 0.1)

    cursor = "() => getComputedStyle(document.querySelector('#journey .panels'), '::after').display"
    assert page.evaluate(cursor) != "none"
    page.evaluate("setPaper(true)")
    assert page.evaluate(cursor) == "none"


def test_in_time_a_trip_has_the_name_of_the_station_that_it_leaves(made, opened):
    run = made("return trip")
    page = opened(run)
    page.click("section:has(#journey) [data-axis=time]")
    page.select_option("section:has(#journey) select", "1")
    named = page.locator("section:has(#journey) .stations > span:not(.outside, .crowded)").all_inner_texts()
    assert named[0] == run["trips"]["from"][1]
