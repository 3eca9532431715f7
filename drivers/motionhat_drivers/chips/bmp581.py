"""Bosch BMP581, and the BMP580 and BMP585, which have the same registers."""

from ..chip import Barometer, const

_FIFO_COUNT = const(0x17)
_FIFO_SEL = const(0x18)
_PRESS_DATA = const(0x20)
_FIFO_DATA = const(0x29)
_OSR_CONFIG = const(0x36)
_ODR_CONFIG = const(0x37)
_CMD = const(0x7E)

_RESET_WORD = const(0xB6)
_PRESSURE_X4_TEMPERATURE_X1 = const(0x50)
_STANDBY = const(0x80)  # not the deep one, from which no conversion can be started
_NORMAL = const(0x01)
_FORCED = const(0x02)
_QUEUE_PRESSURE = const(0x02)
_NEVER_MEASURED = const(0x7F7F7F)
_MOST_FRESH = const(12)

_PERIODS_MS = (100, 200, 250, 333, 500, 1000, 2000, 4000, 8000)
_CODE_OF_100_MS = const(0x17)


class Bmp581(Barometer):
    """The chip compensates by itself, and is far quieter than the other barometers."""

    ADDRESSES = b"\x47\x46"
    ID_REGISTER = 0x01
    NAMES = {0x50: "bmp581", 0x51: "bmp581"}
    RANK = 1
    TIMES_ITSELF = True
    CURRENTS_NA = {"bmp581": (1000, 1500)}
    CONVERSION_MS = 10

    def open(self) -> None:
        self.send_reset(_CMD, _RESET_WORD, 5)
        self._data = bytearray(3)
        self._request = bytes((_STANDBY | _FORCED,))
        self.sleep()
        self.ensure(_OSR_CONFIG, _PRESSURE_X4_TEMPERATURE_X1)

    def trigger(self) -> None:
        self.put_from(_ODR_CONFIG, self._request)

    def sleep(self) -> None:
        self.put(_ODR_CONFIG, _STANDBY)
        self.sleep_ms(3)

    def stream(self, period_ms: int) -> None:
        self.sleep()
        for _ in range(self.get(_FIFO_COUNT) & 0x3F):
            self.get_into(_FIFO_DATA, self._data)
        if period_ms:
            code = _CODE_OF_100_MS
            for offered_ms in _PERIODS_MS:
                code += _PERIODS_MS[0] < offered_ms <= period_ms
            self.put(_FIFO_SEL, _QUEUE_PRESSURE)
            self.ensure(_ODR_CONFIG, _STANDBY | code << 2 | _NORMAL)

    def take(self) -> "int | None":
        count = self.get_into(_FIFO_COUNT, self._byte)[0] & 0x3F
        if count > _MOST_FRESH:  # read so late that the readings would be taken for present ones
            raise self.error("overflow")
        total = 0
        for _ in range(count):
            total += self.read(_FIFO_DATA)
        return total // count if count else None

    def read(self, register: int = _PRESS_DATA) -> int:
        data = self.get_into(register, self._data)
        raw = data[2] << 16 | data[1] << 8 | data[0]
        if raw == _NEVER_MEASURED:  # a brown-out turns the measuring of pressure off
            raise self.error("reset")
        return raw * 25 >> 4


DRIVER = Bmp581
