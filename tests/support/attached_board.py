"""Real MicroPython behind a pseudo-terminal, which mpremote takes for a board on USB."""

import json
import os
import pty
import select
import signal
import subprocess
import threading
import time
import tty

from support.needs import ROOT, micropython

GUARDED_PROGRAM = """\
import machine, time
watchdog = machine.WDT(timeout=2000)
print("the program runs")
while True:
    watchdog.feed()
    time.sleep_ms(1000)
"""


def _terminal():
    master, slave = pty.openpty()
    tty.setraw(slave)
    return master, slave


def board_environment(notes, tape=None, **wiring):
    board = {"imu": "mpu6050", "barometer": "bmp280", "sda": 4, "scl": 5, "wake_pin": None}
    board |= {"imu_faults": {}, "shorted": False, "notes": str(notes), "tape": tape and str(tape)}
    stand_ins = ROOT / "tests/on_micropython/attached"
    paths = ["", "lib", stand_ins, ROOT / "edge/motionhat", ".frozen"]
    return {"BOARD": json.dumps(board | wiring), "MICROPYPATH": ":".join(map(str, paths))}


class AttachedBoard:
    """The Unix port ends where a board would restart, so this starts it again.

    `restarts` lists each as "soft", "hard" or "watchdog". In the last two, the port is gone for
    `away_s`, and then main.py runs, if `flash` has one. The chips play `tape` from each restart.
    """

    def __init__(self, folder, away_s=0.1, **wiring):
        self.flash = folder / "flash"
        self.flash.mkdir(exist_ok=True)
        self._notes = folder / "notes"
        self._notes.mkdir()
        self.port = folder / "ttyACM0"
        self.restarts = []
        self.program_runs = False
        self.printed = b""  # since the last restart
        self.garble = lambda data: data
        self._away_s = away_s
        self._command = micropython()
        self._environment = board_environment(self._notes, **wiring)
        self._usb, self._usb_slave = _terminal()
        os.set_blocking(self._usb, False)
        self._console, self._console_slave = _terminal()
        self.port.symlink_to(os.ttyname(self._usb_slave))
        self._closing = threading.Event()
        self._unplugging = threading.Event()
        self._thread = threading.Thread(target=self._relay)

    @property
    def driven_pins(self):
        return {int(pin) for pin in (self._notes / "driven").read_text().split()}

    @property
    def watchdog_runs(self):
        return (self._notes / "watchdog").exists()

    def files(self):
        return {path: path.read_bytes() for path in self.flash.rglob("*") if path.is_file()}

    def unplug(self):
        """The board has a battery, and goes on."""
        self._unplugging.set()

    def _boot(self, run_main):
        console = dict.fromkeys(("stdin", "stdout", "stderr"), self._console_slave)
        self.printed = b""
        run_main = run_main and (self.flash / "main.py").exists()
        self._process = subprocess.Popen(
            [*self._command, *["-i", "main.py"] * run_main],
            cwd=self.flash,
            env=self._environment,
            **console,
        )
        self.program_runs = run_main
        if not run_main:
            self._read_until(b">>> ")

    def _read_until(self, ending):
        data = b""
        while ending not in data and select.select([self._console], [], [], 60)[0]:
            data += os.read(self._console, 4096)

    def _restart(self, cause):
        if cause != "soft":
            self.port.unlink(missing_ok=True)
        self.restarts.append(cause)
        if cause == "soft":
            self._boot(run_main=False)
            self._send(b"MPY: soft reboot\r\n")
            os.write(self._console, b"\x01")  # A board stays in the raw REPL.
            return
        for note in "reset", "watchdog":
            (self._notes / note).unlink(missing_ok=True)
        time.sleep(self._away_s)
        self._boot(run_main=True)
        if self._usb is not None:
            self.port.symlink_to(os.ttyname(self._usb_slave))

    def _send(self, data):
        """As a board does, it drops what nobody reads for a while."""
        patience_s = 0 if self.program_runs else 10
        while data and self._usb is not None and select.select([], [self._usb], [], patience_s)[1]:
            data = data[os.write(self._usb, data) :]

    def _take(self, data):
        if self.program_runs and b"\x03" in data:
            self._process.send_signal(signal.SIGINT)
            self._read_until(b">>> ")
            self.program_runs = False
            data = data.partition(b"\x03")[2]
        os.write(self._console, data)

    def _relay(self):
        while not self._closing.is_set():
            if self._unplugging.is_set() and self._usb is not None:
                self.port.unlink()
                os.close(self._usb)
                self._usb = None
            ends = [self._console, *[self._usb] * (self._usb is not None)]
            ready = select.select(ends, [], [], 0.02 if self._usb is not None else 1)[0]
            if self._console in ready:
                data = os.read(self._console, 4096)
                self.printed += data
                self._send(self.garble(data))
            elif self._process.poll() is not None:
                reset = self._notes / "reset"
                self._restart(reset.read_text() if reset.exists() else "soft")
            elif ready:
                self._take(os.read(self._usb, 4096))
            elif self._usb is None and self.watchdog_runs and not self.program_runs:
                # It waits for the computer, and the virtual clock does not count that.
                self._process.kill()
                self._process.wait()
                self._restart("watchdog")

    def __enter__(self):
        self._boot(run_main=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self._process.kill()
        self._process.wait()
        for descriptor in {self._usb, self._usb_slave, self._console, self._console_slave} - {None}:
            os.close(descriptor)
