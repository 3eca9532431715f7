"""Runs a bundle under real MicroPython, and plays the board's chips, receiver and clock."""

import json
import os
import select
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path
from unittest import mock

from motionhat import bundle
from motionhat.config.board import BoardSettings
from motionhat.emulation import VirtualClock, emulated_hat
from motionhat_drivers.receivers import RECEIVERS
from support.gpsd import sentence
from support.needs import ROOT, micropython

LOOPBACK = "127.0.0.1"
SSID, WIFI_PASSWORD = "attic \U0001f3e0", "correct horse"
START_UNIX_S = 1_798_000_000  # 2026-12-23T04:26:40Z

_ARMV6M = 4  # In the header of an .mpy file.
_HOT_START_MS = 5000
_IDLE, _JOINING, _WRONG_PASSWORD, _JOINED, _NOT_FOUND = range(5)
_REPORT_HEAP, _CTRL_C = 254, 255
_START = (
    "import machine, network, sys; sys.modules['time'] = machine.VirtualTime; "
    "machine._report_heap(); import main"
)


def make_bundle(folder, broker=None, ntp=None, debug=False, **settings):
    """`broker` is anything with a `url`. There is no time server unless `ntp` is one."""
    settings = {"arch": "x64", "device_id": "pico", **settings, "ntp": ntp and ntp.address}
    if broker:
        settings = {"ssid": SSID, "mqtt_url": broker.url, **settings}
    password = {"MOTIONHAT_WIFI_PASSWORD": WIFI_PASSWORD}
    with mock.patch.dict(os.environ, password):
        bundle.write_bundle(folder, bundle.bundle_files(BoardSettings(**settings), debug))
    return folder


class UdpServer:
    """Answers each datagram on a loopback port with `answer(request)`, or not at all for None."""

    def __init__(self, answer):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self.address = self._socket.getsockname()
        self.answer = answer
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self):
        while True:
            request, sender = self._socket.recvfrom(1024)
            if not request:
                return
            if reply := self.answer(request):
                self._socket.sendto(reply, sender)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.sendto(b"", self.address)
        self._thread.join()
        self._socket.close()


def ntp_reply(request, unix_s, stratum=2):
    seconds = (unix_s + 2_208_988_800) % 2**32
    return bytes([0x24, stratum, *bytes(22)]) + request[40:] + struct.pack(">8xI4x", seconds)


def time_server(now):
    """It is silent while `now()` is None."""
    return UdpServer(lambda request: now() and ntp_reply(request, now()))


class Receiver:
    """An MTK receiver that reports the recording's speeds."""

    def __init__(self, rig):
        self.awake = True
        self.ignores = 0  # so many standby commands
        self.sent_by_ms = 0  # when the last byte that was written will have left
        self.garble = lambda data: data
        self.waiting = b""
        self.buffer_bytes = 256
        self._rig = rig
        self._fix_from_ms = self._spoke_ms = 0

    def hear(self, data):
        if not self.awake:
            self._fix_from_ms = self._rig.now_ms + _HOT_START_MS
        self.sent_by_ms = self._rig.now_ms + len(data) * 10 / 9.6
        is_standby = data == RECEIVERS["mtk"][0]
        self.awake = not is_standby or self.ignores > 0
        self.ignores -= is_standby

    def stop_clock(self, began_ms):
        """The UART has stood still since then: a command under way broke, and nothing arrived."""
        self.awake |= began_ms < self.sent_by_ms
        self._spoke_ms = self._rig.now_ms
        self._rig.hat.playback.take_speeds()

    def speak(self):
        now_ms = self._rig.now_ms
        speeds_cmps = self._rig.hat.playback.take_speeds()
        if not self.awake:
            return
        if speeds_cmps and now_ms >= self._fix_from_ms:
            utc = time.gmtime(self._rig.unix_s)
            knots = speeds_cmps[-1] * 0.036 / 1.852
            fix = f"A,4807.038,N,01131.000,W,{knots:.3f}"
            body = time.strftime(f"GPRMC,%H%M%S.{now_ms % 1000:03},{fix},0,%d%m%y,,,A", utc)
        elif now_ms - self._spoke_ms >= 1000:
            body = "GPRMC,,V,,,,,,,,,,N"
        else:
            return
        self._spoke_ms = now_ms
        self.waiting = (self.waiting + self.garble(sentence(body)))[: self.buffer_bytes]


class Rig:
    """The firmware runs only inside `run_until`, and virtual time passes only while it sleeps.

    `port` is "rp2" or "esp32", which differ in their epoch and in how a pin ends light sleep.
    `wakes_by` lists an ESP32's ways: "ext0", which a C3 lacks; "gpio", from MicroPython 1.27.
    A bundle for armv6m runs under 32-bit MicroPython. A folder with no bundle holds a user's
    main.py, which imports from `paths`. `serial` is the chip's serial number.
    `runner` is a command to run MicroPython under, and `join_ms` the time that Wi-Fi takes to join.
    """

    def __init__(
        self,
        folder,
        recording=None,
        port="rp2",
        start_ms=0,
        heap=None,
        runner=(),
        join_ms=0,
        serial="e6614104",
        paths=(),
        wakes_by="gpio",
        **chips,
    ):
        self.folder = Path(folder)
        self._arm = False
        if (self.folder / "config.json").exists():
            network = json.loads((self.folder / "config.json").read_bytes())["network"]
            hosts = {network["host"], (network["ntp"] or [LOOPBACK])[0]} if network else {LOOPBACK}
            assert hosts == {LOOPBACK}, "a test may reach only its own servers"
            self._arm = (self.folder / bundle.FIRMWARE_FILE).read_bytes()[2] >> 2 & 15 == _ARMV6M
        self._serial, self._wakes_by = serial, wakes_by
        self._paths = [ROOT / "tests/on_micropython/board", "", *paths]
        self.hat = emulated_hat(recording, clock=VirtualClock(start_ms), **chips)
        self.receiver = Receiver(self)
        self.notes = []
        self.access_point = WIFI_PASSWORD  # Its password, or None while it is out of range.
        self._runner, self._join_ms = runner, join_ms
        self.pin_wired = True
        self.loose_pin_level = 0
        self.longest_light_sleep_ms = 60_000  # Some ports return early.
        self.real_s_per_poll = 0.002  # Lets a real broker answer within a virtual deadline.
        self.light_sleep_ms = self.sleeps = self.pin_wakes = 0
        self._port, self._heap, self._start_ms = port, heap, start_ms
        self._console = self.folder.with_name(self.folder.name + ".console")
        self._console.write_bytes(b"")
        self._process = None
        self.power_on()

    def power_on(self, real_time=False):
        """With `real_time`, main.py runs as it is, and only `serve` drives it."""
        self.cut_power()
        self.radio = self._asleep = self._was_refused = False
        self._password = self.watchdog_ms = None
        self._real_start_s = time.monotonic() if real_time else None
        arguments = ("main.py",) if real_time else ("-c", _START)
        self._requests, to_rig = os.pipe()
        from_rig, self._replies = os.pipe()
        heap = ("-X", f"heapsize={self._heap}") if self._heap else ()
        with self._console.open("ab") as console:
            self._process = subprocess.Popen(
                [*self._runner, *micropython(self._arm), *heap, *arguments],
                cwd=self.folder,
                env={
                    **os.environ,
                    "MICROPYPATH": ":".join(map(str, self._paths)),
                    "SERIAL": self._serial,
                    "RIG": f"{to_rig} {from_rig} {self._port}",
                    "WAKES_BY": self._wakes_by,
                    "TZ": "UTC",
                },
                pass_fds=(to_rig, from_rig),
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
            )
        os.close(to_rig)
        os.close(from_rig)

    def cut_power(self):
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None
            os.close(self._requests)
            os.close(self._replies)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cut_power()

    @property
    def now_ms(self):
        return self.hat.clock.now_ms - self._start_ms

    @property
    def unix_s(self):
        return START_UNIX_S + self.now_ms // 1000

    @property
    def joined(self):
        return self._wifi_status() == _JOINED

    @property
    def console(self):
        return self._console.read_text(encoding="utf-8", errors="replace")

    def _lines(self):
        return [json.loads(line) for line in self.console.split("\n") if line.endswith("}")]

    @property
    def events(self):
        return [line for line in self._lines() if "seq" in line]

    @property
    def decisions(self):
        """The events without their random journal id, to compare two boards."""
        return [{**event, "journal_id": None} for event in self.events]

    @property
    def notices(self):
        return [line["notice"] for line in self._lines() if "notice" in line]

    def noted(self, kind):
        return [note[1:] for note in self.notes if note[0] == kind]

    def run_for(self, seconds):
        end_ms = self.now_ms + seconds * 1000
        self.run_until(lambda: self.now_ms >= end_ms)

    def run_until(self, condition, timeout_s=120):
        """Stops with the firmware asleep."""
        deadline = time.monotonic() + timeout_s
        while not (self._asleep and condition()):
            assert self.serve(), f"the firmware has stopped:\n{self.console[-2000:]}"
            assert time.monotonic() < deadline, f"still false:\n{self.console[-2000:]}"

    def heap(self):
        """Bytes in use before and after a collection, less those of the stand-ins."""
        self.run_until(lambda: True)
        self._wake(_REPORT_HEAP)
        self.serve()
        first = next(note for note in self.notes if note[0] == "heap")
        return tuple(used - first[2] for used in self.notes[-1][1:])

    def ctrl_c(self):
        self._wake(_CTRL_C)
        while self.serve():
            pass

    def serve(self):
        """Answer one request. False once MicroPython has ended."""
        if self._asleep:
            self._wake()
        header = self._receive(5)
        if not header:
            return False
        if self._real_start_s:
            self.hat.clock.sleep_ms(
                int(1000 * (time.monotonic() - self._real_start_s)) - self.now_ms
            )
        verb, first, second, count = struct.unpack("<cBBH", header)
        data = self._receive(count) if verb in b"wtn" else b""
        if verb == b"s":
            self._sleep(count, light=first, pin_can_wake=second)
            self._asleep = True
            return True
        try:
            self._reply(*self._obey(verb, first, second, count, data))
        except OSError as error:
            self._reply(error=error.errno)
        return True

    def _obey(self, verb, first, second, count, data):
        receiver = self.receiver
        if verb == b"r":
            return 0, self.hat.i2c().readfrom_mem(first, second, count)
        if verb == b"a":
            receiver.speak()
            return len(receiver.waiting), b""
        if verb == b"u":
            data, receiver.waiting = receiver.waiting[:count], receiver.waiting[count:]
            return len(data), bytes(len(data)) if first else data  # at a wrong baud rate
        if verb == b"x":
            return self.now_ms >= receiver.sent_by_ms, b""
        if verb == b"w":
            self.hat.i2c().writeto_mem(first, second, data)
        elif verb == b"t":
            receiver.hear(bytes(len(data)) if first else data)
        elif verb == b"d":
            self.watchdog_ms = count or self.watchdog_ms
            self._fed_ms = self.now_ms
        else:
            self._note(json.loads(data))
        return 0, b""

    def _note(self, note):
        if note[0] == "radio":
            self.radio = note[1]
        elif note[0] == "join":
            self._password = note[2] if note[1] == SSID else None
            self._joined_at_ms = self.now_ms + self._join_ms
        elif note[0] == "leave":
            self._password = None
        elif note[0] == "uart":
            self.receiver.buffer_bytes = note[3]
        self.notes.append(note)

    def _sleep(self, ms, light, pin_can_wake):
        began_ms = self.now_ms
        self.sleeps += 1
        if light:
            assert ms > 0 and not self.radio, "light sleep needs a timeout and the radio off"
            ms = min(ms, self.longest_light_sleep_ms)
        if light and pin_can_wake and self.pin_wired:
            self.pin_wakes += self.hat.wait_for_interrupt(ms)
        else:
            self.hat.clock.sleep_ms(ms)
        if light:
            self.light_sleep_ms += self.now_ms - began_ms
            self.receiver.stop_clock(began_ms)
        if ms <= 10 and self.joined:
            time.sleep(self.real_s_per_poll)
        if self.watchdog_ms:
            assert self.now_ms - self._fed_ms < self.watchdog_ms, "the watchdog was not fed"

    def _wake(self, error=0):
        self._asleep = False
        self._reply(error=error)

    def _receive(self, count):
        assert select.select([self._requests], [], [], 60)[0], "the firmware hangs"
        return os.read(self._requests, count)

    def _wifi_status(self):
        if not self.radio or self._password is None:
            return _IDLE
        if self.access_point is None:
            return _NOT_FOUND
        if self.now_ms < self._joined_at_ms:
            # An ESP32 goes on giving the reason of its last failure until it has an address.
            return _WRONG_PASSWORD if self._was_refused and self._port == "esp32" else _JOINING
        self._was_refused = self._password != self.access_point
        return _WRONG_PASSWORD if self._was_refused else _JOINED

    def _reply(self, count=0, data=b"", error=0):
        wifi = self._wifi_status()
        line = self.hat.interrupt if self.pin_wired else self.loose_pin_level
        state = struct.pack("<BBBHI", error, line, wifi, count, self.hat.clock.ticks_ms())
        os.write(self._replies, state + data)
