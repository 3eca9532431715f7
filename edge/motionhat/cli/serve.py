"""`motionhat serve`: the collector."""

import argparse
import contextlib
import logging
import signal
from collections.abc import Callable
from pathlib import Path

from motionhat.collector.page import serving
from motionhat.collector.service import Collector, collecting, wait_for_store
from motionhat.config import values
from motionhat.config.collector import MOST_DAYS, load_collector_config

# Longer means a backlog, and so a subscription that was there already, or a silent broker.
_SUBSCRIBING_S = 5

log = logging.getLogger(__name__)


def _days(text: str) -> object:
    try:
        return values.whole(1, MOST_DAYS)(text)
    except ValueError as wanted:
        raise argparse.ArgumentTypeError(f"give {wanted}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--mqtt", metavar="URL", help="the broker, as mqtts://HOST or mqtt://HOST")
    add(
        "--store",
        metavar="STORE",
        help="a file, or postgresql://USER@HOST/DATABASE (default: store.sqlite in run's folder)",
    )
    add("--keep-days", type=_days, metavar="N", help="delete what is older (default: keep all)")
    add("--listen", metavar="HOST:PORT", help="the page's address (default: 127.0.0.1:8470)")
    add("--password-file", type=Path, metavar="F", help="the page's password; needed off loopback")
    add("--config", type=Path, metavar="F", help="the collector's settings, with logins and TLS")


def run(args: argparse.Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    config = load_collector_config(
        args.config,
        mqtt_url=args.mqtt,
        store=args.store,
        keep_days=args.keep_days,
        listen=args.listen,
        page_password_file=args.password_file,
    )
    broker = config.broker()
    collector: Collector
    wait: Callable[[], None]
    stack = contextlib.ExitStack()

    def collect() -> None:
        """A script takes the page's open port to mean that it may publish."""
        nonlocal collector, wait
        collector = Collector(wait_for_store(config.store), broker, config.keep_days)
        wait = stack.enter_context(collecting(collector))
        collector.tried.wait(_SUBSCRIBING_S)

    address, password_file = str(config.store), config.page_password_file
    page = serving(
        address, config.listen, password_file, lambda: collector.trouble, prepare=collect
    )
    with contextlib.suppress(KeyboardInterrupt), stack, page as url:
        log.info("the page is at %s", url)
        wait()
    return 0
