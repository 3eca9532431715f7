"""The collector's page without a browser."""

import csv
import html
import re
from contextlib import closing, contextmanager

from motionhat.collector.page.site import Site


@contextmanager
def client_of(address, password=None, trouble=None):
    with closing(Site(address, password, lambda: trouble, "")) as site:
        yield site.app.test_client()


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def cards(client):
    """The words of each device's card, by its id, in the page's order."""
    pieces = re.split('<li id="device-([^"]*)"', client.get("/now").text)[1:]
    return {name: words(f"<{card}") for name, card in zip(pieces[::2], pieces[1::2], strict=True)}


def table(client, ranking, first="2026-12-20", last="2026-12-22"):
    """The rows of its CSV, without the header."""
    answer = client.get(f"/fleet/{ranking}.csv?from={first}&to={last}")
    assert answer.mimetype == "text/csv"
    return list(csv.reader(answer.text.splitlines()))[1:]
