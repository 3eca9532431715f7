"""The page's addresses, and what each answers."""

import gzip
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta, timezone
from typing import Any

from flask import Flask, Response, copy_current_request_context, render_template, request
from markupsafe import Markup
from werkzeug.exceptions import BadRequest, HTTPException, NotFound, ServiceUnavailable

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.collector.page.access import admit
from motionhat.collector.page.now import read_now
from motionhat.collector.page.periods import (
    FIRST_DAY,
    LAST_DAY,
    Period,
    device_period,
    fleet_period,
    readers_zone,
    today_in,
)
from motionhat.collector.page.rankings import RANKINGS, harsh_per_100_km, rms_mps2
from motionhat.collector.page.sums import stretch_sums, total, vehicle_sums
from motionhat.collector.reading import read_history
from motionhat.collector.store import Store, StoreError, open_store
from motionhat.history.formats import csv_text
from motionhat.history.report import report_body, report_script, report_style
from motionhat_core.messages.topics import valid_device

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    # Pages hold positions, which a shared computer should not keep.
    "Cache-Control": "no-store",
}
_IS_KNOWN = "SELECT 1 FROM devices WHERE device = ?"
_FRESH_S = 0.5
_TOP_ROWS = 12
_MOST_ROWS = 2000
_PRESETS = {"Today": 1, "7 days": 7, "30 days": 30, "Year": 365}
_RANKING = f"<any({', '.join(map(repr, RANKINGS))}):ranking>"


class Site:
    """`app` is the WSGI application."""

    def __init__(
        self, address: str, password: str | None, trouble: Callable[[], str | None], notice: str
    ) -> None:
        self._address, self._trouble = address, trouble
        self._idle_stores: queue.SimpleQueue[Store] = queue.SimpleQueue()
        self._reporter = ThreadPoolExecutor(1, "report")
        self._devices_lock = threading.Lock()
        self._devices, self._devices_expire = Markup(), 0.0
        self.app = app = Flask(__name__)
        app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
        app.jinja_env.filters["number"] = _number
        app.jinja_env.globals.update(notice=notice, first_day=FIRST_DAY, last_day=LAST_DAY)
        app.before_request(lambda: admit(password))
        app.after_request(_with_headers)
        app.after_request(_compressed)
        app.register_error_handler(HTTPException, _error_page)
        app.register_error_handler(MotionhatError, _store_error_page)
        for rule, view in (
            ("/", self.now),
            ("/now", self.now_devices),
            ("/set-aside", self.set_aside),
            # In a path, an id such as ".." would lead elsewhere.
            ("/device", self.device),
            ("/fleet", self.fleet),
            (f"/fleet/{_RANKING}", self.fleet),
            (f"/fleet/{_RANKING}.csv", self.fleet_csv),
            ("/report.<any(css, js):kind>", self.report_asset),
        ):
            app.add_url_rule(rule, view_func=view)

    def close(self) -> None:
        self._reporter.shutdown(cancel_futures=True)
        while not self._idle_stores.empty():
            self._idle_stores.get().close()

    def now(self) -> str:
        return render_template("now.html", devices=self.now_devices())

    def now_devices(self) -> Markup:
        """However many tabs ask, the store is read only once in a while."""
        with self._devices_lock:
            if time.monotonic() >= self._devices_expire:
                with self._store() as store:
                    now = read_now(store, time.time())
                devices = render_template("devices.html", now=now, trouble=self._trouble())
                self._devices, self._devices_expire = Markup(devices), time.monotonic() + _FRESH_S
            return self._devices

    def set_aside(self) -> str:
        query = "SELECT received, topic, reason FROM set_aside ORDER BY number DESC LIMIT 100"
        with self._store() as store:
            rows = store.rows(query)
        zone = readers_zone()
        messages = [
            (f"{datetime.fromtimestamp(at, zone):%Y-%m-%d %H:%M:%S}", printable(topic, 120), reason)
            for at, topic, reason in rows
        ]
        return render_template("set_aside.html", messages=messages)

    def device(self) -> bytes:
        """A bus's week takes tens of megabytes, so one thread makes all reports, in turn."""
        return self._reporter.submit(copy_current_request_context(self._device)).result()

    def _device(self) -> bytes:
        if not (name := request.args.get("id")):
            raise BadRequest("“id” must name a device; choose one under Now.")
        period, day, span = device_period()
        with self._store() as store:
            if not (valid_device(name) and store.rows(_IS_KNOWN, [name])):
                raise NotFound(f"No device is called “{printable(name)}”; choose one under Now.")
            history = read_history(store, name, period.since, period.until)
            nearest = [] if history.timelines else list(_nearest_days(store, name, period))
        step = period.last - period.first + timedelta(1)
        return render_template(
            "device.html",
            name=name,
            period=period,
            day=day,
            span=span,
            previous=day - step >= FIRST_DAY and day - step,
            next=period.last < today_in(period.zone) and day + step,
            report=history.timelines and Markup(report_body(history)),
            nearest=nearest,
        ).encode()

    def fleet(self, ranking: str | None = None) -> str:
        chosen = {key: each for key, each in RANKINGS.items() if ranking in (None, key)}
        with self._store() as store:
            period = fleet_period(_zone_of(store))
            vehicles = vehicle_sums(store, period)
            only_vehicles = all(each.of_vehicles for each in chosen.values())
            stretches = {} if only_vehicles else stretch_sums(store, period)
        tables = []
        for key, each in chosen.items():
            named = vehicles if each.of_vehicles else stretches
            rows = each.rows(named, _MOST_ROWS if ranking else _TOP_ROWS)
            tables.append((key, each, rows, len(named)))
        whole, today = total(vehicles), today_in(period.zone)
        return render_template(
            "fleet.html",
            period=period,
            today=today,
            presets=[(words, today - timedelta(days - 1)) for words, days in _PRESETS.items()],
            only=ranking,
            vehicles=len(vehicles),
            whole=whole,
            rate=harsh_per_100_km(whole),
            vibration=rms_mps2(whole),
            tables=tables,
        )

    def fleet_csv(self, ranking: str) -> Response:
        chosen = RANKINGS[ranking]
        with self._store() as store:
            period = fleet_period(_zone_of(store))
            named = (vehicle_sums if chosen.of_vehicles else stretch_sums)(store, period)
        rows = ((row.rank, *row.names, *row.values) for row in chosen.rows(named))
        name = f"{ranking}_{period.first}_{period.last}.csv"
        headers = {"Content-Disposition": f"attachment; filename={name}"}
        return Response(csv_text(chosen.header, rows), headers=headers, mimetype="text/csv")

    def report_asset(self, kind: str) -> Response:
        if kind == "css":
            return Response(report_style(), mimetype="text/css")
        return Response(report_script(), mimetype="text/javascript")

    @contextmanager
    def _store(self) -> Iterator[Store]:
        """A connection serves one request at a time."""
        try:
            store = self._idle_stores.get_nowait()
            with suppress(StoreError):  # One that died while idle is then made again.
                store.rows("SELECT 1")
        except queue.Empty:
            store = open_store(self._address)
        try:
            yield store
        finally:
            self._idle_stores.put(store)


def _zone_of(store: Store) -> timezone:
    """The one whose days the store adds up."""
    return timezone(timedelta(seconds=store.zone.offset_s(int(time.time()))))


def _nearest_days(store: Store, device: str, period: Period) -> Iterator[tuple[str, date]]:
    for words, query, edge in (
        ("The last event before was on", "SELECT MAX(at) {} AND at < ?", period.since),
        ("The next event was on", "SELECT MIN(at) {} AND at >= ?", period.until),
    ):
        [(at,)] = store.rows(query.format("FROM events WHERE device = ?"), [device, edge])
        if at is not None:
            yield words, datetime.fromtimestamp(at, period.zone).date()


def _number(value: float | None, digits: int = 0) -> str:
    return "\N{EN DASH}" if value is None else f"{value:,.{digits}f}"


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _compressed(response: Response) -> Response:
    """A phone may fetch a hundred cards every second."""
    if response.mimetype == "text/html" and request.accept_encodings["gzip"]:
        response.data = gzip.compress(response.data, compresslevel=2)
        response.headers["Content-Encoding"] = "gzip"
    return response


def _error_page(error: HTTPException) -> Any:
    return render_template("error.html", error=error), error.code, error.get_headers()


def _store_error_page(error: MotionhatError) -> Any:
    return _error_page(ServiceUnavailable(f"The store cannot be read: {error}."))
