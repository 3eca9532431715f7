"""The measuring half of `motionhat doctor --self-test`, for a Pi and a board alike.

It runs the chips through the hub, as the service and the firmware do, and judges nothing.
"""

from .hub import SensorHub

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_TICKS_MASK = 0x3FFFFFFF
STILL_S = 20
_RATE_HZ = 50
_FAST_RATE_HZ = 200  # fills a large FIFO in a few seconds
_LARGE_FIFO_FRAMES = 300
_LONGEST_USUAL_PAUSE_MS = 1200
_FREQUENT_MS = 100
_PIN_CHECK_MS = 20
_STEADY_MG = 120
_COARSEST_STEP_MG = 16


class _Readings:
    """Running sums of what the chips gave during one step."""

    def __init__(self) -> None:
        self.count = self.wakes = self.pin_rises = 0
        self.sums = [0, 0, 0]
        self.squares = [0, 0, 0]
        self.lows = [32767] * 3
        self.highs = [-32768] * 3
        self.pressures_cpa: list[int] = []
        self.first_read: tuple[int, int] | None = None  # the time in ms, and `count` by then
        self.last_read = (0, 0)

    def add(self, samples: "Any", count: int) -> None:
        self.count += count
        for at in range(3 * count):
            axis = at % 3
            value = samples[at]
            self.sums[axis] += value
            self.squares[axis] += value * value
            self.lows[axis] = min(self.lows[axis], value)
            self.highs[axis] = max(self.highs[axis], value)

    def mean_mg(self) -> "list[int]":
        return [total // (self.count or 1) for total in self.sums]

    def ranges_mg(self) -> "list[int]":
        return [max(0, high - low) for low, high in zip(self.lows, self.highs)]

    def is_steady(self) -> bool:
        return self.count > 0 and max(self.ranges_mg()) < _STEADY_MG

    def summary(self) -> "dict[str, Any]":
        count = self.count or 1
        first_ms, first_count = self.first_read or self.last_read
        return {
            "samples": self.count,
            "mean_mg": self.mean_mg(),
            "ranges_mg": self.ranges_mg(),
            "variances_mg2": [
                (count * square - total * total) // (count * count)
                for total, square in zip(self.sums, self.squares)
            ],
            "timed_samples": self.last_read[1] - first_count,
            "timed_ms": self.last_read[0] - first_ms,
            "wakes": self.wakes,
            "pin_rises": self.pin_rises,
        }


class SelfTest:
    """Leads a person through a few movements, and returns what the chips made of them.

    `ask` is called with the name of each movement: still, turn, shake, lower and lift.
    `pin_rose` tells whether the wake pin is high, or has been since the last call.
    `imu`, `barometer` and `wake_mg` are as for the hub.
    """

    def __init__(
        self,
        bus: "Any",
        clock: "Any",
        ask: "Callable[[str], object]",
        pin_rose: "Callable[[], object] | None" = None,
        imu: "str | None" = None,
        barometer: "str | bool | None" = None,
        wake_mg: int = 64,
    ) -> None:
        self._clock = clock
        self._ask = ask
        self._pin_rose = pin_rose
        self._readings = _Readings()
        self._base_cpa = 0
        self.accel_rate_hz = _RATE_HZ
        self.wake_on_motion = False
        self.barometer_period_ms = 250
        self.hub = SensorHub(bus, self, clock, False, imu, barometer, wake_mg, self._count_wake)
        self.hub.apply(self)

    def run(self, guided: bool = True) -> "dict[str, Any]":
        """Without `guided` it only names the chips and reads them for two seconds."""
        hub = self.hub
        imu, barometer = hub.imu, hub.barometer
        results: dict[str, Any] = {"imu": _describe(imu), "barometer": _describe(barometer)}
        try:
            if imu and guided:
                results["nominal_mhz"] = hub.rate_mhz
                self._lie_still(results, imu.fifo_frames)
                self._turn_over(results)
                self._shake(results)
                if barometer:
                    self._lift(results)
            elif imu:
                results["still"] = self._read(2000).summary()
            results["faults"] = dict(hub.faults)
            results["problems"] = {"imu": hub.imu_problem, "barometer": hub.barometer_problem}
        finally:
            hub.close()
        return results

    def _lie_still(self, results: "dict[str, Any]", fifo_frames: int) -> None:
        self._ask("still")
        self._read(4000)
        self._wait_for(_Readings.is_steady, 15)
        # Frequent reads keep a faulty FIFO from looking like a slow clock.
        still = self._read(1000 * STILL_S, every_ms=_FREQUENT_MS)
        results["still"] = still.summary()
        results["still_cpa"] = self._relative(still)

        fills_ms = fifo_frames * 1_000_000 // results["nominal_mhz"]
        results["usual_pause"] = self._pause(min(fills_ms * 5 // 8, _LONGEST_USUAL_PAUSE_MS))
        if fifo_frames > _LARGE_FIFO_FRAMES:
            self._plan(_FAST_RATE_HZ)
        fills_ms = fifo_frames * 1_000_000 // (self.hub.rate_mhz or 1000 * _RATE_HZ)
        results["long_pause"] = self._pause(fills_ms * 3 // 2 + 500)
        self._plan(_RATE_HZ)

    def _turn_over(self, results: "dict[str, Any]") -> None:
        before = results["still"]["mean_mg"]

        def is_upside_down(readings: _Readings) -> bool:
            along = sum(a * b for a, b in zip(before, readings.mean_mg()))
            return readings.is_steady() and -3 * along > sum(a * a for a in before)

        self._ask("turn")
        turned = self._wait_for(is_upside_down, 20)
        results["turned"] = turned and turned.summary()

    def _shake(self, results: "dict[str, Any]") -> None:
        self._read(2000)
        # A hand that has not let go would wake the chip, through no fault of the chip's.
        most_mg = 2 * max(results["still"]["ranges_mg"]) + _COARSEST_STEP_MG
        settled = self._wait_for(lambda readings: max(readings.ranges_mg()) <= most_mg, 8)
        results["settled"] = bool(settled)
        self._plan(0)
        results["watching"] = self._read(5000).summary()
        self._ask("shake")
        first = self._wait_for(lambda readings: readings.wakes, 8) or _Readings()
        later = self._read(2000)
        results["woken"] = {
            "wakes": first.wakes + later.wakes,
            "pin_rises": first.pin_rises + later.pin_rises,
        }
        self._plan(_RATE_HZ)
        results["shaken"] = self._read(4000).summary()

    def _lift(self, results: "dict[str, Any]") -> None:
        self._ask("lower")
        self._read(8000)
        results["low_cpa"] = self._relative(self._read(8000))
        self._ask("lift")
        results["lifting"] = self._read(6000).summary()
        results["high_cpa"] = self._relative(self._read(8000))

    def _relative(self, readings: _Readings) -> "list[int]":
        """The pressure itself would tell the altitude of the place."""
        pressures = readings.pressures_cpa
        self._base_cpa = self._base_cpa or (pressures[0] if pressures else 0)
        return [pressure - self._base_cpa for pressure in pressures]

    def _plan(self, rate_hz: int) -> None:
        self.accel_rate_hz = rate_hz
        self.wake_on_motion = not rate_hz
        self._read(2000)

    def _pause(self, ms: int) -> "dict[str, Any]":
        """Leave the FIFO unread. An overflow is then the test's doing, so it is counted apart."""
        hub = self.hub
        self._read(0)
        rate_mhz = hub.rate_mhz
        before = hub.faults["overflow"]
        summary = self._read(1000, pause_ms=ms).summary()
        summary["pause_ms"] = ms
        summary["due_samples"] = (ms + 1000) * rate_mhz // 1_000_000
        summary["overflows"] = hub.faults["overflow"] - before
        hub.faults["overflow"] = before
        return summary

    def _wait_for(self, wanted: "Callable[[_Readings], object]", most_s: int) -> "_Readings | None":
        for _ in range(most_s):
            readings = self._read(1000)
            if wanted(readings):
                return readings
        return None

    def _read(self, ms: int, pause_ms: int = 0, every_ms: int = 1000) -> _Readings:
        clock = self._clock
        readings = self._readings = _Readings()
        start = clock.ticks_ms()
        clock.sleep_ms(pause_ms)
        end_ms = pause_ms + ms
        due_ms = 0
        while True:
            now_ms = (clock.ticks_ms() - start) & _TICKS_MASK
            if self._pin_rose and self._pin_rose():
                readings.pin_rises += 1
            if now_ms >= min(due_ms, end_ms):
                count = readings.count
                due_ms = now_ms + min(self.hub.poll(), every_ms)
                if now_ms >= end_ms:
                    self.hub.poll()  # The first may have been the barometer's.
                if readings.count != count:
                    readings.last_read = (now_ms, readings.count)
                    readings.first_read = readings.first_read or readings.last_read
                if now_ms >= end_ms:
                    return readings
            else:
                wait_ms = min(due_ms, end_ms) - now_ms
                clock.sleep_ms(min(wait_ms, _PIN_CHECK_MS) if self._pin_rose else wait_ms)

    def _count_wake(self) -> None:
        self._readings.wakes += 1

    # What the hub calls.

    def feed(self, samples: "Any", count: int, _gyro: object = None) -> None:
        self._readings.add(samples, count)

    def feed_pressure(self, pressure_cpa: int) -> None:
        self._readings.pressures_cpa.append(pressure_cpa)

    def set_rate(self, _value: int) -> None:
        """Rates, gaps and rests follow from the count of samples."""

    gap = rest = set_rate


def _describe(chip: "Any") -> "dict[str, Any] | None":
    return chip and {
        "name": chip.name,
        "address": chip.address,
        "id": chip.chip_id,
        "genuine": not chip.is_clone and chip.chip_id in chip.NAMES,
    }
