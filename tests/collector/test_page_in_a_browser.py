"""The page with the simulated fleet, in Chromium, on each database."""

import csv
import re
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.request import urlopen

import pytest
from selenium.webdriver import ActionChains, Keys

from motionhat.base.clock import iso_time
from motionhat.collector.page import serving
from motionhat.collector.store import open_store
from motionhat.demo.fleet.show import Fleet
from support.broker import free_port, wait_until
from support.fleet import deliver, message
from support.needs import run_motionhat
from support.report import totals

pytestmark = pytest.mark.xdist_group("page")


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def site(request, tmp_path_factory):
    """Its `store` is a connection apart from the page's, as another collector's would be."""
    address = str(tmp_path_factory.mktemp("page") / "store.sqlite")
    if request.param == "postgresql":
        address = request.getfixturevalue("postgres").new_database()
    with open_store(address, create=True) as store, serving(address, "0") as url:
        Fleet(store).catch_up(time.time())
        yield SimpleNamespace(url=url, store=store, address=address)


def follow(page, link):
    before = page.current_url
    page.find_element("partial link text", link).send_keys(Keys.ENTER)
    wait_until(lambda: page.current_url != before)
    wait_until(lambda: page.execute_script("return document.readyState") == "complete")


def test_now_is_live_and_keeps_the_focus(site, chromium):
    chromium.open(site.url)
    assert chromium.texts("#devices h2")[:3] == ["sim-wearer", "sim-bus-14", "sim-bus-22"]
    assert chromium.texts(".site-status")[:4] == ["Fall", "Silent", "Fault", "OK"]
    assert "64 %" in chromium.texts("#device-sim-wearer dd")
    assert "Messages that never arrived, by seq: 4" in chromium.texts("#device-sim-bus-22 li")
    while chromium.switch_to.active_element.text != "sim-bus-23":
        ActionChains(chromium).send_keys(Keys.TAB).perform()

    now, name = time.time(), "<img src=x>"
    news = {"device": "sim-bus-23", "time": iso_time(now)}
    deliver(
        site.store, [message("fall", 1, **news), message("state", 1, activity=name, **news)], now
    )
    wait_until(lambda: chromium.texts("#devices h2")[0] == "sim-bus-23")
    assert chromium.texts("#device-sim-bus-23 :is(.site-status, b)") == ["Fall", name]
    assert chromium.switch_to.active_element.text == "sim-bus-23"
    assert len(chromium.texts("#devices h2")) == 7 and chromium.get_log("browser") == []


def test_the_fleet_finds_the_harsh_driver_and_the_cobbles(site, chromium, tmp_path):
    chromium.open(site.url)
    follow(chromium, "Fleet")
    worst = chromium.texts("section tbody tr:first-child th")
    assert worst[0] == worst[1] == "sim-bus-12"
    assert worst[2] == "Mill Lane → Old Market"
    assert worst[3] in ("Station → School", "Old Market → Castle Hill")
    chromium.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    chromium.one("#stretches-roughness .site-button").click()
    [saved] = wait_until(lambda: list(tmp_path.glob("stretches-roughness_*.csv")))
    wait_until(lambda: saved.stat().st_size)
    rows = list(csv.DictReader(saved.read_text().splitlines()))
    assert [f"{row['from']} → {row['to']}" for row in rows] == chromium.texts(
        "#stretches-roughness tbody th"
    )
    assert len(rows) == 12
    follow(chromium, "sim-bus-12")
    assert chromium.texts("h1") == ["sim-bus-12"] and "Distance" in totals(chromium)
    assert chromium.get_log("browser") == []


def test_a_day_is_the_readers_and_has_neighbours(store, store_address, chromium):
    # From 22:00 to 02:00 in Auckland, on the night to the 22nd.
    walk = [
        (1, 3600, "walking", 0),
        (2, 5 * 3600, "still", 8000),
        (3, 5 * 3600 + 60, "walking", 8000),
    ]
    deliver(
        store, [message("event", n, t, activity=what, steps=steps) for n, t, what, steps in walk]
    )
    with serving(store_address, "0") as url:
        day = f"{url}device?id=bus&date=2026-12-21"
        chromium.open(day, zone="Pacific/Auckland")
        wait_until(lambda: re.search("21.* 22:00.*22.* 00:00", str(chromium.texts("#shown"))))
        assert "8,000" not in totals(chromium)["Steps"]
        follow(chromium, "Week")
        assert "8,000" in totals(chromium)["Steps"]
        follow(chromium, "Previous")
        assert chromium.texts("h2") == ["Nothing is stored for Mon 14 Dec 2026 to Sun 20 Dec 2026"]
        follow(chromium, "Next")
        assert "8,000" in totals(chromium)["Steps"]


def test_no_page_is_wider_than_a_phone(site, chromium):
    yesterday = (datetime.now(UTC) - timedelta(days=1, minutes=30)).date()
    for path in "", "fleet", "set-aside", f"device?id=sim-bus-12&date={yesterday}&span=week":
        chromium.open(site.url + path, width=320)
        wait_until(lambda: chromium.texts("h1"))
        assert chromium.execute_script("return document.documentElement.scrollWidth") == 320, path


def test_the_page_says_when_it_has_lost_the_collector_and_recovers(tmp_path, chromium):
    address, port = str(tmp_path / "store.sqlite"), str(free_port())
    with open_store(address, create=True) as store:
        with serving(address, port) as url:
            chromium.open(url)
            wait_until(lambda: chromium.texts("#live"))
        assert "The collector does not answer" in wait_until(lambda: chromium.texts("#lost"))[0]
        assert not chromium.texts("#live")
        deliver(store, [message("health", 1)], time.time())
        with serving(address, port):
            wait_until(lambda: chromium.texts("#devices h2") == ["bus"])
            assert not chromium.texts("#lost, #no-devices")
            chromium.open("about:blank")


@pytest.mark.slow
def test_the_demo_is_live_touches_no_store_and_stops_cleanly(tmp_path, monkeypatch):
    for name in "HOME", "XDG_STATE_HOME", "TMPDIR":
        monkeypatch.setenv(name, str(tmp_path))
    command = [sys.executable, "-m", "motionhat", "demo", "--fleet"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as demo:
        try:
            url = next(line.strip() for line in demo.stdout if "http://127.0.0.1:" in line)

            def read():
                with urlopen(url, timeout=60) as answer:
                    return answer.read().decode()

            def speeds():
                return re.findall(r"\d+ km/h", read())

            assert "Simulated devices" in read() and "sim-wearer" in read()
            before = speeds()
            wait_until(lambda: speeds() != before)
        finally:
            demo.send_signal(signal.SIGINT)
        assert (demo.wait(60), demo.stderr.read()) == (0, "")
    assert not list(tmp_path.rglob("*.sqlite*"))


@pytest.mark.slow
def test_the_demo_refuses_flags_that_would_do_nothing():
    for flags, remedy in (("--fleet", "--speed=2"), "leave out"), (("--listen=0",), "add --fleet"):
        result = run_motionhat("demo", *flags)
        assert result.returncode == 1 and remedy in result.stderr
