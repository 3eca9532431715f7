import shutil

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from motionhat.history.report import render_report
from motionhat.history.sources import read_journal
from motionhat.simulation import simulate
from support.device import MORNING, Device, ScriptedClock
from support.published import bus_run, published, wearer_run
from support.report import drawn_labels, totals, totals_of

PIXEL = """const canvas = document.getElementById(arguments[0]);
    const [x, y] = [canvas.width * arguments[1], canvas.height * arguments[2]];
    return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data]"""
BUS = [0x35, 0xB3, 0xD8, 255]


@pytest.fixture
def view(chromium, motionhat, tmp_path):
    def open_report(*arguments, **screen):
        motionhat("report", *arguments, "-o", tmp_path / "page.html")
        chromium.open(tmp_path / "page.html", **screen)
        return chromium

    yield open_report
    assert chromium.get_log("browser") == []


@pytest.mark.slow
def test_the_page_shows_totals_trips_and_sleep_and_fetches_nothing(view, commute):
    page = view(commute)
    assert page.texts("#totals dd") == ["24 h 20 min", "860", "3", "2", "7.6 km"]
    assert page.texts("#activities tr")[1:3] == ["cycling||10 min|1 %", "bus||7 min 10 s|0 %"]
    assert page.texts("#trips tbody tr")[0] == "Dec 21 08:10|08:26|bus|16 min|4.6|2|860|3"
    assert page.texts("figcaption span")[-3:] == ["slept 97 % of the time"] * 3
    assert page.execute_script("return performance.getEntriesByType('resource')") == []
    assert "47.0" not in page.page_source


@pytest.mark.slow
def test_a_trip_zooms_the_charts_and_the_pointer_reads_them(view, commute):
    page = view(commute)
    page.one("#trips button").click()
    assert page.texts("figcaption span")[1:3] == ["111 to 120 m", "0 to 36 km/h"]
    assert page.execute_script(PIXEL, "activity", 0.55, 0.1) == BUS
    assert page.execute_script(PIXEL, "speed", 0.55, 0.5)[3] > 0
    assert page.execute_script(PIXEL, "speed", 0.2, 0.5)[3] == 0
    assert [page.execute_script(PIXEL, "gps", x, 0.5)[3] for x in (0.5, 0.99)] == [255, 0]
    ActionChains(page).move_to_element(page.one("#speed")).perform()
    assert "08:18:1" in page.one("#readout").text and "bus" in page.one("#readout").text
    assert "36 km/h" in page.one("#readout").text

    ActionChains(page).click_and_hold().move_by_offset(100, 0).release().perform()
    assert [row.split("|")[0] for row in page.texts("#activities tr")] == ["bus"]
    before = page.one("#shown").text
    page.one("#later").click()
    assert page.one("#shown").text != before
    page.one("#earlier").click()
    assert page.one("#shown").text == before


@pytest.mark.slow
def test_days_are_the_readers(view, commute):
    page = view(commute, zone="Pacific/Honolulu")
    assert page.texts("#days button") == ["Sun, Dec 20\n860 steps", "Mon, Dec 21\n0 steps"]
    Select(page.one("#period")).select_by_visible_text("Mon, Dec 21")
    assert page.texts("#trips tbody tr") == ["22:00|22:10|cycling|10 min|3.0|0|0|0"]
    page.one("#days button").click()
    assert page.texts("#totals dd")[:2] == ["2 h 00 min", "860"]


@pytest.mark.slow
def test_dates_trim_the_page(view, commute):
    assert view(commute, "--date", "2026-12-22").texts("#totals dd")[0] == "8 h 20 min"


@pytest.mark.parametrize(("width", "dark"), [(320, False), (390, True)])
@pytest.mark.slow
def test_it_fits_a_phone(view, commute, width, dark):
    page = view(commute, width=width, dark=dark)
    overflowing = """return [...document.querySelectorAll("body *")]
        .filter((node) => node.getBoundingClientRect().right > arguments[0]).length"""
    assert page.execute_script(overflowing, width) == 0
    assert page.one("#speed").size["width"] > 0.8 * width


@pytest.mark.slow
def test_names_stay_text_and_each_undated_run_can_be_chosen(view, tmp_path):
    name = "</script><img src=x onerror=alert(1)>$style"
    for boot, label in enumerate(("walking", name)):
        with Device(tmp_path, clock=ScriptedClock(None, str(boot))) as device:
            device.do(label, 31)
    page = view(tmp_path)
    assert page.texts("#activities tr") == [f"{name}||30 s|100 %"]
    Select(page.one("#period")).select_by_visible_text("Run 1: no date")
    assert page.texts("#activities tr") == ["walking||30 s|100 %"]
    assert not any("GPS" in caption for caption in page.texts("figcaption"))


@pytest.mark.slow
def test_what_was_not_measured_is_a_dash(view, slow_walk):
    page = view(slow_walk)
    assert page.texts("#totals dd")[1:3] == ["\u2013", "\u2013"]
    assert page.texts("#trips th") == ["Start", "End", "Mode", "Time", "Stops"]


@pytest.mark.slow
def test_a_single_event(view, tmp_path):
    with Device(tmp_path) as device:
        device.do("still")
    assert view(tmp_path).texts("#totals dd") == ["0 s", "0", "0", "0"]


@pytest.mark.slow
def test_a_recording_shows_when_its_sensors_would_sleep(view, tmp_path):
    path = tmp_path / "<b>&.csv"
    simulate([("walking", 20), ("put_down", 120)]).save(path)
    page = view(path)
    assert page.texts("h1") == [path.name]
    assert "Accelerometer awake\nslept 0 % of the time" in page.texts("figcaption")
    assert "Accelerometer awake\nslept 0 % of the time" not in view(path, "--duty-cycle").texts(
        "figcaption"
    )


def test_the_page_replaces_no_other_kind_of_file(motionhat, commute, tmp_path):
    journal = shutil.copy(commute / "journal.sqlite", tmp_path)
    assert "exists" in motionhat("report", journal, "-o", journal, status=1)
    assert "other dates" in motionhat("report", journal, "--date", "2020-01-01", status=1)
    assert "No such file" in motionhat("report", journal, "-o", tmp_path / "a/b.html", status=1)
    assert motionhat("report", journal, "-o", "-").startswith("<!DOCTYPE html>")


def test_a_stretch_counts_only_the_steps_and_metres_known_to_be_in_it(report_of, tmp_path):
    with Device(tmp_path) as device:
        device.do("still", 20).do("bus", 200, 100).do("bus", 200, 2000).do("walking", 95)
        device.do("still", 20)
    history = read_journal(tmp_path / "journal.sqlite")
    stretches = [(MORNING + start, MORNING + end) for start, end in ((25, 205), (400, 465))]
    crawl, walk = totals_of(report_of(history), *stretches)
    assert crawl["GPS distance"] == "at least 170 m"
    assert (walk["Steps"], walk["GPS distance"]) == ("at least 80", "at least 400 m")
    page = report_of(history)
    assert (totals(page)["Steps"], totals(page)["GPS distance"]) == ("190", "at least 4.2 km")
    assert "|\u2265\u00a04.2|" in page.texts("#trips tbody tr")[0]


def test_a_ride_that_is_not_yet_noticed_is_not_called_no_distance(report_of, tmp_path):
    with Device(tmp_path) as device:
        device.do("still", 240, 0).do("still", 20, 600).do("bus", 100, 1000)
    page = report_of(read_journal(tmp_path / "journal.sqlite"))
    assert totals(page)["GPS distance"] == "at least 990 m"
    [early] = totals_of(page, (MORNING + 200, MORNING + 260))
    assert early["GPS distance"] == "at most 120 m"


def test_without_traces_there_is_no_empty_chart(report_of):
    page = report_of(published(wearer_run(2)))
    assert [caption.split("\n")[0] for caption in page.texts("figcaption")] == ["Steps"]
    assert "Falls" not in page.texts("h2, dt")
    page.one("#trips td button").click()
    assert page.texts("figcaption span") == ["0 to 120 a minute"]
    assert totals(page)["Steps"] == "1,200"


def test_a_walk_that_no_event_ends_leaves_the_steps_open(report_of):
    run = wearer_run()
    del run.events[3:]
    assert totals(report_of(published(run)))["Steps"] == "at least 1,200"


def test_a_fall_is_marked_at_its_impact_with_what_followed(view, tmp_path):
    with Device(tmp_path) as device:
        device.lat = 47.0
        device.do("walking", 50)
        for seconds, kind in (7, "fall"), (23, "got_up"):
            device.do("still", seconds)
            fall = {"t": float(device.t), "type": kind, "confidence": 93, "impact_t": 50.0}
            device.delivery.fall({"topic": "fall", **fall, "lat": 47.123, "lon": 8.5})
        device.do("walking", 21)
    page = view(tmp_path)
    assert totals(page)["Falls"] == "1"
    assert page.texts("#fall-list tbody tr") == ["08:00:50|got up after 30 s|93"]
    [(letter, left, right, *_)] = drawn_labels(page)["marks"]
    share = (left + right) / 2 / page.one("#marks").size["width"]
    assert (letter, share) == ("F", pytest.approx(0.49, abs=0.005))
    ActionChains(page, 0).move_to_element_with_offset(page.one("#marks"), -10, 0).perform()
    assert "fall, got up after 30 s" in page.one("#readout").text
    assert "47.123" not in page.page_source


@pytest.mark.parametrize("events", [0, 1])
def test_a_fall_shows_though_the_events_around_it_have_not_come(report_of, events):
    run = wearer_run(falls=[(90_000, None), (90_200, "motionless")])
    del run.events[events:]
    page = report_of(published(run).between(MORNING + 86_400, MORNING + 100_000))
    assert page.texts("#fall-list tbody tr") == [
        "09:00:00|not known|93",
        "09:03:20|motionless after 1 min 0 s|93",
    ]


def test_a_copy_saved_from_the_browser_works_as_the_page_did(view, commute, tmp_path):
    page = view(commute)
    options, figures = page.texts("#period"), totals(page)
    page.one("#trips button").click()
    (tmp_path / "copy.html").write_text("<!DOCTYPE html>" + page.page_source, encoding="utf-8")
    page.get((tmp_path / "copy.html").as_uri())
    # The policy refuses the styles of the saved elements, which the script then replaces.
    assert all("inline style" in entry["message"] for entry in page.get_log("browser"))
    assert (page.texts("#period"), totals(page)) == (options, figures)
    Select(page.one("#period")).select_by_visible_text("Tue, Dec 22")
    assert totals(page)["Recorded"] == "8 h 20 min"


def test_a_day_keeps_the_focus_and_the_calendar_says_what_it_leaves_out(report_of):
    page = report_of(published(wearer_run(100)))
    assert page.texts("#days-note")[0].startswith("The last 92 of 100.")
    page.one("#days button").send_keys(Keys.ENTER)
    assert page.switch_to.active_element == page.one("#charts")


def test_without_scripts_the_lists_are_plain_tables():
    run = bus_run(legs_a_day=240)
    run.records[-2].fields["name"] = run.records[-3].fields["name"] = "<b>&"
    plain = render_report(published(run)).partition("<noscript>")[2].partition("</noscript>")[0]
    assert "<h2>Trips</h2>" in plain and "<h2>Stops: the last 200 of 230</h2>" in plain
    assert "<td>&lt;b&gt;&amp;</td>" in plain and "<b>" not in plain
