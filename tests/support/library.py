"""Installs the MicroPython library, and measures it on 32-bit ARM."""

import ast
import json
import os
import subprocess
import tempfile
from pathlib import Path

from motionhat.bundle.compiler import compile_module
from motionhat.emulation import save_tape
from motionhat.simulation import simulate
from support.needs import ROOT, micropython

SCRIPTS = ROOT / "tests/on_micropython"
PACKAGE, EXTRAS = ROOT / "package.json", ROOT / "package-extras.json"
PICO_W_HEAP = 205_000
# The sensors fall asleep in the long rest.
OUTING = [("still", 10), ("walking", 20), ("stairs_up", 15), ("running", 10), ("still", 100)]


def files_of(package):
    """What mip would install, by the places on a board."""
    urls = json.loads(package.read_text())["urls"]
    return {place: (package.parent / source).read_bytes() for place, source in urls}


def install(flash, *packages):
    for package in packages or [PACKAGE]:
        for place, content in files_of(package).items():
            (flash / "lib" / place).parent.mkdir(parents=True, exist_ok=True)
            (flash / "lib" / place).write_bytes(content)
    return flash


def run_in(flash, *arguments, arm=False):
    """Real MicroPython, which finds the library and `emulation` but none of the source."""
    if not (emulation := flash / "lib/emulation").exists():
        emulation.symlink_to(ROOT / "edge/motionhat/emulation")
    return subprocess.run(
        [*micropython(arm), *map(str, arguments)],
        cwd=flash,
        env={**os.environ, "MICROPYPATH": f":{flash}/lib:.frozen"},
        capture_output=True,
        text=True,
        timeout=300,
    )


def heap_figures(imu="mpu6050", barometer="bmp280", peak=False):
    """In bytes, with the machine code added: a Pico keeps it on its heap, and Linux does not.

    With `peak`, also the least heap in which the library starts, to the next 2,000.
    """
    with tempfile.TemporaryDirectory() as folder:
        flash = install(Path(folder))
        save_tape(simulate(OUTING), flash / "tape")
        recorded = run_in(flash, SCRIPTS / "library_traffic.py", imu, barometer)
        assert recorded.stderr == "", recorded.stderr
        end_ms, steps = recorded.stdout.split()

        def play(heap, end_ms):
            options = "-X", f"heapsize={heap}", SCRIPTS / "library_heap.py", end_ms
            return run_in(flash, *options, arm=True)

        played = play(PICO_W_HEAP, end_ms)
        assert played.stdout.split()[:1] == [steps], played.stdout + played.stderr
        before, kept, allocated = map(int, played.stdout.split()[1:])
        machine_code = _machine_code_bytes((flash / "compiled").read_text())
        figures = {
            "machine_code": machine_code,
            "heap_kept": kept + machine_code,
            "pico_w_heap_left": PICO_W_HEAP - kept - machine_code,
            "allocated_by_poll": allocated,
        }
        if peak:
            # Fragmentation can fail one size and pass a smaller one, so this goes down in steps.
            heap = 2 * kept
            assert not play(heap, 0).returncode
            while not play(heap - 2000, 0).returncode:
                heap -= 2000
            figures["heap_to_start"] = heap - before + machine_code
    return figures


def figures():
    sizes = {Path(place).name: len(content) for place, content in files_of(PACKAGE).items()}
    return {
        "flash": sizes["__init__.py"] + sizes["code.bin"],
        "flash_of_model": sizes["default.mhm"],
        "flash_of_network": sizes["network.bin"],
        **heap_figures(peak=True),
    }


def _machine_code_bytes(source):
    functions = [node for node in ast.walk(ast.parse(source)) if type(node) is ast.FunctionDef]
    sources = [text for text in map(ast.unparse, functions) if text.startswith("@micropython")]
    return len(compile_module("\n".join(sources), "armv6m"))
