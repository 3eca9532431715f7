import json

import pytest

from motionhat.emulation import load_tape, save_tape
from motionhat.simulation import simulate
from support.needs import ROOT, run_micropython
from support.sensors import HATS, Rig

EMULATION = [ROOT / "edge/motionhat"]


@pytest.fixture
def tape(tmp_path):
    save_tape(simulate([("running", 8), ("elevator_up", 8)]), tmp_path / "tape")
    return tmp_path / "tape"


@pytest.mark.parametrize(("imu", "barometer"), HATS)
def test_both_interpreters_read_the_same_numbers(imu, barometer, tape):
    script = ROOT / "tests/on_micropython/read_hat.py"
    output = json.loads(run_micropython(script, tape, imu, barometer, paths=EMULATION))
    rig = Rig(imu, barometer, load_tape(tape)).start("i2c", gyro=True)
    while not rig.hat.finished:
        rig.hat.clock.sleep_ms(rig.hub.poll())
    assert len(rig.samples) > 700
    assert output["samples"] == [value for sample in rig.samples for value in sample]
    assert [cpa / 100 for cpa in output["pressures_cpa"]] == rig.pressures_pa
