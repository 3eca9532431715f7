"""The battery's level, on an emulated MAX17048, and a Pi that it runs low under."""

from contextlib import closing

import pytest

from motionhat.config.pi import Config
from motionhat.doctor.checks import diagnose
from motionhat.emulation import EmulatedBus, emulate
from motionhat.journal.database import JOURNAL_NAME, reading
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat.simulation import simulate
from motionhat_device.battery import NEARLY_EMPTY, Battery, percent_at
from motionhat_drivers.max17048 import Max17048
from support.broker import wait_until
from support.device import Device


class Cell:
    def __init__(self):
        self.bus, self.told = EmulatedBus(), []
        self.chip = self.bus.attach(emulate("max17048"))
        self.battery = Battery(Max17048(self.bus.smbus()), self._tell)

    def _tell(self, _, text):
        self.told += [text] if text else []

    def at(self, *levels):
        """A minute at each voltage. Returns how often the battery asked for a heartbeat."""
        urgent = 0
        for mv in levels:
            self.chip.cell_mv, self.chip.percent = mv, percent_at(mv)
            urgent += self.battery.read(self.battery.due_s)
        return urgent


def test_the_driver_reads_the_registers_in_their_units():
    class Registers:
        writeto_mem = None

        def readfrom_mem_into(self, address, register, into):
            words = {0x02: "c350", 0x04: "4b80", 0x08: "0012", 0x0C: "971c"}
            into[:] = bytes.fromhex({0x36: words}[address][register])

    gauge = Max17048(Registers())
    assert (gauge.mv(), gauge.percent) == (3906, 76)


def test_a_gauge_that_was_left_asleep_is_woken_and_a_full_cell_reads_100():
    cell = Cell()
    cell.at(3700)
    cell.bus.i2c().writeto_mem(0x36, 0x06, b"\x20\0")
    cell.bus.i2c().writeto_mem(0x36, 0x0C, b"\x97\x9c")
    cell.chip.cell_mv, cell.chip.percent = 4200, 101.7
    cell.battery.read(0)
    assert (cell.battery.mv, cell.battery.percent) == (4200, 100)
    assert cell.bus.i2c().readfrom_mem(0x36, 0x0C, 2) == b"\x97\x1c"


def test_the_curve_rises_from_0_to_100():
    levels = [percent_at(mv) for mv in range(3000, 4400)]
    assert levels == sorted(levels) and set(levels) == set(range(101))
    assert [percent_at(mv) for mv in (3690, 3840, 4020)] == [10, 50, 80]


def test_one_warning_for_each_discharge_and_none_for_a_dip():
    cell = Cell()
    assert cell.at(3900, 3200, 3900) == 0 and not cell.battery.is_empty
    assert cell.at(3680, 3680, 3740, 3670, 3660, 3750, 3600, 3600) == 1
    assert cell.told == ["the battery is low; charge it"]
    assert cell.at(3290, 3290, 3400, 3290) == 1 and cell.battery.is_empty
    cell.at(3900)
    assert not (cell.battery.is_empty or cell.battery.health()["battery_low"])
    assert cell.at(3680, 3680) == 1 and len(cell.told) == 2


def test_a_gauge_that_a_flat_cell_has_silenced_does_not_let_writing_resume_at_once():
    cell = Cell()
    cell.at(3200)
    cell.chip.unplug()
    cell.at(*[3200] * 30)
    assert cell.battery.is_empty and cell.battery.mv is None
    cell.at(3200)
    assert not cell.battery.is_empty and cell.told[1:] == [Max17048.MISSING]


def journalled(state):
    with reading(state / JOURNAL_NAME) as database:
        return database.execute("SELECT count(*) FROM events").fetchone()[0]


def test_a_pi_leaves_its_card_alone_while_the_cell_is_empty_and_still_sends(
    state, broker, subscriber
):
    cell = Cell()
    with Device(state, broker) as device:
        device.delivery.battery = cell.battery
        device.do("still")
        subscriber.wait("motionhat/hat/event")
        cell.chip.cell_mv, cell.chip.percent = 3250, 1
        device.do("still", 120)
        wait_until(lambda: device.status("journal") == NEARLY_EMPTY)
        files = {path: path.stat().st_mtime_ns for path in state.iterdir()}
        device.change(5)
        subscriber.wait("motionhat/hat/event", 6)
        assert {path: path.stat().st_mtime_ns for path in state.iterdir()} == files
        wait_until(lambda: subscriber.on("motionhat/hat/health")[-1].json["battery_low"])
        cell.chip.cell_mv = 3900
        device.do("walking", 60)
        wait_until(lambda: journalled(state) == 6)


@pytest.mark.parametrize("is_there", [True, False])
def test_the_log_and_doctor_tell_of_the_gauge(state, caplog, is_there):
    config = Config(state_dir=state, battery="max17048")

    def hardware():
        simulated = SimulatedHardware(config, simulate([("still", 130)]), 1e9)
        if is_there:
            simulated.hat.attach(emulate("max17048"))
        return simulated

    lines = [str(each) for each in diagnose(config, hardware) if each.part == "battery"]
    assert lines == [
        "ok     battery    3.90 V, 64 %" if is_there else f"FAULT  battery    {Max17048.MISSING}"
    ]
    with closing(Service(config, hardware())) as service:
        while not service.hardware.finished:
            service.step()
        assert service.status()["battery"]["battery_mv"] == (3900 if is_there else None)
    assert caplog.messages.count(Max17048.MISSING) == (not is_there)
