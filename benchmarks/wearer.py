"""A simulated day of someone who wears a board, and the rig that lives through it."""

import json
import math
import os
import re
import struct
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.scenes import FIDGETING, piece
from motionhat.emulation import emulated_hat
from motionhat_core.scheduler import WAKE_THRESHOLD_MG
from support.board import Rig
from support.wifi import PUBLISHED

TARGET_DELAY_S = 10
RADIO_TAIL_MS = 200  # A radio that stays connected is fully on for this long after a packet.

PIECE_S = 60
_OUT = [
    ("walking", 20),
    ("still", 20),
    ("walking", 420),
    ("still", 180),
    ("bus", 1500),
    ("walking", 380),
]
_BACK = [("walking", 380), ("still", 240), ("bus", 1500), ("walking", 420)]
_LUNCH = [("walking", 400), ("sitting", 1500), ("walking", 400)]
_ERRAND = [("cycling", 900), ("still", 300), ("running", 600), ("still", 60), ("cycling", 900)]


class Scene(NamedTuple):
    name: str
    seconds: int
    is_home: bool


def _pottering(chance: Random, seconds: int, walks: int) -> Iterator[tuple[str, int]]:
    """Rest and busy hands, and now and then a short walk."""
    cuts = sorted(chance.sample(range(90, seconds, 90), walks))
    for begin, end in zip([0, *cuts], [*cuts, seconds], strict=True):
        walk_s = chance.randint(12, 40) if begin else 0
        busy_s = (end - begin - walk_s) * 2 // 5
        yield from (("walking", walk_s), (FIDGETING, busy_s))
        yield "sitting", end - begin - walk_s - busy_s


def day(seed: int = 0, shrinking: int = 1) -> list[Scene]:
    """From midnight: eight hours put down, eight up and about at home, and eight away.

    A day that is shrunk has shorter trips and nights, and fewer of the short walks.
    """
    chance = Random(seed)

    def shrunk(scenes: list[tuple[str, int]]) -> list[tuple[str, int]]:
        return [(name, round(seconds / shrinking)) for name, seconds in scenes]

    def pottering(seconds: int, walks: int) -> list[tuple[str, int]]:
        return list(_pottering(chance, seconds // shrinking, round(walks / shrinking)))

    work_s = (8 * 3600 - sum(seconds for _, seconds in _OUT + _LUNCH + _ERRAND + _BACK)) // 2
    morning = shrunk([("put_down", 7 * 3600)]) + pottering(3600, 10)
    away = shrunk(_OUT) + pottering(work_s, 22) + shrunk(_LUNCH) + pottering(work_s, 22)
    # Wi-Fi is in reach from the lift of the building.
    evening = shrunk([("still", 20), ("walking", 20)]) + pottering(7 * 3600 - 40, 44)
    parts = (
        (morning, True),
        (away + shrunk(_ERRAND + _BACK), False),
        (evening + shrunk([("put_down", 3600)]), True),
    )
    return [Scene(*scene, is_home) for part, is_home in parts for scene in part if scene[1]]


def _write_tapes(folder: Path, scenes: list[Scene]) -> None:
    """For `taped`: each scene's FIFO bytes at 50 and 25 Hz, and which seconds trip the detector."""
    folder.mkdir()
    for name in {scene.name for scene in scenes}:
        seconds = [second.accel_mg for second in piece(name, PIECE_S)]
        # A read that begins at the end of a tape runs on into its beginning.
        mg = [value for second in seconds + seconds[:4] for value in second]
        halved = [(mg[at] + mg[at + 3]) / 2 for at in range(len(mg)) if at % 6 < 3]
        for period_ms, values in (20, mg), (40, halved):
            tape = struct.pack(f">{len(values)}h", *(round(4.096 * value) for value in values))
            (folder / f"{name}.{period_ms}").write_bytes(tape)
        spans = (max(max(s[axis::3]) - min(s[axis::3]) for axis in range(3)) for s in seconds)
        (folder / f"{name}.moved").write_bytes(bytes(0x40 * (s > WAKE_THRESHOLD_MG) for s in spans))
    barometer = emulated_hat(imu=None)
    barometer.i2c().writeto_mem(0x76, 0xF4, b"\x31")  # One conversion fills its registers.
    barometer.clock.sleep_ms(100)
    registers = list(bytes(128) + barometer.i2c().readfrom_mem(0x76, 128, 128))
    begins_s = accumulate((scene.seconds for scene in scenes), initial=0)
    script = [(begin_s, scene.name) for begin_s, scene in zip(begins_s, scenes, strict=False)]
    (folder / "script").write_text(json.dumps((PIECE_S, script, registers)))


class WornRig(Rig):
    """Adds up the milliseconds in each state. Virtual time stands still while it computes.

    Its chips play tapes inside MicroPython, which is ten times as quick as emulating them here.
    """

    more_stand_ins = ", taped"

    def __init__(self, folder, scenes, port, lan):
        self.ms = Counter()
        self.decided = {}  # By seq: when the event was stored, and whether that was at home.
        self._tail_ms = self._read_bytes = 0
        _write_tapes(tapes := folder.with_suffix(".tapes"), scenes)
        os.environ["TAPES"] = str(tapes)
        chips = {"imu": None, "barometer": None}
        super().__init__(folder, None, port, timing=PUBLISHED[port], lan=lan, heap="600k", **chips)

    def live(self, scene: Scene, end_s: int) -> None:
        self.home.in_reach = scene.is_home
        self.run_until(lambda: self.now_ms >= 1000 * end_s, 3600)

    def delays_s(self) -> list[float]:
        """From each decision that was made at home until the broker first had it, in order."""
        arrived_ms: dict[int, int] = {}
        for each in self._lan.arrivals:
            if each.topic.endswith("/event"):
                arrived_ms.setdefault(int(re.search(rb'"seq":(\d+)', each.body)[1]), each.ms)
        return sorted(
            (arrived_ms.get(seq, math.inf) - ms) / 1000
            for seq, (ms, is_home) in self.decided.items()
            if is_home
        )

    def _obey(self, verb, first, second, count, data):
        if verb != b"c":
            return super()._obey(verb, first, second, count, data)
        self._note_events()
        began_ms = self.now_ms
        answer = super()._obey(verb, first, second, count, data)
        self.ms["joining" if self.home.in_reach else "searching"] += self.now_ms - began_ms
        return answer

    def _note_events(self):
        if self._console.stat().st_size > self._read_bytes:
            with self._console.open("rb") as console:
                console.seek(self._read_bytes)
                text = console.read()
            self._read_bytes += len(text)
            for seq in re.findall(rb'"seq":(\d+)', text):
                self.decided.setdefault(int(seq), (self.now_ms, self.home.in_reach))

    def _sleep(self, ms, light, pin_can_wake):
        if ms <= 10 or self.radio:  # The firmware is busy after it has stored an event.
            self._note_events()
        began_ms, joined = self.now_ms, self.joined
        is_busy = ms <= 10
        super()._sleep(ms, light, pin_can_wake)
        ms = self.now_ms - began_ms
        if light:
            self.ms["asleep"] += ms
        elif not self.radio:
            self.ms["idle"] += ms
        elif not joined:
            self.ms["joining" if self.home.in_reach else "searching"] += ms
        else:
            if is_busy or not self.wifi.saves_power:
                self._tail_ms = ms + RADIO_TAIL_MS
            sending_ms = min(ms, self._tail_ms)
            self._tail_ms -= sending_ms
            self.ms.update({"sending": sending_ms, "connected": ms - sending_ms})


def percentile(ordered: list[float], share: float) -> float:
    return ordered[math.ceil(share * len(ordered)) - 1]
