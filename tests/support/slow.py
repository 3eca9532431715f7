"""Which tests are slow, and so left to `make test-system`.

A test is slow if it, or a fixture or helper of it at any depth, names one of `SLOW_PARTS`.
`@pytest.mark.slow` is for the few that take long for another reason.
"""

import functools
import inspect
from types import CodeType

from support.needs import ROOT

SLOW_PARTS = {
    # Servers, a browser and a board on USB.
    *("Broker", "Postgres", "Gpsd", "Browser", "AttachedBoard"),
    # QEMU, by the keyword of `micropython` and `run_micropython`.
    "arm",
    # The linker.
    *("bundle_files", "build_firmware", "library_source", "build_tool", "build_library"),
    # Fitting a model.
    *("fit_model", "fit_with_origin", "fit_ride"),
}
# Most tests in these are slow in a way that no name shows, as through the command line.
SLOW_FILES = (
    "board/test_arm.py",
    "board/test_bundle.py",
    "box/test_log.py",
    "box/test_mounting.py",
    "box/test_movement.py",
    "box/test_on_the_device.py",
    "box/test_terminus.py",
    "core/test_interpreters.py",
    "files/test_fuzz.py",
    "install/",
    "library/test_examples.py",
    "manual/test_recipes.py",
    "methods/",
    "sensors/test_recovery.py",
    "sensors/test_with_recognizer.py",
    "training/test_commands.py",
    "training/test_days.py",
    "training/test_origin.py",
)
_TESTS = ROOT / "tests"


def is_slow(item):
    if item.path.relative_to(_TESTS).as_posix().startswith(SLOW_FILES):
        return True
    fixtures = [each.func for same in item._fixtureinfo.name2fixturedefs.values() for each in same]
    return any(map(needs_slow_part, [item.function, *fixtures]))


@functools.cache
def needs_slow_part(start):
    seen, waiting = set(), [start]
    while waiting:
        for function in set(_functions_of(waiting.pop())) - seen:
            seen.add(function)
            names = set(_names_in(function.__code__))
            if names & SLOW_PARTS:
                return True
            waiting += [function.__globals__.get(name) for name in names]
    return False


def _functions_of(thing):
    """The function itself or a class's methods, if they are the tests' own."""
    for each in vars(thing).values() if inspect.isclass(thing) else [thing]:
        each = inspect.unwrap(each) if callable(each) else each
        if inspect.isfunction(each) and each.__code__.co_filename.startswith(str(_TESTS)):
            yield each


def _names_in(code):
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
        elif isinstance(inner, tuple):  # The keywords of a call are among these.
            yield from (word for word in inner if isinstance(word, str))
