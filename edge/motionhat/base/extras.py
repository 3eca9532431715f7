"""The command that installs an optional part, wherever and however motionhat was installed."""

import os
import shlex
import shutil
import sys
from importlib.util import find_spec


def install_command(extra: str) -> str:
    """It names the extra's own packages, so it needs neither our source nor a registry's copy."""
    from importlib.metadata import requires  # here, because it is slow to import

    needs = [each for each in requires("motionhat") or () if f"'{extra}'" in each.replace('"', "'")]
    return pip_command(*(each.partition(";")[0].strip() for each in needs))


def pip_command(*arguments: str) -> str:
    """`pip install` with these arguments, for the interpreter that runs this."""
    words = [sys.executable, "-m", "pip", "install"]
    if not find_spec("pip"):  # as in environments made by uv
        words = ["pip", "--python", sys.executable, "install"]
        if shutil.which("uv"):
            words = ["uv", "pip", "install", "--python", sys.executable]
    if not os.access(__file__, os.W_OK):  # as after deploy/install.sh
        words.insert(0, "sudo")
    return shlex.join([*words, *arguments])
