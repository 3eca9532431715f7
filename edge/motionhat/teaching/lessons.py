"""A lesson from a recording, from the sensors, or through the running service."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.recordings import Recording, feed_second
from motionhat.recordings.labels import normalise_label
from motionhat.sensors.hardware import Hardware
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_core.teaching import Teacher

SHORTEST_S = 10
LONGEST_S = 600
_STALLED_S = 30
_POLL_S = 0.2

# Sends a request to the running service, and gives its status, or None if it has stopped.
Ask = Callable[[str], dict[str, Any] | None]


@contextmanager
def refusals() -> Iterator[None]:
    """The core refuses with a ValueError."""
    try:
        yield
    except ValueError as error:
        raise MotionhatError(str(error)) from None


class _Tally:
    """Stands in for the teacher, to count the seconds that it would see."""

    seconds = 0

    def weigh(self, *_: object) -> None:
        self.seconds += 1


def from_recording(
    recording: Recording,
    model: Model,
    stored: bytes,
    name: str,
    seconds: int | None = None,
    skip_s: int | None = None,
) -> tuple[bytes, int]:
    """The stored lessons with this one added, and the seconds that it took."""
    label = _label_for(recording, name) if skip_s is None else None

    def play(recognizer: Recognizer, done: Callable[[], bool]) -> None:
        adviser = recognizer.adviser
        for second in recording:
            wanted = second.start_ms >= (skip_s or 0) * 1000 and label in (None, second.label)
            recognizer.adviser = adviser if wanted else None
            feed_second(recognizer, second)
            if done():
                return

    most_s = seconds or LONGEST_S
    trial = Recognizer(model, recording.rate_mhz)
    tally = trial.adviser = _Tally()
    play(trial, lambda: tally.seconds >= most_s)
    if tally.seconds < SHORTEST_S:
        raise MotionhatError(
            f"{recording.path} has only {tally.seconds} s to learn from; record a minute of {name}"
        )
    used_s = min(tally.seconds, most_s)
    recognizer = Recognizer(model, recording.rate_mhz)
    teacher = Teacher(recognizer, stored)
    with refusals():
        teacher.teach(name, used_s)
    play(recognizer, lambda: not teacher.learning)
    return _outcome(teacher), used_s


def _label_for(recording: Recording, name: str) -> str | None:
    labels = {second.label for second in recording if second.label} if recording.has_labels else ()
    if (label := normalise_label(name)) in labels:
        return label
    if len(labels) > 1:
        raise MotionhatError(
            f"{recording.path} has several labels and none is {name}; "
            "pick the stretch with --skip and --seconds"
        )
    return next(iter(labels), None)


def from_sensors(hardware: Hardware, model: Model, stored: bytes, name: str, seconds: int) -> bytes:
    """The stored lessons with this one added."""
    recognizer = Recognizer(model, fixed=hardware.config.fixed)
    teacher = Teacher(recognizer, stored)
    with refusals():
        teacher.teach(name, seconds)
    hardware.start(recognizer, model.needs_gyro)

    def remaining_s() -> int:
        if hardware.finished:
            raise MotionhatError("the recording ended first, so nothing was taught; cut --seconds")
        hardware.step()
        return teacher.remaining_s

    _follow(name, seconds, remaining_s, lambda: recognizer.t)
    return _outcome(teacher)


def _outcome(teacher: Teacher) -> bytes:
    if teacher.refusal:
        raise MotionhatError(teacher.refusal)
    return teacher.dump()


def through_service(ask: Ask, name: str, seconds: int) -> None:
    before = _ask(ask, "status")

    def remaining_s() -> int:
        time.sleep(_POLL_S)
        return _ask(ask, "status")["remaining_s"]

    try:
        _ask(ask, f"teach {name} {seconds}")
        _follow(name, seconds, remaining_s, time.monotonic)
    except (KeyboardInterrupt, MotionhatError):
        if not before["learning"] and _ask(ask, "status")["learning"] == name:
            _ask(ask, "undo")
        raise
    after = _once_stored(ask)
    if after["refusal"]:
        raise MotionhatError(after["refusal"])
    if after["names"] != [*before["names"], name]:
        raise MotionhatError("the lesson was undone, or the service restarted; teach it again")


def change_through_service(ask: Ask, command: str) -> dict[str, Any]:
    """The state of the lessons, once the command's change is on disk."""
    _ask(ask, command)
    return _once_stored(ask)


def _once_stored(ask: Ask) -> dict[str, Any]:
    while (status := _ask(ask, "status"))["storing"]:
        time.sleep(_POLL_S)
    if status["problem"]:
        raise MotionhatError(f"the change lasts only until a restart: {status['problem']}")
    return status


def _ask(ask: Ask, request: str) -> dict[str, Any]:
    status = ask(request)
    if status is None:
        raise MotionhatError("the service has stopped; start it, and see 'motionhat teach --list'")
    return status["teaching"]


def _follow(
    name: str, seconds: int, remaining_s: Callable[[], int], now_s: Callable[[], float]
) -> None:
    """Show the lesson's progress until it ends."""
    left_s = seconds
    for goal_s in track(reversed(range(seconds)), seconds, f"learning {name}"):
        deadline_s = now_s() + _STALLED_S
        while left_s > goal_s:
            if now_s() > deadline_s:
                raise MotionhatError(
                    "the accelerometer gives no data, so nothing was taught; run: motionhat doctor"
                )
            left_s = remaining_s()
