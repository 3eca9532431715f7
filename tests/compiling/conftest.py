import importlib.util
import itertools
import sys
import textwrap

import pytest

from motionhat.compiling import cache
from motionhat_core.native import KERNELS

HEAD = "from motionhat_core.native import micropython, ptr8, ptr16, ptr32\n"


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The installation's cache and the user's, both empty."""
    monkeypatch.setattr(cache, "_BESIDE", tmp_path / "installed")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    return tmp_path / "installed", tmp_path / "home/motionhat/kernels"


@pytest.fixture
def module_of(tmp_path, folders, monkeypatch):
    """Imports source whose every function is a kernel. The core's own are hidden meanwhile."""
    real, numbers = KERNELS[:], itertools.count()
    KERNELS.clear()

    def load(source, name="motionhat_trial"):
        path = tmp_path / f"trial{next(numbers)}.py"
        path.write_text(HEAD + textwrap.dedent(source).replace("def ", "@micropython.viper\ndef "))
        spec = importlib.util.spec_from_file_location(name, path)
        monkeypatch.setitem(sys.modules, name, module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module

    yield load
    KERNELS[:] = real
