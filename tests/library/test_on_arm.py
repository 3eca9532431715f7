"""The library on 32-bit ARM, which compiles it to machine code and allocates for large integers."""

import ast
import random
import shutil
import subprocess
import sys
from array import array

import pytest

from motionhat.bundle.compiler import compile_module
from motionhat.bundle.library import library_source
from motionhat.bundle.shrink.kernels import spare_index_registers
from motionhat.bundle.shrink.scopes import nodes
from pinned import play
from support.library import EXTRAS, PICO_W_HEAP, SCRIPTS, heap_figures, install, run_in
from support.needs import ROOT, cached, micropython, run_micropython

pytestmark = pytest.mark.slow

SHIPPED = ["default", "pocket"]
METHODS = ["ameva", "hsvm", "motion-states", "vibration-gyro"]


def write_signal(path):
    """The pinned signal, and then square waves up to the limits of each sensor."""
    chance = random.Random(1)
    with open(shutil.copy(play.FILES + "signal.bin", path), "ab") as file:
        for hz in 0.5, 2, 4, 12.5:
            for swing, rest in (32767, 0), (16000, 600), (3000, -600):
                for second in range(5):
                    pressures = [chance.choice((3_000_000, 11_988_001, 12_000_000))] * 4
                    file.write(array("i", (0, 0, 4, 1, *pressures, chance.choice((0, 30_000)))))
                    signs = [int((second + i // 3 / 50) * hz * 2) % 2 * 2 - 1 for i in range(150)]
                    file.write(array("h", (rest + s * swing - chance.randrange(2) for s in signs)))


@pytest.mark.parametrize(
    ("model", "heap"),
    [*((name, PICO_W_HEAP) for name in SHIPPED + METHODS), ("default", 450_000)],
)
def test_it_equals_cpython_and_allocates_nothing(flash, model, heap):
    install(flash, EXTRAS)
    write_signal(flash / "signal.bin")
    arguments = (
        SCRIPTS / "library_signal.py",
        f"{play.FILES}{model}.mhm" * (model in METHODS) or model,
    )
    done = run_in(flash, "-X", f"heapsize={heap}", *arguments, arm=True)
    assert done.stderr == ""
    assert done.stdout == subprocess.check_output(
        [sys.executable, *arguments], cwd=flash, text=True
    )


@pytest.mark.parametrize(
    "chips", [("mpu6050", "bmp280"), ("lsm6dsox", "bmp180"), ("lis3dh", "none")], ids="+".join
)
def test_it_leaves_130_kb_and_polls_without_allocating(chips):
    figures = heap_figures(*chips)
    assert figures["pico_w_heap_left"] >= 130_000
    assert figures["allocated_by_poll"] == 0


def test_falls_can_be_turned_on_late_beside_a_programs_own_buffers(flash):
    program = (
        "from motionhat import Hat; hat = Hat(); own = [bytearray(500) for _ in range(120)][::2]; "
        "hat.when_fallen = print"
    )
    done = run_in(install(flash, EXTRAS), "-X", "heapsize=180000", "-c", program, arm=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def compile_with_the_fault(folder, change):
    target = cached("mpy-cross-1.27", ".ci/run, which installs mpy-cross 1.27")
    for source in (ROOT / "firmware/motionhat_core").rglob("*.py"):
        change(tree := ast.parse(source.read_text()))
        copy = folder / source.relative_to(ROOT / "firmware")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(ast.unparse(tree))
        subprocess.run([target / "mpy_cross/mpy-cross", "-march=armv6m", copy], check=True)
        copy.unlink()


def test_micropython_1_27_compiles_the_librarys_kernels_rightly(tmp_path):
    compile_with_the_fault(tmp_path, spare_index_registers)
    lines = run_micropython(play.__file__, paths=[tmp_path], arm=True).splitlines()
    assert lines == [f"{case}: same" for case in sorted(play.CASES)]


def test_and_the_plain_source_is_refused_there(tmp_path):
    compile_with_the_fault(tmp_path, lambda tree: None)
    command = [*micropython(arm=True), "-c", "import motionhat_core.recognizer"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "use version 1.28 or later, or install the library" in done.stdout + done.stderr


@pytest.mark.parametrize("arch", ["armv6m", "armv7emsp", "rv32imc", "xtensawin"])
def test_every_processors_compiler_takes_the_kernels(arch):
    pieces = [piece for part in library_source().values() for piece in part]
    source = "".join(piece for piece in pieces if "@micropython" in piece)
    assert compile_module(source.replace(".if_roomy", ".viper"), arch)


def test_no_index_is_a_variable_in_a_register():
    """A board's own compiler has three such variables. mpy-cross has two, so it shows less."""
    tree = ast.parse("".join(piece for part in library_source().values() for piece in part))
    checked = 0
    for kernel in nodes(tree, ast.FunctionDef):
        types = {each.arg: ast.unparse(each.annotation or each) for each in kernel.args.args}
        for node in nodes(kernel, ast.Subscript):
            if types.get(ast.unparse(node.value)) in ("ptr16", "ptr32"):
                assert ast.unparse(node.slice) not in list(types)[:3]
                checked += 1
    assert checked > 100
