"""Adds up the sensors' estimated charge from typical currents. Nothing is measured."""

from .native import const

# On and in standby. A receiver of unknown kind cannot be put in standby.
RECEIVER_UA = {
    "mtk": (22_500, 2000),
    "ublox": (25_000, 500),
    "ublox6": (45_000, 3000),
    "": (25_000, 25_000),
}
_NA_SECONDS_A_UAH = const(3_600_000)


class ChargeMeter:
    """Keeps the fraction of a microampere-hour apart, so that no number leaves 31 bits."""

    def __init__(self) -> None:
        self._na_seconds = self.charge_uah = 0

    def add_second(self, current_na: int) -> None:
        total = self._na_seconds + current_na
        if total >= _NA_SECONDS_A_UAH:
            self.charge_uah += total // _NA_SECONDS_A_UAH
            total %= _NA_SECONDS_A_UAH
        self._na_seconds = total
