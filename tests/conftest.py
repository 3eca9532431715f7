import logging
import signal

import pytest
from hypothesis import settings

from support.broker import Broker, Subscriber
from support.compiling import interpret_again
from support.slow import is_slow

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the programs that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: run by `make test-system`, and not by `make test`")


def pytest_itemcollected(item):
    if is_slow(item):
        item.add_marker("slow")


@pytest.fixture(autouse=True)
def fresh_log_levels():
    """A command that runs in this process sets levels, which would hide a later test's warnings."""
    yield
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] == "motionhat":
            logging.getLogger(name).setLevel(logging.NOTSET)


@pytest.fixture(autouse=True)
def interpreted_core():
    interpret_again()


@pytest.fixture(scope="session")
def chromium():
    from support.browser import Browser  # here, so that other tests need not load Selenium

    with Browser() as browser:
        yield browser


@pytest.fixture
def report_of(chromium, tmp_path):
    """Opens a history's report, which must log no error."""
    from motionhat.history.report import render_report

    def open_report(history, **screen):
        (tmp_path / "report.html").write_text(render_report(history), encoding="utf-8")
        chromium.open(tmp_path / "report.html", **screen)
        return chromium

    yield open_report
    assert chromium.get_log("browser") == []


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path, persistent=True) as broker:
        yield broker


@pytest.fixture
def subscriber(broker):
    with Subscriber(broker) as subscriber:
        yield subscriber
