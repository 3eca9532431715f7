"""The command that installs an optional part, wherever and however motionhat was installed."""

import os
import re
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path


def install_command(extra: str) -> str:
    """It names the extra's own packages, so it needs neither our source nor a registry's copy."""
    from importlib import metadata  # here, because it is slow to import

    try:
        listed = metadata.requires("motionhat") or ()
    except metadata.PackageNotFoundError:  # It runs from its source, without being installed.
        return pip_command(f"{Path(__file__).parents[3]}[{extra}]")
    # Any other marker stays: some packages have no build for some machines.
    marker = re.compile(f'(;| and) extra == "{extra}"$')
    needs = (each.replace("'", '"') for each in listed)
    return pip_command(*(marker.sub("", each) for each in needs if marker.search(each)))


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
