"""Machine code on disk is never stale, and never needed."""

import sys
from inspect import isbuiltin
from pathlib import Path

import pytest

from motionhat.compiling import compile_kernels, machine
from motionhat_core.native import KERNELS

CALLEE = "STEP = 1\ndef step(a: int) -> int: return a + STEP"
CALLER = "from motionhat_callee import step\ndef twice(a: int) -> int: return int(step(a)) * 2"


@pytest.fixture
def start(module_of):
    """As a new process would."""

    def start(callee=CALLEE, caller=CALLER, **options):
        KERNELS.clear()
        module_of(callee, "motionhat_callee")
        module = module_of(caller)
        compile_kernels(**options)
        return module.twice

    return start


def test_a_later_run_loads_what_the_first_compiled(start, monkeypatch):
    assert not isbuiltin(start(cached_only=True))
    start()
    monkeypatch.setattr(machine, "assemble", None)
    twice = start(cached_only=True)
    assert isbuiltin(twice) and twice(10) == 22


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [("* 2", "* 3", 33), ("* 2", "- 2", 9), ("a + STEP", "a - STEP", 18), ("= 1", "= 5", 30)],
)
def test_a_change_to_a_kernel_a_callee_or_a_constant_is_compiled(start, old, new, result):
    start()
    twice = start(CALLEE.replace(old, new), CALLER.replace(old, new))
    assert isbuiltin(twice) and twice(10) == result


def test_source_that_changed_after_its_import_is_not_compiled(module_of):
    module = module_of(CALLEE)
    path = Path(module.__file__)
    path.write_text(path.read_text().replace("a + STEP", "a - STEP"))
    compile_kernels()
    assert module.step(10) == 11


@pytest.mark.parametrize(
    "damage", [lambda it: b"", lambda it: it[:-99], lambda it: it[:99].ljust(len(it))]
)
def test_a_damaged_file_is_made_again(start, folders, damage):
    start()
    whole = {path: path.read_bytes() for path in folders[0].glob("motionhat*")}
    for path, content in whole.items():
        path.write_bytes(damage(content))
    assert start()(10) == 22
    assert whole and whole == {path: path.read_bytes() for path in whole}


def test_an_installation_that_takes_no_files_uses_the_users_folder(start, folders):
    folders[0].touch()  # Permissions would not stop root.
    start()
    assert list(folders[1].iterdir()) and isbuiltin(start(cached_only=True))


def test_it_compiles_with_nowhere_to_write(start, folders):
    folders[0].touch()
    folders[1].parents[1].touch()
    assert isbuiltin(start())


def test_without_the_extra_nothing_changes(start, monkeypatch):
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    monkeypatch.delitem(sys.modules, "motionhat.compiling.cache")
    monkeypatch.delattr("motionhat.compiling.cache")
    twice = start()
    assert not isbuiltin(twice) and twice(10) == 22
