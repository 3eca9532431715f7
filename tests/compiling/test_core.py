"""The compiled core against the interpreted one, and when it is compiled."""

import importlib
import pkgutil
import random
import subprocess
import sys
from array import array

import pytest

import motionhat_core
from motionhat import MotionhatError, compiling
from motionhat.api import Recognizer as PublicRecognizer
from motionhat.compiling import compile_kernels, expecting
from motionhat.compiling.kernels import COMPILED, symbol
from motionhat.models import load_model
from motionhat.recordings import feed_second
from motionhat.simulation import commute, simulate
from motionhat_core.native import KERNELS
from motionhat_core.recognizer import Recognizer
from support.needs import ROOT

PINNED = ROOT / "tests/pinned/e87ac0c"
PUBLISHED = ("ameva", "hsvm", "motion-states", "vibration-gyro")


def test_every_kernel_compiles(caplog):
    for module in pkgutil.walk_packages(motionhat_core.__path__, "motionhat_core."):
        importlib.import_module(module.name)
    caplog.set_level("DEBUG", "motionhat.compiling")
    compile_kernels()
    # Other tests of this process may have defined kernels that are not the core's.
    own = [each for each in KERNELS if str(each.__module__).startswith("motionhat_core.")]
    assert not [line for line in caplog.messages if line.startswith("motionhat_core.")]
    assert len(own) > 20 and not [symbol(each) for each in own if each not in COMPILED]


def state_of(thing, seen):
    """Every number and array that can be reached from `thing`."""
    if isinstance(thing, array | bytearray):
        return bytes(thing)
    if isinstance(thing, list | tuple):
        return [state_of(each, seen) for each in thing]
    if type(thing).__module__.startswith("motionhat_core") and id(thing) not in seen:
        seen.add(id(thing))
        return state_of(list(vars(thing).values()), seen)
    return thing if isinstance(thing, int | str) else None


def at_full_scale(recognizer, rate_hz):
    """Square waves, noise and rails, between spells that are plausible enough to be judged."""
    fuzz = random.Random(rate_hz)
    for spell in range(24):
        top, half_period = fuzz.choice((32767, 3000, 300)), max(rate_hz >> spell % 6, 1)
        for _ in range(4):
            signs = [at // half_period % 2 * 2 - 1 for at in range(rate_hz) for _ in "xyz"]
            if spell % 4 == 3:
                signs = [fuzz.choice((-1, 1)) for _ in signs]
            samples = [
                min(max(577 + sign * top + fuzz.randrange(3), -32768), 32767) for sign in signs
            ]
            samples = [-32768 if each < -32000 else each for each in samples]
            recognizer.feed_pressure(fuzz.choice((3_000_000, 11_988_001, 12_000_000)))
            recognizer.feed_speed(fuzz.choice((0, 30_000)))
            recognizer.feed(array("h", samples), rate_hz, array("h", samples))
        recognizer.gap(fuzz.choice((0, 0, 0, 300, 5000)))


def on_a_commute(recognizer, _):
    for second in commute():
        feed_second(recognizer, second)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fixed", "play", "rate_hz"),
    [
        *(("default", False, at_full_scale, rate_hz) for rate_hz in (1, 13, 50, 400)),
        ("default", True, at_full_scale, 400),
        ("waist", False, at_full_scale, 50),
        ("default", False, on_a_commute, 50),
        ("default", True, on_a_commute, 50),
        ("pocket", False, on_a_commute, 50),
        *((PINNED / f"{name}.mhm", False, at_full_scale, 50) for name in PUBLISHED),
    ],
)
def test_all_state_is_the_same_after_every_second(name, fixed, play, rate_hz):
    def run():
        log = []
        note = lambda recognizer: log.append(state_of(recognizer, set()))  # noqa: E731
        play(Recognizer(load_model(name), rate_hz * 1000, log.append, note, fixed), rate_hz)
        return log

    plain = run()
    assert not COMPILED and any(isinstance(each, dict) for each in plain)
    compile_kernels()
    assert COMPILED and run() == plain


@pytest.fixture
def asked(monkeypatch):
    calls = []
    monkeypatch.setattr(compiling, "compile_kernels", lambda cached_only: calls.append(cached_only))
    return calls


@pytest.mark.parametrize(
    ("lengths_s", "cached_only"),
    [([60], []), ([300], [True]), ([5000], [False]), ([80, 80, 900], [True, False])],
)
def test_compiling_waits_until_it_will_repay(asked, lengths_s, cached_only):
    for length_s in lengths_s:
        assert list(expecting(range(length_s))) == list(range(length_s))
    assert asked == cached_only


def test_reading_ahead_keeps_what_came_before_a_fault():
    def faulty():
        yield from range(3)
        raise MotionhatError("damaged")

    seen = []
    with pytest.raises(MotionhatError):
        seen.extend(expecting(faulty()))
    assert seen == [0, 1, 2]


def test_a_program_is_held_up_only_if_it_feeds_in_bulk(asked):
    recognizer = PublicRecognizer(1)
    for _ in range(200):
        recognizer.feed([(0, 0, 1000)])
    assert not asked
    recognizer.feed([(0, 0, 1000)] * 200)
    assert asked


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "length_s", "loads"),
    [
        *((command, 320, True) for command in ("replay", "replay --duty-cycle", "log")),
        ("replay", 60, False),
        ("run --speed 0 --state-dir state --simulate", 150, False),
    ],
)
def test_which_commands_look_for_machine_code(tmp_path, command, length_s, loads):
    simulate([("walking", length_s)]).save(tmp_path / "walk.csv")
    program = (
        "import sys, motionhat.cli as c; assert not c.main(); print('llvmlite' in sys.modules)"
    )
    words = [sys.executable, "-c", program, *command.split(), "walk.csv"]
    printed = subprocess.check_output(words, cwd=tmp_path, text=True, timeout=120)
    assert printed.split()[-1] == str(loads)
