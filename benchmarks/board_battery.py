"""Estimates a whole board's days on a battery, in each power profile.

python benchmarks/board_battery.py [--profile NAME]... [--at-home] [--hours N]

The bundled firmware runs a simulated day under MicroPython, with emulated chips and a real
mosquitto. The time that it spends in each state is multiplied by a published current.
docs/performance.md gives the sources and the assumptions. Exits 1 if an ESP32-C3 in the frugal
profile lasts less than a week. It needs valgrind, to count the instructions.
"""

import argparse
import itertools
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from motionhat.base.progress import track
from motionhat.simulation import simulate
from motionhat_core.scheduler import PROFILES
from support.board import WIFI_PASSWORD, Rig, make_bundle, time_server
from support.broker import Broker, Subscriber
from support.needs import program

BATTERY_MAH = 500
TARGET_DAYS = 7
STATES = ("light sleep", "idle", "computing", "searching", "sending", "connected")
CURRENTS_MA = {
    "ESP32-C3": dict(zip(STATES, (0.35, 20.1, 26.8, 84, 84, 21.5), strict=True)),
    "Pico W": dict(zip(STATES, (1.5, 30, 33, 69, 69, 32), strict=True)),
}
HEAP_BYTES = 300_000  # As many blocks as 150 kB on a board.
JOIN_MS = 3000
RADIO_TAIL_MS = 200  # The radio stays fully on this long after a packet.
WAKE_MS = 1
MHZ = {"ESP32-C3": 160, "Pico W": 125}
CYCLES_AN_INSTRUCTION = 3  # Of the board, for each instruction that is counted here.
I2C_MS_A_BYTE = 9 / 400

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


class Day:
    """Each scene repeats the same few minutes, as making them is slow."""

    rate_mhz = 50_000

    def __init__(self, hours):
        self.scenes = [
            (name, round(minutes * 60 * hours / 24), near) for name, minutes, near in DAY
        ]

    def __iter__(self):
        seconds = {name: list(simulate([(name, 220)])) for name in {scene for scene, *_ in DAY}}
        for scene, length_s, _ in self.scenes:
            yield from itertools.islice(itertools.cycle(seconds[scene]), length_s)


class TimedRig(Rig):
    """Adds up the milliseconds in each state. Virtual time stands still while it computes."""

    def __init__(self, folder, recording):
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
        super()._sleep(ms, light)
        ms = self.now_ms - began_ms
        if light:
            self.ms.update({"light sleep": ms, "computing": WAKE_MS})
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


def play_day(folder, profile, at_home, day):
    """The milliseconds in each state, the instructions, and the sensors' mean current in mA."""
    with (
        Broker(folder) as broker,
        Subscriber(broker) as subscriber,
        time_server(lambda: rig.unix_s) as ntp,
        TimedRig(make_bundle(folder / profile, broker, ntp, profile=profile), day) as rig,
    ):
        for _, length_s, in_reach in track(day.scenes, len(DAY), profile):
            rig.access_point = WIFI_PASSWORD if in_reach or at_home else None
            end_ms = rig.now_ms + 1000 * length_s
            rig.run_until(lambda end_ms=end_ms: rig.now_ms >= end_ms, 3600)
        assert {event["seq"] for event in subscriber.events()} == {e["seq"] for e in rig.events}
        health = subscriber.on("motionhat/pico/health")[-1].json
        instructions = rig.stop_and_count_instructions()
    return rig.ms, instructions, health["charge_uah"] * 3.6 / health["uptime_s"]


def shares_of_day(ms, instructions, mhz):
    ms = ms + Counter(computing=instructions * CYCLES_AN_INSTRUCTION / mhz / 1000)
    # Computing takes its time from the waits, in proportion.
    waits = ("light sleep", "idle", "connected")
    kept = 1 - ms["computing"] / sum(ms[state] for state in waits)
    day_ms = ms.total() - ms["computing"]
    return {state: ms[state] * (kept if state in waits else 1) / day_ms for state in STATES}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", choices=PROFILES, action="append")
    parser.add_argument("--at-home", action="store_true", help="Wi-Fi is in reach all day")
    parser.add_argument("--hours", type=int, default=24, help="shorten every scene in proportion")
    args = parser.parse_args()
    missed = False
    print(" " * 24 + "".join(f"{name:>12}" for name in (*STATES, "sensors", "all", "days")))
    for profile in args.profile or PROFILES:
        with tempfile.TemporaryDirectory() as folder:
            ms, instructions, sensors_ma = play_day(
                Path(folder), profile, args.at_home, Day(args.hours)
            )
        print(f"{profile}: {instructions / 1e9:.1f} billion instructions")
        for board, currents_ma in CURRENTS_MA.items():
            shares = shares_of_day(ms, instructions, MHZ[board])
            minutes = "".join(f"{1440 * share:12.1f}" for share in shares.values())
            print(f"{'  ' + board + ', minutes':24}{minutes}")
            terms_ma = [*(shares[state] * currents_ma[state] for state in STATES), sensors_ma]
            days = BATTERY_MAH / sum(terms_ma) / 24
            row = "".join(f"{figure:12.2f}" for figure in (*terms_ma, sum(terms_ma), days))
            print(f"{'  ' + board + ', mA':24}{row}", flush=True)
            missed |= (board, profile) == ("ESP32-C3", "frugal") and days < TARGET_DAYS
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
