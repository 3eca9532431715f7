"""Emulated chips and a GPS that play a recording, on a clock that can outrun the real one."""

import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from motionhat.config.pi import Config
from motionhat.emulation import emulated_hat
from motionhat.places.position import Position
from motionhat.sensors.gps import MAX_FIX_AGE_MS, Fix, Gps
from motionhat.sensors.hardware import Hardware, SampleClock
from motionhat_core.recognizer import CHECKED_RATE_MHZ

_HOT_START_MS = 5000
_KEPT_FIXES = 100


class _Route:
    """Passes a recording on to the chips, and keeps its positions until their time has come."""

    def __init__(self, recording: Any) -> None:
        self.rate_mhz = recording.rate_mhz
        self.has_pressure = getattr(recording, "has_pressure", True)
        self._recording = recording
        self._fixes: deque[tuple[float, tuple[float, float]]] = deque(maxlen=_KEPT_FIXES)

    def __iter__(self) -> Iterator[Any]:
        period_ms, now_ms = 1e6 / self.rate_mhz, 0.0
        for second in self._recording:
            now_ms += second.gap_ms
            for index, degrees in enumerate(getattr(second, "positions", ())):
                self._fixes.append((now_ms + second.position_at[index] * period_ms, degrees))
            now_ms += len(second.accel_mg) // 3 * period_ms
            yield second

    def position_at(self, now_ms: int) -> Position | None:
        fresh = [degrees for at_ms, degrees in self._fixes if 0 <= now_ms - at_ms <= MAX_FIX_AGE_MS]
        return Position(*fresh[-1]) if fresh else None


class SimulatedHardware(Hardware):
    """Emulates the chips that the config names, or an MPU-6050, a BMP280 and an MTK receiver."""

    simulated = True

    def __init__(self, config: Config, recording: Any, speed: float) -> None:
        imu = (config.imu or "mpu6050").partition("@")[0]
        barometer = (config.barometer or "bmp280").partition("@")[0]
        self._route = route = recording and _Route(recording)
        self.hat = hat = emulated_hat(route, imu, None if barometer == "none" else barometer)
        for chip, wanted in (hat.imu, config.imu), (hat.barometer, config.barometer):
            if chip and wanted and "@" in wanted:
                del hat.chips[chip.address]
                chip.address = int(wanted.partition("@")[2], 16)
                hat.attach(chip)
        gps = Gps(lambda: hat.clock.now_ms)
        gps.present = config.gps and getattr(recording, "has_speed", False)
        gps.receiver = (config.receiver or "mtk") if config.standby else None
        gps.standby_off = "gps.standby = false in the config"
        super().__init__(config, hat.smbus(), hat.clock, gps, SampleClock(hat.clock, time.time()))
        self._rate_mhz = getattr(recording, "rate_mhz", CHECKED_RATE_MHZ)
        self._speed = speed
        self._started_s = time.monotonic()
        self._fix_from_ms = 0
        self._frozen = False

    @property
    def finished(self) -> bool:
        return self.hat.finished

    def start(self, sink: Any, gyro: bool = False, *_: object) -> Any:
        if self._rate_mhz < CHECKED_RATE_MHZ:
            sink.sees_steps = False
        return super().start(sink, gyro)

    def explain(self, role: str) -> str:
        return super().explain(role) if getattr(self.hat, role) else "the recording has none"

    def wait(self, ms: int) -> None:
        hat = self.hat
        ms = int(min(ms, 1000 * self._speed))  # Slow motion must still hear Ctrl-C in a second.
        # The chip's own noise would make a recording of a dead sensor look like rest.
        if hat.playback.frozen != self._frozen:
            hat.imu.frozen = self._frozen = not self._frozen
        if self.config.wake_pin is None:
            hat.clock.sleep_ms(ms)
        else:
            hat.wait_for_interrupt(ms)
        self._receive_gps(hat.clock.now_ms)
        ahead_s = self._started_s + hat.clock.now_ms / 1000 / self._speed - time.monotonic()
        if ahead_s > 0:
            time.sleep(ahead_s)

    def _receive_gps(self, now_ms: int) -> None:
        speeds_cmps = self.hat.playback.take_speeds()
        if not self.gps.wanted:
            self._fix_from_ms = now_ms + _HOT_START_MS
        elif speeds_cmps and self.gps.present and now_ms >= self._fix_from_ms:
            self.gps.latest = Fix(now_ms, speeds_cmps[-1], self._route.position_at(now_ms))
