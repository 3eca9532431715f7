"""The command line. Each command is a module here with `add_arguments` and `run`."""

import argparse
import atexit
import errno
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from motionhat.base.errors import MotionhatError
from motionhat.base.extras import install_command
from motionhat_core import __version__

COMMANDS = {
    "demo": "show the whole path on a simulated commute",
    "replay": "print the events of recordings",
    "run": "recognise from the sensors and publish events",
    "doctor": "check the sensors, GPS and broker, or a board",
    "record": "capture labelled data from the sensors",
    "convert": "turn any export into motionhat's CSV",
    "train": "fit a model to labelled recordings",
    "evaluate": "score on people the model never saw",
    "teach": "adapt to the owner, or add an activity",
    "log": "list the journal as segments and trips",
    "report": "write a one-page HTML report",
    "serve": "store every device's messages, and show them",
    "bundle": "write what goes on a MicroPython board",
    "bench": "measure speed and memory",
}
_FITTING = ("train", "evaluate")
_READING = ("replay", "convert", "log", "report", "serve")
_EXTRA_OF_MODULE = {
    "scipy": "train",
    "sklearn": "train",
    "threadpoolctl": "train",
    "matplotlib": "plot",
    "psycopg": "postgres",
    "mpy_cross": "board",
    "mpremote": "board",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see '{self.prog} --help'\n")


def _spare_the_processor(command: str) -> None:
    if command not in _FITTING:
        # Importing numpy would start a thread on each core, which spins for a while.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if command in _READING:
        # They make many objects and hardly any cycles, and leave nothing to collect at the end.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)


def _dispatch(argv: Sequence[str]) -> int:
    parser = _Parser(prog="motionhat", description="Recognise activities from motion sensors.")
    parser.add_argument("--version", action="version", version=f"motionhat {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary)
        # Importing only the chosen command keeps the service small and extras optional.
        if argv and argv[0] == name:
            _spare_the_processor(name)
            command = importlib.import_module(f"{__name__}.{name}")
            command.add_arguments(subparser)
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help()
        return 0
    status: int = command.run(args)
    sys.stdout.flush()
    return status


def _drop_output() -> None:
    """Or the flush at exit would fail too, with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _explain(error: OSError) -> str:
    if error.filename:
        return f"{error.filename}: {error.strerror}"
    if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return error.strerror or str(error)
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    return f"the output is not complete: {error.strerror}; free some space, and run this again"


def main(argv: Sequence[str] | None = None) -> int:
    logging.basicConfig(format="motionhat: %(message)s", level=logging.WARNING)
    logging.getLogger("motionhat").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # A user's label or file name may lie outside the terminal's character set.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except MotionhatError as error:
        message = str(error)
    except ModuleNotFoundError as error:
        extra = _EXTRA_OF_MODULE.get((error.name or "").partition(".")[0])
        if extra is None:
            raise
        message = f"this needs {error.name}; run: {install_command(extra)}"
    except BrokenPipeError:
        _drop_output()  # the reader, such as `head`, has had enough
        return 141
    except OSError as error:
        message = _explain(error)
    except KeyboardInterrupt:
        return 130
    print("motionhat:", " ".join(message.splitlines()), file=sys.stderr)
    return 1
