"""Scores from models that never saw the people, or the source, that they are scored on."""

import logging
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save
from motionhat.evaluation.sources import folded_by_source
from motionhat.evaluation.tracks import BySecond
from motionhat.models import model_bytes
from motionhat.training.data.clip import Clip
from motionhat.training.data.dataset import FOLDS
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
    "without GPS": lambda clip, _: without_gps(clip) if len(clip.speed_cmps) else clip,
    "cheap chip": cheap_chip,
}


def held_out_models(
    clips: Sequence[Clip], options: Options, by: str = "fold", folder: Path | None = None
) -> Iterator[Trial]:
    """A model without each fold in turn: of people, or of whole sources. `folder` keeps them."""
    if by == "source":
        clips = folded_by_source(clips, FOLDS)
    folds = sorted({clip.fold for clip in clips})
    if len(folds) < 2:
        raise MotionhatError(
            "scoring on unseen people needs two people or more: give each a subfolder, "
            "or score a model trained elsewhere with --model"
            if by == "fold"
            else "leaving sources out needs an index.csv that names two sources or more, "
            "with different people"
        )
    fitter = Fitter(clips)
    for number, fold in enumerate(folds, 1):
        held_out = [clip for clip in clips if clip.fold == fold]
        seen = [clip for clip in clips if clip.fold != fold]
        path = folder and folder / f"{'sources-' if by == 'source' else ''}{fold}.mhm"
        stamp = _stamp(seen, options)
        model = model_bytes(path) if path and path.exists() else None
        # A model from other recordings might have seen the people that it is to be scored on.
        if not model or Model(model).sections.get(b"stamp", stamp) != stamp:
            names = ", ".join(sorted({str(getattr(clip, by)) for clip in held_out}))
            log.info("training without %s %s (%d of %d)", by, names, number, len(folds))
            if options.method == "tables":
                model = fitter.model(options.max_bytes, fold)
            else:
                model = fit_model(seen, options)
            if path:
                save(path, with_sections(model, {"stamp": stamp}))
        yield model, held_out


def _stamp(clips: Sequence[Clip], options: Options) -> bytes:
    """A checksum of what a model is trained on, and how."""
    facts = [(zlib.crc32(clip.accel_mg.tobytes()), clip.spans) for clip in clips]
    return b"%08x" % zlib.crc32(repr((facts, options)).encode())


def run_trials(
    trials: Sequence[Trial],
    form: str = "as recorded",
    profile: str | None = None,
    as_recorded: Results | None = None,
) -> Results:
    """A clip that the form leaves as it is takes its run from `as_recorded`, if that is given."""
    random = np.random.default_rng(1)
    known = dict(as_recorded or ())
    results: Results = []
    for model, clips in trials:
        changed = [FORMS[form](clip, random) for clip in clips]
        new = [clip for clip in changed if clip not in known]
        runs = known | dict(zip(new, recognise(model, new, profile=profile), strict=True))
        results += zip(clips, map(runs.__getitem__, changed), strict=True)
    return results


def answers(results: Results) -> list[tuple[Clip, BySecond]]:
    """The form that `Track.score` takes."""
    return [(clip, run.by_second) for clip, run in results]
