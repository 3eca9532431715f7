"""A box's report in a browser, with the traces of its journal and with only what it publishes."""

import itertools
import random
import re
import subprocess

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from motionhat.history.sources import read_journal
from motionhat.history.tables import as_tables
from motionhat.simulation import bus_line
from support.device import MORNING
from support.needs import program
from support.published import bus_run, published, without_traces
from support.report import claim_of, drawn_labels, totals, totals_of

# GPS speed comes once a second, and the metres before a start is noticed count as after it.
SLACK_M, SLACK_KMH = 16, 1.5
BRAKING, FAIRLY_UNCOMFORTABLE = (0xD6, 0x3A, 0x3A), (0xF0, 0xA9, 0x2E)


@pytest.fixture(scope="module")
def line(bus_journal):
    return read_journal(bus_journal / "journal.sqlite")


@pytest.fixture(params=["journal", "published"])
def either(request, line):
    return line if request.param == "journal" else without_traces(line)


@pytest.fixture(scope="module")
def zero(line):
    """When the drive began, on the page's clock."""
    first = line.timelines[0].segments[0]
    return first.start - first.t


def test_the_totals_of_any_stretch_hold_against_the_true_drive(report_of, either, zero):
    places = bus_line().positions
    metres = [0, *(a.metres_to(b.lat, b.lon) for a, b in itertools.pairwise(places))]
    chance = random.Random(0)
    starts = [chance.randrange(5, 360) for _ in range(50)]
    stretches = [(t, min(t + chance.choice((20, 24, 60, 200)), 385)) for t in starts]
    shown = totals_of(report_of(either), *((zero + a, zero + b) for a, b in stretches))
    for (start, end), figures in zip(stretches, shown, strict=True):
        least, most = claim_of(figures["Distance"])
        assert least - SLACK_M <= sum(metres[start:end]) <= most + SLACK_M, (start, end, figures)
        least, most = claim_of(figures["Top speed"])
        near, inside = metres[start - 1 : end + 1], metres[start + 1 : end - 1]
        assert least - SLACK_KMH <= 3.6 * max(near), (start, end, figures)
        assert 3.6 * max(inside) <= most + SLACK_KMH, (start, end, figures)


def test_the_bounds_are_close_and_whole_legs_are_exact(report_of, line, zero):
    stretches = (208, 232), (56, 80), (10, 150), (70, 85), (5, 400)
    shown = totals_of(report_of(line), *((zero + a, zero + b) for a, b in stretches))
    cornering, arriving, two_legs, standing, whole = shown
    assert re.fullmatch("at least 3[56] km/h", cornering["Top speed"])
    assert 10 < claim_of(arriving["Distance"])[0] < 45
    first, second, *_ = (leg.fields for leg in line.timelines[0].records_of("leg"))
    assert two_legs["Distance"] == f"{first['distance_m'] + second['distance_m']} m"
    assert two_legs["Top speed"] == f"{3.6 * first['top_speed_mps']:.0f} km/h"
    mean_square = (first["comfort_mps2"] ** 2 + second["comfort_mps2"] ** 2) / 2
    assert float(two_legs["Vibration"].split()[0]) == pytest.approx(mean_square**0.5, abs=0.01)
    assert cornering["Vibration"].startswith("at most")
    assert (standing["Distance"], standing["Top speed"]) == ("0 m", "0 km/h")
    assert (whole["Distance"], whole["Top speed"]) == ("at least 2.3 km", "at least 50 km/h")


def test_at_least_is_neither_dropped_nor_rounded_up(report_of):
    run = bus_run(legs_a_day=3)
    leg, stop = (each.fields for each in run.records[:2])
    leg.update(distance_at_least=True, top_speed_mps=49.9 / 3.6)
    stop.update(distance_at_least=True, distance_m=999)
    run.events[-1][1]["odometer_m"] = 1999
    page = report_of(published(run))
    assert totals(page)["Distance"] == "at least 1.9 km"
    assert re.fullmatch(r"at least (49|50) km/h", totals(page)["Top speed"])
    assert page.texts("#stop-list tbody tr")[0].endswith("|\u2265\u00a00.99")
    trip = dict(zip(page.texts("#trips th"), page.texts("#trips td"), strict=True))
    assert trip["km"] == "\u2265\u00a01.9"
    assert trip["Top km/h"][0] == trip["Mean km/h"][0] == "\u2265"
    assert "at least 0.99" in as_tables(published(run), ("stops",))


def test_a_date_that_cuts_a_leg_claims_none_of_it(report_of):
    run = bus_run(legs_a_day=3)
    first, second, third = (each for each in run.records if each.topic == "leg")
    day = published(run).between(first.start + 20, third.start + 20)
    assert totals(report_of(day))["Distance"] == f"at least {second.fields['distance_m']} m"


def test_a_drive_whose_end_is_not_known_leaves_the_distance_open(report_of):
    run = bus_run(legs_a_day=2)
    del run.events[-1], run.records[2:]
    first_m = run.records[0].fields["distance_m"]
    assert totals(report_of(published(run)))["Distance"] == f"at least {first_m} m"


@pytest.mark.parametrize("is_heard", [False, True])
def test_a_leg_counts_though_no_event_follows_it(report_of, is_heard):
    run = bus_run(legs_a_day=1)
    end, event = run.events.pop()
    run.ending = (end, {**run.events[-1][1], "t": event["t"]}) if is_heard else None
    distance_m = run.records[0].fields["distance_m"]
    assert totals(report_of(published(run)))["Distance"].endswith(f"{distance_m} m")


@pytest.mark.parametrize("width", [1200, 320])
def test_pointing_at_a_mark_reads_what_the_list_says(report_of, either, width):
    page = report_of(either, width=width, height=1200)
    rows = [row.split("|") for row in page.texts("#incident-list tbody tr")]
    marks = page.one("#marks")
    for (_, left, *_), row in zip(drawn_labels(page)["marks"], rows, strict=True):
        offset = round(left + 8 - marks.size["width"] / 2)
        ActionChains(page, 0).move_to_element_with_offset(marks, offset, -5).perform()
        readout = page.one("#readout").text
        assert readout.startswith(row[0]) and f" {row[2]} m/s" in readout
        assert re.findall(r"(\d+) km/h", readout) == [row[-1]]
    assert rows[2][-1] == "47"


def test_a_keyboard_reads_each_incident_and_keeps_its_place(report_of, line):
    page = report_of(line)
    charts, readout = page.one("#charts"), page.one("#readout")
    page.one("#later").send_keys(Keys.TAB)
    assert page.switch_to.active_element == charts
    assert "Page Down" in readout.text

    def incidents_read(key, times):
        read = ""
        for _ in range(times):
            ActionChains(page).send_keys(key).perform()
            read += page.texts("#readout")[0]
        return sorted(set(re.findall(r"\w+ [\d.]+ m/s", read)))

    assert len(every := incidents_read(Keys.PAGE_DOWN, 16)) == 5
    charts.send_keys(Keys.HOME, *[Keys.RIGHT] * 21)
    # An arrow's step is longer than a bump.
    assert incidents_read(Keys.RIGHT, 6) == [each for each in every if "bump" in each]
    moment, shown = readout.text, page.one("#shown").text
    charts.send_keys("+")
    assert page.one("#shown").text != shown
    assert readout.text == moment == charts.get_attribute("aria-valuetext")

    for button in "#trips td button", "#stop-list td button", "#leg-list td button":
        page.one(button).send_keys(Keys.ENTER)
        assert page.switch_to.active_element == charts
    page.one("#in").send_keys(*[Keys.ENTER] * 5)
    assert page.switch_to.active_element.get_attribute("aria-disabled") == "true"


def test_the_readout_forgets_its_moment_when_the_view_moves(report_of, line):
    page = report_of(line)
    for button in "#in", "#later", "#earlier", "#out", "#incident-list button":
        page.one("#charts").send_keys(Keys.END)
        assert re.match(r"\d\d:\d\d", page.one("#readout").text)
        page.execute_script("arguments[0].click()", page.one(button))
        assert not re.search(r"\d", page.one("#readout").text)
        assert not page.one("#cursor").is_displayed()


@pytest.mark.parametrize("days", [0, 2], ids=["the line", "two busy days"])
def test_nothing_is_drawn_over_a_label_or_a_mark_at_320_px(report_of, line, days):
    page = report_of(published(bus_run(days)) if days else line, width=320)
    drawn = drawn_labels(page)
    for chart in "marks", "drive", "route", "axis":
        labels, width = drawn.get(chart, []), page.one(f"#{chart}").size["width"]
        assert all(0 <= left < right <= width for _, left, right, *_ in labels)
        for one, other in itertools.combinations(labels, 2):
            is_apart = [one[at] >= other[at + 1] or other[at] >= one[at + 1] for at in (1, 3)]
            assert any(is_apart), (chart, one, other)
    if not days:
        for chart in "marks", "route":
            assert [text for text, *_ in drawn[chart] if len(text) == 1] == list("JJBCA")
    overflowing = """return [document.documentElement, ...document.querySelectorAll(".list")]
        .filter((node) => node.scrollWidth > node.clientWidth).map((node) => node.id)"""
    assert page.execute_script(overflowing) == []
    assert len(page.texts("#trips tbody tr:first-child td")) == 9


def test_without_traces_the_page_draws_legs_and_joins_the_stops(report_of, line):
    page = report_of(without_traces(line))
    assert page.texts("figcaption") == ["Speed by leg\ntop and mean, km/h", "Comfort by leg"]
    assert {"Mill Lane", "Station"} <= {text for text, *_ in drawn_labels(page)["route"]}
    figures = totals(page)
    assert figures == totals(report_of(line))
    page = report_of(published(bus_run(legs_a_day=3, gps=False)))
    assert page.texts("#drive-title") == ["Vibration by leg, as there was no GPS"]
    assert "Route" not in page.texts("h2") and "Distance" not in totals(page)


def test_every_row_of_a_long_list_can_be_reached(report_of):
    history = published(bus_run(legs_a_day=610))
    page = report_of(history)
    assert page.texts("#leg-list .pager p") == ["of 610"]
    page.one("#leg-list [aria-label='Later rows']").send_keys(Keys.ENTER, Keys.ENTER)
    menu = Select(page.one("#leg-list select"))
    assert menu.first_selected_option.text.startswith("41\u201360")
    assert page.texts("#leg-list tbody tr")[0].split("|")[1] == "Stop 17"
    page.one("#leg-list select").send_keys(Keys.END)
    last = page.texts("#leg-list tbody tr")
    assert len(last) == 10 and last[-1].split("|")[1] == "Stop 10"


def text_of(pdf, *flags):
    command = [program("pdftotext"), *flags, pdf, "-"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def picture_of(pdf):
    """Of the first page, at two pixels to a point."""
    command = [program("pdftoppm"), "-r", "144", "-l", "1", pdf]
    _, size, _, data = subprocess.run(command, capture_output=True).stdout.split(b"\n", 3)
    width, height = map(int, size.split())
    return np.frombuffer(data, np.uint8).reshape(height, width, 3).astype(int)


@pytest.mark.parametrize(("width", "dark"), [(1400, False), (320, True)])
def test_on_paper_the_axis_the_key_and_the_map_are_right(report_of, tmp_path, width, dark):
    run = bus_run(legs_a_day=24)
    run.records = [each for each in run.records if each.topic != "incident"]
    braking = next(each for each in bus_run().records if each.topic == "incident")
    fields = {**braking.fields, "kind": "braking", "lat": None, "lon": None}
    run.records.append(braking._replace(start=MORNING + 20 * 60, fields=fields))
    page = report_of(published(run), width=width, dark=dark)
    pdf = page.print_to(tmp_path / "page.pdf")
    found = re.findall(r'xMin="(.*?)" yMin="(.*?)".*?>(.*?)<', text_of(pdf, "-bbox", "-l", "1"))
    words = {word: (round(2 * float(x)), round(2 * float(y))) for x, y, word in reversed(found)}
    picture = picture_of(pdf)

    def where(colour, top, bottom):
        return np.nonzero(np.abs(picture[top:bottom] - colour).max(2) < 12)

    tick_x, axis_y = words["08:20"]
    _, mark_xs = where(BRAKING, 0, axis_y)
    assert (mark_xs.min() + mark_xs.max()) / 2 == pytest.approx(tick_x - 5, abs=2)
    key_y = words["fairly"][1]
    assert len(where(FAIRLY_UNCOMFORTABLE, key_y, key_y + 20)[0]) > 100
    stops = [each.fields for each in run.records if each.topic == "leg"]
    north, east = (np.ptp([stop[name] for stop in stops]) for name in ("lat", "lon"))
    ys, xs = np.nonzero(np.ptp(picture[words["Route"][1] : words["North"][1]], axis=2) > 80)
    assert np.ptp(xs) / np.ptp(ys) == pytest.approx(east * np.cos(np.radians(47)) / north, 0.04)
    assert picture[words["Route"][1] + 50, picture.shape[1] // 2].min() > 230
    assert page.one("#charts").size["width"] > 0.8 * min(width, 1180)


def test_on_paper_a_list_is_whole_or_says_where_it_stops(report_of, tmp_path):
    history = published(bus_run(legs_a_day=60))
    printed = text_of(report_of(history).print_to(tmp_path / "page.pdf"), "-layout")
    rows = re.findall(r"^\s*\d\d:\d\d:\d\d ", printed, re.MULTILINE)
    assert len(rows) == len(history.timelines[0].records) > 120

    run = bus_run(3, 700)
    run.records = [each for each in run.records if each.topic == "stop"]
    page = report_of(published(run))
    page.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert page.texts("#stop-list .on-paper p")[0].startswith("The first 2,000 of 2,010.")
