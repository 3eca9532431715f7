"""The board's Hat, run from the plain source."""

import shutil

import pytest

from motionhat_board.known_answer import check_source
from support.needs import ROOT, run_micropython

PROGRAM = f"""
from motionhat_board.hat import Hat
try:
    print(Hat(model="{ROOT}/edge/motionhat/models/default.mhm").activity)
except RuntimeError as error:
    print(error)
"""


def test_the_known_answer_is_cpythons_and_micropythons():
    check_source()
    assert run_micropython("-c", PROGRAM) == "unknown\n"


@pytest.mark.parametrize(
    ("path", "right", "wrong"),
    [
        ("firmware/motionhat_core/features/rhythm.py", "at += 16", "at += 32"),
        ("drivers/motionhat_drivers/chip.py", "high += 2", "high += 1"),
    ],
)
def test_a_wrong_kernel_is_refused(tmp_path, path, right, wrong):
    top, package, *rest = path.split("/")
    file = shutil.copytree(ROOT / top / package, tmp_path / package).joinpath(*rest)
    file.write_text(file.read_text().replace(right, wrong))
    assert "wrongly; install the library" in run_micropython("-c", PROGRAM, paths=[tmp_path])
