"""What goes on a MicroPython board: the firmware, a model and a config."""

import contextlib
import json
import logging
import re
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save, save_together
from motionhat.bundle.firmware import FIRMWARE_FILE, NETWORK_FILE, SOURCE_FILE, build_firmware
from motionhat.bundle.network import network_part
from motionhat.config.board import BoardSettings, forced_driver
from motionhat.config.toml_file import keys_of
from motionhat.models import SHIPPED, fall_tables, model_bytes
from motionhat.models.packing import repacked
from motionhat.teaching.taught import read_taught
from motionhat_board.files import (
    CONFIG_FILE,
    CONFIG_VERSION,
    DISCOVERY_FILE,
    LESSONS_FILE,
    MODEL_FILE,
)
from motionhat_board.known_answer import known_answer
from motionhat_core.lessons import FILE_NAME as OLD_LESSONS_FILE
from motionhat_core.model import Model
from motionhat_drivers.catalog import has_gyro

_MAIN = Path(__file__).with_name("on_board") / "main.py"
_OPTIONAL_FILES = re.compile(
    rf"(ca\d|client|key)\.der|{NETWORK_FILE}|{SOURCE_FILE}|{DISCOVERY_FILE}|{LESSONS_FILE}"
    rf"|{OLD_LESSONS_FILE}"
)
# The next bundle could not tell these from the values that they result in.
_RECORDED_KEYS = (
    *("board.arch", "sensors.imu", "sensors.barometer", "sensors.bus", "sensors.sda"),
    *("sensors.scl", "gps.uart", "gps.tx", "gps.rx", "mqtt.heartbeat_s"),
    *("time_zone", "battery.source", "battery.pin", "battery.divider", "battery.drop_mv"),
)
# A Pico W has little more than this left once the firmware is loaded.
_LARGEST_MODEL = 48_000

log = logging.getLogger(__name__)


def bundle_files(
    settings: BoardSettings, debug: bool = False, earlier: dict[str, Any] | None = None
) -> dict[str, bytes]:
    """The files by name. `earlier` is what `earlier.merge` has left of the last bundle."""
    earlier = earlier or {}
    content = model_bytes(settings.model)
    if settings.falls:
        content = repacked(model := Model(content), {"falls": fall_tables(model)})
    if len(content) > _LARGEST_MODEL:
        raise MotionhatError(
            f"the model has {len(content)} bytes and a board takes {_LARGEST_MODEL}; "
            "train it with a smaller size budget"
        )
    model = Model(content)
    if model.needs_gyro and not has_gyro(imu := settings.imu.partition("@")[0]):
        raise MotionhatError(f"the model needs a gyroscope, which the {imu} lacks; change either")
    network, files = network_part(settings, model.classes, earlier)
    if settings.taught and settings.fixed:
        log.warning("a box in a vehicle knows no taught activities, so they are left out")
    elif settings.taught:
        if not (taught := read_taught(settings.taught)):
            raise MotionhatError(f"{settings.taught}: nothing has been taught; run motionhat teach")
        files[LESSONS_FILE] = taught
    wiring = settings.wiring
    config = {
        "version": CONFIG_VERSION,
        "device_id": settings.device_id,
        "fixed": settings.fixed,
        "falls": settings.falls,
        "profile": settings.profile,
        "teaching": bool(settings.taught or network.get("commands")) and not settings.fixed,
        "outbox_kb": settings.outbox_kb,
        "sleep": settings.light_sleep,
        "usb_pin": settings.usb_pin,
        "i2c": (wiring.bus, wiring.sda, wiring.scl),
        "imu": forced_driver(settings.imu),
        "barometer": settings.barometer != "none" and forced_driver(settings.barometer),
        "wake_pin": settings.wake_pin,
        "wake_mg": settings.wake_mg,
        "uart": (wiring.uart, wiring.tx, wiring.rx, settings.baud) if settings.gps else None,
        "receiver": settings.receiver or "",
        "position": settings.position,
        "battery": settings.battery
        and {
            "source": settings.battery,
            "pin": settings.battery_pin,
            "divider_percent": round(100 * (settings.divider or 2)),
            "drop_mv": settings.drop_mv,
        },
        "network": network,
        "known_answer": (model.checksum, known_answer(model, settings.fixed)),
        "chosen": _chosen(settings),
        "from_file": earlier.get("from_file"),
    }
    if settings.fixed:
        config["box"] = settings.box_settings()
    needs = {
        "gps": settings.gps,
        "uplink": network,
        "secure": network.get("tls"),
        "remote": network.get("commands"),
        "lessons": config["teaching"],
        "logbook": settings.fixed,
        "battery": settings.battery,
        "falls": settings.falls,
    }
    parts = tuple(part for part, needed in needs.items() if needed)
    named = (settings.imu, settings.barometer, settings.receiver or "")
    chips = tuple(chip.partition("@")[0] for chip in named)
    return {
        "main.py": _MAIN.read_bytes().replace(b"ARCH", settings.arch.encode()),
        **build_firmware(settings.arch, chips, model, parts, debug),
        MODEL_FILE: content,
        # MicroPython's parser does not join the two halves of an escaped emoji.
        CONFIG_FILE: json.dumps(config, ensure_ascii=False).encode(),
        **files,
    }


def _chosen(settings: BoardSettings) -> dict[str, Any]:
    fields = keys_of(BoardSettings)
    chosen = {key: getattr(settings, fields[key].name) for key in _RECORDED_KEYS}
    # A shipped model is kept by its name, so that an upgrade of motionhat renews it.
    if str(settings.model).removesuffix("+wary") in (*SHIPPED, "None"):
        chosen["model"] = settings.model
    return {key: value for key, value in chosen.items() if value is not None or key == "model"}


def write_bundle(folder: Path, files: dict[str, bytes]) -> None:
    """Fill a new or empty folder, or replace an earlier bundle.

    It holds passwords, so only its owner may open it, and git ignores it.
    """
    if folder.exists() and not folder.is_dir():
        raise MotionhatError(f"{folder} is a file; name a folder for the bundle")
    folder.mkdir(parents=True, exist_ok=True)
    present = [path for path in folder.iterdir() if not path.name.startswith(".")]
    if present and not (folder / FIRMWARE_FILE).is_file():
        raise MotionhatError(f"{folder} holds other files; name a new or empty folder")
    with contextlib.suppress(PermissionError):  # FAT has no permissions.
        folder.chmod(0o700)
    ignore = folder / ".gitignore"
    rules = ignore.read_bytes().splitlines() if ignore.is_file() else []
    if rules[-1:] != [b"*"]:
        save(ignore, b"\n".join([*rules, b"*\n"]), private=True)
    # The firmware goes first, as it marks the folder as a bundle.
    names = sorted(files, key=lambda name: name != FIRMWARE_FILE)
    save_together({folder / name: files[name] for name in names}, private=True)
    for path in present:
        if _OPTIONAL_FILES.fullmatch(path.name) and path.name not in files:
            path.unlink()
