"""The phone in the place of a Pi's chips."""

import logging
import queue
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

from motionhat.config.pi import Config
from motionhat.phone.address import secret_in, show_address
from motionhat.phone.inbox import Inbox
from motionhat.phone.message import Message
from motionhat.phone.server import Server
from motionhat.phone.stream import Piece, Stream
from motionhat.portable.second import feed_second
from motionhat.sensors.findings import NOTE, OK, Finding
from motionhat.sensors.gps import Fix, Gps
from motionhat.sensors.hardware import Hardware, SampleClock
from motionhat_device.hubs import NoChips

_WAIT_MS = 200
_MOST_WARNINGS = 100

log = logging.getLogger(__name__)


class _Gps(Gps):
    def take(self) -> Fix | None:
        """Speeds reach the sink with their seconds, as a recording's do."""
        fix = super().take()
        return fix and replace(fix, speed_cmps=None)

    def close(self) -> None:
        """The phone's receiver is not put to rest from here."""


class _Hub(NoChips):
    """Each poll gives the sink one second, so that `record` and `teach` can stop at any."""

    def __init__(self, sink: Any, inbox: Inbox, clock: SampleClock, gps: Gps | None) -> None:
        super().__init__()
        self.sink = sink
        self.due: Piece | None = None
        self.latest: Piece | None = None
        self._inbox, self._clock, self._gps = inbox, clock, gps

    def poll(self) -> int:
        piece, self.due = self.due, None
        if piece:
            self._follow(piece)
            if piece.second.samples:
                # `record` writes the Second as it is, at the phone's own rate.
                take = getattr(self.sink, "take_second", partial(feed_second, self.sink))
                take(piece.second._replace(gap_ms=0))
        self.faults["missed_batch"] = self._inbox.missed
        waits = self._inbox.overdue or not self.latest
        self.imu_problem = "waiting for the phone" if waits else None
        return _WAIT_MS

    def _follow(self, piece: Piece) -> None:
        second, clock, device = piece.second, self._clock, piece.motion.device
        if not self.latest or piece.motion is not self.latest.motion:
            log.info("reading the %s's %s", device, piece.motion)
            self.sink.set_rate(piece.rate_mhz)
            self.imu, self.barometer = SimpleNamespace(name=device), None
        self.latest = piece
        if second.pressures_cpa:
            self.barometer = self.imu
        if clock.zero_s is None:
            clock.zero_s = piece.zero_s
        if second.gap_ms:  # by itself, or the event that it causes would be timed at its end
            clock.ticks.now_ms = min(clock.ticks.now_ms + 1000, second.start_ms)
            self.sink.gap(second.gap_ms)
        clock.ticks.now_ms = second.start_ms + second.samples * 1_000_000 // piece.rate_mhz
        if self._gps and (second.speeds_cmps or piece.position):
            speed_cmps = second.speeds_cmps[-1] if second.speeds_cmps else None
            self._gps.present = True
            self._gps.latest = Fix(clock.ticks.now_ms, speed_cmps, piece.position)


class PhoneHardware(Hardware):
    """It listens from `start` on, and shows the address then."""

    def __init__(self, config: Config, host: str, port: int) -> None:
        # The phone's time, at the second being read.
        ticks = SimpleNamespace(now_ms=0)
        self._clock = SampleClock(ticks)
        super().__init__(config, None, ticks, _Gps(lambda: ticks.now_ms), self._clock)
        self.gps.standby_off = "the phone powers its own receiver"
        self._address = host, port
        self._pieces: queue.Queue[Piece | Exception | None] = queue.Queue(16)
        self._said: dict[str, object] = {}
        self._problem = ""
        self._ended = False

    def start(self, sink: Any, gyro: bool = False, *_: object) -> Any:
        config = self.config
        self._inbox = Inbox(gyro)
        self.hub = _Hub(sink, self._inbox, self._clock, self.gps if config.gps else None)
        unused = ["pressure"] * (config.barometer == "none") + ["speed"] * (not config.gps)
        stream = Stream(self._inbox, gyro, unused, self._warn)
        host, port = self._address
        secret = secret_in(config.state_dir)
        server = self.enter_context(Server(host, port, secret, self._take, self._warn))
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        self.callback(server.shutdown)
        self.callback(self._inbox.close)
        threading.Thread(target=self._read, args=[stream], daemon=True).start()
        show_address(host, server.server_address[1], secret)
        return self.hub

    @property
    def finished(self) -> bool:
        return self._ended

    def wait(self, ms: int) -> None:
        with suppress(queue.Empty):
            piece = self._pieces.get(timeout=ms / 1000)
            if isinstance(piece, Exception):
                raise piece
            self.hub.due, self._ended = piece, piece is None

    def drain(self) -> bool:
        self._inbox.close()
        return not self._ended

    def own_findings(self) -> list[Finding]:
        hub = self.hub
        if not hub.latest or hub.imu_problem:
            text = self._problem or "waiting; enter the address in the app, and start recording"
            return [Finding("phone", NOTE, text)]
        barometer = Finding("barometer", OK, f"the {hub.imu.name}'s")
        if not hub.barometer:
            barometer = Finding("barometer", NOTE, "no stairs or lifts: the app sends no pressure")
        return [Finding(hub.imu.name, OK, str(hub.latest.motion)), barometer]

    def _take(self, message: Message | None) -> None:
        if message:
            self._inbox.put(message)
            self._problem = ""
        else:
            log.info("the app's test has arrived; now start recording")

    def _warn(self, text: str) -> None:
        """Once for each cause, as the app repeats its mistake with every batch."""
        self._problem, mark = text, object()
        if len(self._said) < _MOST_WARNINGS and self._said.setdefault(text, mark) is mark:
            log.warning("%s", text)

    def _read(self, stream: Stream) -> None:
        try:
            for piece in stream:
                self._pieces.put(piece)
            self._pieces.put(None)
        except Exception as error:  # raised again where the program can stop
            self._pieces.put(error)
