import dataclasses
import os
import pty
import re
import select
import subprocess
import tty

import pytest

from motionhat import bundle
from motionhat.cli import main
from motionhat.config.board import BoardSettings
from support.needs import ROOT, program

# The architecture's number in the header of an .mpy file.
ARCHITECTURES = {"bytecode": 0, "armv6m": 4, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}


@pytest.fixture(autouse=True)
def wifi_password(monkeypatch):
    monkeypatch.setenv("MOTIONHAT_WIFI_PASSWORD", "correct horse")


def write(folder, *arguments):
    assert main(["bundle", str(folder), *map(str, arguments)]) == 0
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_the_fullest_bundle_compiles_for_each_architecture(arch):
    settings = BoardSettings(arch=arch, ssid="attic", mqtt_url="mqtt://broker.invalid")
    files = bundle.bundle_files(dataclasses.replace(settings, gps=True, commands=True))
    header = files["motionhat.mpy"]
    assert (header[:2], header[2] >> 2 & 15) == (b"M\6", ARCHITECTURES[arch])
    assert files["uplink.mpy"][:2] == b"M\6"


def test_a_bundle_holds_only_what_is_wanted(folder, capsys):
    files = write(folder, "--imu", "LSM6DSOX", "--barometer", "none")
    assert sorted(files) == [".gitignore", "config.json", "main.py", "model.mhm", "motionhat.mpy"]
    assert b"lsm6dsox" in files["motionhat.mpy"]
    for unwanted in b"mpu6050", b"bmp280", b"RMC", b"MQTT", b"lesson":
        assert unwanted not in files["motionhat.mpy"]
    assert capsys.readouterr().out.endswith(f"mpremote cp -r {folder}/. :. + reset\n")


@pytest.mark.parametrize(
    ("settings", "kept", "left_out"),
    [
        ({}, "Tally Novelty Decoder Teacher", "Box Logbook Falls"),
        ({"falls": True}, "Falls", "Box"),
        ({"mount": "vehicle"}, "Box Logbook", "Tally Novelty Teacher"),
        ({"model": ROOT / "tests/pinned/e87ac0c/default.mhm"}, "Ride Novelty", "_Head"),
        ({"model": ROOT / "tests/pinned/e87ac0c/features.mhm"}, "Network", "Ride Novelty _Head"),
    ],
)
def test_code_that_the_model_and_mount_do_not_use_is_left_out(settings, kept, left_out):
    network = {"ssid": "attic", "mqtt_url": "mqtt://broker.invalid", "commands": True}
    files = bundle.bundle_files(BoardSettings(**network, **settings), debug=True)
    classes = set(re.findall(r"^class \w+__(\w+)", files["motionhat.txt"].decode(), re.M))
    assert set(kept.split()) <= classes
    assert not classes & set(left_out.split())


MOUNT_LITTLEFS = """
import os, vfs
class Flash:
    data = bytearray(4096 * 32)
    def readblocks(self, block, into, at=0): into[:] = self.data[block * 4096 + at:][:len(into)]
    def writeblocks(self, block, data, at=0):
        self.data[block * 4096 + at : block * 4096 + at + len(data)] = data
    def ioctl(self, request, _): return {4: 32, 5: 4096}.get(request, 0)
vfs.VfsLfs2.mkfs(Flash())
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(Flash()), "/")
os.chdir("/")
"""


def test_the_printed_mpremote_command_copies_the_bundle(folder, tmp_path, capsys):
    files = write(folder)
    copy = capsys.readouterr().out.splitlines()[-1].split()[1:-1]
    # Two pseudo-terminals back to back are the serial cable.
    (board_wire, board_end), (host_wire, host_end) = pty.openpty(), pty.openpty()
    tty.setraw(board_end)
    listing = "print(sorted((name, os.stat(name)[6]) for name in os.listdir('/')))"
    command = [program("mpremote"), "connect", os.ttyname(host_end), "resume"]
    command += ["exec", MOUNT_LITTLEFS, *copy, "exec", listing]
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), board_end)
    board = subprocess.Popen([program("micropython")], cwd=tmp_path, **ends)
    try:
        greeting = b""
        while b">>>" not in greeting:
            greeting += os.read(board_wire, 4096)
        mpremote = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        while mpremote.poll() is None:
            for wire in select.select([board_wire, host_wire], [], [], 0.1)[0]:
                os.write(host_wire if wire == board_wire else board_wire, os.read(wire, 4096))
    finally:
        board.kill()
        board.wait()
        for end in board_wire, board_end, host_wire, host_end:
            os.close(end)
    sizes = sorted((name, len(content)) for name, content in files.items())
    assert mpremote.communicate()[0].splitlines()[-1] == str(sizes)
