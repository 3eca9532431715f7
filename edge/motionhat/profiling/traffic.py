"""Records what emulated chips and the clock tell a device, for `whole_path.py` to play back.

The emulations are far slower than the code to be timed, so they cannot run beside it.
"""

import json
from collections.abc import Iterable
from typing import Any

from motionhat.emulation import EmulatedBus, emulated_hat
from motionhat.profiling.whole_path import NO_FIX, start_hat
from motionhat_core.model import Model


class _Recorder:
    """A bus and a clock that keep their answers."""

    def __init__(self, bus: EmulatedBus) -> None:
        self.answers = bytearray()
        self.ticks: list[int] = []
        self._clock = bus.clock
        self._bus = bus.i2c()
        self.writeto_mem = self._bus.writeto_mem
        self.sleep_ms = bus.clock.sleep_ms

    def readfrom_mem_into(self, address: int, register: int, into: Any) -> None:
        self._bus.readfrom_mem_into(address, register, into)
        self.answers += into

    def ticks_ms(self) -> int:
        self.ticks.append(self._clock.ticks_ms())
        return self.ticks[-1]


def record_traffic(
    model: bytes, recording: Iterable[Any], imu: str, barometer: str | None, sleeping: bool = False
) -> dict[str, bytes]:
    """The files that `whole_path.py` reads. With `sleeping`, the chips follow the scheduler."""
    bus = emulated_hat(recording, imu, barometer)
    recorder = _Recorder(bus)
    # With the address given, probing asks no absent chip, which playback could not imitate.
    chips = [
        f"{chip.name}@{chip.address:x}" if chip else False for chip in (bus.imu, bus.barometer)
    ]
    hat = start_hat(Model(model), recorder, chips, sleeping)
    speeds = []
    while not bus.finished:
        speeds.append([NO_FIX, *bus.playback.take_speeds()][-1])
        if speeds[-1] != NO_FIX:
            hat.recognizer.feed_speed(speeds[-1])
        bus.clock.sleep_ms(hat.poll())
    script = {
        "chips": chips,
        "sleeping": sleeping,
        "ticks": recorder.ticks,
        "speeds": speeds,
        "outcome": hat.recognizer.snapshot(),
    }
    return {
        "model": model,
        "script": json.dumps(script).encode(),
        "answers": bytes(recorder.answers),
    }
