"""Times `Hat.poll` under MicroPython, from FIFO bytes to events. Its argument is ROUNDS.

That is the drivers, the hub, the core, the scheduler and the count of charge. It plays back the
files of `traffic.py`, and the time of that playback is counted too. It prints JSON.
"""

import io
import json
import sys

from motionhat.profiling.timing import Stopwatch, bytes_allocated, read
from motionhat_core.model import Model
from motionhat_core.native import TYPE_CHECKING, micropython
from motionhat_core.scheduler import Plan
from motionhat_device.hat import Hat
from motionhat_drivers.hub import SensorHub

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

NO_FIX = -1
_POLLS_A_PART = 60
_read_answer: "Any" = None


def start_hat(model: Model, bus_and_clock: "Any", chips: "list[Any]", sleeping: bool) -> Hat:
    """The scheduler always runs. Unless `sleeping`, the chips stay at their full rates."""
    hat = Hat(bus_and_clock, bus_and_clock, model=model, imu=chips[0], barometer=chips[1])
    if not sleeping:
        hat.hub.apply(Plan())
    return hat


# On a board the bus and the clock are machine code, and so are their stand-ins.
@micropython.viper
def _read(address, register, into):  # type: ignore[no-untyped-def]
    _read_answer(into)


@micropython.viper
def _ignore(first, second, third):  # type: ignore[no-untyped-def]
    pass


class _Playback:
    """A bus, a clock, and a sink that drops what it is given."""

    def __init__(self, answers: bytes, ticks: "list[int]") -> None:
        global _read_answer
        _read_answer = io.BytesIO(answers).readinto
        self.readfrom_mem_into = _read
        self.writeto_mem = self.feed = _ignore
        self.ticks_ms = iter(ticks).__next__
        self.sleep_ms = self.set_rate = self.feed_pressure = self.gap = self.rest = id


def _player(poll: "Any", feed_speed: "Any") -> "Callable[[list[int]], None]":
    def play(speeds: "list[int]") -> None:
        for speed_cmps in speeds:
            if speed_cmps >= 0:
                feed_speed(speed_cmps)
            poll()

    return play


def main(rounds: int) -> None:
    model, script, answers = Model(read("model")), json.loads(read("script")), read("answers")
    speeds, chips = script["speeds"], script["chips"]

    def fresh_hat() -> Hat:
        return start_hat(model, _Playback(answers, script["ticks"]), chips, script["sleeping"])

    hat = fresh_hat()
    hat.recognizer.on_event = None  # An event may allocate; the polls between events may not.
    allocated = bytes_allocated(_player(hat.poll, hat.recognizer.feed_speed), speeds)
    if any(hat.hub.faults.values()) or hat.recognizer.snapshot() != script["outcome"]:
        raise ValueError("the playback went otherwise than the recording")
    # 128 samples at the 50 Hz asked for. A chip that runs faster gets no more time for that.
    windows = hat.recognizer.t * 50 / 128
    figures = {"bytes_allocated_per_128_samples": allocated / windows}

    parts = [speeds[at : at + _POLLS_A_PART] for at in range(0, len(speeds), _POLLS_A_PART)]
    whole, drivers = Stopwatch(parts), Stopwatch(parts)
    for _ in range(rounds):
        hat = fresh_hat()
        hat.when_changed = id
        whole.time_round(_player(hat.poll, hat.recognizer.feed_speed))
        playback = _Playback(answers, script["ticks"])
        hub = SensorHub(playback, playback, playback, model.needs_gyro, chips[0], chips[1])
        hub.skips_early_polls = True  # as in a Hat
        hub.apply(Plan())
        drivers.time_round(_player(hub.poll, id))
        if any(hub.faults.values()):
            raise ValueError("the drivers alone read otherwise than they did in a Hat")
    if rounds:
        figures["yardsticks_per_128_samples"] = whole.job_us() / whole.unit_us() / windows
        figures["milliseconds_per_128_samples"] = whole.job_us() / 1000 / windows
        figures["driver_yardsticks_per_128_samples"] = (
            drivers.job_us() / drivers.unit_us() / windows
        )
    print(json.dumps(figures))


if __name__ == "__main__":
    main(int(sys.argv[1]))
