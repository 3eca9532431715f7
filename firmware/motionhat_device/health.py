"""The fields of the health message that describe a `Hat`'s sensors."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from motionhat_device.hat import Hat


def health_of(hat: "Hat", charge_uah: int) -> "dict[str, Any]":
    hub = hat.hub
    gps = hat.gps
    counts = dict(hub.faults)
    counts["gps"] = gps.faults if gps else 0
    counts["missed_wake"] = hat.scheduler.missed_wakes
    health = {
        "profile": hat.scheduler.profile,
        "imu": _chip_state(hub.imu, hub.imu_problem),
        "barometer": _chip_state(hub.barometer, hub.barometer_problem),
        "gps": gps.state if gps else "absent",
        "charge_uah": charge_uah,
        "gaps": hat.recognizer.gaps,
        "faults": sum(counts.values()),
        "fault_counts": counts,
    }
    if hat.recognizer.box:
        health.update(hat.recognizer.box.health())
    return health


def _chip_state(chip: "Any", problem: "str | None") -> str:
    if problem and problem != "not found":
        return problem
    return chip.name if chip else "absent"
