"""The Pi's side in real time, with emulated chips behind smbus2 and stand-ins for the GPIO."""

import errno
import os
import struct
import sys
import threading
import time
import types
from pathlib import Path

import pytest
from periphery.gpio_cdev2 import Cdev2GPIO

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.emulation import emulated_hat
from motionhat.sensors.findings import examine
from motionhat.sensors.hardware import PiHardware
from motionhat.sensors.wake_pin import WakePin
from motionhat.service.loop import Service
from motionhat.simulation import simulate
from motionhat_drivers.host import HostClock
from support.broker import wait_until
from support.gpsd import Gpsd


@pytest.fixture
def hat(tmp_path, monkeypatch):
    hat = emulated_hat(simulate([("walking", 300)]), clock=HostClock())
    hat.open_errno = None

    class SMBus(type(hat.smbus())):
        fd = None

        def __init__(self):
            super().__init__(hat)

        def open(self, number):
            if hat.open_errno:
                raise OSError(hat.open_errno, os.strerror(hat.open_errno))
            self.fd = os.open(tmp_path / f"i2c-{number}", os.O_CREAT)

        def close(self):
            if self.fd:
                os.close(self.fd)

    monkeypatch.setattr("smbus2.SMBus", SMBus)
    return hat


@pytest.fixture(autouse=True)
def devices(tmp_path, monkeypatch):
    """An empty /dev and /sys, so that no real pin is ever taken."""
    monkeypatch.setattr("motionhat.sensors.wake_pin._DEVICES", tmp_path)
    monkeypatch.setattr("motionhat.sensors.wake_pin._CHIPS", tmp_path / "sys")
    return tmp_path


@pytest.fixture
def kernel(devices, monkeypatch):
    """An early Pi 5's two chips, answering the line request of linux/gpio.h with a pipe."""
    for name, compatible in (
        ("gpiochip0", "brcm,brcmstb-gpio"),
        ("gpiochip4", "raspberrypi,rp1-gpio"),
    ):
        (devices / name).touch()
        (node := devices / "sys" / name / "of_node").mkdir(parents=True)
        (node / "compatible").write_text(compatible + "\0")
    kernel = types.SimpleNamespace(busy=False)
    line, kernel.edges = os.pipe()

    def ioctl(descriptor, request, fields):
        if kernel.busy:
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        assert request == 0xC250B407  # GPIO_V2_GET_LINE_IOCTL
        chip = Path(os.readlink(f"/proc/self/fd/{descriptor}")).name
        kernel.request = (chip, fields.offsets[0], fields.config.flags & 0x7FF)
        fields.fd = line

    monkeypatch.setattr("periphery.gpio_cdev2.fcntl", types.SimpleNamespace(ioctl=ioctl))
    monkeypatch.setattr("periphery.CdevGPIO", Cdev2GPIO)
    yield kernel
    os.close(kernel.edges)


@pytest.fixture
def gpio(monkeypatch):
    gpio = types.SimpleNamespace(BCM=11, IN=1, PUD_DOWN=21, RISING=31, pins={}, edges={})
    gpio.setmode = lambda mode: setattr(gpio, "mode", mode)
    gpio.setup = lambda pin, direction, pull_up_down: gpio.pins.update({pin: direction})
    gpio.add_event_detect = lambda pin, edge, callback: gpio.edges.update({(pin, edge): callback})
    gpio.cleanup = gpio.pins.pop
    monkeypatch.setitem(sys.modules, "RPi", types.SimpleNamespace(GPIO=gpio))
    monkeypatch.setitem(sys.modules, "RPi.GPIO", gpio)
    return gpio


@pytest.mark.parametrize(
    "number, remedy", [(errno.ENOENT, "raspi-config"), (errno.EACCES, "usermod -aG i2c")]
)
def test_a_bus_that_cannot_be_opened_gets_its_remedy(hat, number, remedy):
    hat.open_errno = number
    with pytest.raises(MotionhatError, match=f"/dev/i2c-1 .*{remedy}"):
        PiHardware(Config(gps=False))


def test_one_program_at_a_time_has_the_bus(hat):
    with PiHardware(Config(gps=False)), pytest.raises(MotionhatError, match="stop motionhat"):
        PiHardware(Config(gps=False))
    PiHardware(Config(gps=False)).close()


def test_the_pin_is_asked_of_the_kernel_and_sleeps_between_edges(kernel, gpio):
    edges = threading.Semaphore(0)
    pin = WakePin(17, edges.release)
    # The flags are input, rising edge and pull-down.
    assert (pin.problem, kernel.request, gpio.pins) == (None, ("gpiochip4", 17, 0x214), {})
    (thread,) = (each for each in threading.enumerate() if each.name == "wake pin")
    rising = struct.pack("=QIIII24x", 0, 1, 17, 1, 1)
    for _ in range(3):
        os.write(kernel.edges, rising)
        assert edges.acquire(timeout=60)

    def cpu_ns_after(pause_s):
        time.sleep(pause_s)
        return time.clock_gettime_ns(time.pthread_getcpuclockid(thread.ident))

    wait_until(lambda: cpu_ns_after(0) == cpu_ns_after(0.1))
    pin.close()
    assert not thread.is_alive() and not edges.acquire(blocking=False)
    with pytest.raises(BrokenPipeError):  # The line was given back.
        os.write(kernel.edges, rising)


def test_a_pin_that_another_program_holds_is_named(kernel):
    kernel.busy = True
    assert "Device or resource busy; check" in WakePin(17, print).problem


def test_without_the_kernels_device_rpi_gpio_ends_the_wait(hat, gpio):
    with PiHardware(Config(gps=False, wake_pin=17)) as hardware:
        assert (hardware.wake_problem, gpio.mode, gpio.pins) == (None, gpio.BCM, {17: gpio.IN})
        gpio.edges[17, gpio.RISING](17)
        started = time.monotonic()
        hardware.wait(120_000)
        assert time.monotonic() - started < 60
    assert not gpio.pins


@pytest.mark.parametrize("call", ["add_event_detect", "setup", None])
def test_without_working_gpio_it_polls_and_says_why(tmp_path, hat, gpio, monkeypatch, call):
    def fail(*_, **__):
        raise RuntimeError("as on kernel 6.6, or on a Pi 5")

    if call:
        setattr(gpio, call, fail)
    else:
        monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
    config = Config(gps=False, wake_pin=17, state_dir=tmp_path)
    with PiHardware(config) as hardware, Service(config, hardware) as service:
        assert not gpio.pins
        wait_until(lambda: service.step() or service.hat.hub.samples)
        text = {finding.part: finding.text for finding in examine(hardware)}["wake pin"]
    assert "polling" in text and "No such file" in text and "gpio group" in text


@pytest.mark.slow
def test_sampling_outlasts_a_hung_gpsd_and_a_jump_of_the_clock(tmp_path, hat, monkeypatch):
    monkeypatch.setattr("motionhat.base.clock.SystemClock.now", lambda _: time.time() + jump_s)
    jump_s = 0

    def run_until(condition):
        wait_until(lambda: service.step() or condition())

    with Gpsd(tmp_path) as gpsd:
        config = Config(gpsd_port=gpsd.port, receiver="mtk", position=True, state_dir=tmp_path)
        with PiHardware(config) as hardware, Service(config, hardware) as service:
            started, recognizer = time.monotonic(), service.recognizer
            run_until(lambda: recognizer.speed_cmps == 514)
            gpsd.hang()
            jump_s = -86_400
            run_until(
                lambda: recognizer.speed_cmps == -1 and service.hat.health()["gps"] == "absent"
            )
            assert recognizer.t == pytest.approx(time.monotonic() - started, abs=5)
            assert service.status()["clock_steps"] == 1
            assert service.hat.health()["fault_counts"]["gps"] >= 1
            gpsd.resume()
            run_until(lambda: recognizer.speed_cmps == 514)
        assert (hat.imu.power_mode, hat.barometer.power_mode) == ("sleep", "sleep")
        wait_until(lambda: gpsd.receiver.in_standby)
