"""QST QMI8658, which is set up through commands, and stops storing while its FIFO is read."""

from .chip import UNSETTLED, WIDE_OPEN_HZ, ZERO, EmulatedImu

REVISION = 0x01
INTERFACE = 0x02
ACCEL_CONTROL = 0x03
GYRO_CONTROL = 0x04
SENSORS = 0x08
HANDSHAKE = 0x09
COMMAND = 0x0A
WAKE_THRESHOLD = 0x0B
WAKE_OPTIONS = 0x0C
FIFO_CONTROL = 0x14
FIFO_LEVEL = 0x15
FIFO_STATUS = 0x16
COMMAND_STATUS = 0x2D
WAKE_STATUS = 0x2F
ACCEL_OUT = 0x35
GYRO_OUT = 0x3B
RESET_RESULT = 0x4D
RESET = 0x60

EMPTY_FIFO = 0x04
OPEN_FIFO = 0x05
SET_WAKE = 0x08
RATES_HZ = (0, 0, 0, 1000, 500, 250, 125, 62.5, 31.25, 0, 0, 0, 128, 21, 11, 3)
FASTEST_WITH_GYRO_HZ = 7174.4  # each code halves it
CLOCK_START_MS = 15
GYRO_START_MS = 150
SETTLING_SAMPLES = 3


class EmulatedQmi8658(EmulatedImu):
    """The QMI8658A. Its samples are lost while the FIFO is open: see the bus's `bus_hz`.

    QST states no time for a command, or for its flag to fall once that is acknowledged. To try a
    slow chip, set `command_ms`, `release_ms` and `RESET_MS`.
    """

    ID_REGISTER = 0x00
    FIFO_DATA = 0x17
    RESET_COMMAND = (RESET, 0xFF, 0xB0)
    RESET_MS = 15
    START_UP_MS = 3
    RESET_VALUES = {REVISION: 0x7C, INTERFACE: 0x20, RESET_RESULT: 0x80}  # noqa: RUF012
    READ_ONLY = (REVISION, FIFO_LEVEL, FIFO_STATUS, FIFO_DATA) + tuple(range(0x2D, RESET))  # noqa: RUF005
    READING_CLEARS = {WAKE_STATUS: (WAKE_STATUS, 0xFF)}  # noqa: RUF012
    command_ms = release_ms = 0

    def reset(self) -> None:
        super().reset()
        self._wake_mg = self._ignored = 0
        self._clock_from_ms = self._gyro_from_ms = 0.0
        self._toggled = False
        self._command = 0
        self._settles_ms = 0.0  # when the command, or its acknowledgement, takes effect

    def advance(self, now_ms: float) -> None:
        super().advance(now_ms)
        self._shake_hands()

    def _shake_hands(self) -> None:
        if self.now_ms >= self._settles_ms:
            if self._command and not self.registers[COMMAND_STATUS]:
                self._obey(self._command)
            self.registers[COMMAND_STATUS] = 0x80 if self._command else 0

    @property
    def power_mode(self) -> str:
        if not self.rate_hz():
            return "sleep" if self.registers[INTERFACE] & 1 else "idle"
        if self._wake_mg:
            return "wake_on_motion"
        return "low_power" if self._low_power() else "normal"

    def _low_power(self) -> bool:
        return self.registers[ACCEL_CONTROL] & 15 >= 12

    def rate_hz(self) -> float:
        registers = self.registers
        if registers[INTERFACE] & 1 or not registers[SENSORS] & 1:
            return 0
        if not self.gyro_on():
            return RATES_HZ[registers[ACCEL_CONTROL] & 15]
        return (
            0 if self._low_power() else FASTEST_WITH_GYRO_HZ / (1 << (registers[GYRO_CONTROL] & 15))
        )

    def gyro_on(self) -> bool:
        return bool(self.registers[SENSORS] & 2)

    def front_end(self) -> "tuple[float, float]":
        return (WIDE_OPEN_HZ, 3.0) if self._low_power() else (0.275 * self.rate_hz(), 0.8)

    def following(self, register: int) -> int:
        moves = self.registers[INTERFACE] & 0x40 and register != self.FIFO_DATA
        return register + 1 & 0x7F if moves else register

    def read_fifo(self, count: int) -> bytes:
        return super().read_fifo(count) if self.registers[FIFO_CONTROL] & 0x80 else bytes(count)

    def write(self, register: int, data: bytes) -> None:
        """Control registers take one byte at a time."""
        super().write(register, data[:1] if register <= COMMAND else data)

    def on_read(self, register: int) -> int:
        words = len(self.fifo) // 2
        if register == FIFO_LEVEL:
            return words & 0xFF
        if register == FIFO_STATUS:
            return self.registers[register] | bool(words) << 4 | words >> 8
        if register == RESET_RESULT and self.now_ms < self.busy_until_ms:
            return 0
        if register == WAKE_STATUS:
            self._toggled = False
        return self.registers[register]

    def on_write(self, register: int, value: int) -> None:
        registers = self.registers
        before = registers[register]
        registers[register] = value
        if register == INTERFACE and before & ~value & 1:
            self._clock_from_ms = self.now_ms + CLOCK_START_MS
        elif register in (SENSORS, ACCEL_CONTROL) and value != before:
            self.unsettled = SETTLING_SAMPLES
            self.previous_mg = None
            if register == SENSORS and value & ~before & 2:
                self._gyro_from_ms = self.now_ms + GYRO_START_MS
        elif register == FIFO_CONTROL and registers[SENSORS] & 3:
            # Its size and mode are taken only with the sensors off, which is how QST sets them.
            registers[register] = value & 0x80 | before & 0x7F
        elif register == COMMAND:
            running = not registers[INTERFACE] & 1 and self.now_ms >= self._clock_from_ms
            if running and not registers[COMMAND_STATUS] if value else self._command:
                self._command = value
                self._settles_ms = self.now_ms + (self.command_ms if value else self.release_ms)
                self._shake_hands()

    def _obey(self, command: int) -> None:
        registers = self.registers
        if command == EMPTY_FIFO:
            self.empty_fifo()
            registers[FIFO_STATUS] = 0
        elif command == OPEN_FIFO:
            registers[FIFO_CONTROL] |= 0x80
        elif command == SET_WAKE and not registers[SENSORS] & 3:
            self._wake_mg = registers[WAKE_THRESHOLD]
            self._ignored = registers[WAKE_OPTIONS] & 0x3F
            self._toggled = False

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        unsettled = self.settling()
        if self._wake_mg:
            self._sense_motion(ZERO if unsettled else accel_mg)
            return
        per_lsb = 1000 / (16384 >> (registers[ACCEL_CONTROL] >> 4 & 3))
        frame = UNSETTLED if unsettled else self.encode(accel_mg, per_lsb)
        if self.gyro_on():
            per_lsb = 10 / (2048 >> (registers[GYRO_CONTROL] >> 4 & 7))
            starting = self.now_ms < self._gyro_from_ms
            frame += UNSETTLED if starting else self.encode(gyro_ddps, per_lsb)
        registers[ACCEL_OUT : ACCEL_OUT + len(frame)] = frame
        control = registers[FIFO_CONTROL]
        capacity = len(frame) * (16 << (control >> 2 & 3))
        storing = control & 3 and not control & 0x80
        if storing and self.store(frame, capacity, streaming=control & 3 > 1):
            registers[FIFO_STATUS] = 0xA0

    def _sense_motion(self, accel_mg: "list[float]") -> None:
        moved = self.moved(accel_mg, self._wake_mg)
        if self._ignored:
            self._ignored -= 1
        elif moved:
            self.registers[WAKE_STATUS] = 0x04
            self._toggled = not self._toggled

    def line_level(self) -> bool:
        """INT1. Unless told otherwise, the chip also raises it to say that a command is done."""
        registers = self.registers
        if not registers[INTERFACE] & 0x08:
            return False
        if registers[COMMAND_STATUS] and not registers[HANDSHAKE] & 0x80:
            return True
        options = registers[WAKE_OPTIONS]
        return bool(self._wake_mg) and not options & 0x40 and self._toggled != bool(options & 0x80)
