"""Trains the pocket and waist models that ship in the package.

    python -m motionhat.training.placed_models "$MOTIONHAT_CORPUS" edge/motionhat/models

Each leaves out its test people, so anyone can score the very file that ships.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from motionhat.evaluation import hapt
from motionhat.training.data.clip import Clip
from motionhat.training.data.dataset import load_clips
from motionhat.training.methods import Options
from motionhat.training.methods.placed import fit_placed
from motionhat.training.origin import fit_with_origin, survey

PLACEMENTS = ("waist", "pocket")


def is_for_testing(clip: Clip, placement: str) -> bool:
    if placement == "waist":
        return clip.person in hapt.TEST_PEOPLE
    return clip.source == "motionsense" and clip.fold < 2


def fit_placed_models(recordings: Path) -> Iterator[tuple[str, bytes]]:
    everything = load_clips([recordings])
    sources = survey([recordings])
    for placement in PLACEMENTS:
        clips = [clip for clip in everything if not is_for_testing(clip, placement)]
        worn = [clip for clip in clips if clip.placement == placement]
        fit = partial(_fit, clips, worn, placement == "pocket")
        yield placement, fit_with_origin(fit, Options("placed"), sources, "placed_models")


def _fit(clips: list[Clip], worn: list[Clip], in_pocket: bool, options: Options) -> bytes:
    return fit_placed(clips, worn, options, in_pocket)


if __name__ == "__main__":
    from motionhat.cli.placed_models import main

    main()
