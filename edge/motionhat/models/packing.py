"""Writes the format that `motionhat_core.model` reads."""

import struct
import zlib
from collections.abc import Iterable, Mapping

from motionhat_core.features.motion import RATE_HZ
from motionhat_core.model import MAGIC, NEEDS_GYRO, VERSION, Model


def pack_model(
    method: str,
    classes: Iterable[str],
    features: Iterable[int],
    sections: Mapping[str, bytes],
    rate_hz: int = RATE_HZ,
    needs_gyro: bool = False,
) -> bytes:
    common = {
        "method": method.encode(),
        "classes": "\n".join(classes).encode(),
        "features": bytes(features),
    }
    data = MAGIC + struct.pack("<BBH", VERSION, NEEDS_GYRO if needs_gyro else 0, rate_hz)
    for name, content in {**common, **sections}.items():
        data += bytes([len(name)]) + name.encode() + struct.pack("<I", len(content)) + content
    return data + struct.pack("<I", zlib.crc32(data))


def repacked(model: Model, sections: Mapping[str, bytes]) -> bytes:
    kept = {name.decode(): content for name, content in model.sections.items()}
    return pack_model(
        model.method,
        model.classes,
        model.features,
        {**kept, **sections},
        model.rate_hz,
        model.needs_gyro,
    )
