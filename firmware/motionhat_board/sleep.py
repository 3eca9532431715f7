"""The watchdog, and waiting as cheaply as the radio and the GPS allow."""

import machine

from motionhat_board.crashes import notice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Sleeper:
    """Waits between sensor reads, feeds the watchdog, and wakes early for the IMU's pin."""

    def __init__(self, config: "dict[str, Any]", time: "Any") -> None:
        self.guarded = self.wakes_by_pin = False
        self._time = time
        self._light = config["sleep"]
        self._pin: Any = None
        self._armed = False
        self._set_wake: Any = None
        if config["wake_pin"] is not None:
            self._pin = pin = machine.Pin(config["wake_pin"], machine.Pin.IN, machine.Pin.PULL_DOWN)
            if hasattr(pin, "WAKE_HIGH"):
                self._choose_esp32_wake(config["wake_pin"])
                self.wakes_by_pin = bool(self._set_wake)
            else:
                # An rp2 wakes for a pin only if the pin has a handler.
                pin.irq(lambda _: None, pin.IRQ_RISING)
                self.wakes_by_pin = True

    def guard(self) -> None:
        """Start the watchdog, which nothing can stop. An rp2's lasts 8.3 s at most."""
        self.guarded = True
        self._watchdog = machine.WDT(timeout=8000)

    def wait(self, ms: int, imu_asleep: bool, needs_clocks: bool) -> None:
        """Wait for `ms`, which is above 0, or until the sleeping IMU has seen motion."""
        time = self._time
        due = time.ticks_add(time.ticks_ms(), ms)
        self._arm(imu_asleep)
        while ms > 0:
            self._sleep(ms, needs_clocks)
            if self._armed and self._pin.value():
                return
            ms = time.ticks_diff(due, time.ticks_ms())

    def _sleep(self, ms: int, needs_clocks: bool) -> None:
        if self.guarded:
            self._watchdog.feed()
        if self.guarded and self._light and not needs_clocks:
            machine.lightsleep(ms)
            if self._armed and self._set_wake:
                # ext0 leaves the pad with the RTC, where it reads 0. This takes it back.
                self._pin.init(machine.Pin.IN, machine.Pin.PULL_DOWN)
        else:
            self._time.sleep_ms(min(ms, 50) if self._armed else ms)

    def _arm(self, imu_asleep: bool) -> None:
        """A line that stays high is ignored, or it would keep us awake."""
        armed = imu_asleep and self._pin is not None and not self._pin.value()
        if armed != self._armed:
            self._armed = armed
            if self._set_wake:
                self._set_wake(armed)

    def _choose_esp32_wake(self, number: int) -> None:
        """ext0 serves some pins of some chips, and `wake_on_gpio` all, from MicroPython 1.27."""
        import esp32

        pin = self._pin

        def by_ext0(armed: bool) -> None:
            pin.irq(None, pin.WAKE_HIGH if armed else pin.IRQ_RISING, wake=machine.SLEEP)

        def by_gpio(armed: bool) -> None:
            esp32.wake_on_gpio((pin,) if armed else (), esp32.WAKEUP_ANY_HIGH)

        if hasattr(esp32, "wake_on_ext0"):
            try:
                by_ext0(True)
                by_ext0(False)
                self._set_wake = by_ext0
                return
            except ValueError:
                pass
        if hasattr(esp32, "wake_on_gpio"):
            self._set_wake = by_gpio
        else:
            remedy = "motion is noticed up to a second late; install MicroPython 1.27 or later"
            notice("wake pin %d cannot end this board's sleep, so %s" % (number, remedy))
