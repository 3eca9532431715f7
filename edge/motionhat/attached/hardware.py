"""The chips of a board on USB, as `record` uses a Pi's own."""

import contextlib
from array import array
from base64 import b64decode
from collections.abc import Callable
from typing import Any

from motionhat.attached.search import Search
from motionhat.base.clock import SystemClock
from motionhat.base.errors import MotionhatError
from motionhat.config.board import BoardSettings
from motionhat.config.pi import Config
from motionhat.sensors.gps import Gps
from motionhat.sensors.hardware import Hardware
from motionhat_device.hubs import NoChips


class BoardHub(NoChips):
    """Repeats on `sink` what the board's own hub does. `lost` says why it ended early."""

    on_fault: Callable[[str, str], None] | None = None
    lost: str | None = None

    def __init__(self, search: Search, sink: Any, gyro: bool) -> None:
        super().__init__()
        self.sink = sink
        self._link = search.link
        self._reports = search.run("stream", gyro=gyro)
        started = next((content for kind, content in self._reports if kind == "started"), None)
        if not started:
            raise MotionhatError(search.explain_no_imu())
        has_gyro, self.barometer = started
        if gyro and not has_gyro:
            self.close()
            name = search.found["results"]["imu"]["name"]
            raise MotionhatError(f"the {name} has no gyroscope; leave out --gyro")

    def poll(self) -> int:
        """Waits for the board's next poll."""
        try:
            _, (calls, self.imu_problem) = next(self._reports)
        except MotionhatError as error:
            self.lost = str(error)
            return 0
        for name, value in calls:
            if name == "feed":
                accel, *gyro = (array("h", b64decode(series)) for series in value)
                self.sink.feed(accel, len(accel) // 3, *gyro)
            elif name != "fault":
                getattr(self.sink, name)(value)
            elif self.on_fault:
                self.on_fault(*value)
        return 0

    def close(self) -> None:
        self._link.dismiss()
        # If the cable goes just now, the board's watchdog restarts it.
        with contextlib.suppress(MotionhatError):
            for _ in self._reports:
                pass


class BoardHardware(Hardware):
    """`settings` give the pins to try first. Closing it starts the board's own program again."""

    def __init__(self, port: str, settings: BoardSettings | None = None) -> None:
        config = settings or Config(gps=False)
        super().__init__(config, None, None, Gps(), SystemClock())
        self._search = Search(port, settings)

    @property
    def lost(self) -> str | None:
        return self.hub and self.hub.lost

    @property
    def finished(self) -> bool:
        return bool(self.lost)

    def wait(self, ms: int) -> None:
        """The board sets the pace."""

    def start(self, sink: Any, gyro: bool = False, *_: object) -> Any:
        self.hub = BoardHub(self._search, sink, gyro)
        self.callback(self.hub.close)
        return self.hub
