"""Scores from models that never saw the people, or the source, that they are scored on."""

import logging
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save
from motionhat.evaluation.tracks import BySecond
from motionhat.models import model_bytes
from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import cheap_chip, without_gps
from motionhat.training.fitting.sections import Fitter
from motionhat.training.methods import Options, fit_model
from motionhat.training.model_file import with_sections
from motionhat.training.runner import Run, recognise
from motionhat_core.model import Model

log = logging.getLogger(__name__)

# A model, and the clips that it may be scored on.
Trial = tuple[bytes, list[Clip]]
Results = list[tuple[Clip, Run]]
FORMS: dict[str, Callable[[Clip, np.random.Generator], Clip]] = {
    "as recorded": lambda clip, _: clip,
    "without GPS": lambda clip, _: without_gps(clip),
    "cheap chip": cheap_chip,
}


def held_out_models(
    clips: Sequence[Clip], options: Options, by: str = "fold", folder: Path | None = None
) -> Iterator[Trial]:
    """A model without each fold, or each source, in turn. `folder` keeps them for next time."""
    groups = sorted({getattr(clip, by) for clip in clips})
    if len(groups) < 2:
        raise MotionhatError(
            "scoring on unseen people needs two people or more: give each a subfolder, "
            "or score a model trained elsewhere with --model"
            if by == "fold"
            else "leaving a source out needs an index.csv that names two sources or more"
        )
    fitter = Fitter(clips)
    for number, group in enumerate(groups, 1):
        name = "".join(c if c.isalnum() or c in "-_" else f"%{ord(c):x}" for c in str(group))
        path = folder / f"{name}.mhm" if folder else None
        seen = [clip for clip in clips if getattr(clip, by) != group]
        stamp = _stamp(seen, options)
        model = model_bytes(path) if path and path.exists() else None
        # A model from other recordings might have seen the people that it is to be scored on.
        if not model or Model(model).sections.get(b"stamp", stamp) != stamp:
            log.info("training without %s %s (%d of %d)", by, name, number, len(groups))
            if options.method == "tables":
                model = fitter.model(options.max_bytes, by, group)
            else:
                model = fit_model(seen, options)
            if path:
                save(path, with_sections(model, {"stamp": stamp}))
        yield model, [clip for clip in clips if getattr(clip, by) == group]


def _stamp(clips: Sequence[Clip], options: Options) -> bytes:
    """A checksum of what a model is trained on, and how."""
    facts = [(zlib.crc32(clip.accel_mg.tobytes()), clip.spans) for clip in clips]
    return b"%08x" % zlib.crc32(repr((facts, options)).encode())


def run_trials(
    trials: Sequence[Trial], form: str = "as recorded", profile: str | None = None
) -> Results:
    random = np.random.default_rng(1)
    results: Results = []
    for model, clips in trials:
        changed = [FORMS[form](clip, random) for clip in clips]
        results += zip(clips, recognise(model, changed, profile=profile), strict=True)
    return results


def answers(results: Results) -> list[tuple[Clip, BySecond]]:
    """The form that `Track.score` takes."""
    return [(clip, run.by_second) for clip, run in results]
