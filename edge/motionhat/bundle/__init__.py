"""What goes on a MicroPython board: the firmware, a model and a config."""

import json
import logging
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save_together
from motionhat.bundle.firmware import FIRMWARE_FILE, NETWORK_FILE, SOURCE_FILE, build_firmware
from motionhat.bundle.network import network_part
from motionhat.config.board import BoardSettings
from motionhat.models import model_bytes
from motionhat.teaching.taught import read_taught
from motionhat_board.files import CONFIG_FILE, CONFIG_VERSION, DISCOVERY_FILE, MODEL_FILE
from motionhat_board.known_answer import known_answer
from motionhat_core.model import Model
from motionhat_core.teaching import FILE_NAME as TAUGHT_FILE
from motionhat_drivers.catalog import has_gyro

# Collecting often while starting keeps what stays packed together, and the free heap in one piece.
_MAIN = """\
import gc

gc.threshold(1024)
try:
    import motionhat
except ValueError as error:
    print('{"notice": "%s: this is for ARCH; check --arch, and update MicroPython"}' % error)
else:
    motionhat.run()
"""
_OPTIONAL_FILES = (NETWORK_FILE, SOURCE_FILE, DISCOVERY_FILE, TAUGHT_FILE)
# A Pico W has little more than this left once the firmware is loaded.
_LARGEST_MODEL = 48_000

log = logging.getLogger(__name__)


def bundle_files(settings: BoardSettings, debug: bool = False) -> dict[str, bytes]:
    content = model_bytes(settings.model)
    if len(content) > _LARGEST_MODEL:
        raise MotionhatError(
            f"the model has {len(content)} bytes and a board takes {_LARGEST_MODEL}; "
            "train it with a smaller size budget"
        )
    model = Model(content)
    if model.needs_gyro and not has_gyro(imu := settings.imu.partition("@")[0]):
        raise MotionhatError(f"the model needs a gyroscope, which the {imu} lacks; change either")
    network, files = network_part(settings, model.classes)
    if settings.taught and settings.fixed:
        log.warning("a box in a vehicle knows no taught activities, so they are left out")
    elif settings.taught:
        if not (taught := read_taught(settings.taught)):
            raise MotionhatError(f"{settings.taught}: nothing has been taught; run motionhat teach")
        files[TAUGHT_FILE] = taught
    wiring = settings.wiring
    config = {
        "version": CONFIG_VERSION,
        "device_id": settings.device_id,
        "fixed": settings.fixed,
        "profile": settings.profile,
        "teaching": bool(settings.taught or network.get("commands")) and not settings.fixed,
        "outbox_kb": settings.outbox_kb,
        "sleep": settings.light_sleep,
        "i2c": (settings.bus, wiring.sda, wiring.scl),
        "imu": _forced(settings.imu),
        "barometer": settings.barometer != "none" and _forced(settings.barometer),
        "wake_pin": settings.wake_pin,
        "wake_mg": settings.wake_mg,
        "uart": (wiring.uart, wiring.tx, wiring.rx, settings.baud) if settings.gps else None,
        "receiver": settings.receiver or "",
        "position": settings.position,
        "network": network,
        "known_answer": (model.checksum, known_answer(model, settings.fixed)),
    }
    if settings.fixed:
        config["box"] = settings.box_settings()
    needs = {
        "gps": settings.gps,
        "position": settings.position,
        "uplink": network,
        "secure": network.get("tls"),
        "remote": network.get("commands"),
        "lessons": config["teaching"],
        "logbook": settings.fixed,
    }
    parts = tuple(part for part, needed in needs.items() if needed)
    named = (settings.imu, settings.barometer, settings.receiver or "")
    chips = tuple(chip.partition("@")[0] for chip in named)
    return {
        "main.py": _MAIN.replace("ARCH", settings.arch).encode(),
        **build_firmware(settings.arch, chips, model, parts, debug),
        MODEL_FILE: content,
        # MicroPython's parser does not join the two halves of an escaped emoji.
        CONFIG_FILE: json.dumps(config, ensure_ascii=False).encode(),
        **files,
    }


def _forced(chip: str) -> str | None:
    """A driver serves a family and goes by the chip's id, unless the user names an address.

    The LSM6DSO32 has no id of its own.
    """
    return chip if "@" in chip or chip == "lsm6dso32" else None


def write_bundle(folder: Path, files: dict[str, bytes]) -> None:
    """Fill a new or empty folder, or replace an earlier bundle."""
    if folder.exists() and not folder.is_dir():
        raise MotionhatError(f"{folder} is a file; name a folder for the bundle")
    folder.mkdir(parents=True, exist_ok=True)
    present = [path for path in folder.iterdir() if not path.name.startswith(".")]
    if present and not (folder / FIRMWARE_FILE).is_file():
        raise MotionhatError(f"{folder} holds other files; name a new or empty folder")
    # The firmware goes first, as it marks the folder as a bundle. The config holds passwords.
    names = sorted(files, key=lambda name: name != FIRMWARE_FILE)
    save_together({folder / name: files[name] for name in names}, private=True)
    for path in present:
        if (path.name in _OPTIONAL_FILES or path.suffix == ".der") and path.name not in files:
            path.unlink()
