"""One module a method. Each has `fit(clips, options) -> bytes`, which returns a model file."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from motionhat.training.data.clip import Clip

METHODS = ("tables", "placed", "ameva", "hsvm", "motion-states", "vibration")


@dataclass(frozen=True)
class Options:
    """How to train: the flags of `motionhat train`."""

    method: str = "tables"
    max_bytes: int = 8000
    rate_hz: int | None = None
    gyro: bool = False
    beacons: Path | None = None


def fit_model(clips: "list[Clip]", options: Options) -> bytes:
    module = import_module(f"{__name__}.{options.method.replace('-', '_')}")
    model: bytes = module.fit(clips, options)
    return model
