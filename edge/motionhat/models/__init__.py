"""The models that ship in the package, and users' own."""

import os
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.models.packing import repacked
from motionhat_core.model import MAX_BYTES, VERSION, Model, ModelError
from motionhat_core.recognizer import Recognizer
from motionhat_core.upgrade import upgrade

SHIPPED = ("default", "pocket", "waist")
_WARY = "+wary"


def model_bytes(source: str | os.PathLike[str] | None = None) -> bytes:
    """The checked content of a model: a shipped one by its name, or a file, in today's format.

    With "+wary" after either, the model answers `unknown` more readily.
    """
    source = source or "default"
    if (name := os.fspath(source)).endswith(_WARY):
        return _made_wary(name.removesuffix(_WARY))
    path = Path(__file__).with_name(f"{source}.mhm") if source in SHIPPED else Path(source)
    remedy = f"give a file made by 'motionhat train', or one of: {', '.join(SHIPPED)}"
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        model = Model(data)
        if model.version < VERSION:
            upgrade(model, load_model())
            data = repacked(model, {})
        Recognizer(model)
    except OSError as error:
        raise MotionhatError(f"{source}: {error.strerror}; {remedy}") from None
    except ModelError as error:
        raise MotionhatError(f"{source}: {error}; {remedy}") from None
    return data


def _made_wary(source: str) -> bytes:
    """The first byte of the section `unknown` is the room that is added to each of its limits."""
    model = load_model(source)
    section = model.sections.get(b"unknown")
    if not section:
        raise MotionhatError(f"{source} cannot be made wary; train it again, or leave out {_WARY}")
    return repacked(model, {"unknown": b"\0" + section[1:]})


def load_model(source: str | os.PathLike[str] | None = None) -> Model:
    """A shipped model by its name ("default", "pocket", "waist"), or a file made by `train`."""
    return Model(model_bytes(source))


def fall_tables(model: Model) -> bytes:
    """The model's own, or else those of the default model."""
    return model.sections.get(b"falls") or load_model().section("falls")
