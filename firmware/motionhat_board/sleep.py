"""The watchdog, and waiting as cheaply as the radio and the GPS allow."""

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Sleeper:
    """Waits between sensor reads, feeds the watchdog, and wakes early for the IMU's pin."""

    def __init__(self, config: "dict[str, Any]", time: "Any") -> None:
        self.guarded = False
        self._time = time
        self._light = config["sleep"]
        self._pin: Any = None
        self._armed = False
        if config["wake_pin"] is not None:
            self._pin = pin = machine.Pin(config["wake_pin"], machine.Pin.IN, machine.Pin.PULL_DOWN)
            if not hasattr(pin, "WAKE_HIGH"):
                # An rp2 wakes for a pin only if the pin has a handler.
                pin.irq(lambda _: None, pin.IRQ_RISING)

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
        else:
            self._time.sleep_ms(min(ms, 50) if self._armed else ms)

    def _arm(self, imu_asleep: bool) -> None:
        """A line that stays high is ignored, or it would keep us awake."""
        armed = imu_asleep and self._pin is not None and not self._pin.value()
        if armed != self._armed:
            self._armed = armed
            self._set_level_wake()

    def _set_level_wake(self) -> None:
        """An ESP32 wakes on the level, and only for some pins. Others wait for the timeout."""
        pin = self._pin
        if hasattr(pin, "WAKE_HIGH"):
            try:
                pin.irq(None, pin.WAKE_HIGH if self._armed else pin.IRQ_RISING, wake=machine.SLEEP)
            except (ValueError, OSError):
                pass
