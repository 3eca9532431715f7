"""A history as one web page that needs no network."""

import base64
import hashlib
import html
import json
from collections.abc import Iterable
from importlib.resources import files
from string import Template

from motionhat.base.text import printable
from motionhat.history.report.content import content_of
from motionhat.history.rows import rows_of
from motionhat.history.tables import cells_of
from motionhat.history.timeline import History

# What every report begins with, and other web pages do not: the head up to its first variable.
PAGE_START = files(__package__).joinpath("page.html").read_bytes().partition(b"$")[0]

_SCRIPTS = (
    *("series", "format", "charts", "marks", "route", "lists"),
    *("wearable", "box", "readout", "page"),
)
_MOST_PLAIN_ROWS = 200


def render_report(history: History) -> str:
    style, script = report_style(), report_script()
    return Template(_asset("page.html")).substitute(
        name=html.escape(printable(history.name, 100)),
        body=report_body(history),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )


def report_body(history: History) -> str:
    """For a page that has `report_style` in its head, and runs `report_script` after this."""
    data = json.dumps(content_of(history), separators=(",", ":"))
    kinds = ("falls",) * bool(history.falls) + ("trips",) + ("stops", "incidents") * history.is_box
    return Template(_asset("body.html")).substitute(
        name=html.escape(printable(history.name, 100)),
        warning=html.escape(_warning(history)),
        data=data.replace("<", "\\u003c"),
        plain_tables="".join(_plain_table(history, kind) for kind in kinds),
    )


def report_style() -> str:
    return _asset("page.css")


def report_script() -> str:
    return "".join(_asset(f"{name}.js") for name in _SCRIPTS)


def _plain_table(history: History, kind: str) -> str:
    """For a viewer that runs no scripts, such as a mail program's."""

    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    if not (rows := list(rows_of(history, kind))):
        return f"<p>No {kind}.</p>"
    headings, cells = cells_of(history, kind, rows[-_MOST_PLAIN_ROWS:])
    title = kind.capitalize() + f": the last {len(cells)} of {len(rows)}" * (len(cells) < len(rows))
    lines = line("th", headings) + "".join(line("td", each) for each in cells)
    return f'<section class="list"><h2>{title}</h2><table>{lines}</table></section>'


def _warning(history: History) -> str:
    faults = [f"it is damaged: {history.damage}"] if history.damage else []
    text = "; ".join((*faults, *history.notes))
    return text and f"The history is not whole, so figures may be too low: {text}."


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
