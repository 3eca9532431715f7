import json
import sys

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.emulation import load_tape, save_tape
from motionhat.models import model_bytes
from motionhat.portable.launcher import launch
from motionhat.profiling.traffic import record_traffic
from motionhat.simulation import simulate
from support.needs import micropython, program, run_motionhat
from support.sensors import HATS


@pytest.fixture(scope="module")
def changes_of_plan(tmp_path_factory):
    """The scheduler goes through full rate, half rate, sleep and waking."""
    path = tmp_path_factory.mktemp("plans") / "tape"
    save_tape(simulate([("put_down", 30), ("walking", 16), ("running", 4)]), path)
    return load_tape(path)


@pytest.mark.slow
@pytest.mark.parametrize(("imu", "barometer"), HATS)
def test_a_32_bit_board_decides_alike_and_allocates_nothing(imu, barometer, changes_of_plan):
    files = record_traffic(model_bytes(None), changes_of_plan, imu, barometer, sleeping=True)
    # The module fails if the outcome differs from CPython's.
    run = launch(micropython(arm=True), "motionhat.profiling.whole_path", files, 0)
    assert json.loads(run.printed) == {"bytes_allocated_per_128_samples": 0}


@pytest.mark.slow
def test_bench_reports_the_whole_path_beside_the_core():
    program("micropython")
    core = json.loads(run_motionhat("bench", "--json", "--chips", "bmp388,lsm6dsl").stdout)
    [path] = core["whole_path"]
    assert (path["imu"], path["barometer"]) == ("lsm6dsl", "bmp388")
    assert core["bytes_allocated_per_128_samples"] == path["bytes_allocated_per_128_samples"] == 0
    assert 0 < path["driver_yardsticks_per_128_samples"] < path["yardsticks_per_128_samples"]
    for figures in core, path:
        assert figures["milliseconds_per_128_samples"] > 0 < figures["yardsticks_per_128_samples"]
    assert core["replay_times_real_time"] > 0
    assert 5e6 < core["replay_peak_bytes"] < 1.5e8


def test_bench_names_the_chips_that_it_knows():
    result = run_motionhat("bench", "--chips", "bmi270")
    assert (result.returncode != 0, result.stderr.count("\n")) == (True, 1)
    assert "mpu6050" in result.stderr


@pytest.mark.parametrize("interpreter", [micropython, lambda: [sys.executable]], ids=["micro", "c"])
def test_a_module_that_fails_is_told_in_one_line(interpreter):
    files = {"model": b"not a model", "taught": b""}
    with pytest.raises(MotionhatError, match=r"could not run this model: .*Error") as raised:
        launch(interpreter(), "motionhat.portable.worker", files, "", 1000)
    assert "\n" not in str(raised.value)
    assert "worker.py" in raised.value.__notes__[0]
