import random
import re
from dataclasses import replace

import pytest

from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.report.page.html import report_html
from launchcola.report.plain import chance_text
from launchcola.results.decision import decide
from tests.report import made_up
from tests.report.made_up import CAUTION_WORDS, CAUTIOUS, many_rows, result, row
from tests.report.page.browser import chromium

ASK = """
const box = document.getElementById("when");
return arguments[0].map((text) => {
  box.value = text;
  box.dispatchEvent(new Event("input"));
  const reason = document.querySelector("#why p").textContent;
  return [document.getElementById("verdict").textContent, reason];
});
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    """Open a report. The test fails if the page logs an error or fetches anything."""

    def open_report(*results):
        path = tmp_path / "report.html"
        path.write_text(report_html(results), encoding="utf-8")
        browser.get(path.as_uri())
        return Page(browser)

    yield open_report
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


class Page:
    def __init__(self, browser):
        self.browser = browser
        self.run = browser.execute_script

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def column(self, number):
        cells = f"document.querySelectorAll('#rows td:nth-child({number})')"
        return self.run(f"return [...{cells}].map((cell) => cell.textContent)")

    def pointer_at(self, liftoff_s):
        from selenium.webdriver import ActionChains

        canvas = self["#timeline"]
        x = (
            self.run("return xOf(timeline.view, arguments[0])", liftoff_s)
            - canvas.size["width"] / 2
        )
        y = 70 - canvas.size["height"] / 2
        return ActionChains(self.browser, duration=0).move_to_element_with_offset(canvas, x, y)


def test_the_page_names_no_other_file_and_no_folder_of_the_analysts():
    settings = {"bodies": [{"path": "/private/flight.csv"}], "rules": r"C:\private\rules.toml"}
    page = report_html([result(settings=settings, **CAUTIOUS)])
    assert not re.search(r"https?:|src=|@import|url\(|private", page)
    for wanted in (*CAUTION_WORDS, "bodies.1.path", "rules.toml", "ab" * 32):
        assert wanted in page


def test_the_box_agrees_with_check_at_and_about_every_edge(show):
    results = [
        result(many_rows(12, 100), open="2016-12-31T23:59:10.25Z", duration_s=100.0, pad_s=0.5),
        result([row(5.0, 6.0), row(7.0, 9.0)], uncovered=[(50.0, 60.0)], shortest_opening_s=2.0),
        result([row(1.0, 2.0)], open="2026-03-01T14:29:00Z", duration_s=120.0),
        result(open="2026-03-02T14:00:00.5Z", duration_s=0.0),
        result([row(0.0, 0.0)], open="2026-03-03T14:00:00Z", duration_s=0.0),
        result([row(3.0, 4.0)], open="2026-03-04T14:00:00Z", screened_nothing=True),
    ]
    chance, epochs = random.Random(5), []
    for analysis in (found.analysis for found in results):
        edges_s = [*analysis.window.span, *(edge for span in analysis.blackouts for edge in span)]
        times_s = [edge_s + step_s for edge_s in edges_s for step_s in (-1e-9, 0, 1e-9, 0.3)]
        times_s += [6.5, 50.2, *(chance.uniform(*analysis.window.span) for _ in range(10))]
        epochs += [analysis.window.open + time_s for time_s in times_s]
    answers = show(*results).run(ASK, [epoch.iso() for epoch in epochs])
    decisions = [decide(results, epoch) for epoch in epochs]
    assert answers == [[decision.verdict, decision.reason] for decision in decisions]
    assert len({reason for _, reason in answers}) == 7


def test_the_box_agrees_with_check_on_findings_and_shows_reasons_as_text(show):
    kinds = [
        {"findings": (made_up.STALE,)},
        {"findings": (made_up.WAIVED,)},
        {"findings": (made_up.PARTIAL,), "strict": True},
        {"findings": (made_up.WAIVED, made_up.PARTIAL)},
    ]
    results = [
        result([row(5.0, 6.0)], open=f"2026-03-0{day}T14:00:00Z", **kind)
        for day, kind in enumerate(kinds, 1)
    ]
    epochs = [found.analysis.window.open + at_s for found in results for at_s in (5.5, 9.0)]
    page = show(*results)
    answers = page.run(ASK, [epoch.iso() for epoch in epochs])
    assert answers == [[d.verdict, d.reason] for d in (decide(results, at) for at in epochs)]
    assert [verdict for verdict, _ in answers[1::2]] == ["CANNOT SAY", "GO", "CANNOT SAY", "GO"]
    assert "(waived: catalog-stale; caution: catalog-partial)" in page["#why b"].text
    assert made_up.REASON in page["#why"].text
    assert made_up.REASON in page["[data-window='3'] .findings"].text
    assert page.run("return document.images.length") == 0


def test_the_box_agrees_with_check_on_the_range_and_the_gap(show):
    found = made_up.beside_the_range()
    edges_s = [200.4, 210.5, *(edge for span in found.analysis.blackouts for edge in span), 910.5]
    epochs = [found.analysis.window.open + (s + by) for s in edges_s for by in (-1e-9, 0, 1e-9)]
    page = show(found)
    answers = page.run(ASK, [epoch.iso() for epoch in epochs])
    assert answers == [[d.verdict, d.reason] for d in (decide(found, at) for at in epochs)]
    assert len({reason for _, reason in answers}) == 5
    page["#show-disagreements"].click()
    assert page.column(6).count("Range only") == 2


def test_a_clouds_row_is_short_and_still_names_every_payload(show):
    few, many = made_up.rideshare(10), made_up.rideshare(2010)
    assert (len(report_html([many])) - len(report_html([few]))) / 2000 < 10e6 / 40_000
    named = show(few).run("return shown.conjunctions.map((row) => payloadsOf(shown, row))")
    rows = sorted(few.analysis.conjunctions, key=lambda each: each.start_s)
    assert list(map(set, named)) == [set(each.payloads.split("; ")) for each in rows]


def test_times_are_read_as_the_command_line_reads_them(show):
    texts = [
        *(
            "2026-03-01 14:00:10",
            "2026-03-01",
            "2026-060T14:00:10,5z",
            "2026-03-01T09:00:10.123456789-05:00",
        ),
        *("2026-03-02T00:30+1030", "2016-12-31T23:59:60.5Z", "2017-01-01T08:59:60+09"),
        *("2026-02-30T00:00", "2026-366T00:00", "2026-03-01T24:00", "2026-03-01T14:00:60"),
        *("2026-13-01T00:00", "2026-03-00T00:00", "NaN", "1e9"),
    ]

    def parsed(text):
        try:
            return str(Epoch.parse(text).tai_ns)
        except InputError:
            return "null"

    page = show(result([row(9.5, 10.5)]))
    read = page.run("return arguments[0].map((text) => String(parseUtc(text)))", texts)
    assert read == [parsed(text) for text in texts]
    answers = page.run(ASK, ["14:00:10", "+10", "+11", "14:31", "soon"])
    assert [verdict for verdict, _ in answers] == ["NO-GO"] * 2 + ["GO"] + ["CANNOT SAY"] * 2


def test_a_damaged_result_or_a_time_of_day_that_comes_twice_is_never_go(show):
    sound = result([row(10.0, 11.0)], duration_s=48 * 3600.0)
    assert show(sound).run(ASK, ["15:00:00"])[0][0] == "CANNOT SAY"
    damaged = replace(sound, analysis=replace(sound.analysis, blackouts=()))
    assert show(damaged).run(ASK, ["+500"])[0][0] == "CANNOT SAY"


def test_the_timeline_zooms_from_hours_to_tenths_with_details_on_hover(show):
    page = show(result([row(7200.0, 7200.1, 25544, "ISS")], duration_s=14_400.0))
    page["#when"].send_keys("16:00:00.05")
    assert page["#verdict"].text == "NO-GO"
    assert "Next opening: 2026-03-01 16:00:00.101" in page["#why"].text
    for _ in range(9):
        page["#zoom-in"].click()
    assert page.run("return timeline.to_s - timeline.from_s") == pytest.approx(0.2)
    labels = page.run("return ticks(shown, timeline.view).map(([, label]) => label)")
    assert {"16:00:00.00", "16:00:00.10"} <= set(labels)
    page.pointer_at(7200.05).perform()
    assert re.search(
        r"closed\nISS \(25544\), 16:00:00.000 to .*, least miss 2.50 km", page["#tip"].text
    )
    page.pointer_at(7200.12).click().perform()
    assert page["#verdict"].text == "GO"
    before_s = page.run("return timeline.from_s")
    page.pointer_at(7200.05).click_and_hold().move_by_offset(-200, 0).release().perform()
    assert page.run("return timeline.from_s") > before_s
    page["#zoom-fit"].click()
    assert page["#view"].text == "2026-03-01 14:00:00 to 18:00:00 UTC"
    page.pointer_at(7200.0).perform()
    page.run("timeline.canvas.dispatchEvent(new WheelEvent('wheel', {deltaY: -500, clientX: 600}))")
    assert page.run("return timeline.to_s - timeline.from_s") < 7200


def test_ten_thousand_conjunctions_sort_filter_and_open_in_a_small_document(show):
    rows = many_rows(10_000, 86_400)
    page = show(result(rows, duration_s=86_400.0))
    page["#show-conjunctions"].click()
    assert page["#count"].text == "1 to 25 of 10,000"
    assert page.run("return document.querySelectorAll('*').length") < 1000
    ranges = sorted(f"{r.min_range_km:.3f}" for r in rows)
    page["#rows th:nth-child(7) button"].click()
    assert page.column(7) == ranges[:25]
    page["#next"].click()
    assert page.column(7) == ranges[25:50]
    page["#rows th:nth-child(7) button"].click()
    assert page.column(7) == ranges[:-26:-1]
    page["#filter"].send_keys("sat-4242")
    assert page.column(2) == ["SAT-4242"]
    page["#rows tbody tr"].click()
    assert f"{rows[4242].min_range_km:.3f} km" in page["#detail"].text
    page["#detail-show"].click()
    from_s, to_s = page.run("return [timeline.from_s, timeline.to_s]")
    assert from_s < rows[4242].start_s < rows[4242].end_s < to_s < from_s + 11


def test_the_filter_finds_a_closure_by_an_object_that_its_cause_only_counts(show):
    rows = [row(10.0, 20.0, at, f"SAT-{at}", min_range_km=at / 2) for at in range(1, 8)]
    page = show(result([*rows, row(50.0, 51.0)]))
    page["#filter"].send_keys("sat-7")
    assert page.column(1) == ["14:00:10"]


def test_names_stay_text(show):
    found = made_up.awkward_result(warnings=(made_up.AWKWARD_NAMES[1],))
    page = show(found)
    assert page["h1"].text == found.mission
    page["#show-conjunctions"].click()
    assert tuple(page.column(2)) == made_up.AWKWARD_NAMES
    assert page.run("return document.images.length") == 0


def test_a_campaign_switches_windows_and_shows_each_ones_risk_and_unscreened(show):
    backup = result(open="2026-03-02T14:00:00Z", risk=made_up.risk_curve(), **CAUTIOUS)
    page = show(result(window_name="Primary"), backup)
    assert "65.4%" not in page["main"].text
    page["#windows button:nth-child(2)"].click()
    assert all(wanted in page["main"].text for wanted in ("65.4%", "14:08:25", "Lowest risk"))
    page["#show-unscreened"].click()
    assert page.column(2) == ["LOST SAT"]


def test_unusual_results_open_without_error(show):
    page = show(*made_up.unusual_results().values())
    for number in range(len(made_up.unusual_results())):
        page[f"#windows button:nth-child({number + 1})"].click()
        assert page["#legend"].text


def test_the_longest_openings_fit_their_column_with_a_time_zone(show, browser):
    found = result([row(700.0, 710.0)], open="2025-05-24T23:50:00.4Z", timezone="Asia/Kolkata")
    size = browser.get_window_size()
    browser.set_window_size(1200, 900)
    try:
        box = show(found)[".columns .scroll"]
        assert box.get_property("scrollWidth") <= box.get_property("clientWidth")
    finally:
        browser.set_window_size(size["width"], size["height"])


def test_the_box_gives_the_chance_that_check_gives(show):
    chances = made_up.outlook((0.0, 1.0), (3.0, 0.995), (4.1, 0.579), (5.0, 0.571), (8.0, 0.004))
    results = [
        result([row(6.0, 7.0)], duration_s=20.0, outlook=chances),
        result(open="2026-03-01T14:00:04.5Z", duration_s=5.0, outlook=made_up.outlook((0.0, 0.3))),
        result(open="2026-03-02T14:00:00Z", duration_s=0.0, outlook=made_up.outlook((0.0, 0.42))),
        made_up.hopeful(open="2026-03-03T14:00:00Z", findings=(made_up.STALE,)),
    ]
    times_s = [at_s + by for at_s in (0, 3, 4.1, 5, 6.5, 8, 20, 86_400) for by in (-1e-9, 0, 1e-9)]
    epochs = [results[0].analysis.window.open + at_s for at_s in (*times_s, 172_841)]
    whole = ASK.replace('"#why p"', '"#why"')
    answers = show(*results).run(whole, [epoch.iso() for epoch in epochs])
    shown = [re.findall(r"Chance to hold: (.+?%)", why) for _, why in answers]
    holds = [decide(results, epoch).hold for epoch in epochs]
    assert shown == [[] if hold is None else [chance_text(hold)] for hold in holds]
    assert {words for each in shown for words in each} == {
        "over 99%",
        "57%",
        "30%",
        "42%",
        "under 1%",
    }


GREEN_SHARE = """
const x = Math.round(xOf(timeline.view, arguments[0]));
const pen = new OffscreenCanvas(1, ROWS.outlook).getContext("2d");
pen.drawImage(timeline.canvas, -x, -timeline.outlookTop);
const { data } = pen.getImageData(0, 0, 1, ROWS.outlook);
return data.filter((red, at) => at % 4 === 0 && data[at + 1] - red > 50).length / ROWS.outlook;
"""


@pytest.mark.parametrize("how", ["button", "key"])
def test_the_outlook_is_drawn_at_any_zoom_and_leads_to_the_likeliest_lift_off(show, how):
    page = show(made_up.hopeful())
    assert page.run(GREEN_SHARE, 1000) == pytest.approx(0.3, abs=0.03)
    page["#likeliest"].click() if how == "button" else page["#timeline"].send_keys("h")
    assert page["#when"].get_property("value") == "2026-03-01 14:00:44"
    assert (page["#verdict"].text, "Chance to hold: 87%." in page["#why"].text) == ("GO", True)
    assert page.run("return timeline.to_s") < 600
    page.run("timeline.look(35, 125)")
    drawn = [page.run(GREEN_SHARE, liftoff_s) for liftoff_s in (41, 70, 105)]
    assert drawn == pytest.approx([0.87, 0.6, 0], abs=0.03)
    page.pointer_at(70).perform()
    assert "Chance to hold: 60%" in page["#tip"].text


def test_openings_sort_by_their_chance(show):
    chances = made_up.outlook((0.0, 0.5), (10.0, 1.0), (20.0, 0.07))
    page = show(result([row(9.0, 10.0), row(19.0, 20.0)], outlook=chances))
    page["#show-openings"].click()
    page["#rows th:last-child button"].click()
    assert page.column(7) == ["7%", "50%", "over 99%"]


def test_the_page_gives_sources_and_says_whose_miss_it_gives(show):
    page = show(made_up.sourced())
    assert not page["#likeliest"].is_displayed()
    assert page["#show-blackouts"].text == "Blackouts (2)"
    assert "operator ephemeris; general elements" in page["#rows"].text
    page["#when"].send_keys("+24")
    why = page["#why"].text
    assert "least miss 1.00 km, for lift-off at 14:00:20.000" in why
    assert "source: operator ephemeris" in why
    page["#show-conjunctions"].click()
    page["#rows tbody tr"].click()
    assert "general elements" in page["#detail-rows"].text


def test_the_box_gives_the_targets_own_miss_for_the_target_alone(show):
    page = show(made_up.missed_at_target())
    (_, at_target), (_, beside) = page.run(ASK.replace('"#why p"', '"#why"'), ["+51", "+51.001"])
    assert "miss at T-0 21.00 km" in at_target
    assert "least miss 2.50 km" in beside
