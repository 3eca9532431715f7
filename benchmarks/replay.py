"""The CPU time of whole commands on long recordings, beside that of `pandas.read_csv`."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas

from benchmarks.figures import TIMED, Figures, cost, detail
from motionhat.simulation import commute, simulate

__all__ = ["replay"]

RATE_HZ = 50
SHORT_S = 60
# Its words, and the most that it may take as a multiple of pandas's time.
COMMANDS = {
    "convert": (["convert", "-o", "converted.csv", "--force"], 8),
    "replay": (["replay"], 12),
    "replay_fixed": (["replay", "--fixed"], 24),
    "log": (["log"], 12),
    "report": (["report"], 12),
    "recognize": ([], 12),
}
PROGRAM = """
import json, sys, time
{prelude}
if len(sys.argv) > 2:
    from motionhat.cli import main
    assert main(sys.argv[1:]) == 0
else:
    import motionhat
    assert sum(1 for _ in motionhat.recognize(sys.argv[1]))
cpu_s = time.process_time()
from motionhat.profiling.replay_cost import memory_bytes
print(json.dumps([cpu_s, memory_bytes("self", "VmHWM") / 1e6]))
"""
COLD = "from motionhat.compiling import cache; cache.read = lambda name: None"
WITHOUT_THE_EXTRA = "sys.modules['llvmlite'] = None"


def motion_mg():
    """A commute and some exercise, which longer recordings repeat."""
    sport = simulate([(each, 60) for each in ("running", "walking", "cycling", "still")], 1)
    seconds = [np.array(second.accel_mg) for each in (commute(), sport) for second in each]
    return np.concatenate(seconds).reshape(-1, 3)


def write(path, mg, seconds, decimal=False):
    """In whole milliseconds and mg, or as a logger's Unix seconds and m/s2."""
    table = pandas.DataFrame(np.resize(mg, (seconds * RATE_HZ, 3)))
    table.index *= 1000 // RATE_HZ
    names = ["time_ms", "ax_mg", "ay_mg", "az_mg"]
    if decimal:
        table = (table * 0.00980665).round(4).set_axis(1_700_000_000 + table.index / 1000)
        names = ["timestamp", "acc_x", "acc_y", "acc_z"]
    table.to_csv(path, index_label=names[0], header=names[1:])
    return path


def replay(scratch: Path, *, hours: int = 6, rounds: int = 3, file: str = "") -> Figures:
    """Simulated motion at 50 Hz in two spellings, or a --file of yours. Each time is the least of
    the --rounds. Ours include the start of Python and all imports; that of pandas does not.
    """

    def run(words, path, prelude=""):
        """Its CPU seconds and its peak memory in MB."""
        command = [sys.executable, "-c", PROGRAM.format(prelude=prelude), *words, path]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    def least(words, path, prelude=""):
        return min(run(words, path, prelude) for _ in range(rounds))

    def pandas_s(path):
        start_s = time.process_time()
        pandas.read_csv(path)
        return time.process_time() - start_s

    def ratio(name, cpu_s, target=None):
        return cost(name, cpu_s / unit_s, "times pandas", 1, target, TIMED)

    mg, length_s = motion_mg(), 3600 * hours
    paths = {"file": Path(file).resolve()} if file else {
        form: write(scratch / f"{form}.csv", mg, length_s, form == "decimal")
        for form in ("integer", "decimal")
    }  # fmt: skip
    for form, path in paths.items():
        unit_s = min(pandas_s(path) for _ in range(2 * rounds))
        yield detail(f"{form}.pandas", unit_s, "s", 3)
        yield ratio(f"{form}.replay_that_compiles", least(["replay"], path, COLD)[0])
        for name, (words, target) in COMMANDS.items():
            yield ratio(f"{form}.{name}", least(words, path)[0], target)
    if file:
        return

    short = write(scratch / "short.csv", mg, SHORT_S)
    for name, prelude in ("with_the_extra", ""), ("without_it", WITHOUT_THE_EXTRA):
        yield cost(f"a_minute.{name}", least(["replay"], short, prelude)[0], "s", 2, noise=TIMED)
    longer = write(scratch / "longer.csv", mg, 4 * length_s)
    for name in "replay", "replay_fixed", "log", "report":
        for length, path in ("usual", paths["integer"]), ("four_times_as_long", longer):
            yield cost(
                f"memory.{name}.{length}", run(COMMANDS[name][0], path)[1], "MB", 0, noise=0.1
            )
