"""Runs a bundle under real MicroPython, and plays the board's chips, receiver and clock."""

import calendar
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
from support.wifi import SSID, WIFI_PASSWORD, AccessPoint, Esp32Radio, PicoRadio, Status, Timing

LOOPBACK = "127.0.0.1"
START_UNIX_S = 1_798_000_000  # 2026-12-23T04:26:40Z

_ARMV6M = 4  # In the header of an .mpy file.
_HOT_START_MS = 5000
_ENUMERATION_MS = 300
_USB_MV = 4700
_REPORT_HEAP, _CTRL_C = 254, 255
_START = (
    "import machine, network, sys{}; sys.modules['time'] = machine.VirtualTime; "
    "sys.modules['sys'] = machine.BoardSys(); machine._report_heap(); import main"
)


def make_bundle(folder, broker=None, ntp=None, debug=False, **settings):
    """`broker` is anything with a `url`. There is no time server unless `ntp` is one.

    The profile is one that stays connected, unless another is named.
    """
    usual = {"arch": "x64", "device_id": "pico", "profile": "balanced"}
    settings = {**usual, **settings, "ntp": ntp and ntp.address}
    if broker:
        settings = {"ssid": SSID, "mqtt_url": broker.url, **settings}
    board = BoardSettings(**settings)
    passwords = {"MOTIONHAT_WIFI_PASSWORD": f"{WIFI_PASSWORD}\n" * len(board.networks)}
    with mock.patch.dict(os.environ, passwords):
        bundle.write_bundle(folder, bundle.bundle_files(board, debug))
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
    `runner` is a command to run MicroPython under. The radio takes no time without a `timing`.
    `lan` is a `Lan`, if the bundle was made for one. `usb` is None, "charger" or "computer".
    """

    more_stand_ins = ""

    def __init__(
        self,
        folder,
        recording=None,
        port="rp2",
        start_ms=0,
        heap=None,
        runner=(),
        timing=Timing(),  # noqa: B008
        lan=None,
        usb=None,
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
        self.home = AccessPoint()
        self.access_points = {SSID: self.home}
        self.usb, self.battery_mv = usb, 3900
        self._runner, self._timing, self._lan = runner, timing, lan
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
        kind = PicoRadio if self._port == "rp2" else Esp32Radio
        self.wifi = kind(self.access_points, self.hat.clock, self._timing)
        self._asleep = False
        self.watchdog_ms = self._rtc = None
        self._woke_ms = self.now_ms
        self._real_start_s = time.monotonic() if real_time else None
        arguments = ("main.py",) if real_time else ("-c", _START.format(self.more_stand_ins))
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
    def radio(self):
        return self.wifi.is_powered

    @property
    def joined(self):
        return self.wifi.status == Status.JOINED

    @property
    def access_point(self):
        """The password of the one at home, or None while it is out of reach."""
        return self.home.password if self.home.in_reach else None

    @access_point.setter
    def access_point(self, password):
        self.home.in_reach = password is not None
        self.home.password = password or self.home.password

    @property
    def rtc_error_s(self):
        """A Pico's RTC stands still in light sleep."""
        fields, unix_s, slept_ms = self._rtc
        lost_s = (self.light_sleep_ms - slept_ms) / 1000 * (self._port == "rp2")
        return calendar.timegm(fields[:3] + fields[4:7]) - unix_s - lost_s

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
        data = self._receive(count) if verb in b"wtnc" else b""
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
        if verb == b"c":
            self.notes.append(note := json.loads(data))
            answer = json.dumps(getattr(self.wifi, note[0])(*note[1:])).encode()
            self._serve_lan()
            return len(answer), answer
        if verb == b"v":
            self.wifi.vbus()
        elif verb == b"w":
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
        if note[0] == "rtc":
            self._rtc = note[1], self.unix_s, self.light_sleep_ms
        elif note[0] == "uart":
            self.receiver.buffer_bytes = note[3]
        self.notes.append(note)

    def _sleep(self, ms, light, pin_can_wake):
        began_ms = self.now_ms
        self.sleeps += 1
        self._serve_lan()
        if light:
            assert ms > 0 and not self.radio, "light sleep needs a timeout and the radio off"
            ms = min(ms, self.longest_light_sleep_ms)
        if light and pin_can_wake and self.pin_wired:
            self.pin_wakes += self.hat.wait_for_interrupt(ms)
        else:
            self.hat.clock.sleep_ms(ms)
        if light:
            self.light_sleep_ms += self.now_ms - began_ms
            self._woke_ms = self.now_ms
            self.receiver.stop_clock(began_ms)
        self._serve_lan()
        if ms <= 10 and self.joined and not self._lan:
            time.sleep(self.real_s_per_poll)
        if self.watchdog_ms:
            assert self.now_ms - self._fed_ms < self.watchdog_ms, "the watchdog was not fed"

    def _wake(self, error=0):
        self._asleep = False
        self._reply(error=error)

    def _receive(self, count):
        assert select.select([self._requests], [], [], 60)[0], "the firmware hangs"
        return os.read(self._requests, count)

    def _serve_lan(self):
        if self._lan and self.radio:
            self._lan.serve(self.now_ms, self.unix_s, self.wifi.is_routed)

    def _reply(self, count=0, data=b"", error=0):
        line = self.hat.interrupt if self.pin_wired else self.loose_pin_level
        state = struct.pack(
            "<BBBHI", error, line, self.wifi.status, count, self.hat.clock.ticks_ms()
        )
        has_frames = self.usb == "computer" and self.now_ms >= self._woke_ms + _ENUMERATION_MS
        power = struct.pack("<??H", self.usb, has_frames, _USB_MV if self.usb else self.battery_mv)
        os.write(self._replies, state + power + data)
