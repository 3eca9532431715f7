import shutil

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.select import Select

from motionhat.simulation import simulate
from support.browser import Browser
from support.device import Device, ScriptedClock

PIXEL = """const canvas = document.getElementById(arguments[0]);
    const [x, y] = [canvas.width * arguments[1], canvas.height * arguments[2]];
    return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data]"""
BUS = [0x35, 0xB3, 0xD8, 255]


@pytest.fixture(scope="module")
def chromium():
    with Browser() as browser:
        yield browser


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
    assert page.texts("#trips tr")[0] == "Dec 21 08:10|bus|16 min|2|860|3|4.6"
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
    assert page.texts("#days button") == ["Sun, Dec 20", "Mon, Dec 21"]
    Select(page.one("#period")).select_by_visible_text("Mon, Dec 21")
    assert page.texts("#trips tr") == ["22:00|cycling|10 min|0|0|0|3.0"]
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
    assert page.texts("#trips tr")[0].split("|")[4:6] == ["\u2013", "\u2013"]


@pytest.mark.slow
def test_a_single_event(view, tmp_path):
    with Device(tmp_path) as device:
        device.do("still")
    assert view(tmp_path).texts("#totals dd") == ["0 s", "\u2013", "\u2013", "0"]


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
