"""Keeps what the board was taught in flash."""

import os

from motionhat_board.files import LESSONS_FILE, read_if_there, replace
from motionhat_core.lessons import FILE_NAME, lessons_in
from motionhat_core.teaching import Teacher

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from motionhat_core.recognizer import Recognizer

# The bundle's lessons, once they are among the board's own.
_ADOPTED_FILE = "adopted.mht"


def load_teacher(recognizer: "Recognizer", report: "Callable[[str], None]") -> Teacher:
    def save(teacher: Teacher) -> None:
        try:
            replace(FILE_NAME, teacher.dump())
        except OSError as error:
            report("cannot write to flash: %s" % error)

    try:
        teacher = Teacher(recognizer, read_if_there(FILE_NAME), save)
    except ValueError as error:
        aside = "taught.kept-%d" % (1 + sum("taught.kept" in name for name in os.listdir()))
        os.rename(FILE_NAME, aside)
        report("%s: %s; it is kept as %s" % (FILE_NAME, error, aside))
        teacher = Teacher(recognizer, b"", save)
    teacher.on_refusal = report
    try:
        _adopt_bundled(teacher)
    except (OSError, ValueError) as error:
        report("%s: %s" % (LESSONS_FILE, error))
    return teacher


def _adopt_bundled(teacher: Teacher) -> None:
    """Copying the same lessons again must not undo what has been taught here since."""
    bundled = read_if_there(LESSONS_FILE)
    adopted = read_if_there(_ADOPTED_FILE)
    known = teacher.lessons + teacher.undone
    if bundled and (bundled != adopted or not known):
        # An earlier release copied them straight into the board's own file.
        if adopted or not all(lesson in known for lesson in lessons_in(bundled)):
            teacher.adopt(bundled)
        replace(_ADOPTED_FILE, bundled)
