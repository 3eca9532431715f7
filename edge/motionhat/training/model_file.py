"""Model files that training makes without fitting."""

from collections.abc import Mapping

from motionhat.models import load_model
from motionhat.models.packing import pack_model, repacked
from motionhat_core.model import Model
from motionhat_core.scoring.decoder import patience_of
from motionhat_core.vocabulary import STILL

__all__ = ["borrowed", "constant_model", "pack_model", "with_sections"]


def constant_model(answer: str, *others: str) -> bytes:
    """A model that has evidence for `answer` alone, whatever the features."""
    states = [answer, *([] if answer == STILL else [STILL])]
    classes = [answer, *others]
    patience = bytes(patience_of(state, STILL in classes) for state in states)
    sections = {
        "states": "\n".join(states).encode(),
        "evidence": b"\1",
        "costs": b"\xff" + bytes(2 * len(states) ** 2) + patience,
        "moving": bytes(state != STILL for state in states),
    }
    return pack_model("tables", classes, [], sections | borrowed(sections, "box"))


def borrowed(sections: Mapping[str, bytes], *names: str) -> dict[str, bytes]:
    """The default model's sections of these names, where `sections` has none."""
    default = load_model().sections
    lacking = (name for name in names if name not in sections and name.encode() in default)
    return {name: default[name.encode()] for name in lacking}


def with_sections(data: bytes, sections: Mapping[str, bytes]) -> bytes:
    """The same model, with these sections added or replaced."""
    return repacked(Model(data), sections)
