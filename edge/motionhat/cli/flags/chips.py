"""A list of chips as the value of a flag, such as `lsm6dsl,bmp388`."""

import argparse
from collections.abc import Callable

from motionhat_core.charge import RECEIVER_UA
from motionhat_drivers.catalog import BAROMETERS, IMUS

_NAMES = {"imu": IMUS, "barometer": BAROMETERS, "receiver": tuple(filter(None, RECEIVER_UA))}


def chip_list(*roles: str) -> Callable[[str], dict[str, str]]:
    """An argparse type that gives {role: name}, for those of `roles` that the user named."""
    role_of = {name: role for role in roles for name in _NAMES[role]}

    def parse(text: str) -> dict[str, str]:
        chosen: dict[str, str] = {}
        for name in text.lower().replace("-", "").replace(",", " ").split() or [text]:
            if name not in role_of:
                raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(role_of)}")
            if (first := chosen.setdefault(role := role_of[name], name)) != name:
                kind = role.replace("imu", "IMU")
                raise argparse.ArgumentTypeError(f"give at most one {kind}, not {first} and {name}")
        return chosen

    return parse
