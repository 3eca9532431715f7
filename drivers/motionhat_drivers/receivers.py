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

_LISTEN_S = 4
_MOST_TRIES = 3


class Standby:
    """Keeps a receiver in the wanted state, judging by whether it talks.

    A host that cannot hear in its sleep stays awake while `listening`. `refused` says that the
    receiver has talked on through several commands in a row.
    """

    def __init__(self, name: str, write: "Callable[[bytes], object]") -> None:
        self._standby, self._wake = RECEIVERS[name]
        # A timed standby ends at a multiple of this, and noise on the line can end any.
        self._check_every_s = 30 if name == "ublox6" else 900
        self._write = write
        self._on = False  # An earlier run may have left it asleep, so start with a wake.
        self._seconds = self._tries = 0
        self.listening = True
        self.refused = False

    def update(self, wanted_on: bool, heard: bool) -> None:
        """Call once a second. `heard` says that a sentence arrived since the last call."""
        seconds = 0 if heard and wanted_on else self._seconds + 1
        if wanted_on or seconds > _LISTEN_S:
            self._tries = 0
        # Three seconds let sentences that were already under way, or a waking receiver, arrive.
        if wanted_on != self._on or (seconds >= 3 and heard != wanted_on):
            self._on = wanted_on
            self._tries += not wanted_on
            seconds = 0
            self._write(self._wake if wanted_on else self._standby)
        self._seconds = seconds
        self.refused = self._tries > _MOST_TRIES
        self.listening = seconds % self._check_every_s < _LISTEN_S and not self.refused
