"""The recipe of the pocket and waist models that ship in the package.

Each leaves out its test people, so anyone can score the very file that ships.
"""

from collections.abc import Sequence

from motionhat.base.errors import MotionhatError
from motionhat.training.data.clip import Clip
from motionhat.training.methods import Options
from motionhat.training.methods.placed import fit_placed

PLACEMENTS = ("waist", "pocket")
# What their section `origin` gives in place of a command.
RECIPE = "placed_models"
HAPT_TEST_PEOPLE = frozenset(f"hapt-{number:02}" for number in (2, 4, 9, 10, 12, 13, 18, 20, 24))


def is_for_testing(clip: Clip, placement: str) -> bool:
    if placement == "waist":
        return clip.person in HAPT_TEST_PEOPLE
    return clip.source == "motionsense" and clip.fold < 2


def fit_placed_model(clips: Sequence[Clip], placement: str, options: Options) -> bytes:
    """Activities come from all the clips; posture and stairs from those of the placement."""
    clips = [clip for clip in clips if not is_for_testing(clip, placement)]
    worn = [clip for clip in clips if clip.placement == placement]
    if not worn:
        raise MotionhatError(f"no recording has the placement {placement!r}; use --method placed")
    return fit_placed(clips, worn, options, either_way_up=placement == "pocket")
