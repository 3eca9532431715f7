"""Checksums of what the kernels make of a fixed signal.

CPython works them out, and a board again at each start. They differ if the compiler has translated
a viper kernel wrongly, which nothing else would show.
"""

from binascii import crc32

from motionhat_core.features import Features
from motionhat_core.features.motion import RATE_HZ
from motionhat_core.features.resampler import Resampler
from motionhat_core.native import shorts, words
from motionhat_core.recognizer import Recognizer
from motionhat_drivers.chip import frame_layout, scale_frames
from motionhat_drivers.formula import evaluate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from motionhat_core.model import Model

_WALK_S = 10
_RIDE_S = 20
_STEP_SAMPLES = 27
# Stored models fix the meaning of the features, so this never changes.
_SOURCE_ANSWER = 0xE86102AC
_FIRST_FEATURES = 138


def known_answer(model: "Model", fixed: bool) -> int:
    """The signal is a walk uphill and then a ride, so that most kernels run."""
    recognizer = Recognizer(model, 50_000, None, None, fixed)
    samples = shorts(150)
    answer = 0
    for second in range(_WALK_S + _RIDE_S):
        _fill(samples, second)
        recognizer.feed_pressure(10_000_000 - 300 * min(second, _WALK_S))
        recognizer.feed_speed(130 if second < _WALK_S else 900 + 20 * second)
        recognizer.feed(samples, 50, samples)
        decision = "%s %d %d" % (recognizer.activity, recognizer.confidence, recognizer.steps)
        answer = crc32(decision.encode(), answer)
        answer = crc32(recognizer.features.values, crc32(recognizer.method.vector, answer))
    return _with_drivers(answer)


def check_source() -> None:
    """For plain source, which comes with no answer for its model: check what all models share."""
    features = Features()
    resampler = Resampler(RATE_HZ, 50_000)
    samples = shorts(150)
    for second in range(_WALK_S):
        _fill(samples, second)
        resampler.fill(samples, 0, 150)
        features.update(resampler.block, False)
    if _with_drivers(crc32(features.values[:_FIRST_FEATURES])) != _SOURCE_ANSWER:
        raise RuntimeError("this MicroPython compiles viper code wrongly; install the library")


def _fill(samples: "array[int]", second: int) -> None:
    noise = second + 1
    for at in range(150):
        noise = noise * 75 % 65537
        phase = (second * 50 + at // 3) % _STEP_SAMPLES
        bounce = abs(phase * 2 - _STEP_SAMPLES) * 30 - 400 if second < _WALK_S else 0
        # The axes have -1/3, -2/3 and 2/3 of gravity.
        samples[at] = (1000 + bounce) * (-1, -2, 2)[at % 3] // 3 + noise % 101 - 50


def _with_drivers(answer: int) -> int:
    """Two frames of an IMU, and a barometer's formula of one step."""
    raw = bytes(range(3, 255, 21))
    samples = shorts(6)
    scale_frames(raw, frame_layout(0, 6, 3998), samples, 0, 6)
    slots = words(4, 0x12345678)
    evaluate(slots, b"\0\3\2\x08\0\1\2\3", raw)
    return crc32(slots, crc32(samples, answer))
