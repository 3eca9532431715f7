"""One connection to gpsd. gpsd-py3 reads its reports, but would wait for them without end."""

import contextlib
import ipaddress
import json
import socket
from typing import Any

import gpsd

_MAX_LINE = 1 << 17
_MAX_OTHER_REPORTS = 100
_DEAD_RECKONING = 5  # A status: the receiver only carries its last fix forward.


class GpsdLink:
    """Any call may raise any exception, as the library does; then close and connect again."""

    def __init__(self, host: str, port: int, timeout_s: float) -> None:
        # The connection stays open until its stream is closed too.
        with socket.create_connection((host, port), timeout_s) as connection:
            self.local = ipaddress.ip_address(connection.getpeername()[0]).is_loopback
            self._stream = connection.makefile("rw", encoding="utf-8")
        try:
            self._ask('?WATCH={"enable":true};', "WATCH")
        except Exception:
            self.close()
            raise

    def poll(self) -> gpsd.GpsResponse | None:
        """gpsd's cached report, of any age, or None if no receiver has spoken."""
        packet = self._ask("?POLL;", "POLL")
        measured = [each for each in packet["tpv"] if each.get("status") != _DEAD_RECKONING]
        if not packet["active"] or not measured:
            return None
        best = max(measured, key=lambda report: report["mode"])
        # The library reads only `alt`, which is deprecated and may be above the ellipsoid, and
        # knows the error only by axis, which gpsd leaves out without a view of the satellites.
        altitude_m = best.get("altMSL", None if "altHAE" in best else best.get("alt"))
        error_m = best.get("eph", 0)
        best = {"epx": error_m, "epy": error_m, **best, "alt": altitude_m}
        # `get_current` fails on an empty sky list, which gpsd may send beside a good fix.
        return gpsd.GpsResponse.from_json({**packet, "tpv": [best], "sky": packet["sky"] or [{}]})

    def devices(self) -> list[dict[str, Any]]:
        devices: list[dict[str, Any]] = self._ask("?DEVICES;", "DEVICES")["devices"]
        return devices

    def send(self, path: str, data: bytes) -> str | None:
        """Have gpsd write to the receiver. Returns gpsd's reason if it refuses."""
        return self._configure(path, {"hexdata": data.hex()})[0]

    def set_line(self, path: str, settings: dict[str, Any]) -> bool:
        """Ask for a serial line's speed and framing. True if it then has them."""
        devices = self._configure(path, settings)[1]
        return any(each["path"] == path and settings.items() <= each.items() for each in devices)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._stream.close()

    def _write(self, request: str) -> None:
        self._stream.write(request + "\n")
        self._stream.flush()

    def _configure(
        self, path: str, settings: dict[str, Any]
    ) -> tuple[str | None, list[dict[str, Any]]]:
        # The answer's length varies with gpsd's version, so a second request marks its end.
        self._write("?DEVICE=" + json.dumps({"path": path, **settings}) + ";")
        *answers, last = self._ask_until("?DEVICES;", "DEVICES")
        errors = (str(each["message"]) for each in answers if each["class"] == "ERROR")
        return next(errors, None), last["devices"]

    def _ask(self, request: str, answer_class: str) -> dict[str, Any]:
        return self._ask_until(request, answer_class)[-1]

    def _ask_until(self, request: str, answer_class: str) -> list[dict[str, Any]]:
        self._write(request)
        reports = []
        for _ in range(_MAX_OTHER_REPORTS):
            reports.append(json.loads(self._stream.readline(_MAX_LINE)))
            if reports[-1]["class"] == answer_class:
                return reports
        raise ConnectionError(f"no {answer_class} answer")
