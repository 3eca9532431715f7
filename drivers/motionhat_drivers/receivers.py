"""Puts a GPS receiver in standby and wakes it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Each is (standby, wake). Any byte wakes a receiver; a u-blox loses the first few.
RECEIVERS = {
    # Plain standby: an MTK's backup mode ends only with a pin or a power cycle.
    "mtk": (b"$PMTK161,0*28\r\n", b"\r\n"),
    # RXM-PMREQ, forced, waking on the UART. It ends after 30 minutes in any case, because a
    # forced backup turns the receiver's own USB port off, and no byte reaches it there.
    "ublox": (
        b"\xb5b\x02A\x10\0" b"\0\0\0\0" b"\x40\x77\x1b\0" b"\x06\0\0\0" b"\x08\0\0\0" b"\x33\x96",
        b"\xff\xff\xff\xff",
    ),
    # Series 6 and 7 know only the short RXM-PMREQ. It lasts 30 s, as the UART may not end it.
    "ublox6": (b"\xb5b\x02A\x08\0" b"\x30\x75\0\0" b"\x02\0\0\0" b"\xf2\xee", b"\xff\xff\xff\xff"),
}  # fmt: skip


class Standby:
    """Keeps a receiver in the wanted state, judging by whether it talks."""

    def __init__(self, name: str, write: "Callable[[bytes], object]") -> None:
        self._standby, self._wake = RECEIVERS[name]
        self._write = write
        self._on = False  # An earlier run may have left it asleep, so start with a wake.
        self._seconds = 0

    def update(self, wanted_on: bool, heard: bool) -> None:
        """Call once a second. `heard` says that a sentence arrived since the last call."""
        self._seconds = 0 if heard and wanted_on else min(self._seconds + 1, 3)
        # Three seconds let sentences that were already under way, or a waking receiver, arrive.
        disobeyed = self._seconds == 3 and heard != wanted_on
        if wanted_on != self._on or disobeyed:
            self._on = wanted_on
            self._seconds = 0
            self._write(self._wake if wanted_on else self._standby)
