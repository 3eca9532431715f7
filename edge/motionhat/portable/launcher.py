"""Runs one of motionhat's portable modules in a process of its own, usually real MicroPython."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import motionhat_core
import motionhat_drivers
from motionhat.base.errors import MotionhatError


class Output(NamedTuple):
    """What a module printed, and what it wrote to the file `output`."""

    printed: str
    written: bytes


def find_micropython() -> list[str] | None:
    """The command for the MicroPython that the `bench` extra installs."""
    # Only the one beside this interpreter: another on the PATH may be too old, or lack viper.
    path = shutil.which("micropython", path=str(Path(sys.executable).parent))
    return [path, "-X", "heapsize=64M"] if path else None


def launch(
    interpreter: Sequence[str], module: str, files: Mapping[str, bytes], *arguments: object
) -> Output:
    """Run `interpreter -m module` in a temporary folder that holds `files`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in {"output": b"", **files}.items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_bytes(content)
        environment = dict(os.environ)
        if interpreter[0] != sys.executable:
            environment["MICROPYPATH"] = _search_path(folder / "lib")
        command = [*interpreter, "-m", module, *map(str, arguments)]
        run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if run.returncode:
            told = (run.stdout[-500:] + run.stderr).strip() or f"exit status {run.returncode}"
            error = MotionhatError(f"could not run this model: {told.splitlines()[-1]}")
            error.add_note(told)
            raise error
        return Output(run.stdout, (folder / "output").read_bytes())


def _search_path(lib: Path) -> str:
    """MicroPython cannot run motionhat/__init__.py, so `lib` gets the package without it."""
    (lib / "motionhat").mkdir(parents=True)
    for subpackage in Path(__file__).parents[1].glob("*/"):
        (lib / "motionhat" / subpackage.name).symlink_to(subpackage)
    roots = (Path(each.__path__[0]).parent for each in (motionhat_core, motionhat_drivers))
    return ":".join(map(str, ("", ".frozen", lib, *roots)))
