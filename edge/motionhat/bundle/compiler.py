"""Runs mpy-cross, the compiler that turns the firmware's source into an .mpy file."""

import re
import subprocess
import tempfile
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.extras import pip_command
from motionhat.config.board import BYTECODE

# These have the fault that `motionhat_core.native` describes.
_FIRST_FAULTY, _FIRST_MENDED = (1, 26), (1, 28)
_OLDEST = (1, 24)  # The first with rv32imc.
_UPGRADE = f"run: {pip_command('-U', 'mpy-cross')}"


def compile_module(source: str, arch: str, debug_name: str | None = None) -> bytes:
    """With `debug_name`, tracebacks give line numbers, in a file of that name."""
    _check_version(arch)
    options = ["-O2", "-s", debug_name] if debug_name else ["-O3", "-s", "motionhat"]
    if arch != BYTECODE:
        options.append(f"-march={arch}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "motionhat.py")
        path.write_text(source, encoding="utf-8")
        _run(*options, str(path))
        return path.with_suffix(".mpy").read_bytes()


def _check_version(arch: str) -> None:
    found = re.search(r"v((\d+)\.(\d+)[.\d]*)", _run("--version"))
    if not found:
        raise MotionhatError(f"mpy-cross does not tell its version; {_UPGRADE}")
    version = int(found[2]), int(found[3])
    if version < _OLDEST:
        raise MotionhatError(f"mpy-cross {found[1]} is too old; {_UPGRADE}")
    if arch != BYTECODE and _FIRST_FAULTY <= version < _FIRST_MENDED:
        raise MotionhatError(f"mpy-cross {found[1]} compiles the firmware wrongly; {_UPGRADE}")


def _run(*arguments: str) -> str:
    # Imported here, so that `bundle --help` works without it.
    import mpy_cross

    process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    output, complaint = process.communicate()
    if process.returncode:
        cause = complaint.strip().rpartition("\n")[2]
        raise MotionhatError(f"mpy-cross failed: {cause}; {_UPGRADE}")
    return str(output)
