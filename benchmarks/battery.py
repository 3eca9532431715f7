"""A whole board's days on a battery, estimated. docs/performance.md gives the sources.

The bundled firmware runs a simulated day under MicroPython, with emulated chips and a real
mosquitto. Its time in each state is multiplied by a published current.
"""

import math
from collections import Counter
from pathlib import Path

from benchmarks.figures import Figures, cost, detail, merit
from benchmarks.scenes import Scenes
from motionhat.base.progress import track
from motionhat.config.board import BoardSettings
from support.board import WIFI_PASSWORD, Rig, make_bundle, time_server
from support.broker import Broker, Subscriber
from support.needs import program

__all__ = ["battery"]

BATTERY_MAH = 500
TARGET_DAYS = {"esp32c3": 21, "pico_w": 10}
TARGET_DELAY_S = 10
STATES = ("asleep", "idle", "computing", "searching", "sending", "connected")
CURRENTS_MA = {
    "esp32c3": dict(zip(STATES, (0.35, 20.1, 26.8, 84, 84, 21.5), strict=True)),
    "pico_w": dict(zip(STATES, (1.5, 30, 33, 69, 69, 32), strict=True)),
}
HEAP_BYTES = 300_000  # As many blocks as 150 kB on a board.
JOIN_MS = 3000
RADIO_TAIL_MS = 200  # The radio stays fully on this long after a packet.
WAKE_MS = 1
MHZ = {"esp32c3": 160, "pico_w": 125}
CYCLES_AN_INSTRUCTION = 3  # Of the board, for each instruction that is counted here.
I2C_MS_A_BYTE = 9 / 400
MARK = "virtual-ms"

# Scenes and their minutes, from midnight. The middle part is out of reach of Wi-Fi.
MORNING = [("put_down", 420), *[("still", 12), ("walking", 3)] * 4]
AWAY = [
    *(("walking", 10), ("bus", 45), ("walking", 8), ("stairs_up", 2)),
    *[("sitting", 50), ("walking", 5)] * 8,
    *(("stairs_down", 2), ("walking", 8), ("bus", 45), ("cycling", 30), ("walking", 10)),
]
EVENING = [*[("sitting", 45), ("still", 10), ("walking", 5)] * 5, ("put_down", 60)]
DAY = [
    (scene, minutes, part is not AWAY)
    for part in (MORNING, AWAY, EVENING)
    for scene, minutes in part
]


class TimedRig(Rig):
    """Adds up the milliseconds in each state. Virtual time stands still while it computes.

    When the board stops waiting for the network, the virtual time goes to the broker as a mark.
    """

    def __init__(self, folder, recording, subscriber):
        self._subscriber, self._waited_for_network = subscriber, False
        self._counts = folder.with_name("instructions")
        runner = [program("valgrind"), "--tool=cachegrind", "--cache-sim=no"]
        runner += [f"--cachegrind-out-file={self._counts}", f"--log-file={self._counts}.log"]
        self.ms = Counter()
        self._tail_ms = 0
        super().__init__(folder, recording, heap=HEAP_BYTES, runner=runner, join_ms=JOIN_MS)

    def _obey(self, verb, first, second, count, data):
        if verb in b"rw":
            self.ms["computing"] += (3 + count) * I2C_MS_A_BYTE
        return super()._obey(verb, first, second, count, data)

    def _sleep(self, ms, light):
        searching = self.radio and not self.joined
        if searching and not self.access_point:
            ms = max(ms, 200)  # Only to run faster: no poll can succeed.
        began_ms, waits_for_network = self.now_ms, self.radio and ms <= 10
        if self._waited_for_network and not waits_for_network:
            self._subscriber.publish(MARK, began_ms)
        self._waited_for_network = waits_for_network
        super()._sleep(ms, light)
        ms = self.now_ms - began_ms
        if light:
            self.ms.update({"asleep": ms, "computing": WAKE_MS})
        elif searching or not self.radio:
            self.ms["searching" if searching else "idle"] += ms
        else:
            if waits_for_network:
                self._tail_ms = ms + RADIO_TAIL_MS
            sending_ms = min(ms, self._tail_ms)
            self._tail_ms -= sending_ms
            self.ms.update({"sending": sending_ms, "connected": ms - sending_ms})

    def stop_and_count_instructions(self):
        self.ctrl_c()
        self._process.wait()
        return int(self._counts.read_text().rpartition("summary:")[2])


def delays_s(messages, in_reach):
    """From each decision that was made in reach of Wi-Fi to the first mark after its event."""
    arrived_s, delays = math.inf, {}
    for message in reversed(messages):
        if message.topic == MARK:
            arrived_s = message.json / 1000
        elif message.topic.endswith("/event") and in_reach[int(message.json["t"]) - 1]:
            delays[message.json["seq"]] = arrived_s - message.json["t"]
    return sorted(delays.values())


def shares_of_day(ms, instructions, mhz):
    ms = ms + Counter(computing=instructions * CYCLES_AN_INSTRUCTION / mhz / 1000)
    # Computing takes its time from the waits, in proportion.
    waits = ("asleep", "idle", "connected")
    kept = 1 - ms["computing"] / sum(ms[state] for state in waits)
    day_ms = ms.total() - ms["computing"]
    return {state: ms[state] * (kept if state in waits else 1) / day_ms for state in STATES}


def battery(scratch: Path, *, profile: str = BoardSettings().profile, hours: int = 3) -> Figures:
    """Days on 500 mAh without GPS. Every scene of the day is shortened to fit in --hours."""
    scenes = [(name, round(minutes * 60 * hours / 24), near) for name, minutes, near in DAY]
    day = Scenes([scene[:2] for scene in scenes], piece_s=220)
    with (
        Broker(scratch) as broker,
        Subscriber(broker) as subscriber,
        time_server(lambda: rig.unix_s) as ntp,
        TimedRig(
            make_bundle(scratch / "board", broker, ntp, profile=profile), day, subscriber
        ) as rig,
    ):
        in_reach = []
        for _, length_s, near in track(scenes, len(scenes), "scenes"):
            rig.access_point = WIFI_PASSWORD if near else None
            in_reach.extend([near] * length_s)
            rig.run_until(lambda: rig.now_ms >= 1000 * len(in_reach), 3600)
        assert {event["seq"] for event in subscriber.events()} == {e["seq"] for e in rig.events}
        health = subscriber.on("motionhat/pico/health")[-1].json
        instructions = rig.stop_and_count_instructions()
    yield detail("profile", profile)
    for board, currents_ma in CURRENTS_MA.items():
        shares = shares_of_day(rig.ms, instructions, MHZ[board])
        terms_ma = {state: shares[state] * currents_ma[state] for state in STATES}
        terms_ma["sensors"] = health["charge_uah"] * 3.6 / health["uptime_s"]
        terms_ma["all"] = sum(terms_ma.values())
        days = BATTERY_MAH / terms_ma["all"] / 24
        yield merit(f"days.{board}", days, "days, estimated", 2, TARGET_DAYS[board], noise=0.1)
        for state, ma in terms_ma.items():
            yield detail(f"mean_ma.{board}.{state}", ma, "mA", 2)
    delays = delays_s(subscriber.messages, in_reach)
    p95_s = delays[math.ceil(0.95 * len(delays)) - 1]
    # Back in reach, the board finds Wi-Fi after a random wait, so this one has no bound.
    yield cost("delay_p95_s", p95_s, "s, in reach of Wi-Fi", 1, TARGET_DELAY_S, noise=math.inf)
    yield cost("delay_median_s", delays[len(delays) // 2], "s, in reach of Wi-Fi", noise=9)
    yield detail("events_in_reach", len(delays), "events", 0)
