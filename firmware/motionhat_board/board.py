"""The bundled firmware: a `Hat` that is set up by config.json, and sleeps between its polls."""

import gc
import json
import time

import machine

from motionhat_board.clock import Clock
from motionhat_board.crashes import Crashes, last_crash, notice
from motionhat_board.files import CONFIG_FILE, CONFIG_VERSION, MODEL_FILE, FileSlices, read
from motionhat_board.journal import Journal
from motionhat_board.known_answer import known_answer
from motionhat_board.sleep import Sleeper
from motionhat_board.troubles import Troubles
from motionhat_board.usb import Usb
from motionhat_core.model import Model
from motionhat_core.native import const
from motionhat_device.hat import Hat
from motionhat_drivers.hub import SensorHub

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The watchdog would cut mpremote short, so it starts this late, and the radio with it.
_GRACE_S = const(10)
# A console that is opened after the start has missed what was printed then.
_WARN_EVERY_S = const(60)
_CHORES_EVERY_S = const(2)
_BUSY_POLLS_A_COLLECTION = const(12)
_SHORTEST_SLEEP_MS = const(10)
_COPY_AGAIN = "copy the whole bundle again"


class Board:
    """Call `step` in a loop. A bundle deletes the constructor's code once it has run."""

    _battery: "Any" = None

    def __init__(self, time: "Any", clock: Clock, crashes: Crashes) -> None:
        crashes.expect(CONFIG_FILE, _COPY_AGAIN)
        config = json.loads(read(CONFIG_FILE))
        if config["version"] > CONFIG_VERSION:
            raise ValueError("it is from a newer motionhat")
        crashes.expect(MODEL_FILE, _COPY_AGAIN)
        with open(MODEL_FILE, "rb") as file:
            model = Model(FileSlices(file))  # type: ignore[arg-type]
        self._kernels_ok = _kernels_ok(model, config)
        self._clock = clock
        self._network = config["network"]
        self._warn_s = self._chores_s = 0
        self._busy_polls = _BUSY_POLLS_A_COLLECTION
        self._is_awake: Any = True
        self._time = time
        self.ticks_ms = time.ticks_ms
        crashes.expect("wake pin %s" % config["wake_pin"], "set sensors.wake_pin")
        self._sleeper = Sleeper(config, time)
        crashes.expect("USB pin %s" % config["usb_pin"], "set board.usb_pin")
        self._usb = Usb(config["usb_pin"])
        gps: Any = None
        if config["uart"]:
            from motionhat_board.gps import UartGps

            wiring = "UART %d, TX %d, RX %d" % tuple(config["uart"][:3])
            crashes.expect(wiring, "set gps.uart, tx and rx")
            gps = UartGps(config, clock)
        self._wiring = "I2C bus %d, SDA %d, SCL %d" % tuple(config["i2c"])
        crashes.expect(self._wiring, "set sensors.bus, sda and scl to pins that go together")
        i2c = _open_i2c(*config["i2c"])
        crashes.expect()
        chips = config["imu"], config["barometer"], config["wake_mg"]
        self.hat = hat = Hat(
            model=model,
            falls=config.get("falls", False),
            profile=config["profile"],
            fixed=config["fixed"],
            tracking=config["position"],
            gps=gps,
            # Unlike a hat that is given the bus, this goes on looking for an IMU that is missing.
            sensors=lambda sink, gyro, *calls: SensorHub(i2c, sink, self, gyro, *(chips + calls)),
        )
        if hat.recognizer.falls and self._sleeper.wakes_by_pin and hat.hub.imu:
            hat.scheduler.keep_sampling(hat.hub.imu.WAKES_AT_ONCE)
        hat.report = report = crashes.report  # type: ignore[method-assign, assignment]
        self.troubles = Troubles(clock, report)
        if config.get("battery"):
            from motionhat_board.battery import BoardBattery

            crashes.expect("the battery's pin", "set battery.source and battery.pin")
            self._battery = BoardBattery(config["battery"], i2c, self.troubles.tell)
            crashes.expect()
        if config["teaching"]:
            from motionhat_board.lessons import load_teacher

            hat.teacher = load_teacher(hat.recognizer, report)
        model.sections.clear()  # Whatever needs one has it by now.
        crashes.expect("the outbox", "copy a newer bundle, or delete the folder outbox")
        locate = gps.fresh_position_e5 if config["position"] else None
        hat.outlet = Journal(hat.recognizer, clock, config, report, locate, print)
        crashes.expect()
        for chip in hat.hub.imu, hat.hub.barometer:
            if chip:
                found = "found a clone" if chip.is_clone else "found"
                notice(
                    "%s: %s at 0x%02x, id 0x%02x" % (found, chip.name, chip.address, chip.chip_id)
                )

    def start_network(self, crashes: Crashes) -> None:
        """Not in the constructor, so that this code is loaded into the space which that leaves."""
        if self._network:
            from motionhat_board.uplink import Uplink

            hat = self.hat
            crashes.expect("the network's code", _COPY_AGAIN)
            given = self._clock, self._network, hat.report, self.troubles, self._usb
            hat.outlet.sender = Uplink(hat, hat.outlet, *(given + (self._health, _GRACE_S)))
            crashes.expect()

    # MicroPython puts the frame of a function with many locals on the heap, at every call, which
    # is slow. So the loop is made of small functions.
    def step(self) -> None:
        hat = self.hat
        wait_ms = hat.poll()
        if hat.outlet.busy:
            self._busy_polls += 1
            # The radio goes on and off only in a busy poll.
            self._do_chores()
        elif self._busy_polls >= _BUSY_POLLS_A_COLLECTION:
            # Garbage makes each later allocation search further, and splits up the free heap.
            self._busy_polls = 0
            gc.collect()
            return
        elif self._clock.uptime_s >= self._chores_s:
            self._do_chores()
        self._sleeper.wait(wait_ms, hat.hub.asleep, self._needs_clocks())
        if hat.gps is not None:
            self._clock.tick()  # The next poll begins with the fixes.

    def sleep_ms(self, ms: int) -> None:
        """With `ticks_ms`, the drivers' clock. A chip takes a while to wake, many times a day."""
        if ms > _SHORTEST_SLEEP_MS and self._sleeper.guarded:
            self._sleeper.wait(ms, False, self._needs_clocks())
        else:
            self._time.sleep_ms(ms)

    def _needs_clocks(self) -> "Any":
        """Light sleep stops the clocks of the radio, USB and the UART."""
        gps = self.hat.gps
        return self._is_awake or (gps and gps.needs_clocks())

    def _do_chores(self) -> None:
        uptime_s = self._clock.uptime_s
        self._chores_s = uptime_s + _CHORES_EVERY_S
        uplink = self.hat.outlet.sender
        radio_is_on = uplink and uplink.wifi.on
        self._usb.poll(uptime_s, radio_is_on)
        self._is_awake = radio_is_on or self._usb.present
        if self._battery is not None:
            self._battery.poll(uptime_s, radio_is_on, self.hat.outlet)
        if uptime_s >= _GRACE_S and not self._sleeper.guarded:
            self._sleeper.guard()
        if uptime_s >= self._warn_s and not (self.hat.hub.imu and self._kernels_ok):
            self._warn_s = uptime_s + _WARN_EVERY_S
            if not self._kernels_ok:
                notice("kernels are wrong: bundle with a newer mpy-cross, or with --arch bytecode")
            if not self.hat.hub.imu:
                remedy = "check the wiring and power, and that the bundle has its driver"
                notice("no IMU on %s: %s" % (self._wiring, remedy))

    def _health(self) -> "dict[str, Any]":
        health = self.hat.health()
        health["kernels"] = "ok" if self._kernels_ok else "wrong"
        health["last_crash"] = last_crash()
        health["watchdog_reset"] = machine.reset_cause() == machine.WDT_RESET
        if self._battery:
            health.update(self._battery.health())
        return health


def _open_i2c(bus: int, sda: int, scl: int) -> "Any":
    try:
        return machine.I2C(bus, sda=machine.Pin(sda), scl=machine.Pin(scl), freq=400_000)
    except ValueError:
        if not bus:
            raise
    # Bytecode runs on any board. Its bus is inferred as for a Pico, and an ESP32-C3 has only 0.
    return _open_i2c(0, sda, scl)


def _kernels_ok(model: Model, config: "dict[str, Any]") -> bool:
    """A model that was copied over the bundled one has no known answer, and passes."""
    checksum, answer = config.get("known_answer", (None, None))
    try:
        return checksum != model.checksum or known_answer(model, config["fixed"]) == answer
    except (ArithmeticError, LookupError):
        return False


def run(time: "Any" = time) -> None:
    """Run until Ctrl-C. After a fault that nothing else mends, say why and reset the board."""
    clock = Clock(time)
    crashes = Crashes(clock)
    try:
        board: Any = Board(time, clock, crashes)
        board.start_network(crashes)
        gc.threshold(-1)  # type: ignore[attr-defined]  # main.py set it, for the start only.
        with board.hat:
            while True:
                board.step()
    except Exception as error:
        board = None  # The report needs memory, which may be what has run out.
        try:
            crashes.report("restarting", error)
            time.sleep_ms(5000)
        except MemoryError:
            pass
        machine.reset()
