"""Collects a box's stops, legs and incidents, and keeps its odometer. Bundled only for a box."""

from motionhat_board.files import read_if_there, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Metres in decimal digits. The name ends with the version of that format.
_ODOMETER_FILE = "odometer-1"


class Logbook:
    """`waiting` holds the records that have not been taken yet."""

    def __init__(
        self, box: "Any", settings: "dict[str, Any]", report: "Callable[[str], None]"
    ) -> None:
        self.waiting: list[dict[str, Any]] = []
        self._box = box
        self._report = report
        box.configure(settings)
        box.on_record = self._keep
        box.on_warning = report
        metres = read_if_there(_ODOMETER_FILE)
        if metres.isdigit():
            box.earlier_m = int(metres.decode())

    def _keep(self, topic: str, record: "dict[str, Any]") -> None:
        record["topic"] = topic
        self.waiting.append(record)

    def take(self) -> "tuple[dict[str, Any], int]":
        """The oldest record, and how many seconds ago it began."""
        box = self._box
        record = self.waiting.pop(0)
        if record["topic"] == "leg" and record["distance_m"]:
            try:
                replace(_ODOMETER_FILE, str(box.earlier_m + box.driven_m).encode())
            except OSError as error:
                self._report("cannot write to flash: %s" % error)
        return record, box.t - record["t"]
