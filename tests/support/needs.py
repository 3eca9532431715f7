"""Things outside the checkout. A missing one skips the test, or fails it in CI."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("MOTIONHAT_CORPUS") or ROOT.parent / "shared/recordings")


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(relative=""):
    """A file from outside the checkout. Those under recordings/ are the corpus."""
    top, _, rest = relative.partition("/")
    in_corpus = top == "recordings"
    path = CORPUS / rest if in_corpus else ROOT.parent / "shared" / relative
    if not path.exists():
        unavailable(f"needs {path}" + "; see corpus/README.md" * in_corpus)
    return path


def program(name):
    folders = [str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join(folders)) or unavailable(f"needs {name}")


def cached(name, command):
    """What `command`, which is a step of .ci/run, leaves in the user's cache."""
    path = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "motionhat", name)
    return path if path.exists() else unavailable(f"needs: {command}")


def micropython(arm=False):
    """The command for real MicroPython: this machine's, or with `arm` a 32-bit one under QEMU.

    The 32-bit one loads bundles for armv6m, and allocates for large integers as a board does.
    """
    if not arm:
        return [program("micropython")]
    root = cached("arm-micropython", ".ci/unpack-trixie armhf arm-micropython micropython")
    return [program("qemu-arm-static"), "-L", str(root), str(root / "usr/bin/micropython")]


def run_micropython(*arguments, paths=(), timeout=120, arm=False):
    """Run real MicroPython with the device packages importable, and return its output."""
    folders = [*paths, ROOT / "firmware", ROOT / "drivers", ".frozen"]
    result = subprocess.run(
        [*micropython(arm), *map(str, arguments)],
        env={**os.environ, "MICROPYPATH": ":".join(map(str, folders))},
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


def run_motionhat(*arguments, timeout=120, **options):
    """Run the command line as a user would."""
    command = [sys.executable, "-m", "motionhat", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
