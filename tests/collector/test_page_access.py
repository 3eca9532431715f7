"""Who may read the page, and what a bad request gets."""

import socket
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.collector.page import serving
from motionhat.collector.page.access import PASSWORD_VARIABLE
from motionhat.collector.store import open_store
from support.fleet import deliver, message
from support.page import client_of, words

PATHS = {
    "now": "/",
    "now_devices": "/now",
    "set_aside": "/set-aside",
    "device": "/device?id=bus&date=2026-12-21",
    "fleet": "/fleet",
    "fleet_csv": "/fleet/vehicles-harsh.csv",
    "report_asset": "/report.js",
    "static": "/static/site.css",
}


@pytest.fixture
def address(tmp_path, monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    with open_store(tmp_path / "store.sqlite", create=True) as store:
        deliver(store, [message("event", 1), message("event", 9, activity="still")])
    return str(tmp_path / "store.sqlite")


def test_every_address_asks_for_the_password_and_has_the_policy(address):
    with client_of(address, "sésame: ouvre") as client:
        assert client.application.view_functions.keys() == PATHS.keys()
        for path in (*PATHS.values(), "/nothing"):
            for wrong in None, ("", ""), ("sésame: ouvre", "x"), ("ann", "sésame"):
                refusal = client.get(path, auth=wrong)
                assert refusal.status_code == 401 and "bus" not in refusal.text
                assert refusal.headers["WWW-Authenticate"].startswith("Basic")
            host = {"Host": "fleet.example"}
            with client.get(path, auth=("ann", "sésame: ouvre"), headers=host) as answer:
                assert answer.status_code == (404 if path == "/nothing" else 200)
                policy = answer.headers["Content-Security-Policy"]
                assert policy.startswith("default-src 'none'") and "unsafe" not in policy


def test_without_a_password_only_this_computers_names_are_answered(address):
    with client_of(address) as client:
        for host in "localhost:8470", "LOCALHOST", "127.0.0.1:1", "[::1]:8470":
            assert client.get("/", headers={"Host": host}).status_code == 200
        for host in "site.example", "localhost.site.example:80", "127.0.0.1.example", "[", "a b":
            for path in PATHS.values():
                assert client.get(path, headers={"Host": host}).status_code in (400, 403)


@pytest.mark.parametrize(
    ("listen", "remedy"),
    [
        ("0.0.0.0:0", "give --password-file FILE, or set MOTIONHAT_PAGE_PASSWORD"),
        ("[::]:0", "needs a password"),
        ("localhost", "give HOST:PORT"),
        ("127.0.0.1:99999", "give HOST:PORT"),
        ("..:0", "change --listen"),
    ],
)
def test_it_refuses_to_start_with_the_remedy(address, listen, remedy):
    with pytest.raises(MotionhatError, match=remedy), serving(address, listen):
        pass


def test_the_server_takes_a_password_file_and_frees_its_port(address, tmp_path):
    (tmp_path / "password").write_text("secret\n")
    with serving(address, "0", tmp_path / "password") as url:
        place = urlsplit(url)
        assert place.hostname == "127.0.0.1"
        # More open tabs than the server has threads.
        tabs = [HTTPConnection(place.netloc, timeout=20) for _ in range(30)]
        for number, tab in enumerate(tabs):
            tab.request(
                "GET", "/now", headers={"Authorization": "Basic OnNlY3JldA=="} if number else {}
            )
            assert tab.getresponse().status == (200 if number else 401)
        with pytest.raises(MotionhatError, match="in use"), serving(address, place.netloc):
            pass
    for tab in tabs:
        tab.close()
    socket.create_server((place.hostname, place.port)).close()


@pytest.mark.parametrize(
    ("path", "status", "told"),
    [
        ("/fleet?from=yesterday", 400, "“from” must be a day such as 2026-12-21"),
        ("/fleet/vehicles-harsh.csv?to=2026-02-30", 400, "“to” must be a day"),
        ("/fleet?from=2026-12-22&to=2026-12-21", 400, "swap the two"),
        ("/device?id=bus&date=9999-12-31", 400, "in the years 2000 to 2199"),
        ("/device?id=bus&span=<b>", 400, "must be day or week, and not “<b>”"),
        ("/device", 400, "“id” must name a device"),
        ("/device?id=a%00'<b>", 404, "No device is called “a?'<b>”"),
        ("/fleet/nothing.csv", 404, "Not Found"),
        ("/device?id=bus&date=2000-01-01&span=week", 200, "The next event was on 2026-12-21"),
        ("/device?id=bus&date=2199-12-31&span=week", 200, "Nothing is stored for Mon 30 Dec 2199"),
    ],
)
def test_a_bad_request_is_told_what_is_wrong(address, path, status, told):
    with client_of(address) as client:
        answer = client.get(path)
    assert answer.status_code == status and told in words(answer.text)


def test_a_store_that_is_away_is_named(tmp_path):
    with client_of(str(tmp_path / "gone.sqlite")) as client:
        answer = client.get("/now")
    assert answer.status_code == 503 and "there is no store" in answer.text


@pytest.mark.slow
def test_other_commands_load_no_web_server():
    imports = "; ".join(f"import motionhat.cli.{name}" for name in ("run", "log", "report", "demo"))
    code = f"import sys; {imports}; print({{'flask', 'jinja2', 'waitress'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
