"""A GPS receiver on a UART."""

import machine

from motionhat_board.crashes import notice
from motionhat_device.gps import Gps
from motionhat_drivers.nmea import NmeaParser
from motionhat_drivers.receivers import Standby

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_core.recognizer import Recognizer

_LOST_AFTER_S = 5


def _steady_the_baud_rate() -> None:
    """An rp2's UART starts on a 48 MHz clock, and light sleep moves it to the processor's."""
    try:
        machine.freq(machine.freq(), machine.freq())
    except TypeError:
        pass  # Only an rp2 takes the second frequency.


class UartGps(Gps):
    """Feeds a receiver's fixes to the recognizer and the clock, and puts it in standby."""

    def __init__(self, config: "dict[str, Any]", clock: "Clock") -> None:
        super().__init__(True, config["receiver"])
        bus, tx, rx, baud = config["uart"]
        _steady_the_baud_rate()
        # The default buffer lasts a quarter of a second, and the loop may sleep for a whole one.
        self._uart = machine.UART(bus, baud, tx=machine.Pin(tx), rx=machine.Pin(rx), rxbuf=2048)
        self._standby: Any = config["receiver"] and Standby(config["receiver"], self._uart.write)
        self._clock = clock
        self._heard = False
        self._silent_s = 0
        self._fix_s = self._heard_s = -9
        self._parser = NmeaParser()

    def poll(self, recognizer: "Recognizer") -> None:
        if self._uart.any():
            self._read(recognizer)

    def needs_clocks(self) -> bool:
        """Light sleep stops the UART, even within a byte."""
        return self.wanted or self._standby.listening or not self._uart.txdone()

    def _read(self, recognizer: "Recognizer") -> None:
        parser = self._parser
        clock = self._clock
        sentences = parser.sentences
        fixed = False
        # Small reads need little heap. The count is bounded, as noise may arrive without end.
        for _ in range(16):
            waiting = self._uart.any()
            if not waiting:
                break
            fixed |= parser.feed(self._uart.read(min(waiting, 128)) or b"")
        if parser.sentences != sentences:
            self._heard = True
            self._heard_s = clock.uptime_s
        if fixed and self.wanted:
            self._fix_s = clock.uptime_s
            if parser.speed_cmps >= 0:
                recognizer.feed_speed(parser.speed_cmps)
            if parser.position_e5:
                recognizer.feed_position(*parser.position_e5)
            if parser.utc:
                clock.set_utc(parser.utc)

    def end_second(self, planned: bool) -> None:
        super().end_second(planned)
        if self._standby:
            self._keep_standby()
        self._silent_s = 0 if self._heard or not self.wanted else self._silent_s + 1
        if self._silent_s == _LOST_AFTER_S and self._parser.sentences:
            self.faults += 1
        self._heard = False

    def _keep_standby(self) -> None:
        refused = self._standby.refused
        self._standby.update(self.wanted, self._heard)
        if self._standby.refused and not refused:
            self.faults += 1
            notice("the GPS receiver ignores standby: check gps.receiver, and the wire from TX")

    def answers(self) -> bool:
        """A receiver in standby is silent, and is taken to be there if it ever spoke."""
        if not self.wanted:
            return self._parser.sentences > 0
        return self._clock.uptime_s - self._heard_s <= 3

    def has_fix(self) -> bool:
        return self._clock.uptime_s - self._fix_s <= 3

    def fresh_position_e5(self) -> "tuple[int, int] | None":
        return self._parser.position_e5 if self._clock.uptime_s - self._fix_s <= 5 else None
