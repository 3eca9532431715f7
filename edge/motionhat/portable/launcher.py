"""Finds real MicroPython, which the `bench` extra installs."""

import os
import shutil
import sys
from pathlib import Path

import motionhat_core


def find_micropython() -> str | None:
    # Only the one beside this interpreter: another on the PATH may be too old, or lack viper.
    return shutil.which("micropython", path=str(Path(sys.executable).parent))


def micropython_environment() -> dict[str, str]:
    """An environment in which MicroPython can import the core."""
    return {**os.environ, "MICROPYPATH": f".frozen:{Path(motionhat_core.__file__).parents[1]}"}
