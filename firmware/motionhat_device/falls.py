"""Makes a `Hat` watch for falls. Only a device that does so loads this."""

from motionhat_core.falls import Falls

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from motionhat_device.hat import Hat


def watch_for_falls(hat: "Hat", tables: bytes) -> None:
    """The records take the way of the events, from which their `topic` tells them apart."""

    def keep(topic: str, record: "dict[str, Any]") -> None:
        record["topic"] = topic
        hat._change(record)

    Falls(hat.recognizer, tables, keep)
    hat.scheduler.keep_sampling()
    if hat.outlet:
        hat.outlet.follow_falls()
