"""Standby through a real gpsd: the installed one, and one that hunts for a silent receiver.

The receiver, the reader and gpsd itself each get a clock that runs fast.
"""

import termios
import time
from contextlib import closing
from pathlib import Path

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.doctor import diagnose
from motionhat.sensors.findings import NOTE, OK, examine_standby
from motionhat.sensors.gps import GpsdReader
from motionhat.sensors.standby import ReceiverStandby
from support.broker import wait_until
from support.gpsd import Gpsd as RealTimeGpsd
from support.needs import unavailable
from support.receivers import Mtk, Receiver, Ublox, Ublox6, UbloxOnUsb
from support.rig import emulated, serving

GPSD_SPEED = 5  # Any faster, and a busy computer's pause would pass for a silent receiver.


class Gpsd(RealTimeGpsd):
    def __init__(self, *arguments, speed=GPSD_SPEED, **options):
        found = [*Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")]
        library = found[0] if found else unavailable("needs libfaketime")
        super().__init__(*arguments, period_s=0.05, **options)
        clock = [f"LD_PRELOAD={library}", f"FAKETIME=+0 x{speed}"]
        self._command = ["/usr/bin/env", *clock, *self._command]

    def stop(self):
        super().stop()
        # Having given up root, gpsd could not remove what the library made.
        for name in "faketime_shm", "sem.faketime_sem":
            Path(f"/dev/shm/{name}_{self._process.pid}").unlink(missing_ok=True)


def reader(gpsd, receiver=None, **options):
    return closing(GpsdReader(Config(gpsd_port=gpsd.port, receiver=receiver, **options), 0.02, 20))


def put_to_sleep(gps, receiver):
    wait_until(lambda: gps.fresh() and gps.receiver)
    gps.wanted = False
    wait_until(lambda: receiver.in_standby)
    assert gps.state == "resting"


def wake(gps, receiver):
    receiver.knots = "20.0"
    gps.wanted = True
    wait_until(lambda: gps.latest.speed_cmps == 1029)


def wait_for_reason(gps, words):
    wait_until(lambda: words in (gps.standby_off or ""))
    assert gps.receiver is None
    assert examine_standby(gps)[1:] == (NOTE, f"off: {gps.standby_off}")


@pytest.mark.parametrize("version", ["installed", "newer"])
@pytest.mark.parametrize("kind, name", [(Mtk, "mtk"), (Ublox, "ublox")])
def test_a_receiver_on_the_serial_pins_is_learnt_and_left_awake(tmp_path, version, kind, name):
    with Gpsd(tmp_path, receiver=kind, port_name="ttyAMA0", options=(), version=version) as gpsd:
        with reader(gpsd) as gps:
            put_to_sleep(gps, gpsd.receiver)
            assert gps.receiver == name
            assert examine_standby(gps)[1:] == (OK, f"on, as {name}")
            wake(gps, gpsd.receiver)
            put_to_sleep(gps, gpsd.receiver)
        wait_until(lambda: not gpsd.receiver.in_standby)
        assert b"PMTK225" not in gpsd.receiver.received  # backup mode, from which some never wake


@pytest.mark.parametrize("kind, name", [(Mtk, "mtk"), (Ublox, "ublox"), (Ublox6, "ublox6")])
def test_a_named_receiver_sleeps_wakes_and_is_left_in_standby(tmp_path, kind, name):
    with Gpsd(tmp_path, receiver=kind) as gpsd:
        with reader(gpsd, name) as gps:
            put_to_sleep(gps, gpsd.receiver)
            wake(gps, gpsd.receiver)
        wait_until(lambda: gpsd.receiver.in_standby)


def test_a_receiver_behind_a_usb_adapter_is_left_awake_for_the_next_gpsd(tmp_path):
    with Gpsd(tmp_path, port_name="ttyUSB0") as gpsd:
        with reader(gpsd, "mtk") as gps:
            put_to_sleep(gps, gpsd.receiver)
        wait_until(lambda: not gpsd.receiver.in_standby)


@pytest.mark.parametrize(
    "kind, port_name, named, options, reason",
    [
        (UbloxOnUsb, "ttyACM0", "ublox", {}, "its own USB port"),
        (UbloxOnUsb, "ttyACM0", None, {}, "its own USB port"),
        (Mtk, "ttyUSB0", None, {}, 'gps.receiver = "mtk"'),
        (Ublox6, "ttyAMA0", None, {}, 'gps.receiver = "ublox6"'),
        (Receiver, "ttyAMA0", None, {}, "has not identified"),
        (Mtk, "ttyAMA0", "mtk", {"standby": False}, "gps.standby = false"),
    ],
)
def test_where_standby_is_not_safe_none_is_sent(tmp_path, kind, port_name, named, options, reason):
    with Gpsd(tmp_path, receiver=kind, port_name=port_name) as gpsd:
        with reader(gpsd, named, **options) as gps:
            gps.wanted = False
            wait_until(
                lambda: reason in (gps.standby_off or "") and b"$PFEC" in gpsd.receiver.received
            )
            time.sleep(0.3)
            assert gps.receiver is None
        time.sleep(0.3)
        assert b"PMTK161" not in gpsd.receiver.received
        assert b"\xb5b\x02A" not in gpsd.receiver.received


def test_a_ublox_whose_usb_port_went_unrecognised_wakes_by_itself(tmp_path):
    with Gpsd(tmp_path, receiver=UbloxOnUsb) as gpsd, reader(gpsd, "ublox") as gps:
        put_to_sleep(gps, gpsd.receiver)
        gps.wanted = True
        wait_for_reason(gps, "did not wake")
        gpsd.receiver.unix_s += 1800
        wake(gps, gpsd.receiver)


@pytest.mark.parametrize("kind", [Mtk, Ublox])
def test_the_line_is_set_back_to_its_speed_after_gpsd_has_hunted(tmp_path, kind):
    class Fast(kind):
        SPEED = termios.B460800  # The hunt starts at 4800 baud, and gets here last but one.

    # On a fast clock, gpsd could hunt on before the wake-up has gone out at the right speed.
    with Gpsd(tmp_path, receiver=Fast, version="newer", speed=1) as gpsd, reader(gpsd) as gps:
        receiver = gpsd.receiver
        put_to_sleep(gps, receiver)
        wait_until(lambda: not receiver.line_matches)
        gps.wanted = True
        wait_until(lambda: receiver.line_matches, timeout_s=6)
        wake(gps, receiver)
        assert gps.receiver


def test_a_hunt_that_cannot_be_undone_ends_standby_with_the_remedy(tmp_path):
    class Unidentified(Mtk):
        def hear(self, data):
            super().hear(data.replace(b"PMTK605", b""))

    with (
        Gpsd(tmp_path, receiver=Unidentified, version="newer") as gpsd,
        reader(gpsd, "mtk") as gps,
    ):
        put_to_sleep(gps, gpsd.receiver)
        wait_until(lambda: not gpsd.receiver.line_matches)
        gps.wanted = True
        wait_for_reason(gps, "add -s 9600 to GPSD_OPTIONS")
        wake(gps, gpsd.receiver)


def test_with_a_fixed_speed_gpsd_does_not_hunt(tmp_path):
    with Gpsd(tmp_path, options=("-s", "9600"), version="newer") as gpsd, reader(gpsd) as gps:
        put_to_sleep(gps, gpsd.receiver)
        time.sleep(7 / GPSD_SPEED)
        assert gpsd.receiver.line_matches


@pytest.mark.parametrize(
    "options, version, reason",
    [(("-b",), "newer", "write to a read-only device"), ((), "installed", "keeps talking")],
)
def test_a_command_that_is_refused_or_ignored_is_logged_once(
    tmp_path, caplog, options, version, reason
):
    gpsd = Gpsd(tmp_path, options=options, version=version)
    gpsd.receiver.deaf = True
    with gpsd, reader(gpsd, "mtk") as gps:
        gps.wanted = False
        wait_for_reason(gps, reason)
        wait_until(lambda: reason in caplog.text)
        time.sleep(0.3)
        assert "-b" in gps.standby_off and caplog.text.count(reason) == 1


def test_a_receiver_that_gpsd_has_never_heard_is_named_until_it_speaks(tmp_path):
    gpsd = Gpsd(tmp_path)
    gpsd.receiver.silent = gpsd.receiver.deaf = True
    with gpsd, reader(gpsd, "mtk") as gps:
        wait_for_reason(gps, "heard nothing")
        gpsd.receiver.silent = gpsd.receiver.deaf = False
        put_to_sleep(gps, gpsd.receiver)


@pytest.mark.parametrize(
    "port_name, level, text", [("ttyAMA0", OK, "on, as mtk"), ("ttyUSB0", NOTE, "serial pins")]
)
def test_the_doctor_says_whether_standby_is_on_by_default(tmp_path, port_name, level, text):
    def no_hat():
        raise MotionhatError("no hat")

    with Gpsd(tmp_path, port_name=port_name) as gpsd:
        findings = diagnose(Config(gpsd_port=gpsd.port, state_dir=tmp_path), no_hat)
        [standby] = [finding for finding in findings if finding.part == "standby"]
    assert standby.level == level and text in standby.text


def test_the_service_follows_a_receiver_that_is_learnt_and_then_fails(tmp_path):
    with serving(emulated(tmp_path, [("put_down", 400)])) as rig:
        for end_s, receiver, current_ua in (
            (200, None, 25_000),
            (300, "mtk", 2000),
            (400, None, 25_000),
        ):
            rig.service.hat.gps.receiver = receiver
            rig.run_to(end_s - 72)
            before_uah = rig.health("charge_uah")
            rig.run_to(end_s)
            assert (rig.health("gps") == "resting") == bool(receiver)
            assert 50 * (rig.health("charge_uah") - before_uah) == pytest.approx(
                current_ua, rel=0.1
            )


MTK = {"path": "/dev/serial0", "driver": "MTK-3301"}


@pytest.mark.parametrize(
    "devices, local, reason",
    [
        ([MTK, {"path": "/dev/pps0", "driver": "PPS"}], True, "also serves /dev/pps0"),
        ([MTK], False, "another computer"),
        ([{**MTK, "path": "tcp://phone.invalid:4352"}], True, "serial pins"),
        ([{**MTK, "path": "/dev/rfcomm0"}], True, "serial pins"),
    ],
)
def test_a_receiver_that_may_serve_others_rests_only_if_named(devices, local, reason):
    class Link:
        def send(self, path, data):
            return None

    for named in None, "mtk":
        standby = ReceiverStandby(Link(), named, local)
        standby.update(devices, wanted=True)
        assert standby.receiver == named
        assert standby.off is None if named else reason in standby.off


def test_a_usb_port_is_recognised_behind_a_link(tmp_path):
    (tmp_path / "gps0").symlink_to("ttyACM0")
    standby = ReceiverStandby(None, "ublox", local=True)
    standby.update([{"path": str(tmp_path / "gps0"), "driver": "u-blox"}], wanted=False)
    assert "its own USB port" in standby.off
