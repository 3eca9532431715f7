"""A whole board's days on a battery, estimated. docs/power.md gives the sources.

The bundled firmware runs a simulated day under MicroPython, with emulated chips and a real
mosquitto. Its time in each state is multiplied by a published current.
"""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import accumulate, repeat
from pathlib import Path
from typing import NamedTuple

from benchmarks.figures import Figures, among, cost, detail, merit
from benchmarks.scenes import Scenes
from benchmarks.wearer import PIECE_S, TARGET_DELAY_S, Scene, WornRig, day, percentile
from motionhat.config.board import BoardSettings
from support.board import Rig, make_bundle
from support.broker import Broker, Subscriber, wait_until
from support.lan import Lan
from support.needs import program
from support.wifi import PUBLISHED

__all__ = ["battery"]

BATTERY_MAH = 500
CYCLES_AN_INSTRUCTION = 3  # Of the board, for each instruction that is counted here.
WAKE_MS = 1
I2C_MS_A_BYTE = 9 / 400
HEAP_BYTES = 300_000  # As many blocks as 150 kB on a board.
SHRINKING = 16  # of the day in which the computing is counted
STARTING = Scene("put_down", 20, True)
STATES = ("asleep", "idle", "computing", "joining", "searching", "sending", "connected")


class Board(NamedTuple):
    """`currents_ma` are those of STATES. `extras_ma` are what a board that is for sale may add."""

    port: str
    mhz: int
    target_days: int
    currents_ma: tuple[float, ...]
    extras_ma: dict[str, float]


BOARDS = {
    "esp32c3": Board(
        "esp32",
        160,
        21,
        (0.35, 20.1, 26.8, 122, 84, 84, 21.5),
        {
            "small_regulator": 0.035,
            "rgb_led": 0.5,
            "power_led": 0.9,
            "ams1117": 3.2,
            "devkit": 11.05,
        },
    ),
    # Its currents are those of the whole board, so only a sensor's breakout board adds to them.
    "pico_w": Board("rp2", 125, 10, (1.5, 30, 33, 69, 69, 69, 32), {"power_led": 0.9}),
}


class Day(NamedTuple):
    ms: Counter
    instructions: float
    sensors_ma: float
    delays_s: list[float]
    events: int
    contacts: int


class CountedRig(Rig):
    """Adds up the time of waking and of I2C, which the processor also spends awake."""

    more_stand_ins = ", lean"
    awake_ms = 0.0

    def _obey(self, verb, first, second, count, data):
        self.awake_ms += (3 + count) * I2C_MS_A_BYTE * (verb in b"rw")
        return super()._obey(verb, first, second, count, data)

    def _sleep(self, ms, light, pin_can_wake):
        self.awake_ms += WAKE_MS * light
        if self.radio and not self.joined:
            ms = max(ms, 500)  # The current of a join includes the processor's polling.
        super()._sleep(ms, light, pin_can_wake)


def count_work(folder: Path, scenes: list[Scene], port: str, lan: Lan) -> tuple[int, float]:
    """Instructions and other milliseconds awake, with chips that are emulated in full."""
    counts = folder.with_suffix(".instructions")
    runner = [program("valgrind"), "--tool=cachegrind", "--cache-sim=no"]
    runner += [f"--cachegrind-out-file={counts}", f"--log-file={counts}.log"]
    recording = Scenes([scene[:2] for scene in scenes], PIECE_S)
    options = {"heap": HEAP_BYTES, "runner": runner, "timing": PUBLISHED[port], "lan": lan}
    with CountedRig(folder, recording, port, **options) as rig:
        for scene in scenes:
            rig.home.in_reach = scene.is_home
            rig.run_for(scene.seconds)
        rig.ctrl_c()
        rig._process.wait()
    return int(counts.read_text().rpartition("summary:")[2]), rig.awake_ms


def live_a_day(scratch: Path, port: str, settings: dict[str, object]) -> Day:
    scenes = day()
    with Broker(scratch) as broker, Subscriber(broker) as subscriber, Lan(broker) as lan:
        folder = make_bundle(scratch / port, lan, lan, **settings)
        with WornRig(folder, scenes, port, lan) as rig:
            for scene, end_s in zip(scenes, accumulate(s.seconds for s in scenes), strict=True):
                rig.live(scene, end_s)
        wait_until(lambda: {event["seq"] for event in subscriber.events()} == rig.decided.keys())
        health = subscriber.on("motionhat/pico/health")[-1].json
        assert health["gaps"] == health["faults"] == 0, health
        delays_s = rig.delays_s()
        starting, starting_ms = count_work(folder, [STARTING], port, lan)
        instructions, awake_ms = count_work(folder, [STARTING, *day(0, SHRINKING)], port, lan)
    return Day(
        rig.ms + Counter(computing=(awake_ms - starting_ms) * SHRINKING),
        (instructions - starting) * SHRINKING,
        health["charge_uah"] * 3.6 / health["uptime_s"],
        delays_s,
        len(rig.decided),
        rig.noted("radio").count([True]),
    )


def mean_currents_ma(lived: Day, board: Board) -> dict[str, float]:
    ms = lived.ms + Counter(computing=lived.instructions * CYCLES_AN_INSTRUCTION / board.mhz / 1000)
    # Computing takes its time from the waits, in proportion.
    waits = ("asleep", "idle", "connected")
    kept = 1 - ms["computing"] / sum(ms[state] for state in waits)
    day_ms = ms.total() - ms["computing"]
    return {
        state: ma * ms[state] * (kept if state in waits else 1) / day_ms
        for state, ma in zip(STATES, board.currents_ma, strict=True)
    } | {"sensors": lived.sensors_ma}


def battery(
    scratch: Path, board: str = "", *, profile: str = BoardSettings().profile, falls: bool = False
) -> Figures:
    """Days on 500 mAh without GPS, for each --board, and the delay of events at home.

    With --falls the board watches for those, and has no wake line.
    """
    settings = {"profile": profile, "falls": falls}
    names = among(BOARDS, board)
    ports = [BOARDS[name].port for name in names]
    with ProcessPoolExecutor(len(names)) as pool:
        days = dict(
            zip(names, pool.map(live_a_day, repeat(scratch), ports, repeat(settings)), strict=True)
        )
    yield detail("profile", profile)
    for name, lived in days.items():
        yield from _figures(name, lived)
    for key, share, target in ("p95", 0.95, TARGET_DELAY_S), ("median", 0.5, None):
        worst_s = max(percentile(lived.delays_s, share) for lived in days.values())
        yield cost(f"delay_{key}_s", worst_s, "s, on the slower board", 1, target, noise=0.2)


def _figures(name: str, lived: Day) -> Figures:
    board = BOARDS[name]
    terms_ma = mean_currents_ma(lived, board)
    all_ma = sum(terms_ma.values())

    def days(extra_ma: float) -> float:
        return BATTERY_MAH / (all_ma + extra_ma) / 24

    yield merit(f"days.{name}", days(0), "days, estimated", 2, board.target_days, noise=0.03)
    joins_ma = terms_ma["joining"] + terms_ma["searching"]
    yield detail(f"days_at_twice_the_join.{name}", days(joins_ma), "days", 2)
    for extra, ma in board.extras_ma.items():
        yield detail(f"days_with.{name}.{extra}", days(ma), "days", 2)
    for state, ma in {**terms_ma, "all": all_ma}.items():
        yield detail(f"mean_ma.{name}.{state}", ma, "mA", 3)
    in_time = sum(delay_s <= TARGET_DELAY_S for delay_s in lived.delays_s)
    yield detail(f"day.{name}.events", lived.events, "events", 0)
    yield detail(f"day.{name}.events_at_home", len(lived.delays_s), "events", 0)
    yield detail(f"day.{name}.events_in_time", in_time, "events", 0)
    yield detail(f"day.{name}.delay_p95_s", percentile(lived.delays_s, 0.95), "s")
    yield detail(f"day.{name}.radio_starts", lived.contacts, "starts", 0)
    yield detail(f"day.{name}.instructions", lived.instructions / 86_400, "a second", 0)
