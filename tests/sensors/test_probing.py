import shutil
import subprocess
import sys

import pytest

from motionhat.emulation import EmulatedBus, emulate
from motionhat.emulation.chip import EmulatedChip
from motionhat_drivers import catalog
from motionhat_drivers.chips import drivers, find
from motionhat_drivers.diagnosis import explain_absence
from support.needs import ROOT
from support.sensors import Rig


@pytest.mark.parametrize("name", catalog.IMUS + catalog.BAROMETERS)
@pytest.mark.parametrize("strap", [0, 1])
def test_each_chip_is_told_apart_at_both_addresses_without_a_write(name, strap):
    bus = EmulatedBus()
    usual = emulate(name).address
    other_address = {"adxl345": 0x1D, "bmp180": usual}.get(name, usual ^ 1)
    emulation = bus.attach(emulate(name, other_address if strap else usual))
    emulation.write = lambda *_: pytest.fail("probing wrote to the chip")
    role, other = ("imu", "barometer") if name in catalog.IMUS else ("barometer", "imu")
    chip = find(bus.smbus(), role)
    by_id = name.replace("lsm6dso32", "lsm6dsox")  # those two differ only once they are open
    assert (chip.name, chip.address, chip.is_clone) == (by_id, emulation.address, False)
    assert find(bus.smbus(), other) is None


@pytest.mark.parametrize("bank", [0x10, 0x20, 0x30])
def test_an_icm20948_is_found_in_whichever_bank_it_was_left(bank):
    rig = Rig("icm20948")
    rig.hat.smbus().write_byte_data(0x68, 0x7F, bank)
    assert rig.start().run(1).samples


def test_factory_data_does_not_make_an_mpu_look_like_an_icm20948():
    hat = Rig("mpu9250").hat
    hat.imu.registers[0x00] = 0xEA
    assert find(hat.smbus(), "imu").name == "mpu9250"


@pytest.mark.parametrize(
    ("name", "register", "value"),
    [("qmi8658", 0x0F, 0x6A), ("qmi8658", 0x0F, 0x68), ("mpu6500", 0x00, 0xD1)],
)
def test_a_stray_value_does_not_make_a_chip_look_like_its_neighbour(name, register, value):
    hat = Rig(name).hat
    hat.imu.registers[register] = value
    hat.imu.registers[0x41] = 3  # to an MPU its temperature, to a BMI160 its range
    named = [driver(hat.smbus(), hat.imu.address).name for driver in drivers("imu")]
    assert [each for each in named if each] == [name]


@pytest.mark.parametrize("address", [0x18, 0x1D, 0x46, 0x53, 0x68, 0x6B, 0x77])
def test_another_kind_of_device_is_neither_taken_nor_written_to(address):
    """Such as a halted clock chip, whose register 0 is a BMI160's id at 51 seconds."""
    bus = EmulatedBus()
    stranger = bus.attach(EmulatedChip("clock", 0, address, 1))
    stranger.registers[0] = 0xD1
    stranger.write = lambda *_: pytest.fail("probing wrote to the device")
    assert find(bus.smbus(), "imu") is find(bus.smbus(), "barometer") is None


def test_of_two_chips_the_better_one_is_taken():
    bus = EmulatedBus()
    for name in "adxl345", "lis3dh", "bmi160", "qmi8658", "mpu6050", "bmp180", "bmp280":
        bus.attach(emulate(name))
    assert [find(bus.smbus(), role).name for role in ("imu", "barometer")] == ["mpu6050", "bmp280"]


def test_a_name_and_address_choose_among_chips():
    bus = EmulatedBus()
    for name, address in ("mpu6050", 0x68), ("mpu6050", 0x69), ("lsm6dsl", 0x6A):
        bus.attach(emulate(name, address))
    assert find(bus.smbus(), "imu", "mpu6050@0x69").address == 0x69
    assert find(bus.smbus(), "imu", "mpu6050").address == 0x68
    assert find(bus.smbus(), "imu", "lsm6dsl").address == 0x6A
    with pytest.raises(ValueError, match="no imu driver is called bmp280"):
        find(bus.smbus(), "imu", "bmp280")


def test_a_stuck_bus_is_told_from_an_empty_one():
    hat = Rig(None, None).hat
    assert "no barometer answers at 0x46, 0x47, 0x5c, 0x5d, 0x76, 0x77" in explain_absence(
        hat.smbus(), "barometer"
    )
    hat.stuck = True
    assert "error 110; check SDA and SCL" in explain_absence(hat.smbus(), "barometer")


def test_one_new_file_adds_a_chip(tmp_path):
    package = tmp_path / "motionhat_drivers"
    shutil.copytree(ROOT / "drivers/motionhat_drivers", package)
    page = (ROOT / "docs/contributing.md").read_text()
    example = page.partition("## Add a chip")[2].split("```python")[1].split("```")[0]
    (package / "chips/lps22hh.py").write_text(example)
    script = """
from motionhat.emulation import emulated_hat
from motionhat_drivers import catalog
from motionhat_drivers.chips import find
hat = emulated_hat(barometer="lps22hb")
hat.barometer.chip_id = 0xB3
print(find(hat.smbus(), "barometer").name, catalog.BAROMETERS)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert output.count("lps22hh") == 2
